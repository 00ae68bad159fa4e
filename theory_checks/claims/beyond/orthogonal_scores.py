"""What a feature gains if its mean does not move, at first order, with the fitted coefficients."""

from collections.abc import Iterator
from functools import cache, partial
from math import log, sqrt

import numpy as np
from scipy.special import log_ndtr, roots_genlaguerre

from chaoskit.runtime import Floats
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments import rank_one_tests
from theory_checks.claims.experiments.sizes import small_size
from theory_checks.distances import kolmogorov
from theory_checks.models import threshold
from theory_checks.models.maxima import CopiesMaximum, in_blocks, log_mixture
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve, check_values

K, ROWS = 4, 256
GRIDS = {"k": [4, 16, 64, 256], "log p": [10, 40, 160, 640]}


def limit(kind: str, ratio: float, k: int, log_p: float) -> CopiesMaximum:
    """The largest of p independent (Z + b)², where b is √n times a standardised feature's mean.

    `ratio` is m²/n. A regression's squared error is χ²_k/m. That is the mean of a "square" of its
    residual, less 1. The mean of a "product" of two residuals is the inner product of two errors.
    """
    nodes, weights = roots_genlaguerre(32, k / 2 - 1)
    errors, weights = 2 * nodes, weights / weights.sum()
    spread = np.sqrt(1 + errors / ratio) if kind == "product" else 1
    shift = errors / sqrt(2 * ratio) if kind == "square" else 0

    def log_tail(column: Floats) -> Floats:
        z = np.sqrt(np.maximum(column, 0)) / spread
        return log_mixture(np.logaddexp(log_ndtr(shift - z), log_ndtr(-shift - z)), weights)

    return CopiesMaximum(partial(in_blocks, log_tail, width=len(nodes)), log_p)


@cache
def needed(kind: str, k: int, log_p: float) -> Measurement:
    """The m²/n at which that limit comes within 0.05 of the one for known coefficients."""
    known = CopiesMaximum(lambda x: log(2) + log_ndtr(-np.sqrt(np.maximum(x, 0))), log_p)
    start = 7 * log_p * (k if kind == "product" else k * k / 2)
    return threshold(lambda x: kolmogorov(limit(kind, x, k, log_p), known), start, accuracy=1e-3)


def rate(name: str, kind: str, variable: str, exponent: float) -> RateCheck:
    grid = GRIDS[variable]
    needs = [needed(kind, x, 10) if variable == "k" else needed(kind, K, x) for x in grid]
    return check_curve(needs, grid, exponent, variable=variable, name=name)


def features(kind: str, m: int, p: int, count: int, n: int, rng: np.random.Generator) -> Floats:
    """Of p + 1 columns that share K covariates, with the coefficients fitted to m other rows."""
    covariates = rng.standard_normal((count, K, m + n))
    x = covariates.sum(axis=1, keepdims=True) + rng.standard_normal((count, p + 1, m + n))
    design = covariates[..., :m]
    fit = np.linalg.solve(design @ design.swapaxes(1, 2), design @ x[..., :m].swapaxes(1, 2))
    residuals = x[..., m:] - fit.swapaxes(1, 2) @ covariates[..., m:]
    if kind == "square":
        return residuals[:, 1:] ** 2 - 1
    return residuals[:, :1] * (residuals[:, 1:] if kind == "product" else x[:, 1:, m:])


def regressions_have_that_limit(lab: Lab) -> Check:
    name = "Monte Carlo against exact: real regressions are near these limits"
    m, n, cases = 100, 1000, {}

    def squared_t(kind: str, n: int, rng: np.random.Generator) -> Floats:
        own = features(kind, m, 1, 20, n, rng)[:, 0]
        return n * own.mean(axis=1) ** 2 / own.var(axis=1)

    for kind in ("product", "square"):
        draws = lab.draws(f"{name}, {kind}", partial(squared_t, kind), n, 6000)
        cases[kind] = Measurement.distance(draws, limit(kind, m * m / n, K, 0)), 0.02
    return check_values(cases, resolution=0.05, at_most=True, name=name)


def size(lab: Lab, name: str, kind: str, data_sets: int) -> Check:
    found = rank_one_tests.flipped(lab, name, partial(features, kind, ROWS, 8), ROWS, data_sets)
    return small_size(name, {ROWS: found}, 0.07, "m = n")


def checks(lab: Lab) -> Iterator[Check]:
    for variable in GRIDS:
        check = rate(
            f"Exact: m²/n of order {variable} is enough for a product", "product", variable, 1
        )
        yield attained(check, "m²/n needed", "products of residuals", "(i)")
    for variable, exponent in (("k", 2), ("log p", 1)):
        check = rate(f"Exact: the m²/n for a square, in {variable}", "square", variable, exponent)
        yield attained(check, "m²/n needed", "squared residuals", "(ii)")
    yield regressions_have_that_limit(lab)
    yield rank_one_tests.flips_are_those_of_max_test(lab, partial(features, "product", 40, 8), 40)
    yield size(
        lab, "Monte Carlo: with both columns residualised, m = n is enough", "product", 10_000
    )


def controls(lab: Lab) -> Iterator[Check]:
    yield rate(
        "A false conjecture: m²/n of order k serves every orthogonal score", "square", "k", 1
    )
    yield rate("m²/n of order log^0.9 p is enough", "product", "log p", 0.9)
    yield size(lab, "With one column residualised, m = n is enough", "one side", 3000)


CLAIM = Claim(
    "orthogonal-scores",
    "What orthogonality buys",
    "A feature is orthogonal if an error in the k fitted coefficients moves its mean only at "
    "second order. The m rows of the fit may then be far fewer than the n rows of the test. (i) "
    "For a product of two residuals with independent errors, m² must only be large beside "
    "nk log p. That this serves every orthogonal score is FALSE: a squared residual has a mean "
    "of k/m, where the product has √k/m. (ii) In general m² must be large beside nk² log p. The "
    "models are normal linear regressions, with kernels of rank one.",
    [r"(i)\ \ m\gg\sqrt{nk\log p}\qquad(ii)\ \ m\gg k\sqrt{n\log p}"],
    checks,
    controls,
    conjecture=True,
)
