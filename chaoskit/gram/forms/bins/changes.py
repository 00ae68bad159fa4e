"""What changed in a column, and by how much.

The effect compares one group with all the others, and lies between −1 and 1. With strata, the
shares behind it are compared within strata, under Mantel and Haenszel's weights.

    kind          effect
    location      P(its value is the higher of two) − P(it is the lower): Cliff's delta
    spread        the same for each value's distance from its own group's median
    shape         its share of the values in a range, less the others': the largest such gap
    categories    the same for one category
    missing rate  the same for the blanks
"""

from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Floats
from ....runtime.compiler import jit
from . import kernels
from .cutting import BINS, Bins
from .design import Design
from .products import dot

KINDS = ("location", "spread", "shape", "categories", "missing rate")
_LOCATION, _SPREAD, _SHAPE, _CATEGORIES, _MISSING = map(float, range(5))
_NEARLY = 0.8  # a plain kind is named if its evidence is this share of the strongest kernel's


class Change(NamedTuple):
    """`low` and `high` bound the range, or name the category. Floats, to fit in one array."""

    kind: float
    group: float
    effect: float
    low: float
    high: float


@jit()
def describe(
    bins: Bins,
    ranked: bool,
    features: Floats,
    shares: Floats,
    residuals: Floats,
    evidence: Floats,
    design: Design,
) -> Change:
    """From the bins' `shares`, each group's observed r_g as (k, BINS), and each kernel's z."""
    best, count = 0, bins.filled
    for kernel in range(len(evidence)):
        best = kernel if evidence[kernel] > evidence[best] else best
    group, own, rest = _standing_out(bins, features, shares, residuals, best, design)
    bar = min(_NEARLY * evidence[best], evidence[best])
    blanks = evidence[kernels.MISSING]
    # The bin of the blanks is one of EACH_BIN's, and may be all that it sees.
    by_blanks, widest = best == kernels.EACH_BIN and blanks > evidence[best] / 2, 0.0
    for b in range(count):
        widest = max(widest, abs(own[b] - rest[b]))
    by_blanks &= abs(own[count] - rest[count]) > widest
    if count < 2 or by_blanks or blanks >= evidence[best] - 0.05 * abs(evidence[best]):
        return Change(_MISSING, group, own[count] - rest[count], np.nan, np.nan)
    own, rest = _as_shares(own[:count]), _as_shares(rest[:count])
    if not ranked:
        top = count - 1  # of two categories, the second is named
        for b in range(count):
            top = b if abs(own[b] - rest[b]) > abs(own[top] - rest[top]) + 1e-9 else top
        return Change(_CATEGORIES, group, own[top] - rest[top], bins.highs[top], bins.highs[top])
    shift = max(evidence[kernels.LOCATION], evidence[kernels.ROBUST_SHIFT])
    scale = max(evidence[kernels.SPREAD], evidence[kernels.ROBUST_SPREAD])
    scores, (gap, low, high) = features[0, :count], _largest_gap(own, rest, bins)
    delta = _cliff(own, scores, rest, scores)
    # A large shift of a small group suits the narrow kernels best, yet its delta exceeds its gap.
    if max(shift, scale) < bar and abs(delta) < abs(gap):
        return Change(_SHAPE, group, gap, low, high)
    if scale > shift and count > 2:
        spread = _cliff(own, _from_median(own, scores), rest, _from_median(rest, scores))
        if shift < bar / 2 or abs(spread) > 1.2 * abs(delta):
            return Change(_SPREAD, group, spread, np.nan, np.nan)
    return Change(_LOCATION, group, delta, np.nan, np.nan)


@jit()
def _standing_out(
    bins: Bins, features: Floats, shares: Floats, residuals: Floats, kernel: int, design: Design
) -> tuple[float, Floats, Floats]:
    """The second of two groups, or the one furthest from the rest. Then its shares and theirs."""
    groups, used = len(residuals), bins.filled + (bins.sizes[bins.filled] > 0)
    chosen, most, vector = 1, -np.inf, np.zeros(BINS)
    for g in range(groups if groups > 2 else 0):
        for b in range(used):
            vector[b] = residuals[g, b]
        size = 0.0
        if kernel == kernels.EACH_BIN:
            share = design.row_shares[g]
            for b in range(used):  # less each row's own term, which swamps the rest in small bins
                size += vector[b] * (vector[b] - 1 + 2 * share) / bins.sizes[b]
                size -= share * (1 - share)
        else:
            for row in range(kernels.FIRST[kernel], kernels.LAST[kernel]):
                size += dot(features[row], vector) ** 2
        if design.contrasts[g] > 0 and size / design.contrasts[g] > most:
            chosen, most = g, size / design.contrasts[g]
    own, rest = np.zeros(BINS), np.zeros(BINS)
    for b in range(used):
        gap = residuals[chosen, b] / design.contrasts[chosen]
        rest[b] = shares[b] - gap * design.row_shares[chosen]
        own[b] = rest[b] + gap
    return float(chosen), own, rest


@jit()
def _as_shares(masses: Floats) -> Floats:
    shares, total = np.empty(len(masses)), 0.0
    for b in range(len(masses)):
        shares[b] = max(masses[b], 0.0)
        total += shares[b]
    for b in range(len(masses)):
        shares[b] = shares[b] / total if total > 0 else 0.0
    return shares


@jit(reorder=True)
def _cliff(own: Floats, own_values: Floats, rest: Floats, rest_values: Floats) -> float:
    total = 0.0
    for b in range(len(own)):
        for c in range(len(rest)):
            gap = own_values[b] - rest_values[c]
            total += own[b] * rest[c] * (1.0 if gap > 1e-9 else -1.0 if gap < -1e-9 else 0.0)
    return total


@jit()
def _from_median(shares: Floats, scores: Floats) -> Floats:
    middle, below, distances = 0, shares[0], np.empty(len(scores))
    while below < 0.5 and middle < len(shares) - 1:
        middle += 1
        below += shares[middle]
    for b in range(len(scores)):
        distances[b] = abs(scores[b] - scores[middle])
    return distances


@jit()
def _largest_gap(own: Floats, rest: Floats, bins: Bins) -> tuple[float, float, float]:
    """Over all ranges of bins: the gap in shares, and the range's least and greatest values."""
    running = highest = lowest = 0.0
    top = bottom = 0
    for b in range(len(own) - 1):
        running += own[b] - rest[b]
        if running > highest:
            highest, top = running, b + 1
        if running < lowest:
            lowest, bottom = running, b + 1
    gap = highest - lowest if bottom < top else lowest - highest
    return gap, bins.lows[min(top, bottom)], bins.highs[max(top, bottom, 1) - 1]
