"""Cutting a column into bins by rank. Ties are never split, and missing values are a bin."""

from math import cos, pi
from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Floats, Ints
from ....runtime.compiler import jit
from ...rounding import join_sorted
from .products import fill

BINS = 64
_TAPER = 0.8  # 0 would give equal bins. This makes the outermost a quarter of their average size.


class Bins(NamedTuple):
    """Arrays of length BINS. The first `filled` bins hold values, and the next one the missing."""

    lows: Floats
    highs: Floats  #: infinite past the last bin of values
    sizes: Floats
    filled: int


@jit()
def cut(ordered: Floats, most: int) -> Bins:
    """For a column in rising order with any NaN last, which may be overwritten.

    There are at most `most` bins with that of the blanks. With fewer distinct values each has
    a bin. Otherwise a bin ends at the end of the run of
    ties that is nearest to its quantile.
    """
    n = len(ordered)
    while n > 0 and ordered[n - 1] != ordered[n - 1]:
        n -= 1
    values, changes = ordered[:n], 0
    join_sorted(values)
    later = values[1:]
    for i in range(n - 1):
        changes += values[i] != later[i]
    lows, highs, sizes = np.zeros(BINS), np.empty(BINS), np.zeros(BINS)
    fill(highs, np.inf)
    count = start = 0
    for step in range(1, most):
        if start == n:
            break
        if changes < most - 1:
            stop = _run_end(values, values[start], True)
        else:
            share = step / (most - 1)
            target = round(n * (_TAPER * (1 - cos(pi * share)) / 2 + (1 - _TAPER) * share))
            value = values[max(target, 1) - 1]
            before, after = _run_end(values, value, False), _run_end(values, value, True)
            stop = before if target - before < after - target else after
        if stop > start:
            lows[count], highs[count], sizes[count] = values[start], values[stop - 1], stop - start
            count, start = count + 1, stop
    sizes[count] = len(ordered) - n
    return Bins(lows, highs, sizes, count)


@jit()
def _run_end(values: Floats, value: float, inclusive: bool) -> int:
    """How many of the sorted values are below `value`, or if `inclusive` at most that."""
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) // 2
        if values[middle] < value or (inclusive and values[middle] == value):
            low = middle + 1
        else:
            high = middle
    return low


@jit()
def locate(column: Floats, bins: Bins, codes: Ints) -> None:
    """Each row's bin, by a binary search with no branches."""
    highs = bins.highs
    for i in range(len(column)):
        value, code = column[i], np.uint64(0)
        for half in (32, 16, 8, 4, 2, 1):
            code += np.uint64(half) * np.uint64(highs[code + np.uint64(half - 1)] < value)
        codes[i] = np.int64(code) if value == value else bins.filled


def tabulate(column: Floats, ordered: Floats, groups: Ints, count: int) -> tuple[Bins, Ints]:
    """A column's bins, and the rows that each of `count` groups has in each of the BINS."""
    bins, codes = cut(ordered, BINS), np.empty(len(column), dtype=np.intp)
    locate(column, bins, codes)
    return bins, np.bincount(groups * BINS + codes, minlength=count * BINS).reshape(count, BINS)
