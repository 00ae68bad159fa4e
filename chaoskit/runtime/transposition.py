"""Rows into columns, several times faster than NumPy's copy of a tall table."""

import numpy as np

from .arrays import Floats
from .compiler import jit

_CELLS_PER_PASS = 4096


def transposed(rows: Floats) -> Floats:
    """`rows.T`, contiguous and writable. It may share memory with `rows`."""
    if rows.T.flags.c_contiguous:
        return np.require(rows.T, np.float64, ["C", "W"])
    out = np.empty(rows.shape[::-1])
    _transpose(np.require(rows, np.float64, ["C", "W"]), out)
    return out


@jit()
def _transpose(rows: Floats, out: Floats) -> None:
    step = max(16, _CELLS_PER_PASS // max(len(out), 1))
    for first in range(0, len(rows), step):
        block = rows[first : first + step]
        for column in range(len(out)):
            target = out[column, first:]
            for i in range(len(block)):
                target[i] = block[i, column]
