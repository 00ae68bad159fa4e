"""Data sets on which the law of a test's null draws is known exactly."""

from collections.abc import Callable
from functools import partial
from itertools import combinations, permutations
from math import sqrt

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks.claims import Lab
from theory_checks.verdicts import Check, Measurement, check_values

from .printed_formulas import miscount


def long_tables(lab: Lab) -> Check:
    """For one kernel H = uuᵀ, Ŵ needs only sums of u, and the bootstrap's law is (Z² − 1)/√2.

    That law has an infinite density at its lower end, so a scale that is off by 3% is at the
    Kolmogorov distance 0.13.
    """
    name, n = "Monte Carlo against exact: rank one, on 10,000 rows", 10_000
    rng, cases = lab.rng(name), {}
    (x, y), table = rng.integers(2, size=(2, n)).astype(float), rng.standard_normal((n, 2))
    tests: dict[str, tuple[Callable[..., ck.MaxTestResult], Floats]] = {
        "max_test": (
            partial(ck.max_test, table, ck.FeatureMap(np.positive, columns=[0])),
            table[:, 0],
        ),
        "mmd_test": (partial(ck.mmd_test, x[:, None], y[:, None]), x - y),
        "covariance_test": (partial(ck.covariance_test, table, center=None), table.prod(axis=1)),
    }
    for label, (test, u) in tests.items():
        result = test(method="gram", n_resamples=6000, rng=rng, progress=False)
        scale = u @ u / n if "covariance" in label else sqrt(np.mean((u[::2] * u[1::2]) ** 2))
        printed = (u.sum() ** 2 - u @ u) / (scale * sqrt(2 * n * (n - 1)))
        cases[f"{label}, Ŵ"] = Measurement.exact(result.statistic - printed, 1e-6), 0.0
        cases[f"{label}, draws"] = Measurement.distance(result.null_distribution, ck.Chaos([1])), 0
    return check_values(cases, resolution=0.08, name=name)


def relabellings(lab: Lab) -> Check:
    """Four rows against five have 126 relabellings. The draws are their MMD², standardised."""
    name = "Exact: mmd_test's relabellings are those of a list of all splits"
    rng = lab.rng(name)
    pooled = rng.standard_exponential((9, 1))
    result = ck.mmd_test(
        pooled[:4], pooled[4:], bandwidth=1, method="permutation", n_resamples=9999, rng=rng
    )
    gram = np.exp(-((pooled - pooled.T) ** 2) / 2) - np.eye(9)
    # The first split is the observed one.
    first = np.array([np.isin(range(9), rows) for rows in combinations(range(9), 4)], dtype=float)
    second = 1 - first
    within = first @ gram * first / (4 * 3) + second @ gram * second / (5 * 4)
    listed = (within - 2 * first @ gram * second / (4 * 5)).sum(axis=1)
    return _against_list(name, result, listed / listed.std(), miscount(result))


def shuffles(lab: Lab) -> Check:
    """Five rows have 120 permutations. Each gives the centred columns a T = Σ xy / √(Σ x²y²).

    The upper and the lower tail are tested apart, and the smaller p-value is doubled.
    """
    name = "Exact: covariance_test's shuffles are those of a list of all orders"
    rng = lab.rng(name)
    table = rng.standard_exponential((5, 2))
    result = ck.covariance_test(table, method="permutation", n_resamples=9999, rng=rng)
    x, y = (table - table.mean(axis=0)).T
    products = x * np.array(list(permutations(y)))  # the identity permutation comes first
    listed = products.sum(axis=1) / np.linalg.norm(products, axis=1)
    listed *= np.sign(result.statistic * listed[0])  # the tail that is reported
    reached = np.count_nonzero(result.null_distribution >= result.statistic)
    return _against_list(name, result, listed, result.pvalue - min(1, 2 * (1 + reached) / 10_000))


def _against_list(name: str, result: ck.MaxTestResult, listed: Floats, miscounted: float) -> Check:
    """`listed[0]` is the observed value. Draws may be summed in single precision."""
    apart = np.abs(result.null_distribution[:, None] - listed)
    gaps = {
        "the statistic's error": result.statistic - listed[0],
        "a draw that is not listed": apart.min(axis=1).max(),
        "a value that is not drawn": apart.min(axis=0).max(),
        "the p-value's miscount": miscounted,
    }
    cases = {label: (Measurement.exact(gap, 1e-4), 0.0) for label, gap in gaps.items()}
    return check_values(cases, resolution=1e-3, name=name)
