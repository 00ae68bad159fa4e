"""A factor's summary when H is double-centred or hollow. `forms.factor` has the formulas."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.compiler import jit
from ..query import Centring, GramQuery
from .accuracy import ROUND_OFF, ROUNDING, TOLERANCE
from .factor_loops import DiagonalSums, diagonal_sums, moment_sums, row_means, subtract_means
from .shape import Shape, shape_of


class Asked(NamedTuple):
    """A `GramQuery` without groups, as jitted code can read it."""

    double: bool
    pair_scale: bool
    exact_hollow: bool
    shape: bool

    @classmethod
    def of(cls, query: GramQuery) -> "Asked":
        double, needs = query.centring is Centring.DOUBLE, query.needs
        return cls(double, "pair_scale" in needs, query.divides_by_hollow_norm, query.needs_shape)


class FactorSums(NamedTuple):
    """The entries of a `GramSummary`, and what decides whether they can be trusted."""

    observed: float
    norm: float
    hollow_norm: float
    pair_scale: float
    trace: float
    squared_skewness: float
    effective_rows: float
    feature_squares: float  #: tr F Fᵀ, after any centring
    accurate: bool  #: as `ErrorBound.allows_norm` judges
    accurate_pairs: bool  #: the same for the pair scale


@jit()
def centre(features: Floats, signs: Floats, asked: Asked) -> tuple[DiagonalSums, Floats]:
    """The sums that need F as it is, and its means. Then F is centred in place, if asked."""
    diagonal, means = (
        diagonal_sums(features, signs, signs[:0], asked.pair_scale),
        row_means(features),
    )
    if asked.double:
        subtract_means(features, means)
    return diagonal, means


@jit()
def factor_sums(
    features: Floats,
    signs: Floats,
    diagonal: DiagonalSums,
    means: Floats,
    moments: Floats,
    residual: float,
    asked: Asked,
) -> FactorSums:
    """After `centre`, and given F Fᵀ."""
    n, sums = features.shape[1], moment_sums(moments, signs, means)
    whole, offset = sums.square, 0.0
    if asked.double:  # F Fᵀ was C + n·mmᵀ before centring, for the means m
        whole += 2 * n * sums.cross + (n * sums.mean_value) * (n * sums.mean_value)
        offset = n * sums.mean_size
    hollow_norm = sqrt(max(whole - diagonal.squares, 0.0))
    norm = sqrt(max(sums.square, 0.0)) if asked.double else hollow_norm
    error = residual + ROUNDING * (sums.trace + offset)
    accurate = _allows_norm(norm, error, sums.trace)
    if asked.exact_hollow:
        accurate &= _allows_norm(hollow_norm, error, sums.trace + offset)
    shape = (
        _shape(features, signs, means, moments, asked.double) if asked.shape else Shape(0.0, 0.0)
    )
    return FactorSums(
        n * n * sums.mean_value - diagonal.total,
        norm,
        hollow_norm,
        diagonal.pair_scale,
        diagonal.total,
        shape.squared_skewness,
        shape.effective_rows,
        sums.trace,
        accurate,
        not asked.pair_scale or error < TOLERANCE * n * diagonal.pair_scale,
    )


@jit(inline=True)
def _allows_norm(norm: float, error: float, spread: float) -> bool:
    return error < TOLERANCE * norm and ROUNDING * spread * spread < TOLERANCE * norm * norm


@jit(reorder=True)
def _shape(features: Floats, signs: Floats, means: Floats, moments: Floats, centred: bool) -> Shape:
    """With v = Fg for the centred F, ‖Mg‖² = vᵀSCSv."""
    (rank, n), left = features.shape, 0.0 if centred else 1.0
    diagonal, thirds = np.zeros(n), np.empty(rank)
    for r in range(rank):
        row, mean, sign = features[r], left * means[r], signs[r]
        for i in range(n):
            diagonal[i] += sign * (row[i] - mean) * (row[i] - mean)
    for r in range(rank):
        row, mean, total = features[r], left * means[r], 0.0
        for i in range(n):
            total += diagonal[i] * (row[i] - mean)
        thirds[r] = signs[r] * total
    along = square = whole = 0.0
    for r in range(rank):
        for q in range(rank):
            moment = moments[r, q] - left * n * means[r] * means[q]
            along += thirds[r] * moment * thirds[q]
            square += signs[r] * signs[q] * moment * moment
            whole += moments[r, q] * moments[r, q]
    return shape_of(diagonal, along, square if square > ROUND_OFF * whole else 0.0)
