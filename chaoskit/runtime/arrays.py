"""Array aliases, and small helpers that keep arithmetic inside the range of a float."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]

CACHED_CELLS = 2**17  # a block of this many floats, 1 MB, stays in a core's cache


def power_of_two(magnitude: ArrayLike) -> Any:
    """The largest power of two not above `magnitude`. Dividing by it rounds nothing."""
    return np.ldexp(0.5, np.frexp(np.asarray(magnitude))[1])


def spans(stop: int, size: int, start: int = 0) -> Iterator[slice]:
    """Consecutive slices of at most `size` that cover `range(start, stop)`."""
    for first in range(start, stop, size):
        yield slice(first, min(first + size, stop))


def aligned_empty(rows: int, columns: int) -> Floats:
    """An empty (rows, columns) array that starts on a 64-byte cache line.

    NumPy aligns its arrays less strictly, so that a wide load would often straddle two lines.
    """
    memory = np.empty(rows * columns + 8)
    return np.ndarray((rows, columns), buffer=memory.data, offset=-memory.ctypes.data % 64)


def frozen(array: ArrayLike, dtype: Any = np.float64) -> Floats:
    """A read-only copy."""
    copy = np.array(array, dtype=dtype, order="C")
    copy.flags.writeable = False
    return copy
