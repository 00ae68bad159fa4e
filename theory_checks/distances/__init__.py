"""Distances between laws on the line. Each argument is a sample, or a law with a `.cdf`.

With a sample on either side the result is exact for its empirical law, ties included. Between two
laws it comes from an adaptive grid that is refined around the largest gaps.
"""

from math import inf, log, sqrt
from typing import Any

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import checks

from . import laws, mixed, samples
from .boxes import hyperrectangle

__all__ = ["concentration_modulus", "hyperrectangle", "kolmogorov", "levy", "noise_floor"]


def kolmogorov(a: Any, b: Any, *, lower: float = -inf) -> float:
    """sup |P(a ≤ t) − P(b ≤ t)| over t ≥ `lower`."""
    a, b, lower = *_samples_first(a, b), _checked_lower(lower)
    if is_law(a):
        return laws.kolmogorov(a.cdf, b.cdf, lower)
    return mixed.kolmogorov(a, b.cdf, lower) if is_law(b) else samples.kolmogorov(a, b, lower)


def levy(a: Any, b: Any) -> float:
    """The least u with P(b ≤ t − u) − u ≤ P(a ≤ t) ≤ P(b ≤ t + u) + u for all t."""
    a, b = _samples_first(a, b)
    if is_law(a):
        return laws.levy(a.cdf, b.cdf)
    return mixed.levy(a, b.cdf) if is_law(b) else max(samples.lead(a, b), samples.lead(b, a))


def concentration_modulus(a: Any, u: float, *, lower: float = -inf) -> float:
    """ω(u) = sup P(t < a ≤ t + u) over t ≥ `lower`.

    For the local bounds of Theorem 2.8, `lower` is (ρ − τ₋)/√2.
    """
    a, u, lower = _prepare("a", a), checks.positive("u", u), _checked_lower(lower)
    if is_law(a):
        return laws.modulus(a.cdf, u, lower)
    return samples.fullest_window(a[a > lower], u) / len(a)


def noise_floor(*sizes: int, level: float = 0.05) -> float:
    """The half-width of a confidence band for a distance measured on samples of these sizes.

    Except with probability `level`, the Kolmogorov and Lévy distances are within this of the
    true ones, and the concentration modulus within twice this. It is Massart's form of the
    Dvoretzky–Kiefer–Wolfowitz inequality, so it holds at every size and for any laws.
    """
    level = checks.level(level, "level")
    return sum(sqrt(log(2 * len(sizes) / level) / (2 * checks.count("size", m))) for m in sizes)


def is_law(given: Any) -> bool:
    return callable(getattr(given, "cdf", None))


def _prepare(name: str, given: Any) -> Any:
    return given if is_law(given) else np.sort(checks.finite_array(name, given, 1))


def _samples_first(a: Any, b: Any) -> tuple[Any, Any]:
    a, b = _prepare("a", a), _prepare("b", b)
    return (b, a) if is_law(a) else (a, b)


def _checked_lower(lower: float) -> float:
    if not lower < inf:
        raise InputError(f"lower must be a number below infinity; got {lower!r}")
    return float(lower)
