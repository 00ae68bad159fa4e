"""The values of one block in both samples together. Nothing here sees the labels."""

from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Floats, Ints
from ....runtime.compiler import jit
from .median import median_distance, median_gap


class DistinctValues(NamedTuple):
    """Sorted `values`, of which the i-th occurs `ends[i + 1] − ends[i]` times."""

    values: Floats
    ends: Ints


class PooledSample:
    """`points` has shape (d, m): a column for each row of either sample.

    `anchor` is a central point, or the most common one. The factorisation starts there, so rows
    that equal it get features of exactly zero. `tied` says whether many points seem to repeat.
    """

    def __init__(self, points: Floats) -> None:
        self.points = points
        self.anchor, self.tied = _find_anchor(points)
        self._distinct: DistinctValues | None = None

    def distinct(self) -> DistinctValues:
        """For a block of one column."""
        if self._distinct is None:
            self._distinct = DistinctValues(*_runs(np.sort(self.points[0])))
        return self._distinct

    def median_distance(self) -> float:
        """The median of the non-zero distances between two points."""
        if len(self.points) == 1:
            return median_gap(*self.distinct())
        return median_distance(self.points)


@jit(brief=True)
def _find_anchor(points: Floats) -> tuple[Floats, bool]:
    """The anchor, and whether there are ties, from 48 evenly spaced points.

    The anchor is the point nearest to the others, unless one value makes up a quarter of them.
    """
    d, m = points.shape
    size = min(m, 48)
    sample = np.empty((d, size))
    for i in range(size):
        for axis in range(d):
            sample[axis, i] = points[axis, i * m // size]
    best, least, most, ties = 0, np.inf, size // 4, 0
    gaps = np.empty(size)
    for i in range(size):
        gaps[:] = 0.0
        for axis in range(d):
            for k in range(size):
                gaps[k] += abs(sample[axis, k] - sample[axis, i])
        total, equal = 0.0, 0
        for k in range(size):
            total += gaps[k]
            equal += gaps[k] == 0
        ties += equal > 1
        if equal > most:
            best, least, most = i, -1.0, equal
        elif total < least:
            best, least = i, total
    return sample[:, best].copy(), ties > 2


@jit()
def _runs(ordered: Floats) -> tuple[Floats, Ints]:
    values, ends = np.empty(len(ordered)), np.zeros(len(ordered) + 1, dtype=np.int64)
    count = 0
    for i in range(len(ordered)):
        if i + 1 == len(ordered) or ordered[i + 1] != ordered[i]:
            values[count], ends[count + 1] = ordered[i], i + 1
            count += 1
    return values[:count], ends[: count + 1]
