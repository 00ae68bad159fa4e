"""Gram forms for the RBF and Laplace kernels: pivoted Cholesky, or else dense tiles."""

from dataclasses import dataclass
from functools import lru_cache, partial
from math import frexp, inf, ldexp, sqrt

import numpy as np

from ....runtime import memory
from ....runtime.arrays import Bools, Floats, Ints
from ....runtime.compiler import jit
from ....runtime.errors import InputError
from ....runtime.vectors import LANES, load, store
from ..dense import Dense
from ..factor import Factor
from . import loops
from .cholesky import Cholesky
from .median import median_distance, median_gap

_GUIDED_SIZE = 16_000  # points whose factor no longer fits in cache
_HOPELESS_SIZE = 500_000
_BYTES_PER_ENTRY = 48  # of a factor, with its copies, on two threads
_TIGHTEST = 1e-14  # the residual's own round-off is not far below


class Cloud:
    """The pooled points of one block, as the columns of a (d, m) array."""

    def __init__(self, points: Floats) -> None:
        self.points = points
        #: A central or the most common point, and whether a sample shows many ties.
        self.anchor, self.tied = _survey(points)
        self._distinct: tuple[Floats, Ints] | None = None

    def distinct(self) -> tuple[Floats, Ints]:
        """One column's sorted distinct values, and where their runs end."""
        if self._distinct is None:
            self._distinct = _runs(np.sort(self.points[0]))
        return self._distinct

    def median_distance(self) -> float:
        if len(self.points) == 1:
            return median_gap(*self.distinct())
        return median_distance(self.points)


def radial_form(
    cloud: Cloud, bandwidth: float | None, power: int, *, paired: bool
) -> Factor | Dense | None:
    """The pooled kernel matrix up to terms f(i) + f(k), or the paired two-sample kernel's.

    A `bandwidth` of None is the median distance. Returns None if the statistic cannot vary.
    """
    support, count, largest = _support(cloud.points, cloud.anchor, paired)
    if count < 2:
        return None
    bandwidth = bandwidth or cloud.median_distance()
    unit = ldexp(0.5, frexp(bandwidth)[1])  # a power of two, so that dividing rounds nothing
    if not (largest < 1e300 * unit and bandwidth < inf):
        raise InputError("its values and its bandwidth span more than a float can hold")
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
        start = partial(
            Cholesky, self.cloud.anchor, self.unit, self.rate, self.power, self._rank_limit(points)
        )
        cholesky = start(points, counts)
        if not cholesky.trace > 1e-20:  # too small for float32; dense tiles rescale themselves
            return self.dense()
        if len(points) == 1 and points.size > _GUIDED_SIZE and (guide := self._landmarks()):
            rehearsal = start(*guide)
            rehearsal.extend(tolerance / 2)
            cholesky.replay(rehearsal)
        if not cholesky.extend(tolerance):
            m = self.cloud.points.shape[1]
            if m > _HOPELESS_SIZE:  # dense tiles would take many hours
                job = f"Its kernel matrix has rank above {cholesky.rank}, and even that factor"
                remedy = "Widen the bandwidth, transform heavy tails, or use fewer rows."
                memory.require(_BYTES_PER_ENTRY * m * (cholesky.rank + 1), job, remedy)
            return self.dense()
        features, residual = cholesky.features[: cholesky.rank], cholesky.residual
        features = features if inverse is None else features.take(inverse, axis=1)
        if self.paired:
            _subtract_halves(halves := features.reshape(2 * len(features), -1))
            features, residual = halves[: len(features)], 2 * residual
        refine = self.dense if tolerance == _TIGHTEST else lambda: self.factor(_TIGHTEST)
        # A residual that rounds to zero is still only known to round-off.
        residual += 1e-15 * cholesky.trace
        return Factor(features, _ones(len(features)), self.support, refine, residual)

    def dense(self) -> Dense:
        points = self.cloud.points / self.unit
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
        if len(cloud.points) > 1 or not cloud.tied or 4 * len(cloud.distinct()[0]) > m:
            return cloud.points, _ones(m), None
        values, ends = cloud.distinct()
        return values[None], np.diff(ends).astype(np.float64), _locate(values, cloud.points[0])

    def _landmarks(self) -> tuple[Floats, Floats] | None:
        """Some of a column's values, and the rows that they stand for, if few will do.

        A pivot is stable only if no point has a far larger residual. So there is a landmark in
        every narrow bin, and at every few quantiles.
        """
        values, ends = self.cloud.distinct()
        bins = np.floor(values * (16 / self.unit))
        firsts = np.flatnonzero(np.append(True, bins[1:] != bins[:-1]))
        chosen = np.union1d(firsts, np.linspace(0, len(values) - 1, 128).astype(int))
        if 4 * len(chosen) > len(values):
            return None
        return values[chosen][None], np.diff(ends[chosen], append=ends[-1]).astype(np.float64)

    def _rank_limit(self, points: Floats) -> int:
        """The rank at which the attempt has cost a fair share of what dense tiles would."""
        m = self.cloud.points.shape[1]
        smooth = self.power == 2 and len(points) <= 3
        worthwhile = 32 + int((6 if smooth else 0.25) * sqrt(m))
        if m > 20_000:  # dense tiles would take minutes
            worthwhile = max(worthwhile, m // 100)
        fits = memory.capacity() // (_BYTES_PER_ENTRY * m)
        return max(2, min(points.shape[1] + 1, worthwhile, fits))


@lru_cache(maxsize=64)
def _ones(size: int) -> Floats:
    return np.ones(size)


@jit(brief=True)
def _survey(points: Floats) -> tuple[Floats, bool]:
    """From a sample: its medoid in the sum norm, or its mode if that is a quarter of it."""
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


@jit(brief=True)
def _support(points: Floats, anchor: Floats, paired: bool) -> tuple[Bools, int, float]:
    """Rows whose features are not zero, their number, and the largest absolute value."""
    n = points.shape[1] // 2 if paired else points.shape[1]
    support, largest, count = np.zeros(n, dtype=np.bool_), 0, 0
    for axis in range(len(points)):
        row, origin = points[axis], anchor[axis]
        partners, bits = row[-n:], row.view(np.int64)
        for i in range(n):
            support[i] |= row[i] != (partners[i] if paired else origin)
        for i in range(len(bits)):  # absolute values order as their bits do
            largest = max(largest, bits[i] & 0x7FFFFFFFFFFFFFFF)
    for i in range(n):
        count += support[i]
    return support, count, np.full(1, largest).view(np.float64)[0]


@jit(brief=True)
def _subtract_halves(halves: Floats) -> None:
    """Row r becomes row 2r less row 2r + 1, for the first half of the rows."""
    for r in range(len(halves) // 2):
        for at in range(0, halves.shape[1], LANES):
            store(halves, (r, at), load(halves, (2 * r, at)) - load(halves, (2 * r + 1, at)))


@jit()
def _runs(ordered: Floats) -> tuple[Floats, Ints]:
    values, ends = np.empty(len(ordered)), np.zeros(len(ordered) + 1, dtype=np.int64)
    count = 0
    for i in range(len(ordered)):
        if i + 1 == len(ordered) or ordered[i + 1] != ordered[i]:
            values[count], ends[count + 1] = ordered[i], i + 1
            count += 1
    return values[:count], ends[: count + 1]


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
