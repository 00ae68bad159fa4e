"""The coordinates of `compare`: one for each column of the pooled table, or for each group too."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...runtime.arrays import Bools, Floats, Ints
from ..columns import as_rows, balanced_chunk, column_bytes, restrict


@dataclass(frozen=True)
class BinnedColumns:
    """The `tables`, one below the other, with NaN for missing and numbers for categories.

    Only the `rows` are used, in that order, unless it is None. `ranked` is false for the columns
    whose values have no order.
    """

    tables: Sequence[Any]
    rows: Ints | None
    ranked: Bools

    @property
    def n(self) -> int:
        return sum(table.shape[0] for table in self.tables) if self.rows is None else len(self.rows)

    def __len__(self) -> int:
        return len(self.ranked)

    def chunk_size(self) -> int:
        if len(self) <= 8 and self.n <= 2000:  # less work than starting threads
            return 8
        return balanced_chunk(len(self), min(64, 2**19 // self.n), parts=2)

    def subset(self, index: Ints) -> Self:
        tables = [restrict(table, index) for table in self.tables]
        return replace(self, tables=tables, ranked=self.ranked[index])

    def data_size(self, place: slice) -> float:
        return (place.stop - place.start) * sum(map(column_bytes, self.tables))

    def pooled(self) -> Floats:
        """The columns, as the rows of a new array."""
        columns = as_rows(*self.tables)
        return columns if self.rows is None else columns.take(self.rows, axis=1)


@dataclass(frozen=True)
class ColumnsAndGroups:
    """Coordinate j is the group `groups[j]` in the column `columns[j]` of the `table`."""

    table: BinnedColumns
    columns: Ints
    groups: Ints

    @classmethod
    def every(cls, table: BinnedColumns, groups: int) -> Self:
        """Column by column."""
        return cls(table, *np.divmod(np.arange(len(table) * groups), groups))

    @property
    def n(self) -> int:
        return self.table.n

    def __len__(self) -> int:
        return len(self.columns)

    def chunk_size(self) -> int:
        return min(512, self.table.chunk_size() * max(1, len(self) // len(self.table)))

    def subset(self, index: Ints) -> Self:
        used, columns = np.unique(self.columns[index], return_inverse=True)
        return type(self)(self.table.subset(used), columns, self.groups[index])

    def data_size(self, place: slice) -> float:
        return self.table.data_size(slice(0, len(np.unique(self.columns[place]))))
