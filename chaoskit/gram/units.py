"""The independent units of a table: its rows, or else clusters of rows, within strata."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..runtime.arrays import Floats, Ints
from ..runtime.compiler import jit
from .size_gap import SizeGap


@dataclass(frozen=True, eq=False)
class Units:
    """With the rows taken in `order`, each unit and each stratum is one stretch.

    Unit a has the rows `order[ends[a]:ends[a + 1]]`, and stratum s has the units from
    `strata[s]` up to `strata[s + 1]`. An `order` of None leaves the rows as they are.
    `size_gap` is for clusters whose sizes differ between the groups that are compared.
    """

    order: Ints | None
    ends: Ints
    strata: Ints
    size_gap: SizeGap | None = None

    @classmethod
    def of_rows(cls, rows: int) -> Self:
        """Independent rows in one stratum."""
        return cls(None, np.arange(rows + 1), np.array([0, rows]))

    def __len__(self) -> int:
        return len(self.ends) - 1

    @property
    def rows(self) -> int:
        return int(self.ends[-1])

    @property
    def clustered(self) -> bool:
        return len(self) < self.rows

    @property
    def stratified(self) -> bool:
        return len(self.strata) > 2

    @property
    def plain(self) -> bool:
        """Whether they are single rows in one stratum."""
        return not (self.clustered or self.stratified)

    def arranged(self, table: Any) -> Any:
        """An array or a CSC matrix, with its rows in `order`."""
        return table if self.order is None else table[self.order, :]

    def means(self, values: Floats) -> Floats:
        """From (r, rows) in `order` to (r, units): each unit's mean, in a new array."""
        return _stretch_means(np.ascontiguousarray(values), self.ends)

    @property
    def stratum_ends(self) -> Ints:
        """Where the strata start and end, counted in rows."""
        return self.ends[self.strata]


@jit(reorder=True)
def _stretch_means(values: Floats, ends: Ints) -> Floats:
    out = np.empty((len(values), len(ends) - 1))
    for r in range(len(values)):
        for a in range(len(ends) - 1):
            own, total = values[r, ends[a] : ends[a + 1]], 0.0
            for i in range(len(own)):
                total += own[i]
            out[r, a] = total / len(own)
    return out
