"""The bin form and its relabellings, against whole matrices and full enumeration."""

import itertools

import naive_bins
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import assert_matches, assert_rate, drawn_labellings

import chaoskit as ck
from chaoskit.gram.forms.bins import counting
from chaoskit.gram.forms.bins.cutting import cut, locate
from chaoskit.gram.forms.bins.design import design_of
from chaoskit.gram.units import Units
from chaoskit.gram.weights.relabellings import Relabellings


def table(labels, seed):
    """A column of every kind, as numbers, and whether each is ranked."""
    rng, n = np.random.default_rng(seed), len(labels)
    z = rng.normal(size=(8, n)) + 0.4 * (labels == 0)
    columns = [z[0], z[1], z[2].round(), np.maximum(z[3], 0.4), 1.0 * (z[4] > 1.5)]
    columns += [
        np.where(z[5] > 1, np.nan, z[6]),
        np.where(z[7] > 2, np.nan, rng.integers(5, size=n)),
    ]
    return np.column_stack(columns), [True] * 6 + [False]


def as_frame(values):
    return pd.DataFrame(values).astype({6: "category"})


@pytest.mark.parametrize("sizes", [(60, 60), (9, 150), (30, 21, 45, 12)])
def test_moments_against_whole_matrices(sizes):
    labels = np.random.default_rng(0).permutation(np.repeat(range(len(sizes)), sizes))
    values, ranked = table(labels, 1)
    result = ck.compare(as_frame(values), by=labels, tails="moments", n_resamples=299, rng=2)
    labellings = drawn_labellings(labels, 299, 2)
    scores = [naive_bins.scores(c, labellings, r) for c, r in zip(values.T, ranked, strict=True)]
    assert_matches(result, [(own[0], own[1:]) for own in scores], draws_to=1e-7)


DESIGNS = {
    "clusters": ([(7, 7)], "alike"),
    "many clusters": ([(35, 14, 28)], "alike"),
    "small clusters in one group": ([(5, 12)], "by group"),
    "small clusters in one of three": ([(12, 15, 14)], "by group"),
    "clusters in strata": ([(3, 6), (5, 2), (1, 1), (0, 2)], "by group"),
    "pairs": ([(1, 1)] * 40, False),
    "confounded strata": ([(10, 50), (45, 15), (0, 7)], False),
    "three groups in strata": ([(10, 20, 5), (15, 5, 30)], False),
}


@pytest.mark.parametrize(("counts", "clustered"), DESIGNS.values(), ids=DESIGNS)
def test_clusters_and_strata_against_whole_matrices(counts, clustered):
    rng = np.random.default_rng(3)
    labels = np.concatenate([np.repeat(range(len(own)), own) for own in counts])
    strata = np.repeat(range(len(counts)), np.sum(counts, axis=1))
    sizes = 1 + np.arange(len(labels)) % 7 if clustered else 1
    if gap := clustered == "by group":
        sizes = np.where(labels == 0, rng.integers(2, 4, len(labels)), sizes + 6)
    units = np.repeat(range(len(labels)), sizes)
    values, ranked = table(labels[units], 4)
    values[:, 0] += strata[units]
    options = {"clusters": units if clustered else None, "strata": strata[units]}
    result = ck.compare(as_frame(values), by=labels[units], n_resamples=59, rng=5, **options)
    labellings = drawn_labellings(labels, 59, 5, np.cumsum([0, *np.sum(counts, axis=1)]))
    scores = [
        naive_bins.scores(column, labellings, own, options["clusters"], strata, gap)
        for column, own in zip(values.T, ranked, strict=True)
    ]
    assert_matches(result, [(own[0], own[1:]) for own in scores], draws_to=1e-7)


@pytest.mark.parametrize("sizes", [(4, 4), (2, 6), (2, 3, 2)])
@pytest.mark.filterwarnings("ignore:too few rows", "ignore:even perfect separation")
def test_tiny_cases_agree_with_full_enumeration(sizes):
    labels = np.repeat(range(len(sizes)), sizes)
    z = np.random.default_rng(6).normal(size=(len(labels), 3)) + labels[:, None]
    z[:, 1], z[:3, 2] = z[:, 1].round(), np.nan
    every = np.unique(list(itertools.permutations(labels)), axis=0)
    scores = np.column_stack([naive_bins.scores(column, every) for column in z.T])
    result = ck.compare(z, by=labels, tails="moments", n_resamples=20_000, rng=7)
    exact = np.mean(scores.max(axis=1) >= scores[0].max() - 1e-9)
    assert_rate(round(result.pvalue * 20_001) - 1, 20_000, exact)
    assert np.abs(result.null_distribution[:, None] - scores.max(axis=1)).min(axis=1).max() < 1e-7


@pytest.mark.parametrize(
    ("labels", "cuts", "ways"),
    [([0, 0, 1, 1, 1], None, 10), ([0, 1, 1, 2, 2], None, 30), ([0, 1, 1, 0, 2, 2], [0, 3, 6], 9)],
)
def test_every_relabelling_is_equally_likely(labels, cuts, ways):
    drawn = drawn_labellings(labels, 20_000, 8, cuts)[1:]
    assert (np.sort(drawn[:, : cuts and 3]) == np.sort(labels[: cuts and 3])).all()
    counts = np.unique(drawn, axis=0, return_counts=True)[1]
    assert len(counts) == ways and stats.chisquare(counts).pvalue > 1e-4


def test_counts_over_several_tiles_and_past_a_byte():
    rng = np.random.default_rng(9)
    labels, codes = 1 * (rng.random(9000) < 0.01), rng.choice([0, 5, 63], 9000)
    source = Relabellings(labels, np.array([0, 9000]), 255, 1)
    source.prepare()
    members = counting.sort_members(codes, design_of(labels, Units.of_rows(9000), True))
    counts = np.empty((1, 64, 256))
    counting.count_bins(source.bits[0, 0], members, np.empty(0), 5, counts)
    inside = np.column_stack([labels == 0, source.members(0)]).astype(float)
    np.testing.assert_array_equal(counts[0], ((codes == np.c_[:64]) & (codes != 5)) @ inside)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(2, 900), st.integers(0, 3))
def test_bins_split_no_tie(seed, n, kind):
    z = np.random.default_rng(seed).normal(size=n)
    z = [
        z,
        z.round(1),
        z.round(2) * (z > 0.5),
        np.where(z > 1, np.nan, np.where(z < -2, -np.inf, z)),
    ][kind]
    locate(z, bins := cut(np.sort(z), 64), codes := np.empty(n, dtype=np.intp))
    np.testing.assert_array_equal(np.where(np.isnan(z), -1, codes), naive_bins.bins(z))
    np.testing.assert_array_equal(np.bincount(codes, minlength=64), bins.sizes)
