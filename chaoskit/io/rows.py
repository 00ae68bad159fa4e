"""A file's rows: which are titles above the table, and how wide the table is."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..runtime.errors import InputError, listing, warn
from ..tables.cells import is_missing, is_number, text_of
from .text import Row

#: How many rows are looked at to tell a table's layout.
SAMPLE = 60


@dataclass(frozen=True)
class Layout:
    """`names` is None if there is no header. Every row of `body` has the same width."""

    names: list[str] | None
    body: list[Row]


def filled(cells: Sequence[Any]) -> list[int]:
    """The places of the cells that are not blank."""
    return [
        k
        for k, cell in enumerate(cells)
        if cell != "" and not (isinstance(cell, str) and cell.isspace())
    ]


def is_empty(cells: Sequence[Any]) -> bool:
    return all(isinstance(cell, str) and not cell.strip() for cell in cells)


def count_titles(rows: list[Row]) -> int:
    """How many leading rows are comments, or too short to belong to the table."""
    spans = [len(filled(cells)) for _, cells in rows[:SAMPLE]]
    width = sorted(spans)[3 * len(spans) // 4]
    for k, (_, cells) in enumerate(rows[:SAMPLE]):
        first, count = cells[filled(cells)[0]], spans[k]
        comment = isinstance(first, str) and re.match(r"#(?!\s*$)", first) and not is_missing(first)
        lone = count == 1 < width and not (width == 2 and filled(cells) == [1])
        short = 2 * count < width and not any(map(is_number, cells[2:]))
        below = rows[k + 1][1] if k + 1 < len(rows) else []
        short |= count < len(filled(below)) - 1 and not any(map(is_number, [*cells, *below]))
        if not (comment or ((lone or short) and not is_number(first))):
            return k
    return 0


def report_titles(titles: list[Row], source: str) -> None:
    if titles:
        texts = (text_of(cells[filled(cells)[0]])[:40] for _, cells in titles)
        warn(f"{source}: skipped {len(titles)} row(s) above the table: {listing(texts, 3)}")


def squared(names: list[Any] | None, body: list[Row]) -> Layout:
    """The names and the rows, cut to one width.

    A row may run on with empty cells. Any other difference in width is an error.
    """
    width = Counter(len(cells) for _, cells in body).most_common(1)[0][0]
    if names is not None:
        named = filled(names)[-1] + 1
        if len(names) == width - 1 and not all(is_empty(cells[-1:]) for _, cells in body):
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
        if len(cells) < width or not is_empty(cells[width:]):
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
