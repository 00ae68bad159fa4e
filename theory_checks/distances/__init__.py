"""Distances between laws on the line. Each argument is a sample, or a law with a `.cdf`.

With a sample on either side the result is exact for its empirical law, ties included. Between two
laws it comes from an adaptive grid. Discrete laws are recognised, and searched step by step. A law
with both atoms and a density lists its jumps in an attribute `atoms`.
"""

from math import inf, log, sqrt
from typing import Any

from chaoskit.runtime import checks

from . import laws, mixed, samples, transport, variation
from .arguments import checked_lower, checked_range, is_law, prepare
from .boxes import hyperrectangle

__all__ = [
    "concentration_modulus",
    "hyperrectangle",
    "kolmogorov",
    "levy",
    "noise_floor",
    "total_variation",
    "wasserstein",
]


def kolmogorov(a: Any, b: Any, *, lower: float = -inf) -> float:
    """sup |P(a ≤ t) − P(b ≤ t)| over t ≥ `lower`."""
    a, b, lower = *_samples_first(a, b), checked_lower(lower)
    if is_law(a):
        return laws.kolmogorov(a, b, lower)
    if is_law(b):
        steps = mixed.Staircase.empirical(a)
        return max(mixed.lead(steps, b, lower), mixed.lead(b, steps, lower))
    return samples.kolmogorov(a, b, lower)


def levy(a: Any, b: Any) -> float:
    """The least u with P(b ≤ t − u) − u ≤ P(a ≤ t) ≤ P(b ≤ t + u) + u for all t."""
    a, b = _samples_first(a, b)
    if is_law(a):
        return laws.levy(a, b)
    if is_law(b):
        steps = mixed.Staircase.empirical(a)
        return max(mixed.levy_lead(steps, b), mixed.levy_lead(b, steps))
    return max(samples.lead(a, b), samples.lead(b, a))


def wasserstein(a: Any, b: Any, *, within: tuple[float, float] | None = None) -> float:
    """W₁ = ∫ |P(a ≤ t) − P(b ≤ t)| dt, over the whole line or over `within` = (low, high)."""
    first, second = (x if is_law(x) else mixed.Staircase.empirical(x) for x in _samples_first(a, b))
    return transport.wasserstein(first, second, checked_range(within))[0]


def total_variation(a: Any, b: Any) -> float:
    """sup |P(a ∈ A) − P(b ∈ A)| over all sets A, for two laws or a sample and a discrete law."""
    a, b = _samples_first(a, b)
    return variation.between_laws(a, b) if is_law(a) else variation.from_sample(a, b, 0.5)[0]


def concentration_modulus(a: Any, u: float, *, lower: float = -inf) -> float:
    """ω(u) = sup P(t < a ≤ t + u) over t ≥ `lower`.

    For the local bounds of Theorem 2.8, `lower` is (ρ − τ₋)/√2.
    """
    a, u, lower = prepare("a", a), checks.positive("u", u), checked_lower(lower)
    if is_law(a):
        return laws.modulus(a, u, lower)
    return samples.fullest_window(a[a > lower], u) / len(a)


def noise_floor(*sizes: int, level: float = 0.05) -> float:
    """The half-width of a confidence band for a distance measured on samples of these sizes.

    Except with probability `level`, the Kolmogorov and Lévy distances are within this of the
    true ones, and the concentration modulus within twice this. It is Massart's form of the
    Dvoretzky–Kiefer–Wolfowitz inequality, so it holds at every size and for any laws.
    """
    level = checks.level(level, "level")
    return sum(sqrt(log(2 * len(sizes) / level) / (2 * checks.count("size", m))) for m in sizes)


def _samples_first(a: Any, b: Any) -> tuple[Any, Any]:
    a, b = prepare("a", a), prepare("b", b)
    return (b, a) if is_law(a) else (a, b)
