"""Containers and types that NumPy would flatten, round or reorder."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from scipy import sparse

import chaoskit as ck

RNG = np.random.default_rng(0)
X = RNG.normal(size=(40, 3))
FRAME = pd.DataFrame(X, columns=list("abc"))
ARM, CODES = np.tile(["u", "v"], 20), RNG.integers(4, size=40)
SUBJECTS = [f"s{k}" for k in range(40)]
HUGE = [None, *(2**60 + CODES[1:]).tolist()]


def assert_same(result, expected):
    assert result.sample_sizes == expected.sample_sizes
    np.testing.assert_allclose(result.statistics, expected.statistics, atol=1e-9)


@pytest.mark.filterwarnings("ignore:dropped 1 row")
@pytest.mark.parametrize(
    "labels",
    [
        pa.array(HUGE),
        pa.chunked_array([HUGE[:9], HUGE[9:]]),
        pl.Series(HUGE),
        [np.nan, *HUGE[1:]],
        np.ma.masked_equal([0, *HUGE[1:]], 0),
        np.ma.masked_equal(["?", *map(str, CODES[1:])], "?"),
        np.ma.array(CODES.astype("M8[D]"), mask=np.arange(40) == 0),
        [None, *(str(code) if k % 2 else code for k, code in enumerate(CODES[1:].tolist()))],
    ],
)
def test_labels_beside_a_null_stay_apart(labels):
    assert_same(ck.compare(X, by=labels), ck.compare(X[1:], by=CODES[1:]))


def test_labels_that_are_huge_floats_get_a_notice():
    with pytest.warns(ck.ChaoskitWarning, match="labels of strata are floats too large"):
        ck.compare(X, by=ARM, strata=2.0**60 + CODES)


def test_a_dataset_has_a_row_for_each_subject():
    variables = {"age": ("subject", X[:, 0]), "signal": (("time", "subject"), X[:, 1:].T)}
    data = xr.Dataset(variables | {"arm": ("subject", ARM)}, {"time": [5, 10]})
    result = ck.compare(data, by="arm")
    assert result.names == ("age", ("signal", 5), ("signal", 10))
    assert_same(result, ck.compare(X, by=ARM))
    assert_same(ck.covariance_test(data.drop_vars("arm")), ck.covariance_test(X))
    assert_same(ck.compare(data["signal"], by=data["arm"]), ck.compare(X[:, 1:], by=ARM))
    with pytest.raises(ck.InputError, match="differ in their dimensions"):
        ck.compare(data.assign(light=("time", [0, 1])), by="arm")
    with pytest.warns(ck.ChaoskitWarning, match="each combination of 'time', 'subject' is a row"):
        ck.mmd_test(data[["signal"]], data[["signal"]], serial=False)


@pytest.mark.parametrize("data", [FRAME.set_axis(SUBJECTS), xr.DataArray(X, [SUBJECTS, [*"abc"]])])
@pytest.mark.parametrize("form", [xr.DataArray.from_series, pd.Series.to_frame])
def test_labels_in_another_order_are_matched_by_their_index(data, form):
    def shuffled(labels):
        return form(pd.Series(labels, SUBJECTS).rename_axis("dim_0").sample(frac=1, random_state=0))

    result = ck.compare(data, by=shuffled(ARM), strata=shuffled(CODES))
    assert_same(result, ck.compare(X, by=ARM, strata=CODES))


WORDS = np.array(["low", "mid", "high", "top"])
GRADE = pd.Categorical.from_codes(CODES, WORDS, ordered=True)
RARE_TYPES = {
    "arrow-backed": (pa.table({"a": pa.array(GRADE)}).to_pandas(types_mapper=pd.ArrowDtype), CODES),
    "unnamed": (pd.Series(GRADE), CODES),
    "bare": (GRADE, CODES),
    "Categorical": (pl.Series("a", WORDS[CODES], pl.Categorical), WORDS[CODES]),
    "star": (
        pl.DataFrame({"*": WORDS[CODES], "^.*$": X[:, 0]}),
        FRAME.assign(a=WORDS[CODES], b=X[:, 0])[["a", "b"]],
    ),
    "Array": (pl.DataFrame({"a": np.column_stack([CODES, CODES])}), WORDS[CODES]),
    "Struct": (pl.DataFrame({"a": [{"u": k, "v": 1} for k in CODES.tolist()]}), WORDS[CODES]),
}
if hasattr(pl, "Int128"):  # which polars 1.0 lacks
    RARE_TYPES["Int128"] = pl.Series("a", [2**100 + k for k in CODES.tolist()], pl.Int128), CODES


@pytest.mark.parametrize(("data", "plain"), RARE_TYPES.values(), ids=RARE_TYPES)
def test_rarer_types_of_column(data, plain):
    assert_same(ck.compare(data, by=ARM), ck.compare(plain, by=ARM))


def test_a_structured_array_has_a_column_for_each_field():
    records = np.zeros(40, [("arm", "S1"), ("a", ">f8"), ("pair", "f8", 2)])
    records["arm"], records["a"], records["pair"] = ARM, X[:, 0], X[:, 1:]
    result = ck.compare(records, by="arm")
    assert result.names == ("a", "pair[0]", "pair[1]")
    assert_same(result, ck.compare(X, by=ARM))
    assert_same(ck.covariance_test(FRAME.to_records(index=False)), ck.covariance_test(X))
    masked = np.ma.array(records)
    masked["a"][:9] = np.ma.masked
    gappy = FRAME.assign(a=FRAME["a"][9:])
    assert_same(ck.compare(masked, by="arm"), ck.compare(gappy, by=ARM))


@pytest.mark.parametrize(
    "text",
    [
        CODES.astype(str),
        pd.Categorical(CODES.astype(str)),
        pd.Categorical([f"0{code}" for code in CODES]),
        pd.Categorical([f"{code}.0" for code in CODES]),
    ],
)
@pytest.mark.parametrize("codes", [CODES, 1.0 * CODES, pd.Categorical(CODES)])
def test_codes_as_text_and_as_numbers_are_no_difference(text, codes):
    result = ck.compare(pd.DataFrame({"a": text}), pd.DataFrame({"a": codes}), rng=1)
    assert result.pvalue == 1 and not result.untestable[0]


def test_a_category_may_mix_text_and_numbers():
    mixed = np.array(["low", "mid", "high", 123], dtype=object)[CODES]
    result = ck.compare(pd.DataFrame({"a": mixed}), by=ARM)
    assert result.changes == ("categories",)
    assert_same(result, ck.compare(WORDS[CODES], by=ARM))


@pytest.mark.parametrize("test", [ck.compare, ck.mmd_test])
@pytest.mark.parametrize(
    ("narrow", "centre", "places", "told_by_values"),
    [
        (np.float16, 20, 1, True),
        (np.float16, 70, 2, True),
        (np.float16, 300, 1, True),
        (np.float16, 3000, 1, False),
        (np.float32, 1e6, 1, True),
        (np.float32, 1e8, 0, False),
    ],
)
def test_decimals_and_their_narrow_copy_are_no_difference(
    test, narrow, centre, places, told_by_values
):
    x = (centre + np.random.default_rng(1).integers(20, size=(400, 1)) / 10**places).round(places)
    copy = x.astype(narrow)
    pairs = [(x, copy), (pd.DataFrame(copy), pd.DataFrame(x))]
    pairs += [(x, copy.astype(float))] if told_by_values else [(sparse.csc_array(x), copy)]
    assert (x != copy).any() and all(
        test(*pair, rng=1, serial=False).pvalue > 0.9 for pair in pairs
    )


def test_numbers_held_as_text_are_numbers():
    gappy = FRAME.round(3).mask(X > 1.5)
    text = gappy.astype(object).where(gappy.notna(), ".").map(str)
    assert_same(ck.compare(text, by=ARM), ck.compare(gappy, by=ARM))
    assert_same(*(ck.covariance_test(own, nan_policy="pairwise") for own in (text, gappy)))


def test_text_that_is_no_certain_number():
    amounts = pd.DataFrame({"a": [f"{1 + code},234" for code in CODES]})
    with pytest.warns(ck.ChaoskitWarning, match="decimal mark or a thousands separator"):
        assert ck.compare(amounts, by=ARM).changes == ("categories",)
    x, y = (FRAME.assign(a=[f"{code} {unit}" for code in CODES]) for unit in ("kg", "lb"))
    with pytest.warns(ck.ChaoskitWarning, match=r"not tested \(different units\): 'a'"):
        assert ck.compare(x, y).names == ("b", "c")
    with pytest.raises(ck.InputError, match="'a' has different units"):
        ck.mmd_test(x, y, blocks=["a"])


UNTIDY = pd.concat([pd.Series(range(1, 41), name="X"), FRAME], axis=1).assign(
    arm=ARM, seen=pd.date_range("2020", periods=40), patient_id=CODES, size=[*"123", "4+"] * 10
)


def test_every_test_leaves_out_what_is_no_measurement():
    for test, options in [(ck.covariance_test, {}), (ck.mmd_test, {"y": UNTIDY})]:
        with pytest.warns(ck.ChaoskitWarning, match="not tested") as caught:
            result = test(UNTIDY, **options)
        notices = " ".join(str(own.message) for own in caught)
        assert all(repr(name) in notices for name in set(UNTIDY) - set(FRAME))
        assert_same(result, test(FRAME, **dict.fromkeys(options, FRAME)))
        if test is ck.covariance_test:
            assert result.edges.tolist() == [[1, 2], [1, 3], [2, 3]]


def test_row_numbers_after_an_index_are_left_out():
    with pytest.warns(ck.ChaoskitWarning, match="an index|row numbers"):
        result = ck.covariance_test(UNTIDY[["X", "a", "b"]].reset_index(names="rownames"))
    assert result.names == ("a ~ b",)


def test_numbers_that_were_meant_are_still_tested():
    numbered, options = UNTIDY[["X", "a", "b"]], {"serial": False}
    assert ck.covariance_test(numbered, edges=[("X", "a")], **options).names == ("X ~ a",)
    with pytest.warns(ck.ChaoskitWarning, match="'X' was tested for want of other columns"):
        assert ck.covariance_test(numbered[["X", "a"]], **options).names == ("X ~ a",)
    widths = dict.fromkeys(numbered, 1)
    assert ck.mmd_test(numbered, numbered, bandwidth=widths, **options).names == ("X", "a", "b")
    for frame in [
        FRAME.rank(),
        FRAME.assign(a=range(1980, 2020)),
        FRAME.assign(a=range(20, 60)).rename(columns={"a": "age"}),
        FRAME.assign(a=pd.Categorical(CODES), b=CODES > 1),
    ]:
        assert_same(*(ck.covariance_test(own, **options) for own in (frame, frame.to_numpy(float))))
