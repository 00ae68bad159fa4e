"""Theorems whose errors come from simulation."""

from math import log, sqrt

import numpy as np
from scipy import special, stats

from theory_checks import Measurement

from .theorem import BATCH, Theorem

NORMAL = stats.norm()


def standardised_sum(law):
    mean, sd = law.mean(), law.std()
    return lambda n, rng: (law.rvs((n, BATCH), random_state=rng) - mean).sum(0) / (sd * sqrt(n))


def gamma_sum(n, rng):
    return (rng.gamma(n, size=BATCH) - n) / sqrt(n)


def largest_uniform(n, rng):
    return rng.random(BATCH) ** (1 / n)


def exponential_median(n, rng):
    return sqrt(n) * (-np.log(rng.beta((n + 1) / 2, (n + 1) / 2, BATCH)) - log(2))


def first_shared_birthday(days, rng):
    distinct = np.cumprod(1 - np.arange(days + 1) / days)
    return (1 + np.searchsorted(1 - distinct, rng.random(BATCH))) / sqrt(days)


def signed_ranks(n, rng):
    ranks = np.arange(1.0, n + 1)
    return ranks @ (2.0 * rng.integers(2, size=(n, BATCH), dtype=bool) - 1) / sqrt(ranks @ ranks)


def walk_maximum(n, rng):
    walk = (2 * rng.integers(2, size=(n, BATCH), dtype=np.int8) - 1).cumsum(0, dtype=np.int8)
    return np.maximum(walk.max(0), 0) / sqrt(n)


def largest_mean(n):
    """E max |mean| over n columns of n standard normals."""
    top = largest_uniform(n, np.random.default_rng(n))
    return Measurement.mean(special.ndtri((1 + top) / 2) / sqrt(n))


def empirical_process(n):
    """E sup |F_n − F| for n uniforms."""
    x = np.sort(np.random.default_rng(n).random((2000, n)))
    return Measurement.mean(np.abs(x - (np.arange(n) + 0.5) / n).max(axis=1) + 0.5 / n)


def largest_spacing(n):
    gaps = np.random.default_rng(n).exponential(size=(2000, n + 1))
    return Measurement.mean(gaps.max(axis=1) / gaps.sum(axis=1))


# fmt: off
THEOREMS = [
    Theorem("Berry–Esseen, Beta(1, 1.3)", standardised_sum(stats.beta(1, 1.3)), NORMAL,
            [1, 2, 4], -1 / 2, -1),
    Theorem("Berry–Esseen, exponential", gamma_sum, NORMAL, [10, 100, 1000], -1 / 2, -1),
    Theorem("Berry–Esseen, coin tosses",
            lambda n, rng: (2 * rng.binomial(n, 0.5, BATCH) - n) / sqrt(n), NORMAL,
            [10, 20, 50, 100], -1 / 2, -1),
    Theorem("Sums of uniforms", standardised_sum(stats.uniform()), NORMAL, [1, 2, 4, 8], -1, -2),
    Theorem("Exponential maxima", lambda n, rng: -np.log(n * (1 - largest_uniform(n, rng))),
            stats.gumbel_r(), [5, 10, 20, 40], -1, -2),
    Theorem("Median of exponentials", exponential_median, NORMAL, [5, 11, 21, 51, 101], -1 / 2, -1),
    Theorem("Rényi's geometric limit", lambda p, rng: p * rng.geometric(p, BATCH), stats.expon(),
            [0.2, 0.1, 0.05, 0.02], 1, 3 / 2, {"variable": "p", "limit": "zero"}),
    Theorem("Birthday problem", first_shared_birthday, stats.rayleigh(),
            [10, 100, 1000], -1 / 2, -1),
    Theorem("Wilcoxon's signed ranks", signed_ranks, NORMAL, [5, 10, 20, 40], -1, -2),
    Theorem("Maximum of a random walk", walk_maximum, stats.halfnorm(),
            [10, 20, 50, 100], -1 / 2, -1),
    Theorem("Central limit theorem, Wasserstein", gamma_sum, NORMAL, [1, 4, 16, 64], -1 / 2, -1,
            {"distance": "wasserstein", "within": (-10, 10)}),
    Theorem("Largest of n means", largest_mean, None, [10, 100, 1000, 10_000],
            (-1 / 2, lambda n: sqrt(log(n) / n)), -1 / 2),
    Theorem("Empirical process", empirical_process, None, [10, 100, 1000], -1 / 2, -2 / 3),
    Theorem("Largest uniform spacing", largest_spacing, None, [10, 100, 1000],
            (-1, lambda n: log(n) / n), -1),
]
# fmt: on
