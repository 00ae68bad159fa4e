"""The values of one block in both samples together. Nothing here sees the labels."""

from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Bools, Floats, Ints
from ....runtime.compiler import jit
from .median import median_distance, median_gap

_FEW_VALUES = 12  # whose factor costs less than running sums do


class DistinctValues(NamedTuple):
    """Sorted `values`, of which the i-th occurs `ends[i + 1] − ends[i]` times."""

    values: Floats
    ends: Ints


class PooledSample:
    """`points` has shape (d, m): a column for each row of either sample.

    `anchor` is a central point, or the most common one. The factorisation starts there, so rows
    that equal it get features of exactly zero. `tied` says whether many points seem to repeat.
    For one column, `ordered` may give its sorted values.
    """

    def __init__(self, points: Floats, ordered: Floats | None = None) -> None:
        self.points, self._ordered = points, ordered
        self.anchor, self.tied = find_anchor(points)
        self._distinct: DistinctValues | None = None

    def ordered(self) -> Floats:
        """For a block of one column."""
        if self._ordered is None:
            self._ordered = np.sort(self.points[0])
        return self._ordered

    def order(self) -> Ints:
        """What sorts a block of one column."""
        order = np.argsort(self.points[0])
        self._ordered = self.points[0][order]
        return order

    def has_few_values(self) -> bool:
        """For a block of one column."""
        return self.tied and len(self.distinct().values) <= _FEW_VALUES

    def distinct(self) -> DistinctValues:
        """For a block of one column."""
        if self._distinct is None:
            self._distinct = DistinctValues(*find_runs(self.ordered()))
        return self._distinct

    def median_distance(self) -> float:
        """The median of the non-zero distances between two points."""
        if len(self.points) == 1:
            return median_gap(*self.distinct())
        return median_distance(self.points)


@jit(brief=True)
def find_anchor(points: Floats) -> tuple[Floats, bool]:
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
    gaps, anchor = np.empty(size), np.empty(d)
    for i in range(size):
        for k in range(size):
            gaps[k] = 0.0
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
    for axis in range(d):
        anchor[axis] = sample[axis, best]
    return anchor, ties > 2


@jit()
def find_runs(ordered: Floats) -> tuple[Floats, Ints]:
    """The two arrays of `DistinctValues`."""
    values, ends = np.empty(len(ordered)), np.empty(len(ordered) + 1, dtype=np.int64)
    ends[0] = count = 0
    for i in range(len(ordered)):
        if i + 1 == len(ordered) or ordered[i + 1] != ordered[i]:
            values[count], ends[count + 1] = ordered[i], i + 1
            count += 1
    return values[:count], ends[: count + 1]


@jit(brief=True)
def find_support(points: Floats, anchor: Floats, paired: bool) -> tuple[Bools, int, float]:
    """Rows whose features are not zero, their number, and the largest absolute value."""
    n = points.shape[1] // 2 if paired else points.shape[1]
    support, largest, count = np.zeros(n, dtype=np.bool_), np.int64(0), 0
    for axis in range(len(points)):
        row, origin = points[axis], anchor[axis]
        partners = row[-n:]
        for i in range(n):
            support[i] |= row[i] != (partners[i] if paired else origin)
        for i in range(len(row)):  # absolute values order as their bits do
            largest = max(largest, np.float64(abs(row[i])).view(np.int64))
    for i in range(n):
        count += support[i]
    return support, count, np.int64(largest).view(np.float64)


@jit()
def locate(values: Floats, column: Floats) -> Ints:
    """Each entry's place among the sorted `values`, by a binary search with no branches."""
    places, width = np.zeros(len(column), dtype=np.int64), len(values)
    while width > 1:
        half = width // 2
        for i in range(len(column)):
            places[i] += half * (values[places[i] + half] <= column[i])
        width -= half
    return places
