"""A radial factor: kernels of infinite effective rank whose statistic still needs a large n."""

from functools import partial
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, logsumexp

from chaoskit import InputError
from chaoskit.runtime import Floats, checks

from .maxima import CopiesMaximum, LevelSum, binomial_window, gaussian_level, in_blocks, log_of

_TINY = 1e-150  # stands for a scale of zero, so that it can be divided by


class RadialMaximum(LevelSum):
    """The exact law of a maximum of U-statistics whose limit is normal but needs a large n.

    For each coordinate j, an observation holds two independent standard normal vectors g_j and u_j
    of length r. A radial factor R multiplies g_j. It is 1/√q with probability q, and otherwise 0.
    With primes for the second observation, the kernel is

        h_j = (R·⟨g_j, u′_j⟩ + R′·⟨g′_j, u_j⟩)/√(2r).

    The law is the limit as r grows, so the kernels have infinite effective rank. The limit in n is
    then normal, and `gaussian()` is both the chaos maximum and the Gaussian one.

    It is hard because the statistics have a random scale. If c observations have R > 0, each
    standardised statistic is normal with variance c/(nq). All of the error is due to n, and it is
    large until nq is large.

    Parameters
    ----------
    n : int
        The sample size, at least 2.
    p : int, float or mpmath number
        The number of coordinates, from 1 to any size. The sizes of the levels, such as √p, are not
        rounded.
    q : float
        The probability that R is not zero, in (0, 1).
    weight : float, default 1.0
        ε, which is 1 or lies in (0, 0.9]. Below 1, the coordinates are √(1 − ε²)·G_k + ε·h_j for j,
        k ≤ √p, with independent normal G_k, as in `TwoLevelMaximum`. Then q may be as small as ε²
        while the paper's moment constant 𝒦 stays bounded.
    shared : bool, default True
        Whether all coordinates share one R. Otherwise each has its own.

    Attributes
    ----------
    constants : dict
        The `K`, `alpha_h` and `alpha_l` that `theory_checks.bounds` takes. K is an upper bound on 𝒦
        at every r.
    weight : float
        ε.
    atoms : ndarray
        Where the cdf jumps: at 0 if the weight is 1, and otherwise nowhere.

    Examples
    --------
    >>> from theory_checks import distances, models
    >>> for n in (100, 1000, 10_000):
    ...     law = models.RadialMaximum(n, p=100, q=0.1)
    ...     print(round(distances.kolmogorov(law, law.gaussian()), 4))
    0.1037
    0.0134
    0.0014
    """

    def __init__(
        self, n: float, p: Any, q: float, *, weight: float = 1.0, shared: bool = True
    ) -> None:
        n, q = float(checks.count("n", n, 2)), checks.level(q, "q")
        if checks.positive("weight", weight) > 0.9 and weight != 1:
            raise InputError(f"weight must be 1, or at most 0.9; got {weight}")
        inner = partial(_SharedFactor if shared else _own_factors, n, q)
        super().__init__(inner, weight, log_of(p), 0.5)
        self.atoms = np.zeros(int(weight == 1))  # every W_j is 0 if c is
        largest = sqrt(1 - weight**2 + weight**2 / q)  # sd of h, given both radial factors
        self.constants = {"K": 1 + (1 / 2 + sqrt(1 / 2)) * largest, "alpha_h": 1, "alpha_l": 0.5}


def _scales(n: float, q: float, depth: float) -> tuple[Floats, Floats]:
    """The values of √(c/(nq)) whose log probabilities are above −`depth`, and those."""
    counts, logs = binomial_window(n, q, depth)
    kept = logs > -depth
    return np.maximum(np.sqrt(counts[kept] / (n * q)), _TINY), logs[kept]


class _SharedFactor:
    """One random scale times a Gaussian maximum."""

    def __init__(self, n: float, q: float, log_p: float) -> None:
        self._scales, logs = _scales(n, q, 36)
        self._masses, self._maximum = np.exp(logs), gaussian_level(log_p)

    def cdf(self, x: ArrayLike) -> Floats:
        def mixture(t: Floats) -> Floats:
            return self._maximum.cdf(t / self._scales) @ self._masses

        return np.minimum(in_blocks(mixture, x, len(self._scales)), 1)

    def rule(self, smoothness: float) -> tuple[Floats, Floats]:
        nodes, weights = self._maximum.rule(smoothness / self._scales.max())
        products = np.outer(self._masses, weights)
        kept = products > 1e-16
        return np.outer(self._scales, nodes)[kept], products[kept]


def _own_factors(n: float, q: float, log_p: float) -> CopiesMaximum:
    scales, logs = _scales(n, q, log_p + 60)
    return CopiesMaximum(partial(mixture_log_tail, scales, logs), log_p)


def mixture_log_tail(scales: Floats, logs: Floats, x: Floats) -> Floats:
    return in_blocks(lambda t: logsumexp(log_ndtr(-t / scales) + logs, axis=1), x, len(logs))
