"""What a claimed rate is measured against, and on which axis."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chaoskit.runtime import Floats

#: The two tolerances for the slope of error/bound. Simulation can seldom rule out less than the
#: first. Exact curves of true theorems usually come within the second on a grid of a few points.
_COARSE, _FINE = 0.1, 0.02
#: A tolerance is at most this share of a claimed decay, or an error that never falls would pass.
_MOST_OF_DECAY = 1 / 4
#: The fine tolerance is at most the slope of this power of log x, so a missing √log x exceeds it.
_LEAST_LOG_POWER = 0.2
_STRAIGHT = 0.03  # a line's local slopes differ by less than this share
_STEEPEST_LOG = 12  # a bound that moves faster than this power of log x is not logarithmic
_DENOMINATOR = 120  # a multiple of the denominators that powers of logarithms have
_OFFSET = 3  # the square of a Gaussian maximum is about 2(log p − 3), at any p in reach


@dataclass(frozen=True)
class Scale:
    """A claim error ≲ bound on a grid that runs towards the limit. Arrays have one entry a point.

    Slopes are taken against `position`: log x, or −log x for a limit at zero, or the logarithm of
    that if the rate is `logarithmic`. `bound` and `leading` are the logarithms of the full bound
    and of its leading term. `claimed` is the slope of that term, negative if the error must fall
    (for a lower bound, rise). `tolerance` is the user's, if there is one.
    """

    position: Floats
    bound: Floats
    leading: Floats
    claimed: float
    logarithmic: bool
    at_least: bool
    tolerance: float | None

    @classmethod
    def of(
        cls, grid: Floats, bounds: Floats, exponent: float, at_least: bool, tolerance: float | None
    ) -> Self:
        toward, sign = np.sign(grid[-1] - grid[0]), -1 if at_least else 1
        position, bound, leading = toward * np.log(grid), np.log(bounds), exponent * np.log(grid)
        slow = np.log(np.logaddexp(0, position))  # log log(1 + x), which is defined at x = 1 too
        logarithmic = False
        if exponent == 0:
            leading = bound
            gentle = 0 < np.ptp(bound) < _STEEPEST_LOG * np.ptp(slow)
            logarithmic = gentle and _bend(position, bound) > _STRAIGHT
        elif sign * _power_of_log(position, bound - leading) < 0:
            # Most factors that tighten a bound are terms of higher order, which fade and claim
            # nothing about the limit. A negative power of log x never fades, so it is judged.
            leading = bound
        position = slow if logarithmic else position
        whole = (bound[-1] - bound[0]) / (position[-1] - position[0])
        claimed = sign * (toward * exponent or whole)
        return cls(position, bound, leading, float(claimed), bool(logarithmic), at_least, tolerance)

    @property
    def vanishes(self) -> bool:
        """Whether the claim is that the error tends to zero."""
        return self.claimed < 0 and not self.at_least

    @property
    def coarse(self) -> float:
        """The slope of error/bound that noise may leave open in a consistent claim."""
        slope = _COARSE if self.tolerance is None else self.tolerance
        return min(slope, -self.claimed * _MOST_OF_DECAY) if self.vanishes else slope

    def fine(self, place: int) -> float:
        """The slope of error/bound that counts as flat. A missing √log x is steeper."""
        if self.tolerance is not None:
            return self.coarse
        return min(_FINE, _LEAST_LOG_POWER / self.log_size(place), self.coarse)

    def log_size(self, place: int) -> float:
        """log x, and at least 1. A factor log^k x has the local slope k/log x."""
        return max(float(self.position[place]), 1.0)

    def head_start(self, j: int, k: int) -> float:
        """For a claim of growth like x^e: about how much steeper (x − 3)^e is, from j to k."""
        if self.claimed <= 0 or self.at_least:
            return 0.0
        return self.claimed * _OFFSET * float(np.exp(-max(self.position[[j, k]].mean(), 0)))

    def slack(self, j: int, k: int) -> float:
        """How much the rest of the bound adds to the slope that its leading term allows."""
        rest = (self.bound - self.leading) * (-1 if self.at_least else 1)
        return float((rest[k] - rest[j]) / (self.position[k] - self.position[j]))


def stated_power(grid: Floats, bounds: Floats) -> float | None:
    """a, if the bounds are a constant times x^a·log^k x for a simple fraction k. Otherwise None."""
    logs, size = np.log(bounds), np.log(grid)
    for factor in (np.e, np.abs(size), np.logaddexp(0, size)):  # the first stands for k = 0
        if np.min(factor) > 0:
            terms = np.stack(np.broadcast_arrays(size, np.log(factor)), axis=1)
            terms, goal = terms - terms[0], logs - logs[0]
            a, k = np.linalg.lstsq(terms, goal, rcond=None)[0]
            if np.abs(terms @ [a, round(k * _DENOMINATOR) / _DENOMINATOR] - goal).max() < 1e-9:
                return float(a)
    return None


def _power_of_log(position: Floats, logs: Floats) -> float:
    """k, if these are the logarithms of a constant times log^k x or log^k (1 + x). Otherwise 0."""
    for size in (position, np.logaddexp(0, position)):
        if size.min() > 0 and np.ptp(logs) > 1e-9 and _bend(np.log(size), logs) < 1e-6:
            return float((logs[-1] - logs[0]) / np.log(size[-1] / size[0]))
    return 0.0


def _bend(x: Floats, y: Floats) -> float:
    """The range of the local slopes, as a share of the steepest: 0 for a straight line."""
    slopes = np.diff(y) / np.diff(x)
    return float(np.ptp(slopes) / np.abs(slopes).max())
