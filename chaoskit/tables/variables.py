"""The columns that `associate` pairs: those of one table, or of a table and its targets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..gram.columns import as_rows
from ..runtime.arrays import Ints
from ..runtime.errors import InputError
from .choice import chosen_columns
from .dependence import Dependence, Series
from .matching import are_reordered
from .mixed import ComparableColumns, comparable_columns
from .table import Table


@dataclass(frozen=True)
class Variables:
    """The `parts` are the table's columns, and then the targets if there are any.

    The variables are counted through both. Each part has columns of one of the `tables`.
    """

    parts: Sequence[ComparableColumns]
    tables: Sequence[Table]

    @cached_property
    def positions(self) -> Ints:
        """Each variable's position in its own table."""
        pairs = zip(self.parts, self.tables, strict=True)
        return np.array([table.position(name, "") for part, table in pairs for name in part.names])

    @cached_property
    def titles(self) -> list[str]:
        """The names, as text. The columns of two arrays are told apart, as x0 and y0."""
        apart = self.tables[0] is not self.tables[-1]
        return [
            f"{table.argument}{name}" if apart and not table.labelled else str(name)
            for part, table in zip(self.parts, self.tables, strict=True)
            for name in part.names
        ]

    def part_of(self, k: int) -> tuple[ComparableColumns, int]:
        """The part that holds variable k, and its place there."""
        first = len(self.parts[0].names)
        return (self.parts[0], k) if k < first else (self.parts[1], k - first)

    def copies(self) -> list[tuple[int, int]]:
        """The pairs of a column and a target that are one column, with one name."""
        first, last = self.parts[0], self.parts[-1]
        places = {name: j for j, name in enumerate(first.names)}
        found = []
        for k, name in enumerate(last.names if last is not first else ()):
            if (j := places.get(name)) is not None and self.tables[0].labelled:
                x, y = (as_rows(part.matrices[0][:, [at]]) for part, at in ((first, j), (last, k)))
                found += [(j, len(places) + k)] * np.array_equal(x, y, equal_nan=True)
        return found

    def series(self) -> Series:
        matrices = [part.matrices[0] for part in self.parts]
        if len(matrices) == 1:
            return Series.whole(*matrices)
        if all(isinstance(matrix, np.ndarray) for matrix in matrices):
            return Series.whole(np.hstack(matrices))
        from scipy import sparse

        return Series.whole(sparse.hstack([sparse.csc_array(own) for own in matrices], "csc"))


def read_variables(table: Table, y: Any, columns: Any, dependence: Dependence) -> Variables:
    free = dependence.free_columns(table)
    used = chosen_columns(table, free, columns)
    if y is None:
        return Variables([_part(table, used, columns is not None)], [table])
    other, targets = _targets(table, y)
    if other is table:
        chosen_columns(table, free, [table.names[k] for k in targets.tolist()])
        used = used[~np.isin(used, targets)]
    if not len(used):
        raise InputError("there is no column to set against the target")
    second = _part(other, targets, other.argument != "y" or len(targets) == 1)
    if are_reordered(other.source.index, table.source.index):
        rows = other.source.index.get_indexer(table.source.index)
        second = replace(second, matrices=[second.matrices[0][rows]])
    return Variables([_part(table, used, columns is not None), second], [table, other])


def _part(table: Table, used: Ints, asked: bool) -> ComparableColumns:
    names = [table.names[j] for j in used.tolist()]
    return comparable_columns([table], [used], names, asked)


def _targets(table: Table, y: Any) -> tuple[Table, Ints]:
    """The table that holds them, and their positions in it."""
    listed = isinstance(y, list) and 0 < len(y) != table.rows and not any(map(np.ndim, y))
    named = listed and all(isinstance(name, str) for name in y)
    if not (named or np.isscalar(y) or (isinstance(y, tuple) and len(y) != table.rows)):
        other = Table(y, "y", flatten=True)
        if other.rows != table.rows:
            raise InputError(f"x has {table.rows:,} rows and y has {other.rows:,}: they must agree")
        return other, np.arange(len(other.names))
    names, notes = list(dict.fromkeys(y)) if named else [y], table.source.annotations
    if notes is not None and set(names) <= set(notes.names or ()):
        notes_table = Table(notes, "obs")
        return notes_table, np.array([notes_table.position(name, "y") for name in names])
    return table, np.array([table.position(name, "y") for name in names])
