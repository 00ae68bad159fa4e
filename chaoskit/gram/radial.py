"""Gram forms for the RBF and Laplace kernels: pivoted Cholesky, or else dense tiles."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from ..runtime import memory
from ..runtime.arrays import Bools, Floats, Ints, power_of_two
from ..runtime.compiler import jit
from ..runtime.errors import InputError
from ..runtime.settings import thread_count
from ..runtime.threads import poll
from . import radial_loops as loops
from .dense import Dense
from .factor import Factor
from .median import median_distance, median_gap

_TIGHTEST = 1e-14  # the residual's own round-off is not far below


class Cloud:
    """The pooled points of one block, as the columns of a (d, m) array."""

    def __init__(self, points: Floats) -> None:
        self.points = points
        self.distinct: tuple[Floats, Ints] | None = None
        if len(points) == 1:
            values, ends, common = _runs(np.sort(points[0]))
            self.distinct = values, ends
            self.anchor = np.array([common])
        else:
            offsets = np.abs(points - np.median(points, axis=1, keepdims=True))
            self.anchor = points[:, offsets.max(axis=0).argmin()].copy()
        #: Where a point is not the anchor, which is a central or the most common point.
        self.off_anchor: Bools = (points != self.anchor[:, None]).any(axis=0)

    def median_distance(self) -> float:
        if self.distinct is not None:
            return median_gap(*self.distinct)
        return median_distance(self.points)


def radial_form(
    cloud: Cloud, bandwidth: float | None, power: int, *, paired: bool
) -> Factor | Dense | None:
    """The pooled kernel matrix up to terms f(i) + f(k), or the paired two-sample kernel's.

    A `bandwidth` of None is the median distance. Returns None if the statistic cannot vary.
    """
    support = cloud.off_anchor
    if paired:
        x, y = np.hsplit(cloud.points, 2)
        support = (x != y).any(axis=0)
    if np.count_nonzero(support) < 2:
        return None
    bandwidth = bandwidth or cloud.median_distance()
    unit = power_of_two(bandwidth)
    rate = (unit / bandwidth) ** power / power
    # The residual can add up coherently under an alternative, so it shrinks as the rows grow.
    tolerance = min(max(1e-7 / cloud.points.shape[1], 1e-13), 1e-10)
    return _Radial(cloud, support, unit, rate, power, paired).factor(tolerance)


@dataclass(frozen=True)
class _Radial:
    cloud: Cloud
    support: Bools
    unit: float
    rate: float
    power: int
    paired: bool

    def factor(self, tolerance: float) -> Factor | Dense:
        points, counts, inverse = self._distinct_points()
        shape = (self.rate, self.power, 1.0)
        features = np.empty((self._rank_limit(points), points.shape[1]))
        loops.kernel_row(points, 0, self.cloud.anchor / self.unit, shape, features[0])
        residuals = np.abs(features[0] * (2 + features[0]))
        trace = -2 * (counts @ features[0])
        if not trace > 1e-20:  # too small for float32; dense tiles rescale themselves
            return self.dense()
        rank, residual, target = 1, np.inf, tolerance * trace
        pivots_per_call = max(1, 2**22 // points.shape[1])
        while residual > target:
            if rank == len(features):
                return self.dense()
            poll()
            room = features[: rank + pivots_per_call]
            rank, residual = loops.extend_cholesky(
                points, counts, shape, room, residuals, rank, target
            )
        features = features[:rank] if inverse is None else features[:rank].take(inverse, axis=1)
        if self.paired:
            features, residual = np.subtract(*np.hsplit(features, 2)), 2 * residual
        refine = self.dense if tolerance == _TIGHTEST else lambda: self.factor(_TIGHTEST)
        # A residual that rounds to zero is still only known to round-off.
        return Factor(features, np.ones(rank), self.support, refine, residual + 1e-15 * trace)

    def dense(self) -> Dense:
        points = self._scaled(self.cloud.points)
        row = np.empty(points.shape[1])
        loops.kernel_row(
            points, 0, self.cloud.anchor / self.unit, (self.rate, self.power, 0.0), row
        )
        # A constant cancels from every statistic. Take out 1 if that leaves smaller entries.
        shape = (self.rate, self.power, float(row.mean() > 0.5))
        fill = loops.paired_tile if self.paired else loops.kernel_tile

        def tile(rows: slice, columns: slice) -> Floats:
            out = np.empty((rows.stop - rows.start, columns.stop - columns.start))
            fill(points, rows.start, columns.start, shape, out)
            return out

        return Dense(len(self.support), tile)

    def _distinct_points(self) -> tuple[Floats, Floats, Ints | None]:
        """Points to factorise, how often each occurs, and the way back to rows."""
        cloud = self.cloud
        m = cloud.points.shape[1]
        if cloud.distinct is None or 4 * len(cloud.distinct[0]) > m:
            return self._scaled(cloud.points), np.ones(m), None
        values, ends = cloud.distinct
        inverse = _locate(values, cloud.points[0])
        return self._scaled(values[None]), np.diff(ends).astype(np.float64), inverse

    def _scaled(self, points: Floats) -> Floats:
        if not np.abs(points).max() < 1e300 * float(self.unit):
            raise InputError("its values exceed its bandwidth by more than a float can hold")
        return points / self.unit

    def _rank_limit(self, points: Floats) -> int:
        """The rank at which the attempt has cost a fair share of what dense tiles would."""
        m = self.cloud.points.shape[1]
        smooth = self.power == 2 and len(points) <= 3
        worthwhile = 32 + int((6 if smooth else 0.25) * sqrt(m))
        if m > 20_000:  # dense tiles would take minutes
            worthwhile = max(worthwhile, m // 100)
        fits = memory.capacity() // (24 * m * thread_count())
        return max(2, min(points.shape[1] + 1, worthwhile, fits))


@jit()
def _runs(ordered: Floats) -> tuple[Floats, Ints, float]:
    """Distinct values, where their runs end, and the mode if it is common, or else the median."""
    values, ends = np.empty(len(ordered)), np.zeros(len(ordered) + 1, dtype=np.int64)
    count, longest, common = 0, len(ordered) // 4, ordered[len(ordered) // 2]
    for i in range(len(ordered)):
        if i + 1 == len(ordered) or ordered[i + 1] != ordered[i]:
            values[count], ends[count + 1] = ordered[i], i + 1
            if i + 1 - ends[count] > longest:
                longest, common = i + 1 - ends[count], ordered[i]
            count += 1
    return values[:count], ends[: count + 1], common


@jit()
def _locate(values: Floats, column: Floats) -> Ints:
    """Binary search of all rows in step: no branch depends on the data."""
    places, width = np.zeros(len(column), dtype=np.int64), len(values)
    while width > 1:
        half = width // 2
        for i in range(len(column)):
            places[i] += half * (values[places[i] + half] <= column[i])
        width -= half
    return places
