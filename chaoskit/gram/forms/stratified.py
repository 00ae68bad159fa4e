"""The sums of `StratifiedGroups`, for a factor and for a whole matrix."""

import numpy as np

from ...runtime.arrays import Floats, Ints
from ...runtime.compiler import jit

_SMALL = 8  # up to this size, a stratum's block comes from its pairs of rows, and not its moments


@jit(reorder=True)
def centre_in_strata(rows: Floats, cuts: Ints, cross_weights: Floats) -> None:
    """Take each stratum's mean from every row, in place. A stratum of weight zero becomes zero."""
    for r in range(len(rows)):
        row = rows[r]
        for s in range(len(cuts) - 1):
            first, last, total = np.uint64(cuts[s]), np.uint64(cuts[s + 1]), 0.0
            for i in range(first, last):
                total += row[i]
            mean, kept = total / (last - first), 1.0 if cross_weights[s] else 0.0
            for i in range(first, last):
                row[i] = (row[i] - mean) * kept


@jit(reorder=True)
def block_squares(features: Floats, cuts: Ints) -> Floats:
    """‖B_ss‖² for each stratum, where B = FᵀF."""
    rank, n = features.shape
    squares, longest = np.zeros(len(cuts) - 1), 0
    for s in range(len(squares)):
        length = cuts[s + 1] - cuts[s]
        longest = max(longest, length if length <= _SMALL else 0)
        for r in range(rank if length > _SMALL else 0):
            for q in range(r + 1):
                x, y, moment = features[r, cuts[s] :], features[q, cuts[s] :], 0.0
                for i in range(length):
                    moment += x[i] * y[i]
                squares[s] += (1 + (q < r)) * moment * moment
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
