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
WEIGHTS = 1 / (DEGREES * (DEGREES + 1))
METHODS = ("gram", "signflip", "bootstrap-t")
#: From a table to its fitted probabilities, and its (columns, rows, parameters) scores.
Fit = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def fit_normal(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    z = (x - x.mean(axis=0)) / x.std(axis=0)
    return special.ndtr(z), np.stack([z.T, z.T**2 - 1], axis=2)


def fit_regression(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Normal errors, with an intercept and 19 fixed covariates."""
    design = np.c_[np.ones(len(x)), np.random.default_rng(0).normal(size=(len(x), 19))]
    u, scores = fit_normal(x - design @ np.linalg.lstsq(design, x, rcond=None)[0])
    return u, np.concatenate([scores[..., :1] * design, scores[..., 1:]], axis=2)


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
    "normal, given 19 covariates": (np.asarray, fit_regression),
}


def legendre(u: np.ndarray) -> np.ndarray:
    return legvander(2 * u[:, 0] - 1, 8)[:, 1:] * np.sqrt(2 * DEGREES + 1)


KERNELS = [ck.FeatureMap(legendre, WEIGHTS, columns=j) for j in range(P)]


def stein(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """For the normal law, as a function of fitted probabilities."""
    a, b = special.ndtri(np.clip(a, 1e-16, 1 - 1e-16)), special.ndtri(np.clip(b, 1e-16, 1 - 1e-16))
    gap = a - b.T
    return np.exp(-(gap**2) / 2) * (a * b.T + 1 - 2 * gap**2)


def correlated(rows: int, rng: np.random.Generator) -> np.ndarray:
    return (rng.standard_normal((rows, P)) + rng.standard_normal((rows, 1))) / np.sqrt(2)


def screens(u: np.ndarray, scores: np.ndarray, kernels: list[Any], **options: Any) -> list[Any]:
    options |= {"nuisance": list(scores), "serial": False}
    return [ck.max_test(u, kernels, method=method, **options).rejected for method in METHODS]


def uncorrected(u: np.ndarray, scores: np.ndarray, **options: Any) -> np.ndarray:
    """Sign flips on (I − Π)H(I − Π), with no correction for leverage."""
    features = np.array([legendre(own[:, None]) for own in u.T])
    table = np.hstack(list(features - scores @ (np.linalg.pinv(scores) @ features)))
    places = np.arange(table.shape[1]).reshape(P, -1).tolist()
    kernels = [ck.FeatureMap(np.positive, WEIGHTS, columns=own) for own in places]
    return ck.max_test(table, kernels, method="signflip", serial=False, **options).rejected


def size(family: str, n: int, count: int) -> list[str]:
    (transform, fit), rng, found = FAMILIES[family], np.random.default_rng([n, len(family)]), []
    options: dict[str, Any] = {"n_resamples": 99, "rng": rng}
    for _ in range(count):
        u, scores = fit(transform(correlated(n * (1 + (fit is fit_gamma)), rng)))
        found.append([*screens(u, scores, KERNELS, **options), uncorrected(u, scores, **options)])
    rates = np.any(found, axis=2).mean(axis=0)
    return [f"{family}, n = {n}", *(f"{rate:.3f}" for rate in rates)]


def power(name: str, kernels: list[Any], count: int) -> list[str]:
    """Against one gamma(4) column among normal ones, on 100 rows."""
    rng, draws, found = np.random.default_rng(0), np.random.default_rng(1), []
    for _ in range(count):
        x = correlated(100, rng)
        x[:, 0] = special.gammaincinv(4, special.ndtr(x[:, 0]))
        ours = [own[0] for own in screens(*fit_normal(x), kernels, n_resamples=999, rng=draws)]
        found.append([*ours, stats.shapiro(x[:, 0]).pvalue <= ALPHA / P])
    return [name, *(f"{own:.3f}" for own in np.mean(found, 0))]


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
    rows = (size(family, n, count) for family in FAMILIES for n in (100, 400))
    print_table([f"Size, {count:,} data sets", *METHODS, "uncorrected"], rows)
    kinds: dict[str, list[Any]] = {"Anderson–Darling": KERNELS}
    kinds["Stein"] = [ck.PairFunction(stein, columns=j) for j in range(P)]
    rows = (power(name, kernels, count) for name, kernels in kinds.items())
    print_table(["Power", *METHODS, "Shapiro–Wilk with Bonferroni"], rows)


if __name__ == "__main__":
    main()
