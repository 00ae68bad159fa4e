"""Headers of several rows, notes above them, rows of units, and dates as numbers."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from support import FIXTURES

import chaoskit as ck
from chaoskit.io import ReadOptions, read_sheet

FILES = FIXTURES / "files"
VALUES = np.random.default_rng(0).normal(size=(20, 4)).round(2)
BODY = pd.DataFrame(VALUES).to_csv(header=False, index=False)


def measured(path, **options):
    with warnings.catch_warnings(action="ignore", category=ck.ChaoskitWarning):
        sheet = read_sheet(path, ReadOptions(**options))
    return pd.DataFrame({c.name: c.values for c in sheet.columns if not c.unfit})


def assert_by_group(result, table, group, names):
    x, y = (rows[names] for _, rows in table.groupby(group, sort=False))
    assert (result["names"], result["sample_sizes"]) == (names, [len(x), len(y)])
    np.testing.assert_allclose(result["statistics"], ck.mmd_test(x, y).statistics, atol=1e-9)


def test_a_header_of_three_rows(command):
    found = measured(FILES / "multiheader.csv")
    assert list(found) == ["1 1 lh", "1 1 rh", "2 1 lh", "2 1 rh"]
    expected = pd.read_csv(FILES / "multiheader.csv", header=[0, 1, 2], index_col=0)
    np.testing.assert_array_equal(found, expected)
    result, err = command("covariance", FILES / "multiheader.csv")
    assert result["sample_sizes"] == [30] and "rows 1 to 3 are the header" in err


LEVELS = pd.DataFrame(VALUES, columns=pd.MultiIndex.from_product([["pre", "post"], ["x", "y"]]))
JOINED = ["pre x", "pre y", "post x", "post y"]


def workbook(frame):
    frame.to_excel(content := io.BytesIO(), engine="openpyxl")
    return content.getvalue()


HEADERS = {
    "pandas": (LEVELS.to_csv(), JOINED),
    "pandas without an index": (LEVELS.to_csv(index=False), JOINED),
    "pandas with a named index": (LEVELS.rename_axis("subject").to_csv(), JOINED),
    "merged cells": ("pre,,post,\nx,y,x,y\n" + BODY, JOINED),
    "merged cells in a workbook": (workbook(LEVELS), JOINED),
    "under a title": ("A trial\n\npre,,post,\nx,y,x,y\n" + BODY, JOINED),
    "numbers below": ("a,a,b,b\n1,2,1,2\n" + BODY, ["a 1", "a 2", "b 1", "b 2"]),
    "years above": (
        "2019,2019,2020,2020\nx,y,x,y\n" + BODY,
        ["2019 x", "2019 y", "2020 x", "2020 y"],
    ),
    "a repeated name": ("a,b,a,c\n" + BODY, ["a", "b", "a.1", "c"]),
    "a wide note, then a blank": ("made,by,the,lab\n\na,b,c,d\n" + BODY, list("abcd")),
    "a title in two cells": ("Trial:,March,,\n\na,b,c,d\n" + BODY, list("abcd")),
}


@pytest.mark.parametrize("form", HEADERS)
def test_forms_of_a_header(form, tmp_path):
    content, names = HEADERS[form]
    (path := tmp_path / "file").write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    pd.testing.assert_frame_equal(measured(path), pd.DataFrame(VALUES, columns=names))


def test_two_rows_of_distinct_names_are_joined_only_when_asked(command, tmp_path):
    for second, message in [
        ("p,q,r,s", "could both be"),
        ("kg,cm,%,-", "row 2 looks like a row of"),
    ]:
        status, err = command("covariance", "file", files={"file": f"a,b,c,d\n{second}\n{BODY}"})
        assert status == 2 and message in err and "--header 1-2" in err
    assert command("covariance", "file", "--header", "1-2", "--edge", "a kg", "b cm")[0] != 2


def test_notes_above_the_table(command):
    result, err = command("mmd", FILES / "notes_above.csv", "--group", "group")
    table = pd.read_csv(FILES / "notes_above.csv", skiprows=3)
    assert_by_group(result, table, "group", ["age", "mass"])
    assert len(table) == 20 and "skipped 3 row(s)" in err


def test_a_row_of_units_is_named(command):
    path = FILES / "units_row.csv"
    for arguments in (["mmd", path, "--group", "site"], ["covariance", path]):
        status, err = command(*arguments)
        assert status == 2 and "row 2 looks like a row of units" in err and "--skip-row 2" in err
    for options in (["--skip-row", 2], ["--nan-policy", "omit"]):
        result, _ = command("mmd", path, "--group", "site", *options)
        assert_by_group(
            result, pd.read_csv(path, skiprows=[1]), "site", ["mass", "length", "count"]
        )


def test_serial_dates_get_a_notice(command):
    table = pd.read_csv(FILES / "date_serial.csv")
    result, err = command("mmd", FILES / "date_serial.csv", "--group", "site")
    assert_by_group(result, table, "site", ["mass", "length", "count"])
    assert "not tested (numbers that look like dates): 'day'" in err
    other = table[["site"]].assign(
        seen=table["day"],
        stamp=table["day"] - 45352 + 20240301,
        salary=36000 + 500 * np.arange(24),
        day=np.arange(24) % 7,
        **{"sales per day": 36000 + 400 * np.arange(24)},
    )
    result, err = command(
        "mmd", "file", "--group", "site", files={"file": other.to_csv(index=False)}
    )
    assert result["names"] == list(other)[1:]
    assert "though they look like dates: 'seen', 'stamp'. " in err
