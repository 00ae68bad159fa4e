"""The kernels on a column's bins.

All but the last are Σ_r f_r(b) f_r(b′) over a few features of the bins. Let u in (0, 1) be a
value's rank and z its normal score. An RBF of width σ on an interval of length L has, with
reflecting ends, the features cos(πr·x/L) · exp(−(πrσ/L)²/4), which soon become negligible.

    kernel          features                       sees
    LOCATION        z                              a shift
    ROBUST_SHIFT    cos πu                         a shift under heavy tails
    SPREAD          z²                             a change of scale
    ROBUST_SPREAD   cos 2πu                        the same under heavy tails
    MISSING         1 in the bin of the missing    the share of blanks
    SCORES_RBF      RBF of width 0.5 on z          smooth changes of shape
    RANKS_RBF       RBF of width 0.035 on u        modes, spikes and edges
    EACH_BIN        K = diag(1 / size)             categories, and rounding: Pearson's chi-square
"""

from math import cos, exp, pi, sin

import numpy as np

from ....runtime.arrays import Floats
from ....runtime.compiler import jit
from .cutting import BINS, Bins
from .products import add_product, fill

LOCATION, ROBUST_SHIFT, SPREAD, ROBUST_SPREAD, MISSING, SCORES_RBF, RANKS_RBF, EACH_BIN = range(8)
KERNELS = 8
SINGLES = 5  #: so many of the first have one feature
_SCORE_TERMS, _RANK_TERMS = 11, 22
_RANKS = 3 + _SCORE_TERMS  # the row of cos πu
FEATURES = _RANKS + _RANK_TERMS
#: The rows of the features that each kernel but the last adds up: from FIRST, up to LAST.
FIRST = (0, _RANKS, 1, _RANKS + 1, 2, 3, _RANKS)
LAST = (1, _RANKS + 1, 2, _RANKS + 2, 3, _RANKS, FEATURES)
#: What each kernel loses, on the normal scale, before the maximum. Every kernel raises the
#: critical value for all, so the plainest changes are favoured.
_HANDICAPS = (0.0, 0.4, 0.35, 0.5, 0.3, 0.2, 0.3, 0.9)


@jit()
def handicaps(ordered: bool, filled: int, balanced: bool) -> Floats:
    """Infinite for a kernel that does not apply. Categories have only MISSING and EACH_BIN."""
    out = np.empty(KERNELS)
    for kernel in range(KERNELS):
        out[kernel] = _HANDICAPS[kernel] if ordered or kernel == MISSING else np.inf
    out[EACH_BIN] = _HANDICAPS[EACH_BIN] if ordered else 0.0
    if balanced and filled == 2:  # on two values all kernels agree, and this has the best tail
        fill(out, np.inf)
        out[LOCATION], out[MISSING] = _HANDICAPS[LOCATION], _HANDICAPS[MISSING]
    return out


@jit(inline=True)
def normal_score(u: float) -> float:
    """Tukey's lambda approximation of the normal quantile."""
    return 4.91 * (u**0.14 - (1 - u) ** 0.14)


@jit()
def features(bins: Bins) -> Floats:
    """As (FEATURES, BINS), with mean zero over the rows.

    Features of the values are zero in the bin of the missing, so that blanks change none of them.
    """
    out, sizes, count = np.zeros((FEATURES, BINS)), bins.sizes, bins.filled
    known, start = 0.0, 0.0
    for b in range(count):
        known += sizes[b]
    for b in range(count):
        low, high = start / known, (start + sizes[b]) / known
        z, start = normal_score((low + high) / 2), start + sizes[b]
        out[0, b], out[1, b] = z, z * z
        angle = pi * min(max(z / 7 + 0.5, 0.0), 1.0)
        twice, previous, current = 2 * cos(angle), 1.0, cos(angle)
        for r in range(_SCORE_TERMS):  # cos rθ, by Chebyshev's recurrence
            out[3 + r, b], previous, current = current, current, twice * current - previous
        left, right = (0.0, sin(pi * low)), (0.0, sin(pi * high))
        left_twice, right_twice = 2 * cos(pi * low), 2 * cos(pi * high)
        for r in range(_RANK_TERMS):  # the mean of cos πru over the bin
            out[_RANKS + r, b] = (right[1] - left[1]) / (pi * (r + 1) * (high - low))
            left = left[1], left_twice * left[1] - left[0]
            right = right[1], right_twice * right[1] - right[0]
    for row in range(FEATURES):
        mean, width = 0.0, 0.0
        if row >= 3:
            width = (row - 2) * 0.5 / 7 if row < _RANKS else (row - _RANKS + 1) * 0.035
        for b in range(count):
            mean += out[row, b] * sizes[b] / known
        for b in range(count):
            out[row, b] = (out[row, b] - mean) * exp(-((pi * width) ** 2) / 4)
    for b in range(count + 1):
        out[2, b] = (b == count) - sizes[count] / (known + sizes[count])
    return out


@jit()
def add_kernel_squares(
    features: Floats, sizes: Floats, vectors: Floats, weight: float, room: Floats, out: Floats
) -> None:
    """out[kernel] += weight · vᵀKv, for each column v of `vectors`.

    `vectors` has a row for each bin that is not empty. `room` is overwritten with their features.
    """
    fill(room, 0.0)
    add_product(features, vectors, len(vectors), room)
    for kernel in range(EACH_BIN):
        target = out[kernel]
        for row in range(FIRST[kernel], LAST[kernel]):
            own = room[row]
            for i in range(len(target)):
                target[i] += weight * own[i] * own[i]
    target = out[EACH_BIN]
    for b in range(len(vectors)):
        own, factor = vectors[b], weight / sizes[b]
        for i in range(len(target)):
            target[i] += factor * own[i] * own[i]
