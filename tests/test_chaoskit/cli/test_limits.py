"""Files that expand beyond memory, and outputs that cannot be written."""

import gzip
import io
import os
import sys
import tracemalloc
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from chaoskit import cli

TABLE = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 3)), columns=list("abc"))
CSV = TABLE.to_csv(index=False)


def saved(write, **options):
    write(content := io.BytesIO(), **options)
    return content.getvalue()


def with_stray_cell(place):
    book = openpyxl.Workbook()
    for row in [list(TABLE), *TABLE.to_numpy().tolist()]:
        book.active.append(row)
    book.active[place] = 1
    return saved(book.save)


def long_texts():
    frame = pd.DataFrame({"text": [f"{k}{'x' * 30_000}" for k in range(500)]})
    return saved(frame.to_excel, engine="xlsxwriter")


SWELLING = {
    "gzip": (lambda: gzip.compress(b"1,2\n" * 2**20) * 100, "that it expands to"),
    "empty lines": (lambda: gzip.compress(b"a\n" + b"\n" * 10**6), "that it expands to"),
    "parquet": (
        lambda: saved(pd.DataFrame({"a": np.zeros(5_000_000, "i1")}).to_parquet),
        "its 5,000,000 rows",
    ),
    "workbook": (long_texts, "It expands to 15 MB"),
    "a stray cell": (lambda: with_stray_cell("Z50000"), "reaches row 50,000 and column 26"),
    "the farthest cell": (lambda: with_stray_cell("XFD1048576"), "stray cells"),
}


@pytest.mark.parametrize("form", SWELLING)
def test_a_small_file_is_judged_by_what_it_expands_to(form, command, monkeypatch):
    make, message = SWELLING[form]
    content = make()
    assert len(content) < 500_000
    monkeypatch.setattr("chaoskit.runtime.memory.capacity", lambda: 50_000_000)
    tracemalloc.start()
    try:
        status, err = command("covariance", "file", files={"file": content})
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert status == 2 and message in err
    assert peak < 50_000_000


@pytest.mark.parametrize("place", ["CA1000000", "XFD6000"])
def test_a_stray_cell_is_refused_before_its_sheet_is_loaded(place, command, monkeypatch):
    import python_calamine

    opened = python_calamine.CalamineWorkbook.from_filelike
    unloadable = SimpleNamespace(
        from_filelike=lambda file: SimpleNamespace(sheet_names=opened(file).sheet_names)
    )
    monkeypatch.setattr(python_calamine, "CalamineWorkbook", unloadable)
    status, err = command("covariance", "file", files={"file": with_stray_cell(place)})
    assert status == 2 and "only 94 of its cells are filled. Delete any stray cells" in err


def test_a_far_cell_that_is_only_formatted_is_no_stray(command):
    book = openpyxl.load_workbook(io.BytesIO(with_stray_cell("A2")))
    book.active["CA1000000"].number_format = "0.00"
    assert command("covariance", "file", files={"file": saved(book.save)})[0]["names"]


def test_excels_row_limit_is_found_before_the_work(command, monkeypatch):
    monkeypatch.setattr("chaoskit.inference.engine.run", None)
    wide = saved(lambda file: np.save(file, np.random.default_rng(0).normal(size=(12, 1449))))
    status, err = command("covariance", "file", "--out", "out.xlsx", files={"file": wide})
    assert status == 2 and "Excel holds 1,048,575 rows, not 1,049,076" in err


def test_an_output_that_fails_costs_neither_the_other_nor_the_summary(
    tmp_path, capsys, monkeypatch
):
    def fail(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pd.DataFrame, "to_parquet", fail)
    (tmp_path / "data").write_text(CSV)
    assert cli.main(["covariance", "data", "--out", "out.parquet", "--report", "page.html"]) == 2
    out, err = capsys.readouterr()
    assert "Rejected" in out and "out.parquet was not written: No space left" in err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "page.html"]


@pytest.mark.parametrize("flag", ["--out", "--report"])
def test_a_write_protected_output_is_kept(flag, command, tmp_path):
    (path := tmp_path / "kept.csv").write_text("earlier")
    path.chmod(0o444)
    status, err = command("covariance", "data", flag, path, files={"data": CSV})
    assert (status, path.read_text()) == (2, "earlier")
    assert "write-protected" in err


@pytest.mark.skipif(sys.platform != "linux", reason="needs names that are not UTF-8")
def test_names_that_are_not_utf_8(command, tmp_path):
    name = os.fsdecode(b"caf\xe9")
    files = {name: CSV, "other": (TABLE + 9).to_csv(index=False)}
    options = ["--block", f"{name}=a,b", "--report", f"{name}.html", "--out", "out.parquet"]
    result, _ = command("mmd", name, "other", *options, files=files)
    assert result["names"] == [r"caf\xe9"]
    assert r"caf\xe9" in (tmp_path / f"{name}.html").read_text(encoding="utf-8")
