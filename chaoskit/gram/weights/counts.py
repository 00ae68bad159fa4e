"""The weights of Efron's bootstrap: how often each row occurs in a resample of n rows."""

from typing import Any

import numpy as np

from ...runtime.arrays import Floats, Ints, spans
from ...runtime.compiler import jit
from .base import DRAWS_PER_STREAM, ROWS_PER_STREAM
from .counters import subkey
from .striped import StripedWeights

_GROUP = 16  # draws counted side by side, which fill one cache line of each row


class CountWeights(StripedWeights):
    """Multinomial counts. Each draw first shares its n rows among the stripes, then within them."""

    _shares: Any = None  # (stripes, draws)

    def prepare(self) -> None:
        if self._shares is None:
            lengths = np.diff(np.arange(0, self.n, ROWS_PER_STREAM), append=self.n)
            shares = np.full((len(lengths), self.size), self.n, dtype=np.int32)
            for draws in spans(self.size, DRAWS_PER_STREAM) if len(lengths) > 1 else ():
                stream = self._stream(draws.start // DRAWS_PER_STREAM)
                size = draws.stop - draws.start
                shares[:, draws] = stream.multinomial(self.n, lengths / self.n, size).T
            self._shares = shares
        super().prepare()

    def _draw(self, first_row: int, out: Floats, first_draw: int = 0) -> None:
        key = np.uint64((self.seed ^ self.seed >> 64) % 2**64)
        for rows in spans(len(out), ROWS_PER_STREAM):
            stripe = (first_row + rows.start) // ROWS_PER_STREAM
            _count(key, stripe, first_draw, self._shares[stripe], out[rows])

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_shares": None}


@jit()
def _count(key: np.uint64, stripe: int, first_draw: int, shares: Ints, out: Floats) -> None:
    """Throw each draw's share into the rows of its column of `out`, uniformly.

    A throw takes 32 random bits, so the rows' chances are equal to seven digits.
    """
    (rows, size), key, half = out.shape, subkey(key, stripe), np.uint64(32)
    counts, places = np.empty((_GROUP, rows), np.float32), np.empty(shares.max() + 1, np.uint32)
    for first in range(0, size, _GROUP):
        width = min(_GROUP, size - first)
        for k in range(width):
            draw, own = first_draw + first + k, counts[k]
            source, pairs = subkey(key, draw), (shares[draw] + 1) // 2
            for t in range(pairs):
                word = subkey(source, t)
                places[2 * t] = ((word >> half) * np.uint64(rows)) >> half
                places[2 * t + 1] = ((word & np.uint64(2**32 - 1)) * np.uint64(rows)) >> half
            for i in range(rows):
                own[i] = 0
            for t in range(shares[draw]):
                own[places[t]] += np.float32(1)
        for i in range(rows):
            row = out[i, first:]
            for k in range(width):
                row[k] = counts[k, i]
