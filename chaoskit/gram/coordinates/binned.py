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


@dataclass(frozen=True)
class ColumnPairs:
    """Each of the `pairs` is two columns, counted through the `tables` side by side."""

    tables: Sequence[BinnedColumns]
    pairs: Ints

    @property
    def n(self) -> int:
        return self.tables[0].n

    def __len__(self) -> int:
        return len(self.pairs)

    @property
    def tile(self) -> int:
        """So many columns against so many make a chunk that bins each column for many pairs."""
        return int(np.clip(2**21 // self.n, 4, 64))

    def chunk_size(self) -> int:
        partners = min(self.tile, len(self) // sum(map(len, self.tables)) + 1)
        return balanced_chunk(len(self), self.tile * max(partners, 2), parts=2)

    def subset(self, index: Ints) -> Self:
        used, pairs = np.unique(self.pairs[index], return_inverse=True)
        starts, tables = np.cumsum([0, *map(len, self.tables)]), []
        for table, start, stop in zip(self.tables, starts, starts[1:], strict=False):
            tables.append(table.subset(used[(start <= used) & (used < stop)] - start))
        return type(self)(tables, pairs.reshape(-1, 2))

    def data_size(self, place: slice) -> float:
        return self.tables[0].data_size(slice(0, len(np.unique(self.pairs[place]))))

    def pooled(self) -> tuple[Floats, Bools]:
        """The columns as the rows of a new array, and whether each is ranked."""
        columns = np.vstack([table.pooled() for table in self.tables])
        return columns, np.concatenate([table.ranked for table in self.tables])
