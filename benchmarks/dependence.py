"""Size and power at level 0.05 on 20 columns whose rows are not independent.

Arguments, if any, are parts of the names of the rows to print.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import signal

import chaoskit as ck

from .rates import averager
from .timing import print_table

REPLICATIONS, COLUMNS, CHANGED, RESAMPLES = 1000, 20, 4, 199
#: A table under the null, each row's group, and the option that describes the dependence.
Design = tuple[np.ndarray, np.ndarray, dict[str, Any]]
Rng = np.random.Generator


def clustered(count: int, sizes: tuple[int, int], rng: Rng) -> Design:
    """Each group has `count` clusters, with sizes in the given range and effects of sd 0.3."""
    cluster = np.repeat(np.arange(2 * count), rng.integers(*sizes, 2 * count, endpoint=True))
    x = (
        rng.standard_normal((len(cluster), COLUMNS))
        + rng.normal(0, 0.3, (2 * count, COLUMNS))[cluster]
    )
    return x, cluster // count, {"clusters": cluster}


def lopsided(rng: Rng) -> Design:
    """40 clusters have 1 or 30 rows, and effects as large as the noise."""
    cluster = np.repeat(np.arange(40), rng.choice([1, 30], 40))
    x = rng.standard_normal((len(cluster), COLUMNS)) + rng.standard_normal((40, COLUMNS))[cluster]
    return x, cluster // 20, {"clusters": cluster}


def stratified(rng: Rng) -> Design:
    """Four sites of 100 rows, a unit apart, have 20% to 80% of their rows in the second group."""
    site = np.repeat(np.arange(4), 100)
    group = np.arange(400) % 100 < 20 * (site + 1)
    return rng.standard_normal((400, COLUMNS)) + site[:, None], group, {"strata": site}


def paired(rng: Rng) -> Design:
    subject = np.repeat(np.arange(100), 2)
    x = rng.standard_normal((200, COLUMNS)) + rng.normal(0, 2, (100, COLUMNS))[subject]
    return x, np.arange(200) % 2, {"strata": subject}


def autoregressive(phi: float, n: int, rng: Rng) -> Design:
    """Two independent stationary series of n rows, with variance 1."""
    noise = rng.standard_normal((2, n, COLUMNS))
    noise[:, 1:] *= np.sqrt(1 - phi**2)
    x = signal.lfilter([1], [1, -phi], noise, axis=1).reshape(2 * n, COLUMNS)
    return x, np.repeat([0, 1], n), {"serial": "auto"}


def garch(shared: bool, rng: Rng) -> Design:
    """1,000 rows of GARCH(1, 1) with α = 0.15 and β = 0.8. The columns may share one volatility."""
    x, variance = rng.standard_normal((1200, COLUMNS)), np.ones(COLUMNS)
    for row in x:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.15 * (row[0] if shared else row) ** 2 + 0.8 * variance
    return x[200:], np.zeros(1000), {"serial": "auto"}


def run(test: str, x: np.ndarray, group: np.ndarray, rng: Rng, **options: Any) -> Any:
    options |= {"n_resamples": RESAMPLES, "rng": rng}
    if test == "covariance_test":
        return ck.covariance_test(x, **options)
    if test == "compare":
        return ck.compare(x, by=group, **options)
    order = np.argsort(group, kind="stable")
    labels = {key: options[key][order] for key in options.keys() & {"clusters", "strata"}}
    return ck.mmd_test(x[group == 0], x[group == 1], **options | labels)


def error(test: str, design: Callable[[Rng], Design], declared: bool, rng: Rng) -> list[bool]:
    """Whether anything is rejected, and whether there is a warning about the rows."""
    x, group, option = design(rng)
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = run(test, x, group, rng, **option if declared else {})
    return [result.rejected.any(), any("not independent" in str(w.message) for w in caught)]


def power(test: str, design: Callable[[Rng], Design], effect: float, rng: Rng) -> list[float]:
    """The share found of four shifted columns or correlated pairs: with the option, and without."""
    x, group, option = design(rng)
    if test == "covariance_test":
        x[:, 1 : 2 * CHANGED : 2] += effect * x[:, : 2 * CHANGED : 2]
    else:
        x[:, :CHANGED] += effect * group[:, None]
    results = [run(test, x, group, rng, **own) for own in (option, {"serial": False})]
    true = np.arange(CHANGED)
    if test == "covariance_test":
        j, k = results[0].edges.T
        true = (j // 2 == k // 2) & (k < 2 * CHANGED)
    return [result.rejected[true].mean() for result in results]


TWO_SAMPLE, COVARIANCE = ["compare", "mmd_test"], ["covariance_test"]
#: The design, the tests that run on it, and the shift or slope at which power is measured.
SETTINGS: dict[str, tuple[Callable[[Rng], Design], list[str], float]] = {
    "8 + 8 clusters of 40": (partial(clustered, 8, (40, 40)), TWO_SAMPLE, 0.8),
    "30 + 30 clusters of 10": (partial(clustered, 30, (10, 10)), TWO_SAMPLE, 0.4),
    "16 clusters of 5 to 75": (partial(clustered, 8, (5, 75)), COVARIANCE, 0.4),
    "60 clusters of 1 to 19": (partial(clustered, 30, (1, 19)), COVARIANCE, 0.2),
    "40 clusters of 1 or 30, effects of sd 1": (lopsided, COVARIANCE, 1.2),
    "4 confounded strata": (stratified, TWO_SAMPLE + COVARIANCE, 0.4),
    "100 pairs as strata": (paired, ["compare"], 0.6),
    "independent, 300 + 300": (partial(autoregressive, 0, 300), TWO_SAMPLE, 0.28),
    "independent, 600 rows": (partial(autoregressive, 0, 300), COVARIANCE, 0.16),
    "AR(1), φ = 0.1, 300 + 300": (partial(autoregressive, 0.1, 300), ["compare"], 0.4),
    "AR(1), φ = 0.3, 300 + 300": (partial(autoregressive, 0.3, 300), TWO_SAMPLE, 0.4),
    "AR(1), φ = 0.6, 300 + 300": (partial(autoregressive, 0.6, 300), TWO_SAMPLE, 0.6),
    "AR(1), φ = 0.8, 2,000 + 2,000": (partial(autoregressive, 0.8, 2000), TWO_SAMPLE, 0.35),
    "AR(1), φ = 0.6, 600 rows": (partial(autoregressive, 0.6, 300), COVARIANCE, 0.25),
    "GARCH, 1,000 rows": (partial(garch, False), COVARIANCE, 0.15),
    "GARCH, one volatility": (partial(garch, True), COVARIANCE, 0.2),
}


def rows(wanted: list[str]) -> Iterator[list[str]]:
    with averager() as mean:
        for name, (design, tests, effect) in SETTINGS.items():
            for test in tests:
                if wanted and not any(part in f"{name} {test}" for part in wanted):
                    continue
                plain = name.startswith("independent")
                size = mean(name, partial(error, test, design, True), REPLICATIONS)[0]
                count = REPLICATIONS if plain else REPLICATIONS // 5
                uncorrected, warned = mean(name, partial(error, test, design, False), count)
                found = mean(name, partial(power, test, design, effect), REPLICATIONS // 10)
                powers = f"{found[0]:.2f} at {effect}" + (
                    f" ({found[1]:.2f} without)" if plain else ""
                )
                yield [
                    name,
                    f"`{test}`",
                    f"{size:.3f}",
                    powers,
                    f"{uncorrected:.2f}",
                    f"{warned:.3f}",
                ]


if __name__ == "__main__":
    headings = ["Rows", "Test", "Size", "Power", "Size without the option", "Warned"]
    print_table(headings, rows(sys.argv[1:]))
