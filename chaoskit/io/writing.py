"""A result's table as a file. Names stay text in a spreadsheet."""

import re
from io import BytesIO
from pathlib import Path
from typing import Any

from ..inference.result import MaxTestResult
from ..runtime.errors import InputError

SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet", ".json")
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
    frame["name"] = [str(name) for name in result.names]
    if suffix == ".parquet":
        return frame.to_parquet(index=False)
    if suffix == ".xlsx":
        return _workbook(frame)
    # CSV has no types, and a spreadsheet would run such a name. An apostrophe marks it as text.
    frame["name"] = [re.sub(r"^(?=\s*[=+\-@])", "'", name) for name in frame["name"]]
    text = frame.to_csv(index=False, sep="\t" if suffix == ".tsv" else ",", lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _workbook(frame: Any) -> bytes:
    import pandas as pd

    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with pd.ExcelWriter(
        content := BytesIO(), "xlsxwriter", engine_kwargs={"options": options}
    ) as book:
        frame.to_excel(book, sheet_name="result", index=False)
        sheet = book.sheets["result"]
        for row, name in enumerate(frame["name"], 1):
            sheet.write_string(row, 0, name)  # `write` would still take {=...} for a formula
        sheet.set_column(0, 0, 32)
        sheet.set_column(1, 4, 16)
    return content.getvalue()
