"""`compare` names a change as its owner would, and with the right sign."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import chaoskit as ck


def run(x, by):
    return ck.compare(x, by=by, n_resamples=99, rng=0, serial=False).to_frame()


def cliffs_delta(own, rest):
    return np.sign(own[:, None] - rest).mean()


@pytest.mark.parametrize("means", [(0, 5, 6, 7), (0, 5, 10, 15)], ids=str)
def test_a_group_far_below_the_others_is_lower(means):
    z = np.repeat(means, 40)[:, None] + 0.5 * np.random.default_rng(0).normal(size=(160, 50))
    found = run(z.round(1), np.repeat(list("abcd"), 40))
    assert set(found["change"]) == {"location"} and found["estimate"].abs().min() > 0.99
    ends = {("a", "lower"), ("d", "higher")} if means[-1] == 15 else {("a", "lower")}
    assert set(zip(found["group"], found["description"], strict=True)) <= ends


def test_a_marker_is_higher():
    rng, inside = np.random.default_rng(1), np.arange(700) >= 680
    on = rng.random((700, 50)) < np.where(inside, 0.9, 0.03)[:, None]
    found = run(on * rng.normal(3, 0.5, on.shape) + rng.normal(0, 0.02, on.shape), inside)
    assert set(found["description"]) == {"higher"} and found["estimate"].min() > 0.4


@pytest.mark.filterwarnings("ignore:.*as the rows. totals are")
def test_higher_values_beside_as_many_zeros():
    rng, second = np.random.default_rng(2), np.arange(2000) >= 1000
    x = rng.lognormal(size=(2000, 50)) * (rng.random((2000, 50)) < 0.2)
    x[second] *= 5
    found = run(x, second)
    assert set(found["description"]) == {"non-zero values higher"}
    direct = [cliffs_delta(own[second & (own > 0)], own[~second & (own > 0)]) for own in x.T]
    np.testing.assert_allclose(found["estimate"], direct, atol=0.02)  # bins tie close values


@pytest.mark.parametrize("seed", range(30))
def test_plainly_higher_values_have_cliffs_delta(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.choice([15, 40, 300], rng.integers(2, 5))
    group = np.repeat(np.arange(len(sizes)), sizes)
    n, moved, sign = len(group), group == rng.integers(len(sizes)), rng.choice([-1, 1])
    noise = [rng.normal(size=n), rng.exponential(size=n), rng.standard_t(2, n), rng.random(n)]
    steps = rng.uniform(2, 8, 4) * (rng.random((n, 4)) < rng.uniform(0.7, 1.3, 4))
    x = np.column_stack(noise) + sign * moved[:, None] * steps
    x = np.column_stack([x, x.round(), x.round(1), np.maximum(x, np.median(x, axis=0) - 1)])
    plain = 0
    for column, (_, found) in zip(x.T, run(x, group).iterrows(), strict=True):
        delta = cliffs_delta(column[group == found["group"]], column[group != found["group"]])
        if abs(cliffs_delta(column[moved], column[~moved])) > 0.7 and found["statistic"] > 3:
            plain += 1
            assert len(sizes) == 2 or moved[group == found["group"]].all()
            assert found["description"] == ("higher" if delta > 0 else "lower")
            assert found["estimate"] == pytest.approx(delta, abs=0.05)
    assert plain


def test_a_new_category_is_named():
    rng, second = np.random.default_rng(3), np.arange(6000) >= 3000
    old = rng.choice(list("abcd"), (6000, 20))
    table = np.where(second[:, None] & (rng.random(old.shape) < 0.01), "new", old)
    assert set(run(pd.DataFrame(table), second)["description"]) == {"more new"}


def test_many_rare_codes_do_not_cancel():
    rng, second = np.random.default_rng(4), np.arange(6000) >= 3000
    names = rng.permutation([f"code {k}" for k in range(300)])
    table = names[rng.integers(200, size=(6000, 10)) + 100 * second[:, None]]
    found = run(pd.DataFrame(table), second)
    assert found["rejected"].all() and found["description"].str.contains("other rare").all()


@pytest.mark.parametrize("pairs", [30, 300])
def test_a_rise_in_every_pair_is_plain(pairs):
    rng = np.random.default_rng(8)
    before = 5 * rng.normal(size=(pairs, 20))
    x = np.r_[before, before + rng.uniform(0.05, 0.3, before.shape)]
    visit = pd.Categorical(np.repeat(["pre", "post"], pairs), ["pre", "post"])
    found = ck.compare(x, by=visit, strata=np.tile(range(pairs), 2), rng=0).to_frame()
    words = found[["change", "estimate", "group", "description"]].round(9).to_numpy().tolist()
    assert words == [["location", 1.0, "post", "higher"]] * 20


def test_with_strata_only_rows_of_one_stratum_are_compared():
    rng, site = np.random.default_rng(9), np.repeat(range(4), [10, 30, 60, 100])
    group = rng.integers(3, size=200)
    x = (3 * site + 1.5 * (group == 1) + rng.normal(size=200)).round()
    x[rng.random(200) < 0.1] = np.nan
    found = ck.compare(x[:, None], by=group, strata=site, rng=0).by_group()
    for g, effect in enumerate(found["effect"]):
        sides = [
            [x[(site == s) & side & (x == x)] for side in (group == g, group != g)]
            for s in range(4)
        ]
        weights = [1 / (1 / len(own) + 1 / len(rest)) for own, rest in sides]
        direct = np.average([cliffs_delta(*pair) for pair in sides], weights=weights)
        assert effect == pytest.approx(direct)


def test_a_blank_group_does_not_hide_that_the_others_differ():
    group = np.repeat(list("abc"), 50)
    x = np.random.default_rng(5).normal(size=(150, 2)) + np.outer(group == "c", [2, 0])
    x[group == "a"] = np.nan
    words = run(x, group)["description"].tolist()
    assert words == ["more blanks, and the values differ too", "more blanks"]


def test_groups_too_small_for_so_many_columns():
    rng, second = np.random.default_rng(6), np.arange(10) >= 5
    x = rng.poisson(20 * np.where(np.outer(second, np.arange(2000) < 20), 30, 1))
    with pytest.warns(ck.ChaoskitWarning, match="even perfect separation cannot be rejected"):
        assert not run(x, second)["rejected"].any()
    assert run(x[:, :1], second)["rejected"].all()


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_columns_that_move_with_the_totals(form):
    rng, second = np.random.default_rng(7), np.arange(200) >= 100
    means = rng.lognormal(1, 1, 100)
    x = rng.poisson(np.outer(np.where(second, 1.5, 1), means))
    with pytest.warns(ck.ChaoskitWarning, match="higher in True, as the rows' totals .* of 1.5"):
        assert run(form(x), second)["rejected"].sum() > 50
    other_units = x * np.where(np.arange(100) == 0, 1e4, 1)
    assert run(form(other_units), second)["rejected"].sum() > 50
    both_ways = np.where(np.outer(second, np.arange(100) < 50), 2, 1) / np.c_[1 + second * 0.4]
    assert run(form(rng.poisson(both_ways * means)), second)["rejected"].sum() > 25
