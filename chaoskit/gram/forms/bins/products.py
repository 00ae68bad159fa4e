"""Products of small matrices inside jitted code, where BLAS cannot be called without the GIL."""

import numpy as np

from ....runtime.arrays import Floats
from ....runtime.compiler import jit
from ....runtime.vectors import LANES, load, store


@jit()
def add_product(a: Floats, b: Floats, inner: int, out: Floats) -> None:
    """out += a[:, :inner] @ b[:inner].

    A column without ties has symmetric bins, so that each of its features is even or odd. Such rows
    need only the sums or the differences of b's mirrored rows, which halves the work.
    """
    tile = np.empty((inner, LANES))  # the rows of b are too far apart to stay in the cache
    half, odd, folded = inner // 2, np.empty(len(out), dtype=np.int64), True
    for j in range(len(out)):
        evens = odds = 0.0
        for k in range(inner - half if folded else 0):
            evens += abs(a[j, k] + a[j, inner - 1 - k])
            odds += abs(a[j, k] - a[j, inner - 1 - k])
        odd[j], folded = odds > evens, folded and min(evens, odds) <= 1e-12 * max(evens, odds)
    for at in range(0, out.shape[1], LANES):
        for k in range(inner):
            store(tile, (k, 0), load(b, (k, at)))
        for k in range(half if folded else 0):
            low, high = load(tile, (k, 0)), load(tile, (inner - 1 - k, 0))
            store(tile, (k, 0), low + high)
            store(tile, (inner - 1 - k, 0), high - low)
        for j in range(len(out)):
            total, row = load(out, (j, at)), a[j]
            first, last = (
                ((inner - half, inner) if odd[j] else (0, inner - half)) if folded else (0, inner)
            )
            for k in range(first, last):
                total = total + row[np.uint64(k)] * load(tile, (k, 0))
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
