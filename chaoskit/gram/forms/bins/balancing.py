"""Balanced tails for the kernels of one feature.

Three moments do not tell how far a sum can go. In a small group a sum of normal scores soon meets
its limit, and in a column of mostly zeros it has one long tail and one short. So each group's sum
becomes the standard normal z that has the same tail, each side apart. The map is a broken line
through a few saddlepoint values, and ignores the labels. With two groups the kernel's value is z².

More groups are joined as in a one-way analysis of variance. Each z becomes the correlation R_g
that would give it in normal data, but at most the true correlation. With π_g for the groups' shares
of the rows, R² = Σ (1 − π_g) R_g², and the value is Bartlett's multiple of −log(1 − R²).

Either way the value is close to χ², with one degree of freedom fewer than there are groups.
"""

from math import pi, sin, sqrt
from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Floats
from ....runtime.compiler import jit
from .design import Design
from .kernels import FIRST
from .moments import Moments
from .products import fill
from .saddlepoint import Margin, largest_sum, margin, normal_share, upper_scores

#: Where the line bends, in standard deviations. They are drawn in towards the largest sum.
_PLACES = (1.0, 2.0, 3.0, 4.0, 5.5, 8.0, 12.0, 20.0, 36.0, 64.0, np.inf)
#: The largest sum may be far rarer than one just below it, so each of the two has a knot.
_JUST_BELOW = 0.9999
_KNOTS = len(_PLACES) + 1


class Lines(NamedTuple):
    """For a sum s on one side, the height is Σ bends · max(|s| − knots, 0).

    The arrays are (groups, kernels, 2, knots), with the upper side first. Spare knots are infinite.
    """

    knots: Floats
    bends: Floats


@jit()
def lines(sizes: Floats, features: Floats, moments: Moments, design: Design) -> Lines:
    """For the design's `balanced` kernels. Their `moments` become those of χ²."""
    groups, n = len(design.weights), len(design.labels)
    shape, signs, counts = (groups, design.balanced, 2, _KNOTS), np.zeros(2), np.empty(2)
    knots, bends = np.empty(shape), np.zeros(shape)
    fill(knots, np.inf)
    for kernel in range(design.balanced):
        if moments.sd[kernel] == 0:
            continue
        moments.mean[kernel], moments.sd[kernel] = groups - 1, sqrt(2 * (groups - 1))
        moments.skewness[kernel] = sqrt(8 / (groups - 1))
        values = margin(features[FIRST[kernel]], sizes)
        for g in range(groups if groups > 2 else 1):
            counts[0] = round(n * design.row_shares[g])
            counts[1] = n - counts[0]
            for side in range(2):
                signs[0], at = 1 - 2 * side, (g, kernel, side)
                _draw_line(margin(signs, counts), values, n, groups > 2, knots[at], bends[at])
    return Lines(knots, bends)


@jit()
def _draw_line(
    group: Margin, values: Margin, n: int, as_correlation: bool, knots: Floats, bends: Floats
) -> None:
    largest, sums, count = largest_sum(group, values)[0], np.empty(_KNOTS), 0
    for place in _PLACES:
        angle = min(place * sqrt(n) / largest, pi / 2)
        sums[count], count = largest * min(sin(angle), _JUST_BELOW), count + 1
        if sin(angle) >= _JUST_BELOW:
            break
    sums[count] = largest
    heights, unit = upper_scores(group, values, sums[: count + 1]), group.sd * values.sd
    at = height = slope = 0.0
    for k in range(count + 1):
        if as_correlation:
            heights[k] = min(sqrt(normal_share(heights[k], n)), sums[k] / n)
        knots[k], bends[k] = at * unit, (heights[k] - height) / (sums[k] - at) / unit - slope
        at, height, slope = sums[k], heights[k], slope + bends[k]


@jit()
def add_balanced(
    projections: Floats, g: int, lines: Lines, design: Design, room: Floats, out: Floats
) -> None:
    """Add group g's part to each balanced kernel's row of `out`, from the sums of its features."""
    groups = len(design.weights)
    weight = 1 - design.row_shares[g] * (groups > 2)
    for kernel in range(design.balanced):
        sums, target = projections[FIRST[kernel]], out[kernel]
        knots, bends = lines.knots[g, kernel], lines.bends[g, kernel]
        if knots[0, 0] == np.inf:
            continue
        fill(room, 0.0)
        for k in range(_KNOTS):
            high, low, up, down, beyond = knots[0, k], -knots[1, k], bends[0, k], bends[1, k], 0
            for i in range(len(room)):
                above, below = max(sums[i] - high, 0.0), max(low - sums[i], 0.0)
                room[i] += up * above + down * below
                beyond += above + below > 0
            if beyond == 0:
                break
        for i in range(len(room)):
            target[i] += weight * room[i] * room[i]
        if groups > 2 and g == groups - 1:
            factor = len(design.labels) - 1.5 - groups / 2
            for i in range(len(target)):  # Padé's approximation of the logarithm is finite at 1
                target[i] *= factor * (6 - target[i]) / (6 - 4 * target[i])
