"""From bytes to rows of cells: the encoding and the delimiter of a text file."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from io import StringIO
from itertools import islice, takewhile
from typing import Any

from ..runtime.errors import InputError, warn
from ..tables.cells import is_number

#: A row's number as a spreadsheet shows it, and its cells.
Row = tuple[int, list[Any]]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = ("\t", ";", ",", "|", " ")
_SAMPLE_ROWS = 60


def decode(data: bytes, encoding: str | None, source: str) -> str:
    """The text, in the given encoding, or else in the one that a mark or its bytes show."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 4 * data[:2000].count(0) > len(data[:2000]):
        encoding = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding} is not a known text encoding") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"it is not {encoding} text ({error}). Give --encoding") from None
        text = _western(data, source)
    text = text.rstrip("\x1a\x00").replace("\ufeff", "").replace("\u200b", "")
    if control := re.search("[\x00-\x08]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"it is not a CSV, TSV, Excel, Parquet or .npy file: line {line} holds the control "
            f"character {control[0]!r}"
        )
    return text


def _western(data: bytes, source: str) -> str:
    """Nothing marks Windows-1252, so it is assumed only for single accents among Latin letters."""
    if b"\x00" in data:
        return "\x00-"  # binary, which the caller refuses
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data):
        warn(
            f"{source} is not UTF-8, so it was read as Windows-1252. If names look wrong, give "
            "--encoding"
        )
        return data.decode("cp1252")
    raise InputError(
        "it is not UTF-8, and its code page cannot be told from its bytes. Give --encoding: such "
        "as cp1250 (Central European), cp1251 (Cyrillic), cp932 (Japanese) or gbk (Chinese)"
    )


def split(text: str, delimiter: str | None, decimal: str | None) -> tuple[list[Row], str]:
    """The rows, and the delimiter that was used."""
    if declared := re.match(r'"?sep=(.)"?[^\S\r\n]*(?=[\r\n])', text):  # Excel's own convention
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    options = [mark for mark in _DELIMITERS if mark != decimal or '"' in text]
    limit = csv.field_size_limit(2**31 - 1)  # one cell may list thousands of exons
    try:
        delimiter = delimiter or max(options, key=lambda option: _merit(text, option))
        return list(_rows(text, delimiter)), delimiter
    finally:
        csv.field_size_limit(limit)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = StringIO(text, newline=None)
    source = (line.strip(" \t\n") + "\n" for line in lines) if delimiter == " " else lines
    reader, number = csv.reader(source, delimiter=delimiter, skipinitialspace=True), 0
    try:
        for number, cells in enumerate(reader, 1):
            if reader.line_num > number and any(
                cell.count("\n") > 1 and cell.count(delimiter) > 1 for cell in cells
            ):
                raise csv.Error("a quotation mark is not closed")
            yield number, cells
    except csv.Error as error:
        raise InputError(f"it cannot be split near row {number}: {error}") from None


def _merit(text: str, delimiter: str) -> float:
    """The right delimiter makes rows of one width, and leaves the most text in whole numbers.

    Lists within cells split into numbers too, but then the header is narrower than the rows.
    """
    try:
        filled = (cells for _, cells in _rows(text[: 2**22], delimiter) if "".join(cells).strip())
        rows = list(islice(filled, _SAMPLE_ROWS))
    except InputError:  # an unclosed quotation mark is reported once the delimiter is chosen
        rows = [line.split(delimiter) for line in text[: 2**20].splitlines()[:_SAMPLE_ROWS]]
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0] if rows else 0
    cells = [cell for row in rows if len(row) == width for cell in row[:200]]
    share = sum(len(cell) for cell in cells if is_number(cell)) / (sum(map(len, cells)) or 1)
    if delimiter == " ":  # also found inside names, dates and numbers: a last resort
        return share / 2
    table = takewhile(lambda row: len(row) == width, reversed(rows))
    headed = share > 0 and any(not any(map(is_number, row[:200])) for row in table)
    return share + (width > 1) * (headed + (0.6 if share else 0.1))
