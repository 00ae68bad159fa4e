"""Size, power and cost of `max_test(nuisance=)`, as a screen for a fitted family of laws.

The optional argument is the number of data sets. The 20 columns are joined by a Gaussian copula.
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import special, stats

import chaoskit as ck

from .bootstrap_t import in_turn
from .timing import machine, print_table

P, ALPHA, DEGREES = 20, 0.05, np.arange(1, 9)
METHODS = ("gram", "signflip", "bootstrap-t")
#: From a table to its fitted probabilities, and its (columns, rows, parameters) scores.
Fit = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def fit_normal(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    z = (x - x.mean(axis=0)) / x.std(axis=0)
    return special.ndtr(z), np.stack([z.T, z.T**2 - 1], axis=2)


def fit_exponential(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    z = x / x.mean(axis=0)
    return -np.expm1(-z), z.T[..., None] - 1


def fit_gamma(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    z = x / x.mean(axis=0)
    gap = -np.log(z).mean(axis=0)
    shape = 0.5 / gap
    for _ in range(5):  # Newton's method
        shape -= (np.log(shape) - special.digamma(shape) - gap) / (
            1 / shape - special.zeta(2, shape)
        )
    return special.gammainc(shape, shape * z), np.stack([z.T - 1, (np.log(z) + gap).T], axis=2)


FAMILIES: dict[str, tuple[Callable[[np.ndarray], np.ndarray], Fit]] = {
    "normal": (np.asarray, fit_normal),
    "exponential": (lambda z: -special.log_ndtr(z), fit_exponential),
    # The sum of two exponentials is gamma(2), and keeps the dependence between columns.
    "gamma(2)": (lambda z: -special.log_ndtr(z).reshape(2, -1, P).sum(axis=0), fit_gamma),
}


def legendre(u: np.ndarray) -> np.ndarray:
    return legvander(2 * u[:, 0] - 1, 8)[:, 1:] * np.sqrt(2 * DEGREES + 1)


KERNELS = [ck.FeatureMap(legendre, 1 / (DEGREES * (DEGREES + 1)), columns=j) for j in range(P)]


def correlated(rows: int, rng: np.random.Generator) -> np.ndarray:
    return (rng.standard_normal((rows, P)) + rng.standard_normal((rows, 1))) / np.sqrt(2)


def screens(x: np.ndarray, fit: Fit, rng: np.random.Generator) -> list[ck.MaxTestResult]:
    u, scores = fit(x)
    options: dict[str, Any] = {"nuisance": list(scores), "n_resamples": 399, "rng": rng}
    return [ck.max_test(u, KERNELS, method=method, **options) for method in METHODS]


def size(family: str, n: int, count: int) -> list[str]:
    (transform, fit), rng = FAMILIES[family], np.random.default_rng([n, len(family)])
    tables = (transform(correlated(n * (1 + (fit is fit_gamma)), rng)) for _ in range(count))
    rates = np.mean([[own.pvalue <= ALPHA for own in screens(x, fit, rng)] for x in tables], axis=0)
    return [f"size, {family}, n = {n}", *(f"{rate:.3f}" for rate in rates), ""]


def power(count: int) -> list[str]:
    rng, found = np.random.default_rng(0), []
    for _ in range(count):
        x = correlated(100, rng)
        x[:, 0] = special.gammaincinv(4, special.ndtr(x[:, 0]))
        ours = [own.rejected[0] for own in screens(x, fit_normal, rng)]
        found.append([*ours, stats.shapiro(x[:, 0]).pvalue <= ALPHA / P])
    return [
        "power, one gamma(4) column among normals, n = 100",
        *(f"{own:.2f}" for own in np.mean(found, 0)),
    ]


def cost(label: str, n: int, kernels: list[Any]) -> list[str]:
    u, scores = fit_normal(correlated(n, np.random.default_rng(0)))
    plain = partial(ck.max_test, u, kernels, method="signflip", rng=0)
    fitted = partial(plain, nuisance=list(scores[: len(kernels)]))
    return [f"{label}, n = {n:,}", *in_turn(plain, fitted, 9)]


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    warnings.simplefilter("ignore", ck.ChaoskitWarning)
    print(machine())
    dense = [ck.PairFunction(lambda a, b: -abs(a - b.T), columns=j) for j in range(4)]
    jobs = [("20 feature maps", 100, KERNELS), ("20 feature maps", 10_000, KERNELS)]
    jobs.append(("4 dense kernels", 2000, dense))
    print_table(["Time", "Plain", "`nuisance`", "Ratio"], (cost(*job) for job in jobs))
    rows = [partial(size, family, n, count) for family in FAMILIES for n in (100, 400)]
    headings = [f"{count:,} data sets", *METHODS, "Shapiro–Wilk with Bonferroni"]
    print_table(headings, (row() for row in (*rows, partial(power, count))))


if __name__ == "__main__":
    main()
