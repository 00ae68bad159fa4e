"""The joint chaos of kernels under many columns, a table or a function."""

import numpy as np
import pytest
from scipy import special, stats

import chaoskit as ck


def test_a_joint_chaos_of_many_independent_columns():
    """The Cramér–von Mises kernel has the eigenvalues 1/(kπ)²."""

    def cramer(a, b):
        return (a**2 + b.T**2) / 2 - np.maximum(a, b.T) + 1 / 3

    kernels = [ck.PairFunction(cramer, columns=j) for j in range(50)]
    kernels.insert(1, ck.FeatureMap(lambda x: np.cos(np.pi * x), columns=7))
    joint = ck.JointChaos.from_kernels(kernels, [stats.uniform()] * 50)
    expected = np.eye(51)
    expected[1, 8] = expected[8, 1] = np.sqrt(90) / np.pi**2
    np.testing.assert_allclose(joint.covariance, expected, atol=3e-4)
    law, draws = ck.Chaos(ck.Spectrum.polynomial(2, head=30)), joint.rvs(5000, rng=0)
    assert joint.effective_ranks[[0, 1, 50]] == pytest.approx([7 / 6, 1, 7 / 6], abs=1e-3)
    assert stats.kstest(draws[:, 2:].max(axis=1), law.maximum(49).cdf).pvalue > 1e-4
    assert np.corrcoef(draws[:, 1], draws[:, 8])[0, 1] == pytest.approx(expected[1, 8], abs=0.01)


def copula(m, rng):
    scores = (rng.normal(size=(m, 3)) + rng.normal(size=(m, 1))) / np.sqrt(2)
    return -np.log(special.ndtr(scores))


MIXED = [
    ck.PairFunction(lambda a, b: -np.abs(a - b.T), columns=0),
    ck.RBF(1, columns=1),
    ck.FeatureMap(lambda x: np.hstack([x, 2 * x, np.sin(x)]), [1, 1, -3], columns=2),
    ck.QuadraticForm([[1, 2], [2, 1]], columns=[0, 1]),
]


def table_covariance(kernels, x):
    grams = np.array([kernel(x) for kernel in kernels])
    grams -= grams.mean(axis=1, keepdims=True)
    grams -= grams.mean(axis=2, keepdims=True)
    return np.corrcoef(grams.reshape(len(grams), -1))


@pytest.mark.parametrize(("rows", "copies"), [(60, 25), (1300, 1)])
def test_a_joint_chaos_under_a_table(rows, copies):
    x, kernels = copula(rows, np.random.default_rng(0)), MIXED * copies
    joint = ck.JointChaos.from_kernels(kernels, x)
    np.testing.assert_allclose(joint.covariance, table_covariance(kernels, x), atol=3e-4)
    ranks = [ck.kernel_spectrum(kernel, x[:, :3]).effective_rank for kernel in MIXED[2:]]
    np.testing.assert_allclose(joint.effective_ranks[2:4], ranks)


def test_a_joint_chaos_under_a_function():
    """For linear kernels the covariance is the squared correlation."""
    kernels = [ck.PairFunction(lambda a, b: a * b.T, columns=0), ck.FeatureMap(np.copy, columns=1)]
    joint = ck.JointChaos.from_kernels(
        kernels, lambda m, r: r.normal(size=(m, 2)) + r.normal(size=(m, 1))
    )
    assert joint.covariance[0, 1] == pytest.approx(0.25, abs=4 * 0.75 / np.sqrt(2**17))
