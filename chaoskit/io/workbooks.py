"""The rows of an Excel or OpenDocument workbook."""

import zipfile
import zlib
from contextlib import suppress
from io import BytesIO
from typing import Any
from xml.etree.ElementTree import ParseError

from ..runtime import memory
from ..runtime.errors import InputError, listing, warn
from ..tables.cells import is_number
from ..tables.roles import fold
from . import xlsx
from .sheet import NO_RESULT
from .text import Row

_BYTES_PER_XML_BYTE = 4
_BYTES_PER_CELL = 64  # empty ones too: calamine fills the rectangle up to the farthest cell
_MOST_EMPTY_CELLS = 10**7
_STRAY_CELLS = "Delete any stray cells far from the table, or save it as Parquet."


def workbook_rows(data: bytes, wanted: str | None) -> list[Row]:
    """Of the sheet named `wanted`, or else of the only one that holds numbers."""
    from python_calamine import CalamineError, CalamineWorkbook

    _require_room(data)
    try:
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        names = [n for n in book.sheet_names if wanted is None or fold(n) == fold(wanted)]
        formulas = {name: _inspect(data, name) for name in names}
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
    if not filled:
        return []
    rows = sheets[filled[0]]
    for row, column in formulas[filled[0]]:
        if row <= len(rows) and column <= len(rows[0]):  # or it is outside the table
            rows[row - 1][column - 1] = NO_RESULT
    return list(enumerate(rows, 1))


def _require_room(data: bytes) -> None:
    """Judge a zipped workbook by what it says of itself, before any of it is expanded."""
    with suppress(zipfile.BadZipFile):  # the older binary format, or damage that calamine reports
        archive = zipfile.ZipFile(BytesIO(data))
        size = sum(member.file_size for member in archive.infolist())
        job = f"It expands to {size / 1e6:,.0f} MB, and reading it"
        memory.require(_BYTES_PER_XML_BYTE * size, job, "Save it as Parquet.")


def _inspect(data: bytes, name: str) -> list[tuple[int, int]]:
    """Refuse an .xlsx sheet that reaches too far to load, or give its uncalculated formulas."""
    try:
        archive = zipfile.ZipFile(BytesIO(data))
        xml = archive.read(xlsx.sheet_paths(archive)[name])
    except (zipfile.BadZipFile, zlib.error, KeyError, ParseError):  # another format, or damage
        return []
    height, width, count = xlsx.reach(xml)
    if height * width > max(_MOST_EMPTY_CELLS, 100 * count):
        raise InputError(
            f"the sheet {name!r} reaches row {height:,} and column {width:,}, but only {count:,} "
            f"of its cells are filled. {_STRAY_CELLS}"
        )
    _require_room_for_cells(height, width)
    return xlsx.uncalculated(archive, xml)


def _cells(sheet: Any) -> list[list[Any]]:
    _require_room_for_cells(sheet.total_height + 1, sheet.total_width + 1)
    return sheet.to_python(skip_empty_area=False)


def _require_room_for_cells(height: int, width: int) -> None:
    job = f"A sheet that reaches row {height:,} and column {width:,}"
    memory.require(_BYTES_PER_CELL * height * width, job, _STRAY_CELLS)
