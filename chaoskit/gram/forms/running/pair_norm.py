"""The Frobenius norm of the paired kernel's matrix, in n log n operations.

With φ the kernel's feature map, ‖H‖² = ‖Σ_i (φ(x_i) − φ(y_i)) ⊗ (φ(x_i) − φ(y_i))‖². That is

    Σ_{p, q} w_p w_q γ(|u_p − u_q|) γ(|v_p − v_q|)

over points (u, v) of the plane: (x_i, x_i) and (y_i, y_i) with w = 1, and (x_i, y_i) and
(y_i, x_i) with w = −1. The range of v is halved again and again. For two points in different
halves, γ(|v_p − v_q|) follows from their own distances to the cut, so running sums in the order of
u add up all such pairs in one pass.
"""

from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Floats, Ints
from ....runtime.compiler import jit
from .line import Line


class PairNorm(NamedTuple):
    square: float  #: ‖H‖², with its diagonal
    size: float  #: of the terms that went into it
    by_point: Floats  #: (m,) half of the square, each term at the v of its point that is later in u


@jit()
def squared_norm(line: Line, partners: Ints) -> PairNorm:
    """Points j and `partners[j]` of the line are a pair.

    A point of the plane is held as a code,
    2v + (w < 0) with v a place on the line, and a step: γ from the u of the point before it.
    """
    m, width, size = len(partners), 1, 0.0
    codes, next_codes = np.empty(2 * m, dtype=np.int64), np.empty(2 * m, dtype=np.int64)
    steps, next_steps, heights = np.zeros(2 * m), np.zeros(2 * m), np.zeros(m)
    by_point = np.zeros(m)
    for j in range(m):
        codes[2 * j], codes[2 * j + 1], steps[2 * j] = 2 * j, 2 * partners[j] + 1, line.gaps[j]
    while width < m:
        width *= 2
    while width > 1:
        for low in range(0, m, width):
            high = min(low + width, m)
            cut = min(low + width // 2, high)
            _measure_from_cut(line, low, cut, high, heights)
            places, curvature = (low, cut, high), line.curvature
            size += _sum_and_split(
                codes, steps, heights, curvature, places, next_codes, next_steps, by_point
            )
        codes, next_codes, steps, next_steps = next_codes, codes, next_steps, steps
        width //= 2
    return PairNorm(2 * by_point.sum(), 2 * size, by_point)


@jit()
def _measure_from_cut(line: Line, low: int, cut: int, high: int, heights: Floats) -> None:
    """γ from the last place before the cut to each place from `low` up to `high`."""
    below = above = heights[cut - 1] = 0.0
    for v in range(cut - 1, low, -1):
        heights[v - 1] = below = below + line.gaps[v] * (1 - line.curvature * below)
    for v in range(cut, high):
        heights[v] = above = above + line.gaps[v] * (1 - line.curvature * above)


@jit()
def _sum_and_split(
    codes: Ints,
    steps: Floats,
    heights: Floats,
    curvature: float,
    places: tuple[int, int, int],
    next_codes: Ints,
    next_steps: Floats,
    by_point: Floats,
) -> float:
    """Add the pairs that the cut parts, and return their size. Each half is then listed by itself.

    For the points seen so far in each half, `mass` is Σ w, `moment` is Σ w · height, and the two
    `_far` sums weigh their terms by γ along u as well. `since` is γ from the half's last point.
    The halves come in no order that a processor could predict, so there is no branch.
    """
    low, cut, high = places
    lower, upper, size = 2 * low, 2 * cut, 0.0
    mass0 = moment0 = mass_far0 = moment_far0 = since0 = 0.0
    mass1 = moment1 = mass_far1 = moment_far1 = since1 = 0.0
    for q in range(np.uint64(2 * low), np.uint64(2 * high)):
        code, step = codes[q], steps[q]
        side, height = int(code >= 2 * cut), heights[np.uint64(code >> 1)]
        weight, in1, in0 = float(1 - 2 * (code & 1)), float(side), float(1 - side)
        mass_far0 += step * (mass0 - curvature * mass_far0)
        mass_far1 += step * (mass1 - curvature * mass_far1)
        moment_far0 += step * (moment0 - curvature * moment_far0)
        moment_far1 += step * (moment1 - curvature * moment_far1)
        since0 += step * (1 - curvature * since0)
        since1 += step * (1 - curvature * since1)

        own = height * (in1 * mass_far0 + in0 * mass_far1)
        theirs = in1 * moment_far0 + in0 * moment_far1
        by_point[np.uint64(code >> 1)] += weight * (own + (1 - curvature * height) * theirs)
        size += abs(own) + abs(theirs)

        mass0, moment0 = mass0 + in0 * weight, moment0 + in0 * weight * height
        mass1, moment1 = mass1 + in1 * weight, moment1 + in1 * weight * height
        at = np.uint64(lower + side * (upper - lower))
        next_codes[at], next_steps[at] = code, in0 * since0 + in1 * since1
        since0, since1, lower, upper = in1 * since0, in0 * since1, lower + 1 - side, upper + side
    return size
