"""The sums of `StratifiedGroups`, for a factor and for a whole matrix."""

import numpy as np

from ...runtime.arrays import Floats, Ints
from ...runtime.compiler import jit
from .factor_loops import add_moments

_SMALL = 8  # up to this size, a stratum's block comes from its pairs of rows, and not its moments


@jit(reorder=True)
def centre_in_strata(rows: Floats, cuts: Ints, cross_weights: Floats) -> float:
    """Take each stratum's mean from every row, in place. A stratum of weight zero becomes zero.

    Returns the sum of all squares before that.
    """
    before, pairs = 0.0, len(cross_weights) * 2 == rows.shape[1]
    for s in range(len(cross_weights)):
        pairs &= cuts[s] == 2 * s
    for r in range(len(rows)):
        row = rows[r]
        for i in range(len(row)):
            before += row[i] * row[i]
        for s in range(len(cross_weights) if pairs else 0):  # the same, in a loop that vectorises
            half = (row[2 * s] - row[2 * s + 1]) * (0.5 if cross_weights[s] else 0.0)
            row[2 * s], row[2 * s + 1] = half, -half
        for s in range(0 if pairs else len(cross_weights)):
            first, last, total = np.uint64(cuts[s]), np.uint64(cuts[s + 1]), 0.0
            for i in range(first, last):
                total += row[i]
            mean, kept = total / (last - first), 1.0 if cross_weights[s] else 0.0
            for i in range(first, last):
                row[i] = (row[i] - mean) * kept
    return before


@jit(reorder=True)
def factor_variance(
    features: Floats, diagonal: Floats, cuts: Ints, cross_weights: Floats, within_weights: Floats
) -> tuple[float, Floats]:
    """The variance of εᵀMε, and F Fᵀ. B = FᵀF is centred in its strata, and has this `diagonal`.

    With C_s the moments of stratum s, ‖B_st‖² = tr C_s C_t. So the sum over all pairs of strata
    is ‖Σ c_s C_s‖², and neighbouring small strata can be summed together.
    """
    rank, strata, variance = len(features), len(cross_weights), 0.0
    moments, weighted, own = np.zeros((rank, rank)), np.zeros((rank, rank)), np.empty((rank, rank))
    blocks, s = _small_blocks(features, cuts), 0
    while s < strata:
        stop, small, weight = s + 1, cuts[s + 1] - cuts[s] <= _SMALL, cross_weights[s]
        unequal = False
        while small and stop < strata and cuts[stop + 1] - cuts[stop] <= _SMALL:
            unequal, stop = unequal or cross_weights[stop] != weight, stop + 1
        if unequal:  # no one weight serves the run, so its features are scaled instead
            scaled = _scaled(features, cuts[s : stop + 1], cross_weights[s:stop])
            add_moments(scaled, np.int64(0), scaled.shape[1], weighted)
        for r in range(rank):
            for q in range(rank):
                own[r, q] = 0.0
        add_moments(features, cuts[s], cuts[stop], own)
        for r in range(rank):
            for q in range(rank):
                moments[r, q] += own[r, q]
                weighted[r, q] += 0.0 if unequal else weight * own[r, q]
                blocks[s] += 0.0 if small else own[r, q] * own[r, q]
        s = stop
    for r in range(rank):
        for q in range(rank):
            variance += 2 * weighted[r, q] * weighted[r, q]
    for s in range(strata):
        n, trace, squares = cuts[s + 1] - cuts[s], 0.0, 0.0
        for i in range(cuts[s], cuts[s + 1]):
            trace, squares = trace + diagonal[i], squares + diagonal[i] * diagonal[i]
        within = blocks[s] + (trace * trace / max(n - 1, 1) - n * squares) / max(n - 2, 1)
        variance += within_weights[s] * within - 2 * cross_weights[s] ** 2 * blocks[s]
    return variance, moments


@jit()
def _scaled(features: Floats, cuts: Ints, cross_weights: Floats) -> Floats:
    """The features of these strata, each times √c_s."""
    first, n = cuts[0], cuts[-1] - cuts[0]
    roots, scaled = np.empty(n), np.empty((len(features), n))
    for s in range(len(cross_weights)):
        for i in range(cuts[s], cuts[s + 1]):
            roots[i - first] = np.sqrt(cross_weights[s])
    for r in range(len(features)):
        row, target = features[r, first:], scaled[r]
        for i in range(n):
            target[i] = row[i] * roots[i]
    return scaled


@jit(reorder=True)
def _small_blocks(features: Floats, cuts: Ints) -> Floats:
    """‖B_ss‖² for each small stratum, and zero for the others."""
    rank, n = features.shape
    squares, longest = np.zeros(len(cuts) - 1), 0
    for s in range(len(squares)):
        length = cuts[s + 1] - cuts[s]
        longest = max(longest, length if length <= _SMALL else 0)
    for lag in range(longest):
        entries = np.zeros(n - lag)  # B[i, i + lag]
        for r in range(rank):
            x, y = features[r], features[r, lag:]
            for i in range(n - lag):
                entries[i] += x[i] * y[i]
        for s in range(len(squares)):
            for i in range(cuts[s], cuts[s + 1] - lag if cuts[s + 1] - cuts[s] <= _SMALL else 0):
                squares[s] += (1 + (lag > 0)) * entries[i] * entries[i]
    return squares


@jit(reorder=True)
def centre_matrix(
    matrix: Floats, cuts: Ints, cross_weights: Floats, within_weights: Floats
) -> float:
    """Turn H into M, in place. Returns the variance of εᵀMε."""
    n, variance = len(matrix), 0.0
    centre_in_strata(matrix, cuts, cross_weights)
    weights, means = np.empty(n), np.empty(n)
    for s in range(len(cuts) - 1):
        weights[cuts[s] : cuts[s + 1]] = cross_weights[s]
    for s in range(len(cuts) - 1):
        first, last, size = cuts[s], cuts[s + 1], cuts[s + 1] - cuts[s]
        means[:] = 0.0
        for i in range(first, last):
            row = matrix[i]
            for k in range(n):
                means[k] += row[k]
        shifts, trace = np.empty(size), 0.0
        for i in range(first, last):
            row = matrix[i]
            for k in range(n):
                row[k] = row[k] - means[k] / size if cross_weights[s] else 0.0
            shifts[i - first], trace = row[i], trace + row[i]
        for i in range(size):  # B's rows sum to zero, so without its diagonal they sum to −d_i
            shifts[i] = (trace / (2 * (size - 1)) - shifts[i]) / (size - 2) if size > 3 else 0.0
        weights[first:last] = 0.0
        for i in range(first, last):
            row, inside, across, within = matrix[i], matrix[i, first:last], 0.0, 0.0
            for k in range(size):
                keep = size > 3 and k != i - first
                inside[k] = inside[k] - shifts[i - first] - shifts[k] if keep else 0.0
                within += inside[k] * inside[k]
            for k in range(n):
                across += weights[k] * row[k] * row[k]
            variance += 2 * cross_weights[s] * across + within_weights[s] * within
        weights[first:last] = cross_weights[s]
    return variance
