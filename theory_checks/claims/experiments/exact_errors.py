"""Exact errors of the models that several claims search, and the thresholds that follow."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from math import exp, sqrt
from typing import Any

import mpmath
import numpy as np
from numpy.typing import ArrayLike

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks.models import (
    LatticeMaximum,
    RadialMaximum,
    shifted_law,
    statistic_law,
    threshold,
)
from theory_checks.verdicts import Measurement, RateCheck, check_curve

#: 𝒦 and the exponents of Assumption 2.1 for a quadratic form in Gaussian scores.
GAUSSIAN: dict[str, Any] = {"K": 1 + 1 / 2 + 1 / sqrt(2), "alpha_h": 1, "alpha_l": 0.5}

GAUSSIAN_N = [10**k for k in range(2, 13, 2)]
LATTICE_N = [10**k for k in range(2, 9, 2)]
_THRESHOLD_LOG_P = [10, 40, 160, 640]
SMALL_U = [10.0**-k for k in range(2, 9)]


def p_of(log_p: float) -> Any:
    """A whole number, or an mpmath number where no float is large enough."""
    return round(exp(log_p)) if log_p < 700 else mpmath.exp(log_p)


def at_best_eta(bound: Callable[[float], float], n: float) -> float:
    """The bound holds for every failure probability η, so take the η that minimises it."""
    return min(bound(n**-power) for power in (1 / 8, 1 / 2, 1))


def chaos_maximum(spectrum: ck.Spectrum, p: float) -> Any:
    """The law of M_Q for independent coordinates. With p = 1, it is that of identical ones."""
    return ck.JointChaos.independent(spectrum, p).max_law()


def inflated_maximum(excess: float, rank: float, p: float) -> Any:
    """The largest of p flat chaoses, if their scores' variance is 1 + `excess` in place of 1."""
    return shifted_law(
        chaos_maximum(ck.Spectrum([1], rank), p), excess * sqrt(rank / 2), 1 + excess
    )


@dataclass(frozen=True)
class Larger:
    """The law of the larger of two independent variables."""

    first: Any
    second: Any

    def cdf(self, x: ArrayLike) -> Floats:
        return np.multiply(self.first.cdf(x), self.second.cdf(x))


def gaussian_pair(spectrum: ck.Spectrum, n: float, p: float) -> tuple[Any, Any]:
    """The laws of M_n and M_Q, for independent coordinates and Gaussian scores."""
    return statistic_law(spectrum, round(n)).maximum(p), chaos_maximum(spectrum, p)


@cache
def gaussian_error(
    kind: str, spectrum: ck.Spectrum, n: float, p: float, **options: Any
) -> Measurement:
    return Measurement.distance(*gaussian_pair(spectrum, n, p), kind, **options)


@cache
def lattice_error(kind: str, n: float, p: float, q: float, sign: int = 1) -> Measurement:
    law = LatticeMaximum(round(n), p, q, sign=sign)
    return Measurement.distance(law, law.chaos, kind)


def lattice_constants(q: float) -> dict[str, Any]:
    return LatticeMaximum(2, 1, q).constants


def radial_error(law: RadialMaximum, kind: str = "kolmogorov") -> Measurement:
    return Measurement.distance(law, law.gaussian(), kind)


def faint_radial(n: float, p: Any, count: float, shared: bool = True) -> RadialMaximum:
    """A radial factor that is non-zero in about `count` rows, weighted to keep 𝒦 bounded."""
    return RadialMaximum(round(n), p, count / n, weight=min(sqrt(count / n), 0.9), shared=shared)


def n_needed_in_log_p(name: str, kind: str, exponent: float) -> RateCheck:
    """The n at which the error of Bernoulli(0.1) scores is 0.05, against log p."""
    needed = [_lattice_threshold(kind, size) for size in _THRESHOLD_LOG_P]
    return check_curve(needed, _THRESHOLD_LOG_P, exponent, variable="log p", name=name)


@cache
def _lattice_threshold(kind: str, log_p: float) -> Measurement:
    def error(n: float) -> float:
        return lattice_error(kind, n, p_of(log_p), 0.1).value

    return threshold(error, 3 * log_p**3, accuracy=0.004)


def n_needed_in_k(name: str, kind: str, exponent: float) -> RateCheck:
    """The n at which the error of a rare radial factor is 0.05, against 𝒦."""
    rarities = [1e-2, 1e-4, 1e-6, 1e-8]
    needed = [_radial_threshold(kind, q) for q in rarities]
    grid = [RadialMaximum(2, 100, q).constants["K"] for q in rarities]
    return check_curve(needed, grid, exponent, variable="K", name=name)


@cache
def _radial_threshold(kind: str, q: float) -> Measurement:
    def error(n: float) -> float:
        return radial_error(RadialMaximum(round(n), 100, q), kind).value

    return threshold(error, 10 / q, accuracy=0.004)


def modulus_rate(
    name: str,
    case: Callable[[Any], tuple[Any, ...]],
    grid: Iterable[float],
    exponent: float,
    **options: Any,
) -> RateCheck:
    """The modulus for the (law or sample, u[, lower]) that `case(x)` returns."""
    options = {"variable": "u", "limit": "zero"} | options
    return check_curve(
        lambda x: Measurement.modulus(*case(x)), grid, exponent, name=name, **options
    )
