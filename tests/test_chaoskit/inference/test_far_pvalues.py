"""`compare`'s p-values beyond its draws: never much too small, and small where they should be."""

import itertools
from math import comb

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import chaoskit as ck
from chaoskit.inference.engine import Evidence
from chaoskit.inference.pvalues import OwnPValues

pytestmark = pytest.mark.filterwarnings("ignore:even perfect sep", "ignore:.*rows. totals")


def run(x, by, **options):
    return ck.compare(x, by=by, **{"n_resamples": 199, "rng": 0, "serial": False} | options)


def every_table(sizes, counts):
    """All tables with these margins, as (tables, groups, values)."""
    if len(sizes) == 1:
        return np.array([[counts]])
    rows = list(itertools.product(*(range(min(c, sizes[0]) + 1) for c in counts)))
    rows = [np.array(r) for r in rows if sum(r) == sizes[0]]
    return np.array([[r, *rest] for r in rows for rest in every_table(sizes[1:], counts - r)])


@pytest.mark.parametrize(
    ("sizes", "counts", "kind"),
    [
        ((20, 680), (640, 50, 8, 2), float),
        ((25, 25), (20, 15, 10, 5), float),
        ((10, 60), (10,) * 2 + (25,) * 2, float),
        ((8, 300), (5, 20, 83, 200), "category"),
        ((30, 30), (15,) * 4, "category"),
        ((8, 8, 8), (8, 8, 8), "category"),
        ((6, 10, 40), (44, 8, 4), float),
    ],
)
def test_enumerated_tables_are_no_likelier_than_their_pvalues(sizes, counts, kind):
    tables, by = every_table(sizes, np.array(counts)), np.repeat(range(len(sizes)), sizes)
    chances = special.softmax(-special.gammaln(tables + 1).sum(axis=(1, 2)))
    values = np.tile(range(len(counts)), len(sizes))
    x = pd.DataFrame(np.array([np.repeat(values, own.ravel()) for own in tables]).T).astype(kind)
    result = run(x, by)
    far = np.flatnonzero(~result.counted)
    far = far[np.argsort(result.pvalues[far])]
    ratios = np.cumsum(chances[far]) / result.pvalues[far]
    assert len(far) > len(tables) / 5 and 0.01 < ratios.max() <= 1.3


@pytest.mark.parametrize("sizes", [(20, 20), (8, 200), (20, 20, 20, 20, 20)])
def test_normal_null_columns_are_nearly_uniform(sizes):
    rng, by, level = np.random.default_rng(1), np.repeat(range(len(sizes)), sizes), 1e-3
    count = np.sum(run(rng.normal(size=(len(by), 30_000)), by).pvalues <= level)
    assert stats.poisson.sf(count - 1, 1.3 * 30) > 1e-3 and stats.poisson.cdf(count, 10) > 0.1


def test_perfect_separation_comes_near_the_least_that_the_design_allows():
    for m, n in ((12, 12), (10, 40), (30, 30)):
        least = (1 + (m == n)) / comb(m + n, m)
        (pvalue,) = run(np.c_[: m + n] * 1.0, np.arange(m + n) < m, columns=[0]).pvalues
        assert least / 1.02 < pvalue < 4 * least


def test_two_categories_get_fishers_pvalue():
    by = np.arange(400) < 200
    ill = np.r_[np.arange(200) < 150, np.arange(200) < 40]
    exact = stats.fisher_exact(pd.crosstab(by, ill)).pvalue
    for column in (ill, 1.0 * ill, np.where(ill, "ill", "well")):
        assert run(pd.DataFrame({"a": column}), by).pvalues[0] == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize("groups", [2, 5])
@pytest.mark.parametrize("tails", ["balanced", "moments"])
def test_every_kind_of_change_reaches_far(groups, tails):
    rng, by = np.random.default_rng(2), np.arange(3000) % groups
    z, first = rng.normal(size=3000), by == 0
    table = {
        "shift": z + first,
        "ties": (z + first).round(),
        "gappy": np.where(rng.random(3000) < 0.3, np.nan, z + 1.5 * first),
        "spread": z * (1 + first),
        "modes": np.where(first, 0.95 * np.sign(z) + 0.3 * rng.normal(size=3000), z),
        "blanks": np.where(z > 2 - 2 * first, np.nan, 1.0),
        "category": np.where(first & (z > 0), "a", rng.choice(list("abcde"), 3000)),
    }
    result = run(pd.DataFrame(table), by, tails=tails)
    assert result.pvalues.min() > 0 and result.pvalues.max() < 1e-50 and not result.counted.any()


def test_a_pvalue_is_never_zero():
    by = np.arange(20_000) < 10_000
    assert 0 < run(pd.DataFrame({"a": by + np.sin(np.arange(20_000)) / 4}), by).pvalues[0] < 1e-290


@pytest.mark.parametrize("option", ["strata", "clusters"])
def test_dependent_rows_fall_back_to_counting_and_say_so(option):
    by, labels = (
        np.arange(200) < 100,
        {"strata": np.arange(200) % 5, "clusters": np.arange(200) // 5},
    )
    x = np.random.default_rng(3).normal(size=(200, 2)) + np.outer(by, [3, 0])
    result = run(x, by, **{option: labels[option]})
    assert result.pvalues[0] == 1 / 200 and result.unresolved.tolist() == [True, False]
    assert result.counted.all() and "counted from draws. 1 that no draw" in repr(result)
    assert "counted from draws" not in repr(run(x, by))


def test_thirtyfold_counts_in_groups_of_eight_are_found_under_fdr():
    rng, second = np.random.default_rng(4), np.arange(16) >= 8
    x = rng.poisson(5 * np.where(np.outer(second, np.arange(4000) < 40), 30, 1))
    found = run(x, second, control="fdr", n_resamples=1999).rejected
    assert found[:40].all() and found[40:].sum() <= stats.poisson.isf(1e-3, 2)


def test_a_computed_pvalue_that_is_not_rejected_gets_further_draws():
    """The three have true chances 0, 0 and 0.001, and only the first is decided."""
    computed, zeros = np.r_[1e-20, 4e-4, 4e-4, np.full(997, np.nan)], np.zeros(1000)
    counts, chances = np.repeat([0, 1000], [3, 997]), np.array([0, 0, 1e-3])
    evidence = Evidence(zeros, zeros, zeros + 1, 0, np.zeros(1999), counts, pvalues=computed)
    own, rng = OwnPValues.of(evidence, 1), np.random.default_rng(5)
    own.add_draws(0.05, 100, lambda running, more, _: rng.binomial(more, chances[running]))
    assert own.values[0] == 1e-20 and own.taken[0] == 1999 and own.draws[0] == 0
    assert own.values[1] == 1 / (own.draws[1] + 1) < 1e-4 and own.values[2] > 5e-4
