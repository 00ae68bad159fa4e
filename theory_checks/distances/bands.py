"""Confidence bands for a cdf that narrow in the tails, and the intervals that follow from them.

For m uniform draws, of which N(t) are at most t, and any θ > 0, (1 + θ/t)^N(t) / (1 + θ)^m is a
martingale of mean 1 as t falls from 1 to 0. By Ville's inequality, except with probability e^(−c),

    t > θ / (exp{(m log(1 + θ) + c) / N(t)} − 1)    for every t at once.

Each θ makes this touch the binomial Chernoff bound at one height of the cdf. So a few dozen, which
share the risk, give a band whose width follows √(F(1 − F)/m). It holds for any law and any m.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, expm1, log, sqrt
from typing import Any

import numpy as np
from scipy.special import betaincinv, expit, rel_entr

from chaoskit.runtime import Floats

from . import mixed, samples
from .arguments import is_law
from .mixed import Staircase


@dataclass(frozen=True)
class Band:
    """An `estimate` of a cdf, which lies between `below` and `above`. A law is its own band."""

    estimate: Any
    below: Any
    above: Any


def band(source: Any, risk: float, copies: float = 1) -> Band:
    """For the maximum of `copies` independent draws from the law behind a sorted sample."""
    if is_law(source):
        return Band(source, source, source)
    steps = Staircase.empirical(source)
    ranks, least, most = _limits(len(source), risk, copies)
    points = source[ranks - 1]
    return Band(
        steps if copies == 1 else Staircase(source, steps.levels**copies, steps.spread),
        Staircase(points, np.append(0, least) ** copies, steps.spread),
        Staircase(points, np.append(most, 1) ** copies, steps.spread),
    )


def distance_interval(a: Band, b: Band, kind: str, lower: float) -> tuple[float, float, float]:
    """The Kolmogorov or Lévy distance of the estimates, then the least and most in the bands."""

    def widest(*pairs: tuple[Any, Any]) -> float:
        if kind == "levy":
            return max(mixed.levy_lead(*pair) for pair in pairs)
        return max(mixed.lead(*pair, lower) for pair in pairs)

    value = widest((a.estimate, b.estimate), (b.estimate, a.estimate))
    low = widest((a.below, b.above), (b.below, a.above))
    high = widest((a.above, b.below), (b.above, a.below))
    return value, min(low, value), max(high, value)


def modulus_interval(
    sample: Floats, u: float, lower: float, risk: float
) -> tuple[float, float, float]:
    """ω(u) for a sorted sample, then the least and the most for the law behind it.

    The probability between order statistics k apart is Beta(k, m + 1 − k). Half of the risk is
    shared among all such pairs, which suits small windows. Half goes to the DKW band, for large.
    """
    size, count = len(sample), samples.fullest_window(sample[sample > lower], u)
    value, width, each = count / size, sqrt(2 * log(4 / risk) / size), risk / 2 / (size + 2) ** 2
    low = betaincinv(count - 1, size - count + 2, each) if count > 1 else 0.0
    high = 1 - betaincinv(size - count, count + 1, each) if count < size else 1.0
    return value, max(low, value - width), min(high, value + width)


@lru_cache(maxsize=16)
def _limits(size: int, risk: float, copies: float) -> tuple[Any, Floats, Floats]:
    """Ranks r, with a lower limit for F at the r-th draw and an upper limit for F just before it.

    The ranks are about a sixteenth of a standard error apart, so skipping the rest costs little.
    """
    angles = np.linspace(0, np.pi / 2, ceil(16 * np.pi * sqrt(size)))
    ranks = np.unique(np.rint(1 + (size - 1) * np.sin(angles) ** 2).astype(np.int64))
    median = -log(expm1(log(2) / copies))  # the log-odds of F where F^copies is 1/2
    least = _lower_limits(ranks, size, risk / 2, median)
    return ranks, least, 1 - _lower_limits(size + 1 - ranks, size, risk / 2, -median)


def _lower_limits(counts: Any, size: int, risk: float, centre: float) -> Floats:
    """Lower limits for F where `counts` draws lie at or below. Most risk is spent at `centre`."""
    reach = log(size) + 1
    offsets = np.arange(-ceil(2 * reach), ceil(2 * reach) + 1.0)
    log_odds = np.clip(centre, -reach, reach) + offsets
    heights, shares = expit(log_odds[abs(log_odds) <= reach]), 1 / (1 + offsets**2)
    shares = shares[abs(log_odds) <= reach]
    costs = np.log(shares.sum() / shares / risk)
    low, high = np.zeros_like(heights), heights
    for _ in range(50):  # where the Chernoff bound is e^(−cost). Any other value is valid too.
        middle = (low + high) / 2
        far = size * (rel_entr(heights, middle) + rel_entr(1 - heights, 1 - middle)) > costs
        low, high = np.where(far, middle, low), np.where(far, high, middle)
    limits = np.zeros(len(counts))
    for theta, cost in zip((heights - low) / (1 - heights), costs, strict=True):
        power = np.minimum((size * np.log1p(theta) + cost) / counts, 700)
        limits = np.maximum(limits, theta / np.expm1(power))
    return limits
