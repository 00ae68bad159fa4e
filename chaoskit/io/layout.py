"""Where the table is among a file's rows: titles, the header, and the body."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from typing import Any

from ..runtime.errors import InputError, listing, warn
from .cells import is_missing, is_number, to_number
from .text import Row

_SAMPLE = 60


@dataclass(frozen=True)
class Layout:
    """`names` is None if there is no header. Every row of `body` has the same width."""

    names: list[str] | None
    body: list[Row]


def text_of(cell: Any) -> str:
    """A name or a label as it reads in the file, without stray spaces."""
    whole = isinstance(cell, float) and cell.is_integer()
    return " ".join(str(int(cell) if whole else cell).split())


def _filled(cells: Sequence[Any]) -> list[int]:
    return [
        k
        for k, cell in enumerate(cells)
        if cell != "" and not (isinstance(cell, str) and cell.isspace())
    ]


def _is_empty(cells: Sequence[Any]) -> bool:
    return all(isinstance(cell, str) and not cell.strip() for cell in cells)


def find_layout(rows: list[Row], header: int | None, transpose: bool, source: str) -> Layout:
    """`header` is its row's number, 0 for none, or None to look for it."""
    rows = [row for row in rows if not _is_empty(row[1])]
    if not rows:
        raise InputError("it is empty")
    if transpose:
        rows = _transposed(rows[_titles(rows) :], rows[: _titles(rows)], source)
    names: list[Any] | None
    if header:
        place = next((k for k, (number, _) in enumerate(rows) if number == header), None)
        if place is None:
            raise InputError(f"--header {header} points at a row that is empty or absent")
        start, names = place + 1, rows[place][1]
    else:
        start = _titles(rows)
        above = _header_rows(rows[start:]) if header is None else 0
        if start == 1 and not above:
            _require_unsplit_decimals(rows, header)
        if (
            start
            and not above
            and header is None
            and _is_commented_header(rows[start - 1], rows[start])
        ):
            start, above = start - 1, 1
            rows[start][1][0] = rows[start][1][0].lstrip("# ")
        _report_titles(rows[:start], source)
        start, names = start + above, rows[start][1] if above else None
    if start == len(rows):
        raise InputError("it has no rows of data")
    return _squared(names, rows[start:])


def _titles(rows: list[Row]) -> int:
    """How many leading rows are comments, or too short to belong to the table."""
    spans = [len(_filled(cells)) for _, cells in rows[:_SAMPLE]]
    width = sorted(spans)[3 * len(spans) // 4]
    for k, (_, cells) in enumerate(rows[:_SAMPLE]):
        first, count = cells[_filled(cells)[0]], spans[k]
        comment = isinstance(first, str) and re.match(r"#(?!\s*$)", first) and not is_missing(first)
        lone = count == 1 < width and not (width == 2 and _filled(cells) == [1])
        short = 2 * count < width and not any(map(is_number, cells[2:]))
        below = rows[k + 1][1] if k + 1 < len(rows) else []
        short |= count < len(_filled(below)) - 1 and not any(map(is_number, [*cells, *below]))
        if not (comment or ((lone or short) and not is_number(first))):
            return k
    return 0


def _report_titles(titles: list[Row], source: str) -> None:
    if titles:
        texts = (text_of(cells[_filled(cells)[0]])[:40] for _, cells in titles)
        warn(f"{source}: skipped {len(titles)} row(s) above the table: {listing(texts, 3)}")


def _is_commented_header(row: Row, below: Row) -> bool:
    """As numpy.savetxt writes it."""
    return str(row[1][0]).startswith("#") and len(_filled(row[1])) == len(below[1]) > 1


def _require_unsplit_decimals(rows: list[Row], header: int | None) -> None:
    sample = [cells for _, cells in rows[1:_SAMPLE]]
    if (
        header is None
        and len(rows[0][1]) == 1
        and all(re.fullmatch(r"-?\d+(,\d+)?", ",".join(map(str, c))) for c in sample)
    ):
        raise InputError(
            f"row {rows[1][0]} could be one number with a decimal comma, or two numbers. "
            "Give --decimal , for one column, or --header none for two"
        )


def _header_rows(rows: list[Row]) -> int:
    """1 if the first row is a header, and 0 if it is data."""
    if len(rows) < 2:
        return int(not any(map(is_number, rows[0][1])))
    (number, first), below = rows[0], [cells for _, cells in rows[1:_SAMPLE]]
    columns = list(zip_longest(*below, fillvalue=""))[:300]
    numeric = [
        k
        for k, column in enumerate(columns)
        if 2 * sum(map(is_number, column)) > sum(not is_missing(cell) for cell in column)
    ]
    own = [first[k] for k in numeric if k < len(first)]
    words = [cell for cell in own if not is_number(cell) and not is_missing(cell)]
    if not own or 2 * len(words) >= len(own):
        second = [below[0][k] for k in numeric if k < len(below[0])]
        if len(second) > 1 and not any(map(is_number, second)) and not all(map(is_missing, second)):
            raise InputError(
                f"rows {number} and {rows[1][0]} could both be the header. Give --header ROW, "
                "and --skip-row ROW for a row of units below it"
            )
        return 1
    return int(_is_numbered_header(number, first, [columns[k] for k in numeric], own))


def _is_numbered_header(number: int, first: list[Any], columns: list[Any], own: list[Any]) -> bool:
    """Names such as 0, 1, 2 or years look like data."""
    values = [to_number(cell, ".") for cell in own if is_number(cell)]
    if len(values) < 2 or not all(v is not None and v.is_integer() for v in values):
        return False
    whole = [int(v) for v in values if v is not None]
    if not all(a < b for a, b in pairwise(whole)):
        return False
    rest = [to_number(cell, ".") for column in columns for cell in column if is_number(cell)]
    unlike = 2 * sum(v is None or not v.is_integer() for v in rest) > len(rest)
    counting = whole[0] in (0, 1) and whole[-1] - whole[0] == len(whole) - 1
    if counting and (unlike or first[0] == ""):
        return True
    years = all(1800 < v < 2200 for v in whole) and not any(v and 1800 < v < 2200 for v in rest[:9])
    if unlike or years or (counting and len(whole) > 3):
        raise InputError(
            f"row {number} ({listing(map(text_of, first), 4)}) could be names or data. "
            f"Give --header {number} or --header none"
        )
    return False


def _transposed(rows: list[Row], titles: list[Row], source: str) -> list[Row]:
    _report_titles(titles, source)
    if len(rows) > 1 and len(rows[0][1]) == len(rows[1][1]) - 1:  # R leaves the corner out
        rows = [(rows[0][0], ["", *rows[0][1]]), *rows[1:]]
    columns = zip(*(cells for _, cells in _squared(None, rows).body), strict=True)
    return [(k, list(cells)) for k, cells in enumerate(columns, 1) if not _is_empty(cells)]


def _squared(names: list[Any] | None, body: list[Row]) -> Layout:
    """A row may run on with empty cells. Any other difference in width is an error."""
    width = Counter(len(cells) for _, cells in body).most_common(1)[0][0]
    if names is not None:
        named = _filled(names)[-1] + 1
        if len(names) == width - 1 and not all(_is_empty(cells[-1:]) for _, cells in body):
            if not _are_row_names([cells[0] for _, cells in body]):
                raise InputError(
                    f"its header has {len(names)} names, but row {body[0][0]} has {width} values. "
                    "Check --delimiter and --header"
                )
            names = ["", *names]  # R's write.table leaves the row names' heading out
        elif named > width:
            width = named
        elif len(names) < width:
            width = len(names)
        names = [text_of(name) for name in [*names, *[""] * width][:width]]
    for number, cells in body:
        if len(cells) < width or not _is_empty(cells[width:]):
            raise InputError(
                f"row {number} has {len(cells)} value(s), where the table has {width}. "
                f"Mend it, or leave it out with --skip-row {number}"
            )
        del cells[width:]
    return Layout(names, body)


def _are_row_names(cells: list[Any]) -> bool:
    return len(set(cells)) == len(cells) and not any(
        re.fullmatch(r"-?\d*[.,]\d+|-\d+", str(c)) for c in cells
    )
