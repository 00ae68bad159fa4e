"""`chaoskit compare`, and the options for dependent rows on every command."""

import csv
from base64 import b64encode
from hashlib import sha256

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse
from support import FIXTURES

import chaoskit as ck
from chaoskit import cli

RNG = np.random.default_rng(0)
ARM = np.repeat(["placebo", "=low", "high"], 60)
TRIAL = pd.DataFrame(
    {
        "patient": [f"p{k}" for k in np.arange(180) // 6],
        "arm": ARM,
        "site": np.tile(np.repeat(["north", "south"], 30), 3),
        "seen": [f"2024-03-{1 + k % 9:02}" for k in range(180)],
        "note": [f"call back {k}" for k in range(180)],
        "mass": (RNG.normal(70, 5, 180) + 8 * (ARM == "=low")).round(1),
        "smoker": np.where(RNG.random(180) < 0.1 + 0.7 * (ARM == "high"), "=yes", "no"),
        "children": RNG.choice(["0", "1", "2", "3+"], 180),
        "score": np.where(RNG.random(180) < 0.2, np.nan, RNG.normal(size=180).round(3)),
    }
)
TESTED = ["mass", "smoker", "children", "score"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    TRIAL.to_csv("trial.csv", index=False)

    def call(*arguments, status=0):
        assert cli.main([*map(str, arguments), "--seed", "1", "--json"]) == status
        out, err = capsys.readouterr()
        return (ck.MaxTestResult.from_json(out) if out else None), err

    return call


def expected(frame=TRIAL, **more):
    return ck.compare(dict(list(frame.groupby("arm", sort=False))), columns=TESTED, rng=1, **more)


def test_one_file_with_text_blanks_and_three_groups(run):
    result, err = run("compare", "trial.csv", "--group", "arm", "--exclude", "patient", "site")
    assert result.to_frame().equals(expected().to_frame())
    assert result.to_frame()["group"].tolist()[:2] == ["=low", "high"]
    assert "'seen'" in err and "free text): 'note'" in err and "'3+' among its numbers" in err


def test_a_file_for_each_group(run):
    for k, (_, rows) in enumerate(TRIAL.groupby("arm", sort=False)):
        rows[TESTED[:: -1 if k else 1]].to_csv(f"{k}.csv", index=False)
    result, _ = run("compare", "0.csv", "1.csv", "2.csv")
    assert result.groups == ("0.csv", "1.csv", "2.csv")
    np.testing.assert_array_equal(result.adjusted_pvalues, expected().adjusted_pvalues)


def test_labels_and_categories_stay_text_in_every_output(run, tmp_path):
    arguments = ["compare", "trial.csv", "--group", "arm", "--groups", "placebo", "=low"]
    run(*arguments, "--columns", "mass", "--out", "out.csv", "--report", "out.html")
    with (tmp_path / "out.csv").open(encoding="utf-8") as file:
        assert next(csv.DictReader(file))["group"] == "'=low"
    assert (tmp_path / "out.html").read_text(encoding="utf-8").count("data:image/png") == 3
    run(*arguments, "--columns", "mass", "--out", "out.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx").active["G2"]
    assert (cell.value, cell.data_type) == ("=low", "s")


def test_each_group_against_the_rest_in_every_output(run, tmp_path):
    arguments = [
        "compare",
        "trial.csv",
        "--group",
        "arm",
        "--columns",
        *TESTED,
        "--against",
        "rest",
    ]
    result, _ = run(*arguments, "--tails", "moments", "--out", "out.csv", "--report", "out.html")
    assert result.by_group().equals(expected(against="rest", tails="moments").by_group())
    table = pd.read_csv("out.csv")
    assert table.loc[1, ["name", "column", "group"]].tolist() == ["mass: =low", "mass", "'=low"]
    summaries = ["size", "blanks", "nonzero", "median", "mean"]
    np.testing.assert_allclose(table[summaries], result.by_group()[summaries])
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    script = page.partition('<script type="module">')[2].partition("</script>")[0]
    assert f"script-src 'sha256-{b64encode(sha256(script.encode()).digest()).decode()}'" in page


def test_clusters_strata_and_serial(run):
    common = ["trial.csv", "--group", "arm", "--clusters", "patient", "--strata", "site"]
    result, _ = run("compare", *common)
    assert result.to_frame().equals(expected(clusters="patient", strata="site").to_frame())
    result, _ = run("mmd", *common, "--groups", "high", "placebo", "--columns", "mass")
    assert (result.n_clusters, result.n_strata) == (20, 2)
    numeric = ["trial.csv", "--columns", "mass", "score", "--nan-policy", "pairwise"]
    assert run("covariance", *numeric, "--serial", 4)[0].block_length == 4
    assert run("covariance", *numeric, "--clusters", "patient")[0].n_clusters == 30
    _, err = run("compare", "trial.csv", "--group", "arm", "--clusters", "site", status=2)
    assert "more than one group" in err


def test_the_warning_on_neighbouring_rows_names_the_flags(run):
    TRIAL.assign(wave=np.sin(np.arange(180) / 3)).to_csv("trial.csv", index=False)
    arguments = ["compare", "trial.csv", "--group", "arm", "--columns", "wave"]
    assert "--serial auto for a time series, --clusters for" in run(*arguments)[1]
    assert "neighbouring" not in run(*arguments, "--serial", "false")[1]


def test_a_word_among_many_numbers_is_an_error(run):
    TRIAL.assign(mass=[*TRIAL["mass"][1:], "tbd"]).to_csv("trial.csv", index=False)
    assert (
        "row 181, column 'mass' holds 'tbd'"
        in run("compare", "trial.csv", "--group", "arm", status=2)[1]
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ("featurecounts_a.txt", "featurecounts_b.txt"),
        ("length_a.tsv", "length_b.tsv", "--transpose"),
    ],
)
def test_files_with_features_in_rows(arguments, run):
    paths = [next(FIXTURES.rglob(name), name) for name in arguments]
    result, _ = run("compare", *paths)
    assert (result.sample_sizes, len(result.names)) == ((8, 8), 12)


def test_h5ad_files_and_anndata_objects(run, tmp_path):
    anndata = pytest.importorskip("anndata")
    counts = RNG.poisson(1 + 2 * np.outer(ARM == "high", [1, 0, 0]))
    cells = anndata.AnnData(sparse.csr_matrix(counts), obs=TRIAL[["arm", "site"]].rename(index=str))
    cells.var_names = ["IDS", "TP53", "EGFR"]
    with anndata.settings.override(allow_write_nullable_strings=True):  # For pandas 3's text.
        cells.write_h5ad(tmp_path / "cells.h5ad")
    result, _ = run("compare", "cells.h5ad", "--group", "arm", "--strata", "site")
    assert result.to_frame().equals(ck.compare(cells, by="arm", strata="site", rng=1).to_frame())
    assert result.names == ("IDS", "TP53", "EGFR") and result.rejected[0] and result.n_strata == 2
    some = ["--groups", "placebo", "high", "--exclude", "EGFR"]
    result, _ = run("compare", "cells.h5ad", "--group", "arm", *some)
    assert (result.groups, result.names) == (("placebo", "high"), ("IDS", "TP53"))
    assert "not in the obs" in run("compare", "cells.h5ad", "--group", "age", status=2)[1]


def test_a_damaged_h5ad_file_or_a_missing_extra_is_named(run, tmp_path):
    (tmp_path / "cells.h5ad").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(99))
    err = run("compare", "cells.h5ad", "--group", "arm", status=2)[1]
    assert "no AnnData file" in err or '"h5ad" extra' in err


@pytest.mark.parametrize("target", [None, "arm"])
def test_associate_gives_what_the_function_gives(target, run, tmp_path):
    columns = TESTED if target else ["arm", *TESTED]
    arguments = ["associate", "trial.csv", "--strata", "site", "--exclude", "patient"]
    arguments += ["--target", target] if target else []
    result, err = run(*arguments, "--out", "out.csv", "--report", "out.html")
    expected = ck.associate(TRIAL, target, columns=columns, strata="site")
    assert result.names == expected.names and result.descriptions == expected.descriptions
    np.testing.assert_allclose(result.pvalues, expected.pvalues, rtol=1e-6)
    assert "free text): 'note'" in err and "mass is higher where arm is =low" in result.descriptions
    assert pd.read_csv("out.csv")["second"][0] == (target or "mass")
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "Which columns go together?" in page and page.count("data:image/png") == 3
    _, err = run("associate", "trial.csv", "--target", "height", status=2)
    assert "'height'" in err


def test_top_limits_the_printed_rows(capsys):
    assert cli.main(["demo", "--top", "3", "--resamples", "99"]) == 0
    printed = capsys.readouterr().out
    assert printed.count("rejected") == 3 and printed.endswith("... and 27 more\n")
