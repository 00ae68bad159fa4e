"""Exact gaps between a staircase and a law whose cdf may be dear to evaluate.

The staircase is a sample's empirical cdf, or one edge of a confidence band around it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from chaoskit.runtime import Floats

from .grids import evaluate, round_off

_Curve = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Staircase:
    """It has height `levels[k]` where exactly k of the sorted `points` are at or below t.

    If some points are tied, `spread` is their range: atoms that differ by round-off then coincide.
    """

    points: Floats
    levels: Floats
    spread: float | None = None

    @classmethod
    def empirical(cls, sample: Floats) -> Self:
        """From a sorted sample."""
        size, tied = len(sample), (sample[1:] == sample[:-1]).any()
        spread = float(sample[-1 - size // 100] - sample[size // 100]) if tied else None
        return cls(sample, np.arange(size + 1) / size, spread)

    def cdf(self, x: Floats) -> Floats:
        return self.levels[np.searchsorted(self.points, x, side="right")]


def lead(a: Any, b: Any, lower: float = -np.inf) -> float:
    """sup F_a(t) − F_b(t) over t ≥ `lower`, and at least 0. One of the two is a `Staircase`."""
    widest, corners, levels, curve = _corners(a, b, lower)
    return max(widest, _largest_excess(corners, levels, curve)[0]) if len(corners) else widest


def levy_lead(a: Any, b: Any) -> float:
    """The least u ≥ 0 with F_a(t) ≤ F_b(t + u) + u for all t. One of the two is a `Staircase`.

    It moves u up to what the worst corner needs, until no corner needs more. Between two
    staircases that can creep, so from the third round on, each also halves what is left.
    """
    u, corners, levels, curve = _corners(a, b, -np.inf)
    ceiling, rounds = 1.0, 0
    while (worst := _largest_excess(corners + u, levels, curve))[0] > u + 1e-15:
        ceiling, rounds = min(ceiling, worst[0]), rounds + 1
        if rounds > 2:
            middle = (u + ceiling) / 2
            if (beyond := _largest_excess(corners + middle, levels, curve))[0] > middle + 1e-15:
                u, worst = middle, beyond
            else:
                ceiling = middle
        high, i = worst
        while high - u > 1e-15:
            trials = np.linspace(u, high, 6)
            enough = levels[i] - curve(corners[i] + trials) <= trials
            k = max(1, int(enough.argmax())) if enough.any() else 5
            u, high = trials[k - 1], trials[k]
        u = high
    return float(u)


def _corners(a: Any, b: Any, lower: float) -> tuple[float, Floats, Floats, _Curve]:
    """Where F_a − F_b can peak: its value at the range's ends, then corners, levels and a curve.

    Inside the range the peaks are levels − curve(corners). If the staircase is b, both graphs are
    reflected through the origin, so that the levels and the curve still rise.
    """
    (a_start, a_end), (b_start, b_end) = _ends(a, lower), _ends(b, lower)
    at_ends = float(max(a_start - b_start, a_end - b_end, 0))
    steps = a if isinstance(a, Staircase) else b
    first = int(np.searchsorted(steps.points, lower, side="right"))
    points = steps.points[first:]
    margin = 0 if steps.spread is None else round_off(points, steps.spread)
    if steps is a:
        return at_ends, points + margin, a.levels[first + 1 :], lambda x: evaluate(b.cdf, x)
    return (
        at_ends,
        (margin - points)[::-1],
        -b.levels[first:-1][::-1],
        lambda x: -evaluate(a.cdf, np.nextafter(-x, -np.inf)),
    )


def _ends(law: Any, lower: float) -> tuple[float, float]:
    """The cdf at `lower` and at +∞."""
    start, end = law.levels[[0, -1]] if isinstance(law, Staircase) else (0.0, 1.0)
    return (evaluate(law.cdf, np.array([lower]))[0] if lower > -np.inf else start), end


def _largest_excess(x: Floats, levels: Floats, curve: _Curve) -> tuple[float, int]:
    """max of levels − curve(x), and where. Both rise, so most stretches can be ruled out unseen."""
    known = np.unique(np.linspace(0, len(x) - 1, 33).astype(int))
    values = curve(x[known])
    while True:
        excess, left, right = levels[known] - values, known[:-1], known[1:]
        possible = levels[right - 1] - values[:-1]
        open_ = np.flatnonzero((right - left > 1) & (possible > excess.max()))
        if not len(open_):
            return float(excess.max()), int(known[excess.argmax()])
        middles = (left[open_] + right[open_]) // 2
        known = np.insert(known, open_ + 1, middles)
        values = np.insert(values, open_ + 1, curve(x[middles]))
