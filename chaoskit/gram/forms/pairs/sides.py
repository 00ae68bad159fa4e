"""Columns as the sides of tables: each row's bin and rank, and each bin's features.

A ranked column has three blocks of features, from the normal score z of its rank u. Unordered
categories have only the first block, with a feature for each category.

    LINEAR    z + 1.7u, which is nearly as good as z for a line, and better for a step
    SQUARE    |z|^1.5, whose products have a much lighter tail than those of z²
    WAVES     cos πku, for k from 2 to 8
"""

from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Bools, Floats, Ints
from ....runtime.compiler import jit
from ...units import Units
from ..bins import kernels
from ..bins.cutting import BINS, cut, locate

LINEAR, SQUARE, WAVES = range(3)
#: Block b has the rows from STARTS[b] up to STARTS[b + 1].
STARTS = (0, 1, 2, 9)
_FIRST_WAVE = kernels.FIRST[kernels.ROBUST_SPREAD]
#: Of a ranked column. Twice as many would gain little power, and cost eight times as much.
_RANKED_BINS = 32


class Sides(NamedTuple):
    """A row for each column."""

    codes: np.ndarray  #: each row's bin. A blank's is `filled`.
    ranks: np.ndarray  #: how many distinct values lie below each row's, or −1 for a blank
    filled: Ints  #: how many bins hold values
    ranked: Bools  #: two categories count as ranked
    features: Floats  #: (columns, features, BINS), for the ranked ones
    medians: Floats  #: of the bins


def sides_of(columns: Floats, ranked: Bools, units: Units | None = None) -> Sides:
    """With strata, a ranked column's values are first replaced by their ranks in their strata."""
    sides = _sides(columns, np.argsort(columns, axis=1), ranked)
    if units is None or not units.stratified:
        return sides
    from scipy.stats import rankdata  # slow to import, so only on demand

    ends, blank = units.stratum_ends, sides.ranks < 0
    starts, lengths = np.repeat(ends[:-1], np.diff(ends)), np.diff(ends)
    keys = starts * (units.rows + 1) + np.where(blank, units.rows, sides.ranks)
    known = np.repeat(np.add.reduceat(~blank, ends[:-1], axis=1, dtype=np.intp), lengths, axis=1)
    shares = (rankdata(keys, axis=1) - starts - 0.5) / np.maximum(known, 1)
    columns = np.where(sides.ranked[:, None] & ~blank, shares, columns)
    return _sides(columns, np.argsort(columns, axis=1), sides.ranked)


@jit()
def _sides(columns: Floats, orders: Ints, ranked: Bools) -> Sides:
    count, n = columns.shape
    out = Sides(
        np.empty((count, n), dtype=np.uint8),
        np.empty((count, n), dtype=np.int32),
        np.empty(count, dtype=np.int64),
        ranked.copy(),
        np.zeros((count, STARTS[-1], BINS)),
        np.zeros((count, BINS)),
    )
    ordered, codes = np.empty(n), np.empty(n, dtype=np.int64)
    for j in range(count):
        for i in range(n):
            ordered[i] = columns[j, orders[j, i]]
        bins, rank, below = cut(ordered, _RANKED_BINS if ranked[j] else BINS), 0, 0.0
        locate(columns[j], bins, codes)
        for i in range(n):
            rank += i > 0 and ordered[i] != ordered[i - 1]
            out.codes[j, i] = codes[i]
            out.ranks[j, orders[j, i]] = rank if ordered[i] == ordered[i] else -1
        out.filled[j], out.ranked[j] = bins.filled, ranked[j] or bins.filled <= 2
        waves, known = kernels.features(bins)[_FIRST_WAVE:], n - bins.sizes[bins.filled]
        for b in range(bins.filled):
            u = (below + bins.sizes[b] / 2) / known
            z, own = kernels.normal_score(u), out.features[j, :, b]
            own[LINEAR], own[SQUARE] = z + 1.7 * u, abs(z) ** 1.5
            for row in range(STARTS[WAVES], STARTS[-1]):
                own[row] = waves[row - STARTS[WAVES], b]
            out.medians[j, b] = ordered[int(below + bins.sizes[b] / 2)]
            below += bins.sizes[b]
    return out


@jit()
def rank_correlations(ranks: np.ndarray, pairs: Ints) -> Floats:
    """Spearman's, with the ranks taken anew among the rows that have both values."""
    out, n = np.empty(len(pairs)), ranks.shape[1]
    left, right = np.empty(n), np.empty(n)
    for e in range(len(pairs)):
        x, y, both = ranks[pairs[e, 0]], ranks[pairs[e, 1]], 0
        left[:] = right[:] = 0.0
        for i in range(n):
            if x[i] >= 0 and y[i] >= 0:
                left[x[i]], right[y[i]], both = left[x[i]] + 1, right[y[i]] + 1, both + 1
        scale, total = np.sqrt(_to_midranks(left, both) * _to_midranks(right, both)), 0.0
        for i in range(n):
            total += left[x[i]] * right[y[i]] if x[i] >= 0 and y[i] >= 0 else 0.0
        out[e] = total / scale
    return out


@jit()
def _to_midranks(counts: Floats, n: int) -> float:
    """From each value's count to its centred rank, in place. Returns the rows' sum of squares."""
    below, squares = -n / 2, 0.0
    for k in range(len(counts)):
        count = counts[k]
        counts[k], below = below + count / 2, below + count
        squares += count * counts[k] ** 2
    return squares
