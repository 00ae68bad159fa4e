"""Null draws on a line. For weights w that sum to zero, and the gap g_j after point j,

    −Σ_{i, k} w_i w_k γ[i, k] = Σ_j c_j S_j²,        S_j = (1 − κ g_{j−1}) S_{j−1} + w_j,

with c_j = g_j (2 − κ g_j), and 1/κ after the last point. This is the Cholesky factorisation of a
Markov process's covariance, so no term is negative. The loops carry T_j = √c_j S_j, which takes
two multiplications for each point and draw. All arithmetic is in float64.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Bools, Floats, Ints, spans
from ....runtime.compiler import jit
from ....runtime.threads import poll
from ....runtime.vectors import LANES, load, store, where_bit
from ...weights.base import Weights
from ...weights.signs import SignWeights
from .line import Line

_FLAT = 1e-14  # below this curvature the last term is lost in its own round-off
_TILE = 128  # points whose signs stay in cache while every draw reads them
_ENTRIES_PER_CALL = 2**28  # so that Ctrl-C is seen between calls


class Recurrence(NamedTuple):
    """T_j = decays[j] · T_{j−1} + scales[j] · w_j. A draw adds up T_j² where `ends[j]`.

    Tied points have c_j = 0, so they share the √c of the last of them, which alone is an end.
    """

    decays: Floats
    scales: Floats
    ends: Bools


@jit()
def recurrence(line: Line, signs: Floats) -> Recurrence:
    """For points whose weights are multiplied by these `signs`."""
    (gaps, curvature), m = line, len(signs)
    decays, scales, ends = np.zeros(m), np.zeros(m), np.zeros(m, dtype=np.bool_)
    root = 1 / sqrt(curvature) if curvature > _FLAT else 0.0
    ends[m - 1] = True
    for j in range(m - 1, -1, -1):
        scales[j], decays[j] = root * signs[j], 1.0
        if gaps[j] > 0:
            earlier = sqrt(gaps[j] * (2 - curvature * gaps[j]))
            decays[j] = (1 - curvature * gaps[j]) * root / earlier
            ends[j - 1], root = True, earlier
    return Recurrence(decays, scales, ends)


def signed_draws(
    steps: Recurrence, rows: Ints, weights: SignWeights, centres: Floats, linear: Floats
) -> Floats:
    """Σ T_j² + Σ linear[j] ε_j for every draw, where w_j = ε_j − centres[j].

    ε_j is the sign that the draw gives to the row `rows[j]`.
    """
    bits, linear = weights.by_row(), linear if linear.any() else linear[:0]
    choices = steps.scales * (1 - centres), steps.scales * (-1 - centres)
    state = np.zeros((2, 64 * bits.shape[1]))
    for part in spans(len(rows), max(1, _ENTRIES_PER_CALL // weights.size)):
        poll()
        _scan_signs(steps, *choices, linear, rows, bits, part.start, part.stop, state)
    return state[1, : weights.size]


def weighted_draws(steps: Recurrence, rows: Ints, weights: Weights, centres: Floats) -> Floats:
    """Σ T_j² for every draw b, where w_j is the weight of the row `rows[j]` less `centres[b]`."""
    running, out = np.zeros((2, weights.size))
    for draws, matrix in weights.strips():
        for part in spans(len(rows), max(1, _ENTRIES_PER_CALL // weights.size)):
            poll()
            state = running[draws], out[draws]
            _scan_weights(steps, rows, matrix, centres[draws], part.start, part.stop, *state)
    return out


@jit()
def quadratic_value(steps: Recurrence, weights: Floats) -> float:
    """Σ T_j² for one vector of weights, in the line's order."""
    running = total = 0.0
    for j in range(len(weights)):
        running = steps.decays[j] * running + steps.scales[j] * weights[j]
        total += steps.ends[j] * running * running
    return total


@jit()
def _scan_signs(
    steps: Recurrence,
    if_positive: Floats,
    if_negative: Floats,
    linear: Floats,
    rows: Ints,
    bits: Ints,
    first: int,
    last: int,
    state: Floats,
) -> None:
    """Advance T, in `state[0]`, and the sums, in `state[1]`, 64 draws at a time in registers."""
    decays, _, ends = steps
    for top in range(first, last, _TILE):
        start, stop = np.uint64(top), np.uint64(min(top + _TILE, last))
        for word in range(bits.shape[1]):
            left, right = 64 * word, 64 * word + LANES
            t0, t1 = load(state, (0, left)), load(state, (0, right))
            sum0, sum1 = load(state, (1, left)), load(state, (1, right))
            for j in range(start, stop):
                signs = bits[np.uint64(rows[j]), word]
                t0 = decays[j] * t0 + where_bit(signs, if_positive[j], if_negative[j])
                t1 = decays[j] * t1 + where_bit(signs >> LANES, if_positive[j], if_negative[j])
                if ends[j]:
                    sum0, sum1 = sum0 + t0 * t0, sum1 + t1 * t1
            if len(linear):
                for j in range(start, stop):
                    signs = bits[np.uint64(rows[j]), word]
                    sum0 = sum0 + where_bit(signs, linear[j], -linear[j])
                    sum1 = sum1 + where_bit(signs >> LANES, linear[j], -linear[j])
            store(state, (0, left), t0)
            store(state, (0, right), t1)
            store(state, (1, left), sum0)
            store(state, (1, right), sum1)


@jit()
def _scan_weights(
    steps: Recurrence,
    rows: Ints,
    matrix: Floats,
    centres: Floats,
    first: int,
    last: int,
    running: Floats,
    out: Floats,
) -> None:
    """Advance T, in `running`, and the sums, in `out`. Two points a pass halve the stores."""
    decays, scales, ends = steps
    for j in range(first, last, 2):
        k = min(j + 1, last - 1)
        one, two, decay, scale, end = (
            matrix[rows[j]],
            matrix[rows[k]],
            decays[j],
            scales[j],
            ends[j],
        )
        then = (decays[k], scales[k], ends[k]) if k > j else (1.0, 0.0, False)
        for b in range(len(out)):
            t = decay * running[b] + scale * (one[b] - centres[b])
            running[b] = later = then[0] * t + then[1] * (two[b] - centres[b])
            out[b] += end * t * t + then[2] * later * later
