"""The exponent that a curve of measurements shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chaoskit.runtime import Floats

from .measurements import Measurement

FEWEST_POINTS = 3
_NARROW = 0.04  # an interval this wide for the exponent needs no help from early points
_PRECISE = 0.01  # points whose intervals are relatively narrower than this weigh the same


@dataclass(frozen=True)
class Fit:
    """The weighted least-squares slope on log-log axes, through the grid points at `places`.

    `low` and `high` are the extreme slopes that the points' intervals allow. So they hold
    whenever those intervals do, whichever points and weights were chosen.
    """

    slope: float
    low: float
    high: float
    places: tuple[int, ...]


def fit_exponent(grid: Floats, errors: Sequence[Measurement]) -> Fit | None:
    """Fit the later half of the points above the noise floor, and earlier ones if it needs them.

    A point weighs by its precision. So one that has just risen above the floor changes little,
    and more draws narrow the interval.
    """
    resolved = [k for k, error in enumerate(errors) if error.resolved]
    if len(resolved) < FEWEST_POINTS:
        return None
    counts = range(max(FEWEST_POINTS, (len(resolved) + 1) // 2), len(resolved) + 1)
    fits = [_fit(np.log(grid), errors, resolved[-count:]) for count in counts]
    return min(fits, key=lambda fit: max(fit.high - fit.low, _NARROW))


def _fit(logs: Floats, errors: Sequence[Measurement], places: list[int]) -> Fit:
    value, low, high = np.log([(errors[k].value, errors[k].low, errors[k].high) for k in places]).T
    precision = np.maximum(high - low, _PRECISE) ** -2.0
    centred = logs[places] - np.average(logs[places], weights=precision)
    weights = precision * centred / (precision @ centred**2)
    least, most = np.where(weights > 0, [low, high], [high, low]) @ weights
    return Fit(float(weights @ value), float(least), float(most), tuple(places))
