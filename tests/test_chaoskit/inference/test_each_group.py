"""Each group against the rest, and each group's summaries."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import naive_bins
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from support import assert_matches, drawn_labellings

import chaoskit as ck

RNG = np.random.default_rng(0)
BY = RNG.permutation(np.repeat(list("abcd"), [15, 30, 45, 60]))
Z = RNG.normal(size=(150, 5))
TABLE = pd.DataFrame(
    {
        "marker": Z[:, 0] + 3 * np.isin(BY, ["a", "c"]),
        "counts": RNG.poisson(np.where(BY == "b", 4, 0.4)),
        "gappy": np.where((Z[:, 1] > 1) | (BY == "a"), np.nan, Z[:, 2]),
        "spread": Z[:, 3] * np.where(BY == "d", 6, 1),
        "colour": np.where(Z[:, 4] > np.where(BY == "c", -1.5, 1), "red", "blue"),
        "flat": 1.0,
    }
)


def run(x=TABLE, by=BY, **options):
    return ck.compare(x, by=by, **{"n_resamples": 299, "rng": 1} | options)


@pytest.mark.parametrize("structure", ["rows", "strata", "clusters"])
def test_the_family_against_whole_matrices(structure):
    strata = np.repeat([0, 1], 21) if structure == "strata" else np.zeros(42, int)
    labels = np.tile(np.repeat(range(3), [4, 7, 10]), 2)
    labels = labels if structure == "strata" else np.sort(labels)
    units = np.repeat(range(42), 3 if structure == "clusters" else 1)
    x = np.random.default_rng(2).normal(size=(len(units), 3)) + (labels[units] == 1)[:, None]
    x[:, 1] = x[:, 1].round()
    clusters = units if structure == "clusters" else None
    options = {"strata": strata[units], "clusters": clusters, "tails": "moments"}
    result = run(x, labels[units], against="rest", **options)
    drawn = drawn_labellings(labels, 299, 1, [0, 21, 42] if structure == "strata" else None)
    scores = [
        naive_bins.scores(column, 1 * (drawn == g), True, clusters, strata)
        for column in x.T
        for g in range(3)
    ]
    assert_matches(result, [(own[0], own[1:]) for own in scores], draws_to=1e-7)


@pytest.mark.filterwarnings("ignore:.*cluster")
@pytest.mark.parametrize("clustered", [False, True])
def test_each_coordinate_has_the_statistic_of_its_two_group_test(clustered):
    rows, options = np.argsort(BY, kind="stable"), {}
    if clustered:  # of 3 rows in the last group, and of 5 in the others
        options = {"clusters": np.r_[np.arange(90) // 5, 100 + np.arange(60) // 3]}
    table, by = TABLE.iloc[rows], BY[rows]
    found = run(table, by, against="rest", serial=False, **options).to_frame()
    for group in "d" if clustered else "abcd":
        alone = run(table, by == group, serial=False, **options).to_frame()
        own = found[found["group"] == group]
        assert own["description"].tolist() == alone["description"].tolist()
        np.testing.assert_allclose(own["estimate"], alone["estimate"], atol=1e-9)
        if not clustered:  # there the scatter is taken within all four groups, and not two
            np.testing.assert_allclose(own["statistic"], alone["statistic"], atol=1e-4)


def test_a_marker_of_two_groups_is_credited_to_both():
    result = run(against="rest", control="fdr")
    assert result.names[:2] == (("marker", "a"), ("marker", "b")) and len(result.names) == 24
    marker = result.by_group().loc["marker"]
    assert marker["rejected"].all() and (marker["effect"] > 0).tolist() == [True, False] * 2
    np.testing.assert_allclose(result.by_group()["effect"][:20], result.estimates[:20])
    assert result.untestable[-4:].all() and result.standouts.tolist() == [0, 1, 2, 3] * 6
    assert result.plot() and "counts  b " in repr(result)


def test_the_family_is_the_same_however_it_is_cut_up():
    whole = run(against="rest", control="fdr")
    with ThreadPoolExecutor(2) as pool, ck.config(chunk_size=3):
        parts = run(against="rest", control="fdr", executor=pool)
    pd.testing.assert_frame_equal(parts.by_group(), whole.by_group())


def test_a_group_that_shares_no_stratum_is_untestable():
    result = run(against="rest", strata=BY == "a")
    assert result.untestable.reshape(6, 4)[:5].tolist() == [[True, False, False, False]] * 5


@pytest.mark.parametrize("against", [None, "rest"])
def test_summaries_are_those_of_pandas(against):
    result, numbers = run(against=against), TABLE.drop(columns="colour")
    found = result.by_group()
    for name, column in numbers.items():
        parts = column.groupby(BY)
        expected = {"size": parts.size(), "blanks": parts.size() - parts.count()}
        expected["nonzero"] = parts.agg(lambda own: (own.dropna() != 0).mean())
        for field, values in (expected | {"median": parts.median(), "mean": parts.mean()}).items():
            np.testing.assert_allclose(found.loc[name][field], values, err_msg=field)
    assert found.loc["colour"][["nonzero", "median", "mean"]].isna().all(axis=None)
    for again in (ck.MaxTestResult.from_json(result.to_json()), pickle.loads(pickle.dumps(result))):
        pd.testing.assert_frame_equal(again.by_group(), found)


def test_every_groups_effect_is_for_the_columns_change():
    result = run()
    found = result.by_group()["effect"]
    np.testing.assert_allclose(
        found.to_numpy().reshape(6, 4)[range(5), result.standouts[:5]], result.estimates[:5]
    )
    for group in "abcd":
        own, rest = TABLE[group == BY], TABLE[group != BY]
        delta = np.sign(own["counts"].to_numpy()[:, None] - rest["counts"].to_numpy()).mean()
        blanks = own["gappy"].isna().mean() - rest["gappy"].isna().mean()
        red = (own["colour"] == "red").mean() - (rest["colour"] == "red").mean()
        effects = [found[name, group] for name in ("counts", "gappy", "colour")]
        np.testing.assert_allclose(effects, [delta, blanks, red])
    assert (found["spread"] > 0).tolist() == [False, False, False, True]
    assert found["flat"].isna().all()


def test_summaries_of_sparse_counts_and_huge_integers():
    x = np.c_[TABLE["counts"], np.zeros(150)]
    pd.testing.assert_frame_equal(run(sparse.csr_array(x)).by_group(), run(x).by_group())
    huge = run(pd.DataFrame({"a": 2**60 + 4096 * TABLE["counts"]}), columns=["a"]).by_group()
    assert (
        huge["median"].tolist() == (2.0**60 + 4096 * TABLE["counts"].groupby(BY).median()).tolist()
    )


def test_what_is_refused():
    for options in ({"against": "a"}, {"tails": "exact"}):
        with pytest.raises(ck.InputError, match="must be"):
            run(**options)
    with pytest.raises(ck.InputError, match="by_group needs a result of compare"):
        ck.mmd_test(Z[:70], Z[70:], n_resamples=99).by_group()
