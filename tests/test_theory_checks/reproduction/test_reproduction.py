"""The designs, a slice of each table, and the command's outputs."""

import csv
import dataclasses
import json
import warnings
from collections import Counter

import numpy as np
import pytest
from scipy import stats
from support import FIXTURES

import chaoskit as ck
import theory_checks as tc
from theory_checks import cli
from theory_checks.reproduction import cells, command
from theory_checks.reproduction.designs import (
    FIGURE_2,
    REVISION,
    TABLES,
    covariance,
    family,
    published,
    rotations,
)

STORED = FIXTURES / "first-replicates.json"


def read(path):
    with path.open(encoding="utf-8", newline="") as source:
        return list(csv.DictReader(source))


def sliced(table, place):
    return dataclasses.replace(table, points=table.points[place : place + 1])


def first_replicates():
    found = {}
    for table in TABLES.values():
        study = cells.studies(sliced(table, 1), 1, 1)[1]
        found[table.name] = table.family.replicate(study.design[0], study.rng(study.design[0], 0))
    return found


def test_the_designs_cover_every_published_cell_and_no_other_point():
    rows = published()
    assert Counter(row["table"] for row in rows) == dict(
        zip("123456", (120, 48, 288, 108, 48, 288), strict=True)
    )
    printed = {cells._key(int(row["table"]), row, "") for row in rows}
    assert printed == {cells._key(k, point, "") for k, t in TABLES.items() for point in t.points}


def test_a_change_in_what_replicates_return_needs_a_new_revision():
    stored = json.loads(STORED.read_text())
    assert stored.pop("revision") == REVISION
    assert first_replicates() == {
        name: pytest.approx(row, rel=1e-3) for name, row in stored.items()
    }


def test_the_designs_are_the_printed_ones():
    for r4, values in rotations.SPECTRA.items():
        matrix = rotations.kernels(10, r4, 0.95)[3].coefficients
        expected = np.sort(np.append(values, np.zeros(64 - len(values)))) / np.linalg.norm(values)
        np.testing.assert_allclose(np.linalg.eigvalsh(matrix), expected, atol=1e-12)
        assert round(1 / np.sum(expected**4), 1) == r4
    # The first column is √0.95·e₁ + √(0.05/64)·g, so its squared cosine with e₁ is about 0.95.
    assert np.mean(rotations.rotations(200, 0.95)[:, 0, 0] ** 2) == pytest.approx(0.95, abs=0.003)
    names = ("diagonal", "banded", "blocks", "cycle_matching")
    assert [covariance.structured(name, 50, "all").p for name in names] == [1225, 1176, 1000, 1150]
    assert covariance.structured("banded", 50, "first_d").edges[[0, -1]].tolist() == [
        [0, 2],
        [1, 4],
    ]


def test_the_warnings_that_its_designs_are_bound_to_give_are_not_printed():
    noise = np.random.default_rng(0).normal(size=(1407, 20))
    uneven = np.sign(noise[:200, :1]) * np.tile([[1.5], [0.5]], (100, 1))  # small disjoint pairs
    tables = {
        "only because the disjoint-pair": uneven - uneven.mean() + 0.145,
        "neighbouring rows": noise[1:] + noise[:-1],
        "rows 7 apart": noise[7:] + noise[:-7],
        "lower than the null": noise - noise.mean(axis=0),
    }
    for words, x in tables.items():
        kernels = [ck.FeatureMap(np.positive, columns=j) for j in range(x.shape[1])]
        with warnings.catch_warnings(record=True, action="always") as plain:
            ck.max_test(x, kernels, rng=0)
        assert any(words in str(warning.message) for warning in plain), words
        with warnings.catch_warnings(record=True, action="always") as in_the_study:
            family.run_test(ck.max_test, x, kernels, rng=0)
        assert [str(warning.message) for warning in in_the_study] == []


def test_z_counts_the_error_of_both_studies():
    cell = cells.Cell(2, {}, "oracle", 0.05, 12, 100, {"rejection_rate": "0.050"})
    chi2 = stats.chi2_contingency([[12, 88], [25, 475]], correction=False).statistic
    assert cell.z == pytest.approx(np.sqrt(chi2))
    assert cells.Cell(6, {}, "oracle", 0.05, 9, 9, {"rejection_rate": "1.000"}).z == 0


@pytest.fixture
def slices(monkeypatch):
    for number, place in {1: 0, 2: 3, 3: 19, 4: 8, 5: 0, 6: 4}.items():
        monkeypatch.setitem(TABLES, number, sliced(TABLES[number], place))
    monkeypatch.setattr(command, "FIGURE_2", sliced(FIGURE_2, 0))


def test_a_slice_of_each_table_agrees_with_the_paper_and_resumes(slices, tmp_path, capsys):
    arguments = ["reproduce", "--replications", "100", "--workers", "1", "--out", str(tmp_path)]
    assert cli.main(arguments) == 0
    rows, before = read(tmp_path / "cells.csv"), (tmp_path / "cells.csv").read_bytes()
    assert list(rows[0]) == [*published()[0], "ours", "replications", "z"]
    assert Counter(row["table"] for row in rows) == {**dict.fromkeys("12356", 3), "4": 5}
    assert max(abs(float(row["z"])) for row in rows) < 4
    extras = {
        (row["table"], row["method"], row["level"]) for row in read(tmp_path / "extra_cells.csv")
    }
    assert {("6", "default", "0.05"), ("1", "gaussian", "0.1"), ("4", "cai_jiang", "0.1")} <= extras
    assert (
        f"{float(rows[0]['ours']):.3f}" in (tmp_path / "tables/table-1-level-0.05.tex").read_text()
    )
    assert (tmp_path / "reproduction.html").read_text(encoding="utf-8").count("<img") == 2

    damaged = next((tmp_path / "checkpoints/table-3/replicates").glob("chunk-*"))
    damaged.write_bytes(damaged.read_bytes()[:99])
    (tmp_path / "cells.csv").unlink()
    assert cli.main([*arguments[:3], "--workers", "2", *arguments[5:]]) == 0
    assert (tmp_path / "cells.csv").read_bytes() == before
    assert tc.load_study(damaged.parent).values[0].shape == (100, 3)
    assert cli.main([*arguments, "--seed", "1"]) == 2
    assert "its seed was 0, not 1" in capsys.readouterr().err


def test_a_failed_replicate_exits_1_and_is_left_out_of_its_cell(
    slices, tmp_path, monkeypatch, capsys
):
    family = TABLES[2].family

    def unreliable(point, rng):
        return family.replicate(point, rng) if rng.random() < 0.5 else 1 / 0

    broken = dataclasses.replace(
        TABLES[2], family=dataclasses.replace(family, replicate=unreliable)
    )
    monkeypatch.setitem(TABLES, 2, broken)
    arguments = ["reproduce", "--table", "2", "--replications", "20", "--workers", "1"]
    assert cli.main([*arguments, "--out", str(tmp_path)]) == 1
    failures = capsys.readouterr().out.count("with seed 0: ZeroDivisionError")
    assert (
        {int(row["replications"]) for row in read(tmp_path / "cells.csv")}
        == {20 - failures}
        != {20}
    )
