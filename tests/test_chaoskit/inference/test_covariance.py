"""The permutation test of covariances, against a slow reference and on sorted, gappy tables."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import naive
import numpy as np
import pytest
from scipy import stats
from support import assert_rate, error

import chaoskit as ck
from chaoskit.gram.weights.shuffles import draw_order
from chaoskit.inference.calibration import Resampling

RNG = np.random.default_rng(0)
TABLES = {
    "gaussian": RNG.normal(size=(50, 37)),
    "long and skewed": RNG.lognormal(size=(700, 5)),
    "ties": RNG.poisson(0.4, (24, 7)).astype(float),
    "outlier": np.vstack([RNG.normal(size=(40, 4)), [99_999, 0, -999, 3]]),
    "gaps": np.where(RNG.random((40, 6)) < 0.2, np.nan, RNG.exponential(size=(40, 6))),
}


def orders(seed, draw, column, n):
    draw_order(
        Resampling.of(1, seed).seed % 2**63, draw, column, np.array([0, n]), out := np.arange(n)
    )
    return out


def shuffled(x, seed, draw):
    """The table of one draw. Gaps stay in place, and otherwise the columns start sorted."""
    x = x.copy() if np.isnan(x).any() else np.sort(x, axis=0)
    for j, column in enumerate(x.T):
        known = np.flatnonzero(~np.isnan(column))
        column[known] = column[known[orders(seed, draw, j, len(known))]]
    return x


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.filterwarnings("ignore:a few rows decide")
def test_against_the_slow_reference(name):
    x = TABLES[name].copy()
    x[:, 1] -= x[:, 0]
    edges = [(j, k) for j, k in itertools.combinations(range(x.shape[1]), 2) if j < 2 or k > 33]
    result = ck.covariance_test(x, edges=edges, n_resamples=39, rng=1, nan_policy="pairwise")

    def statistics(z):
        return np.array([naive.self_normalised(z[:, j], z[:, k]) for j, k in edges])

    observed, draws = statistics(x), np.array([statistics(shuffled(x, 1, b)) for b in range(39)])
    assert error(result.statistics, observed) < 1e-7
    np.testing.assert_array_equal(result.adjusted_pvalues, naive.two_tails(observed, draws))
    least, most = (
        2 * np.minimum(*(naive.own_pvalues(s * observed, s * draws, tie) for s in (1, -1)))
        for tie in (1e-9, 2e-4)
    )
    assert (np.minimum(least, 1) <= result.pvalues).all() and (result.pvalues <= most).all()
    sign = 1 if result.statistic == result.statistics.max() else -1
    assert error(result.null_distribution, (sign * draws).max(axis=1)) < 1e-4
    assert error(result.tail_critical_values, [draws.min(), draws.max()]) < 1e-4
    assert (result.statistic > result.critical_value) == (result.pvalue <= 0.05)
    pairs = (x[~np.isnan(x[:, j] + x[:, k])][:, [j, k]] for j, k in edges)
    assert error(result.correlations, [np.corrcoef(pair.T)[0, 1] for pair in pairs]) < 1e-9


def test_every_order_is_equally_likely_and_columns_are_independent():
    seen = [(*orders(2, b, 0, 4), *orders(2, b, 1, 3)) for b in range(7200)]
    counts = np.unique(seen, axis=0, return_counts=True)[1]
    assert len(counts) == 24 * 6 and stats.chisquare(counts).pvalue > 1e-4


@pytest.mark.parametrize("y", [[0.3, 1, 2.2, 2, 9, 4], [0, 0, 1, 0, 1, 1]])
def test_agrees_with_full_enumeration(y):
    x = np.array([0, 0, 1, 1, 1, 2.0])
    every = np.array([naive.self_normalised(x, own) for own in itertools.permutations(y)])
    result = ck.covariance_test(np.column_stack([x, y]), n_resamples=20_000, rng=3)
    assert_rate(round(result.pvalue / 2 * 20_001) - 1, 20_000, np.mean(every >= every[0] - 1e-9))


def test_the_estimate_is_the_unbiased_squared_covariance():
    x = RNG.exponential(size=(7, 2)) * [1e3, 1e-2]
    assert ck.covariance_test(x).estimates[0] == pytest.approx(naive.squared_covariance(*x.T))


@pytest.mark.filterwarnings("ignore:neighbouring rows")
def test_the_order_of_the_rows_changes_nothing():
    x = RNG.multivariate_normal([0, 0, 0], [[1, 0.8, 0], [0.8, 1, 0], [0, 0, 1]], 400)
    plain = ck.covariance_test(x, rng=4)
    assert plain.method == "permutation" and plain.rejected[0]
    for key in (x[:, 0], x.sum(axis=1)):
        result = ck.covariance_test(x[np.argsort(key)], rng=4)
        assert error(result.statistics, plain.statistics) < 1e-12
        np.testing.assert_array_equal(result.adjusted_pvalues, plain.adjusted_pvalues)


@pytest.mark.filterwarnings("ignore:neighbouring rows")
@pytest.mark.parametrize("law", ["normal", "lognormal"])
def test_level_on_independent_columns_sorted_by_row_total(law):
    rng, rejections = np.random.default_rng(5), 0
    for _ in range(500):
        x = getattr(rng, law)(size=(60, 3))
        result = ck.covariance_test(
            x[np.argsort(x.sum(axis=1))], n_resamples=79, alpha=0.1, rng=rng
        )
        rejections += result.pvalue <= 0.1
    assert_rate(rejections, 500, 0.1)


@pytest.mark.parametrize("method", ["permutation", "signflip", "gram"])
def test_the_sign_of_a_correlation_is_shown(method):
    x = RNG.normal(size=(200, 30))
    x[:, 1] -= 2 * x[:, 0]
    for edges in (None, [(0, 1)]):
        result = ck.covariance_test(x, edges=edges, method=method, rng=6)
        expected = np.corrcoef(x.T)[tuple(result.edges.T)]
        np.testing.assert_allclose(result.to_frame()["correlation"], expected, atol=1e-12)
        assert (
            result.rejected[0] and result.ranking[0] == 0 and f"{expected[0]:.3f}" in repr(result)
        )
        again = ck.MaxTestResult.from_json(result.to_json())
        assert repr(again) == repr(result)
        assert again.tail_critical_values == result.tail_critical_values


def test_which_method_runs():
    x = TABLES["gaussian"][:, :3]
    assert ck.covariance_test(x, center="pairs").method == "signflip"
    assert ck.covariance_test(x, center=None).method == "signflip"
    assert ck.covariance_test(x, multipliers=np.ones((30, 25))).method == "signflip"
    assert ck.covariance_test(x, center="mean", method="permutation").method == "permutation"


def test_pairs_warn_on_a_sorted_table():
    x = RNG.normal(size=(400, 3))
    for key in (x[:, 0], x.sum(axis=1)):
        with pytest.warns(ck.ChaoskitWarning, match='not independent .* center="pairs"'):
            ck.covariance_test(x[np.argsort(key)], center="pairs")
        with pytest.warns(ck.ChaoskitWarning, match='not independent .* Use center="mean"'):
            ck.coherence_test(x[np.argsort(key)], center="pairs")


def test_edges_that_gaps_or_constants_leave_untestable():
    x = RNG.normal(size=(40, 5))
    x[:20, 0], x[20:, 1], x[20:, 2], x[1:, 3] = np.nan, np.nan, 0.1, 0.7
    result = ck.covariance_test(x, nan_policy="pairwise", rng=7)
    untestable = {tuple(edge) for edge in result.edges[result.untestable].tolist()}
    assert untestable == {(0, 1), (0, 2), (0, 3), (1, 3), (2, 3), (3, 4)}
    assert result.n_omitted == 0 and (result.adjusted_pvalues[result.untestable] == 1).all()
    with pytest.warns(ck.ChaoskitWarning, match="nothing was tested"):
        assert ck.covariance_test(np.ones((9, 3))).pvalue == 1


def test_threads_and_executors_give_the_same_draws():
    x = TABLES["gaussian"]
    expected = ck.covariance_test(x, n_resamples=600, rng=8)
    with ThreadPoolExecutor(2) as pool, ck.config(threads=3):
        for more in ({}, {"executor": pool}):
            result = ck.covariance_test(x, n_resamples=600, rng=8, **more)
            assert result.to_json() == expected.to_json()
