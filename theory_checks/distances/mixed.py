"""Exact distances between a sorted sample and a law whose cdf may be dear to evaluate."""

from collections.abc import Callable
from typing import Any

import numpy as np

from chaoskit.runtime import Floats

from .laws import Cdf, evaluate


def kolmogorov(sample: Floats, cdf: Cdf, lower: float) -> float:
    first = int(np.searchsorted(sample, lower, side="right"))
    widest = (
        abs(first / len(sample) - evaluate(cdf, np.array([lower]))[0]) if lower > -np.inf else 0
    )
    for corners, levels, curve in _sides(sample, cdf, first) if first < len(sample) else ():
        widest = max(widest, _largest_excess(corners, levels, curve)[0])
    return float(widest)


def levy(sample: Floats, cdf: Cdf) -> float:
    """Move u up to what the worst corner needs, until no corner needs more."""
    u = 0.0
    for corners, levels, curve in _sides(sample, cdf, 0):
        while (worst := _largest_excess(corners + u, levels, curve))[0] > u + 1e-15:
            high, i = worst
            while high - u > 1e-15:
                trials = np.linspace(u, high, 6)
                enough = levels[i] - curve(corners[i] + trials) <= trials
                k = max(1, int(enough.argmax())) if enough.any() else 5
                u, high = trials[k - 1], trials[k]
            u = high
    return float(u)


def _sides(sample: Floats, cdf: Cdf, first: int) -> list[tuple[Floats, Floats, Any]]:
    """The steps' upper corners against the cdf, and the same after reflecting both."""
    steps, points = np.arange(first, len(sample) + 1) / len(sample), sample[first:]
    return [
        (points, steps[1:], lambda x: evaluate(cdf, x)),
        (-points[::-1], -steps[-2::-1], lambda x: -evaluate(cdf, np.nextafter(-x, -np.inf))),
    ]


def _largest_excess(
    x: Floats, levels: Floats, curve: Callable[[Floats], Floats]
) -> tuple[float, int]:
    """max of levels − curve(x), and where. Both rise, so most stretches can be ruled out unseen."""
    values = np.full(len(x), np.nan)
    wanted = np.unique(np.linspace(0, len(x) - 1, 33).astype(int))
    while len(wanted):
        values[wanted] = curve(x[wanted])
        known = np.flatnonzero(~np.isnan(values))
        excess = levels[known] - values[known]
        left, right = known[:-1], known[1:]
        open_ = (right - left > 1) & (levels[right - 1] - values[left] > excess.max())
        wanted = (left[open_] + right[open_]) // 2
    return float(excess.max()), int(known[excess.argmax()])
