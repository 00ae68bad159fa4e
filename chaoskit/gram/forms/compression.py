"""A factor's leading directions in float32, and how far its draws may then be off.

Throughout, `scale` is the norm of M times the variance of the weights.
"""

from math import sqrt

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.compiler import jit
from ...runtime.vectors import LANES, load, spread, store
from .accuracy import DOT_SLACK, SINGLE_SLACK

#: Directions are dropped while their eigenvalues' norm stays below this share of ‖M‖. What they
#: add to a standardised draw has mean zero and that standard deviation.
DROPPED_SHARE = 4e-5
_DROPPED_TAIL = 20  # standard deviations; a χ²₁ goes further with probability 6e-8
CHEAP_PRODUCT = 2000  # rows × rank below which float64 costs less than compressing would
_SINGLE_CONDITION = 50  # trace / norm above which float32 loses too much


@jit(brief=True)
def suits_single(entries: int, trace: float, scale: float) -> bool:
    """Whether float32 is accurate enough for a factor of so many entries, and worth the trouble."""
    return entries > CHEAP_PRODUCT and trace <= _SINGLE_CONDITION * scale


@jit(brief=True)
def single_slack(norm: float, trace: float, dropped: float, scale: float) -> float:
    """The `slack` of draws made in float32, without directions whose norm is `dropped`."""
    rounding = DOT_SLACK * norm + 2 * SINGLE_SLACK * trace / _SINGLE_CONDITION
    return (rounding + _DROPPED_TAIL * dropped) / scale


@jit(brief=True)
def trim(moments: Floats, allowance: float) -> tuple[int, float]:
    """How many of the first rows must stay, and the trace of the others.

    A Cholesky factor's last rows are tiny, and their trace bounds their norm. They may use up an
    eighth of the `allowance`.
    """
    rank, tail = len(moments), 0.0
    while tail + moments[rank - 1, rank - 1] < allowance / 8:
        rank, tail = rank - 1, tail + moments[rank - 1, rank - 1]
    return rank, tail


@jit(brief=True)
def split(values: Floats, allowance: float) -> tuple[int, float, float]:
    """How many of the last, largest eigenvalues must stay; the others' norm; and their own sum."""
    cut, dropped, kept = 0, 0.0, 0.0
    while dropped + values[cut] * values[cut] < allowance * allowance:
        dropped += values[cut] * values[cut]
        cut += 1
    for j in range(cut, len(values)):
        kept += values[j]
    return len(values) - cut, sqrt(dropped), kept


@jit()
def rotate(features: Floats, vectors: Floats, out: Floats) -> None:
    """The last `len(out)` rows of vectorsᵀ features, in float32, four rows at a time."""
    (rank, n), last, zero = features.shape, len(out) - 1, spread(np.float32(0))
    mix, block = np.empty((last + 4, rank), np.float32), np.empty((rank, LANES), np.float32)
    for j in range(len(mix)):
        for r in range(rank):
            mix[j, r] = vectors[r, rank - len(out) + j] if j <= last else 0.0
    for at in range(0, n, LANES):
        for r in range(rank):
            store(block, (r, 0), load(features, (r, at)))
        for j in range(0, len(out), 4):
            a = b = c = d = zero
            for r in range(rank):
                row = load(block, (r, 0))
                a, b = a + mix[j, r] * row, b + mix[j + 1, r] * row
                c, d = c + mix[j + 2, r] * row, d + mix[j + 3, r] * row
            store(out, (min(j + 3, last), at), d)  # a row past the last is written over
            store(out, (min(j + 2, last), at), c)
            store(out, (min(j + 1, last), at), b)
            store(out, (j, at), a)
