"""Ordinary tables that invite a silently wrong answer: ties, huge integers, gaps and orders."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from scipy import sparse

import chaoskit as ck

RNG = np.random.default_rng(0)
X, Y = RNG.normal(size=(2, 60, 3)) + np.array([0, 5, 10])
FX, FY = (pd.DataFrame(z, columns=list("abc")) for z in (X, Y))
TIED = RNG.choice([0.1, 0.15, 0.2], 400, p=[0.9, 0.05, 0.05])
TWO_SAMPLE_TESTS = {
    "mmd": lambda x, y: ck.mmd_test(x, y, rng=1),
    "fixed bandwidth": lambda x, y: ck.mmd_test(x, y, bandwidth=1, rng=1),
    "compare": lambda x, y: ck.compare(x, y, rng=1),
}
two_sample_tests = pytest.mark.parametrize("test", TWO_SAMPLE_TESTS.values(), ids=TWO_SAMPLE_TESTS)


@two_sample_tests
@pytest.mark.parametrize(
    "copy",
    [
        TIED.astype(np.float32),
        TIED.astype(np.float32).astype(float),
        TIED.astype(np.float16),
        TIED * 3 / 3 + 0.2 - 0.2,
    ],
)
def test_a_rounded_copy_is_no_difference(copy, test):
    assert (copy != TIED).any()
    result, itself = test(TIED, copy), test(TIED, TIED)
    assert result.statistic == pytest.approx(itself.statistic, abs=1e-3) and result.pvalue > 0.5


@two_sample_tests
def test_a_sum_that_rounds_differently_is_a_constant(test):
    x, y = (np.column_stack([np.full(60, v), z[:, 0]]) for v, z in ((0.3, X), (0.1 + 0.2, Y)))
    assert test(x, y).untestable.tolist() == [True, False]


@two_sample_tests
@pytest.mark.parametrize(
    ("low", "high"),
    [
        (1e9, 1e9 + 2**-23),
        (1e9 + 0.25, 1e9 + 0.5),
        (2.0**52, 2.0**52 + 1),
        (2.0**24, 2.0**24 + 1),
        (0.5, 0.5 + 1e-9),
        (0.1, 0.1 + 1e-12),
        (1e-300, 2e-300),
    ],
)
def test_values_that_were_meant_to_differ_stay_distinct(low, high, test):
    if high < 1e-200 and test is TWO_SAMPLE_TESTS["fixed bandwidth"]:
        low, high = 1e-30, 2e-30  # or the squared distance is not a float
    assert test(np.full(40, low), np.full(40, high)).rejected.all()


HUGE = {
    "int64": lambda v: v + 10**18,
    "negative": lambda v: v - 9 * 10**18,
    "uint64": lambda v: v.astype(np.uint64) + np.uint64(18 * 10**18),
    "objects": lambda v: v.astype(object) + 10**25,
    "beside floats": lambda v: pd.DataFrame({"a": v + 10**18, "b": 0.5}),
    "polars": lambda v: pl.DataFrame({"a": v + 10**18}),
}


@two_sample_tests
@pytest.mark.parametrize("form", HUGE.values(), ids=HUGE)
def test_whole_numbers_too_large_for_a_float(form, test):
    x, y = RNG.permutation(20), RNG.permutation(20) + 30
    result = test(form(x), form(y))
    assert result.rejected[0] and result.statistics[0] == pytest.approx(test(x, y).statistic)


def test_huge_whole_numbers_in_a_covariance():
    x = RNG.integers(20, size=(80, 2))
    x[:, 1] += x[:, 0]
    frame = pd.DataFrame(x + 10**18, dtype="Int64")
    assert ck.covariance_test(frame).statistic == pytest.approx(ck.covariance_test(x).statistic)


def test_omit_names_the_costly_columns_and_the_way_out():
    x = FX.assign(b=FX["b"].mask(FX.index < 9), c=FX["c"].mask(FX.index > 57))
    with pytest.warns(ck.ChaoskitWarning, match=r"11 of 120 .* 'b' \(9\), 'c' \(2\).*`compare`"):
        ck.mmd_test(x, FY, nan_policy="omit")


@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
@pytest.mark.parametrize("form", [pd.DataFrame, sparse.csr_array, pl.from_pandas])
def test_an_empty_column_is_named_and_untestable(form, nan_policy):
    x, options = form(FX.assign(b=np.nan)), {"nan_policy": nan_policy, "rng": 1}
    kernels = [ck.FeatureMap(np.cos, columns=[j]) for j in range(3)]
    for run, untestable in [
        (lambda: ck.mmd_test(x, FY, **options), [False, True, False]),
        (lambda: ck.covariance_test(x, **options), [True, False, True]),
        (lambda: ck.max_test(x, kernels, method="signflip", **options), [False, True, False]),
    ]:
        with pytest.warns(ck.ChaoskitWarning, match="x has no values there: ('b'|1)"):
            result = run()
        assert result.untestable.tolist() == untestable and result.n_omitted == 0


def test_paired_frames_in_different_orders():
    with pytest.warns(ck.ChaoskitWarning, match="same labels in different orders"):
        ck.mmd_test(FX, FY[::-1], method="signflip")
    ck.mmd_test(FX, FY[::-1])
    ck.mmd_test(FX, FY.set_axis(FY.index + 60), method="signflip")


def labelled(frame):
    return xr.DataArray(frame.values, dims=("row", "name"), coords={"name": list(frame)})


@two_sample_tests
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (pa.table, pa.table),
        (pa.RecordBatch.from_pandas, lambda frame: pl.from_pandas(frame).lazy()),
        (labelled, labelled),
        (labelled, lambda frame: labelled(frame).T),
        (xr.Dataset.from_dataframe, pd.DataFrame),
    ],
)
def test_columns_in_another_order_are_matched_by_name(first, second, test):
    result = test(first(FX), second(FY[["c", "a", "b"]]))
    assert result.names == ("a", "b", "c")
    np.testing.assert_allclose(result.statistics, test(X, Y).statistics)


@two_sample_tests
@pytest.mark.parametrize(
    "form",
    [lambda z, names: pd.DataFrame(z, columns=names), lambda z, names: pa.table(list(z.T), names)],
)
def test_a_repeated_name_is_made_unique(form, test):
    names = ["TP53", "TP53.1", "TP53"]
    with pytest.warns(ck.ChaoskitWarning, match=r"later ones are called 'TP53\.2'"):
        result = test(form(X, names), form(Y, names))
    assert result.names == ("TP53", "TP53.1", "TP53.2")
    np.testing.assert_allclose(result.statistics, test(X, Y).statistics)
