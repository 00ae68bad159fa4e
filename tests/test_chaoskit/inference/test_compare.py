"""`compare` on the tables that people have, and what its result says of them."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from scipy import sparse, stats
from support import FIXTURES, assert_rate

import chaoskit as ck

N = 400


def changed_table(rng):
    """Group b differs from a in every column but the last."""
    z, b = rng.normal(size=(9, 2 * N)), np.arange(2 * N) >= N
    modes = rng.choice([-0.92, 0.92], 2 * N) + 0.39 * z[3]
    grade = np.digitize(z[6] - 0.6 * b, [-1, 0, 1])
    return pd.DataFrame(
        {
            "group": np.where(b, "b", "a"),
            "lower": z[0] - 0.5 * b,
            "wider": z[1] * (1 + 0.7 * b),
            "two modes": np.where(b, modes, z[2]),
            "colour": np.where(
                rng.random(2 * N) < 0.3 * b, "blue", rng.choice(["red", "tan"], 2 * N)
            ),
            "gappy": np.where(rng.random(2 * N) < 0.8 * b, np.nan, z[4]),
            "flag": z[5] > 1 - b,
            "grade": pd.Categorical.from_codes(
                grade, ["poor", "fair", "good", "best"], ordered=True
            ),
            "counts": rng.poisson(0.1 + 0.25 * b),
            "same": z[7],
        }
    )


FRAME = changed_table(np.random.default_rng(0))
NUMBERS = np.random.default_rng(1).poisson(1, (90, 6)) * 1.0
LABELS = np.arange(90) % 3


@pytest.mark.parametrize("form", [pd.DataFrame, pa.table, pl.from_pandas])
def test_each_change_is_found_named_and_signed(form):
    frame = form(FRAME)
    if form is pl.from_pandas:
        frame = frame.cast({"grade": pl.String}).cast(
            {"grade": pl.Enum(FRAME["grade"].cat.categories)}
        )
    result = ck.compare(frame, by="group", rng=2)
    found = result.to_frame()
    assert result.groups == ("a", "b") and result.sample_sizes == (N, N) and not result.n_omitted
    assert found["rejected"].tolist() == [True] * 8 + [False] and set(found["group"]) == {"b"}
    assert found["change"][:8].tolist() == [
        *("location", "spread", "shape", "categories", "missing rate", "categories"),
        *("location", "location"),
    ]
    assert np.sign(found["estimate"][:8]).tolist() == [-1, 1, -1, 1, 1, 1, -1, 1]
    assert found["description"][["colour", "flag", "gappy"]].tolist() == [
        *("more blue", "more True", "more blanks")
    ]
    a, b = (rows for _, rows in FRAME.groupby("group"))
    delta = 2 * stats.mannwhitneyu(b["counts"], a["counts"]).statistic / N**2 - 1
    assert found["estimate"]["counts"] == pytest.approx(delta)
    assert found["estimate"]["gappy"] == pytest.approx(b["gappy"].isna().mean())
    assert found["estimate"]["colour"] == pytest.approx((b["colour"] == "blue").mean())


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        (lambda z: z + 3, "location"),
        (lambda z: z - 1, "location"),
        (lambda z: z / 5, "spread"),
        (lambda z: np.where(z > -0.5, 0.25, z), "shape"),
    ],
)
def test_the_group_that_stands_out(change, kind):
    labels = np.repeat(list("pqrst"), [200, 300, 50, 200, 250])
    z = np.random.default_rng(3).normal(size=1000)
    z[labels == "r"] = change(z[labels == "r"])
    result = ck.compare(z, by=labels, rng=4)
    assert (result.rejected[0], result.changes[0], result.groups[result.standouts[0]]) == (
        True,
        kind,
        "r",
    )


def test_blanks_drop_no_rows():
    rng = np.random.default_rng(5)
    x, y = np.where(rng.random((2, 500, 200)) < 0.02, np.nan, rng.normal(size=(2, 500, 200)))
    y[:, 7] += 0.6
    result = ck.compare(x, y, n_resamples=199, rng=6)
    assert result.sample_sizes == (500, 500) and result.ranking[0] == 7 and result.rejected[7]


def test_rare_columns_do_not_hide_real_ones():
    rng = np.random.default_rng(7)
    means = np.exp(rng.normal(-3, 2, 2000))
    x = rng.poisson(np.append([2.2] * 20, means[20:]), (40, 2000))
    y = sparse.csr_array(rng.poisson(np.append([1] * 20, means[20:]), (2000, 2000)))
    rejected = ck.compare(x, y, n_resamples=199, rng=8).rejected
    assert rejected[:20].sum() >= 15  # 19 on average, with a standard deviation of 1
    with pytest.warns(ck.ChaoskitWarning, match="rare values set the critical value.*`compare`"):
        ck.mmd_test(x[:, :300], y[:, :300], n_resamples=199, rng=8)


def test_every_way_to_give_the_groups():
    expected = ck.compare(NUMBERS, by=LABELS, rng=9)
    frame = pd.DataFrame(NUMBERS, columns=list("abcdef")).assign(g=LABELS)
    cells = SimpleNamespace(
        X=sparse.csr_matrix(NUMBERS), obs=frame[["g"]], var_names=list("abcdef")
    )
    for result in [
        ck.compare(frame, by="g", rng=9),
        ck.compare(frame.set_index("g"), by="g", rng=9),
        ck.compare(frame.drop(columns="g"), by=frame["g"][::-1], rng=9),
        ck.compare(frame.to_numpy(), by=-1, rng=9),
        ck.compare(sparse.coo_array(NUMBERS), by=pl.Series(LABELS), rng=9),
        ck.compare(NUMBERS.reshape(90, 2, 3), by=LABELS.tolist(), rng=9),
        ck.compare(cells, by="g", rng=9),
    ]:
        np.testing.assert_array_equal(result.adjusted_pvalues, expected.adjusted_pvalues)
        assert result.groups == (0, 1, 2)
    apart = ck.compare({g: NUMBERS[g == LABELS] for g in range(3)})
    np.testing.assert_allclose(apart.statistics, expected.statistics)
    assert ck.compare(frame, by="g", columns=["c", "a"]).names == ("c", "a")


def test_arrays_of_epochs_channels_and_times():
    x, y = np.random.default_rng(10).normal(size=(2, 50, 2, 3))
    y[:, 1, 2] += 2
    assert ck.compare(x, y).to_frame()["statistic"].idxmax() == (1, 2)
    dims, coords = ("epoch", "channel", "time"), {"channel": ["Cz", "Pz"]}
    x, y = (xr.DataArray(z, dims=dims, coords=coords) for z in (x, y))
    assert ck.compare(x, y.T[:, ::-1]).to_frame()["statistic"].idxmax() == ("Pz", 2)


def test_identifiers_dates_and_free_text_are_left_out_with_a_notice():
    frame = FRAME[["group", "same"]].assign(
        note=[f"seen on visit {k}" for k in range(2 * N)],
        patientID=np.arange(2 * N) // 2,
        seen=pd.date_range("2020", periods=2 * N),
        wait=pd.to_timedelta(np.arange(2 * N) % 7, "h"),
    )
    frame.insert(0, "n", np.arange(2 * N))
    with pytest.warns(ck.ChaoskitWarning) as caught:
        result = ck.compare(frame, by="group", serial=False)
    notices = " ".join(str(own.message) for own in caught)
    assert result.names == ("same", "wait")
    assert all(f"'{name}'" in notices for name in ("n", "note", "patientID", "seen"))
    forced = ck.compare(frame, by="group", columns=["seen", "patientID"], serial=False)
    assert forced.rejected.all() and forced.changes == ("location", "location")


def test_many_categories_infinities_and_columns_that_cannot_vary():
    rng = np.random.default_rng(11)
    x, y = (
        pd.DataFrame(
            {
                "town": [
                    f"t{k}"
                    for k in np.where(rng.random(N) < 0.15 * g, 99, rng.integers(100, size=N))
                ],
                "log": np.where(rng.random(N) < 0.3 * g, -np.inf, rng.normal(size=N)),
                "constant": "same",
                "empty": np.nan,
                "all but one": np.arange(N) == g - 1,
                "only here": np.nan if g else rng.normal(size=N),
            }
        )
        for g in (0, 1)
    )
    result = ck.compare(x, y, rng=12)
    assert result.untestable.tolist() == [False, False, True, True, True, False]
    assert result.descriptions[0] == "more t99" and result.descriptions[2:] == (
        "",
        "",
        "",
        "more blanks",
    )
    assert result.rejected[[0, 1, 5]].all() and result.estimates[5] == pytest.approx(1)
    assert (
        result.plot()._repr_png_()
        and ck.MaxTestResult.from_json(result.to_json()).profiles == result.profiles
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ck.compare(NUMBERS), "give two tables"),
        (lambda: ck.compare(NUMBERS, NUMBERS, by=LABELS), "give two tables"),
        (lambda: ck.compare(NUMBERS, by=LABELS[1:]), "89 entries, and x has 90 rows"),
        (lambda: ck.compare(FRAME, by="grup"), "by refers to column 'grup'"),
        (lambda: ck.compare(NUMBERS, by=[1] * 90), "at least two groups; found 1"),
        (lambda: ck.compare(NUMBERS, by=[*"a" * 89, "b"]), "needs two, unlike 'b'"),
        (lambda: ck.compare(FRAME, by="same"), "800 groups"),
        (lambda: ck.compare(FRAME, by="group", columns=["group"]), "labels the rows"),
        (lambda: ck.compare(FRAME[["group"]], by="group"), "no columns besides"),
        (lambda: ck.compare(NUMBERS, NUMBERS[:, 1:]), "x has 6 and y has 5"),
        (lambda: ck.compare(NUMBERS[:, 0], LABELS.astype("m8[s]")), "mixes durations with"),
        (lambda: ck.compare(NUMBERS + 1j, NUMBERS), "not numeric"),
        (lambda: ck.compare(NUMBERS, NUMBERS, n_resamples=10**12), "needs about"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ck.InputError, match=message):
        call()


def test_rows_without_a_label_are_dropped_with_a_notice():
    with pytest.warns(ck.ChaoskitWarning, match="dropped 2 row"):
        result = ck.compare(NUMBERS, by=[None, " ", *map(str, LABELS[2:])], rng=13)
    expected = ck.compare(NUMBERS[2:], by=LABELS[2:], rng=13)
    assert result.n_omitted == 2 and (result.adjusted_pvalues == expected.adjusted_pvalues).all()


def test_threads_chunks_and_executors_change_nothing():
    expected = ck.compare(FRAME, by="group", n_resamples=600, rng=14).to_json()
    with ThreadPoolExecutor(2) as pool, ck.config(threads=3, chunk_size=2):
        for more in ({}, {"executor": pool}):
            assert (
                ck.compare(FRAME, by="group", n_resamples=600, rng=14, **more).to_json() == expected
            )


def test_storage_and_display():
    frame = FRAME.replace({"b": "<b>$x_{$", "blue": "<script>"})
    result = ck.compare(frame, by="group", rng=15)
    for again in (ck.MaxTestResult.from_json(result.to_json()), pickle.loads(pickle.dumps(result))):
        assert again.to_frame().equals(result.to_frame()) and repr(again) == repr(result)
        assert len(again.plot().axes) == 10 and again.plot()._repr_png_()
    assert "<script>" not in result._repr_html_() and "<b>" not in result._repr_html_()


@pytest.mark.parametrize("name", ["result-v2-compare.json", "result-v2-covariance.json"])
def test_a_stored_result_of_format_2_opens_whole(name):
    text = (FIXTURES / name).read_text(encoding="utf-8")
    result = ck.MaxTestResult.from_json(text)
    assert (json.loads(text) | {"format_version": 3}).items() <= json.loads(
        result.to_json()
    ).items()
    assert result.pvalues is result.qvalues is None and "pvalue" not in result.to_frame()
    assert result.control == "fwer" and result.plot()


def test_the_family_wise_error_when_some_columns_differ():
    rng, errors = np.random.default_rng(16), 0
    for _ in range(500):
        x = np.where(
            rng.random((60, 6)) < 0.15, np.nan, rng.poisson([0.2, 1, 5, 50, 9, 9], (60, 6))
        )
        x[:15, 4:] += 30
        result = ck.compare(
            x, by=np.arange(60) // 15, n_resamples=99, alpha=0.1, rng=rng, serial=False
        )
        errors += result.rejected[:4].any()
    assert_rate(errors, 500, 0.1)


@pytest.mark.parametrize("seed", range(8))
def test_blanks_in_one_of_three_small_groups_are_named_as_such(seed):
    rng, group = np.random.default_rng(seed), np.arange(90) % 3
    values = rng.normal(size=90)
    values[(group == 1) & (np.arange(90) < 72)] = np.nan
    result = ck.compare(values, by=group, serial=False, rng=rng)
    assert (result.changes[0], result.standouts[0]) == ("missing rate", 1)
    assert result.estimates[0] == pytest.approx(0.8)
