"""Level, far tails, power and speed of `associate`. Arguments, if any, name the tables to print."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal, stats

import chaoskit as ck

from .rates import averager
from .timing import duration, in_new_process, median_time, once, peak_memory, print_table

Generator, Shape = np.random.Generator, tuple[int, int]
DATA_SETS, COLUMNS = 1000, 15
#: Each kind of column, from standard normals.
KINDS: dict[str, Callable[[np.ndarray, Generator], Any]] = {
    "normal": lambda z, rng: z,
    "log-normal": lambda z, rng: np.exp(z),
    "sparse counts": lambda z, rng: stats.poisson.ppf(
        stats.norm.cdf(z), np.geomspace(0.01, 1, z.shape[1])
    ),
    "rare binary": lambda z, rng: z > stats.norm.isf(np.geomspace(2 / len(z), 0.2, z.shape[1])),
    "categories": lambda z, rng: np.char.add("c", np.ceil(np.exp(z).clip(max=12)).astype(str)),
    "gappy": lambda z, rng: np.where(z > rng.uniform(-0.5, 2.5, z.shape[1]), np.nan, z),
}


def any_false(z: np.ndarray, kind: str, rng: Generator, block: int = 1, **options: Any) -> bool:
    """Columns are related only within blocks of this many."""
    result = ck.associate(KINDS[kind](z, rng), **{"serial": False} | options)
    assert result.edges is not None
    first, second = result.edges[result.rejected].T // block
    return bool(np.any(first != second))


def independent(kind: str, n: int, block: int, rng: Generator) -> bool:
    z = rng.standard_normal((n, COLUMNS))
    if block > 1:
        z = 0.3 * z + 0.95 * np.repeat(rng.standard_normal((n, COLUMNS // block)), block, axis=1)
    return any_false(z, kind, rng, block)


def grouped(option: str, sizes: list[int], share: float, kind: str, rng: Generator) -> bool:
    """This `share` of the variance is common to the rows of a cluster or stratum."""
    labels = np.repeat(range(len(sizes)), sizes)
    z = share**0.5 * rng.standard_normal((len(sizes), COLUMNS))[labels]
    z += (1 - share) ** 0.5 * rng.standard_normal(z.shape)
    return any_false(z, kind, rng, **{option: labels})


def series(memory: float, volatile: bool, kind: str, rng: Generator) -> bool:
    noise = rng.standard_normal((2, 2200, COLUMNS))
    z = signal.lfilter([(1 - memory**2) ** 0.5], [1, -memory], noise[0], axis=0)
    z = np.exp(z - 1) * noise[1] if volatile else z
    return any_false(z[200:], kind, rng, serial="auto")


SETTINGS: dict[str, Callable[[str], Callable[[Generator], bool]]] = {
    "n = 30": lambda kind: partial(independent, kind, 30, 1),
    "n = 200": lambda kind: partial(independent, kind, 200, 1),
    "n = 2,000": lambda kind: partial(independent, kind, 2000, 1),
    "n = 200, blocks of 5 with correlation 0.9": lambda kind: partial(independent, kind, 200, 5),
    "40 clusters of 10": partial(partial, grouped, "clusters", [10] * 40, 0.5),
    "100 clusters of 1 to 20, nearly constant": partial(
        partial, grouped, "clusters", [*range(1, 21)] * 5, 0.95
    ),
    "5 strata of 10 to 160": partial(partial, grouped, "strata", [10, 20, 40, 80, 160], 0.7),
    "100 pairs as strata": partial(partial, grouped, "strata", [2] * 100, 0.7),
    'AR(0.7), n = 2,000, `serial="auto"`': partial(partial, series, 0.7, False),
    "the same in the volatility, AR(0.9)": partial(partial, series, 0.9, True),
}


def level() -> None:
    with averager() as mean:
        rows = (
            [name, *(f"{mean(name + kind, make(kind), DATA_SETS):.3f}" for kind in KINDS)]
            for name, make in SETTINGS.items()
        )
        print_table(["Rows", *KINDS], rows)


FAR_LEVELS, FAR_COLUMNS, FAR_TABLES = np.array([1e-3, 1e-5]), 300, 20


def shares_below(kinds: tuple[str, ...], n: int, rng: Generator) -> np.ndarray:
    """The share of the unrelated pairs with a p-value of at most each level, over that level."""
    shape = n, FAR_COLUMNS // len(kinds)
    parts = [pd.DataFrame(KINDS[kind](rng.standard_normal(shape), rng)) for kind in kinds]
    result = ck.associate(pd.concat(parts, axis=1, ignore_index=True), serial=False)
    assert result.pvalues is not None
    return np.mean(result.pvalues[~result.untestable, None] <= FAR_LEVELS, axis=0) / FAR_LEVELS


def tails() -> None:
    tables = {kind: (kind,) for kind in KINDS if kind != "log-normal"}  # it has normal ranks
    tables["all five"] = tuple(tables)
    with averager() as mean:

        def cell(name: str, n: int) -> str:
            ratios = mean(f"{name} {n}", partial(shares_below, tables[name], n), FAR_TABLES)
            return ", ".join(f"{ratio:.2f}" for ratio in ratios)

        print_table(["Rows", *tables], ([n, *(cell(own, n) for own in tables)] for n in (30, 200)))


ROWS, LEVEL = 300, 0.05 / 435
#: From standard normals x, z and w, and a uniform u on (−1, 1).
PAIRS: dict[str, Callable[..., tuple[np.ndarray, np.ndarray]]] = {
    "y = 0.25x + Z": lambda x, z, w, u: (x, 0.25 * x + z),
    "y = 0.55·[x > 0] + Z": lambda x, z, w, u: (x, 0.55 * (x > 0) + z),
    "y = 0.25x² + Z": lambda x, z, w, u: (x, 0.25 * x**2 + z),
    "y = 0.55 sin 3πU + Z": lambda x, z, w, u: (u, 0.55 * np.sin(3 * np.pi * u) + z),
    "y = exp(0.22x)·Z": lambda x, z, w, u: (x, np.exp(0.22 * x) * z),
    "a unit circle, plus 0.32 Z in each": lambda x, z, w, u: (
        np.cos(np.pi * u) + 0.32 * x,
        np.sin(np.pi * u) + 0.32 * z,
    ),
    "two normals times one exp(0.45 Z)": lambda x, z, w, u: np.exp(0.45 * w) * [x, z],
    "y = sin 20πU + 0.7 Z": lambda x, z, w, u: (u, np.sin(20 * np.pi * u) + 0.7 * z),
}
#: The limit of n times the distance covariance of two uniform columns, as in Hoeffding's test.
DISTANCE_LAW = ck.WeightedChi2(4 / (np.pi**2 * np.outer(range(1, 30), range(1, 30)).ravel()) ** 2)


def distance_covariance(x: np.ndarray, y: np.ndarray) -> float:
    import dcor

    return float(dcor.u_distance_covariance_sqr(stats.rankdata(x), stats.rankdata(y)))


def rejections(name: str, rng: Generator) -> list[bool]:
    x, y = PAIRS[name](*rng.standard_normal((3, ROWS)), rng.uniform(-1, 1, ROWS))
    ours = ck.associate(x, y, serial=False).pvalue
    by_distance = DISTANCE_LAW.sf(distance_covariance(x, y) / ROWS + DISTANCE_LAW.mean())
    others = stats.spearmanr(x, y).pvalue, by_distance, stats.chatterjeexi(x, y).pvalue
    return [pvalue <= LEVEL for pvalue in (ours, *others)]


def power() -> None:
    with averager() as mean:
        rows = (
            [name, *(f"{own:.2f}" for own in mean(name, partial(rejections, name), DATA_SETS))]
            for name in PAIRS
        )
        print_table(["Pair", "`associate`", "Spearman", "`dcor` of ranks", "Chatterjee's ξ"], rows)


def mixed(z: np.ndarray) -> pd.DataFrame:
    """Rounded numbers, counts and categories, of which a tenth are blank."""
    z = np.where(np.random.default_rng(1).random(z.shape) < 0.1, np.nan, z)
    frame = pd.DataFrame(z.round(1))
    frame.iloc[:, 1::3] = np.exp(z[:, 1::3]) // 1
    frame.iloc[:, 2::3] = z[:, 2::3].round()
    return frame.astype(dict.fromkeys(frame.columns[2::3], "category"))


def _peak() -> int:
    ck.associate(np.random.default_rng(0).standard_normal((1000, 500)))
    return peak_memory()


def _times() -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    z = rng.standard_normal((1000, 500))
    tables = {
        f"continuous (peak memory {in_new_process(_peak) / 1e9:.2f} GB)": z,
        "with ties, categories and blanks": mixed(z),
        "every pair with correlation 0.5": z + rng.standard_normal((1000, 1)),
        "continuous, a tenth of the pairs": z[:, :158],
        "the same with 10,000 rows": rng.standard_normal((10_000, 158)),
    }
    for name, table in tables.items():
        yield [f"`associate`, {name}", duration(median_time(partial(ck.associate, table), 3))]
    yield ["`covariance_test`", duration(median_time(partial(ck.covariance_test, z), 1))]
    distance_covariance(z[:, 0], z[:, 1])
    some = once(lambda: [distance_covariance(z[:, 0], own) for own in z.T[1:]])
    yield ["`dcor`'s statistics alone (499 pairs on one core, scaled up)", duration(some * 250)]


def speed() -> None:
    print_table(["1,000 rows and 124,750 pairs", "Time"], _times())


if __name__ == "__main__":
    for table in (level, tails, power, speed):
        if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
            table()
