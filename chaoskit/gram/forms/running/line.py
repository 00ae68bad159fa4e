"""Sorted points on a line, and sums of their distances in one pass each way.

Up to a constant and a scale, both kernels are −γ(|x − y|), where

    γ(a + b) = γ(a) + γ(b) − κ γ(a) γ(b).

The energy kernel has γ(d) = d and the *curvature* κ = 0. Laplace has γ(d) = (1 − exp(−d/σ))/κ, for
any κ > 0. So a sum of γ over the points to the left moves on from one point to the next by the γ
of the gap between them alone. No exponential ever grows, and a wide σ loses no digits.
"""

from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Floats, Ints
from ....runtime.compiler import jit


class Line(NamedTuple):
    """m points in rising order."""

    gaps: Floats  #: (m,) γ from each point to the one before it, and 0 for the first
    curvature: float


class StrataSums(NamedTuple):
    """In the terms of `gram.strata`, for the matrix −γ."""

    across: float  #: Σ_{s≠t} c_s c_t ‖B_st‖²
    across_size: float  #: the same before centring, which bounds the terms that cancel
    rows: Floats  #: (m,) each point's Σ γ over its own stratum
    squares: Floats  #: (m,) the same for γ²


@jit()
def distance_sums(line: Line, weights: Floats) -> tuple[Floats, Floats]:
    """Σ_k weights[k] γ[i, k] and Σ_k weights[k] γ[i, k]², for every point i."""
    (gaps, curvature), m = line, len(weights)
    rows, squares = np.zeros(m), np.zeros(m)
    for upwards in range(2):
        mass = first = second = 0.0
        for step in range(1, m):
            i = step if upwards else m - 1 - step
            gap = gaps[i if upwards else i + 1]
            mass += weights[i - 1 if upwards else i + 1]
            lost = curvature * gap  # 1 − lost would round the same way at every even step
            second += gap * (gap * mass + 2 * (1 - lost) * first) - lost * (2 - lost) * second
            first += gap * mass - lost * first
            rows[i] += first
            squares[i] += second
    return rows, squares


@jit()
def strata_sums(
    line: Line, strata: Ints, sizes: Floats, cross_weights: Floats, first: int, last: int
) -> StrataSums:
    """The terms of the strata t from `first` up to `last`, at O(m) each. `strata` has each point's.

    With r_i the sum of γ from point i to stratum t, and R_s its sum over stratum s, what the pair
    (s, t) adds to `across` is c_s c_t (Σ γ² − 2 Σ_{i in s} r_i² / n_t + R_s² / (n_s n_t)).
    """
    m, across, size = len(strata), 0.0, 0.0
    members, own_rows, own_squares = np.zeros(m), np.zeros(m), np.zeros(m)
    for t in range(first, last):
        for i in range(m):
            members[i] = strata[i] == t
        rows, squares = distance_sums(line, members)
        totals, raw, centring = np.zeros(len(sizes)), 0.0, 0.0
        for i in range(m):
            s = strata[i]
            if s == t:
                own_rows[i], own_squares[i] = rows[i], squares[i]
            else:
                totals[s] += rows[i]
                raw += cross_weights[s] * squares[i]
                centring += 2 * cross_weights[s] * rows[i] * rows[i]
        for s in range(len(sizes)):
            centring -= cross_weights[s] * totals[s] * totals[s] / sizes[s]
        across += cross_weights[t] * (raw - centring / sizes[t])
        size += cross_weights[t] * raw
    return StrataSums(across, size, own_rows, own_squares)


@jit()
def add_cluster_sums(
    line: Line, clusters: Ints, weights: Floats, first: int, last: int, state: Floats, out: Floats
) -> None:
    """out[a, b] += Σ w_i w_k γ[i, k], over points i of cluster a and earlier points k of b.

    Takes the points i from `first` up to `last`. `state`, of shape (2, clusters), starts as zeros
    and carries each cluster's running sums from one call to the next.
    """
    masses, sums = state[0], state[1]
    for i in range(first, last):
        gap, weight, target = line.gaps[i], weights[i], out[clusters[i]]
        for b in range(len(sums)):
            sums[b] += gap * (masses[b] - line.curvature * sums[b])
            target[b] += weight * sums[b]
        masses[clusters[i]] += weight
