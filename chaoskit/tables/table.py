"""Users' data of any type, as named columns. The input is never modified."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from ..runtime.arrays import Floats, Ints
from ..runtime.errors import InputError, listing, warn
from .columns import WHOLE_FLOATS, Column
from .containers import open_source


class Table:
    """Rows are observations. `argument` is the name that messages give the data."""

    def __init__(self, data: Any, argument: str, *, flatten: bool = False) -> None:
        self.argument, self.source = argument, open_source(data, argument, flatten)
        self.rows, self.labelled = self.source.rows, self.source.names is not None
        self.names: Sequence[Hashable] = range(self.source.width)
        if self.source.width == 0:
            raise InputError(f"{argument} has no columns")
        if self.source.names is not None:
            self.names = _made_unique(self.source.names, argument)
        self._columns: dict[int, Column] = {}

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return {name: j for j, name in enumerate(self.names)}

    @cached_property
    def _has_integer_names(self) -> bool:
        return self.labelled and any(isinstance(name, Integral) for name in self.names)

    def has_positions(self, columns: np.ndarray) -> bool:
        """Whether every entry is already a column's position."""
        whole = columns.dtype.kind in "iu" and not self._has_integer_names
        return whole and bool(((columns >= 0) & (columns < len(self.names))).all())

    def position(self, column: Any, asked_by: str) -> int:
        """Where a column is. An integer is a position, unless the frame's names are integers."""
        if type(column) is int and not self.labelled and 0 <= column < len(self.names):
            return column  # the common case, without the slow tests of abstract types
        if isinstance(column, Hashable) and not isinstance(column, bool | np.bool_):
            if self.labelled and column in self._positions:
                return self._positions[column]
            if isinstance(column, Integral) and not self._has_integer_names:
                width = len(self.names)
                if -width <= int(column) < width:
                    return int(column) % width
        raise InputError(
            f"{asked_by} refers to column {column!r}, which {self.argument} does not have. "
            f"Its columns are {listing(self.names)}"
        )

    def column(self, j: int) -> Column:
        """What column j holds. Plain numbers are not kept, since they are quick to read again."""
        if (column := self._columns.get(j)) is None:
            column = self.source.column(j, self.names[j])
            if self.source.kinds()[j] == "O":
                self._columns[j] = column
        return column

    def values(self, used: Ints, origins: Mapping[int, int] | None = None) -> Any:
        """These columns as a real array or CSC matrix, with NaN where a value is missing.

        `origins[k]` is subtracted from the k-th of them before it is rounded to a float.
        """
        kinds = self.source.kinds()
        if not origins and len(used) and all(kinds[j] != "O" for j in used.tolist()):
            if (np.diff(used) > 0).all():
                return self.source.numbers(used)
            distinct, places = np.unique(used, return_inverse=True)
            return self.source.numbers(distinct)[:, places]
        out = np.empty((self.rows, len(used)), order="F")
        for k, j in enumerate(used.tolist()):
            out[:, k] = self._numbers(j, origins.get(k, 0) if origins else 0)
        return out

    def origins(self, used: Ints) -> dict[int, int]:
        """A middle value for each of these columns that holds integers too large for a float.

        The keys are places in `used`. A test that ignores location loses nothing by the shift.
        """
        kinds = self.source.kinds()
        if not self.rows or ("i" not in kinds and "O" not in kinds):
            return {}
        places = [k for k, j in enumerate(used.tolist()) if kinds[j] == "i"]
        if places and isinstance(values := self.values(used[places]), np.ndarray):
            large = np.fmax.reduce(values) >= WHOLE_FLOATS
            large |= np.fmin.reduce(values) <= -WHOLE_FLOATS
            places = [places[k] for k in np.flatnonzero(large).tolist()]
        else:  # the zeros of a sparse column are its middle
            places = []
        places += [k for k, j in enumerate(used.tolist()) if kinds[j] == "O"]
        return {k: origin for k in places if (origin := self.column(int(used[k])).origin)}

    def _numbers(self, j: int, origin: int) -> Floats:
        column = self.column(j)
        for row in column.strays[:1]:
            raise InputError(
                f"column {self.names[j]!r} of {self.argument} is not numeric: "
                f"row {row} holds {column.cells[row]!r}"
            )
        return column.minus(origin)


def _made_unique(names: Sequence[Hashable], argument: str) -> Sequence[Hashable]:
    """The second column named a becomes "a.1", as it does when pandas or R reads a file."""
    if len(taken := set(names)) == len(names):
        return names
    seen: Counter[Hashable] = Counter()
    unique = []
    for name in names:
        while seen[name] and f"{name}.{seen[name]}" in taken:
            seen[name] += 1
        unique.append(f"{name}.{seen[name]}" if seen[name] else name)
        seen[name] += 1
    renamed = listing(new for new, old in zip(unique, names, strict=True) if new is not old)
    warn(f"{argument} repeats some column names, so the later ones are called {renamed}")
    return unique


def require_rows(argument: str, rows: int, least: int) -> None:
    if rows < least:
        raise InputError(f"too few rows: {argument} has {rows} usable, and the test needs {least}")
