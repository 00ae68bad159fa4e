"""Functions of the rows of a table, and the sums of their products over the rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Floats, Ints, spans
from ...runtime.compiler import jit
from ...runtime.threads import thread_map

_STEPS_PER_COUNT = 40  # counting a row takes as long as this many steps of a matrix product


class RowFunctions(NamedTuple):
    """Row i of the table has the `values` in row i, or in row `bins[i]` if there are bins."""

    values: Floats
    bins: Ints | None = None


def at_rows(functions: Sequence[RowFunctions], rows: slice) -> Floats:
    """All the functions side by side."""
    return np.hstack([values[rows if bins is None else bins[rows]] for values, bins in functions])


def products(functions: Sequence[RowFunctions], rows: int) -> Floats:
    """FᵀF, where F holds all the functions at all the `rows`."""
    bins = max(len(own.values) for own in functions)
    rank = np.mean([own.values.shape[1] for own in functions])
    if all(own.bins is not None for own in functions) and (
        _STEPS_PER_COUNT * rows + bins**2 * (rank + _STEPS_PER_COUNT) < rows * rank**2
    ):
        return _by_counts(functions)
    parts = thread_map(lambda s: (own := at_rows(functions, s)).T @ own, list(spans(rows, 4096)))
    return sum(parts, np.zeros((1, 1)))


def _by_counts(functions: Sequence[RowFunctions]) -> Floats:
    """Two blocks of functions meet only through the numbers of rows in each pair of their bins."""
    ends = np.cumsum([0, *(own.values.shape[1] for own in functions)])

    def strip(j: int) -> Floats:
        (left, first), out = functions[j], np.zeros((ends[j + 1] - ends[j], ends[-1]))
        counts = np.empty((len(left), max(len(own.values) for own in functions)))
        for k, (right, second) in enumerate(functions[: j + 1]):
            _count_pairs(first, second, counts)
            out[:, ends[k] : ends[k + 1]] = left.T @ counts[:, : len(right)] @ right
        return out

    lower = np.tril(np.vstack(list(thread_map(strip, range(len(functions))))))
    return lower + np.tril(lower, -1).T


@jit()
def _count_pairs(first: Ints, second: Ints, counts: Floats) -> None:
    counts[:] = 0
    for i in range(len(first)):
        counts[first[i], second[i]] += 1
