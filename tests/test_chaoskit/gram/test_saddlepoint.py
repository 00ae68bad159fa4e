"""Saddlepoint tails against exact laws, and the balanced scale that is built on them."""

import itertools

import numpy as np
import pytest
from scipy import stats

import chaoskit as ck
from chaoskit.gram.forms.bins.saddlepoint import margin, upper_scores


def law_of_sum(scores, m):
    """Of m of these whole numbers, drawn without replacement: the chance of 0, 1, 2, ..."""
    ways = np.zeros((m + 1, np.sort(scores)[-m:].sum() + 1))
    ways[0, 0] = 1
    for score in scores:
        ways[1:, score:] += ways[:-1, : ways.shape[1] - score].copy()
    return ways[m] / ways[m].sum()


def saddlepoint_tails(a, b, sums):
    rows, columns = (margin(1.0 * own, np.ones(len(own))) for own in (a, b))
    standard = (sums - len(a) * np.mean(a) * np.mean(b)) / (np.std(a) * np.std(b))
    return stats.norm.sf(upper_scores(rows, columns, standard))


def tail_ratios(scores, m):
    """The saddlepoint's tail over the true one, wherever that is below 0.05; and the true one."""
    law = law_of_sum(scores, m)
    tails = np.cumsum(law[::-1])[::-1]
    sums = np.flatnonzero((law > 0) & (tails < 0.05))
    return saddlepoint_tails(np.arange(len(scores)) < m, scores, sums) / tails[sums], tails[sums]


@pytest.mark.parametrize(
    ("scores", "m"),
    [
        (np.arange(16), 8),
        (np.arange(200), 100),
        (np.arange(300), 8),
        (np.repeat([0, 1], [690, 10]), 20),
        (np.repeat([0, 1], [200, 500]), 20),
        (np.repeat([0, 1], [698, 2]), 20),
    ],
)
def test_even_steps_give_wilcoxons_and_fishers_tails_to_their_end(scores, m):
    ratios, _ = tail_ratios(scores, m)
    assert len(ratios) and np.abs(ratios - 1).max() < 0.1


@pytest.mark.parametrize(
    "scores",
    [
        np.repeat([0, 17, 25, 30], [640, 50, 8, 2]),
        np.repeat([0, 8, 15, 25], [20, 80, 200, 400]),
        np.r_[np.zeros(660, int), 160:200],
        np.repeat([0, 10, 100], [300, 300, 3]),
    ],
)
def test_uneven_steps_err_on_the_safe_side(scores):
    ratios, tails = tail_ratios(scores, 20)
    assert ratios.min() > 0.9 and ratios[tails > 1e-6].max() < 10
    assert ratios[-1] == pytest.approx(1, abs=0.02)


def test_a_table_of_several_rows_against_enumeration():
    a, b = np.array([0, 0, 0, 1, 1, 1, 2, 2, 2]), np.array([0, 0, 1, 1, 2, 2, 3, 3, 4])
    every = np.array(list(set(itertools.permutations(a)))) @ b
    sums = np.unique(every[every > np.quantile(every, 0.9)])
    exact = np.mean(every[:, None] >= sums, axis=0)
    np.testing.assert_allclose(saddlepoint_tails(a, b, sums), exact, rtol=0.15)
    np.testing.assert_allclose(saddlepoint_tails(b, a, sums), exact, rtol=0.15)


@pytest.mark.parametrize("sizes", [(12, 400), (300, 300)])
def test_a_binary_column_is_put_on_the_scale_of_fishers_test(sizes):
    """Up to the Cornish–Fisher step that all kernels share, and the broken line's error."""
    n, m = sum(sizes), sizes[0]
    hits = np.arange(m + 1)[stats.hypergeom.sf(np.arange(m + 1) - 1, n, 40, m) < 0.01][:8]
    x = np.column_stack([np.r_[np.arange(m) < k, np.arange(n - m) < 40 - k] for k in hits])
    square = stats.norm.isf(stats.hypergeom.sf(hits - 1, n, 40, m)) ** 2
    expected = [max(np.roots([8**0.5 / 6, 1, -(8**0.5) / 6 - (q - 1) / 2**0.5])) for q in square]
    result = ck.compare(x[:m], x[m:], n_resamples=19, rng=0, serial=False)
    np.testing.assert_allclose(result.statistics, expected, atol=0.15)


@pytest.mark.parametrize("sizes", [(8, 52), (20, 680), (8, 12, 20, 40, 80)])
def test_no_kind_of_column_sets_the_critical_value_alone(sizes):
    rng, by = np.random.default_rng(1), np.repeat(range(len(sizes)), sizes)
    z = rng.normal(size=(len(by), 60))
    kinds = z, rng.poisson(0.3, z.shape), z > 1.5, np.maximum(z, 1.5), np.where(z > -1.5, np.nan, z)
    first, *others = (ck.compare(x, by=by, rng=2).critical_value for x in kinds)
    assert max(others) < first + 0.25


@pytest.mark.parametrize("sizes", [(5, 30), (6, 9, 20)])
def test_the_balanced_statistic_ignores_the_sign_and_the_groups_order(sizes):
    by = np.repeat(range(len(sizes)), sizes)
    z = np.random.default_rng(3).normal(size=(len(by), 6)) + (by == 0)[:, None]
    z = np.c_[z, z.round(), np.maximum(z, 1)]
    plain = ck.compare(z, by=by, n_resamples=19, rng=0).statistics
    for x, labels in ((-z, by), (z, -by)):
        mirrored = ck.compare(x, by=labels, n_resamples=19, rng=0).statistics
        np.testing.assert_allclose(mirrored, plain, atol=1e-4)


@pytest.mark.filterwarnings("ignore:even perfect separation")
@pytest.mark.parametrize("sizes", [(3, 6), (2, 3, 3)])
def test_each_balanced_draw_is_the_statistic_of_a_relabelled_table(sizes):
    """That is what makes the test exact."""
    labels = np.repeat(range(len(sizes)), sizes)
    column = np.maximum(np.random.default_rng(4).normal(size=len(labels)), -0.3)
    shuffled = np.random.default_rng(5).permuted(np.tile(column, (6000, 1)), axis=1).T
    statistics = ck.compare(shuffled, by=labels, n_resamples=19, rng=0, serial=False).statistics
    draws = ck.compare(column[:, None], by=labels, n_resamples=6000, rng=6).null_distribution
    assert np.abs(draws[:, None] - np.unique(statistics)).min(axis=1).max() < 1e-7
    assert stats.ks_2samp(draws.round(6), statistics.round(6)).pvalue > 1e-4
