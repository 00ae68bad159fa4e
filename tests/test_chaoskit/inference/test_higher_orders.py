"""`max_test` on kernels of higher order."""

import warnings
from math import comb, factorial

import naive_orders as naive
import numpy as np
import pytest
from support import assert_rate, drawn_weights

import chaoskit as ck

RNG = np.random.default_rng(0)
X = RNG.exponential(size=(7, 2)) - 0.8
SPECIFIED = [([1, -2], 3), (naive.symmetric(RNG.normal(size=(2,) * 3)), 3), ([1, 0.5], 4)]
KERNELS = [ck.FeatureMap(np.positive, *own) for own in SPECIFIED]
METHODS = ["gram", "signflip", "bootstrap-t"]
quiet = pytest.mark.filterwarnings("ignore::chaoskit.ChaoskitWarning")


def statistic(x, weights, order):
    scale = np.sqrt(np.mean(naive.values(x, weights, order) ** 2))
    return comb(len(x), order) ** 0.5 * naive.u_statistic(x, weights, order) / scale


def draws(method, x, weights, order, multipliers):
    centred = x - x.mean(axis=0)
    if method == "gram":
        b = naive.values(centred, weights, order)
        return naive.wick(b, multipliers) / factorial(order) ** 0.5 / np.linalg.norm(b)
    if method == "signflip":
        return [statistic(x * signs[:, None], weights, order) for signs in multipliers]
    return [statistic(centred.repeat(w.astype(int), axis=0), weights, order) for w in multipliers]


@quiet
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1, 1e-60])
def test_statistics_and_draws_are_their_definitions(method, unit):
    options, second = {"method": method, "n_resamples": 19, "rng": 1}, ck.FeatureMap(np.positive)
    multipliers = drawn_weights(method, len(X), 19, 1)
    expected = np.array([draws(method, X, *own, multipliers) for own in SPECIFIED])
    found = ck.bootstrap_draws(X * unit, [*KERNELS, second], **options).T
    np.testing.assert_allclose(found[:3], expected, rtol=1e-9, atol=1e-11)
    result = ck.max_test(X * unit, [*KERNELS, second], alternative="two-sided", **options)
    alone = ck.max_test(X, second, **options)
    statistics = [statistic(X, *own) for own in SPECIFIED]
    np.testing.assert_allclose(result.statistics, [*statistics, alone.statistic])
    np.testing.assert_allclose(result.estimates[:3], ck.u_statistic(X * unit, KERNELS))
    np.testing.assert_allclose(result.null_distribution, np.abs(found).max(axis=0), atol=1e-3)


@quiet
@pytest.mark.parametrize("method", METHODS)
def test_a_cluster_is_one_observation_with_its_mean_features(method):
    x, options = np.random.default_rng(1).normal(size=(900, 2)), {"method": method, "rng": 0}
    clustered = ck.max_test(x, KERNELS, clusters=np.arange(900) // 3, **options)
    means = ck.max_test(x.reshape(300, 3, 2).mean(axis=1), KERNELS, **options)
    np.testing.assert_allclose(clustered.statistics, means.statistics)
    np.testing.assert_allclose(clustered.null_distribution, means.null_distribution)


@quiet
def test_constant_and_nearly_empty_columns_are_untestable():
    x = np.column_stack([np.full(30, 0.1), np.arange(30) < 2, np.linspace(1, 2, 30)])
    kernels = [ck.FeatureMap(np.positive, order=3, columns=j) for j in range(3)]
    result = ck.max_test(x, kernels, rng=0)
    assert np.isnan(result.statistics).tolist() == [True, True, False] and result.rejected[2]


@pytest.mark.parametrize(("method", "skewed"), [("gram", False), ("bootstrap-t", True)])
def test_the_level(method, skewed):
    rng, hits = np.random.default_rng(2), 0
    kernels = [ck.FeatureMap(np.positive, order=3, columns=j) for j in range(8)]
    with warnings.catch_warnings(action="ignore"):
        for _ in range(300):
            x = 1 - rng.exponential(size=(100, 8)) if skewed else rng.normal(size=(100, 8))
            hits += ck.max_test(x, kernels, method=method, n_resamples=99, rng=rng).pvalue <= 0.05
    assert_rate(hits, 300, 0.05)


@pytest.mark.parametrize(("order", "n"), [(3, 1000), (4, 200)])
def test_skewed_features_get_a_warning_and_normal_ones_none(order, n):
    rng = np.random.default_rng(3)
    kernels = [ck.FeatureMap(np.positive, order=order, columns=j) for j in range(20)]
    ck.max_test(rng.normal(size=(n, 20)), kernels, rng=0)
    with pytest.warns(ck.ChaoskitWarning, match="too skewed.*bootstrap-t"):
        ck.max_test(1 - rng.exponential(size=(n, 20)), kernels, rng=0)


def test_a_rejected_negative_kernel_gets_a_warning():
    """−He₄(z)/√24 is largest at z = √3, and a bootstrap misplaces that edge."""
    x = np.resize([1.0, -1.0], 50) + (3 / 50) ** 0.5
    with pytest.warns(ck.ChaoskitWarning, match="mostly negative"):
        assert ck.max_test(
            x, ck.FeatureMap(np.positive, [-1], 4), alpha=0.2, serial=False, rng=0
        ).rejected
