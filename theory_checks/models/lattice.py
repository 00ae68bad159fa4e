"""Lattice scores: rank-one kernels whose statistic is a function of one binomial count."""

from math import log, sqrt
from typing import Any

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats, checks

from .maxima import ListedLaw, binomial_window


class LatticeMaximum(ListedLaw):
    """The exact law of the largest of p independent U-statistics of Bernoulli data.

    Each kernel is h(x, y) = sign·xy, for standardised Bernoulli(q) scores x and y. If c of the n
    observations are successes, its standardised U-statistic is

        W_n = sign · {(c − nq)² − c(1 − q)² − (n − c)q²} / {q(1 − q)·√(2n(n − 1))}.

    It is hard because W_n moves in steps of order n^(−1/2), while its limit is continuous. For a
    small q, the scores' skewness also distorts the far tail, where the maximum lies.

    Parameters
    ----------
    n : int
        The sample size, at least `order`. The law is listed step by step, which takes about √(nq
        log p) numbers. More than 20 million are refused.
    p : int
        The number of statistics, from 1 to 10³⁰⁰.
    q : float
        The probability of a success, in (0, 1).
    sign : {1, -1}, default 1
        The sign of the kernel.
    order : int, default 2
        The order of the kernel, which is the product of this many scores.

    Attributes
    ----------
    chaos : law
        The limit to compare it with. At order 2 it is the maximum of p independent copies of
        sign·(Z² − 1)/√2, for a standard normal Z.
    constants : dict
        The `K`, `alpha_h` and `alpha_l` that `theory_checks.bounds` takes. K is 1 plus the largest
        sizes of the kernel and of its score. The paper's bounds are for order 2.

    Examples
    --------
    >>> from theory_checks import distances, models
    >>> for n in (10**2, 10**4, 10**6):
    ...     law = models.LatticeMaximum(n, p=100, q=0.5)
    ...     print(round(distances.kolmogorov(law, law.chaos), 4))
    0.1159
    0.0108
    0.0011
    """

    def __init__(self, n: int, p: float, q: float, *, sign: int = 1, order: int = 2) -> None:
        size, q = float(checks.count("n", n, checks.count("order", order, 2))), checks.level(q, "q")
        if sign not in (1, -1):
            raise ck.InputError(f"sign must be 1 or -1; got {sign!r}")
        limit = ck.Chaos([sign]) if order == 2 else ck.HermiteChaos(order, sign)
        self.chaos: Any = limit.maximum(p)
        odds = max(q / (1 - q), (1 - q) / q)  # the largest squared score
        self.constants = {"K": 1 + odds ** (order / 2) + sqrt(odds), "alpha_h": 0, "alpha_l": 0}

        counts, logs = binomial_window(size, q, log(p) + 40)
        values = sign * _krawtchouk(counts, size, q, order)
        rising = np.argsort(values, kind="stable")
        self._values = values[rising]
        # Each step's upper tail is summed from the far end, since the maximum lives at 1/p.
        tails = np.cumsum(np.exp(logs[rising] + log(p) / 2)[::-1])[::-1] / sqrt(p)
        with np.errstate(divide="ignore"):
            levels = np.exp(float(p) * np.log1p(-np.minimum(tails[1:], 1)))
        self._levels = np.concatenate([[0], levels, [1]])


def _krawtchouk(counts: Floats, n: float, q: float, order: int) -> Floats:
    """W_n is the orthonormal polynomial of the count, of this degree: use their recurrence."""
    spread = sqrt(q * (1 - q))
    sums, skewness = (counts - n * q) / spread, (1 - 2 * q) / spread
    before, here = np.zeros(len(counts)), np.ones(len(counts))
    for k in range(order):
        after = (sums - k * skewness) * here - sqrt(k * (n - k + 1)) * before
        before, here = here, after / sqrt((k + 1) * (n - k))
    return here


class PairedCoinsMaximum(ListedLaw):
    """The law of M_n for the paired MMD kernels of p independent columns of fair coins.

    Any kernel then gives h ∝ (x − y)(x′ − y′). If N of the n pairs differ, and their differences
    sum to S, then W_n = √2·(S² − N)/√(n(n − 1)). M_Q is that of p chaoses of rank one.
    """

    def __init__(self, n: int, p: int) -> None:
        values, masses, depth = [], [], log(checks.count("p", p)) + 25
        for differing, log_mass in zip(*binomial_window(n, 0.5, depth), strict=True):
            if log_mass > -depth:
                positive, logs = binomial_window(differing, 0.5, depth)
                values.append((2 * positive - differing) ** 2 - differing)
                masses.append(np.exp(log_mass + logs))
        atoms, places = np.unique(np.concatenate(values), return_inverse=True)
        levels = np.cumsum(np.bincount(places, np.concatenate(masses)))
        self._values = atoms * sqrt(2 / (n * (n - 1)))
        self._levels = np.append(0, levels / levels[-1]) ** p
