"""Theorems that played no part in the design of the rule, as a test of it on fresh cases."""

from math import log, pi, sqrt

import numpy as np
from scipy import stats

from theory_checks import Measurement

from .theorem import BATCH, Theorem, exactly, on_atoms

NORMAL = stats.norm()


def kendall(n):
    masses = np.ones(1)
    for k in range(2, n + 1):
        masses = np.convolve(masses, np.full(k, 1 / k))
    inversions = np.arange(len(masses)) - n * (n - 1) / 4
    return on_atoms(inversions / sqrt(n * (n - 1) * (2 * n + 5) / 72), masses)


def likelihood_ratio(n, rng):
    """Twice the log likelihood ratio for the mean of n exponentials."""
    mean = rng.gamma(n, size=BATCH) / n
    return 2 * n * (mean - 1 - np.log(mean))


def studentised_mean(n, rng):
    x = rng.exponential(size=(n, BATCH))
    return sqrt(n) * (x.mean(axis=0) - 1) / x.std(axis=0, ddof=1)


def cauchy_maximum(n, rng):
    return np.tan(pi * (rng.random(BATCH) ** (1 / n) - 0.5)) * pi / n


def random_walk_range(n):
    steps = 2 * np.random.default_rng(n).integers(2, size=(2000, n), dtype=np.int8) - 1
    return Measurement.mean(np.ptp(steps.cumsum(axis=1, dtype=np.int16), axis=1) + 1)


def longest_increasing(n):
    """The mean length of the longest increasing subsequence, by patience sorting."""
    rng, piles, rows = np.random.default_rng(n), np.ones((500, 100)), np.arange(500)
    for card in rng.random((n, 500)):
        piles[rows, (piles < card[:, None]).sum(axis=1)] = card
    return Measurement.mean((piles < 1).sum(axis=1))


# fmt: off
THEOREMS = [
    Theorem("Kendall's tau", exactly(kendall), NORMAL, [5, 10, 20, 50], -1, -3 / 2),
    Theorem("Wilks's theorem", likelihood_ratio, stats.chi2(1), [2, 5, 10, 20], -1, -2),
    Theorem("Studentised mean of exponentials", studentised_mean, NORMAL,
            [5, 10, 20, 40], -1 / 2, -1),
    Theorem("Cauchy maxima", cauchy_maximum, stats.invweibull(1), [5, 10, 20, 50], -1, -2),
    Theorem("F to χ²", exactly(lambda n: stats.f(3, n, scale=3)), stats.chi2(3),
            [5, 10, 20, 50, 100], -1, -5 / 4),
    Theorem("Pólya's urn, Wasserstein", exactly(lambda n: on_atoms(
                np.arange(n + 1) / n, stats.betabinom.pmf(np.arange(n + 1), n, 2, 3))),
            stats.beta(2, 3), [10, 100, 1000], -1, (-1, lambda n: 1 / (n * log(n))),
            {"distance": "wasserstein"}),
    Theorem("Negative binomial to Poisson, total variation",
            exactly(lambda r: stats.nbinom(r, r / (r + 4))), stats.poisson(4),
            [1, 2, 5, 10, 20], -1, -3 / 2, {"distance": "total_variation"}),
    Theorem("Range of a random walk", random_walk_range, None, [10, 100, 1000], 1 / 2, 1 / 3),
    Theorem("Longest increasing subsequence", longest_increasing, None,
            [10, 100, 1000], 1 / 2, (0, log)),
]
# fmt: on
