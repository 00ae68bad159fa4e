"""Weighted chi-square laws against closed forms, published values and mpmath."""

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import chaoskit as ck

LEVELS = np.array([1e-100, 1e-30, 1e-8, 0.01, 0.5])


def seeded_law(seed):
    rng = np.random.default_rng(seed)
    rank = rng.integers(2, 6)
    sizes, signs = rng.lognormal(size=rank), rng.choice([-1, 1], rank)
    weights, df = [
        (sizes[:1] * signs[0], 1),
        (sizes[:2] * [1, -1], 1),
        (signs * np.append(10 ** rng.uniform(-12, 0, rank - 2), [1, 1e-12]), 1),
        (-sizes, 1),
        (sizes, rng.integers(1, 9, rank)),
        (signs * sizes, rng.uniform(0.3, 4, rank)),
        (signs * sizes, 10 ** rng.uniform(0, 12, rank)),
        ([signs[0], -signs[0] / 10 ** (power := rng.uniform(1, 12))], [1, 10**power]),
    ][seed % 8]
    return ck.WeightedChi2(np.multiply(weights, 10 ** rng.uniform(-3, 3)), df), rng


def assert_tails(law, x, cdf, sf):
    for actual, expected in ((law.cdf(x), cdf), (law.sf(x), sf)):
        np.testing.assert_allclose(actual, np.float64(expected), rtol=0, atol=1e-10)
        np.testing.assert_allclose(actual, np.float64(expected), rtol=1e-6, atol=1e-300)


@pytest.mark.parametrize("seed", range(200))
def test_seeded_spectra_against_mpmath(seed):
    law, rng = seeded_law(seed)
    level = 10 ** rng.uniform(-100, -1) if seed % 3 else 1e-100
    far = law.isf(level) if rng.random() < 0.5 else law.ppf(level)
    central = [law.mean(), law.ppf(rng.random()), 0.0, 1e-9 * law.std()][seed // 8 % 4]
    for x in (far, central):
        assert_tails(law, x, *law.precise_tails(x, digits=11))

    # A quantile is exact if the level lies between the tails at its neighbouring floats.
    for invert, tail in ((law.ppf, law.cdf), (law.isf, law.sf)):
        x = invert(LEVELS)
        around = tail(x + 4 * np.array([[-1], [1]]) * np.spacing(abs(x)))
        assert (around.min(axis=0) < LEVELS * (1 + 1e-8)).all()
        assert (around.max(axis=0) > LEVELS * (1 - 1e-8)).all()


@pytest.mark.parametrize("df", [0.1, 1, 2, 3, 50, 1e4])
@pytest.mark.parametrize("weight", [2.5, -1e-150])
def test_one_weight_is_a_scaled_chi_square(df, weight):
    law, chi2 = ck.WeightedChi2([weight], df), stats.chi2(df)
    y = np.concatenate([chi2.ppf(LEVELS), chi2.isf(LEVELS), [df]])
    y = y[y > 1e-150]
    assert_tails(law, weight * y, *(chi2.cdf(y), chi2.sf(y))[:: int(np.sign(weight))])
    np.testing.assert_allclose(law.pdf(weight * y) * abs(weight), chi2.pdf(y), rtol=1e-8)
    assert law.pdf(0) * abs(weight) == pytest.approx(chi2.pdf(0))


def test_opposite_signs_in_closed_form():
    law, x = ck.WeightedChi2([1, -0.5], df=2), np.array([0, 1e-12, 1, 40, 450])
    assert_tails(law, x, 1 - 2 / 3 * np.exp(-x / 2), 2 / 3 * np.exp(-x / 2))
    far = np.array([1e4, 1e9, 1e50, 1e200])
    np.testing.assert_allclose(law.logsf(far), np.log(2 / 3) - far / 2, rtol=1e-12)
    np.testing.assert_allclose(law.logcdf(-far), np.log(1 / 3) - far, rtol=1e-12)
    product, x = ck.WeightedChi2([0.5, -0.5]), np.array([-200, -1e-9, 0, 1e-40, 1, 30])
    np.testing.assert_allclose(product.pdf(x), special.k0(abs(x)) / np.pi, rtol=1e-8)
    assert product.cdf(0) == pytest.approx(0.5, abs=1e-12)


def test_ten_thousand_weights():
    """Σ E_k / k over k ≤ m is the maximum of m exponentials (Rényi)."""
    law = ck.WeightedChi2(0.5 / np.arange(1, 10_001), df=2)
    x = np.array([3.8, 7, law.mean(), 14, 239])
    logcdf = 10_000 * np.log1p(-np.exp(-x))
    assert_tails(law, x, np.exp(logcdf), -np.expm1(logcdf))


def test_the_mpmath_route_reaches_any_precision():
    with mpmath.workdps(50):
        sf = ck.WeightedChi2([1, -0.5], df=2).precise_tails(40, digits=40)[1]
        assert abs(sf / (2 * mpmath.exp(-20) / 3) - 1) < 1e-40
        cdf = ck.Chaos([3]).precise_tails("-0.5", digits=30)[0]
        assert abs(cdf / mpmath.erf(mpmath.sqrt((1 - mpmath.sqrt(0.5)) / 2)) - 1) < 1e-30


def test_published_values():
    davies = ck.WeightedChi2([6, 3, 1]).cdf([1, 7, 20])
    assert davies.round(4).tolist() == [0.0542, 0.4936, 0.8760]
    cramer = ck.WeightedChi2(ck.Spectrum.polynomial(2, scale=np.pi**-2))
    assert cramer.isf([0.1, 0.05, 0.01]).round(5).tolist() == [0.34730, 0.46136, 0.74346]
    anderson = ck.WeightedChi2(ck.Spectrum.from_function(lambda k: 1 / (k * (k + 1))))
    assert anderson.isf([0.1, 0.05, 0.01]).round(6).tolist() == [1.932958, 2.492367, 3.878125]


def test_an_infinite_tail_is_kept_or_the_law_says_that_it_is_not():
    x = 5.5e-4  # the first term of Anderson and Darling's series holds every digit here
    expected = np.exp(-1 / (16 * x)) * special.kv(0.25, 1 / (16 * x)) / (np.pi * np.sqrt(x))
    law = ck.WeightedChi2(ck.Spectrum.polynomial(2, scale=np.pi**-2))
    assert law.cdf(x) == pytest.approx(expected, rel=1e-7, abs=0)
    with pytest.warns(ck.AccuracyWarning, match="longer `head`"):
        ck.WeightedChi2(ck.Spectrum.polynomial(2, scale=np.pi**-2, head=10)).cdf(x)


def test_spectra():
    slow, zeta = ck.Spectrum.polynomial(1.1, head=5), special.zeta
    assert slow.trace == pytest.approx(zeta(1.1), rel=1e-13)
    assert slow.norm == pytest.approx(zeta(2.2) ** 0.5, rel=1e-13)
    assert slow.contraction_norm == pytest.approx(zeta(4.4) ** 0.5, rel=1e-13)
    assert slow.cumulant(4) == pytest.approx(12 * zeta(4.4) / zeta(2.2) ** 2, rel=1e-13)
    assert ck.Spectrum.from_function(lambda r: r**-1.1).trace == pytest.approx(zeta(1.1), rel=1e-12)
    for ratio, head in ((0.9, 3), (0.9, None), (1e-12, 2)):
        geometric = ck.Spectrum.geometric(ratio, scale=-2, head=head)
        assert geometric.trace == pytest.approx(-2 / (1 - ratio), rel=1e-13)
        assert geometric.effective_rank == pytest.approx((1 + ratio**2) / (1 - ratio**2), rel=1e-13)
    assert ck.effective_rank(ck.Spectrum.signed(7)) == pytest.approx(7)
    assert ck.effective_rank(ck.Spectrum.flat(1e12)) == pytest.approx(1e12)
    assert ck.effective_rank(np.array([1, -0.8, 0.6]) * 1e200) == pytest.approx(4 / 1.5392)
    rough = [ck.Chaos(ck.Spectrum.polynomial(0.75, head=head)) for head in (300, 2000)]
    assert rough[0].support() == (-np.inf, np.inf)
    assert rough[0].cdf(-1) == pytest.approx(rough[1].cdf(-1), abs=1e-10)


def test_chaos_is_standardised_and_behaves_like_a_scipy_law():
    law = ck.Chaos([4.0])
    assert (law.mean(), law.var(), law.cumulant(4)) == pytest.approx((0, 1, 12))
    assert law.cdf([[0.5]]) == pytest.approx(stats.chi2.cdf(1 + 0.5 * np.sqrt(2), 1), abs=1e-12)
    assert law.cdf(np.zeros((2, 0, 3))).shape == (2, 0, 3)
    edge = law.support()[0]
    assert edge == pytest.approx(-np.sqrt(0.5))
    np.testing.assert_equal(law.cdf([-np.inf, -1, edge, np.inf, np.nan]), [0, 0, 0, 1, np.nan])
    np.testing.assert_equal(law.ppf([0, 1, -0.1, 2, np.nan]), [edge, np.inf, *[np.nan] * 3])
    assert isinstance(law.sf(1), float)
    assert isinstance(law.rvs(), float)
    assert law.rvs((2, 3), rng=1).shape == (2, 3)


def test_a_trillion_degrees_of_freedom_follow_the_edgeworth_series():
    x, skewness = np.array([-3, 0, 0.5, 2]), np.sqrt(8 / 1e12)
    expected = stats.norm.cdf(x) - skewness / 6 * (x**2 - 1) * stats.norm.pdf(x)
    np.testing.assert_allclose(ck.Chaos([0.3], df=1e12).cdf(x), expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("p", [1, 3, 1e15, 1e300])
def test_the_maximum_of_independent_copies(p):
    law, q = ck.WeightedChi2([0.5], df=2).maximum(p), np.array([1e-6, 0.3, 0.95])
    x = -np.log(-np.expm1(np.log(q) / p))
    np.testing.assert_allclose(law.ppf(q), x, rtol=1e-9)
    np.testing.assert_allclose(law.cdf(x), q, rtol=1e-9)
    np.testing.assert_allclose(law.pdf(x), np.exp(np.log(p) - x) * q ** (1 - 1 / p), rtol=1e-8)
    assert law.isf(1e-200) == pytest.approx(np.log(p) + 200 * np.log(10))


@pytest.mark.parametrize(
    "law",
    [ck.Chaos([1, -0.8, 0.6]), ck.WeightedChi2([1, -1e-12], [1, 1e12]), ck.Chaos([1]).maximum(1e9)],
)
def test_draws_follow_the_law(law):
    assert stats.kstest(law.rvs(3000, rng=1), law.cdf).pvalue > 1e-4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ck.WeightedChi2([]), "weights is empty"),
        (lambda: ck.WeightedChi2([0, 0]), "weights are all zero"),
        (lambda: ck.Chaos([1, np.nan]), "eigenvalues must be finite"),
        (lambda: ck.effective_rank([np.inf]), "must be finite"),
        (lambda: ck.Chaos([[1, 2]]), "list of numbers"),
        (lambda: ck.Chaos([1, 2], df=[1, 2, 3]), "df must"),
        (lambda: ck.Chaos([1], df=0), "df must"),
        (lambda: ck.Chaos([1]).maximum(0.5), "p must"),
        (lambda: ck.Spectrum.polynomial(0.5), "exceed 1/2"),
        (lambda: ck.Spectrum.geometric(1), "ratio must"),
        (lambda: ck.Spectrum.from_function(lambda r: 1 / r), "sum finite"),
        (lambda: ck.WeightedChi2(ck.Spectrum.polynomial(1)), "infinite sum"),
    ],
)
def test_bad_weights(call, message):
    with pytest.raises(ck.InputError, match=message):
        call()


def test_many_signed_weights_whose_product_winds_about_zero():
    law = ck.WeightedChi2(np.random.default_rng(0).normal(0.3, 1, 50))
    for x in (law.ppf(1e-30), law.mean(), law.isf(1e-3)):
        assert_tails(law, x, *law.precise_tails(x, digits=11))


def exponential_mixture_tails(weights, points):
    """cdf and sf of Σ w χ²(2) for distinct weights, by partial fractions."""
    with mpmath.workdps(150):
        w = [mpmath.mpf(value) for value in weights]
        shares = [mpmath.fprod(a / (a - b) for b in w if b != a) for a in w]
        tails = []
        for x in points:
            terms = [(a, c) for a, c in zip(w, shares, strict=True) if (a > 0) == (x > 0)]
            outer = mpmath.fsum(c * mpmath.exp(-x / (2 * a)) for a, c in terms)
            tails.append((1 - outer, outer) if x > 0 else (outer, 1 - outer))
    return np.array(tails, dtype=float).T


@pytest.mark.parametrize("seed", range(24))
def test_points_that_share_a_path_against_partial_fractions(seed):
    """Uneven weights bring the path close to branch points, where the rule converges slowest."""
    rng = np.random.default_rng(seed)
    rank = rng.integers(2, 50)
    weights = rng.normal(rng.normal(), 1, rank) * rng.lognormal(0, rng.uniform(0, 2), rank)
    law = ck.WeightedChi2(weights, df=2)
    x = rng.uniform(law.ppf(1e-25), law.isf(1e-25), 30)
    x = np.append(x, law.ppf(rng.random(30)))
    expected = exponential_mixture_tails(weights, x)
    np.testing.assert_allclose([law.cdf(x), law.sf(x)], expected, rtol=1e-10)
    np.testing.assert_array_equal(law.sf(x)[::7], [law.sf(point) for point in x[::7]])


def test_a_path_that_passes_close_to_a_branch_point():
    """Here steps of 1/2 and 1/4 agree to 1e-8, and yet the finer is off by 6e-10."""
    law = ck.WeightedChi2([8, *-np.linspace(1, 2, 60)])
    assert law.sf(-26) == pytest.approx(float(law.precise_tails(-26, digits=13)[1]), 1e-11, 0)


@pytest.mark.parametrize("small", [1e-9, 1e-14, 1e-30])
def test_a_tiny_opposite_weight_where_a_shared_path_starts_at_the_origin(small):
    """The mean is one standard deviation from zero, so zero is on the grid of shared paths."""
    law, x = ck.WeightedChi2([-1, small], df=2), small * np.array([0, 0.3, 1, 3, 10])
    np.testing.assert_allclose(law.sf(x), small / (1 + small) * np.exp(-x / 2 / small), rtol=1e-10)


def test_a_misspelt_argument_of_a_spectrum_is_refused():
    with pytest.raises(ck.InputError, match="no argument 'dof'"):
        ck.Spectrum([1], dof=3)
