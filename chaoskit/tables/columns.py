"""What one column holds, from its cells. Those of files, frames and arrays are all read here."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from ..runtime.arrays import Bools, Floats, Ints
from ..runtime.errors import InputError, warn
from .cells import MISSING_LABELS, decimal_evidence, is_missing, label_of, split_unit, to_number
from .roles import TEXT, fold, why_unfit

WHOLE_FLOATS = 2**53  # beyond this, a float cannot hold every whole number
NUMBERS, TRUTHS, CATEGORIES = "numbers", "truth values", "categories"
DATES, DURATIONS = "dates", "durations"

_DAY = r"\d{1,4}[-/. ](\d{1,2}|[^\W\d]{3,9})[-/. ]\d{2,4}"
_MOMENT = re.compile(rf"\s*({_DAY}|(?!1:\d+\s*$)\d\d?:\d\d)")  # but 1:40 is a dilution
_DURATION = re.compile(r"-?\d+ days( \+?\d\d:\d\d:[\d.]+)?$")  # as pandas writes it


class Cells(NamedTuple):
    """One column of a frame or an array. `values` means nothing where `missing` is true.

    A column of categories has `categorical` set, and an ordered one lists them in `order`. An
    unordered one has them in `listed`, if its maker did not leave them sorted.
    """

    values: np.ndarray
    missing: Bools
    categorical: bool = False
    order: Sequence[Any] | None = None
    listed: Sequence[Any] | None = None


@dataclass(frozen=True, eq=False)
class Column:
    """One variable: its `cells` as they were read, and their `values` as numbers.

    `strays` are the places of the cells that are not numbers. Their values are NaN, as are those
    of missing cells.
    """

    name: str
    cells: Any
    values: Floats
    strays: Sequence[int]
    #: Why it is left out unless asked for by name, if it is.
    unfit: str | None
    #: What every number was written with, such as % or kg.
    unit: str = ""
    #: What its type or its spelling declares. Words are the strays of a column of numbers.
    kind: str = NUMBERS
    #: Its categories from the lowest to the highest, if they are ordered.
    order: Sequence[Any] | None = None
    #: Whether its format has nulls of its own, so that NA is a label like any other.
    typed: bool = False

    def labels(self, keep: Sequence[str] = ()) -> list[str | None]:
        """The cells as group labels: None where missing. `keep` can make NA a label."""
        codes, _, names = self.levels
        absent = MISSING_LABELS - set(map(fold, filter(None, keep))) if not self.typed else {""}
        labels = [None if name.lower() in absent else name for name in [*names, ""]]
        return [labels[code] for code in codes.tolist()]

    @cached_property
    def levels(self) -> tuple[Ints, Any, list[str]]:
        """Each cell's code, or −1 for NaN; and the distinct cells, as they are and as labels."""
        import pandas as pd

        cells = self.cells if isinstance(self.cells, np.ndarray) else np.array(self.cells, object)
        codes, distinct = pd.factorize(cells.astype(cells.dtype.newbyteorder("="), copy=False))
        distinct = distinct.astype(cells.dtype, copy=False)
        return codes, distinct, list(map(label_of, distinct))

    @cached_property
    def has_numbers(self) -> bool:
        return not np.isnan(self.values).all()

    @cached_property
    def origin(self) -> int:
        """A middle value if it holds integers too large for a float, and otherwise 0."""
        sizes = np.abs(self.values, dtype=np.float64)
        if not WHOLE_FLOATS <= np.fmax.reduce(sizes, initial=0) < np.inf:
            return 0
        is_exact = _integer(self.cells[np.nanargmax(sizes)]) is not None
        return int(np.nanmedian(self.values)) if is_exact else 0

    def minus(self, origin: int) -> Floats:
        """The values less `origin`, which is subtracted before they are rounded to floats."""
        if not origin:
            return self.values
        if isinstance(self.cells, np.ndarray) and self.cells.dtype.kind in "iu":
            wide = self.cells if self.cells.dtype.itemsize == 8 else self.cells.astype(np.int64)
            return (wide // 2**32 * 2.0**32 - float(origin)) + wide % 2**32  # each half is exact
        pairs = zip(map(_integer, self.cells), self.values.tolist(), strict=True)
        return np.array([(value if own is None else own) - origin for own, value in pairs], float)

    def take(self, rows: Any) -> Self:
        """Only the cells at these places, in this order."""
        strays = np.flatnonzero(np.isin(rows, self.strays)).tolist() if self.strays else []
        is_array = isinstance(self.cells, np.ndarray)
        cells = self.cells[rows] if is_array else [self.cells[k] for k in rows]
        return replace(self, cells=cells, values=self.values[rows], strays=strays)


def read_column(
    name: str,
    given: Cells | Sequence[Any],
    heading: str | None,
    *,
    first: bool,
    decimal: str | None = None,
) -> Column:
    """From typed `Cells`, or from a spreadsheet's, in which "" is a blank.

    `heading` and `first` are as in `why_unfit`. Without `decimal`, the cells vote on their mark.
    """
    typed, cells = isinstance(given, Cells), plain_cells(given)
    stored = cells.dtype.kind if isinstance(cells, np.ndarray) else "O"
    if stored == "c":
        raise InputError(f"column {name!r} is not numeric: it holds complex numbers")
    strays: list[int] = []
    if stored in "biuf":
        values, unit, kind = cells.astype(float, copy=False), "", NUMBERS
    elif stored in "mM":
        values, strays = np.full(len(cells), np.nan), np.flatnonzero(cells == cells).tolist()
        unit, kind = "", DATES if stored == "M" else DURATIONS
    else:
        bare, unit = split_unit(cells)
        values, strays = _numbers(bare, decimal or _decimal_mark(bare, name))
        kind = NUMBERS
    unfit = why_unfit(heading, values, len(strays), first)
    if isinstance(given, Cells) and given.categorical:
        return Column(name, cells, values, strays, unfit, unit, CATEGORIES, given.order, True)
    if stored == "O" and unfit == TEXT:
        kind = _kind_of_text([cells[k] for k in strays[:200]])
    elif stored == "b" or (stored == "O" and not strays and _are_truths(cells, values)):
        kind, unfit = TRUTHS, None
    return Column(name, cells, values, strays, unfit, unit, kind, None, typed)


def plain_cells(given: Cells | Sequence[Any]) -> Any:
    """As a spreadsheet would have them, unless they are an array that can mark its own blanks."""
    if not isinstance(given, Cells):
        return given
    cells = given.values
    if cells.dtype.kind == "O" and bytes in set(map(type, cells)):
        texts = (c.decode(errors="backslashreplace") if isinstance(c, bytes) else c for c in cells)
        cells = np.fromiter(texts, dtype=object, count=len(cells))
    if cells.dtype.kind in "fmMc" or not given.missing.any():
        return cells
    return np.where(given.missing, np.array("", object), cells.astype(object))


def _decimal_mark(cells: Sequence[Any], name: str) -> str:
    """That which most cells show, or "" if 1,234 could be read in two ways."""
    votes, doubtful = decimal_evidence(cells)
    if not votes and doubtful and "," in doubtful:
        warn(
            f"{doubtful!r} in column {name!r} could have a decimal mark or a thousands separator, "
            "so it was taken as text. Convert the column to numbers"
        )
        return ""
    return votes.most_common(1)[0][0] if votes else "."


def _numbers(cells: Sequence[Any], decimal: str) -> tuple[Floats, list[int]]:
    """The values, and the places of the cells that are neither numbers nor missing."""
    with suppress(TypeError, ValueError):  # the common case. Python would also accept 1_000.
        if decimal == "." and "_" not in "".join(cells):
            return np.array(cells, dtype=np.float64), []
    read = {
        cell: to_number(cell, decimal or ".") if decimal or is_missing(cell) else None
        for cell in set(cells)
    }
    numbers = list(map(read.get, cells))
    return np.array(numbers, dtype=np.float64), [k for k, n in enumerate(numbers) if n is None]


def _kind_of_text(sample: Sequence[Any]) -> str:
    durations = sum(
        isinstance(cell, timedelta | np.timedelta64) or bool(_DURATION.match(str(cell)))
        for cell in sample
    )
    if durations == len(sample):
        return DURATIONS
    dates = sum(bool(_MOMENT.match(str(cell))) for cell in sample)
    return DATES if 2 * dates > len(sample) else NUMBERS


def _are_truths(cells: Sequence[Any], values: Floats) -> bool:
    if not len(values) or np.fmin.reduce(values) not in (0, 1) or np.fmax.reduce(values) > 1:
        return False
    known = np.flatnonzero(values >= 0).tolist()
    return all(str(cells[k]).strip().lower() in ("true", "false") for k in known)


def _integer(cell: Any) -> int | None:
    """The cell as a whole number with all its digits, if it is one and was never a float."""
    if isinstance(cell, str) and re.fullmatch(r"\s*[+-]?\d{1,300}\s*", cell):
        return int(cell)
    exact = isinstance(cell, int | np.integer) or (isinstance(cell, Decimal) and cell.is_finite())
    return int(cell) if exact and cell == int(cell) else None
