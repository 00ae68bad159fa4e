"""Which columns a test takes unless it is told. One rule serves every test, file and frame.

A column's twins are that column in each of the tables.
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..kernels.base import as_columns
from ..runtime.arrays import Ints
from ..runtime.errors import InputError, listing, warn
from . import roles
from .columns import CATEGORIES, DATES, DURATIONS, NUMBERS, TRUTHS, Column
from .matching import units_of
from .table import Table

Twins = Sequence[Column]
#: Reasons for which a function leaves a column out, and a command stops at the cell to mend.
WORDS_AMONG_NUMBERS, UNITS = "words among numbers", "different units"
FREE_TEXT = "identifiers or free text"
FEW_LEVELS = 20  # text with more levels than this, most of them seen once, is no category
_NO_NUMBERS = (roles.TEXT, roles.EMPTY, WORDS_AMONG_NUMBERS, UNITS)


def chosen_columns(table: Table, free: Ints, columns: Any) -> Ints:
    """The positions of the `columns`, which must be among the `free` ones. None is all of those."""
    if columns is None:
        return free
    asked = [table.position(column, "columns") for column in as_columns("columns", columns)]
    if labels := [table.names[j] for j in np.setdiff1d(asked, free).tolist()]:
        raise InputError(f"column {listing(labels)} labels the rows, so it cannot be tested")
    return np.array(list(dict.fromkeys(asked)), dtype=np.intp)


def fit_columns(
    tables: Sequence[Table],
    positions: Sequence[Ints],
    option: str,
    *,
    categories: bool = False,
    least: int = 1,
    asked: Collection[Hashable] = (),
) -> Ints:
    """Which of the columns at these `positions` of each table to test. The others get a notice.

    The test needs `least` columns, and takes numbers, or `categories` too. The names that were
    `asked` for are kept, and `option` is the argument that could ask for more.
    """
    count, headed = len(positions[0]), [table.source.has_headings for table in tables]
    kinds = [table.source.kinds() for table in tables]
    plain = not any("O" in own for own in kinds)
    if not any(headed) and (plain or not categories):
        return np.arange(count)  # text in a matrix is a mistake, and is refused later
    leader = next((k for k, table in enumerate(tables) if table.labelled), 0)
    names = [tables[leader].names[j] for j in positions[leader].tolist()]
    judged = any(headed) and count > 1
    doubtful = {k for k in range(count * judged) if roles.is_telling(str(names[k]))}
    for own, places in zip(kinds, positions, strict=True) if not plain else ():
        doubtful.update(k for k, j in enumerate(places.tolist()) if own[j] == "O")

    def twins(k: int) -> Twins:
        return [table.column(int(own[k])) for table, own in zip(tables, positions, strict=True)]

    left_out = unfit_columns(twins, sorted(doubtful), categories, count * all(headed))
    left_out = {k: reason for k, reason in left_out.items() if names[k] not in asked}
    short = count - len(left_out) < least <= count
    if short and all(kind_of(twins(k)) == NUMBERS for k in left_out):
        for k, reason in left_out.items():
            warn(f"{names[k]!r} was tested for want of other columns, though it may be {reason}")
        left_out = {}
    if left_out and count - len(left_out) < least:
        few = "no column is left" if len(left_out) == count else "only one column is left"
        unfit, why = listing(names[k] for k in left_out), "; ".join(sorted({*left_out.values()}))
        raise InputError(f"{few} to test without {unfit} ({why})")
    report_left_out({names[k]: why for k, why in left_out.items()}, option, categories)
    return np.delete(np.arange(count), list(left_out))


def unfit_columns(
    twins: Callable[[int], Twins], doubtful: Iterable[int], categories: bool, count: int
) -> dict[int, str]:
    """Why any of the `doubtful` columns is left out.

    The first of all `count` columns, or the one after an index, is also tried for row numbers. A
    `count` of 0 says that the table would not have any.
    """
    reasons = {k: _why_left_out(twins(k), categories) for k in doubtful}
    first = int(reasons.get(0) == roles.INDEX)
    if first + 1 < count and reasons.get(first) in (None, roles.ROW_NUMBERS):
        reasons[first] = roles.ROW_NUMBERS if _numbers_rows(twins, first, categories) else None
    return {k: reason for k, reason in sorted(reasons.items()) if reason}


def report_left_out(reasons: Mapping[Hashable, str], option: str, categories: bool) -> None:
    """One notice for each reason."""
    for reason in dict.fromkeys(reasons.values()):
        names = listing((name for name, own in reasons.items() if own == reason), 20)
        final = reason in ((roles.EMPTY, UNITS) if categories else _NO_NUMBERS)
        advice = "" if final else f". Naming a column in {option} overrides this"
        warn(f"not tested ({reason}): {names}{advice}")


def kind_of(twins: Twins) -> str:
    """What the twins hold, taken together. Any word makes them categories."""
    kinds = {column.kind for column in twins if column.strays or column.has_numbers}
    for kind in (CATEGORIES, DATES, DURATIONS):
        if kind in kinds:
            return kind
    if any(column.strays for column in twins):
        return CATEGORIES
    if not kinds:  # in a frame, "none" beside nulls is a category
        words = any(column.typed and any(column.levels[2]) for column in twins)
        return CATEGORIES if words else NUMBERS
    # A spreadsheet's TRUE and FALSE are reported as 1 and 0, unless that would change a statistic.
    as_words = any(column.typed or np.isnan(column.values).any() for column in twins)
    return TRUTHS if kinds == {TRUTHS} and as_words else NUMBERS


def first_word(twins: Twins) -> tuple[int, int] | None:
    """The table and the row of a word in a column that otherwise holds numbers."""
    declared = any(column.kind not in (NUMBERS, TRUTHS) and column.strays for column in twins)
    if declared or not any(c.has_numbers and c.unfit != roles.TEXT for c in twins):
        return None
    return next(((k, column.strays[0]) for k, column in enumerate(twins) if column.strays), None)


def _why_left_out(twins: Twins, categories: bool) -> str | None:
    if any(column.unfit == roles.LABELS for column in twins):
        return roles.LABELS
    kind = kind_of(twins)
    named = next((c.unfit for c in twins if c.unfit not in (None, roles.TEXT, roles.EMPTY)), None)
    if not any(column.strays for column in twins) and not (categories and kind == CATEGORIES):
        return named or (UNITS if len(units_of(twins)) > 1 else None)
    if named and first_word(twins):
        return named
    if not categories:
        return WORDS_AMONG_NUMBERS if first_word(twins) else roles.TEXT
    if kind != CATEGORIES or all(column.order is not None for column in twins):
        return DATES if kind == DATES else None
    labels = [label for column in set(twins) for label in column.labels() if label is not None]
    distinct = len(set(labels))
    unique = distinct == len(labels) > 3 or distinct > max(FEW_LEVELS, len(labels) / 2)
    if unique or (distinct > 2 and roles.is_identifier(twins[0].name)):
        return WORDS_AMONG_NUMBERS if first_word(twins) else FREE_TEXT
    return None


def _numbers_rows(twins: Callable[[int], Twins], first: int, categories: bool) -> bool:
    """A table of ranks has 1 to n in its first column too, but the next has the same mean."""
    for column in twins(first):
        if column.kind == CATEGORIES and categories:
            return False
        if roles.numbers_rows(column.name, values := column.values):
            means = (own.values.mean() for own in twins(first + 1))
            return bool((np.diff(values) == 1).all()) or values.mean() not in means
    return False
