"""Distances between laws, given as samples or as objects with a `cdf`.

A sample stands for its empirical law, ties included. These functions return plain numbers.
`theory_checks.Measurement.distance` adds a confidence interval for the law behind a sample.

Between two continuous laws, a supremum is found on an adaptive grid. That resolves about 10⁻¹³, and
can miss a gap that lies wholly within a cell of probability 1/64. A discrete law is recognised from
its cdf, and none of its steps is missed. Its atoms count as those of the other side if they agree
to 13 digits. A law with both atoms and a density must list its jumps in an attribute `atoms`.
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
    """The Kolmogorov distance: the largest gap between two cdfs.

    It is the supremum of `|P(a ≤ t) − P(b ≤ t)|` over t. With a sample of size m on either side, it
    is exact for the empirical law, ties included, and takes time O(m log m).

    Parameters
    ----------
    a, b : array_like or law
        Each is a one-dimensional sample, a law with a `cdf` method such as `scipy.stats.norm()`, or
        a cdf itself.
    lower : float, default -inf
        Only t ≥ `lower` counts.

    Returns
    -------
    float
        The distance, between 0 and 1.

    Notes
    -----
    Between two continuous laws the supremum is found on an adaptive grid. That resolves about
    10⁻¹³, and can miss a gap that lies wholly within a cell of probability 1/64. No step of a
    discrete law is missed, and atoms that agree to 13 digits count as one. A law with both atoms
    and a density must list its jumps in an attribute `atoms`.

    Examples
    --------
    >>> from scipy import stats
    >>> from theory_checks import distances
    >>> round(distances.kolmogorov(stats.t(5), stats.norm()), 4)
    0.0305
    >>> distances.kolmogorov([1, 2, 3, 4], [3, 4, 5, 6])
    0.5
    """
    a, b, lower = *_samples_first(a, b), checked_lower(lower)
    if is_law(a):
        return laws.kolmogorov(a, b, lower)
    if is_law(b):
        steps = mixed.Staircase.empirical(a)
        return max(mixed.lead(steps, b, lower), mixed.lead(b, steps, lower))
    return samples.kolmogorov(a, b, lower)


def levy(a: Any, b: Any) -> float:
    """The Lévy distance: the gap between two cdfs when a shift sideways is also allowed.

    It is the least u such that, for all t,

        P(b ≤ t − u) − u ≤ P(a ≤ t) ≤ P(b ≤ t + u) + u.

    It never exceeds the Kolmogorov distance, and unlike that distance it depends on the units. For
    samples of size m it is exact, ties included, and takes time O(m log m). Between two laws it has
    the limits that `kolmogorov` describes.

    Parameters
    ----------
    a, b : array_like or law
        Each is a one-dimensional sample, a law with a `cdf` method such as `scipy.stats.norm()`, or
        a cdf itself.

    Returns
    -------
    float
        The distance, between 0 and 1.

    Examples
    --------
    Two point masses that are close together are close in this distance only.

    >>> from theory_checks import distances
    >>> round(distances.levy([0.0], [0.01]), 4), distances.kolmogorov([0.0], [0.01])
    (0.01, 1.0)
    """
    a, b = _samples_first(a, b)
    if is_law(a):
        return laws.levy(a, b)
    if is_law(b):
        steps = mixed.Staircase.empirical(a)
        return max(mixed.levy_lead(steps, b), mixed.levy_lead(b, steps))
    return max(samples.lead(a, b), samples.lead(b, a))


def wasserstein(a: Any, b: Any, *, within: tuple[float, float] | None = None) -> float:
    """The Wasserstein distance W₁: the area between two cdfs.

    It is the integral of `|P(a ≤ t) − P(b ≤ t)|` over t, which is also the least mean distance that
    mass must travel to turn one law into the other.

    Parameters
    ----------
    a, b : array_like or law
        Each is a one-dimensional sample, a law with a `cdf` method such as `scipy.stats.norm()`, or
        a cdf itself.
    within : (float, float), optional
        The range (low, high) of the integral, by default the whole line. The distance is then
        between the laws clipped to that range. A law with very heavy tails is refused without it.

    Returns
    -------
    float
        The distance, in the units of `a` and `b`.

    Examples
    --------
    >>> from scipy import stats
    >>> from theory_checks import distances
    >>> round(distances.wasserstein(stats.norm(), stats.norm(loc=0.3)), 4)
    0.3
    """
    first, second = (x if is_law(x) else mixed.Staircase.empirical(x) for x in _samples_first(a, b))
    return transport.wasserstein(first, second, checked_range(within))[0]


def total_variation(a: Any, b: Any) -> float:
    """The total-variation distance: the most that two laws differ on any event.

    It is the supremum of `|P(a ∈ A) − P(b ∈ A)|` over all sets A.

    Parameters
    ----------
    a, b : array_like or law
        Two laws with a `cdf` method, or a one-dimensional sample and a discrete law. A sample is
        always at distance 1 from a continuous law, so that pair is refused. So are two samples.

    Returns
    -------
    float
        The distance, between 0 and 1.

    Examples
    --------
    >>> from scipy import stats
    >>> from theory_checks import distances
    >>> round(distances.total_variation(stats.binom(100, 0.02), stats.poisson(2)), 4)
    0.0046
    """
    a, b = _samples_first(a, b)
    return variation.between_laws(a, b) if is_law(a) else variation.from_sample(a, b, 0.5)[0]


def concentration_modulus(a: Any, u: float, *, lower: float = -inf) -> float:
    """The most mass that a law puts on an interval of length u.

    This is the paper's ω(u), the supremum of P(t < a ≤ t + u) over t. It says how much a test's
    size can change when its critical value is off by u.

    Parameters
    ----------
    a : array_like or law
        A one-dimensional sample, a law with a `cdf` method, or a cdf itself.
    u : float
        The length of the interval, above 0.
    lower : float, default -inf
        Only intervals that start at t ≥ `lower` count. This keeps away from a law's lower edge. For
        `bounds.anticoncentration_local`, take (ρ − τ₋)/√2.

    Returns
    -------
    float
        ω(u), between 0 and 1.

    Examples
    --------
    The density of χ²₁ is infinite at 0, so ω(u) is of order √u there, and of order u elsewhere.

    >>> from scipy import stats
    >>> from theory_checks import distances
    >>> round(distances.concentration_modulus(stats.chi2(1), 0.01), 4)
    0.0797
    >>> round(distances.concentration_modulus(stats.chi2(1), 0.01, lower=1), 4)
    0.0024
    """
    a, u, lower = prepare("a", a), checks.positive("u", u), checked_lower(lower)
    if is_law(a):
        return laws.modulus(a, u, lower)
    return samples.fullest_window(a[a > lower], u) / len(a)


def noise_floor(*sizes: int, level: float = 0.05) -> float:
    """The error that sampling alone can put into a distance between cdfs.

    Except with probability `level`, the Kolmogorov and Lévy distances of the samples are within
    this of the true ones, and the concentration modulus is within twice this. For k samples it is
    the sum, over their sizes m, of

        √(log(2k/level) / (2m)).

    This is the Dvoretzky–Kiefer–Wolfowitz inequality with Massart's constant, so it holds at every
    size and for any laws.

    Parameters
    ----------
    *sizes : int
        The size of each sample. Give none for a side that is an exact law.
    level : float, default 0.05
        The probability that the error is larger.

    Returns
    -------
    float
        The half-width of the confidence interval.

    Examples
    --------
    An exact law on one side more than halves the floor.

    >>> from theory_checks import distances
    >>> round(distances.noise_floor(10_000, 10_000), 4), round(distances.noise_floor(10_000), 4)
    (0.0296, 0.0136)
    """
    level = checks.level(level, "level")
    return sum(sqrt(log(2 * len(sizes) / level) / (2 * checks.count("size", m))) for m in sizes)


def _samples_first(a: Any, b: Any) -> tuple[Any, Any]:
    a, b = prepare("a", a), prepare("b", b)
    return (b, a) if is_law(a) else (a, b)
