"""The draws of the bootstrap-t, each on its own scale. M is PHP, and w holds a resample's counts.

With g the diagonal of M, and d_i = Σ_k M[i, k]² the squares of its row i, a draw is

    (wᵀMw − w·g) / √((1 − θ) ρ² + θ),        ρ = (w·d + e) / (Σ d + e).

The numerator is the resample's sum over pairs. The denominator stands for the norm of the
resample's Gram matrix over ‖M‖. That ratio is ρ itself at rank one, where e = 0. To find it
exactly at rank r would cost r/2 times as much as the draws, so every form uses these two sums.

θ = (Σ g² − Σ d²/Σ d) / Σ d is the share of ‖M‖² that lies on the diagonal and that ρ does not
follow. It is zero at rank one, and keeps a kernel of high rank from losing power.

e is for rare events, where a resample that misses them all would have a scale near zero and set
the critical value. If the four largest d_i are alike, the features' tail has been seen to end, and
every resample is credited with one more such row. Under a long tail e is almost nothing.
"""

from math import sqrt
from typing import NamedTuple

from ...runtime.arrays import Floats
from ...runtime.compiler import jit

_LEAST_SQUARE = 1e-24  # a resample below this is constant, and its numerator is round-off


class ScaleTerms(NamedTuple):
    """ρ = slope · (w·d) + offset, and θ is the `floor`."""

    slope: float
    offset: float
    floor: float


@jit(reorder=True)
def scale_terms(diagonal: Floats, squares: Floats) -> ScaleTerms:
    """From g, and from d, which is changed into d / Σ d so that it suits float32."""
    total = diagonal_squares = fourth_powers = 0.0
    for i in range(len(squares)):
        total += max(squares[i], 0.0)
        diagonal_squares += diagonal[i] * diagonal[i]
    if not total > 0:
        return ScaleTerms(0.0, 1.0, 0.0)
    for i in range(len(squares)):
        squares[i] = max(squares[i], 0.0) / total
        fourth_powers += squares[i] * squares[i]
    floor, event = diagonal_squares / total - fourth_powers, _typical_event(squares)
    return ScaleTerms(1 / (1 + event), event / (1 + event), floor if floor > 1e-9 else 0.0)


@jit()
def _typical_event(shares: Floats) -> float:
    """The fourth largest share, times the cube of its ratio to the largest."""
    first = second = third = fourth = 0.0
    for share in shares:
        if share > fourth:
            fourth, third = min(share, third), max(third, min(share, second))
            second, first = max(second, min(share, first)), max(first, share)
    return fourth * (fourth / first) ** 3


@jit(reorder=True)
def studentise(
    draws: Floats, diagonal_sums: Floats, square_sums: Floats, terms: ScaleTerms
) -> float:
    """Turn each wᵀMw into a draw, given w·g and w·d. Returns the most that any error has grown."""
    growth = 1.0
    for b in range(len(draws)):
        ratio = terms.slope * square_sums[b] + terms.offset
        factor = 1 / sqrt((1 - terms.floor) * ratio * ratio + terms.floor + _LEAST_SQUARE)
        draws[b] = (draws[b] - diagonal_sums[b]) * factor
        growth = max(growth, factor)
    return growth
