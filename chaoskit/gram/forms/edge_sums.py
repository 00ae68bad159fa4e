"""The self-normalised sum of an edge. For centred columns x and y,

    T = Σ_a U_a / √(Σ_a U_a²),        U_a = Σ x_i y_i over the rows of unit a.

A unit is one row, unless there are clusters. T² − 1 is the rank-one U-statistic of `rank_one`,
so T is its signed root. Dividing by the products' own size keeps T near a standard normal when
the columns are uncorrelated but dependent, where the correlation's variance is not 1/n.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Floats, Ints
from ...runtime.compiler import jit
from ...runtime.vectors import LANES, load, spread, store

#: `tile_statistics` takes this many columns against a panel of LANES others.
TILE = 4
_UNITS_PER_SUM = 256  # longer sums are carried in float64


class EdgeSums(NamedTuple):
    """Over the rows that have both values, about the means of those rows."""

    products: float  #: Σ U_a
    squares: float  #: Σ U_a²
    left: float  #: Σ x_i²
    right: float  #: Σ y_i²
    rows: float  #: their number
    pairs_within: float  #: Σ (rows of unit a)²


@jit(reorder=True)
def edge_sums(x: Floats, y: Floats, ends: Ints, gappy: bool) -> EdgeSums:
    """In float64. Unless `gappy`, the columns must be centred and hold no NaN."""
    x_mean, y_mean = _shared_means(x, y) if gappy else (0.0, 0.0)
    products = squares = left = right = rows = pairs_within = 0.0
    if len(ends) == len(x) + 1:
        for i in range(len(x)):
            both = (x[i] == x[i]) & (y[i] == y[i])
            a, b = x[i] - x_mean if both else 0.0, y[i] - y_mean if both else 0.0
            products, squares = products + a * b, squares + (a * b) * (a * b)
            left, right, rows = left + a * a, right + b * b, rows + (1.0 if both else 0.0)
        return EdgeSums(products, squares, left, right, rows, rows)
    for unit in range(len(ends) - 1):
        total = size = 0.0
        for i in range(ends[unit], ends[unit + 1]):
            if x[i] == x[i] and y[i] == y[i]:
                a, b = x[i] - x_mean, y[i] - y_mean
                total, size, left, right = total + a * b, size + 1, left + a * a, right + b * b
        products, squares = products + total, squares + total * total
        rows, pairs_within = rows + size, pairs_within + size * size
    return EdgeSums(products, squares, left, right, rows, pairs_within)


@jit(reorder=True)
def _shared_means(x: Floats, y: Floats) -> tuple[float, float]:
    """Summed about the first shared row, so that a constant's mean is that constant exactly."""
    first = 0
    while first < len(x) - 1 and not (x[first] == x[first] and y[first] == y[first]):
        first += 1
    x_sum = y_sum = rows = 0.0
    for i in range(len(x)):
        both = (x[i] == x[i]) & (y[i] == y[i])
        x_sum += x[i] - x[first] if both else 0.0
        y_sum += y[i] - y[first] if both else 0.0
        rows += 1.0 if both else 0.0
    return x[first] + x_sum / rows, y[first] + y_sum / rows


@jit(inline=True)
def self_normalised(products: float, squares: float) -> float:
    return products / sqrt(squares) if squares > 0 else 0.0


@jit()
def all_edge_sums(columns: Floats, edges: Ints, ends: Ints, gappy: bool, out: Floats) -> None:
    """Row e of `out` gets the `EdgeSums` of edge e, whose two `columns` are rows."""
    for e in range(len(edges)):
        sums = edge_sums(columns[edges[e, 0]], columns[edges[e, 1]], ends, gappy)
        for k in range(len(sums)):
            out[e, k] = sums[k]


@jit()
def tile_statistics(panels: Floats, tiles: Ints, ends: Ints, out: Floats) -> None:
    """T for whole tiles of edges, in float32, with the running sums in registers.

    Row i of column j is `panels[j // LANES, i, j % LANES]`. Tile t pairs the TILE columns from
    `tiles[t, 0]` on with the panel `tiles[t, 1]`, and fills `out[t]`, of shape (TILE, LANES).
    """
    sums, zero = np.empty((2 * TILE, LANES)), spread(np.float32(0))
    for t in range(len(tiles)):
        left, right = panels[tiles[t, 0] // LANES], panels[tiles[t, 1]]
        j = np.uint64(tiles[t, 0] % LANES)
        j1, j2, j3 = j + np.uint64(1), j + np.uint64(2), j + np.uint64(3)
        sums[:] = 0.0
        for start in range(0, len(ends) - 1, _UNITS_PER_SUM):
            s0 = s1 = s2 = s3 = q0 = q1 = q2 = q3 = zero
            for unit in range(start, min(start + _UNITS_PER_SUM, len(ends) - 1)):
                i = np.uint64(ends[np.uint64(unit)])
                y = load(right, (i, 0))
                u0, u1, u2, u3 = left[i, j] * y, left[i, j1] * y, left[i, j2] * y, left[i, j3] * y
                for k in range(i + np.uint64(1), np.uint64(ends[np.uint64(unit + 1)])):
                    y = load(right, (k, 0))
                    u0, u1 = u0 + left[k, j] * y, u1 + left[k, j1] * y
                    u2, u3 = u2 + left[k, j2] * y, u3 + left[k, j3] * y
                s0, s1, s2, s3 = s0 + u0, s1 + u1, s2 + u2, s3 + u3
                q0, q1, q2, q3 = q0 + u0 * u0, q1 + u1 * u1, q2 + u2 * u2, q3 + u3 * u3
            for row, part in enumerate((s0, s1, s2, s3, q0, q1, q2, q3)):
                store(sums, (row, 0), load(sums, (row, 0)) + part)
        for row in range(TILE):
            for lane in range(LANES):
                out[t, row, lane] = self_normalised(sums[row, lane], sums[TILE + row, lane])
