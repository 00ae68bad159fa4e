"""The Gram form of an RBF or Laplace kernel, K[i, k] = exp(−rate · |z_i − z_k|^power).

The pooled matrix K of a smooth kernel is nearly of low rank, so a pivoted Cholesky factorisation
K ≈ FᵀF usually ends after a few dozen rows. For paired samples the paper's kernel is

    H[i, k] = K(x_i, x_k) + K(y_i, y_k) − K(x_i, y_k) − K(y_i, x_k),

whose factor is F's columns for x less its columns for y. Where the rank proves high, the form is
dense tiles.
"""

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
from .pooled import PooledSample

_PILOT_SIZE = 16_000  # points whose factor no longer fits in cache
_HOPELESS_SIZE = 500_000
_BYTES_PER_ENTRY = 48  # of a factor, with its copies, on two threads
_TIGHTEST = 1e-14  # the residual's own round-off is not far below


def radial_form(
    sample: PooledSample, bandwidth: float | None, power: int, *, paired: bool
) -> Factor | Dense | None:
    """H if `paired`. Otherwise K up to terms f(i) + f(k), which U-centring removes.

    A `bandwidth` of None is the median distance. Returns None if the statistic cannot vary.
    """
    support, count, largest = _support(sample.points, sample.anchor, paired)
    if count < 2:
        return None
    bandwidth = bandwidth or sample.median_distance()
    unit = ldexp(0.5, frexp(bandwidth)[1])  # a power of two, so that dividing rounds nothing
    if not (largest < 1e300 * unit and bandwidth < inf):
        raise InputError("its values and its bandwidth span more than a float can hold")
    rate = (unit / bandwidth) ** power / power
    # The residual can add up coherently under an alternative, so it shrinks as the rows grow.
    tolerance = min(max(1e-7 / sample.points.shape[1], 1e-13), 1e-10)
    return _Radial(sample, support, unit, rate, power, paired).factor(tolerance)


@dataclass(frozen=True)
class _Radial:
    """Distances are in multiples of `unit`. `support` marks the rows with non-zero features."""

    sample: PooledSample
    support: Bools
    unit: float
    rate: float
    power: int
    paired: bool

    def factor(self, tolerance: float) -> Factor | Dense:
        """A factor that leaves at most this share of the trace, or else dense tiles."""
        points, counts, inverse = self._distinct_points()
        start = partial(
            Cholesky, self.sample.anchor, self.unit, self.rate, self.power, self._rank_limit(points)
        )
        cholesky = start(points, counts)
        if not cholesky.trace > 1e-20:  # too small for float32; dense tiles rescale themselves
            return self.dense()
        if len(points) == 1 and points.size > _PILOT_SIZE and (landmarks := self._landmarks()):
            pilot = start(*landmarks)
            pilot.extend(tolerance / 2)
            cholesky.replay(pilot)
        if not cholesky.extend(tolerance):
            m = self.sample.points.shape[1]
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
        points = self.sample.points / self.unit
        row = np.empty(points.shape[1])
        loops.kernel_row(
            points, 0, self.sample.anchor / self.unit, (self.rate, self.power, 0.0), row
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
        sample = self.sample
        m = sample.points.shape[1]
        if len(sample.points) > 1 or not sample.tied or 4 * len(sample.distinct()[0]) > m:
            return sample.points, _ones(m), None
        values, ends = sample.distinct()
        return values[None], np.diff(ends).astype(np.float64), _locate(values, sample.points[0])

    def _landmarks(self) -> tuple[Floats, Floats] | None:
        """Points for a pilot factorisation, and how many rows each stands for. None if too many.

        On a long column, searching for each pivot is slow, so pivots are chosen on these first.
        A pivot is stable only if no point has a far larger residual. So there is a landmark in
        every narrow bin, and at every few quantiles.
        """
        values, ends = self.sample.distinct()
        bins = np.floor(values * (16 / self.unit))
        firsts = np.flatnonzero(np.append(True, bins[1:] != bins[:-1]))
        chosen = np.union1d(firsts, np.linspace(0, len(values) - 1, 128).astype(int))
        if 4 * len(chosen) > len(values):
            return None
        return values[chosen][None], np.diff(ends[chosen], append=ends[-1]).astype(np.float64)

    def _rank_limit(self, points: Floats) -> int:
        """The rank at which the attempt has cost a fair share of what dense tiles would."""
        m = self.sample.points.shape[1]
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
def _locate(values: Floats, column: Floats) -> Ints:
    """Each entry's place among the sorted `values`, by a binary search with no branches."""
    places, width = np.zeros(len(column), dtype=np.int64), len(values)
    while width > 1:
        half = width // 2
        for i in range(len(column)):
            places[i] += half * (values[places[i] + half] <= column[i])
        width -= half
    return places
