"""The mean, variance and skewness of each kernel's sum under relabelling.

With P = KΣ for the counts' scatter Σ, and d_a the Gram matrix's diagonal,

    mean = tr P,        variance = 2 tr V² · (tr P² − the part due to the d_a),
    skewness = chaos_skewness · tr P³/(tr P²)^1.5 + pair_skewness · Σ M[i, k]³/(Σ M[i, k]²)^1.5,

where M is the rows' centred Gram matrix without its diagonal, and V and the two coefficients are
the design's. The first term is the skewness of the Gaussian chaos. The second is large for a rare
value in a small group, and is what keeps such columns from setting the critical value.

With balanced tails both terms are taken from the U-centred M, whose spectrum is far from P's when
many bins hold one row. The kernels of one feature then need no skewness.

The mean is exact. The others need not be: they only share the power out among the kernels.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Floats
from ....runtime.compiler import jit
from .cutting import BINS
from .design import Design
from .kernels import EACH_BIN, FEATURES, FIRST, KERNELS, LAST
from .products import add_multiple, add_product, dot, fill
from .scatter import Scatter

_ROUND_OFF = 1e-9
#: Where a few pairs of rows make the skewness, the far tail is heavier than three moments say. On
#: sparse counts with 20 + 680 rows, this factor brings its critical value down to a balanced one.
_RARE_PAIRS = 3.0


class Moments(NamedTuple):
    """Arrays with an entry for each kernel. One whose sum cannot vary has `sd` zero."""

    mean: Floats
    sd: Floats
    skewness: Floats
    diagonal: Floats  #: (KERNELS, BINS) d for a row in each bin


@jit()
def null_moments(
    sizes: Floats, used: int, features: Floats, spread: Scatter, design: Design
) -> Moments:
    """For the first `used` bins."""
    n, turned = len(design.unit_of_row), np.zeros((FEATURES, BINS))
    out = Moments(
        np.zeros(KERNELS), np.zeros(KERNELS), np.zeros(KERNELS), np.zeros((KERNELS, BINS))
    )
    add_product(features, spread.covariance, used, turned)
    gram, product = np.empty((used, BINS)), np.empty((BINS, BINS))
    heaviest = 0.0
    for g in range(len(design.weights)):
        heaviest = max(heaviest, design.weights[g])
    for kernel in range(KERNELS):
        order = _fill(kernel, sizes, features, turned, spread.covariance, gram, product)
        first, second, third = _traces(product, order)
        diagonal = out.diagonal[kernel]
        for b in range(used):
            diagonal[b] = gram[b, b]
        total = dot(sizes, diagonal)
        hollow = second - _diagonal_part(sizes, diagonal, spread.cluster_norms[kernel], design)
        out.mean[kernel] = first
        if first > _ROUND_OFF * total * heaviest / n and hollow > _ROUND_OFF * second:
            out.sd[kernel] = sqrt(2 * design.square * hollow)
            if not design.balanced:
                out.skewness[kernel] = design.chaos_skewness * third / second**1.5
                out.skewness[kernel] += design.pair_skewness * _cubes(sizes, gram)
            elif kernel >= design.balanced:
                _u_centre(sizes, diagonal, gram)
                out.skewness[kernel] = design.chaos_skewness * _hollow_cube(sizes, gram, product)
                out.skewness[kernel] += _RARE_PAIRS * design.pair_skewness * _cubes(sizes, gram)
    return out


@jit()
def _fill(
    kernel: int,
    sizes: Floats,
    features: Floats,
    turned: Floats,
    covariance: Floats,
    gram: Floats,
    product: Floats,
) -> int:
    """Write the centred K to `gram`, and a symmetric matrix with P's eigenvalues to `product`.

    `turned` is FΣ, for the features F. Returns the order of `product`.
    """
    used = len(gram)
    fill(gram, 0.0)
    if kernel == EACH_BIN:
        roots, n = np.zeros(BINS), 0.0
        for b in range(used):
            roots[b], n = 1 / sqrt(sizes[b]), n + sizes[b]
        for b in range(used):
            for c in range(BINS):
                product[b, c], gram[b, c] = roots[b] * covariance[b, c] * roots[c], -1 / n
            gram[b, b] += 1 / sizes[b]
        return used
    first, order = FIRST[kernel], LAST[kernel] - FIRST[kernel]
    for r in range(order):
        for q in range(r + 1):
            product[r, q] = product[q, r] = dot(turned[first + r], features[first + q])
        for b in range(used):
            add_multiple(gram[b], features[first + r, b], features[first + r])
    return order


@jit()
def _traces(matrix: Floats, order: int) -> tuple[float, float, float]:
    """Of the first three powers of the symmetric matrix[:order, :order]."""
    first = second = third = 0.0
    for r in range(order):
        row = matrix[r, :order]
        first += row[r]
        for q in range(r):
            third += 2 * row[q] * dot(row, matrix[q])
        square = dot(row, row)
        second, third = second + square, third + row[r] * square
    return first, second, third


@jit()
def _diagonal_part(sizes: Floats, diagonal: Floats, cluster_norms: Floats, design: Design) -> float:
    """What U-centring takes from tr P². For rows in strata it is left in, which errs safely."""
    strata, part = design.strata, 0.0
    if len(cluster_norms) == 0 and len(strata) > 2:
        return 0.0
    for s in range(len(strata) - 1):
        count, total, squares = strata[s + 1] - strata[s], 0.0, 0.0
        if len(cluster_norms):
            for unit in range(strata[s], strata[s + 1]):
                total, squares = total + cluster_norms[unit], squares + cluster_norms[unit] ** 2
        else:
            for b in range(BINS):
                total += sizes[b] * diagonal[b]
                squares += sizes[b] * diagonal[b] ** 2
        own = (
            (count * squares - total * total / (count - 1)) / (count - 2)
            if count > 2
            else 2 * squares
        )
        part += design.variances[s] ** 2 * own
    return part


@jit()
def _u_centre(sizes: Floats, diagonal: Floats, gram: Floats) -> None:
    """Shift the centred `gram` so that a row's entries with all the other rows add up to zero."""
    n = 0.0
    for b in range(len(gram)):
        n += sizes[b]
    mean = dot(sizes, diagonal) / (n - 1)
    for b in range(len(gram)):
        for c in range(len(gram)):
            gram[b, c] += (diagonal[b] + diagonal[c] - mean) / (n - 2)


@jit()
def _hollow_cube(sizes: Floats, gram: Floats, room: Floats) -> float:
    """tr M³/(tr M²)^1.5. Each bin adds the eigenvalue −M[b, b] for all of its rows but one."""
    squares = cubes = 0.0
    for b in range(len(gram)):
        for c in range(len(gram)):
            room[b, c] = sqrt(sizes[b] * sizes[c]) * gram[b, c]
        room[b, b] -= gram[b, b]
        squares += (sizes[b] - 1) * gram[b, b] ** 2
        cubes -= (sizes[b] - 1) * gram[b, b] ** 3
    _, second, third = _traces(room, len(gram))
    return max(third + cubes, 0.0) / (second + squares) ** 1.5


@jit(reorder=True)
def _cubes(sizes: Floats, gram: Floats) -> float:
    """Σ M³/(Σ M²)^1.5 over pairs of different rows."""
    squares = cubes = 0.0
    for b in range(len(gram)):
        row, own_squares, own_cubes = gram[b], 0.0, 0.0
        for c in range(BINS):
            weighted = sizes[c] * row[c] * row[c]
            own_squares, own_cubes = own_squares + weighted, own_cubes + weighted * row[c]
        squares += sizes[b] * (own_squares - row[b] ** 2)
        cubes += sizes[b] * (own_cubes - row[b] ** 3)
    return max(cubes, 0.0) / squares**1.5 if squares > 0 else 0.0
