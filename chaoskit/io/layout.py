"""Where the table is among a file's rows: titles and notes, the header, and the body."""

import re

from ..runtime.errors import InputError, warn
from .headers import find_header, joined_names
from .options import ReadOptions
from .rows import SAMPLE, Layout, count_titles, filled, report_titles, squared
from .text import Row


def find_layout(rows: list[Row], options: ReadOptions, source: str) -> Layout:
    """The columns' names and the rows of data. None of `rows` is empty."""
    if options.header:
        last = options.header_end or options.header
        places = [k for k, (number, _) in enumerate(rows) if options.header <= number <= last]
        if not places:
            raise InputError(f"--header {options.header} points at a row that is empty or absent")
        header = range(places[0], places[-1] + 1)
    else:
        header = _search(rows, options.header)
        report_titles(rows[: header.start], source)
        if len(header) > 1:
            first, last = rows[header[0]][0], rows[header[-1]][0]
            warn(f"{source}: rows {first} to {last} are the header, and their names were joined")
    if header.stop == len(rows):
        raise InputError("it has no rows of data")
    names = joined_names([rows[k][1] for k in header]) if header else None
    return squared(names, rows[header.stop :])


def _search(rows: list[Row], given: int | None) -> range:
    """The places of the header's rows. With no header, an empty range at the start of the data."""
    start = count_titles(rows)
    if given == 0:
        return range(start, start)
    if header := find_header(rows, start):
        return header
    if start == 1:
        _require_unsplit_decimals(rows)
    if start and _is_commented_header(rows[start - 1], rows[start]):
        rows[start - 1][1][0] = rows[start - 1][1][0].lstrip("# ")
        return range(start - 1, start)
    return range(start, start)


def _is_commented_header(row: Row, below: Row) -> bool:
    """A header behind a # sign, as numpy.savetxt writes it."""
    return str(row[1][0]).startswith("#") and len(filled(row[1])) == len(below[1]) > 1


def _require_unsplit_decimals(rows: list[Row]) -> None:
    """One column of numbers such as 1,5 under one name must not be read as two columns."""
    sample = [cells for _, cells in rows[1:SAMPLE]]
    if len(rows[0][1]) == 1 and all(
        re.fullmatch(r"-?\d+(,\d+)?", ",".join(map(str, c))) for c in sample
    ):
        raise InputError(
            f"row {rows[1][0]} could be one number with a decimal comma, or two numbers. "
            "Give --decimal , for one column, or --header none for two"
        )
