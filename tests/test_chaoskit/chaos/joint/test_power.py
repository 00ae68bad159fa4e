"""The joint chaos under an alternative, against closed forms and simulated U-statistics."""

import pickle

import numpy as np
import pytest
from scipy import stats

import chaoskit as ck


def shifted_normal(mean, covariance=None):
    covariance = np.eye(len(mean)) if covariance is None else covariance
    return stats.multivariate_normal(mean, covariance, allow_singular=True)


def assert_power_is_simulated(joint, n, maxima, slack):
    """`slack` is for the limit's own error at this n."""
    power = joint.power(n, rng=0)
    simulated = np.mean(maxima > ck.oracle_critical_value(joint, rng=1))
    assert 0.3 < power < 0.9
    assert abs(simulated - power) < slack + 4 * np.sqrt(0.25 / len(maxima) + 4e-3**2)


def test_one_score_is_the_two_sided_z_test():
    n, z = np.array([[1, 50], [200, 900]]), stats.norm.isf(0.025)
    expected = stats.norm.sf(z - 0.2 * np.sqrt(n)) + stats.norm.sf(z + 0.2 * np.sqrt(n))
    for joint in (
        ck.JointChaos.from_correlation([[1]], alternative=[0.2]),
        ck.JointChaos.from_matrices([[[3]]], alternative=[-0.2]),
        ck.JointChaos.from_blocks([[4]], [1], alternative=[0.4]),
        ck.JointChaos.independent([7], 1, alternative=0.2),
        ck.JointChaos.from_kernels(
            ck.FeatureMap(np.copy), stats.norm(0, 5), alternative=stats.norm(1, 5)
        ),
    ):
        np.testing.assert_allclose(joint.power(n), expected, rtol=1e-8)
        assert pickle.loads(pickle.dumps(joint)).sample_size(0.8) == 197


def test_draws_agree_with_the_exact_power_of_independent_copies():
    means, spectrum = [[0.2, 0.1], [0, 0.3], [0.2, 0.1]], [1, -0.5]
    exact = ck.JointChaos.independent(spectrum, 6, alternative=means)
    matrices = [np.diag(np.kron(row, spectrum)) for row in np.eye(6)]
    drawn = ck.JointChaos.from_matrices(matrices, alternative=np.append(means, np.zeros(6)))
    # The critical value's error moves the power by about 0.003, and the count's by 0.0016.
    np.testing.assert_allclose(drawn.power([40, 160], rng=0), exact.power([40, 160]), atol=0.014)
    n = drawn.sample_size(0.9, size=20_000, rng=3)
    below, reached = drawn.power([n - 1, n], size=20_000, rng=3)
    assert below < 0.9 <= reached
    limits = exact.local_limit(100), drawn.local_limit(100)
    np.testing.assert_allclose(limits[0].covariance, limits[1].covariance, atol=1e-12)
    assert stats.ks_2samp(*(limit.rvs_max(20_000, rng=1) for limit in limits)).pvalue > 1e-4
    for j in (0, 1, -1):
        assert limits[0].marginal(j).sf(2) == pytest.approx(limits[1].marginal(j).sf(2), rel=1e-9)
        for limit in limits:
            assert stats.kstest(limit.rvs(5000, rng=2)[:, j], limit.marginal(j).cdf).pvalue > 1e-4


@pytest.mark.parametrize("exponent", [0.75, 2])
def test_any_number_of_copies_of_an_infinite_spectrum(exponent):
    spectrum = ck.Spectrum.polynomial(exponent, head=40)
    joint = ck.JointChaos.independent(spectrum, 1e30, alternative=[0.1])
    assert joint.power(1e-9) == pytest.approx(0.05)
    assert joint.local_limit(50).marginal(0).mean() == pytest.approx(
        0.5 / np.sqrt(2) / spectrum.norm
    )


def test_a_shift_outside_the_span_of_the_null_adds_an_offset_and_a_normal_term():
    """The second score is 0 under the null, so W = {(Z + u)² + 2(Z + u)v + 3v² − 1}/√2."""
    kernel, n, (u, v) = ck.QuadraticForm([[1, 1], [1, 3]]), 100, (1.0, 0.5)
    flat = np.diag([1.0, 0])
    laws = shifted_normal([0, 0], flat), shifted_normal([u / 10, v / 10], flat)
    limit = ck.JointChaos.from_kernels(kernel, laws[0], alternative=laws[1]).local_limit(n)
    expected = stats.ncx2(1, (u + v) ** 2, loc=(2 * v**2 - 1) / np.sqrt(2), scale=np.sqrt(0.5))
    assert limit.marginal(0).sf(3) == pytest.approx(expected.sf(3), rel=1e-9)
    block = ck.JointChaos.from_blocks(flat, [2], alternative=[0, 0.1]).local_limit(n).marginal(0)
    assert block.cdf(1.5) == pytest.approx(ck.Chaos([1]).cdf(1.5 - np.sqrt(0.5)), rel=1e-9)

    # h = x₀y₀ + x₁y₂ + x₂y₁ has rank one while x₂ = 0. Shifting x₂ brings in the score of x₁.
    kernel, flat = ck.QuadraticForm([[1, 0, 0], [0, 0, 1], [0, 1, 0]]), np.diag([1.0, 1, 0])
    laws = shifted_normal([0, 0, 0], flat), shifted_normal([0, 0, 0.05], flat)
    law = ck.JointChaos.from_kernels(kernel, laws[0], alternative=laws[1]).local_limit(400)
    expected = ck.WeightedChi2([np.sqrt(0.5)], sigma=np.sqrt(2), loc=-np.sqrt(0.5))
    assert law.marginal(0).cdf(-3) == pytest.approx(expected.cdf(-3), rel=1e-9)
    rng = np.random.default_rng(0)
    w = [ck.w_statistic(laws[1].rvs(400, rng), kernel, 1).item() for _ in range(400)]
    assert stats.kstest(w, law.marginal(0).cdf).pvalue > 1e-4


def test_signed_kernels_on_atoms_with_new_mass_against_simulated_counts():
    """Σ_{i≠k} h(X_i, X_k) = cᵀHc − c·diag H for the counts c. The null never sees the last atom."""
    rng, n = np.random.default_rng(0), 10**8
    null = np.array([0.3, 0.25, 0.2, 0.15, 0.1, 0])
    other = null + 0.7 * np.array([1, -1, 0.4, -0.9, 0, 0.5]) / np.sqrt(n)
    features = rng.normal(size=(8, 6, 2))
    features -= null @ features[:, :, None].swapaxes(1, 2)
    kernels = [ck.FeatureMap(lambda x, f=f: f[x[:, 0].astype(int)], [1, -0.6]) for f in features]
    laws = [ck.DiscreteLaw(np.arange(6), masses) for masses in (null, other)]
    joint = ck.JointChaos.from_kernels(kernels, laws[0], alternative=laws[1])
    counts, h = rng.multinomial(n, other, 20_000), features * [1, -0.6] @ features.swapaxes(1, 2)
    sums = np.einsum("is,jst,it->ij", counts, h, counts) - counts @ np.einsum("jss->sj", h)
    w = sums / np.sqrt(2.0 * n * (n - 1) * (h**2 @ null @ null))
    assert_power_is_simulated(joint, n, w.max(axis=1), 0)
    limit = joint.local_limit(n)
    for j in range(8):
        assert stats.kstest(w[:, j], limit.marginal(j).cdf).pvalue > 1e-4
    assert stats.ks_2samp(w.max(axis=1), limit.rvs_max(20_000, rng=0)).pvalue > 1e-4


def test_paired_mmd_on_independent_columns_against_w_statistic():
    kernels = [ck.PairedMMD(ck.RBF(2), j, j + 3) for j in range(3)]
    shift, spread, n = np.array([0, 0, 0, 0.3, 0, 0]), np.array([1, 1, 1, 1, 1.25, 1]), 200
    joint = ck.JointChaos.from_kernels(
        kernels, [stats.norm()] * 6, alternative=shifted_normal(shift, np.diag(spread**2))
    )
    norm = ck.kernel_spectrum(ck.PairedMMD(ck.RBF(2), 0, 1), [stats.norm()] * 2).norm
    limit, mmd = joint.local_limit(n), 4 / np.sqrt(6) * -np.expm1(-(0.3**2) / 12)
    assert limit.marginal(0).mean() == pytest.approx(n * mmd / (np.sqrt(2) * norm), rel=1e-4)
    assert limit.marginal(2).stats() == pytest.approx((0, 1), abs=1e-9)
    rng = np.random.default_rng(0)
    w = [ck.w_statistic(rng.normal(shift, spread, (n, 6)), kernels, norm) for _ in range(300)]
    assert_power_is_simulated(joint, n, np.max(w, axis=1), 0.02)


@pytest.mark.parametrize("kind", ["features", "pairs"])
def test_a_long_table_gives_the_limit_of_its_law(kind):
    covariance, mean = [[1, 0.7], [0.7, 1]], np.array([0.15, -0.1])
    scores = stats.qmc.MultivariateNormalQMC([0, 0], covariance, seed=0).random(2**14)
    base = [
        ck.RBF(1.5, columns=j) if kind == "pairs" else ck.FeatureMap(np.sin, columns=j)
        for j in range(2)
    ]
    null, other = shifted_normal([0, 0], covariance), shifted_normal(mean, covariance)
    kernels = [ck.hoeffding_projection(kernel, null) for kernel in base]
    exact = ck.JointChaos.from_kernels(kernels, null, alternative=other).local_limit(300)
    joint = ck.JointChaos.from_kernels(base, scores, alternative=scores + mean)
    limit = joint.local_limit(300)
    np.testing.assert_allclose(limit.covariance, exact.covariance, rtol=0.01)
    for j in range(2):
        assert limit.marginal(j).stats() == pytest.approx(exact.marginal(j).stats(), rel=0.01)
    with pytest.warns(ck.AccuracyWarning, match="16,384 rows"):
        joint.power(1000, size=1000)


def test_an_alternative_that_the_test_cannot_see():
    joint = ck.JointChaos.from_matrices([np.diag([1, 0]), np.diag([-1, 0])], alternative=[0, 1])
    assert joint.power(1e6, size=2000, rng=0) == 0.05
    with pytest.raises(ck.InputError, match=r"the most found is 0\.050"):
        joint.sample_size(size=2000)


PLAN = ck.JointChaos.from_correlation(np.eye(2), alternative=[0.1, 0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ck.JointChaos.from_correlation(np.eye(2)).power(10), "has no alternative"),
        (lambda: ck.JointChaos.from_correlation(np.eye(2), alternative=1), "each of the 2 scores"),
        (lambda: ck.JointChaos.independent([1], 2, alternative=[1, 1]), "a row for each"),
        (lambda: ck.JointChaos.independent([1], 2, alternative=[[1]] * 3), "at most 2"),
        (
            lambda: ck.JointChaos.from_kernels(ck.RBF(1), np.eye(3), alternative=stats.norm()),
            "has 1 column",
        ),
        (lambda: PLAN.power([10, 0]), "n must be positive"),
        (lambda: PLAN.power(10, alpha=1e-6), "too few draws"),
        (lambda: PLAN.sample_size(80), "power must lie"),
        (lambda: PLAN.sample_size(0.01), "exceed alpha"),
        (lambda: PLAN.local_limit(-1), "n must be a positive"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ck.InputError, match=message):
        call()
