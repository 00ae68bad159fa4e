"""The rows of an Excel or OpenDocument workbook."""

import zipfile
from contextlib import suppress
from io import BytesIO
from typing import Any

from ..runtime import memory
from ..runtime.errors import InputError, listing, warn
from ..tables.cells import is_number
from ..tables.roles import fold
from .text import Row

_BYTES_PER_XML_BYTE = 4
_BYTES_PER_CELL = 64  # empty ones too: calamine fills the rectangle up to the farthest cell
_STRAY_CELLS = "Delete any stray cells far from the table, or save it as Parquet."


def workbook_rows(data: bytes, wanted: str | None) -> list[Row]:
    """Of the sheet named `wanted`, or else of the only one that holds numbers."""
    from python_calamine import CalamineError, CalamineWorkbook

    _require_room(data)
    try:
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        names = [n for n in book.sheet_names if wanted is None or fold(n) == fold(wanted)]
        sheets = {name: _cells(book.get_sheet_by_name(name)) for name in names}
    except CalamineError as error:
        remedy = f". {_STRAY_CELLS}" if "limit" in str(error) else ""
        raise InputError(f"it cannot be opened as a workbook: {error}{remedy}") from None
    filled = [name for name, rows in sheets.items() if rows]
    numeric = [
        name for name in filled if sum(any(map(is_number, row)) for row in sheets[name][:99]) > 1
    ]
    if len(filled) > 1 and len(numeric) == 1:
        warn(f"read the sheet {numeric[0]!r}, the only one that holds numbers")
        filled = numeric
    if len(filled) > 1 or not sheets:
        raise InputError(f"its sheets are {listing(book.sheet_names, 12)}. Choose one with --sheet")
    return list(enumerate(sheets[filled[0]], 1)) if filled else []


def _require_room(data: bytes) -> None:
    """Judge a zipped workbook by what it says of itself, before any of it is expanded."""
    with suppress(zipfile.BadZipFile):  # the older binary format, or damage that calamine reports
        archive = zipfile.ZipFile(BytesIO(data))
        size = sum(member.file_size for member in archive.infolist())
        job = f"It expands to {size / 1e6:,.0f} MB, and reading it"
        memory.require(_BYTES_PER_XML_BYTE * size, job, "Save it as Parquet.")


def _cells(sheet: Any) -> list[list[Any]]:
    height, width = sheet.total_height + 1, sheet.total_width + 1
    job = f"A sheet that reaches row {height:,} and column {width:,}"
    memory.require(_BYTES_PER_CELL * height * width, job, _STRAY_CELLS)
    return sheet.to_python(skip_empty_area=False)
