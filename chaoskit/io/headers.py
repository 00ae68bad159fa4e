"""Which rows are the header: none, one, or several levels whose names are joined."""

from collections.abc import Sequence
from itertools import pairwise, zip_longest
from typing import Any

from ..runtime.errors import InputError, listing
from ..tables.cells import could_be_units, is_number, is_word, text_of, to_number
from .rows import SAMPLE, filled
from .text import Row

_MOST_ROWS_ABOVE_DATA = 12
_MOST_COLUMNS = 300


def find_header(rows: list[Row], start: int) -> range:
    """The places of the header's rows, if any. The rows before `start` look like titles.

    Names are told from data in the columns that mostly hold numbers. An upper level of a header is
    told from a note or a name by its repeats, or by the gaps that merged cells leave.
    """
    if len(rows) - start < 2:
        return range(start, start + (not any(map(is_number, rows[start][1]))))
    below = [cells for _, cells in rows[start + 1 : start + SAMPLE]]
    columns = list(zip_longest(*below, fillvalue=""))[:_MOST_COLUMNS]
    numeric = [k for k, c in enumerate(columns) if sum(map(is_number, c)) > sum(map(is_word, c))]
    last = _last_row_of_words(rows, start, numeric)
    if last == start and not _holds_names(rows[start], numeric, columns):
        return range(0)
    first = _first_level(rows, start, last, numeric)
    if numeric and _has_repeats(joined_names([cells for _, cells in rows[first : last + 1]])):
        first, last = _with_more_levels(rows, first, last, numeric)
    if first < last < len(rows) - 1 and _is_lone_word(rows[last + 1]):
        last += 1  # pandas ends a header of several levels with the index's name
    return range(first, last + 1)


def joined_names(levels: list[list[Any]]) -> list[Any]:
    """Each column's names from the top level down. An upper name also covers the gaps after it."""
    if len(levels) == 1:
        return levels[0]
    names: list[str] = []
    carried = [""] * len(levels)
    lowest = len(levels) - 1 - (filled(levels[-1]) == [0])
    for cells in zip_longest(*levels, fillvalue=""):
        parts = [text_of(cell) for cell in cells]
        for depth in range(lowest if parts[lowest] else 0):
            if parts[depth]:
                break
            parts[depth] = carried[depth]
        # The first column's cells are often the names of the levels, and cover nothing.
        carried = parts if names or parts[lowest] in map(text_of, levels[lowest][1:]) else carried
        names.append(" ".join(filter(None, parts)))
    return names


def _among(row: Row, places: Sequence[int]) -> list[Any]:
    return [row[1][k] for k in places if k < len(row[1])]


def _has_repeats(cells: Sequence[Any]) -> bool:
    names = [name for name in map(text_of, cells) if name]
    return len(set(names)) < len(names)


def _is_lone_word(row: Row) -> bool:
    return filled(row[1]) == [0] and is_word(row[1][0])


def _is_level(row: Row, numeric: list[int]) -> bool:
    """Whether the row could sort columns into sets: it has repeats or gaps, and no fractions."""
    cells = _among(row, [k for k in numeric if k])
    if not all(text_of(cell).isdecimal() for cell in cells if is_number(cell)):
        return False
    comment = text_of(row[1][0]).startswith("#")
    return not comment and (0 < len(filled(cells)) < len(cells) or _has_repeats(cells))


def _last_row_of_words(rows: list[Row], start: int, numeric: list[int]) -> int:
    """The place of the last row above the data that has words where the data have numbers."""
    last = start
    for k in range(start, min(len(rows) - 1, start + _MOST_ROWS_ABOVE_DATA)):
        cells = _among(rows[k], numeric)
        if any(map(is_number, cells)):  # data, unless this and all rows above are upper levels
            if not all(_is_level(row, numeric) for row in rows[start : k + 1]):
                break
        elif k > start and (words := sum(map(is_word, cells))):
            # A single word is taken for a mistake in the data, unless it could be a unit.
            last = k if words > 1 or (k == start + 1 and len(numeric) > 1) else last
    return last


def _first_level(rows: list[Row], start: int, last: int, numeric: list[int]) -> int:
    """Where the header that ends at `last` begins. What lies above a break is only notes."""
    for first in range(last, start, -1):
        (number, _), above = rows[first], rows[first - 1]
        units = could_be_units(_among(rows[first], numeric))
        after_break = _is_lone_word(above) or above[0] < number - 1
        names = joined_names([cells for _, cells in rows[first : last + 1]])
        if after_break and not units and not _has_repeats(names):
            return first
        if _is_level(above, numeric):
            continue
        if units:
            raise InputError(
                f"row {number} looks like a row of units. Give --header {above[0]} "
                f"--skip-row {number}, or --header {above[0]}-{number} to add them to the names"
            )
        raise InputError(
            f"rows {above[0]} and {number} could both be the header. Give --header ROW, and "
            f"--skip-row ROW for a row of units below it, or --header {above[0]}-{rows[last][0]} "
            "to join their names"
        )
    return start


def _with_more_levels(
    rows: list[Row], first: int, last: int, numeric: list[int]
) -> tuple[int, int]:
    """Repeated names may be told apart by sparse rows above them, or by numbers below them."""

    def names(top: int, bottom: int) -> list[Any]:
        return joined_names([cells for _, cells in rows[top : bottom + 1]])

    for top in range(first - 1, -1, -1):
        if not _is_level(rows[top], numeric):
            break
        if not _has_repeats(names(top, last)):
            return top, last
    # As in A, A, B, B over 1, 2, 1, 2: each repeated name has the same numbers under it.
    sets: dict[str, list[str]] = {}
    for name, cell in zip(names(first, last), rows[last + 1][1], strict=False):
        sets.setdefault(text_of(name), []).append(text_of(cell))
    under = [cells for name, cells in sets.items() if name and len(cells) > 1]
    most = len(under) > 1 and 2 * sum(map(len, under)) > len(numeric)
    alike = most and all(cells == under[0] for cells in under)
    return first, last + (alike and not _has_repeats(under[0]))


def _holds_names(row: Row, numeric: list[int], columns: list[Any]) -> bool:
    own = _among(row, numeric)
    if 2 * sum(map(is_word, own)) >= len(own):
        return True
    if (numbered := is_numbered_header(row[1], own, [columns[k] for k in numeric])) is None:
        raise InputError(
            f"row {row[0]} ({listing(map(text_of, row[1]), 4)}) could be names or data. "
            f"Give --header {row[0]} or --header none"
        )
    return numbered


def is_numbered_header(cells: list[Any], own: list[Any], columns: list[Any]) -> bool | None:
    """Whether `cells` are names such as 0, 1, 2 or years, and None if that cannot be told.

    `own` are those of them that stand over numbers, and `columns` hold the cells under these.
    """
    values = [to_number(cell, ".") for cell in own if is_number(cell)]
    if len(values) < 2 or not all(v is not None and v.is_integer() for v in values):
        return False
    whole = [int(v) for v in values if v is not None]
    if not all(a < b for a, b in pairwise(whole)):
        return False
    rest = [to_number(cell, ".") for column in columns for cell in column if is_number(cell)]
    unlike = 2 * sum(v is None or not v.is_integer() for v in rest) > len(rest)
    counting = whole[0] in (0, 1) and whole[-1] - whole[0] == len(whole) - 1
    if counting and (unlike or cells[0] == ""):
        return True
    years = all(1800 < v < 2200 for v in whole) and not any(v and 1800 < v < 2200 for v in rest[:9])
    return None if unlike or years or (counting and len(whole) > 3) else False
