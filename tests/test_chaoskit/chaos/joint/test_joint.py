"""Joint samplers, and the critical values that come from them."""

import numpy as np
import pytest
from scipy import stats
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
