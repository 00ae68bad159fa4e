"""Products of small matrices inside jitted code, where BLAS cannot be called without the GIL."""

import numpy as np

from ....runtime.arrays import Floats
from ....runtime.compiler import jit
from ....runtime.vectors import LANES, load, store


@jit()
def add_product(a: Floats, b: Floats, inner: int, out: Floats) -> None:
    """out += a[:, :inner] @ b[:inner]."""
    tile = np.empty((inner, LANES))  # the rows of b are too far apart to stay in the cache
    for at in range(0, out.shape[1], LANES):
        for k in range(inner):
            store(tile, (k, 0), load(b, (k, at)))
        for j in range(len(out)):
            total, row = load(out, (j, at)), a[j]
            for k in range(inner):
                total = total + row[k] * load(tile, (k, 0))
            store(out, (j, at), total)


@jit(reorder=True)
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@jit()
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@jit()
def fill(target: Floats, value: float) -> None:
    """`target[:] = value` for a contiguous array. That would be compiled anew wherever it stood."""
    entries = target.flat
    for i in range(target.size):
        entries[i] = value
