"""Products of small matrices inside jitted code, where BLAS cannot be called without the GIL."""

from ....runtime.arrays import Floats
from ....runtime.compiler import jit
from ....runtime.vectors import LANES, load, store


@jit()
def add_product(a: Floats, b: Floats, inner: int, out: Floats) -> None:
    """out += a[:, :inner] @ b[:inner]. `out` has a multiple of 4 rows, and of LANES columns."""
    for at in range(0, out.shape[1], LANES):
        for j in range(0, len(out), 4):
            w, x = load(out, (j, at)), load(out, (j + 1, at))
            y, z = load(out, (j + 2, at)), load(out, (j + 3, at))
            first, second, third, fourth = a[j], a[j + 1], a[j + 2], a[j + 3]
            for k in range(inner):
                row = load(b, (k, at))
                w, x = w + first[k] * row, x + second[k] * row
                y, z = y + third[k] * row, z + fourth[k] * row
            store(out, (j, at), w)
            store(out, (j + 1, at), x)
            store(out, (j + 2, at), y)
            store(out, (j + 3, at), z)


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
