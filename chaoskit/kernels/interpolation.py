"""Piecewise polynomials that stand in for a function of one column that is slow to compute."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Bools, Floats
from ..runtime.compiler import jit

_DEGREES = (1, 4, 8)
_ROUND_OFF = 1e-13
_TEST_POINT = 0.37  # of the way through an interval


@dataclass(frozen=True)
class Pieces:
    """A polynomial between each two `knots`. Those that are `trusted` are right to round-off."""

    knots: Floats
    coefficients: Floats
    trusted: Bools

    def __call__(self, x: Floats) -> Floats:
        """NaN outside the trusted intervals."""
        return _evaluate(self.knots, self.coefficients, self.trusted, np.array(x, order="C"))


def fit_pieces(function: Callable[[Floats], Floats], knots: Floats, size: float) -> Pieces | None:
    """The lowest degree that reproduces `function`, whose values are of about this `size`.

    Every interval is tested at a point that was not fitted. None if no degree serves.
    """

    def fit(intervals: slice, degree: int) -> tuple[Floats, Bools]:
        shares = np.append((1 - np.cos(np.linspace(0, np.pi, degree + 1))) / 2, _TEST_POINT)
        left, right = knots[:-1][intervals, None], knots[1:][intervals, None]
        values = function((left * (1 - shares) + right * shares).ravel()).reshape(len(left), -1)
        powers = np.vander(2 * shares - 1, degree + 1)
        coefficients = np.linalg.solve(powers[:-1], values[:, :-1].T).T
        misses = np.abs(coefficients @ powers[-1] - values[:, -1])
        return np.array(coefficients, order="C"), misses <= _ROUND_OFF * (size + abs(values[:, -1]))

    for degree in _DEGREES:
        if fit(slice(None, None, max(1, len(knots) // 40)), degree)[1].mean() > 0.9:
            return Pieces(knots, *fit(slice(None), degree))
    return None


@jit()
def _intervals(knots: Floats, x: Floats) -> Floats:
    """For each x, the last k short of the final knot with knots[k] ≤ x; or 0.

    All the bisections advance together, so that none waits for its own last step.
    """
    places, length = np.zeros(len(x), np.uint32), len(knots) - 1
    while length > 1:
        half = length // 2
        ahead = knots[half:]
        for i in range(len(x)):
            places[i] += np.uint32(half) * np.uint32(ahead[places[i]] <= x[i])
        length -= half
    return places


@jit()
def _evaluate(knots: Floats, coefficients: Floats, trusted: Bools, x: Floats) -> Floats:
    out = np.full(len(x), np.nan)
    for i, k in enumerate(_intervals(knots, x)):
        if trusted[k] and knots[0] <= x[i] <= knots[-1]:
            t, total = 2 * (x[i] - knots[k]) / (knots[k + 1] - knots[k]) - 1, 0.0
            for coefficient in coefficients[k]:
                total = total * t + coefficient
            out[i] = total
    return out


@jit()
def locate(knots: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Each x's interval, and the share of the way through it: 0 or 1 past the ends."""
    places, shares = _intervals(knots, x), np.empty(len(x))
    for i in range(len(x)):
        left, right = knots[places[i]], knots[places[i] + np.uint32(1)]
        shares[i] = min(max((x[i] - left) / (right - left), 0.0), 1.0)
    return places, shares


@jit()
def interpolate_rows(knots: Floats, table: Floats, x: Floats) -> Floats:
    """Each row of the (r, knots) `table` at `x`, as (r, m): linear, and level past the ends."""
    (places, shares), out = locate(knots, x), np.empty((len(table), len(x)))
    for r in range(len(table)):
        left, right, target = table[r], table[r, 1:], out[r]
        for i in range(len(x)):
            target[i] = left[places[i]] + shares[i] * (right[places[i]] - left[places[i]])
    return out
