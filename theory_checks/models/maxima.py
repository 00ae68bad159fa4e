"""Maxima of any number of independent copies, and sums of two such maxima.

Everything goes through log p and the logarithm of one copy's upper tail, so p may be far beyond
the range of a float.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache
from math import ceil, inf, isfinite, log, sqrt
from typing import Any, Protocol

import mpmath
import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from chaoskit import InputError
from chaoskit.runtime import Floats

#: A standard Gumbel variable is outside this range with probability below 2e-13.
_GUMBEL_RANGE = (-3.4, 30.0)
_STEP = 0.25  # of the trapezoidal rule on the Gumbel scale, whose error is about e^(−π²/step)
_CELLS = 2**20  # of a table of points by nodes that is held at once


def log_of(p: Any) -> float:
    """log p, for a float, an integer of any size or an mpmath number."""
    try:
        size = float(mpmath.log(p.item() if hasattr(p, "item") else p))
    except (TypeError, ValueError, AttributeError):
        size = -inf
    if isinstance(p, bool | str) or not isfinite(size) or size < 0:
        raise InputError(f"p must be a finite number, at least 1; got {p!r}")
    return size


def binomial_window(n: float, q: float, depth: float) -> tuple[Floats, Floats]:
    """Binomial(n, q) counts and their log probabilities, less tails of mass below e^(−depth)."""
    reach = sqrt(2 * depth * n * q * (1 - q)) + depth  # by Bernstein's inequality
    if reach > 1e7:
        raise InputError(f"n·q(1 − q) = {n * q * (1 - q):.3g} leaves too many counts to list")
    counts = np.arange(max(0, int(n * q - reach)), min(n, ceil(n * q + reach)) + 1.0)
    ratios = (n - counts[:-1]) / counts[1:] * (q / (1 - q))
    logs = np.append(0, np.cumsum(np.log(ratios)))
    logs -= logs.max()
    return counts, logs - log(np.exp(logs).sum())


def in_blocks(function: Callable[[Floats], Floats], x: ArrayLike, width: int) -> Floats:
    """`function` of a column of points, for which it builds a table of `width` columns."""
    points = np.asarray(x, dtype=float)
    parts = np.array_split(points.reshape(-1, 1), 1 + points.size * width // _CELLS)
    return np.concatenate([function(part) for part in parts]).reshape(points.shape)


def log_mixture(logs: Floats, weights: Floats) -> Floats:
    """log(exp(`logs`) @ `weights`). SciPy's `logsumexp` takes several times as long."""
    largest = np.maximum(logs.max(axis=1), -1e300)
    with np.errstate(divide="ignore"):
        return largest + np.log(np.exp(logs - largest[:, None]) @ weights)


class ListedLaw:
    """A discrete law with the rising atoms `_values`. `_levels` is 0, then its cdf at each."""

    _values: Floats
    _levels: Floats

    def cdf(self, x: ArrayLike) -> Floats:
        """Return the probability that the maximum is at most x, for a number or an array."""
        return self._levels[np.searchsorted(self._values, np.asarray(x, dtype=float), "right")]


class Level(Protocol):
    """The law of a maximum, which can also be integrated against."""

    def cdf(self, x: ArrayLike) -> Floats: ...

    def rule(self, smoothness: float) -> tuple[Floats, Floats]:
        """Nodes and weights that integrate functions which vary on the scale `smoothness`."""


class CopiesMaximum:
    """The maximum of e^`log_p` independent copies of the law with the log upper tail `logsf`."""

    def __init__(self, logsf: Callable[[Floats], Floats], log_p: float) -> None:
        self._logsf, self._log_p = logsf, log_p
        self._rules: dict[int, tuple[Floats, Floats]] = {}

    def cdf(self, x: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(-np.exp(-self._gumbel(np.asarray(x, dtype=float))))

    def rule(self, smoothness: float) -> tuple[Floats, Floats]:
        """The maximum is a rising function of a Gumbel variable: use trapezoids in that."""
        return self._trapezoids(ceil(np.log2(max(self.scale / smoothness, 1))))

    @cached_property
    def scale(self) -> float:
        """How far the maximum moves, at most, for each unit of the Gumbel variable."""
        return float(np.diff(self._trapezoids(0)[0]).max() / _STEP)

    def _trapezoids(self, halvings: int) -> tuple[Floats, Floats]:
        if halvings not in self._rules:
            levels = np.arange(*_GUMBEL_RANGE, _STEP / 2**halvings)
            weights = np.exp(-levels - np.exp(-levels))
            self._rules[halvings] = self._points(levels), weights / weights.sum()
        return self._rules[halvings]

    def _gumbel(self, x: Floats) -> Floats:
        """−log(−log cdf)."""
        tail = np.minimum(self._logsf(x), 0)
        with np.errstate(divide="ignore"):
            return -self._log_p - np.where(tail < -40, tail, np.log(-np.log1p(-np.exp(tail))))

    def _points(self, levels: Floats) -> Floats:
        """Where `_gumbel` reaches these rising levels, by bisection."""
        ends = np.array([-1.0, 1.0])
        while (
            short := np.diff([self._gumbel(ends), levels[[0, -1]]], axis=0)[0] * [-1, 1] > 0
        ).any():
            ends[short] *= 2
        low, high = np.full(len(levels), ends[0]), np.full(len(levels), ends[1])
        for _ in range(48):
            middle = (low + high) / 2
            distinct, places = np.unique(middle, return_inverse=True)
            below = self._gumbel(distinct)[places] < levels
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return (low + high) / 2


@lru_cache(maxsize=64)
def gaussian_level(log_p: float) -> CopiesMaximum:
    """The maximum of e^`log_p` independent standard normals."""
    return CopiesMaximum(_normal_log_tail, log_p)


def _normal_log_tail(x: Floats) -> Floats:
    return log_ndtr(-x)


class LevelSum:
    """max over j and k of √(1 − ε²)·G_k + ε·V_j, which is the sum of the two levels' maxima.

    The G_k are independent standard normals, `inner` is the law of max V_j, and ε is `weight`.
    The inner level has the `share` of log p, or all of it if the weight is 1.
    """

    def __init__(
        self, inner: Callable[[float], Level], weight: float, log_p: float, share: float
    ) -> None:
        self.weight, self._log_p, self._share = weight, log_p, 1.0 if weight == 1 else share
        self._inner = inner(self._share * log_p)

    def cdf(self, x: ArrayLike) -> Floats:
        """Return the probability that the maximum is at most x, for a number or an array."""
        if self.weight == 1:
            return self._inner.cdf(x)
        outer, rest = gaussian_level((1 - self._share) * self._log_p), sqrt(1 - self.weight**2)
        nodes, weights = self._inner.rule(outer.scale * rest / self.weight)
        shifts = self.weight * nodes
        values = in_blocks(lambda t: outer.cdf((t - shifts) / rest) @ weights, x, len(nodes))
        return np.minimum(values, 1)

    def gaussian(self) -> "LevelSum":
        """Return the law of the maximum of the normal vector with the same covariance."""
        return LevelSum(gaussian_level, self.weight, self._log_p, self._share)
