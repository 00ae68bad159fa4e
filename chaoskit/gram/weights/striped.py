"""Random weights in float32, of which any stripe of 256 rows can be made by itself."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...runtime import memory
from ...runtime.arrays import Floats, Ints, spans
from ...runtime.threads import thread_each
from .base import DRAWS_PER_STREAM, ROWS_PER_STREAM, RandomWeights

_HELD_ENTRIES = 2**27  # up to 512 MB of weights are kept; more are made tile by tile


class StripedWeights(RandomWeights):
    """Slices start at multiples of 256 rows."""

    def prepare(self) -> None:
        self.random_access = self.n * self.size <= _HELD_ENTRIES
        if self._drawn is None and self.random_access:
            matrix = np.empty((self.n, self.size), dtype=np.float32)
            pieces = list(spans(self.n, ROWS_PER_STREAM * max(1, 8192 // self.size)))
            thread_each(lambda rows: self._draw(rows.start, matrix[rows]), pieces)
            self._drawn = matrix

    def tile(self, rows: slice | Ints, dtype: Any) -> Floats:
        if self._drawn is not None:
            return self._drawn[rows].astype(dtype, copy=False)
        assert isinstance(rows, slice)
        out = np.empty((rows.stop - rows.start, self.size), dtype=np.float32)
        self._draw(rows.start, out)
        return out.astype(dtype, copy=False)

    def strips(self) -> Iterator[tuple[slice, Floats]]:
        if self._drawn is not None:
            yield from super().strips()
            return
        job = f"Holding {DRAWS_PER_STREAM} weights for each of {self.n:,} rows"
        memory.require(8 * self.n * DRAWS_PER_STREAM, job, 'Use method="signflip".')
        for draws in spans(self.size, DRAWS_PER_STREAM):
            strip = np.empty((self.n, draws.stop - draws.start), dtype=np.float32)
            self._draw(0, strip, draws.start)
            yield draws, strip

    @abstractmethod
    def _draw(self, first_row: int, out: Floats, first_draw: int = 0) -> None:
        """Fill `out` with the block of the matrix that starts at this row and draw."""
