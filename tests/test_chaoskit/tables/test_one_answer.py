"""A Parquet file, its pandas, polars and Arrow frames, and its CSV give one answer.

Each type of column is made from plain codes, whose own result is the reference.
"""

from datetime import time
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import chaoskit as ck
from chaoskit import cli

pytestmark = pytest.mark.filterwarnings("ignore::chaoskit.ChaoskitWarning")
ROWS, OPTIONS = 48, {"n_resamples": 99, "rng": 1, "serial": False}
WORDS = ["ash", "elm", "fir", "oak", "yew"]
GRADES = ["poor", "fair", "good", "great", "best"]


class Type(NamedTuple):
    """`cell` turns a code from 0 to 4 into a value. `meaning` is how it must be tested."""

    cell: object
    arrow: pa.DataType
    meaning: str
    blank: object = None


def dictionary(ordered):
    return pa.dictionary(pa.int8(), pa.string(), ordered)


TYPES = {
    "double": Type(lambda k: k / 4, pa.float64(), "numbers"),
    "nan": Type(lambda k: k / 4, pa.float64(), "numbers", float("nan")),
    "single": Type(lambda k: k / 4, pa.float32(), "numbers"),
    "byte": Type(lambda k: k - 2, pa.int8(), "numbers"),
    "long": Type(lambda k: 2**60 + k, pa.int64(), "numbers"),
    "unsigned": Type(lambda k: 2**63 + k, pa.uint64(), "numbers"),
    "decimal": Type(lambda k: Decimal(k) / 4, pa.decimal128(9, 2), "numbers"),
    "long decimal": Type(lambda k: Decimal(10**20 + k), pa.decimal128(30, 0), "numbers"),
    "numeric text": Type(lambda k: f" {k / 4}", pa.string(), "numbers", "."),
    "decimal commas": Type(lambda k: f"{k},5", pa.large_string(), "numbers", "NA"),
    "percent": Type(lambda k: f"{k}%", pa.string(), "numbers", ""),
    "truth": Type(lambda k: k > 1, pa.bool_(), "truths"),
    "text": Type(WORDS.__getitem__, pa.string(), "categories"),
    "padded text": Type(lambda k: f"{WORDS[k]} ", pa.string(), "categories", " "),
    "codes and words": Type(["a", "b", "c", "d", "5"].__getitem__, pa.string(), "categories"),
    "dilution": Type(lambda k: f"1:{20 + 10 * k}", pa.string(), "categories"),
    "bytes": Type(lambda k: WORDS[k].encode(), pa.binary(), "categories"),
    "list": Type(lambda k: [k, 1.5], pa.list_(pa.float64()), "categories"),
    "record": Type(lambda k: {"a": WORDS[k]}, pa.struct({"a": pa.string()}), "categories"),
    "category": Type(WORDS.__getitem__, dictionary(False), "categories"),
    "ordered": Type(GRADES.__getitem__, dictionary(True), "ordered"),
    "duration": Type(lambda k: 40_000 * k, pa.duration("s"), "ordered"),
    "date": Type(lambda k: 19_000 + k, pa.date32(), "dates"),
    "moment": Type(lambda k: 10**15 + k * 10**9, pa.timestamp("us"), "dates"),
    "zoned moment": Type(lambda k: 10**15 + k * 10**9, pa.timestamp("us", "UTC"), "dates"),
    "time of day": Type(lambda k: time(8 + k), pa.time64("us"), "dates"),
    "date as text": Type(lambda k: f"2024-03-1{k}", pa.string(), "dates"),
}
#: What a CSV file cannot hold, and a type of the same meaning that stands in for it there.
IN_CSV = {"bytes": "text", "list": "text", "ordered": "duration"}
MEANINGS = {
    "compare": ("numbers", "truths", "categories", "ordered"),
    "mmd": ("numbers", "truths"),
    "covariance": ("numbers", "truths"),
}


def stored(kind, codes):
    if pa.types.is_dictionary(kind.arrow):
        indices = pa.array(codes, pa.int8(), mask=codes < 0)
        levels = [kind.cell(k) for k in range(5)]
        return pa.DictionaryArray.from_arrays(indices, levels, ordered=kind.arrow.ordered)
    return pa.array([kind.blank if k < 0 else kind.cell(k) for k in codes.tolist()], kind.arrow)


def plain(kind, codes):
    if kind.meaning == "categories":
        return pd.Categorical.from_codes(codes, range(5))
    if kind.meaning == "truths":
        return pd.Categorical.from_codes(np.where(codes < 0, -1, codes > 1), range(2))
    return np.where(codes < 0, np.nan, codes)


def made_up(seed):
    """A few types in turn, so that all are met with and without blanks, and others at random."""
    rng, names = np.random.default_rng(seed), list(TYPES)
    chosen = dict.fromkeys([*names[seed // 2 % 7 :: 7], *rng.choice(names, 2), "double", "byte"])
    codes = rng.integers(5, size=(len(chosen), ROWS))
    codes[rng.random(codes.shape) < 0.04 * (seed % 2)] = -1
    return dict(zip(rng.permutation(list(chosen)).tolist(), codes, strict=True))


def call(test, frame, columns):
    if test == "covariance":
        return ck.covariance_test(frame, nan_policy="pairwise", **OPTIONS)
    x, y = frame[: ROWS // 2], frame[ROWS // 2 :]
    if test == "mmd":
        return ck.mmd_test(x, y, nan_policy="omit", **OPTIONS)
    return ck.compare(x, y, columns=columns, **OPTIONS)


def run(test, table, write, columns, capsys):
    halves = [table] if test == "covariance" else [table[: ROWS // 2], table[ROWS // 2 :]]
    files = [write(half, k) for k, half in enumerate(halves)]
    more = {"compare": [], "mmd": ["--nan-policy=omit"], "covariance": ["--nan-policy=pairwise"]}
    flags = [*more[test], "--resamples=99", "--seed=1", "--serial=false", "--json"]
    status = cli.main([test, *files, *flags, *(["--columns", *columns] if columns else [])])
    out, err = capsys.readouterr()
    assert status == 0, err
    return ck.MaxTestResult.from_json(out)


def as_parquet(table, k):
    pq.write_table(table, name := f"{k}.parquet", row_group_size=16)
    return name


def as_csv(table, k):
    table.to_pandas(integer_object_nulls=True).to_csv(name := f"{k}.csv", index=False)
    return name


@pytest.mark.parametrize("seed", range(14))
def test_every_container_gives_the_answer_of_the_plain_codes(seed, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    codes = made_up(seed)
    table = pa.table({name: stored(TYPES[name], own) for name, own in codes.items()})
    flat = pa.table({k: stored(TYPES[IN_CSV.get(k, k)], own) for k, own in codes.items()})
    path = as_parquet(table, "whole")
    polars = pl.read_parquet(path)  # which forgets the order of categories
    frames = {
        "arrow": pq.read_table(path),
        "pandas": pq.read_table(path).to_pandas(integer_object_nulls=True),
        "nullable": pd.read_parquet(path, dtype_backend="numpy_nullable"),
        "arrow-backed": pd.read_parquet(path, dtype_backend="pyarrow"),
        "polars": polars.cast({"ordered": pl.Enum(GRADES)}) if "ordered" in codes else polars,
    }
    for test, columns in [*((test, None) for test in MEANINGS), ("compare", list(codes))]:
        tested = columns or [name for name in codes if TYPES[name].meaning in MEANINGS[test]]
        reference = pd.DataFrame({name: plain(TYPES[name], codes[name]) for name in tested})
        expected = call(test, reference, columns)
        results = {name: call(test, frame, columns) for name, frame in frames.items()}
        results["parquet"] = run(test, table, as_parquet, columns, capsys)
        results["csv"] = run(test, flat, as_csv, columns, capsys)
        for name, result in results.items():
            where = f"{test} of {name}"
            assert result.names == expected.names, where
            np.testing.assert_allclose(result.statistics, expected.statistics, 0, 1e-7, True, where)
            assert result.adjusted_pvalues.tolist() == expected.adjusted_pvalues.tolist(), where
            if name != "csv" or not codes.keys() & {"truth", "list", "ordered"}:
                assert result.descriptions == results["arrow"].descriptions, where
