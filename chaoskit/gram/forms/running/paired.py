"""Running sums for paired samples, where

    H[i, k] = γ(|x_i − y_k|) + γ(|y_i − x_k|) − γ(|x_i − x_k|) − γ(|y_i − y_k|).

Both samples lie on one line. A weight on pair i falls on x_i, and with the other sign on y_i.
"""

from dataclasses import replace
from math import sqrt

import numpy as np

from ....runtime.arrays import Floats, Ints, power_of_two
from ...query import Centring
from ...weights.signs import SignWeights
from ..accuracy import ROUND_OFF, TOLERANCE
from ..base import Answers
from ..products import DrawFormula
from .column import SortedColumn
from .draws import recurrence, signed_draws, weighted_draws
from .line import distance_sums
from .pair_norm import squared_norm
from .row_squares import off_diagonal_product, off_diagonal_squares


def evaluate_paired(
    values: Floats, order: Ints, rate: float, unit: float, out: Answers, at: int
) -> bool:
    """Fill in coordinate `at`, from every x and then every y. False if it would be inaccurate."""
    x, y = values.reshape(2, -1)
    n, moved = len(x), np.flatnonzero(x != y)  # the other pairs' rows of H are zero
    if (count := len(moved)) < n:
        values = np.append(x[moved], y[moved])
        order = np.argsort(values)
    whole = shared = SortedColumn.of(values, order, rate)
    signs, places = np.where(order < count, 1.0, -1.0), np.empty_like(order)
    places[order] = np.arange(2 * count)
    partners = places[order - count]
    if not rate:
        # A gap that only one pair spans, such as that to an outlier, adds to H's diagonal alone.
        spanning = np.cumsum(np.sign(partners - np.arange(2 * count)))[:-1]
        extent = whole.with_gaps(spanning > 1).values[-1]
        if not extent:
            return True
        whole = replace(whole, unit=float(power_of_two(extent)))
        whole, shared = whole.with_gaps(spanning > 0), whole.with_gaps(spanning > 1)

    diagonal, (sums, _) = _diagonal(shared, places), distance_sums(shared.line, signs)
    rows = sums[places[count:]] - sums[places[:count]] - diagonal
    square, size, _ = squared_norm(shared.line, partners)
    hollow = norm = square - np.sum(diagonal**2)
    size += distance_sums(shared.line, np.ones(2 * count))[1].mean()
    if not shared.rounding * size < TOLERANCE * hollow:
        return False

    double, full_diagonal = out.query.centring is Centring.DOUBLE, _diagonal(whole, places)
    trace = diagonal.sum()
    if double:
        full_rows, own_squares = rows + full_diagonal, np.sum(full_diagonal**2)
        norm += own_squares - 2 * np.sum(full_rows**2) / n + (full_rows.sum() / n) ** 2
        trace = full_diagonal.sum() - full_rows.sum() / n
        if not shared.rounding * (size + own_squares) < TOLERANCE * norm:
            return False
    pair_scale = _pair_scale(whole, x, y) if "pair_scale" in out.query.needs else 0.0
    largest = min(sqrt(hollow), diagonal.max())  # no entry off the diagonal is above either
    out.summary.put(
        at,
        unit=unit * whole.unit,
        observed=rows.sum(),
        norm=sqrt(norm),
        hollow_norm=sqrt(hollow),
        pair_scale=pair_scale if pair_scale > ROUND_OFF * largest else 0.0,
        trace=full_diagonal.sum(),
        squared_skewness=0.0,  # under the null, exchanging x and y makes the features symmetric
        effective_rows=n,
    )
    if weights := out.query.weights:
        steps, owners = (
            recurrence((whole if double else shared).line, signs),
            np.tile(moved, 2)[order],
        )
        if isinstance(weights, SignWeights) and not double:
            draws = signed_draws(steps, owners, weights, *np.zeros((2, 2 * count)))
        else:
            draws = weighted_draws(steps, owners, weights, weights.totals() * (double / n))
        out.draws.values[at] = draws if out.query.studentised else draws - trace
    if weights and out.query.studentised:
        # M[i, k] = H[i, k] − c_i − c_k, where the rows of H that are zero have their own c too.
        shifts, own_diagonal, squares = np.zeros((3, n))
        shifts[moved] = full_rows / n
        shifts -= shifts.mean() / 2
        own = shifts[moved]
        product = off_diagonal_product(shared.line, places, diagonal, own) + full_diagonal * own
        squares[moved] = off_diagonal_squares(shared.line, partners, places, diagonal)
        squares[moved] += full_diagonal**2 - 2 * (own * full_rows + product)
        squares += n * shifts**2 + 2 * shifts * shifts.sum() + shifts @ shifts
        own_diagonal[moved] = full_diagonal
        out.products.add(DrawFormula.studentising(at, own_diagonal - 2 * shifts, squares))
    return True


def _diagonal(column: SortedColumn, places: Ints) -> Floats:
    x, y = column.values[places].reshape(2, -1)
    return 2 * column.gamma(np.abs(x - y))


def _pair_scale(column: SortedColumn, x: Floats, y: Floats) -> float:
    """The root mean square of H[0, 1], H[2, 3], ..., each without cancellation.

    The ends of two pairs' intervals cut the line into three stretches, whose γ are a, b and c.
    Up to its sign, the entry depends on how the intervals lie:

        apart                  κ a c (1 − κb)
        one inside the other   b (2 − κa − κc)
        overlapping            b (1 + (1 − κa)(1 − κc)) − κ a c
    """
    lows, highs = (own[: len(x) // 2 * 2] for own in (np.minimum(x, y), np.maximum(x, y)))
    start, late_start = np.minimum(lows[::2], lows[1::2]), np.maximum(lows[::2], lows[1::2])
    early_end, end = np.minimum(highs[::2], highs[1::2]), np.maximum(highs[::2], highs[1::2])
    second, third = np.minimum(late_start, early_end), np.maximum(late_start, early_end)
    a, b, c = column.gamma(np.array([second - start, third - second, end - third]))
    nested = (lows[::2] < lows[1::2]) == (highs[::2] > highs[1::2])
    k = column.curvature
    apart = k * a * c * np.exp(-column.rate * (third - second))
    overlapping = b * (1 + (1 - k * a) * (1 - k * c)) - k * a * c
    others = np.where(early_end <= late_start, apart, overlapping)
    return sqrt(np.mean(np.where(nested, b * (2 - k * a - k * c), others) ** 2))
