"""Each pair's table, and the sums of its kernels, on the rows that have both values.

With strata, the table's means are taken within each stratum. Strata and clusters also give each
kernel a design effect: the variance of its sum, over that for independent rows. It is measured for
the two scores that show the relation most, and is never less than 1.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Floats, Ints
from ....runtime.compiler import jit
from ..bins.cutting import BINS
from ..bins.products import add_multiple, add_product, dot, fill
from ..bins.saddlepoint import margin
from .sides import LINEAR, SQUARE, STARTS, WAVES, Sides

#: Each kernel's blocks of features, for the first column and the second. The plainest come first.
KERNELS = (
    (LINEAR, LINEAR),
    (SQUARE, LINEAR),
    (LINEAR, SQUARE),
    (SQUARE, SQUARE),
    (WAVES, LINEAR),
    (LINEAR, WAVES),
    (WAVES, WAVES),
)
FEWEST_ROWS = 4
#: A category's feature is 1/√(its rows), as in Pearson's chi-square. Against other categories this
#: times √n is added to its rows. Otherwise the cells that expect less than one row would swamp all.
ADDED_ROWS = 2.0
_POWER_STEPS, _SETTLED = 50, 1e-5


class Layout(NamedTuple):
    """The fields of `Units`."""

    ends: Ints
    strata: Ints


class Sums(NamedTuple):
    """Each is (pairs, KERNELS). A kernel that does not apply has zeros."""

    squares: Floats  #: about χ², unless values are rare
    dof: Floats
    inflation: Floats  #: the design effect, which `squares` allows for
    strength: (
        Floats  #: the correlation of the two scores that show the most, with the `cell`'s sign
    )
    cell: Floats  #: BINS·r + q, for the features r and q whose product has the largest sum


class _Side(NamedTuple):
    """One column's part of a pair. It is filled in anew for each pair."""

    sizes: Floats
    features: Floats  #: (BINS, BINS), centred on the pair's rows
    scatter: Floats  #: (BINS, BINS), of the features. Only that within a block is filled in.
    starts: Ints  #: of the three blocks, and their end
    weights: Floats  #: of the features in the score that shows the most
    scores: Floats


@jit()
def _new_side() -> _Side:
    square, starts = (BINS, BINS), np.empty(len(STARTS), dtype=np.int64)
    return _Side(
        np.empty(BINS), np.empty(square), np.empty(square), starts, np.empty(BINS), np.empty(BINS)
    )


@jit()
def pair_sums(sides: Sides, pairs: Ints, layout: Layout, out: Sums) -> None:
    """`out` starts as zeros."""
    a, b = _new_side(), _new_side()
    table, half, products = np.empty((BINS, BINS)), np.empty((BINS, BINS)), np.empty((BINS, BINS))
    dependent = len(layout.strata) > 2 or len(layout.ends) <= sides.codes.shape[1]
    for e in range(len(pairs)):
        j, k = pairs[e, 0], pairs[e, 1]
        n = _residuals(sides, j, k, layout, table, a.sizes, b.sizes)
        if n < FEWEST_ROWS:
            continue
        more = 0.0 if sides.ranked[j] or sides.ranked[k] else ADDED_ROWS * sqrt(n)
        rows, columns = _load(sides, j, n, more, a), _load(sides, k, n, more, b)
        fill(half[:rows], 0.0)
        add_product(a.features, table, sides.filled[j], half[:rows])
        for r in range(rows):
            for q in range(columns):
                products[r, q] = dot(half[r], b.features[q])
        for kernel, (left, right) in enumerate(KERNELS):
            mean, square = _traces(a, left)
            other_mean, other_square = _traces(b, right)
            if min(mean, other_mean) < 1e-9:
                continue
            total, top, cell = _witness(products, a, left, b, right)
            pooled = _variance(a, left) * _variance(b, right)
            strength, inflation = top / sqrt(pooled) if pooled > 0 else 0.0, 1.0
            if dependent and pooled > 0:
                variance = _dependent_variance(sides, j, k, a.scores, b.scores, layout)
                inflation = max(1.0, variance * (n - 1) / pooled)
            if kernel == 0 and rows * columns == 1:  # the continuity correction, for two by two
                step = margin(a.scores, a.sizes).step * margin(b.scores, b.sizes).step
                total *= max(1 - step / (2 * n * abs(strength)), 0.0) ** 2 if total else 0.0
            dof = (mean * other_mean) ** 2 / (square * other_square)
            out.squares[e, kernel] = total * (n - 1) / (mean * other_mean) * dof / inflation
            out.dof[e, kernel], out.inflation[e, kernel] = dof, inflation
            out.strength[e, kernel], out.cell[e, kernel] = strength, cell


@jit()
def residual_tables(
    sides: Sides, pairs: Ints, layout: Layout, out: Floats
) -> tuple[Floats, Floats]:
    """Write each pair's R to `out`, which may be smaller than BINS square. Returns its margins."""
    table, down, across = (
        np.empty((BINS, BINS)),
        np.empty((len(pairs), BINS)),
        np.empty((len(pairs), BINS)),
    )
    for e in range(len(pairs)):
        j, k = pairs[e, 0], pairs[e, 1]
        _residuals(sides, j, k, layout, table, down[e], across[e])
        for g in range(sides.filled[j]):
            add_multiple(out[e, g], 1.0, table[g])
    return down, across


@jit()
def _residuals(
    sides: Sides, j: int, k: int, layout: Layout, table: Floats, down: Floats, across: Floats
) -> float:
    """Fill in R and the margins, for the columns j and k. Returns how many rows have both."""
    x, y, height, width = sides.codes[j], sides.codes[k], sides.filled[j], sides.filled[k]
    own_down, own_across, n = np.empty(BINS), np.empty(BINS), 0.0
    fill(table[:height], 0.0)
    fill(down, 0.0)
    fill(across, 0.0)
    for s in range(len(layout.strata) - 1):
        fill(own_down, 0.0)
        fill(own_across, 0.0)
        count = 0.0
        for i in range(layout.ends[layout.strata[s]], layout.ends[layout.strata[s + 1]]):
            if x[i] < height and y[i] < width:
                table[x[i], y[i]] += 1
                own_down[x[i]] += 1
                own_across[y[i]] += 1
                count += 1
        for g in range(height):
            if own_down[g]:
                add_multiple(table[g], -own_down[g] / count, own_across)
        add_multiple(down, 1.0, own_down)
        add_multiple(across, 1.0, own_across)
        n += count
    return n


@jit()
def _load(sides: Sides, j: int, n: float, more: float, side: _Side) -> int:
    """Fill in the side's features and their scatter, from its sizes. Returns how many there are."""
    sizes, features, levels = side.sizes, side.features, 0
    for g in range(BINS):
        levels += sizes[g] > 0
    for block in range(len(STARTS)):  # a block that the earlier ones span is left empty
        side.starts[block] = STARTS[min(block, levels - 1)]
        if not sides.ranked[j]:
            side.starts[block] = sides.filled[j] * (block > 0 and levels > 1)
    for block in range(len(STARTS) - 1):
        for r in range(side.starts[block], side.starts[block + 1]):
            row = features[r]
            fill(row, 0.0)
            if sides.ranked[j]:
                add_multiple(row, 1.0, sides.features[j, r])
            elif sizes[r]:
                row[r] = 1 / sqrt(sizes[r] + more)
            mean = dot(row, sizes) / n
            for g in range(BINS):
                row[g] -= mean
                side.scores[g] = row[g] * sizes[g]
            for q in range(side.starts[block], r + 1):
                side.scatter[r, q] = side.scatter[q, r] = dot(side.scores, features[q])
    return side.starts[-1]


@jit()
def _traces(side: _Side, block: int) -> tuple[float, float]:
    """Of the block's scatter, and of its square."""
    first = second = 0.0
    for r in range(side.starts[block], side.starts[block + 1]):
        first += side.scatter[r, r]
        for q in range(side.starts[block], side.starts[block + 1]):
            second += side.scatter[r, q] ** 2
    return first, second


@jit()
def _witness(
    products: Floats, a: _Side, left: int, b: _Side, right: int
) -> tuple[float, float, int]:
    """A block's sum of squares, the sum for its leading singular vectors, and its `cell`.

    The vectors, of any length, are left in the sides' `weights`. The sum has the cell's sign.
    """
    rows, columns = (
        range(a.starts[left], a.starts[left + 1]),
        range(b.starts[right], b.starts[right + 1]),
    )
    total, row, column, top = 0.0, a.starts[left], b.starts[right], 0.0
    for r in rows:
        for q in columns:
            total += products[r, q] ** 2
            if abs(products[r, q]) > abs(products[row, column]) * (1 + 1e-9):
                row, column = r, q
    for r in rows:
        a.weights[r] = r == row
    for _ in range(_POWER_STEPS):
        size, before = 0.0, top
        for q in columns:
            b.weights[q] = 0.0
            for r in rows:
                b.weights[q] += a.weights[r] * products[r, q]
            size += b.weights[q] ** 2
        for q in columns:
            b.weights[q] /= sqrt(size) if size else 1.0
        top = 0.0
        for r in rows:
            a.weights[r] = 0.0
            for q in columns:
                a.weights[r] += products[r, q] * b.weights[q]
            top += a.weights[r] ** 2
        if top <= before * (1 + _SETTLED):
            break
    return total, top if products[row, column] > 0 else -top, BINS * row + column


@jit()
def _variance(side: _Side, block: int) -> float:
    """Fill in the side's scores from its weights. Returns their sum of squares over the rows."""
    fill(side.scores, 0.0)
    for r in range(side.starts[block], side.starts[block + 1]):
        add_multiple(side.scores, side.weights[r], side.features[r])
    total = 0.0
    for g in range(BINS):
        total += side.sizes[g] * side.scores[g] ** 2
    return total


@jit()
def _dependent_variance(
    sides: Sides, j: int, k: int, a: Floats, b: Floats, layout: Layout
) -> float:
    """Of Σ a·b over the rows, if the two columns are unrelated. It is the larger of two estimates.

    1. That of shuffling within strata, plus the product of the two scores' covariances within
       clusters for each two rows of one cluster. This one is steady, but knows only averages.
    2. The clusters' sums of a·b, squared and added up. This one keeps a few clusters from deciding.
    """
    x, y, height, width = sides.codes[j], sides.codes[k], sides.filled[j], sides.filled[k]
    ends, shuffled, by_clusters, couples, between_a, between_b = (
        layout.ends,
        0.0,
        0.0,
        0.0,
        0.0,
        0.0,
    )
    for s in range(len(layout.strata) - 1):
        first, last = layout.strata[s], layout.strata[s + 1]
        n = mean_a = mean_b = squares_a = squares_b = 0.0
        for i in range(ends[first], ends[last]):
            if x[i] < height and y[i] < width:
                n, mean_a, mean_b = n + 1, mean_a + a[x[i]], mean_b + b[y[i]]
        mean_a, mean_b = mean_a / max(n, 1), mean_b / max(n, 1)
        for unit in range(first, last):
            rows = sum_a = sum_b = product = 0.0
            for i in range(ends[unit], ends[unit + 1]):
                if x[i] < height and y[i] < width:
                    u, v = a[x[i]] - mean_a, b[y[i]] - mean_b
                    rows, sum_a, sum_b, product = rows + 1, sum_a + u, sum_b + v, product + u * v
                    squares_a, squares_b = squares_a + u * u, squares_b + v * v
            by_clusters += product**2 * (last - first) / max(last - first - 1, 1)
            couples += rows * (rows - 1)
            between_a, between_b = between_a + sum_a**2, between_b + sum_b**2
        between_a, between_b = between_a - squares_a, between_b - squares_b
        shuffled += squares_a * squares_b / max(n - 1, 1)
    if couples == 0:
        return shuffled
    return max(shuffled + max(between_a * between_b, 0.0) / couples, by_clusters)
