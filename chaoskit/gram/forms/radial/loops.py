"""Jitted loops for the RBF and Laplace kernels. Points are the columns of a (d, m) array."""

from math import factorial, log, sqrt
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ....runtime.arrays import Floats, Ints
from ....runtime.compiler import jit
from ....runtime.vectors import LANES, Vector, load, shift_bits, spread, store, where_above

_LOG2_E = 1 / log(2)
_FLOOR = -216.0  # 2^x is taken as zero below this, which keeps subnormal numbers out
_ROUNDER = 1.5 * 2**52 + 1023  # x + this is whole, with the exponent of 2^round(x) in its low bits
_BLOCK = 1024  # points whose distances stay in L1 cache


def _economised_series() -> tuple[float, ...]:
    """(2^r − 1)/r for |r| ≤ ½ to 3e-17, in degree 10: Taylor's less its last Chebyshev terms."""
    taylor = np.array([log(2) ** k / factorial(k) / 2 ** (k - 1) for k in range(1, 16)])  # in 2r
    last = chebyshev.poly2cheb(taylor) * (np.arange(15) > 10)
    return tuple(((taylor - chebyshev.cheb2poly(last)) * 2.0 ** np.arange(15))[10::-1].tolist())


_SERIES = _economised_series()


@jit(inline=True)
def _decay(distances: Vector, rate: float, shift: float) -> Vector:
    """exp(−rate · distances) − shift, for a shift of 0 or 1, to full relative accuracy."""
    x = distances * (-rate * _LOG2_E)
    x = where_above(x, _FLOOR, x, -1023.0)  # this exponent has the bits of zero
    rounded = x + _ROUNDER
    r, series = x - (rounded - _ROUNDER), spread(_SERIES[0])
    for term in range(1, len(_SERIES)):
        series = series * r + _SERIES[term]
    scale = shift_bits(rounded, 52)
    return scale * (series * r) + (scale - shift)


@jit()
def _column(matrix: Floats, k: int) -> Floats:
    """`matrix[:, k].copy()`, which would be slow to compile."""
    out = np.empty(len(matrix))
    for row in range(len(out)):
        out[row] = matrix[row, k]
    return out


@jit()
def _distances(points: Floats, first: int, centre: Floats, power: int, out: Floats) -> None:
    """From `centre` to `len(out)` points, starting at `first`, to the power 1 or 2."""
    row, origin = points[0, first:], centre[0]
    for i in range(len(out)):
        out[i] = (row[i] - origin) * (row[i] - origin)
    for axis in range(1, len(points)):
        row, origin = points[axis, first:], centre[axis]
        for i in range(len(out)):
            out[i] += (row[i] - origin) * (row[i] - origin)
    if power == 1:
        for i in range(len(out)):
            out[i] = sqrt(out[i])


@jit()
def kernel_row(
    points: Floats, first: int, centre: Floats, shape: tuple[float, int, float], out: Floats
) -> None:
    """exp(−rate · distance^power) − shift, where `shape` is (rate, power, shift)."""
    rate, power, shift = shape
    _distances(points, first, centre, power, out)
    for at in range(0, len(out), LANES):
        store(out, at, _decay(load(out, at), rate, shift))


@jit()
def kernel_tile(
    points: Floats, top: int, left: int, shape: tuple[float, int, float], out: Floats
) -> None:
    for i in range(len(out)):
        kernel_row(points, left, _column(points, top + i), shape, out[i])


@jit()
def paired_tile(
    points: Floats, top: int, left: int, shape: tuple[float, int, float], out: Floats
) -> None:
    """The two-sample kernel, for points that hold every x and then every y."""
    n = points.shape[1] // 2
    parts = np.empty((4, out.shape[1]))
    for i in range(len(out)):
        for part in range(4):
            centre = _column(points, top + i + n * (part % 2))
            kernel_row(points, left + n * (part // 2), centre, shape, parts[part])
        for k in range(out.shape[1]):  # this grouping gives an exact zero where x = y
            out[i, k] = (parts[0, k] - parts[1, k]) - (parts[2, k] - parts[3, k])


@jit(reorder=True)
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@jit(brief=True)
def start_cholesky(
    points: Floats,
    counts: Floats,
    anchor: Floats,
    unit: float,
    shape: tuple[float, int, float],
    first_row: Floats,
) -> tuple[Floats, Floats, float]:
    """Pivot on the anchor. Returns points / unit, the residuals, and the trace to be explained."""
    scaled, residuals = np.empty(points.shape), np.empty(len(first_row))
    for axis in range(len(points)):
        for i in range(len(residuals)):
            scaled[axis, i] = points[axis, i] / unit
    centre = np.empty(len(anchor))
    for axis in range(len(anchor)):
        centre[axis] = anchor[axis] / unit
    kernel_row(scaled, 0, centre, shape, first_row)
    for i in range(len(residuals)):
        residuals[i] = abs(first_row[i] * (2 + first_row[i]))
    return scaled, residuals, -2 * _dot(counts, first_row)


@jit()
def extend_cholesky(
    points: Floats,
    counts: Floats,
    shape: tuple[float, int, float],
    factor: Floats,
    residuals: Floats,
    pivots: Ints,
    rank: int,
    target: float,
) -> tuple[int, float]:
    """Add pivots until the residual's trace is at most `target` or `factor` is full.

    Row 0 is g = k(·, anchor) − 1, and the rest factorise k − (1 + g)(1 + g)ᵀ. Working with k − 1
    keeps relative accuracy however wide the bandwidth. Returns the rank and that trace.
    """
    trace, m = _dot(counts, residuals), len(residuals)
    while trace > target and rank < len(factor):
        pivots[rank] = pivot = _largest(residuals)
        own = _column(factor[: rank + 1], pivot)
        own[rank] = sqrt(residuals[pivot])
        _add_row(points, 0, m, _column(points, pivot), own, shape, factor, residuals)
        factor[rank, pivot], residuals[pivot] = own[rank], 0.0
        rank += 1
        trace = _dot(counts, residuals)
    return rank, trace


@jit()
def _largest(residuals: Floats) -> int:
    """The position of a largest entry, for entries of 0 or more."""
    tops, places, lanes = spread(0.0), spread(0.0), np.empty((2, LANES))
    for at in range(0, len(residuals), LANES):
        values = load(residuals, at)
        places, tops = (
            where_above(values, tops, at, places),
            where_above(values, tops, values, tops),
        )
    store(lanes, (0, 0), tops)
    store(lanes, (1, 0), places)
    best = 0
    for lane in range(LANES):
        best = lane if lanes[0, lane] > lanes[0, best] else best
    return int(lanes[1, best]) + best


@jit()
def replay_cholesky(
    points: Floats,
    first: int,
    last: int,
    centres: Floats,
    triangle: Floats,
    shape: tuple[float, int, float],
    factor: Floats,
    residuals: Floats,
) -> None:
    """Apply pivots that were chosen elsewhere, all of them to one block while it is in cache."""
    for start in range(first, last, _BLOCK):
        stop = min(start + _BLOCK, last)
        for k in range(1, len(centres)):
            _add_row(
                points, start, stop, centres[k], triangle[k, : k + 1], shape, factor, residuals
            )


@jit()
def _add_row(
    points: Floats,
    start: int,
    stop: int,
    centre: Floats,
    own: Floats,
    shape: tuple[float, int, float],
    factor: Floats,
    residuals: Floats,
) -> None:
    """The next row, for a pivot at `centre` whose own entries in the factor are `own`.

    `stop` is the last point's, or lies whole vectors past `start`.
    """
    rate, power, shift = shape
    rank, offset, inverse = len(own) - 1, own[0], 1 / own[-1]
    rows, scales = np.empty(rank, dtype=np.int64), np.empty(rank)
    rows[0], scales[0], used = 0, 1 + offset, 1
    for k in range(1, rank):
        if abs(own[k]) > 1e-15 * abs(offset):  # far pivots do not interact
            rows[used], scales[used] = k, own[k]
            used += 1
    for first in range(start, stop, _BLOCK):
        last = min(first + _BLOCK, stop)
        _distances(points, first, centre, power, factor[rank, first:last])
        for at in range(first, last, LANES):
            value = _decay(load(factor, (rank, at)), rate, shift)
            for k in range(used):
                value = value - scales[k] * load(factor, (rows[k], at))
            value = (value - offset) * inverse
            remainder = load(residuals, at) - value * value
            store(factor, (rank, at), value)
            store(residuals, at, where_above(remainder, 0.0, remainder, 0.0))


@jit()
def tally_distances(
    points: Floats, top: int, bottom: int, low: float, high: float, tally: Any, between: Floats
) -> int:
    """Sort the squared distances from points top..bottom to all later ones around a bracket.

    Adds to `tally` the numbers that are zero, below `low`, at most `low` and at most `high`.
    Those strictly inside the bracket go to `between`, and their number is returned.
    """
    buffer, found = np.empty(_BLOCK), 0
    for i in range(top, bottom):
        centre = _column(points, i)
        for first in range(i + 1, points.shape[1], _BLOCK):
            values = buffer[: min(_BLOCK, points.shape[1] - first)]
            _distances(points, first, centre, 2, values)
            zero = below = through_low = through_high = 0
            for k in range(len(values)):
                zero += values[k] == 0
                below += values[k] < low
                through_low += values[k] <= low
                through_high += values[k] <= high
            tally[0] += zero
            tally[1] += below
            tally[2] += through_low
            tally[3] += through_high
            for k in range(len(values)):
                between[found] = values[k]
                found += (values[k] > low) & (values[k] < high)
    return found
