"""The rank-one form of a covariance edge: H = uuᵀ, where u_i = x_ij · x_ik.

With u scaled to norm one, so that tr H = 1,

    Σ_{i≠k} H[i, k] = (Σ u_i)² − 1,        Σ_{i≠k} H[i, k]² = 1 − Σ u_i⁴,        wᵀHw = (uᵀw)².

Subtracting the mean of u turns H into the double-centred PHP, whose norm is Σ (u_i − ū)².
With clusters, u has one entry for each: the mean of its rows' products.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Floats, Ints
from ...runtime.compiler import jit
from ..query import Centring
from ..summary import Evaluation
from ..units import Units
from .accuracy import DOT_SLACK, ROUND_OFF
from .base import Answers, Form, Task
from .shape import shape_of
from .studentised import ScaleTerms, scale_terms, studentise

_PRECISE_ROWS = 32  # with so few rows, draws often tie with the statistic


class Scores(NamedTuple):
    """Centred column j is `units[j] * values[j]`. The (d, n) `values` are at most about 1."""

    values: Floats
    units: Floats


class _EdgeSums(NamedTuple):
    """An entry for each edge. All but the first are for u scaled to norm one."""

    size: Floats  #: ‖u‖
    observed: Floats  #: Σ_{i≠k} u_i u_k
    hollow: Floats  #: Σ_{i≠k} u_i² u_k²
    spread: Floats  #: Σ (u_i − ū)²
    squared_skewness: Floats
    effective_rows: Floats


@dataclass(frozen=True)
class Edges(Form):
    """A coordinate for each of the (p, 2) `edges`. The rows between two `ends` are one unit."""

    scores: Scores
    edges: Ints
    ends: Ints

    def answer(self, out: Answers, at: slice) -> Iterable[Task]:
        _evaluate(self.scores, self.edges, self.ends, out)
        return ()

    def of_clusters(self, units: Units) -> Form:
        return replace(self, ends=units.ends)


def _evaluate(scores: Scores, edges: Ints, ends: Ints, out: Evaluation) -> None:
    query, n = out.query, len(ends) - 1
    double, precise = query.centring is Centring.DOUBLE, query.precise or n <= _PRECISE_ROWS
    features = np.empty((len(edges), n), dtype=np.float64 if precise else np.float32)
    sums = _EdgeSums(
        *_edge_features(scores.values, edges, ends, double, query.needs_shape, features)
    )

    varies = (sums.size > 0) & (sums.hollow > ROUND_OFF**2)
    hollow_norm = np.sqrt(sums.hollow) * varies
    norm = sums.spread * (sums.spread > ROUND_OFF) * varies if double else hollow_norm
    with np.errstate(over="ignore", invalid="ignore"):
        unit = np.where(varies, (scores.units[edges].prod(axis=1) * sums.size) ** 2, 1.0)
    out.summary.put(
        slice(None),
        unit=unit,
        observed=sums.observed * varies,
        norm=norm,
        hollow_norm=hollow_norm,
        trace=varies,
        fourth_power=norm**4,
        squared_skewness=sums.squared_skewness,
        effective_rows=sums.effective_rows * (sums.spread > ROUND_OFF),
    )
    if query.weights and query.studentised:
        squares = (
            features * features
        )  # the diagonal of M, to which its row squares are proportional
        projections = map(query.weights.project, (features, squares))
        growth = _studentised(squares, sums.spread, *projections, out.draws.values)
        out.draws.slack[:] = 0 if precise else DOT_SLACK * growth
    elif query.weights:
        traces = sums.spread if double else varies.astype(np.float64)
        _square_less(query.weights.project(features), traces, out.draws.values)
        out.draws.slack[:] = 0 if precise else DOT_SLACK


@jit(reorder=True)
def _edge_features(
    scores: Floats, edges: Ints, ends: Ints, centre: bool, shape: bool, out: Floats
) -> Floats:
    """Write each u/‖u‖ to a row of `out`, centred if asked. Returns the rows of `_EdgeSums`."""
    n = len(ends) - 1
    sums, products = np.zeros((6, len(edges))), np.empty(n)
    diagonal = np.empty(n)
    for e in range(len(edges)):
        a, b, row = scores[edges[e, 0]], scores[edges[e, 1]], out[e]
        total = square = 0.0
        if n == len(a):
            for i in range(n):
                products[i] = a[i] * b[i]
                total, square = total + products[i], square + products[i] * products[i]
        else:
            _mean_products(a, b, ends, products)
            for i in range(n):
                total, square = total + products[i], square + products[i] * products[i]
        scale = 1 / np.sqrt(square) if square > 0 else 0.0
        mean, fourth, spread = total * scale / n, 0.0, 0.0
        shift = mean if centre else 0.0
        for i in range(n):
            value = products[i] * scale
            row[i] = value - shift
            fourth += (value * value) * (value * value)
            spread += (value - mean) * (value - mean)
        observed, hollow = (total * scale) ** 2 - 1, 1 - fourth
        if hollow < 1e-3:  # one row dominates, and these differences have lost their digits
            observed, hollow = _sums_over_pairs(products, scale)
        sums[0, e], sums[1, e], sums[2, e], sums[3, e] = np.sqrt(square), observed, hollow, spread
        if shape:
            third = 0.0
            for i in range(n):
                value = products[i] * scale - mean
                diagonal[i] = value * value
                third += value * value * value
            sums[4, e], sums[5, e] = shape_of(diagonal, third * third * spread, spread * spread)
    return sums


@jit(reorder=True)
def _mean_products(a: Floats, b: Floats, ends: Ints, out: Floats) -> None:
    for unit in range(len(out)):
        x, y, total = a[ends[unit] : ends[unit + 1]], b[ends[unit] :], 0.0
        for i in range(len(x)):
            total += x[i] * y[i]
        out[unit] = total / len(x)


@jit()
def _sums_over_pairs(products: Floats, scale: float) -> tuple[float, float]:
    """Σ u_i u_k and Σ u_i² u_k² over i ≠ k, from running sums in which nothing cancels."""
    observed = hollow = earlier = earlier_squares = 0.0
    for product in products:
        value = product * scale
        observed, hollow = observed + value * earlier, hollow + value * value * earlier_squares
        earlier, earlier_squares = earlier + value, earlier_squares + value * value
    return 2 * observed, 2 * hollow


@jit()
def _studentised(
    squares: Floats, spreads: Floats, sums: Floats, square_sums: Floats, out: Floats
) -> Floats:
    """Each edge's draws, from its resampled sums of u and u². Returns how far errors have grown."""
    growth, shares = np.ones(len(out)), np.empty(squares.shape[1])
    for e in range(len(out)):
        row, draws = squares[e], out[e]
        for i in range(len(shares)):
            shares[i] = row[i]
        for draw in range(len(draws)):
            draws[draw] = np.float64(sums[e, draw]) * sums[e, draw]
        if spreads[e] > 0:
            slope, offset, _ = scale_terms(shares, shares)
            terms = ScaleTerms(slope / spreads[e], offset, 0.0)
            growth[e] = studentise(draws, square_sums[e], square_sums[e], terms)
    return growth


@jit()
def _square_less(projections: Floats, offsets: Floats, out: Floats) -> None:
    for e in range(len(out)):
        for draw in range(out.shape[1]):
            value = np.float64(projections[e, draw])
            out[e, draw] = value * value - offsets[e]
