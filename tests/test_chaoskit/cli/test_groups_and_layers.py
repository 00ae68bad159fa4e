"""Groups from several columns, and AnnData's layers, in the function and in the commands."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import chaoskit as ck

RNG = np.random.default_rng(0)
LABELS = pd.DataFrame(
    {"sex": np.repeat(["f", "m"], 30), "dose": np.tile(np.repeat([5, 10], 15), 2)}
)
COUNTS = pd.DataFrame(RNG.poisson(3, (60, 3)), columns=list("abc"))
TABLE = pd.concat([LABELS, COUNTS], axis=1)
NAMES = ("f / 5", "f / 10", "m / 5", "m / 10")
PLAIN = np.arange(60) // 15


def assert_expected(result, rows=slice(None), names=NAMES):
    result = SimpleNamespace(**result) if isinstance(result, dict) else result
    expected = ck.compare(COUNTS[rows], by=PLAIN[rows], rng=1)
    assert (tuple(result.groups), tuple(result.names)) == (names, ("a", "b", "c"))
    np.testing.assert_allclose(result.statistics, expected.statistics)
    np.testing.assert_array_equal(result.adjusted_pvalues, expected.adjusted_pvalues)


@pytest.mark.parametrize(
    ("data", "by"),
    [
        (TABLE, ["sex", "dose"]),
        (TABLE, [0, 1]),
        (pl.from_pandas(TABLE), ("sex", "dose")),
        (TABLE.set_index(["sex", "dose"]), ["sex", "dose"]),
        (TABLE.drop(columns="dose"), ["sex", LABELS["dose"][::-1]]),
        (COUNTS, LABELS[::-1]),
        (COUNTS, list(LABELS.itertuples(index=False))),
        (SimpleNamespace(X=COUNTS.values, obs=LABELS, var_names=list("abc")), ["sex", "dose"]),
    ],
)
def test_each_combination_is_a_group(data, by):
    assert_expected(ck.compare(data, by=by, rng=1))


def test_a_row_needs_every_part_of_its_label():
    with pytest.warns(ck.ChaoskitWarning, match="dropped 15 row"):
        result = ck.compare(TABLE.assign(dose=LABELS["dose"][:45]), by=["sex", "dose"], rng=1)
    assert_expected(result, slice(45), NAMES[:3])
    with pytest.raises(ck.InputError, match="by refers to column 'dosis'"):
        ck.compare(TABLE, by=["sex", "dosis"])
    with pytest.raises(ck.InputError, match="4 entries, and x has 60 rows"):
        ck.compare(TABLE, by=[0, 0, 1, 1])


def test_strata_from_several_columns():
    arm = np.arange(60) % 2
    result = ck.compare(TABLE, by=arm, strata=["sex", "dose"], rng=1)
    assert result.to_json() == ck.compare(COUNTS, by=arm, strata=PLAIN, rng=1).to_json()


def test_the_commands_combine_columns(command):
    files = {"all": TABLE.to_csv(index=False)}
    files |= {
        name: own.rename("s{}".format).to_csv() for name, own in [("x", COUNTS), ("s", LABELS)]
    }
    assert_expected(command("compare", "all", "--group", "sex", "--group", "dose", files=files)[0])
    assert_expected(command("compare", "x", "--samples", "s", "--group", "sex,dose")[0])
    result, _ = command("mmd", "all", "--group", "sex,dose", "--groups", "m / 5", "f / 10")
    expected = ck.mmd_test(COUNTS[30:45], COUNTS[15:30])
    np.testing.assert_allclose(result["statistics"], expected.statistics)


def test_a_layer_is_tested_in_place_of_x(command):
    def cells(rows=slice(None)):
        layers = {"counts": sparse.csr_array(COUNTS[rows].values)}
        return SimpleNamespace(X=None, layers=layers, obs=LABELS[rows], var_names=list("abc"))

    assert_expected(ck.compare(cells(), by=["sex", "dose"], layer="counts", rng=1))
    apart = ck.compare(cells(slice(15)), cells(slice(15, 30)), layer="counts", rng=1)
    assert_expected(apart, slice(30), ("x", "y"))
    for data, layer, message in [
        (cells(), "raw", "x has no layer 'raw'. It has 'counts'"),
        (cells(), None, "x has no X"),
        (TABLE, "counts", "needs an AnnData object"),
    ]:
        with pytest.raises(ck.InputError, match=message):
            ck.compare(data, by="sex", layer=layer)
    options = ["--group", "sex", "--layer", "counts"]
    assert "is for .h5ad" in command("compare", "f", *options, files={"f": TABLE.to_csv()})[1]


def test_a_layer_of_an_h5ad_file(command, tmp_path):
    anndata = pytest.importorskip("anndata")
    layers = {"counts": sparse.csr_matrix(COUNTS.values)}
    cells = anndata.AnnData(
        RNG.random((60, 3)), LABELS.rename(index=str), COUNTS.T[[]], layers=layers
    )
    with anndata.settings.override(allow_write_nullable_strings=True):
        cells.write_h5ad(tmp_path / "cells.h5ad")
    assert_expected(ck.compare(cells, by=["sex", "dose"], layer="counts", rng=1))
    run = ["compare", "cells.h5ad", "--group", "sex,dose", "--layer"]
    assert_expected(command(*run, "counts")[0])
    assert_expected(command(*run, "counts", "--groups", *NAMES[:2])[0], slice(30), NAMES[:2])
    assert "has no layer 'raw'. It has 'counts'" in command(*run, "raw")[1]
