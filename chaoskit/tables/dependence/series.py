"""A table's rows in their given order, read a few columns at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...gram.columns import as_rows, restrict
from ...runtime.arrays import Floats, Ints

_WINDOWS, _WINDOW_ROWS = 4, 512  # of a longer group, only so many stretches are read


@dataclass(frozen=True)
class Series:
    """Rows in their given order, in `parts` within which they should all have one law.

    Each part is an array or a CSC matrix, with the numbers of its rows that belong to the part.
    """

    parts: Sequence[tuple[Any, Ints]]

    @classmethod
    def whole(cls, *tables: Any) -> Self:
        return cls([(table, np.arange(table.shape[0])) for table in tables])

    @property
    def width(self) -> int:
        return self.parts[0][0].shape[1]

    def by_stratum(self, group: Ints, stratum: Ints) -> Self:
        """Each group's part cut by stratum, so that a difference between strata is no memory."""
        if not 0 < stratum.max() < 64:
            return self
        parts = []
        for g, (table, rows) in enumerate(self.parts):
            own = stratum[group == g]
            parts += [(table, rows[own == s]) for s in np.unique(own)]
        return type(self)(parts)

    def spread_columns(self, count: int) -> Ints:
        """At most this many, evenly spaced."""
        return np.arange(0, self.width, -(-self.width // count))

    def windows(self, columns: Ints) -> list[Floats]:
        """Each part as (columns, rows). Of a long part, a few stretches."""
        return [_read(table, _stretches(rows), columns) for table, rows in self.parts]

    def heads(self, columns: Ints, most: int) -> list[Floats]:
        """Each part as (columns, rows), up to `most` rows."""
        return [_read(table, rows[:most], columns) for table, rows in self.parts]


def _stretches(rows: Ints) -> Ints:
    if len(rows) <= _WINDOWS * _WINDOW_ROWS:
        return rows
    starts = np.linspace(0, len(rows) - _WINDOW_ROWS, _WINDOWS).astype(np.intp)
    return rows[(starts[:, None] + np.arange(_WINDOW_ROWS)).ravel()]


def _read(table: Any, rows: Ints, columns: Ints) -> Floats:
    if not isinstance(table, np.ndarray):
        return as_rows(table[:, columns][rows, :])
    if len(rows) == len(table):
        return as_rows(restrict(table, columns))
    return as_rows(table[np.ix_(rows, columns)])
