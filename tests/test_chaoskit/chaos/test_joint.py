"""Joint samplers, kernels as operators, the other calibrations, and the diagnosis."""

import naive
import numpy as np
import pytest
from scipy import integrate, stats
from support import assert_rate

import chaoskit as ck

HALVES = np.random.default_rng(0).normal(size=(14, 3, 3))
MATRICES = HALVES + HALVES.transpose(0, 2, 1) + np.eye(3)
NORMS = np.linalg.norm(MATRICES, axis=(1, 2))
SIGMA = np.einsum("jab,kba->jk", MATRICES, MATRICES) / np.outer(NORMS, NORMS)


def z_score(values, expected):
    """Of the mean over the first axis."""
    return (values.mean(axis=0) - expected) / values.std(axis=0) * np.sqrt(len(values))


def covariance_z(draws, sigma):
    return np.abs(z_score(draws[:, :, None] * draws[:, None, :], sigma)).max()


@pytest.mark.parametrize("p", [3, 14])
@pytest.mark.parametrize("route", ["matrices", "kernels"])
def test_samples_have_the_exact_marginals_cumulants_and_covariance(p, route):
    assert not np.allclose(MATRICES[0] @ MATRICES[1], MATRICES[1] @ MATRICES[0])
    joint = ck.JointChaos.from_matrices(MATRICES[:p])
    if route == "kernels":
        forms = [ck.QuadraticForm(matrix) for matrix in MATRICES[:p]]
        joint = ck.JointChaos.from_kernels(forms, [stats.uniform(-1, 2)] * 3)
    draws, spectra = joint.rvs(100_000, rng=1), np.linalg.eigvalsh(MATRICES[:p])
    ranks = (spectra**2).sum(axis=1) ** 2 / (spectra**4).sum(axis=1)
    np.testing.assert_allclose(joint.covariance, SIGMA[:p, :p], atol=1e-12)
    np.testing.assert_allclose(joint.effective_ranks, ranks)
    assert covariance_z(draws, SIGMA[:p, :p]) < 4.5
    assert np.abs(z_score(draws**4 - 3, 12 / ranks)).max() < 4.5
    assert stats.kstest(draws[:3000, 1], ck.Chaos(spectra[1]).cdf).pvalue > 1e-4
    np.testing.assert_array_equal(joint.rvs_max(100_000, rng=1), draws.max(axis=1))

    gaussian = joint.gaussian().rvs(50_000, rng=2)  # singular when p = 14
    assert covariance_z(gaussian, SIGMA[:p, :p]) < 4.5
    assert stats.kstest(gaussian[:, 1], "norm").pvalue > 1e-4


def test_independent_scores_per_coordinate_fail_the_covariance_check():
    joint = ck.JointChaos.from_matrices(MATRICES[:3])
    draws = np.column_stack([joint.marginal(j).rvs(100_000, rng=j) for j in range(3)])
    assert covariance_z(draws, SIGMA[:3, :3]) > 4.5


def test_blocks_and_correlations_may_be_singular():
    factors = [np.random.default_rng(size).normal(size=(size, 3)) for size in (1, 2, 4)]
    joint = ck.JointChaos.from_blocks([[a @ b.T for b in factors] for a in factors])
    twin = ck.JointChaos.from_matrices([a.T @ a for a in factors])
    np.testing.assert_allclose(joint.covariance, twin.covariance)
    assert stats.ks_2samp(joint.rvs_max(20_000, 1), twin.rvs_max(20_000, 2)).pvalue > 1e-4
    gamma = np.array([[1, -1, 0.6], [-1, 1, -0.6], [0.6, -0.6, 1]])
    draws = ck.JointChaos.from_correlation(gamma).rvs(50_000, rng=3)
    np.testing.assert_allclose(draws[:, 0], draws[:, 1], atol=1e-6)
    assert covariance_z(draws, gamma**2) < 4.5


def test_threads_do_not_change_the_draws():
    joint = ck.JointChaos.from_matrices(MATRICES)
    with ck.config(threads=1):
        serial = joint.rvs(3000, rng=1)
    with ck.config(threads=3):
        np.testing.assert_allclose(joint.rvs(3000, rng=1), serial, atol=1e-12)


@pytest.mark.parametrize("p", [5, 1e300])
def test_independent_copies(p):
    joint = ck.JointChaos.independent([1, 1], p)  # Q + 1 is exponential

    def cdf(x):
        return np.exp(p * np.log1p(-np.exp(-1 - x)))

    assert stats.kstest(joint.rvs_max(2000, rng=1), cdf).pvalue > 1e-4
    assert cdf(ck.oracle_critical_value(joint)) == pytest.approx(0.95)
    gaussian = ck.gaussian_critical_value(joint, [0.05, 0.1])
    np.testing.assert_allclose(p * stats.norm.logcdf(gaussian), np.log([0.95, 0.9]))
    bonferroni = ck.bonferroni_critical_value(joint.marginal(0), p=p)
    assert bonferroni == pytest.approx(np.log(p / 0.05) - 1)


def test_simulated_critical_values():
    joint = ck.JointChaos.from_correlation(np.eye(20))
    oracle, gaussian = (
        ck.oracle_critical_value(joint, rng=1),
        ck.gaussian_critical_value(joint, rng=2),
    )
    for level in (stats.chi2.cdf(1 + np.sqrt(2) * oracle, 1), stats.norm.cdf(gaussian)):
        assert_rate(100_000 * level**20, 100_000, 0.95)
    expected = (stats.chi2.isf(0.05 / 20, 1) - 1) / np.sqrt(2)
    np.testing.assert_allclose(ck.bonferroni_critical_value(joint), [expected] * 20)


@pytest.mark.parametrize("bandwidth", [0.3, 2, 20])
def test_centred_rbf_spectrum_in_closed_form(bandwidth):
    law = stats.norm(5, 2)
    closed = ck.kernel_spectrum(ck.RBF(bandwidth), law)
    x = np.linspace(-13, 23, 900)
    roots = np.sqrt(law.pdf(x) / law.pdf(x).sum())
    centring = np.eye(900) - np.outer(roots, roots)
    gram = np.float64(naive.radial(x, x, bandwidth)) * np.outer(roots, roots)
    expected = np.linalg.eigvalsh(centring @ gram @ centring)[::-1]
    np.testing.assert_allclose(closed.eigenvalues[:12], expected[:12], atol=1e-13)
    assert closed.trace == pytest.approx(1 - (1 + 8 / bandwidth**2) ** -0.5, rel=1e-12)
    assert closed.source == "exact"
    paired = ck.kernel_spectrum(ck.PairedMMD(ck.RBF(bandwidth), 0, 1), [law, law])
    np.testing.assert_allclose(paired.eigenvalues, 2 * closed.eigenvalues)


def test_quadrature_and_estimated_spectra():
    bridge = ck.PairFunction(lambda a, b: -np.maximum(a, b.T))  # Cramér–von Mises, once centred
    found = ck.kernel_spectrum(bridge, stats.uniform())
    assert found.source == "quadrature"
    expected = (np.pi * np.arange(1, 6)) ** -2.0
    assert np.abs(found.eigenvalues[:5] - expected).max() < found.error * found.norm

    pair = ck.PairFunction(ck.PairedMMD(ck.RBF(3), 0, 1).matrix)  # hides the closed form
    by_quadrature = ck.kernel_spectrum(pair, [stats.norm()] * 2).eigenvalues[:4]
    closed = ck.kernel_spectrum(ck.RBF(3), stats.norm()).eigenvalues[:4]
    np.testing.assert_allclose(by_quadrature, 2 * closed, atol=1e-7)

    x = np.random.default_rng(1).normal(size=50).round(1)
    estimate, centring = ck.kernel_spectrum(ck.RBF(), x), np.eye(50) - 1 / 50
    expected = np.linalg.eigvalsh(centring @ np.float64(naive.radial(x, x, 1)) @ centring / 50)
    np.testing.assert_allclose(estimate.eigenvalues[:5], expected[::-1][:5])
    assert estimate.source == "estimate"
    with pytest.warns(ck.AccuracyWarning, match="not converged"):
        ck.kernel_spectrum(ck.FeatureMap(lambda x: x.sum(axis=1)), [stats.lognorm(1)] * 5)
    uneven = stats.rv_discrete(values=([0, 0.5, 1], [0.25, 0.5, 0.25]))(loc=-0.5)
    assert ck.kernel_spectrum(ck.FeatureMap(np.abs), uneven).trace == pytest.approx(1 / 16)


@pytest.mark.parametrize("kernel", [ck.RBF(0.5), ck.FeatureMap(np.sqrt), ck.QuadraticForm([[-2]])])
def test_hoeffdings_projection_is_canonical(kernel):
    law = stats.expon()
    projected = ck.hoeffding_projection(kernel, law)
    for x in (0.1, 3.0):
        mean = integrate.quad(lambda y, x=x: projected([x], [y])[0, 0] * law.pdf(y), 0, 60)[0]
        assert abs(mean) < 1e-7
    x = law.rvs(30, random_state=1)
    expected = naive.w_statistic(projected(x), naive.pair_scale(projected(x)))
    assert ck.max_test(x, projected, method="gram").statistic == pytest.approx(expected)


def test_a_joint_chaos_from_kernels_with_unrelated_eigenbases():
    law = stats.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]])
    raw = [ck.RBF(3, columns=0), ck.RBF(2, columns=1), ck.FeatureMap(np.cos, [1, -2])]
    kernels = [ck.hoeffding_projection(kernel, law) for kernel in raw]
    joint = ck.JointChaos.from_kernels(kernels, law)
    a, b = law.rvs((2, 200, 100), random_state=1)
    values = np.array(
        [np.ravel([k(u, v).diagonal() for u, v in zip(a, b, strict=True)]) for k in kernels]
    )
    norms = np.array([ck.kernel_spectrum(kernel, law).norm for kernel in raw])
    assert covariance_z(values.T / norms, joint.covariance) < 4.5
    assert covariance_z(joint.rvs(50_000, rng=2), joint.covariance) < 4.5
    with pytest.raises(ck.InputError, match="kernel 0 is not canonical"):
        ck.JointChaos.from_kernels(raw[:1], law)


def test_leverage_and_moment_constants():
    gaussian, form = [stats.norm()] * 2, ck.QuadraticForm(np.diag([3.0, -4]))
    x = np.array([[1, 0], [1, 2.0]])
    np.testing.assert_allclose(ck.leverage(form, gaussian, x), np.sqrt([9, 73]) / 5)
    np.testing.assert_allclose(ck.leverage(ck.CovarianceEdge(0, 1), gaussian, x), [0, 2], atol=1e-6)

    # ℓ = |Z₁Z₂| and h = Z₁Z₂Z₃Z₄ for an edge
    q = np.arange(2, 40)
    norms = np.array([(2 * stats.norm.expect(lambda z, k=k: z**k, lb=0)) ** (1 / k) for k in q])
    edge = ck.moment_constants(ck.CovarianceEdge(0, 1), gaussian, alpha_h=2, alpha_l=1)
    assert (edge.K_h, edge.K_l) == pytest.approx((max(norms**4 / q**2), max(norms**2 / q)))
    assert edge.exact
    assert np.inf == ck.moment_constants(form, gaussian, alpha_h=0.9, alpha_l=0.5).K

    rare = ck.DiscreteLaw([-1, 99], [0.99, 0.01])
    found = ck.moment_constants(ck.QuadraticForm([[1]]), rare, alpha_h=0, alpha_l=0.5)
    expected = max((0.99 + 0.01 * 99.0**q) ** (1 / q) / np.sqrt(99 * q))
    assert (found.K_h, found.K_l, found.exact) == (pytest.approx(99), pytest.approx(expected), True)
    assert not ck.moment_constants(form, x, alpha_h=1, alpha_l=1).exact


def test_coherence():
    x = np.random.default_rng(1).normal(size=(300, 600))
    x[:, 550] -= 0.5 * x[:, 520]
    result, largest = ck.coherence_test(x), np.abs(np.corrcoef(x.T) - np.eye(600)).max()
    assert (result.edge, result.coherence) == ((520, 550), pytest.approx(largest))
    assert result.statistic == pytest.approx(
        300 * largest**2 - 4 * np.log(600) + np.log(np.log(600))
    )
    assert ck.coherence_test(x, alpha=result.pvalue).critical_value == pytest.approx(
        result.statistic
    )
    rng = np.random.default_rng(2)
    hits = sum(ck.coherence_test(rng.normal(size=(1000, 20))).pvalue < 0.2 for _ in range(400))
    assert_rate(hits, 400, 0.2)


def test_the_diagnosis_sees_both_sides_of_the_transition():
    x = np.random.default_rng(3).normal(size=(600, 40))
    low = ck.diagnose_covariance(x[:, :10], rng=1)
    assert low.effective_ranks == pytest.approx(1)
    assert_rate(4000 * stats.norm.cdf(low.gaussian_critical_value) ** 45, 4000, 0.95)
    assert low.gaussian_size > 0.5 and "Gaussian calibration" in repr(low)

    signs = np.resize([1.0, -1], 40)
    gram = x * signs @ x.T
    kernels = [
        ck.QuadraticForm(np.diag(signs)),
        ck.FeatureMap(np.positive, signs),
        ck.Precomputed(gram),
    ]
    high, centring = ck.diagnose(x, kernels, rng=2), np.eye(600) - 1 / 600
    expected = ck.effective_rank(np.linalg.eigvalsh(centring @ gram @ centring))
    np.testing.assert_allclose(high.effective_ranks, expected, rtol=1e-5)
    assert_rate(4000 * stats.norm.cdf(high.gaussian_critical_value), 4000, 0.95)  # three copies
    assert abs(high.gaussian_size - 0.05) < 4 * np.sqrt(2 * 0.05 / 4000)

    pooled = ck.diagnose_mmd(x[:100, :1], x[100:, :1], bandwidth=1).to_frame()["effective_rank"][0]
    assert pooled == pytest.approx(ck.kernel_spectrum(ck.RBF(), x[:, 0]).effective_rank)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ck.JointChaos.from_matrices(HALVES), r"matrices\[0\] is not symmetric"),
        (lambda: ck.JointChaos.from_matrices([np.eye(2), np.zeros((2, 2))]), r"\[1\] is all zero"),
        (lambda: ck.JointChaos.from_matrices(np.eye(2)), "3 dimension"),
        (lambda: ck.JointChaos.from_correlation([[1, 2], [2, 1]]), "not positive semidefinite"),
        (lambda: ck.JointChaos.from_correlation(2 * np.eye(2)), "ones on its diagonal"),
        (lambda: ck.JointChaos.from_blocks(np.diag([1, -1e-12]), [1, 1]), "not positive semi"),
        (lambda: ck.JointChaos.from_blocks(np.diag([1, 0]), [1, 1]), "1 has variance zero"),
        (lambda: ck.JointChaos.from_blocks(np.eye(3), [1, 1]), "sizes must add up"),
        (lambda: ck.JointChaos.independent([1], 1e300).rvs(1), "Use rvs_max"),
        (lambda: ck.kernel_spectrum(ck.RBF(), [stats.norm()] * 20), "too many columns"),
        (lambda: ck.kernel_spectrum(ck.RBF(columns=3), stats.norm()), "has 1 column"),
        (lambda: ck.kernel_spectrum(ck.RBF(), np.ones(5)), "canonical part is zero"),
        (lambda: ck.DiscreteLaw([1, 2], [0.5, 0.6]), "sum to 1"),
        (lambda: ck.coherence_test(np.ones((9, 3))), "column 0 of x is .almost. constant"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ck.InputError, match=message):
        call()
