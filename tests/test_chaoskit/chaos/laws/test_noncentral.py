"""Non-central terms, a normal term and an offset, against closed forms and mpmath."""

import json

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import chaoskit as ck

from .noncentral_cases import FIXTURE, KINDS, seeded_arguments
from .test_laws import LEVELS, assert_tails

RECORDED = json.loads(FIXTURE.read_text(encoding="utf-8"))


def both_tails(law):
    return np.append(law.ppf(LEVELS), law.isf(LEVELS))


@pytest.mark.parametrize("case", RECORDED)
def test_hard_laws_against_recorded_mpmath(case):
    assert_tails(ck.WeightedChi2(**case["arguments"]), case["x"], case["cdf"], case["sf"])


@pytest.mark.parametrize("seed", range(1000, 1000 + KINDS))
def test_quantiles_invert_the_tails(seed):
    law = ck.WeightedChi2(**seeded_arguments(seed))
    for invert, tail in ((law.ppf, law.cdf), (law.isf, law.sf)):
        x = invert(LEVELS)
        around = tail(x + 4 * np.array([[-1], [1]]) * np.spacing(abs(x)))
        assert (around.min(axis=0) < LEVELS * (1 + 1e-8)).all()
        assert (around.max(axis=0) > LEVELS * (1 - 1e-8)).all()


@pytest.mark.parametrize("nc", [1e-12, 0.5, 30, 1e4, 1e12, 1e20])
@pytest.mark.parametrize("weight", [2.0, -0.5])
def test_one_shifted_square_by_the_normal_law(nc, weight):
    law = ck.WeightedChi2([weight], nc=nc, loc=-weight * nc * (nc > 100))
    x = both_tails(law)
    with mpmath.workdps(150):
        shift, loc = mpmath.sqrt(nc), law.support()[weight < 0]
        roots = [mpmath.sqrt((mpmath.mpf(point) - loc) / weight) for point in x]
        inner = [mpmath.ncdf(root - shift) - mpmath.ncdf(-root - shift) for root in roots]
        outer = [mpmath.ncdf(shift - root) + mpmath.ncdf(-root - shift) for root in roots]
    assert_tails(law, x, *(inner, outer)[:: int(np.sign(weight))])


@pytest.mark.parametrize(("df", "nc"), [(0.4, 2), (2, 0.1), (7, 50), (300, 400)])
def test_scipys_ncx2_as_a_poisson_mixture(df, nc):
    law, k = ck.WeightedChi2([1, 1], df / 2, nc=[nc / 4, 3 * nc / 4]), np.arange(2000)[:, None]
    x = both_tails(law)
    x = x[x > 1e-200]
    masses = stats.poisson.pmf(k, nc / 2)
    expected = [(masses * f(x, df + 2 * k)).sum(0) for f in (stats.chi2.cdf, stats.chi2.sf)]
    assert_tails(law, x, *expected)
    x = law.ppf([0.01, 0.5, 0.99])
    np.testing.assert_allclose(law.pdf(x), stats.ncx2.pdf(x, df, nc), rtol=1e-8)
    assert law.pdf(0) == pytest.approx(stats.chi2.pdf(0, df) * np.exp(-nc / 2))
    assert law.stats("mvsk") == pytest.approx(stats.ncx2.stats(df, nc, moments="mvsk"))


@pytest.mark.parametrize("weights", [[], [0, 0], [1e-200]])
@pytest.mark.parametrize("sigma", [1e-30, 3, 1e100])
def test_only_a_normal_term(weights, sigma):
    law, z = ck.WeightedChi2(weights, sigma=sigma, loc=-2 * sigma), np.array([-37, -5, 0, 1, 21])
    assert_tails(law, sigma * (z - 2), special.ndtr(z), special.ndtr(-z))
    np.testing.assert_allclose(law.logpdf(sigma * (z - 2)), stats.norm.logpdf(z) - np.log(sigma))
    far = np.array([1e3, 1e20, 1e45, 1e60, 1e150])
    np.testing.assert_allclose(law.logsf(sigma * (far - 2)), special.log_ndtr(-far), rtol=1e-10)
    assert law.isf(1e-100) == pytest.approx(sigma * (stats.norm.isf(1e-100) - 2), rel=1e-10, abs=0)
    assert law.support() == (-np.inf, np.inf)
    assert law.stats("sk") == pytest.approx((0, 0))


@pytest.mark.parametrize("sigma", [1e-60, 1e-12, 1e-3, 1, 30, 1e7])
def test_an_exponential_plus_a_normal_in_closed_form(sigma):
    law = ck.WeightedChi2([0.5], df=2, sigma=sigma)
    x = np.append(both_tails(law), [0, sigma, -sigma])
    with mpmath.workdps(200):
        s, points = mpmath.mpf(sigma), [mpmath.mpf(point) for point in x]
        extra = [mpmath.exp(s * s / 2 - y) * mpmath.ncdf(y / s - s) for y in points]
        cdf = [mpmath.ncdf(y / s) - e for y, e in zip(points, extra, strict=True)]
        sf = [mpmath.ncdf(-y / s) + e for y, e in zip(points, extra, strict=True)]
    assert_tails(law, x, cdf, sf)
    np.testing.assert_allclose(law.pdf(x), np.float64(extra), rtol=1e-7)


def test_the_mpmath_route_against_a_convolution():
    law = ck.WeightedChi2([-2], nc=9, sigma=0.5, loc=1)
    with mpmath.workdps(25):
        expected = mpmath.quad(
            lambda z: mpmath.npdf(z, 3) * mpmath.ncdf(1 - 2 * z * z - 3, 0, 0.5), range(-4, 5)
        )
        assert abs(law.precise_tails(3, digits=18)[1] / expected - 1) < 1e-17


def test_leading_terms_of_an_infinite_spectrum_can_be_noncentral():
    law = ck.WeightedChi2(ck.Spectrum.geometric(0.5), nc=[3, 1])
    listed = ck.WeightedChi2(0.5 ** np.arange(70), nc=[3, 1] + [0] * 68)
    assert law.sf([1, 300]) == pytest.approx(listed.sf([1, 300]), rel=1e-10, abs=0)


@pytest.mark.parametrize(
    "law",
    [
        ck.WeightedChi2([1, -0.5], [1, 3], nc=[2, 5], sigma=2, loc=7),
        ck.WeightedChi2([1, 2], [0.5, 1], nc=[1, 0]),
        ck.WeightedChi2([1], nc=1e20, loc=-1e20),
        ck.WeightedChi2([], sigma=2),
    ],
    ids=repr,
)
def test_draws_follow_the_law(law):
    assert stats.kstest(law.rvs(20_000, rng=1), law.cdf).pvalue > 1e-4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"nc": -1}, "nc must be one number of 0 or more"),
        ({"nc": [1, 2, 3]}, "one for each of the weights"),
        ({"nc": np.nan}, "nc must be finite"),
        ({"sigma": -1}, "sigma must not be negative"),
        ({"sigma": [1, 2]}, "WeightedChi2.many"),
        ({"loc": np.inf}, "loc must be finite"),
        ({"weights": [0], "loc": 1}, "all zero"),
        ({"weights": ["a"], "sigma": 1}, "real numbers"),
        ({"weights": [1e-200], "loc": 1e200}, "too large"),
        ({"weights": ck.Spectrum.geometric(0.5), "nc": 1}, "leading eigenvalues"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ck.InputError, match=message):
        ck.WeightedChi2(**{"weights": [1, 2], **arguments})
