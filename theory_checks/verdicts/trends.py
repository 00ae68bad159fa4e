"""The shape of error/bound near the end of a grid: its local slopes, and how they change."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import log
from typing import NamedTuple, Self

import numpy as np

from chaoskit.runtime import Floats

from .fits import FEWEST_POINTS
from .measurements import Measurement

#: The share of an interval that noise is likely to use: a little over one standard error.
LIKELY = 1 / 4
#: A step is long enough for a slope if it spans a factor of 3, or a fifth of the whole range.
_LONG_STEP, _MOST_STEPS = log(3), 5
#: An upturn that gathers pace is taken to grow at most this many times a step.
_FASTEST_PACE = 3


class Slope(NamedTuple):
    """A slope, and the extremes that the measurements' intervals allow."""

    value: float
    low: float
    high: float

    @property
    def likely_low(self) -> float:
        return self.value - LIKELY * (self.value - self.low)

    @property
    def likely_high(self) -> float:
        return self.value + LIKELY * (self.high - self.value)

    def extended(self, earlier: "Slope", reach: float) -> "Slope":
        """This slope plus `reach` times its change since `earlier`."""
        mirrored = earlier.value, earlier.high, earlier.low
        return Slope(*(a + reach * (a - b) for a, b in zip(self, mirrored, strict=True)))


@dataclass(frozen=True)
class Ratio:
    """log(error/reference), with its interval, against `position`, which grows towards the limit.

    For a lower bound the ratio is turned over. So a claim always says that it stays bounded.
    """

    position: Floats
    value: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(
        cls, position: Floats, errors: Sequence[Measurement], log_reference: Floats, at_least: bool
    ) -> Self:
        table = np.array([(error.value, error.low, error.high) for error in errors]).T
        with np.errstate(divide="ignore"):
            value, low, high = np.log(np.maximum(table, 0)) - log_reference
        return cls(position, -value, -high, -low) if at_least else cls(position, value, low, high)

    def slope(self, j: int, k: int) -> Slope:
        """From point j, which is above the noise floor, to a later point k."""
        rises = (
            self.value[k] - self.value[j],
            self.low[k] - self.high[j],
            self.high[k] - self.low[j],
        )
        return Slope(*(float(rise / (self.position[k] - self.position[j])) for rise in rises))


class Trend:
    """The end of a ratio, seen through the points at `places`.

    `slopes` are the last two or three local slopes, and `stretch` is the slope over the last two
    steps together. `gap` is the distance between the middles of those two steps. `chords` are the
    slopes from each earlier point to the last, which is at the place `end`.
    """

    def __init__(self, ratio: Ratio, places: Sequence[int]) -> None:
        self.ratio, self.places, self.end = ratio, list(places), places[-1]
        self.chords = [ratio.slope(j, self.end) for j in places[:-1]]
        self.corners = corners = spaced(ratio.position, places)[-4:]
        self.slopes = [ratio.slope(j, k) for j, k in pairwise(corners)]
        self.before, self.last = self.slopes[-2:]
        self.stretch = ratio.slope(corners[-3], corners[-1])
        self.gap = float(ratio.position[corners[-1]] - ratio.position[corners[-3]]) / 2
        self.drift = (self.last.value - self.before.value) / self.gap

    def ahead(self, distance: float) -> Slope:
        """The local slope this much further on, if it goes on drifting as it has."""
        return self.last.extended(self.before, distance / self.gap)

    def upturn(self, change: float) -> float:
        """What an upward drift would add to the slope in one more step, of at most a factor e.

        If the slope has twice risen by over `change`, and by more the second time, then a term of
        the error that decays more slowly is taking over. The forecast then covers two steps.
        """
        step = max(self.drift, 0) * min(self.gap, 1)
        if len(self.slopes) < 3 or min(_clear_change(*s) for s in pairwise(self.slopes)) < change:
            return step
        position = self.ratio.position[self.corners]
        earlier, later = np.diff([s.value for s in self.slopes]) / (position[2:] - position[:-2])
        pace = min(float(later / earlier), _FASTEST_PACE)
        return step * (pace + pace**2) if pace > 1 else step

    def growth(self) -> float:
        """How much the log ratio has risen, but no more than its last slope would account for."""
        value, position = self.ratio.value[self.places], self.ratio.position[self.places]
        return float(min(value[-1] - value.min(), self.last.value * np.ptp(position)))

    def oscillates(self, swing: float) -> bool:
        """Whether the local slope goes up and then down, or the reverse, by more than `swing`."""
        changes = [_clear_change(*pair) for pair in pairwise(self.slopes)]
        return min(changes) < -swing and max(changes) > swing

    def collapses(self, change: float) -> bool:
        """Whether a positive local slope falls by an ever larger share, lately by over `change`.

        It does so while an error comes off a plateau. A missing power or logarithm does not.
        """
        values = np.array([slope.value for slope in self.slopes])
        if len(values) < 3 or values.min() <= 0 or _clear_change(self.before, self.last) > -change:
            return False
        position = self.ratio.position[self.corners]
        earlier, later = np.diff(np.log(values)) / (position[2:] - position[:-2])
        return bool(later < earlier)


def spaced(position: Floats, places: Sequence[int]) -> list[int]:
    """These places, less those so close to the next that the slope between them says little."""
    whole = position[places[-1]] - position[places[0]]
    least = 0.999 * min(_LONG_STEP, whole / _MOST_STEPS)  # round-off must not drop an exact step
    kept = [places[-1]]
    for place in places[-2::-1]:
        if position[kept[-1]] - position[place] >= least:
            kept.append(place)
    return kept[::-1] if len(kept) >= FEWEST_POINTS else [places[0], places[-2], places[-1]]


def _clear_change(earlier: Slope, later: Slope) -> float:
    """The part of the change that noise is unlikely to explain."""
    rise, fall = later.likely_low - earlier.likely_high, later.likely_high - earlier.likely_low
    return max(rise, 0) + min(fall, 0)
