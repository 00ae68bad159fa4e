"""Perturbed scores: a positive spectrum of any decay whose error still falls like n^(−1/2)."""

from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

import chaoskit as ck
from chaoskit.runtime import Floats, checks

from .exact import statistic_law
from .maxima import binomial_window

_DEPTH = 25  # tails of mass below e to minus this are left out
_STEPS_PER_SD = 400


class _ShiftedLaw:
    """The law of `scale`·Y + S, for Y from `law` and an independent S with these `masses`.

    Both are put on one grid. Each value of S is split between two neighbours, keeping its mean.
    """

    def __init__(self, law: ck.Chaos, scale: float, shifts: Floats, masses: Floats) -> None:
        from scipy.interpolate import CubicSpline
        from scipy.signal import fftconvolve

        step, lowest = scale / _STEPS_PER_SD, shifts.min()
        cells, parts = np.divmod((shifts - lowest) / step, 1)
        binned = np.bincount(
            np.append(cells, cells + 1).astype(int), np.append(masses * (1 - parts), masses * parts)
        )
        own = np.arange(law.ppf(1e-11), law.isf(1e-11), 1 / _STEPS_PER_SD)
        knots = own[0] + np.ptp(own) * np.linspace(0, 1, 400) ** 2  # close near the lower edge
        total = fftconvolve(np.diff(CubicSpline(knots, law.cdf(knots))(own), prepend=0), binned)
        self._levels = np.minimum(np.cumsum(np.maximum(total, 0)), 1)
        self._points = scale * own[0] + lowest + step * np.arange(len(total))

    def cdf(self, x: ArrayLike) -> Floats:
        """Return the probability that the maximum is at most x, for a number or an array."""
        return np.interp(np.asarray(x, dtype=float), self._points, self._levels, 0, 1)


class PerturbedMaximum(_ShiftedLaw):
    """The exact law of the larger of two U-statistics whose first scores differ by a rare term.

    Two kernels h(x, y) = Σ λ_r x_r y_r share their eigenvalues, and all their scores x_r but the
    first. The shared scores are normal. The first is

        √(1 − ε²)·u ± ε·v,

    with one sign for each kernel. Here u is a random sign, and v is a standardised Bernoulli(q)
    variable.

    It is hard because the maximum gains about `ε·|Σu|·|Σv|/n`, and Σv is far from normal while nq
    is small. Taking q = 1/n and ε = √q keeps that score bounded, yet moves the maximum by n^(−1/2).
    So the error has that order however smooth the other eigenvalues make the law.

    Parameters
    ----------
    spectrum : chaoskit.Spectrum or array_like
        The eigenvalues λ. The first must be positive, have multiplicity 1, and be under 0.999 of
        ‖λ‖. The cdfs come from a grid, which suits a spectrum of many small terms. They are good to
        about 10⁻⁷ for λ_r = r⁻² and λ_r = e⁻ʳ.
    n : int
        The sample size, from 2 to 10⁸.
    q : float
        The probability of the rare event, in (0, 1). nq must be at most 30.
    weight : float
        ε, in (0, 1).

    Attributes
    ----------
    chaos : law
        The limit to compare it with: the maximum of the two Gaussian chaoses. It has a `cdf`.
    constants : dict
        The `K`, `alpha_h` and `alpha_l` that `theory_checks.bounds` takes. K is an upper bound on
        the paper's moment constant 𝒦.

    Examples
    --------
    >>> from theory_checks import distances, models
    >>> for n in (10**4, 10**6):
    ...     law = models.PerturbedMaximum([r**-2 for r in range(1, 21)], n, 1 / n, n**-0.5)
    ...     print(f"{distances.kolmogorov(law, law.chaos):.5f}")
    0.00030
    0.00003
    """

    def __init__(self, spectrum: ck.Spectrum | ArrayLike, n: int, q: float, weight: float) -> None:
        spectrum, n = ck.Spectrum.of(spectrum), checks.count("n", n, 2)
        q, weight = checks.level(q, "q"), checks.level(weight, "weight")
        first = spectrum.eigenvalues[0] / spectrum.norm
        if spectrum.df[0] != 1 or not 0 < first < 0.999:
            raise ck.InputError(
                "the first eigenvalue must be positive and simple, and under 0.999 of the norm"
            )
        if n * q > 30 or n > 10**8:
            raise ck.InputError(f"n must be at most 1e8, and n·q at most 30; got {n} and {n * q:g}")
        rest, scale = ck.Spectrum(spectrum.eigenvalues[1:], spectrum.df[1:]), sqrt(1 - first**2)
        values, masses = _larger_statistic(n, q, weight)
        super().__init__(statistic_law(rest, n), scale, first * values, masses)
        values, masses = _larger_chaos(weight)
        self.chaos = _ShiftedLaw(ck.Chaos(rest), scale, first * values, masses)
        largest = 1 + weight * sqrt(max(q / (1 - q), (1 - q) / q))  # of the first score
        bound = 1 + (1 + largest**2) / 2 + (1 + largest) / sqrt(2)
        self.constants = {"K": bound, "alpha_h": 1, "alpha_l": 0.5}


def _larger_statistic(n: int, q: float, weight: float) -> tuple[Floats, Floats]:
    """The values of the larger of the first scores' two W_n, and their probabilities."""
    values, masses, variance = [], [], q * (1 - q)
    for count, log_mass in zip(*binomial_window(n, q, _DEPTH), strict=True):
        if log_mass < -_DEPTH:
            continue
        # The sums of u over the rows where v is large, and over the others.
        (rare, rare_logs), (common, common_logs) = (
            binomial_window(rows, 0.5, _DEPTH) for rows in (count, n - count)
        )
        rare, common = 2 * rare[:, None] - count, 2 * common - (n - count)
        uu = (rare + common) ** 2 - n
        uv = ((rare + common) * (count - n * q) - (1 - q) * rare + q * common) / sqrt(variance)
        vv = ((count - n * q) ** 2 - count * (1 - q) ** 2 - (n - count) * q**2) / variance
        sums = (1 - weight**2) * uu + 2 * weight * sqrt(1 - weight**2) * np.abs(uv) + weight**2 * vv
        values.append(sums.ravel() / sqrt(2.0 * n * (n - 1)))
        masses.append(np.exp(log_mass + rare_logs[:, None] + common_logs).ravel())
    return np.concatenate(values), np.concatenate(masses)


def _larger_chaos(weight: float) -> tuple[Floats, Floats]:
    """A quadrature rule for {(√(1 − ε²)·|Z| + ε·|Z'|)² − 1}/√2, by midpoints in Z and Z'."""
    many, few = ((np.arange(count) + 0.5) * 7 / count for count in (4000, 200))
    roots = np.add.outer(sqrt(1 - weight**2) * many, weight * few)
    masses = np.exp(-np.add.outer(many**2, few**2) / 2)
    return (roots.ravel() ** 2 - 1) / sqrt(2), masses.ravel() / masses.sum()
