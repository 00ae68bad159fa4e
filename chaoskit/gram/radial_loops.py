"""Jitted loops for the RBF and Laplace kernels. Points are the columns of a (d, m) array.

They stay in one file because Numba's disk cache does not notice changes in another.
"""

from math import factorial, sqrt
from typing import Any

import numpy as np
from numba import types

from ..runtime.arrays import Floats, Ints
from ..runtime.compiler import intrinsic, jit

_LOG2_E = 1.4426950408889634
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_EVEN = tuple(1 / factorial(k) for k in range(12, 0, -2))
_ODD = tuple(1 / factorial(k) for k in range(13, 1, -2))
_FLOOR = -150.0  # exp is taken as zero below this, which keeps subnormal numbers out
_BLOCK = 1024  # points per pass of the Cholesky update: its running column stays in L1 cache


@intrinsic
def _float_from_bits(context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.float64))

    return types.float64(types.int64), generate


@jit(inline=True)
def _exp_minus(x: float, shift: float) -> float:
    """exp(x) − shift for x ≤ 0 and a shift of 0 or 1, to full relative accuracy.

    Unlike the library's exp, this vectorises.
    """
    clipped = x if x > _FLOOR else _FLOOR
    k = np.floor(clipped * _LOG2_E + 0.5)
    r = (clipped - k * _LN2_HIGH) - k * _LN2_LOW
    square, even, odd = r * r, _EVEN[0], _ODD[0]  # two chains, to halve the latency
    for term in range(1, len(_EVEN)):
        even, odd = even * square + _EVEN[term], odd * square + _ODD[term]
    series = r + square * (even + r * odd)
    scale = _float_from_bits((np.int64(np.int32(k)) + 1023) << 52) if x > _FLOOR else 0.0
    return scale * series + (scale - shift)


@jit()
def squared_distances(points: Floats, first: int, centre: Floats, out: Floats) -> None:
    """From `centre` to `len(out)` points, starting at `first`."""
    out[:] = 0.0
    for axis in range(len(points)):
        row, origin = points[axis, first:], centre[axis]
        for i in range(len(out)):
            gap = row[i] - origin
            out[i] += gap * gap


@jit()
def kernel_row(
    points: Floats, first: int, centre: Floats, shape: tuple[float, int, float], out: Floats
) -> None:
    """exp(−rate · distance^power) − shift, where `shape` is (rate, power, shift)."""
    rate, power, shift = shape
    if len(points) == 1 and power == 2:
        row, origin = points[0, first:], centre[0]
        for i in range(len(out)):
            out[i] = _exp_minus(-rate * (row[i] - origin) * (row[i] - origin), shift)
        return
    squared_distances(points, first, centre, out)
    if power == 1:
        for i in range(len(out)):
            out[i] = sqrt(out[i])
    for i in range(len(out)):
        out[i] = _exp_minus(-rate * out[i], shift)


@jit()
def kernel_tile(
    points: Floats, top: int, left: int, shape: tuple[float, int, float], out: Floats
) -> None:
    for i in range(len(out)):
        kernel_row(points, left, points[:, top + i].copy(), shape, out[i])


@jit()
def paired_tile(
    points: Floats, top: int, left: int, shape: tuple[float, int, float], out: Floats
) -> None:
    """The two-sample kernel, for points that hold every x and then every y."""
    n = points.shape[1] // 2
    parts = np.empty((4, out.shape[1]))
    for i in range(len(out)):
        for part in range(4):
            centre = points[:, top + i + n * (part % 2)].copy()
            kernel_row(points, left + n * (part // 2), centre, shape, parts[part])
        for k in range(out.shape[1]):  # this grouping gives an exact zero where x = y
            out[i, k] = (parts[0, k] - parts[1, k]) - (parts[2, k] - parts[3, k])


@jit(reorder=True)
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@jit()
def _largest(residuals: Floats) -> int:
    """Floats of 0 or more order as their bits do, and an integer maximum vectorises."""
    bits = residuals.view(np.int64)
    best, block = -1, 0
    for start in range(0, len(bits), 128):
        part, top = bits[start : start + 128], 0
        for i in range(len(part)):
            top = max(top, part[i])
        if top > best:
            best, block = top, start
    while bits[block] != best:
        block += 1
    return block


@jit()
def _subtract_rows(factor: Floats, rows: Any, scales: Floats, first: int, column: Floats) -> None:
    """column −= Σ scales[k] · factor[rows[k], first:], four rows to a pass."""
    whole = len(rows) - len(rows) % 4
    for k in range(0, whole, 4):
        a, b = factor[rows[k], first:], factor[rows[k + 1], first:]
        c, d = factor[rows[k + 2], first:], factor[rows[k + 3], first:]
        p, q, r, s = scales[k], scales[k + 1], scales[k + 2], scales[k + 3]
        for i in range(len(column)):
            column[i] = column[i] - p * a[i] - q * b[i] - r * c[i] - s * d[i]
    for k in range(whole, len(rows)):
        a, p = factor[rows[k], first:], scales[k]
        for i in range(len(column)):
            column[i] -= p * a[i]


@jit()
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
    trace = _dot(counts, residuals)
    while trace > target and rank < len(factor):
        pivots[rank] = pivot = _largest(residuals)
        own = factor[: rank + 1, pivot].copy()
        own[rank] = sqrt(residuals[pivot])
        _add_row(points, 0, len(residuals), points[:, pivot].copy(), own, shape, factor, residuals)
        factor[rank, pivot], residuals[pivot] = own[rank], 0.0
        rank += 1
        trace = _dot(counts, residuals)
    return rank, trace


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
    """The next row, for a pivot at `centre` whose own entries in the factor are `own`."""
    rank, offset, inverse = len(own) - 1, own[0], 1 / own[-1]
    rows, scales = np.empty(rank, dtype=np.int64), np.empty(rank)
    rows[0], scales[0], used = 0, 1 + offset, 1
    for k in range(1, rank):
        if abs(own[k]) > 1e-15 * abs(offset):  # far pivots do not interact
            rows[used], scales[used] = k, own[k]
            used += 1
    for first in range(start, stop, _BLOCK):
        column, left = factor[rank, first : min(first + _BLOCK, stop)], residuals[first:]
        kernel_row(points, first, centre, shape, column)
        _subtract_rows(factor, rows[:used], scales, first, column)
        for i in range(len(column)):
            value = (column[i] - offset) * inverse
            column[i] = value
            remainder = left[i] - value * value
            left[i] = remainder if remainder > 0 else 0.0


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
        centre = points[:, i].copy()
        for first in range(i + 1, points.shape[1], _BLOCK):
            values = buffer[: min(_BLOCK, points.shape[1] - first)]
            squared_distances(points, first, centre, values)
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
