"""The coordinates of a two-sample test: one per block of columns."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from ...kernels.radial import RBF, Energy, Radial
from ...runtime.arrays import Floats, Ints
from ..columns import as_rows, balanced_chunk, column_bytes, restrict
from ..forms.base import Answers, Form
from ..forms.radial.batch import RadialBatch, suits_batch
from ..forms.radial.energy import energy_form
from ..forms.radial.form import radial_form
from ..forms.radial.pooled import PooledSample
from ..query import GramQuery
from ..rounding import join_rounded
from ..summary import Evaluation
from ..units import Units


@dataclass(frozen=True)
class BlockCoordinates:
    """Block j has the columns `members[starts[j]:starts[j + 1]]` of both tables.

    A bandwidth of None is the median distance, and the energy kernel reads none. If `paired`, H is
    the paper's kernel of the pairs (x_i, y_i). Otherwise it is the kernel matrix of the pooled
    rows, those of x first. `units` groups the pairs, or the pooled rows.
    """

    x: Any
    y: Any
    names: Sequence[Hashable]
    members: Ints
    starts: Ints
    bandwidths: Sequence[float | None]
    kernel: type[Radial] | type[Energy]
    paired: bool
    units: Units | None = None

    @property
    def n(self) -> int:
        return len(self.units) if self.units else self._rows

    @property
    def _rows(self) -> int:
        return self.x.shape[0] + (0 if self.paired else self.y.shape[0])

    @property
    def _is_low_rank(self) -> bool:
        return self.kernel is RBF and len(self.members) == len(self)

    def __len__(self) -> int:
        return len(self.names)

    def chunk_size(self) -> int:
        least = 16_000 if self._is_low_rank else 4000
        if len(self) * self._rows < least:  # less work than starting threads
            return 64
        width = len(self.members) // len(self)
        return balanced_chunk(len(self), min(64 // width, 2**21 // (self._rows * width)), parts=4)

    def subset(self, index: Ints) -> Self:
        blocks = [self.members[self.starts[j] : self.starts[j + 1]] for j in index]
        used, members = np.unique(np.concatenate(blocks), return_inverse=True)
        return replace(
            self,
            x=restrict(self.x, used),
            y=restrict(self.y, used),
            names=[self.names[j] for j in index],
            members=members,
            starts=np.cumsum([0, *map(len, blocks)]),
            bandwidths=[self.bandwidths[j] for j in index],
        )

    def data_size(self, place: slice) -> float:
        used = np.unique(self.members[self.starts[place.start] : self.starts[place.stop]])
        return len(used) * (column_bytes(self.x) + column_bytes(self.y))

    def _pooled(self) -> Floats:
        """The columns as rows, in the units' order."""
        join_rounded(pooled := as_rows(self.x, self.y))
        if self.units and (order := self.units.order) is not None:
            pooled = pooled.take(np.append(order, order + len(order)) if self.paired else order, 1)
        return pooled

    def _form(self, pooled: Floats, u_centred: bool, j: int) -> Form:
        own = self.members[self.starts[j] : self.starts[j + 1]].tolist()
        sample = PooledSample(pooled[own] if len(own) > 1 else pooled[own[0], None])
        if issubclass(self.kernel, Energy):
            return energy_form(sample, paired=self.paired, u_centred=u_centred)
        return radial_form(sample, self.bandwidths[j], self.kernel.power, paired=self.paired)

    def pooled_forms(self) -> Iterator[Form]:
        """Each block's form of the pooled rows, before any clusters are merged."""
        return map(partial(self._form, self._pooled(), True), range(len(self)))

    def evaluate(self, query: GramQuery) -> Evaluation:
        pooled, members = self._pooled(), self.members.tolist()
        out = Answers(len(self), query, lambda j: f"block {self.names[j]!r}")
        form_of = partial(self._form, pooled, bool(query.groups))
        if self._is_low_rank and self.n == self._rows and suits_batch(query):
            columns = pooled if members == list(range(len(pooled))) else pooled[members]
            batch = RadialBatch(columns, self.bandwidths)
            return out.collect([(slice(None), lambda: batch)], None)
        return out.collect(((j, partial(form_of, j)) for j in range(len(self))), self.units)
