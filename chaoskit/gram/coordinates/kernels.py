"""The coordinates of a test on any kernels, each held in the cheapest accurate form."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from ...kernels import Kernel, Precomputed, QuadraticForm
from ...kernels.features import FeatureKernel
from ...runtime.arrays import Floats, Ints
from ..columns import balanced_chunk, column_bytes, restrict
from ..forms.base import Answers, projected
from ..forms.choice import tasks_of
from ..query import GramQuery
from ..summary import Evaluation
from ..units import Units


@dataclass(frozen=True)
class KernelCoordinates:
    """Kernels whose `columns` are positions in `table`, whose rows are in the `units`' order.

    With `bases`, each kernel's matrix is projected off its own, as `forms.projection` describes.
    """

    table: Any
    kernels: Sequence[Kernel]
    names: Sequence[Hashable]
    units: Units | None = None
    bases: Sequence[Floats] = ()

    @property
    def n(self) -> int:
        return len(self.units) if self.units else self.table.shape[0]

    def __len__(self) -> int:
        return len(self.kernels)

    def chunk_size(self) -> int:
        kinds = set(map(type, self.kernels))
        if all(issubclass(kind, QuadraticForm) for kind in kinds):
            width = max(len(kernel.coefficients) for kernel in self.kernels)  # type: ignore
            most = min(256, 2**22 // max(width**2, self.table.shape[0]))
            return most if len(self) <= 64 else balanced_chunk(len(self), most, parts=2)
        has_features = all(issubclass(kind, FeatureKernel) for kind in kinds)
        if len(self) * self.table.shape[0] < (12_000 if has_features else 2000):
            return 256 if has_features else 48  # less work than starting threads
        return balanced_chunk(len(self), 48, parts=4)

    def subset(self, index: Ints) -> Self:
        kernels, names = [self.kernels[j] for j in index], [self.names[j] for j in index]
        bases = [self.bases[j] for j in index] if self.bases else ()
        if len(used := self._columns_read(kernels)) == self.table.shape[1]:
            return replace(self, kernels=kernels, names=names, bases=bases)
        position = {column: k for k, column in enumerate(used.tolist())}.__getitem__
        kernels, table = [own.relabel(position) for own in kernels], restrict(self.table, used)
        return replace(self, table=table, kernels=kernels, names=names, bases=bases)

    def data_size(self, place: slice) -> float:
        return len(self._columns_read(self.kernels[place])) * column_bytes(self.table)

    def _columns_read(self, kernels: Sequence[Kernel]) -> Ints:
        unnamed = {type(kernel) for kernel in kernels if kernel.columns is None}
        if not all(issubclass(kind, Precomputed) for kind in unnamed):
            return np.arange(self.table.shape[1])
        return np.array(
            sorted({c for kernel in kernels for c in kernel.columns or ()}), dtype=np.intp
        )

    def evaluate(self, query: GramQuery) -> Evaluation:
        out = Answers(len(self), query, lambda j: f"kernel {self.names[j]!r}")
        tasks = tasks_of(self.kernels, self.table)
        if self.bases:
            tasks = ((at, partial(projected, build, self._bases_of(at))) for at, build in tasks)
        return out.collect(tasks, self.units)

    def _bases_of(self, at: Any) -> list[Floats]:
        return [self.bases[j] for j in np.atleast_1d(at).tolist()]
