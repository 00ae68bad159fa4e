"""Size and power at level 0.05 on 20 columns, when the clusters' sizes differ between the groups.

Arguments: the number of data sets, and then parts of the names of the rows to print.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from .dependence import CHANGED, COLUMNS, TWO_SAMPLE, Rng, run
from .rates import averager, holm, warned
from .timing import print_table

#: For each group, how many clusters it has, and their least and greatest size.
Sizes = list[tuple[int, int, int]]
#: The groups' sizes, and the shift at which power is measured.
DESIGNS: dict[str, tuple[Sizes, float]] = {
    "6 of 20, 24 of 10": ([(6, 20, 20), (24, 10, 10)], 1.0),
    "5 of 40, 30 of 10": ([(5, 40, 40), (30, 10, 10)], 1.0),
    "6 of 4, 24 of 40": ([(6, 4, 4), (24, 40, 40)], 1.2),
    "15 of 2, 60 of 20": ([(15, 2, 2), (60, 20, 20)], 0.8),
    "10 of 5, 10 of 50": ([(10, 5, 5), (10, 50, 50)], 1.0),
    "10 of 1, 10 of 30": ([(10, 1, 1), (10, 30, 30)], 1.4),
    "3 of 3, 12 of 30": ([(3, 3, 3), (12, 30, 30)], 2.4),
    "12 of 1 to 6, 20 of 5 to 60": ([(12, 1, 6), (20, 5, 60)], 1.0),
    "30 of 1 to 19, twice": ([(30, 1, 19), (30, 1, 19)], 0.55),
    "8 of 2, 8 of 10, 8 of 30, 8 of 30": ([(8, 2, 2), (8, 10, 10), (8, 30, 30), (8, 30, 30)], 1.4),
}


def _in_time_order(noise: np.ndarray, cluster: np.ndarray) -> np.ndarray:
    for i in np.flatnonzero(np.diff(cluster) == 0) + 1:
        noise[i] = 0.8 * noise[i - 1] + 0.6 * noise[i]
    return noise


#: From normal noise, each row's normal cluster effect, and its cluster.
VALUES: dict[str, Callable[[np.ndarray, np.ndarray, np.ndarray, Rng], np.ndarray]] = {
    "Normal": lambda z, u, cluster, rng: z + 0.5 * u,
    "No cluster effect": lambda z, u, cluster, rng: z,
    "Log-normal": lambda z, u, cluster, rng: np.exp(z + 0.5 * u),
    "Sparse counts": lambda z, u, cluster, rng: rng.poisson(
        np.geomspace(0.02, 2, COLUMNS) * np.exp(0.7 * u)
    ),
    "AR(1) inside": lambda z, u, cluster, rng: _in_time_order(z, cluster),
    "In two strata": lambda z, u, cluster, rng: z + 0.5 * u + 2 * (cluster[:, None] % 2),
}


def table(design: Sizes, values: str, rng: Rng) -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
    sizes = np.concatenate([rng.integers(low, high + 1, count) for count, low, high in design])
    cluster = np.repeat(np.arange(len(sizes)), sizes)
    group = np.repeat(np.arange(len(design)), [own[0] for own in design])[cluster]
    z, u = rng.standard_normal((len(cluster), COLUMNS)), rng.standard_normal((len(sizes), COLUMNS))
    options = {"clusters": cluster} | ({"strata": cluster % 2} if "strata" in values else {})
    return VALUES[values](z, u[cluster], cluster, rng), group, options


def error(test: str, design: Sizes, values: str, rng: Rng) -> list[bool]:
    """Whether anything is rejected, with or without a warning."""
    x, group, options = table(design, values, rng)
    return [run(test, x, group, rng, **options).rejected.any()]


def power(test: str, design: Sizes, shift: float, rng: Rng) -> list[float]:
    """The share found of four shifted columns, by the test and by Welch's on the clusters' means.

    Last, whether there is a warning.
    """
    x, group, options = table(design, "Normal", rng)
    x[:, :CHANGED] += shift * (group == 0)[:, None]
    result, warning = warned(run, test, x, group, rng, **options)
    _, firsts, sizes = np.unique(options["clusters"], return_index=True, return_counts=True)
    means, first = np.add.reduceat(x, firsts) / sizes[:, None], group[firsts] == 0
    welch = holm(stats.ttest_ind(means[first], means[~first], equal_var=False).pvalue)
    return [result.rejected[:CHANGED].mean(), welch[:CHANGED].mean(), warning]


def rows(count: int, wanted: list[str]) -> Iterator[list[str]]:
    with averager() as mean:
        for name, (design, shift) in DESIGNS.items():
            for test in TWO_SAMPLE[: 1 + (len(design) == 2)]:
                if wanted and not any(part in f"{name} {test}" for part in wanted):
                    continue
                sizes = [
                    mean(name + own, partial(error, test, design, own), count) for own in VALUES
                ]
                found = mean(name, partial(power, test, design, shift), count // 2)
                cells = [f"{size[0]:.3f}" for size in sizes] + [f"{own:.2f}" for own in found]
                yield [name, f"`{test}`", *cells]


if __name__ == "__main__":
    headings = ["Clusters", "Test", *VALUES, "Power", "Welch's", "Warned"]
    print_table(headings, rows(int(sys.argv[1]) if sys.argv[1:] else 1000, sys.argv[2:]))
