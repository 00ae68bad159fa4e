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
    """The law of M_n for h_j = (R⟨g_j, u'_j⟩ + R'⟨g'_j, u_j⟩)/√(2r), in the limit of large r.

    The scores g_j and u_j are independent standard normal vectors of length r. The radial factor
    R is 1/√q with probability q, and otherwise 0. Given the number c of observations with R > 0,
    W_j is normal with variance c/(nq). R is `shared` by all coordinates, or each has its own.

    With a `weight` ε below 1, these kernels are the small level of √(1 − ε²)·G_k + ε·h_j, where
    j, k ≤ √p, as in `TwoLevelMaximum`. Then q may be as small as ε² while 𝒦 stays bounded.

    The effective rank is infinite, so `gaussian()` is the law of both M_Q and max Z. `constants`
    holds the exponents of Assumption 2.1, and a K that is at least 𝒦 at every r.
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
