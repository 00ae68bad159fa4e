"""The coordinates of a test on any kernels, each held in the cheapest accurate form."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...kernels import Kernel, Precomputed, QuadraticForm
from ...runtime.arrays import Ints
from ..columns import balanced_chunk, column_bytes, restrict
from ..forms.base import Answers
from ..forms.choice import tasks_of
from ..query import GramQuery
from ..summary import Evaluation
from ..units import Units


@dataclass(frozen=True)
class KernelCoordinates:
    """Kernels whose `columns` are positions in `table`, whose rows are in the `units`' order."""

    table: Any
    kernels: Sequence[Kernel]
    names: Sequence[Hashable]
    units: Units | None = None

    @property
    def n(self) -> int:
        return len(self.units) if self.units else self.table.shape[0]

    def __len__(self) -> int:
        return len(self.kernels)

    def chunk_size(self) -> int:
        if all(isinstance(kernel, QuadraticForm) for kernel in self.kernels):
            width = max(len(kernel.coefficients) for kernel in self.kernels)  # type: ignore
            most = min(256, 2**22 // max(width**2, self.table.shape[0]))
            return most if len(self) <= 64 else balanced_chunk(len(self), most, parts=2)
        return (
            48 if len(self) * self.table.shape[0] < 2000 else balanced_chunk(len(self), 48, parts=4)
        )

    def subset(self, index: Ints) -> Self:
        kernels, names = [self.kernels[j] for j in index], [self.names[j] for j in index]
        if len(used := self._columns_read(kernels)) == self.table.shape[1]:
            return replace(self, kernels=kernels, names=names)
        position = {column: k for k, column in enumerate(used.tolist())}.__getitem__
        kernels = [kernel.relabel(position) for kernel in kernels]
        return replace(self, table=restrict(self.table, used), kernels=kernels, names=names)

    def data_size(self, place: slice) -> float:
        return len(self._columns_read(self.kernels[place])) * column_bytes(self.table)

    def _columns_read(self, kernels: Sequence[Kernel]) -> Ints:
        readers = [kernel.columns for kernel in kernels if not isinstance(kernel, Precomputed)]
        if any(columns is None for columns in readers):
            return np.arange(self.table.shape[1])
        return np.array(sorted(set().union(*readers)), dtype=np.intp)

    def evaluate(self, query: GramQuery) -> Evaluation:
        out = Answers(len(self), query, lambda j: f"kernel {self.names[j]!r}")
        return out.collect(tasks_of(self.kernels, self.table), self.units)
