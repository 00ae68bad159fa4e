"""Theorems whose errors come from exact laws."""

from math import exp, log, pi, sqrt

import numpy as np
from scipy import optimize, special, stats

from theory_checks import Measurement

from .theorem import Theorem, exactly, on_atoms, with_cdf

NORMAL, GUMBEL = stats.norm(), stats.gumbel_r()
DECADES = [10, 100, 1000, 10_000]
TOTAL_VARIATION, WASSERSTEIN = {"distance": "total_variation"}, {"distance": "wasserstein"}


def pearson(n):
    a, b = np.nonzero(np.add.outer(np.arange(n + 1), np.arange(n + 1)) <= n)
    counts = np.column_stack([a, b, n - a - b])
    return on_atoms(
        3 * (counts**2).sum(axis=1) / n - n, stats.multinomial.pmf(counts, n, [1 / 3] * 3)
    )


def maximum(survival, p):
    return with_cdf(lambda x: np.exp(p * np.log1p(-survival(x))))


def gamma_maximum(log_p, n=10_000):
    return maximum(lambda x: special.gammaincc(n, np.maximum(n + sqrt(n) * x, 0)), exp(log_p))


def hall_maximum(n):
    b = optimize.brentq(lambda b: 2 * pi * b**2 * exp(b**2) - n**2, 0.1, 10)
    return maximum(lambda x: special.ndtr(-b - x / b), n)


def textbook_maximum(n):
    a = sqrt(2 * log(n))
    b = a - (log(log(n)) + log(4 * pi)) / (2 * a)
    return maximum(lambda x: special.ndtr(-b - x / a), n)


def standardised_normal_maximum(n):
    x = np.linspace(-8, 10, 20_001)
    weights = np.exp((n - 1) * special.log_ndtr(x) - x**2 / 2)
    mean = np.average(x, weights=weights)
    sd = sqrt(np.average((x - mean) ** 2, weights=weights))
    return maximum(lambda x: special.ndtr(-mean - sd * x), n)


def time_positive(n):
    k = np.arange(n + 1)
    returns = stats.binom.pmf(k, 2 * k, 0.5)
    return on_atoms(k / n, returns * returns[::-1])


def records(n):
    masses, chances = np.eye(1, 60)[0], 1 / np.arange(1, n + 1)
    for chance in chances:
        masses = masses * (1 - chance) + np.roll(masses, 1) * chance
    return on_atoms((np.arange(60) - chances.sum()) / sqrt(chances @ (1 - chances)), masses)


def coupons(n):
    seen, share, masses = np.eye(1, n + 1)[0], np.arange(n + 1) / n, []
    for _ in range(round(n * (log(n) + 25))):
        masses.append(seen[-2] / n)
        seen = seen * share + np.roll(seen * (1 - share), 1)
    return on_atoms(np.arange(1, len(masses) + 1) / n - log(n), masses)


def kernel_density_error(n):
    """The mean integrated squared error for normal data, a normal kernel and h = 1.06 n^(−1/5)."""
    h = 1.06 * n**-0.2
    terms = 1 / (n * h) + (1 - 1 / n) / sqrt(1 + h**2) - 2**1.5 / sqrt(2 + h**2) + 1
    return Measurement.exact(terms / (2 * sqrt(pi)))


class NormalMaximaToNormal(Theorem):
    """Its false claim has the right rate and the wrong limit."""

    def check(self, kind):
        if kind == "true":
            return super().check(kind)
        law = exactly(standardised_normal_maximum)
        return Theorem(self.name, law, NORMAL, self.grid, self.true, self.false).check(kind)


# fmt: off
THEOREMS = [
    Theorem("Kolmogorov–Smirnov statistic", exactly(lambda n: stats.kstwo(n, scale=sqrt(n))),
            stats.kstwobign(), [10, 20, 50, 100], -1 / 2, -1),
    Theorem("Student's t", exactly(stats.t), NORMAL, [1, 2, 4, 8, 16], -1, -3 / 2),
    Theorem("Pearson's statistic, 3 cells", exactly(pearson), stats.chi2(2),
            [50, 100, 200, 400], -2 / 3, -1),
    Theorem("Gaussian approximation of maxima, in log p", exactly(gamma_maximum),
            lambda size: maximum(lambda x: special.ndtr(-x), exp(size)),
            [log(p) for p in DECADES], 3 / 2, 1 / 2, {"variable": "log p"}),
    Theorem("Normal maxima, Hall's constants", exactly(hall_maximum), GUMBEL,
            [*DECADES, 10**5, 10**6], (0, lambda n: 1 / log(n)), (0, lambda n: log(n) ** -3)),
    NormalMaximaToNormal("Normal maxima, textbook constants; falsely, to a normal",
            exactly(textbook_maximum), GUMBEL, [100, 1000, 10**4, 10**5, 10**6],
            (0, lambda n: log(log(n)) ** 2 / log(n)), (0, lambda n: 1 / log(n))),
    Theorem("De Moivre–Laplace", exactly(lambda n: stats.binom(n, 0.3)),
            lambda n: stats.norm(0.3 * n, sqrt(0.21 * n)), DECADES, -1 / 2, -2 / 3),
    Theorem("Poisson to normal", exactly(stats.poisson), lambda n: stats.norm(n, sqrt(n)),
            [1, 10, 100, 1000], -1 / 2, (-1 / 2, lambda n: 1 / (sqrt(n) * log(n + 1)))),
    Theorem("Least of n uniforms", exactly(lambda n: stats.beta(1, n, scale=n)), stats.expon(),
            DECADES, -1, (-1, lambda n: 1 / (n * log(n)))),
    Theorem("Wilson–Hilferty cube root", exactly(stats.chi2),
            lambda k: with_cdf(lambda x: special.ndtr(
                (np.cbrt(x / k) - 1 + 2 / (9 * k)) / sqrt(2 / (9 * k)))),
            [2, 5, 10, 20, 50], -1, -3 / 2),
    Theorem("Fisher's square root of χ²", exactly(lambda k: stats.chi(k, scale=sqrt(2))),
            lambda k: stats.norm(sqrt(2 * k - 1)), [5, 10, 20, 40, 80], -1 / 2, -1),
    Theorem("Arcsine law", exactly(time_positive), stats.arcsine(), [10, 20, 50, 100], -1 / 2, -1),
    Theorem("Arcsine law, Wasserstein", exactly(time_positive), stats.arcsine(),
            [10, 20, 50, 100], -1, -3 / 2, WASSERSTEIN),
    Theorem("Number of records", exactly(records), NORMAL, DECADES,
            (0, lambda n: log(n) ** -0.5), (0, lambda n: 1 / log(n))),
    Theorem("Coupon collector", exactly(coupons), GUMBEL, [10, 30, 100, 300],
            (-1, lambda n: log(n) / n), -1),
    Theorem("Law of small numbers, total variation", exactly(lambda n: stats.binom(n, 2 / n)),
            stats.poisson(2), [10, 20, 50, 100], -1, -2, TOTAL_VARIATION),
    Theorem("Sampling without replacement, total variation",
            exactly(lambda n: stats.hypergeom(n, n // 2, 10)), stats.binom(10, 0.5),
            [20, 50, 100, 200, 500], -1, -3 / 2, TOTAL_VARIATION),
    Theorem("A coordinate on the sphere, total variation",
            exactly(lambda n: stats.beta((n - 1) / 2, (n - 1) / 2, -sqrt(n), 2 * sqrt(n))), NORMAL,
            [5, 10, 20, 50, 100], -1, -3 / 2, TOTAL_VARIATION),
    Theorem("Kernel density estimate", kernel_density_error, None,
            [100, 1000, 10**4, 10**5], -4 / 5, -1),
]
# fmt: on
