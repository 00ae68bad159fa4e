"""Opens a file by what its first bytes say that it is."""

import gzip
import zlib
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from ..runtime import memory
from ..runtime.errors import InputError, listing, warn
from . import text
from .cells import is_number
from .layout import find_layout, text_of
from .sheet import Sheet, build_columns, fold
from .summaries import refuse_summary_rows

_BYTES_PER_TEXT_BYTE = 20  # cells are held as Python strings while they are examined
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class ReadOptions:
    """What to assume where a file is ambiguous. None means to work it out."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: int | None = None  #: its row's number, or 0 for none
    skip_rows: tuple[int, ...] = ()
    sheet: str | None = None
    transpose: bool = False


def read_sheet(path: Path, options: ReadOptions) -> Sheet:
    """CSV or TSV (also gzipped), Excel, Parquet or .npy."""
    try:
        data = _contents(path)
        if data.startswith((b"PAR1", b"\x93NUMPY")):
            return _from_frame(_typed_frame(data), str(path), options)
        if data.startswith(_WORKBOOKS):
            rows, delimiter = _workbook_rows(data, options.sheet), ""
        else:
            remedy = "Save it as Parquet or .npy."
            memory.require(_BYTES_PER_TEXT_BYTE * len(data), "Reading it", remedy)
            decoded = text.decode(data, options.encoding, str(path))
            rows, delimiter = text.split(decoded, options.delimiter, options.decimal)
        refuse_summary_rows(sheet := _from_rows(rows, delimiter, str(path), options))
        return sheet
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _contents(path: Path) -> bytes:
    try:
        memory.require(2 * path.stat().st_size, "Reading it", "Split it by columns.")
        data = path.read_bytes()
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"its gzip stream is damaged: {error}") from None
    except OSError as error:
        raise InputError(error.strerror or str(error)) from None


def _from_rows(rows: list[text.Row], delimiter: str, source: str, options: ReadOptions) -> Sheet:
    rows = [row for row in rows if row[0] not in options.skip_rows]
    layout = find_layout(rows, options.header, options.transpose, source)
    if layout.names is None and options.header is None:
        warn(
            f"{source} has no header, so its columns are named by number. If it has, give --header"
        )
    numbers, cells = zip(*layout.body, strict=True)
    columns = build_columns(
        layout.names, list(zip(*cells, strict=True)), options.decimal, delimiter
    )
    return Sheet(source, columns, numbers, layout.names is not None, options.transpose)


def _workbook_rows(data: bytes, wanted: str | None) -> list[text.Row]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        names = [n for n in book.sheet_names if wanted is None or fold(n) == fold(wanted)]
        sheets = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except CalamineError as error:
        raise InputError(f"it cannot be opened as a workbook: {error}") from None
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


def _typed_frame(data: bytes) -> Any:
    """A NumPy matrix, or a pandas frame if the file names its columns."""
    import pandas as pd

    try:
        if data.startswith(b"PAR1"):
            return pd.read_parquet(BytesIO(data))
        array = np.load(BytesIO(data), allow_pickle=False)
        if array.dtype.names:
            return pd.DataFrame(array)
    except Exception as error:  # each reader has its own errors for a damaged file
        raise InputError(f"it is damaged, or holds Python objects: {error}") from None
    if array.ndim not in (1, 2) or array.dtype.kind not in "biuf":
        raise InputError(f"it must hold a real matrix; got {array.dtype} of shape {array.shape}")
    return array[:, None] if array.ndim == 1 else array


def _from_frame(frame: Any, source: str, options: ReadOptions) -> Sheet:
    if 0 in frame.shape:
        raise InputError("it is empty")
    names = None
    if isinstance(frame, np.ndarray):
        matrix = (
            np.delete(frame, [k - 1 for k in options.skip_rows if k <= len(frame)], axis=0)
            if options.skip_rows
            else frame
        )
        table = list((matrix if options.transpose else matrix.T).astype(np.float64, copy=False))
    else:
        if frame.index.dtype.kind not in "iu":  # row labels; an integer index is no data
            frame = frame.reset_index(allow_duplicates=True)
        frame = frame[[k + 1 not in options.skip_rows for k in range(len(frame))]]
        names, table = (
            [text_of(name) for name in frame.columns],
            [_cells(c) for _, c in frame.items()],
        )
        if options.transpose:
            rows = list(enumerate([names, *map(list, zip(*table, strict=True))], 1))
            return _from_rows(
                rows, "", source, ReadOptions(decimal=options.decimal, transpose=True)
            )
    skipped = () if options.transpose else options.skip_rows
    numbers = [k for k in range(1, len(table[0]) + len(skipped) + 1) if k not in skipped]
    columns = build_columns(names, table, options.decimal, "")
    return Sheet(source, columns, numbers[: len(table[0])], names is not None, options.transpose)


def _cells(column: Any) -> Any:
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    cells = column.astype(object).where(column.notna(), "").tolist()
    return [cell if isinstance(cell, str) else str(cell) for cell in cells]
