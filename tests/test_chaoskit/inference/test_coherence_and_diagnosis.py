"""Cai and Jiang's test, and the diagnosis of the phase transition."""

import numpy as np
import pytest
from scipy import stats
from support import assert_rate

import chaoskit as ck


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
