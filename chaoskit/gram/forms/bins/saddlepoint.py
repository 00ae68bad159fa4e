"""The upper tail of S = Σ a_g b_j N_gj, for a table N of counts with fixed margins.

S is the sum of one feature over a relabelled group, or of the product of two features when one
column is shuffled. Its tail comes from Skovgaard's double saddlepoint:

1. Tilt the table: a unit of column j falls in row g with odds exp(θ a_g b_j + φ_g).
2. Choose θ and φ so that S and the rows' totals have the observed values as their means.
3. The tail is then 1 − Φ(z), for z = r + log(u/r)/r. Here r² is twice the log likelihood ratio of
   the tilt, and u is θ in units of its standard error.

Few distinct scores make S move in steps, and then the chance of a tie is much of the tail. So S is
lowered by half a step first, as in the continuity correction. The largest S has its exact chance.
"""

from math import exp, lgamma, log, pi, sinh, sqrt
from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Floats
from ....runtime.compiler import jit
from .products import fill

_TIE = 1e-9  # between scores of variance 1, or between sums relative to their size
#: Below this many standard deviations the formula for z loses its digits, and z is nearly S.
_CENTRE = 0.2
#: A count with a smaller variance is nearly certain, and its normal density would exceed 1.
_LEAST_VARIANCE = 1 / (2 * pi)
_MOST_STEPS, _SOLVED = 100, 1e-10


class Margin(NamedTuple):
    """One side of the table: distinct `scores` in rising order, with mean 0 and variance 1."""

    scores: Floats
    sizes: Floats
    mean: float  #: of the scores as they were given
    sd: float  #: the same. If it is 0, the other fields have no meaning.
    step: float  #: the mean gap between neighbouring scores, weighted by its share of the variance


@jit()
def margin(scores: Floats, sizes: Floats) -> Margin:
    """Of `sizes[j]` units that have `scores[j]` each."""
    n = mean = squares = 0.0
    for j in range(len(sizes)):
        n, mean = n + sizes[j], mean + sizes[j] * scores[j]
    mean /= n
    for j in range(len(sizes)):
        squares += sizes[j] * (scores[j] - mean) ** 2
    sd, count = sqrt(squares / n), 0
    values, masses = np.empty(len(sizes)), np.empty(len(sizes))
    for j in range(len(sizes) if sd > 0 else 0):
        value, place = (scores[j] - mean) / sd, 0
        while place < count and values[place] < value - _TIE:
            place += 1
        if place < count and values[place] < value + _TIE:
            masses[place] += sizes[j]
        elif sizes[j] > 0:
            for later in range(count, place, -1):
                values[later], masses[later] = values[later - 1], masses[later - 1]
            values[place], masses[place], count = value, sizes[j], count + 1
    step = above = 0.0
    for j in range(count - 1, 0, -1):
        above += masses[j] * values[j] / n
        step += (values[j] - values[j - 1]) ** 2 * above
    return Margin(values[:count], masses[:count], mean, sd, step)


@jit()
def largest_sum(rows: Margin, columns: Margin) -> tuple[float, float]:
    """The largest S, which pairs the units in order, and the z of its exact chance."""
    total = log_chance = n = 0.0
    g, left = 0, rows.sizes[0]
    for j in range(len(columns.sizes)):
        waiting = columns.sizes[j]
        n, log_chance = n + waiting, log_chance + lgamma(waiting + 1)
        while waiting > 0:
            if left == 0:
                g, left = g + 1, rows.sizes[g + 1]
            cell = min(left, waiting)
            total += cell * rows.scores[g] * columns.scores[j]
            left, waiting, log_chance = left - cell, waiting - cell, log_chance - lgamma(cell + 1)
    for g in range(len(rows.sizes)):
        log_chance += lgamma(rows.sizes[g] + 1)
    return total, _upper_point(log_chance - lgamma(n + 1))


@jit()
def _upper_point(log_chance: float) -> float:
    """The z ≥ 0 with about this upper tail, by Boyd's bound on Mills's ratio, within 1.2%."""
    z = sqrt(-2 * log_chance)
    for _ in range(6):
        hazard = ((pi - 1) * z + sqrt(z * z + 2 * pi)) / pi
        z = max(z - (z * z / 2 + log(sqrt(2 * pi) * hazard) + log_chance) / hazard, 0.0)
    return z


class _Tilt(NamedTuple):
    """The unknowns are φ for each row but the last, and then θ."""

    point: Floats
    gradient: Floats
    hessian: Floats  #: its lower triangle
    odds: Floats


@jit()
def upper_scores(rows: Margin, columns: Margin, sums: Floats) -> Floats:
    """For rising `sums`, each z ≥ 0 with P(S ≥ sum) ≈ 1 − Φ(z). The z rise too."""
    if len(rows.sizes) > len(columns.sizes):
        rows, columns = columns, rows
    count, step, n = len(rows.sizes), rows.step * columns.step, 0.0
    tilt = _Tilt(np.zeros(count), np.empty(count), np.empty((count, count)), np.empty(count))
    for g in range(count):
        n += rows.sizes[g]
        tilt.point[g] = log(rows.sizes[g] / rows.sizes[count - 1])
    level = _evaluate(rows, columns, 0.0, tilt)
    _factorise(tilt.hessian)
    volume, (largest, most) = _log_volume(tilt.hessian), largest_sum(rows, columns)
    out, z = np.empty(len(sums)), 0.0
    for k in range(len(sums)):
        target = sums[k] - step / 2
        if sums[k] > largest * (1 - _TIE):
            z = most
        elif target < _CENTRE * sqrt(n):
            z = max(z, target / sqrt(n))
        else:
            r = sqrt(2 * (level - _solve(rows, columns, target, tilt)))
            u = 2 / step * sinh(min(tilt.point[count - 1] * step / 2, 300.0))
            u *= sqrt(tilt.hessian[count - 1, count - 1])
            z = max(z, r + (log(u / r) + _log_volume(tilt.hessian) - volume) / r)
        out[k] = z = min(z, most)
    return out


@jit()
def _solve(rows: Margin, columns: Margin, target: float, tilt: _Tilt) -> float:
    """The least value of `_evaluate`, by Newton's method. Leaves the Hessian factorised."""
    point, factors, count = tilt.point, tilt.hessian, len(tilt.point)
    move, value = np.empty(count), _evaluate(rows, columns, target, tilt)
    for _ in range(_MOST_STEPS):
        _factorise(factors)
        gain = 0.0
        for g in range(count):
            move[g] = tilt.gradient[g]
            for h in range(g):
                move[g] -= factors[g, h] * move[h]
            gain += move[g] ** 2 / factors[g, g]
        if gain < _SOLVED:
            return value
        for g in range(count - 1, -1, -1):
            move[g] /= factors[g, g]
            for h in range(g + 1, count):
                move[g] -= factors[h, g] * move[h]
        taken, share, before = 0.0, 1.0, value
        while share > 1e-12:  # halve the move until it gains enough
            for g in range(count):
                point[g] -= (share - taken) * move[g]
            taken, value = share, _evaluate(rows, columns, target, tilt)
            share = 0.0 if value < before - share * gain / 8 + _TIE else share / 2
    _factorise(factors)
    return value


@jit()
def _evaluate(rows: Margin, columns: Margin, target: float, tilt: _Tilt) -> float:
    """The cumulant function, less θ · target + φ · totals. Fills in its two derivatives."""
    point, gradient, hessian, odds = tilt
    last, scores = len(point) - 1, rows.scores
    value, gradient[last] = -point[last] * target, -target
    for g in range(last):
        value, gradient[g] = value - point[g] * rows.sizes[g], -rows.sizes[g]
    fill(hessian, 0.0)
    for j in range(len(columns.sizes)):
        score, size, top, total, mean = columns.scores[j], columns.sizes[j], -np.inf, 0.0, 0.0
        for g in range(last + 1):
            odds[g] = point[last] * scores[g] * score + (point[g] if g < last else 0.0)
            top = max(top, odds[g])
        for g in range(last + 1):
            odds[g] = exp(odds[g] - top) if odds[g] < top else 1.0
            total += odds[g]
        for g in range(last + 1):
            odds[g] /= total
            mean += odds[g] * scores[g]
        value += size * (top + log(total))
        gradient[last] += size * score * mean
        for g in range(last + 1):
            mass, offset = size * odds[g], score * (scores[g] - mean)
            hessian[last, last] += mass * offset * offset
            if g < last:
                gradient[g] += mass
                hessian[last, g] += mass * offset
                hessian[g, g] += mass
                for h in range(g + 1):
                    hessian[g, h] -= mass * odds[h]
    return value


@jit()
def _factorise(matrix: Floats) -> None:
    """In place as LDLᵀ, with D on the diagonal. D holds each variance given the earlier ones."""
    for g in range(len(matrix)):
        for h in range(g + 1):
            entry = matrix[g, h]
            for i in range(h):
                entry -= matrix[g, i] * matrix[h, i] * matrix[i, i]
            matrix[g, h] = entry / matrix[h, h] if h < g else max(entry, 1e-12)


@jit()
def _log_volume(factors: Floats) -> float:
    """Half the log determinant of the covariance of the rows' totals."""
    total = 0.0
    for g in range(len(factors) - 1):
        total += log(max(factors[g, g], _LEAST_VARIANCE)) / 2
    return total


@jit()
def normal_share(z: float, n: int) -> float:
    """The squared correlation that has the tail of z in n normal rows, by Bartlett's formula."""
    return 1 - exp(-z * z / (n - 2.5))
