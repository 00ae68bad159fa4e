"""The Gram form of an RBF or Laplace kernel, K[i, k] = exp(−rate · |z_i − z_k|^power).

The pooled matrix K of a smooth kernel is nearly of low rank, so a pivoted Cholesky factorisation
K ≈ FᵀF usually ends after a few dozen rows. For paired samples the paper's kernel is

    H[i, k] = K(x_i, x_k) + K(y_i, y_k) − K(x_i, y_k) − K(y_i, x_k),

whose factor is F's columns for x less its columns for y. Where the rank proves high, the form is
dense tiles. Laplace is not smooth, so on one column with many values it has running sums instead.
"""

from dataclasses import dataclass
from functools import lru_cache, partial
from math import frexp, inf, ldexp, sqrt
from typing import Self

import numpy as np

from ....runtime import memory
from ....runtime.arrays import Bools, Floats
from ....runtime.compiler import jit
from ....runtime.errors import InputError
from ....runtime.vectors import LANES, load, store
from ..base import Form, Zero
from ..dense import Dense
from ..factor import Factor
from ..running.form import RunningSums
from . import loops
from .cholesky import Cholesky
from .pooled import PooledSample, find_support, locate

#: The largest value, in bandwidths, that is accepted.
WIDEST_SPAN = 1e300
#: A factor with less to explain is too small for float32. Dense tiles rescale themselves.
LEAST_TRACE = 1e-20
#: Points whose factor no longer fits in cache.
PILOT_SIZE = 16_000
_HOPELESS_SIZE = 500_000
_BYTES_PER_ENTRY = 48  # of a factor, with its copies, on two threads
_TIGHTEST = 1e-14  # the residual's own round-off is not far below


def radial_form(sample: PooledSample, bandwidth: float | None, power: int, *, paired: bool) -> Form:
    """H if `paired`. Otherwise K up to terms f(i) + f(k), which U-centring removes.

    A `bandwidth` of None is the median distance.
    """
    runs = power == 1 and len(sample.points) == 1 and not sample.has_few_values()
    order = sample.order() if runs else None  # first, so that the median need not sort again
    if not (matrix := RadialMatrix.of(sample, bandwidth, power, paired)):
        return Zero()
    factor = partial(matrix.factor, first_tolerance(sample.points.shape[1]))
    if order is None:
        return factor()
    return RunningSums(sample.points[0] / matrix.unit, order, matrix.rate, paired, factor)


def first_tolerance(m: int) -> float:
    """The residual can add up coherently under an alternative, so it shrinks as the rows grow."""
    return min(max(1e-7 / m, 1e-13), 1e-10)


def rank_limit(m: int, smooth: bool) -> int:
    """The rank at which an attempt on m points has cost a fair share of what dense tiles would."""
    worthwhile = 32 + int((6 if smooth else 0.25) * sqrt(m))
    if m > 20_000:  # dense tiles would take minutes
        worthwhile = max(worthwhile, m // 100)
    return max(2, min(worthwhile, memory.capacity() // (_BYTES_PER_ENTRY * m)))


@dataclass(frozen=True)
class RadialMatrix:
    """Distances are in multiples of `unit`. `support` marks the rows with non-zero features."""

    sample: PooledSample
    support: Bools
    unit: float
    rate: float
    power: int
    paired: bool

    @classmethod
    def of(
        cls, sample: PooledSample, bandwidth: float | None, power: int, paired: bool
    ) -> Self | None:
        support, count, largest = find_support(sample.points, sample.anchor, paired)
        if count < 2:
            return None
        bandwidth = bandwidth or sample.median_distance()
        unit = ldexp(0.5, frexp(bandwidth)[1])  # a power of two, so that dividing rounds nothing
        if not (largest < WIDEST_SPAN * unit and bandwidth < inf):
            raise InputError("its values and its bandwidth span more than a float can hold")
        return cls(sample, support, unit, (unit / bandwidth) ** power / power, power, paired)

    def factor(self, tolerance: float) -> Factor | Dense:
        """A factor that leaves at most this share of the trace, or else dense tiles."""
        points, counts = self._distinct_points()
        smooth, m = self.power == 2 and len(points) <= 3, self.sample.points.shape[1]
        most = min(points.shape[1] + 1, rank_limit(m, smooth))
        start = partial(Cholesky, self.sample.anchor, self.unit, self.rate, self.power, most)
        cholesky = start(points, counts)
        if not cholesky.trace > LEAST_TRACE:
            return self.dense()
        if len(points) == 1 and points.size > PILOT_SIZE and (landmarks := self._landmarks()):
            pilot = start(*landmarks)
            pilot.extend(tolerance / 2)
            cholesky.replay(pilot)
        if not cholesky.extend(tolerance):
            if m > _HOPELESS_SIZE:  # dense tiles would take many hours
                job = f"Its kernel matrix has rank above {cholesky.rank}, and even that factor"
                remedy = "Widen the bandwidth, transform heavy tails, or use fewer rows."
                memory.require(_BYTES_PER_ENTRY * m * (cholesky.rank + 1), job, remedy)
            return self.dense()
        residual = known_residual(cholesky.residual * (1 + self.paired), cholesky.trace)
        return self.finished(cholesky.features[: cholesky.rank], residual, tolerance)

    def finished(self, features: Floats, residual: float, tolerance: float) -> Factor:
        """From the features of the points, or of their distinct values."""
        column = self.sample.points[0]
        if features.shape[1] < len(column):
            features = features.take(locate(self.sample.distinct().values, column), axis=1)
        if self.paired:
            _subtract_halves(halves := features.reshape(2 * len(features), -1))
            features = halves[: len(features)]
        refine = self.dense if tolerance == _TIGHTEST else lambda: self.factor(_TIGHTEST)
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

    def _distinct_points(self) -> tuple[Floats, Floats]:
        """Points to factorise, and how often each occurs."""
        sample = self.sample
        m = sample.points.shape[1]
        if len(sample.points) > 1 or not sample.tied or 4 * len(sample.distinct()[0]) > m:
            return sample.points, _ones(m)
        values, ends = sample.distinct()
        return values[None], np.diff(ends).astype(np.float64)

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


@lru_cache(maxsize=64)
def _ones(size: int) -> Floats:
    return np.ones(size)


@jit(brief=True)
def known_residual(residual: float, trace: float) -> float:
    """A residual that rounds to zero is still only known to round-off."""
    return residual + 1e-15 * trace


@jit(brief=True)
def _subtract_halves(halves: Floats) -> None:
    """Row r becomes row 2r less row 2r + 1, for the first half of the rows."""
    for r in range(len(halves) // 2):
        for at in range(0, halves.shape[1], LANES):
            store(halves, (r, at), load(halves, (2 * r, at)) - load(halves, (2 * r + 1, at)))
