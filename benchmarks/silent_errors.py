"""Where a test may lose its level: how often it rejects a true null, and how often it says so.

The level is 0.05. Arguments: the number of data sets, and then parts of the rows' names.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import signal

import chaoskit as ck

from .dependence import COLUMNS, RESAMPLES, Rng, run
from .rates import averager, warned
from .timing import print_table


def seasonal(rng: Rng, n: int, columns: int, lag: int, phi: float) -> np.ndarray:
    """x[t] = φ x[t − lag] + Z, from its stationary law."""
    noise = rng.standard_normal((-(-n // lag), lag, columns))
    noise[0] /= np.sqrt(1 - phi**2)
    return signal.lfilter([1], [1, -phi], noise, axis=0).reshape(-1, columns)[:n]


def cycles(lag: int, phi: float, serial: Any, rng: Rng, law: Any = np.positive) -> Any:
    x, y = (law(seasonal(rng, 1000, COLUMNS, lag, phi)) for _ in range(2))
    return ck.compare(x, y, serial=serial, n_resamples=RESAMPLES, rng=rng)


def high_rank(rank: int, phi: float, n: int, rng: Rng) -> Any:
    x, kernel = seasonal(rng, n, rank, 1, phi), ck.FeatureMap(np.positive)
    return ck.max_test(x, kernel, serial="auto", n_resamples=RESAMPLES, rng=rng)


def negative(method: str, rng: Rng) -> Any:
    kernels = [ck.FeatureMap(np.positive, weights=[-1], columns=[j]) for j in range(8)]
    x = rng.standard_normal((4096, 8))
    return ck.max_test(x, kernels, method=method, serial=64, n_resamples=RESAMPLES, rng=rng)


def informative(largest: tuple[int, int], rng: Rng) -> Any:
    """20 + 20 clusters, of up to so many rows. Their effects are 0.5 log(size) + 0.5 Z."""
    sizes = np.concatenate([rng.integers(1, most + 1, 20) for most in largest])
    cluster = np.repeat(np.arange(40), sizes)
    effects = 0.5 * (np.log(sizes)[:, None] + rng.standard_normal((40, COLUMNS)))
    x = rng.standard_normal((len(cluster), COLUMNS)) + effects[cluster]
    return run("compare", x, cluster // 20, rng, clusters=cluster)


def sorted_table(rng: Rng) -> Any:
    """20 columns with correlation 0.5, sorted by the first."""
    x = rng.standard_normal((600, COLUMNS)) + rng.standard_normal((600, 1))
    return run("compare", x[np.argsort(x[:, 0])], rng.random(600) < 0.5, rng)


def edges(law: str, rng: Rng) -> Any:
    return ck.covariance_test(getattr(rng, law)(size=(200, COLUMNS)), n_resamples=199, rng=rng)


CALLS: dict[str, Callable[[Rng], Any]] = {
    "lag 7, auto": partial(cycles, 7, 0.7, "auto"),
    "lag 12, auto": partial(cycles, 12, 0.7, "auto"),
    "lag 365, auto": partial(cycles, 365, 0.7, "auto"),
    "lag 7, φ = 0.15, auto": partial(cycles, 7, 0.15, "auto"),
    "lag 24, φ = 0.15, events, auto": partial(cycles, 24, 0.15, "auto", law=partial(np.less, 1)),
    "lag 52, φ = 0.15, no option": partial(cycles, 52, 0.15, None),
    "independent, auto": partial(cycles, 1, 0, "auto"),
    "sorted, no option": sorted_table,
    "1,000 features, φ = 0.6, n = 1,024": partial(high_rank, 1000, 0.6, 1024),
    "1,000 features, φ = 0.02, n = 1,024": partial(high_rank, 1000, 0.02, 1024),
    "100 features, φ = 0.4, n = 2,048": partial(high_rank, 100, 0.4, 2048),
    "100 features, independent, n = 512": partial(high_rank, 100, 0, 512),
    "negative, gram": partial(negative, "gram"),
    "negative, signflip": partial(negative, "signflip"),
    "informative sizes, to 30 in both": partial(informative, (30, 30)),
    "informative sizes, to 10 and to 40": partial(informative, (10, 40)),
    "normal edges": partial(edges, "normal"),
    "log-normal edges": partial(edges, "lognormal"),
}


def outcome(call: Callable[[Rng], Any], rng: Rng) -> list[bool]:
    result, warning = warned(call, rng)
    return [result.rejected.any(), warning, result.rejected.any() and not warning]


def rows(count: int, wanted: list[str]) -> Iterator[list[str]]:
    with averager() as mean:
        for name, call in CALLS.items():
            if not wanted or any(part in name for part in wanted):
                yield [name, *(f"{own:.3f}" for own in mean(name, partial(outcome, call), count))]


if __name__ == "__main__":
    headings = ["Rows", "Rejected", "Warned", "Rejected without a warning"]
    print_table(headings, rows(int(sys.argv[1]) if sys.argv[1:] else 1000, sys.argv[2:]))
