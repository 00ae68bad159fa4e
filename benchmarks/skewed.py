"""Size, warnings and power of the three calibrations on skewed features.

Arguments, if any, are the number of data sets and words that pick rows. The oracle has the
bootstrap-t's statistic and its true critical value, from simulation. Power is that of finding the
first coordinate, under a shift at which the oracle finds it 80% of the time.
"""

import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

import chaoskit as ck

from .timing import print_table

ALPHA, ORACLE_POWER = 0.05, 0.8
SIZE_RESAMPLES, POWER_RESAMPLES = 399, 1999
Law = Callable[[np.random.Generator, tuple[int, int]], np.ndarray]

LAWS: dict[str, Law] = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "exponential": lambda rng, shape: rng.standard_exponential(shape) - 1,
    "gamma of skewness 7": lambda rng, shape: 3.5 * rng.standard_gamma(4 / 49, shape) - 2 / 7,
    "log-normal": lambda rng, shape: np.exp(rng.standard_normal(shape) - 0.5) - 1,
    "Bernoulli(0.05)": lambda rng, shape: 4.0 * (rng.random(shape) < 0.05) - 0.2,
    "Poisson(0.1)": lambda rng, shape: 3 * (rng.poisson(0.1, shape) - 0.1),
    "commonly scaled exponential": lambda rng, shape: (
        (rng.standard_exponential(shape) - 1) * np.exp(rng.normal(0, 0.5, (shape[0], 1)))
    ),
    "t3": lambda rng, shape: rng.standard_t(3, shape),
    "product of two gamma(1/2)": lambda rng, shape: np.prod(rng.gamma(0.5, 2, (2, *shape)) - 1, 0),
}


@dataclass(frozen=True)
class Model:
    """`draw(rng)` gives a null data set, `move(x, shift)` its alternative, and `test` a result."""

    name: str
    draw: Callable[[np.random.Generator], np.ndarray]
    test: Callable[..., ck.MaxTestResult]
    move: Callable[[np.ndarray, float], np.ndarray] = lambda x, s: x + s * np.eye(x.shape[1])[0]


def features(
    name: str, law: Law, n: int, ranks: list[int], weights: Any = None, **options: Any
) -> Model:
    blocks = np.split(np.arange(sum(ranks)), np.cumsum(ranks)[:-1])
    kernels = [ck.FeatureMap(np.positive, weights, columns=own.tolist()) for own in blocks]
    return Model(
        f"{name}; n = {n}, p = {len(ranks)}",
        lambda rng: law(rng, (n, sum(ranks))),
        lambda x, **more: ck.max_test(x, kernels, **options, **more),
    )


def correlated(rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    z = 0.6 * rng.standard_normal(shape) + 0.8 * rng.standard_normal((shape[0], 1))
    return np.exp(z - 0.5) - 1


def stein(n: int, p: int) -> Model:
    """The Stein kernel of the exponential law, on x·f(x) with a Gaussian kernel for f."""

    def gram(x: np.ndarray) -> np.ndarray:
        gap, product, score = x[:, None] - x, np.outer(x, x), 1 - x
        crossed = gap * (np.outer(score, x) - np.outer(x, score))
        return np.exp(-(gap**2) / 2) * (np.outer(score, score) + crossed + product * (1 - gap**2))

    return Model(
        f"a dense Stein kernel of exponential data; n = {n}, p = {p}",
        lambda rng: rng.standard_exponential((n, p)),
        lambda x, **more: ck.max_test(None, [ck.Precomputed(gram(own)) for own in x.T], **more),
        lambda x, s: x * (1 + s * np.eye(p)[0]),
    )


def edges(law: str, n: int, d: int, center: str) -> Model:
    return Model(
        f'covariance edges of {law} columns, center="{center}"; n = {n}, p = {d * (d - 1) // 2}',
        lambda rng: LAWS[law](rng, (n, d)),
        lambda x, **more: ck.covariance_test(x, center=center, **more),
        lambda x, s: x + s * np.outer(x[:, 1], np.eye(d)[0]),
    )


def models() -> list[Model]:
    sizes = {
        "normal": [(50, 50), (200, 1), (200, 50)],
        "exponential": [(20, 5), (50, 5), (50, 50), (200, 200), (1000, 20)],
        "gamma of skewness 7": [(256, 8)],
        "log-normal": [(200, 20), (100, 1)],
        "Bernoulli(0.05)": [(200, 20), (100, 1), (400, 20)],
        "Poisson(0.1)": [(100, 10)],
        "t3": [(100, 50)],
        "product of two gamma(1/2)": [(256, 20)],
    }
    skewed = LAWS["exponential"]
    return [
        *(features(name, LAWS[name], n, [1] * p) for name in sizes for n, p in sizes[name]),
        features("four exponentials", skewed, 60, [4] * 30),
        features("log-normal, correlated 0.64 before the exponential", correlated, 100, [1] * 30),
        features("exponentials in ranks 1, 3 and 10", skewed, 80, [1, 3, 10] * 6),
        features(
            "two exponentials, signed", skewed, 80, [2] * 20, [1, -1], alternative="two-sided"
        ),
        features("exponential, 30 clusters", skewed, 60, [1] * 10, clusters=np.arange(60) // 2),
        stein(60, 5),
        edges("exponential", 200, 8, "mean"),
        edges("exponential", 200, 8, "pairs"),
        edges("commonly scaled exponential", 200, 8, "pairs"),
        edges("commonly scaled exponential", 200, 8, "mean"),
        edges("normal", 200, 8, "mean"),
    ]


def outcome(
    model: Model, x: np.ndarray, method: str, resamples: int, rng: np.random.Generator
) -> list[bool]:
    """Whether the test rejects, whether it warns, and whether it finds the first coordinate."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = model.test(x, method=method, n_resamples=resamples, alpha=ALPHA, rng=rng)
    return [result.pvalue <= ALPHA, bool(caught), result.rejected[0]]


def statistics(model: Model, x: np.ndarray) -> np.ndarray:
    result = model.test(x, method="bootstrap-t", n_resamples=1, rng=0)
    values = np.nan_to_num(result.statistics, nan=0)
    return np.abs(values) if result.alternative == "two-sided" else values


def power(model: Model, count: int, rng: np.random.Generator) -> tuple[float, float]:
    """The bootstrap-t's and the oracle's, on the same data sets."""
    maxima = [statistics(model, model.draw(rng)).max() for _ in range(2 * count)]
    limit, tables = np.quantile(maxima, 1 - ALPHA), [model.draw(rng) for _ in range(count // 2)]

    def oracle(shift: float, some: list[np.ndarray]) -> float:
        return float(np.mean([statistics(model, model.move(x, shift))[0] > limit for x in some]))

    shift = optimize.bisect(lambda s: oracle(s, tables[:120]) - ORACLE_POWER, 0, 4, xtol=0.01)
    found = [
        outcome(model, model.move(x, shift), "bootstrap-t", POWER_RESAMPLES, rng)[2] for x in tables
    ]
    return float(np.mean(found)), oracle(shift, tables)


def row(model: Model, count: int, seed: int) -> list[str]:
    rng, cells = np.random.default_rng(seed), [model.name]
    tables = [model.draw(rng) for _ in range(count)]
    for method in ("gram", "signflip", "bootstrap-t"):
        rejects, warns, _ = np.array(
            [outcome(model, x, method, SIZE_RESAMPLES, rng) for x in tables]
        ).T
        cells.append(f"{rejects.mean():.3f}")
        if method != "bootstrap-t":
            cells[-1] += f" ({(rejects & ~warns).mean():.3f}; {warns.mean():.0%})"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ours, oracle = power(model, count, rng)
    return [*cells, f"{ours / oracle:.2f}"]


def main() -> None:
    count, words = int(sys.argv[1]) if sys.argv[1:] else 1000, sys.argv[2:] or [""]
    print(f"Size over {count} data sets. In brackets: size without a warning; how often it warns.")
    headings = ["Features", '"gram"', '"signflip"', '"bootstrap-t"', "Its power over the oracle's"]
    chosen = [(k, own) for k, own in enumerate(models()) if any(w in own.name for w in words)]
    print_table(headings, (row(model, count, seed) for seed, model in chosen))


if __name__ == "__main__":
    main()
