"""A file's table, as named columns that remember where in the file they came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.errors import InputError, listing
from ..tables.cells import MISSING_LABELS, text_of
from ..tables.roles import fold


@dataclass(frozen=True, eq=False)
class Column:
    """One variable: its `cells` as they were read, and their `values` as numbers.

    `strays` are the places of the cells that are not numbers. Their values are NaN, as are those
    of missing cells.
    """

    name: str
    cells: Sequence[Any]
    values: Floats
    strays: Sequence[int]
    #: Why it is left out unless asked for by name, if it is.
    unfit: str | None
    #: What every number was written with, such as % or kg.
    unit: str = ""

    def labels(self, keep: Sequence[str] = ()) -> list[str | None]:
        """The cells as group labels: None where missing. `keep` can make NA a label."""
        texts, absent = (
            map(text_of, self.cells),
            MISSING_LABELS - set(map(fold, filter(None, keep))),
        )
        plain = (re.sub(r"^(-?\d+)[.,]0+$", r"\1", text) for text in texts)
        return [None if text.lower() in absent else text for text in plain]


@dataclass(frozen=True, eq=False)
class Sheet:
    """The variables of the file `source`, each with one cell for each observation.

    `rows` holds each observation's row number in the file. In a `transposed` file the variables
    are rows, and `rows` holds column numbers. `has_header` says whether the variables had names.
    """

    source: str
    columns: Sequence[Column]
    rows: Sequence[int]
    has_header: bool
    transposed: bool = False

    def place(self, row: int, column: Column) -> str:
        """Where this cell is in the file, for a message."""
        first, second = ("column", "row") if self.transposed else ("row", "column")
        return f"{self.source}: {first} {self.rows[row]}, {second} {column.name!r}"

    @cached_property
    def _by_name(self) -> dict[str, list[Column]]:
        groups: dict[str, list[Column]] = {}
        for column in self.columns:
            groups.setdefault(fold(column.name), []).append(column)
        return groups

    def get(self, name: str) -> Column | None:
        """By name, whatever the letter case and the spaces, unless two columns differ only so."""
        near = self._by_name.get(fold(name), [])
        if not near and self.transposed and not self.has_header:  # 0.1.0 called its rows columns
            near = [c for k, c in enumerate(self.columns, 1) if fold(name) == f"column {k}"]
        exact = [column for column in near if column.name == name] if len(near) > 1 else near
        if near and len(exact) != 1:
            raise InputError(f"{self.source} has more than one column named {name!r}")
        return exact[0] if exact else None

    def find(self, name: str, option: str) -> Column:
        """As `get`, but a name that is not there is an error, which blames `option`."""
        if column := self.get(name):
            return column
        kind = "row" if self.transposed else "column"
        known = listing((column.name for column in self.columns), 12)
        raise InputError(f"{option}: {self.source} has no {kind} {name!r}. Its {kind}s are {known}")


def take_rows(sheet: Sheet, rows: Sequence[int]) -> Sheet:
    """The sheet with only the rows at these places, in this order."""

    def take(column: Column) -> Column:
        strays = np.flatnonzero(np.isin(rows, column.strays)).tolist() if column.strays else []
        cells = [column.cells[k] for k in rows]
        return replace(column, cells=cells, values=column.values[list(rows)], strays=strays)

    return replace(
        sheet, columns=list(map(take, sheet.columns)), rows=[sheet.rows[k] for k in rows]
    )
