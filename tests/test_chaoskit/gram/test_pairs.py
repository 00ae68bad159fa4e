"""The pair form against sums over rows, and its far tails against enumeration and shuffles."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import chaoskit as ck
from chaoskit.gram.forms.pairs.scoring import score_pairs
from chaoskit.gram.forms.pairs.sides import sides_of
from chaoskit.gram.forms.pairs.sums import Layout, Sums, pair_sums
from chaoskit.gram.units import Units


def blocks(column, ranked, kept, added):
    """Each block's features on the `kept` rows, for a column with under 32 distinct values."""
    if not ranked:
        members = column[kept, None] == np.unique(column[kept])
        return [members / np.sqrt(members.sum(axis=0) + added), None, None]
    known = np.sort(column[column == column])
    low, high = (
        np.searchsorted(known, column[kept], side) / len(known) for side in ("left", "right")
    )
    u, k = (low + high) / 2, np.pi * np.arange(2, 9)
    z = 4.91 * (u**0.14 - (1 - u) ** 0.14)
    waves = (np.sin(np.outer(high, k)) - np.sin(np.outer(low, k))) / np.outer(high - low, k)
    return [
        (z + 1.7 * u)[:, None],
        np.abs(z[:, None]) ** 1.5,
        waves * np.exp(-((0.035 * k) ** 2) / 4),
    ]


def slow_sums(x, y, ranked, strata, clusters):
    """For each kernel: its χ² before the design effect, its dof, its strength and that effect."""
    kept = (x == x) & (y == y)
    n, added = kept.sum(), 0 if any(ranked) else 2 * np.sqrt(kept.sum())
    left, right = blocks(x, ranked[0], kept, added), blocks(y, ranked[1], kept, added)
    same, kin = (own[kept, None] == own[kept] for own in (strata, clusters))
    within = np.eye(n) - same / same.sum(axis=1)
    for a, b in [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 2)]:
        if left[a] is None or right[b] is None:
            yield 0, 0, 0, 0
            continue
        f, g = left[a] - left[a].mean(axis=0), right[b] - right[b].mean(axis=0)
        weights = np.outer(np.linalg.eigvalsh(f.T @ f), np.linalg.eigvalsh(g.T @ g)) / (n - 1)
        u, values, v = np.linalg.svd(f.T @ within @ g)
        pooled = np.sum((f @ u[:, 0]) ** 2) * np.sum((g @ v[0]) ** 2)
        p, q, others = within @ f @ u[:, 0], within @ g @ v[0], kin & ~np.eye(n, dtype=bool)
        variance = np.sum((same @ p**2) * q**2 / (same.sum(axis=1) - 1))
        if others.any():
            count = np.array([len(set(clusters[strata == s])) for s in strata[kept]])
            steady = variance + max(0, (p @ others @ p) * (q @ others @ q)) / others.sum()
            variance = max(steady, (p * q * count / (count - 1)) @ kin @ (p * q))
        scale, effect = weights.sum() / np.sum(weights**2), max(1, variance * (n - 1) / pooled)
        yield np.sum(values**2) * scale, weights.sum() * scale, values[0] / pooled**0.5, effect


@pytest.mark.parametrize(("strata", "size"), [(1, 1), (3, 1), (1, 5), (3, 5)])
def test_sums_against_the_rows(strata, size):
    rng, n = np.random.default_rng(0), 120
    stratum, cluster = np.arange(n) // (n // strata), np.arange(n) // size
    z = rng.normal(size=(5, n)) + rng.normal(size=n) + rng.normal(size=(5, n))[:, cluster]
    columns = np.where(rng.random(z.shape) < 0.1, np.nan, z.round())
    ranked, pairs = np.arange(5) < 3, np.array(list(itertools.combinations(range(5), 2)))
    layout = Layout(np.arange(0, n + 1, size), np.arange(strata + 1) * (n // strata // size))
    pair_sums(sides_of(columns, ranked), pairs, layout, out := Sums(*np.zeros((5, 10, 7))))
    for e, pair in enumerate(pairs):
        squares, dof, strength, effect = np.array(
            [*slow_sums(*columns[pair], ranked[pair], stratum, cluster)]
        ).T
        # Only the first kernel has a continuity correction. The power method finds the vectors.
        np.testing.assert_allclose((out.squares * out.inflation)[e, 1:], squares[1:], atol=1e-9)
        assert 0.8 * squares[0] < (out.squares * out.inflation)[e, 0] < squares[0] + 1e-9
        np.testing.assert_allclose(out.dof[e], dof, atol=1e-9)
        np.testing.assert_allclose(np.abs(out.strength[e]), strength, rtol=0.05)
        np.testing.assert_allclose(out.inflation[e], effect, rtol=0.1)


def shuffled_pvalues(x, y, ranked, count, seed):
    shuffled = np.random.default_rng(seed).permuted(np.tile(y, (count, 1)), axis=1)
    pairs = np.c_[np.zeros(count, int), 1 + np.arange(count)]
    kinds = np.r_[ranked[0], np.full(count, ranked[1])]
    values, blanks, _ = score_pairs(np.vstack([x, shuffled]), kinds, pairs, Units.of_rows(len(x)))
    return np.fmin(values[:, 0], blanks[:, 0])


COLUMNS = {
    "no ties": (np.arange(30.0), True),
    "sparse counts": (np.repeat([0.0, 1, 2, 5], [190, 6, 3, 1]), True),
    "mostly zeros": (np.maximum(np.arange(200.0), 180), True),
    "skewed categories": (np.repeat(np.arange(6.0), [120, 50, 20, 6, 3, 1]), False),
    "mostly blank": (np.r_[np.arange(20.0), np.full(60, np.nan)], True),
}


@pytest.mark.parametrize("name", COLUMNS)
def test_a_shuffled_copy_seldom_has_a_small_pvalue(name):
    column, ranked = COLUMNS[name]
    pvalues = shuffled_pvalues(column, column, (ranked, ranked), 10_000, 1)
    for level in (0.2, 1e-2, 1e-3):
        assert stats.binom.sf(np.sum(pvalues <= level) - 1, 10_000, 1.1 * level) > 1e-3
    assert name != "no ties" or np.mean(pvalues <= 0.01) > 0.005


@pytest.mark.parametrize(("n", "first", "second"), [(2000, 1, 1), (2000, 2, 3), (200, 10, 30)])
def test_two_rare_columns_get_fishers_pvalue(n, first, second):
    """By χ², one shared row of the first would have p < 1e-300."""
    for shared in range(1, first + 1):
        x, y = np.arange(n) < first, np.roll(np.arange(n) < second, first - shared)
        found = ck.associate(x, y, serial=False).pvalue
        exact = stats.hypergeom.sf(shared - 1, n, first, second)
        assert exact > 0.03 or found == pytest.approx(2 * exact, rel=0.15)


def test_correlations_are_spearmans_on_the_rows_that_have_both():
    rng = np.random.default_rng(2)
    z = (rng.normal(size=(300, 5)) + rng.normal(size=(300, 1))).round(2)
    frame = pd.DataFrame(np.where(z > [9, 9, 1, 0, 2], np.nan, z)).assign(flag=z[:, 0] > 1)
    result = ck.associate(frame)
    np.testing.assert_allclose(
        result.correlations, frame.corr("spearman").to_numpy()[*result.edges.T]
    )
