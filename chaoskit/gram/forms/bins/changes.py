"""What changed in a column, and by how much.

The effect compares one group with all the others, and lies between −1 and 1. With strata, the
shares behind it are compared within strata, under Mantel and Haenszel's weights, and
`within_strata` has the last word on a change of location.

    kind          effect
    location      P(its value is the higher of two) − P(it is the lower): Cliff's delta.
                  If only the values beside a common one such as 0 differ, it is for those alone.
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
_PLAIN = 3.0  # the z from which the distribution functions show more than noise
_CROSSING = 0.25  # they cross if the gap on one side is this share of that on the other
_NEARLY_AS_WIDE = 0.6


class Change(NamedTuple):
    """All are floats, to fit in one array."""

    kind: float
    group: float
    effect: float
    #: These two bound the range, or name the category, or the common value that a location omits.
    low: float
    high: float
    beside_blanks: float  #: for a missing rate, the z of a change in the values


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
    best, count, in_values = 0, bins.filled, -np.inf
    for kernel in range(len(evidence)):
        best = kernel if evidence[kernel] > evidence[best] else best
        if kernel not in (kernels.MISSING, kernels.EACH_BIN):
            in_values = max(in_values, evidence[kernel])
    group, own, rest = _standing_out(bins, features, shares, residuals, best, design)
    blanks = evidence[kernels.MISSING]
    # The bin of the blanks is one of EACH_BIN's, and may be all that it sees.
    by_blanks, widest = best == kernels.EACH_BIN and blanks > evidence[best] / 2, 0.0
    for b in range(count):
        widest = max(widest, abs(own[b] - rest[b]))
    by_blanks &= abs(own[count] - rest[count]) > widest
    if count < 2 or by_blanks or blanks >= evidence[best] - 0.05 * abs(evidence[best]):
        return Change(_MISSING, group, own[count] - rest[count], np.nan, np.nan, in_values)
    own, rest = _as_shares(own[:count]), _as_shares(rest[:count])
    if not ranked:
        top = _clearest_category(own, rest, bins)
        return Change(
            _CATEGORIES, group, own[top] - rest[top], bins.highs[top], bins.highs[top], np.nan
        )
    scores, (gap, low, high) = features[0, :count], _largest_gap(own, rest, bins)
    delta = _cliff(own, scores, rest, scores)
    if evidence[best] > _PLAIN:
        # Narrow kernels see a large shift best, and need not pick the group at either end.
        end = _standing_out(bins, features, shares, residuals, kernels.ROBUST_SHIFT, design)
        shifted = _plain_shift(end[0], end[1][:count], end[2][:count], scores, bins, abs(gap))
        if end[0] != group and abs(delta) > _NEARLY * abs(shifted.effect) > 0:
            also = _plain_shift(group, own, rest, scores, bins, abs(gap))
            shifted = also if also.effect != 0 else shifted
        if shifted.effect != 0:
            return shifted
    bar = min(_NEARLY * evidence[best], evidence[best])
    shift = max(evidence[kernels.LOCATION], evidence[kernels.ROBUST_SHIFT])
    scale = max(evidence[kernels.SPREAD], evidence[kernels.ROBUST_SPREAD])
    # A large shift of a small group suits the narrow kernels best, yet its delta exceeds its gap.
    if max(shift, scale) < bar and abs(delta) < abs(gap):
        return Change(_SHAPE, group, gap, low, high, np.nan)
    if scale > shift and count > 2:
        spread = _cliff(own, _from_median(own, scores), rest, _from_median(rest, scores))
        if shift < bar / 2 or abs(spread) > 1.2 * abs(delta):
            return Change(_SPREAD, group, spread, np.nan, np.nan, np.nan)
    return Change(_LOCATION, group, delta, np.nan, np.nan, np.nan)


@jit()
def _plain_shift(
    group: float, own: Floats, rest: Floats, scores: Floats, bins: Bins, rival: float
) -> Change:
    """A change of location if the group's values are plainly higher or lower, or else effect 0.

    They are if its distribution function keeps to one side of the others', and by nearly as much
    as the `rival` gap in shares.
    """
    own, rest, common = _as_shares(own), _as_shares(rest), 0
    for b in range(len(own)):
        common = b if bins.sizes[b] > bins.sizes[common] else common
    gap, omitted = _one_sided_gap(own, rest), np.nan
    # If a value such as 0 is as common in both, Cliff's delta is mostly the noise in its share.
    is_common = bins.lows[common] == bins.highs[common] and min(own[common], rest[common]) > 0.5
    if is_common and abs(own[common] - rest[common]) < rival / 2:
        others = 1 - max(own[common], rest[common])
        own[common] = rest[common] = 0.0
        own, rest, omitted = _as_shares(own), _as_shares(rest), bins.lows[common]
        gap = _one_sided_gap(own, rest) * others
    delta = _cliff(own, scores, rest, scores) if gap > _NEARLY_AS_WIDE * rival else 0.0
    return Change(_LOCATION, group, delta, omitted, omitted, np.nan)


@jit()
def _one_sided_gap(own: Floats, rest: Floats) -> float:
    """The largest gap between two distribution functions, or 0 if they clearly cross."""
    running = above = below = 0.0
    for b in range(len(own)):
        running += own[b] - rest[b]
        above, below = max(above, running), max(below, -running)
    return max(above, below) if min(above, below) <= _CROSSING * max(above, below) else 0.0


@jit()
def _clearest_category(own: Floats, rest: Floats, bins: Bins) -> int:
    """Whose gap in shares is widest, unless another's is many more standard errors.

    Of two categories, it is the second.
    """
    known, widest, clearest, squares = 0.0, len(own) - 1, 0, np.empty(len(own))
    for b in range(len(own)):
        known += bins.sizes[b]
    for b in range(len(own)):
        squares[b] = (own[b] - rest[b]) ** 2 / (bins.sizes[b] * (known - bins.sizes[b]))
        clearest = b if squares[b] > squares[clearest] else clearest
        widest = b if abs(own[b] - rest[b]) > abs(own[widest] - rest[widest]) + 1e-9 else widest
    return clearest if _NEARLY**2 * squares[clearest] > squares[widest] + 1e-30 else widest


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
    own, rest = own_and_rest(shares, residuals, chosen, used, design)
    return float(chosen), own, rest


@jit()
def own_and_rest(
    shares: Floats, residuals: Floats, g: int, used: int, design: Design
) -> tuple[Floats, Floats]:
    """The shares of group g in the bins, and those of the other groups together."""
    own, rest = np.zeros(BINS), np.zeros(BINS)
    for b in range(used):
        gap = residuals[g, b] / design.contrasts[g]
        rest[b] = shares[b] - gap * design.row_shares[g]
        own[b] = rest[b] + gap
    return own, rest


@jit()
def effect(change: Change, own: Floats, rest: Floats, scores: Floats, bins: Bins) -> float:
    """The effect of that change for any group, from `own_and_rest`. NaN if a side has no values."""
    count, gap, sides = bins.filled, 0.0, np.zeros(2)
    if change.kind == _MISSING:
        return own[count] - rest[count]
    for b in range(count):
        if change.kind == _LOCATION and bins.lows[b] == change.low:
            own[b] = rest[b] = 0.0
        sides[0], sides[1] = sides[0] + own[b], sides[1] + rest[b]
    if not (sides[0] > 1e-9 and sides[1] > 1e-9):
        return np.nan
    own, rest, scores = _as_shares(own[:count]), _as_shares(rest[:count]), scores[:count]
    if change.kind == _LOCATION:
        return _cliff(own, scores, rest, scores)
    if change.kind == _SPREAD:
        return _cliff(own, _from_median(own, scores), rest, _from_median(rest, scores))
    for b in range(count):
        gap += (own[b] - rest[b]) * (change.low <= bins.highs[b] <= change.high)
    return gap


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
