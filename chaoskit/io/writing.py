"""A result's table as a file. Names stay text in a spreadsheet."""

import re
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any, cast

from ..inference.result import MaxTestResult
from ..runtime.errors import InputError

SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet", ".json")
_TEXT_COLUMNS = ("name", "column", "first", "second", "group", "description")  # the user's text
_EXCEL_ROWS = 1_048_575


def require_room(path: Path | None, rows: int) -> None:
    """Raise if a table with this many rows could not be written in the format of `path`."""
    if path and path.suffix.lower() == ".xlsx" and rows > _EXCEL_ROWS:
        raise InputError(
            f"Excel holds {_EXCEL_ROWS:,} rows, not {rows:,}: write .csv or .parquet instead"
        )


def table_file(result: MaxTestResult, path: Path) -> bytes:
    """The content for `path`, in the format that its suffix names."""
    require_room(path, len(result.names))
    suffix = path.suffix.lower()
    if suffix == ".json":
        return result.to_json().encode() + b"\n"
    frame = result.to_frame().reset_index()
    texts = [name for name in _TEXT_COLUMNS if name in frame]
    for name in texts:  # from the result itself, since pandas would turn a label 1 into 1.0
        frame[name] = ["" if own is None else str(own) for own in _cells(result, name)]
    if suffix == ".parquet":
        return frame.to_parquet(index=False)
    if suffix == ".xlsx":
        return _workbook(frame, texts)
    # CSV has no types, and a spreadsheet would run such a name. An apostrophe marks it as text.
    for name in texts:
        frame[name] = [re.sub(r"^(?=\s*[=+\-@])", "'", own) for own in frame[name]]
    text = frame.to_csv(index=False, sep="\t" if suffix == ".tsv" else ",", lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _cells(result: MaxTestResult, column: str) -> Sequence[Any]:
    if column == "group":
        assert result.groups and result.standouts is not None
        return [result.groups[g] if g >= 0 else None for g in result.standouts.tolist()]
    if column in ("first", "second"):
        return [result.pair(j)[column == "second"] for j in range(len(result.names))]
    if column == "column":
        return [result.label(j) for j in range(len(result.names))]
    if column == "name" and result.against:
        return [": ".join(map(str, cast(Any, name))) for name in result.names]
    return result.names if column == "name" else result.descriptions or ()


def _workbook(frame: Any, texts: Sequence[str]) -> bytes:
    import pandas as pd

    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with pd.ExcelWriter(
        content := BytesIO(), "xlsxwriter", engine_kwargs={"options": options}
    ) as book:
        frame.to_excel(book, sheet_name="result", index=False)
        sheet = book.sheets["result"]
        sheet.set_column(0, frame.shape[1] - 1, 16)
        for name in texts:
            column = frame.columns.get_loc(name)
            sheet.set_column(column, column, 16 if name == "group" else 32)
            for row, own in enumerate(frame[name], 1):
                sheet.write_string(row, column, own)  # `write` would take {=...} for a formula
    return content.getvalue()
