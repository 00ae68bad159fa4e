"""Jitted sums over a factor F of shape (r, n), whose columns f_i are the rows' features."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.compiler import jit
from ..two_groups import GroupTerms
from .accuracy import ROUNDING, TOLERANCE

BLAS_RANK = 64  #: from here on, BLAS finds F Fᵀ faster than a jitted loop
_BLOCK = 512  # observations per pass, so that a block of F stays in cache


class DiagonalSums(NamedTuple):
    """Of the diagonal d_i = f_iᵀS f_i, and of its neighbours in the disjoint pairs."""

    total: float  #: Σ d_i
    squares: float  #: Σ d_i²
    labelled: float  #: Σ ε_i d_i, if there are labels ε
    pair_scale: float  #: the root mean square of f_0ᵀS f_1, f_2ᵀS f_3, ..., if asked


class MomentSums(NamedTuple):
    """For the signs S, the moments C = F Fᵀ and the features' means m."""

    square: float  #: tr (SC)², which is ‖FᵀSF‖²
    cross: float  #: mᵀSCSm
    mean_value: float  #: mᵀSm
    trace: float  #: tr C
    mean_size: float  #: mᵀm


class PooledSums(NamedTuple):
    """Of the U-centred matrix M, and the observed labels ε."""

    observed: float  #: εᵀMε
    norm: float  #: ‖M‖
    trace: float  #: tr C
    accurate: bool  #: as `ErrorBound.allows_norm` judges


@jit()
def pooled_sums(
    features: Floats,
    signs: Floats,
    means: Floats,
    moments: Floats,
    groups: GroupTerms,
    residual: float,
) -> PooledSums:
    """For features that have had their `means` taken out. With B = PHP and d its diagonal,

    ‖M‖² = ‖B‖² + (Σ d_i)² / ((n − 1)(n − 2)) − n/(n − 2) · Σ d_i².
    """
    n, own = features.shape[1], diagonal_sums(features, signs, groups.labels, False)
    sums = moment_sums(moments, signs, means)
    square = sums.square + (own.total * own.total / (n - 1) - n * own.squares) / (n - 2)
    norm, error = sqrt(max(square, 0.0)), residual + ROUNDING * (sums.trace + n * sums.mean_size)
    accurate = error < TOLERANCE * norm and ROUNDING * sums.trace * sums.trace < TOLERANCE * square
    observed = quadratic_form(features, signs, groups.labels) + groups.share * own.total
    observed += groups.slope * (own.labelled - own.total * groups.mean_label)
    return PooledSums(observed, norm, sums.trace, accurate)


@jit(reorder=True)
def row_means(features: Floats) -> Floats:
    means = np.empty(len(features))
    for r in range(len(features)):
        row, total = features[r], 0.0
        for i in range(len(row)):
            total += row[i]
        means[r] = total / len(row)
    return means


@jit()
def subtract_means(features: Floats, means: Floats) -> None:
    for r in range(len(features)):
        row, mean = features[r], means[r]
        for i in range(len(row)):
            row[i] -= mean


@jit(reorder=True)
def diagonal_sums(features: Floats, signs: Floats, labels: Floats, paired: bool) -> DiagonalSums:
    """`labels` may be empty."""
    n = features.shape[1]
    total = squares = labelled = pair_squares = 0.0
    for start in range(0, n, _BLOCK):
        size, marks = min(_BLOCK, n - start), labels[start : start + _BLOCK]
        own, pairs = np.zeros(size), np.zeros(size // 2 if paired else 0)
        for r in range(len(features)):
            row, sign = features[r, start:], signs[r]
            for i in range(len(pairs)):
                pairs[i] += sign * row[2 * i] * row[2 * i + 1]
            for i in range(size):
                own[i] += sign * row[i] * row[i]
        for i in range(size):
            total += own[i]
            squares += own[i] * own[i]
        for i in range(len(marks)):
            labelled += own[i] * marks[i]
        for i in range(len(pairs)):
            pair_squares += pairs[i] * pairs[i]
    return DiagonalSums(total, squares, labelled, sqrt(pair_squares / (n // 2)))


@jit(reorder=True)
def quadratic_form(features: Floats, signs: Floats, vector: Floats) -> float:
    """vᵀFᵀSFv."""
    value = 0.0
    for r in range(len(features)):
        row, total = features[r], 0.0
        for i in range(len(row)):
            total += row[i] * vector[i]
        value += signs[r] * total * total
    return value


@jit()
def thin_moments(features: Floats) -> Floats:
    """F Fᵀ, for up to `BLAS_RANK` features."""
    moments = np.zeros((len(features), len(features)))
    add_moments(features, np.int64(0), features.shape[1], moments)
    return moments


@jit()
def add_moments(features: Floats, first: int, last: int, moments: Floats) -> None:
    """Add the part of F Fᵀ that comes from the columns `first` up to `last`."""
    for start in range(first, last, _BLOCK):
        _add_block(features, start, min(start + _BLOCK, last), moments)


@jit(reorder=True)
def _add_block(features: Floats, start: int, stop: int, moments: Floats) -> None:
    """Add the columns start..stop, three features against three. Those past the last repeat it."""
    last = len(moments) - 1
    for j in range(0, len(moments), 3):
        a, b = features[j, start:stop], features[min(j + 1, last), start:stop]
        c = features[min(j + 2, last), start:stop]
        for k in range(0, j + 1, 3):
            x, y = features[k, start:stop], features[min(k + 1, last), start:stop]
            z = features[min(k + 2, last), start:stop]
            ax = ay = az = bx = by = bz = cx = cy = cz = 0.0
            for i in range(len(a)):
                ax, ay, az = ax + a[i] * x[i], ay + a[i] * y[i], az + a[i] * z[i]
                bx, by, bz = bx + b[i] * x[i], by + b[i] * y[i], bz + b[i] * z[i]
                cx, cy, cz = cx + c[i] * x[i], cy + c[i] * y[i], cz + c[i] * z[i]
            sums = (ax, ay, az, bx, by, bz, cx, cy, cz)
            for place in range(9):
                row, column = j + place // 3, k + place % 3
                if column <= row <= last:
                    moments[row, column] = moments[column, row] = moments[row, column] + sums[place]


@jit(reorder=True)
def moment_sums(moments: Floats, signs: Floats, means: Floats) -> MomentSums:
    square = cross = mean_value = trace = mean_size = 0.0
    for j in range(len(signs)):
        for k in range(len(signs)):
            signed = signs[j] * signs[k] * moments[j, k]
            square += signed * moments[j, k]
            cross += signed * means[j] * means[k]
        mean_value += signs[j] * (means[j] * means[j])
        mean_size += means[j] * means[j]
        trace += moments[j, j]
    return MomentSums(square, cross, mean_value, trace, mean_size)


@jit()
def diagonal(features: Floats, signs: Floats) -> Floats:
    """d_i = f_iᵀS f_i for every i."""
    out = np.zeros(features.shape[1])
    for r in range(len(features)):
        row, sign = features[r], signs[r]
        for i in range(len(out)):
            out[i] += sign * row[i] * row[i]
    return out
