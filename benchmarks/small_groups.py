"""Columns that `compare` finds with small or many groups, beside rank tests with step-down."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

import chaoskit as ck

from .rates import averager
from .timing import print_table

DATA_SETS, DRAWS, TAILS = 10, 1999, ("balanced", "moments")
#: The table, each row's group, and how many of the first columns are changed.
Table = tuple[np.ndarray, np.ndarray, int]


def groups_of(*sizes: int) -> np.ndarray:
    return np.repeat(range(len(sizes)), sizes)


def shifted(sizes: tuple[int, ...], shifts: tuple[float, ...], rng: np.random.Generator) -> Table:
    groups = groups_of(*sizes)
    x = rng.standard_normal((len(groups), 2000))
    x[:, :300] += np.array(shifts)[groups, None]
    return x, groups, 300


def tripled(sizes: tuple[int, ...], rng: np.random.Generator) -> Table:
    groups = groups_of(*sizes)
    means = np.tile(np.exp(rng.normal(-1.5, 1.5, 800)), (len(groups), 1))
    means[groups == 0, :150] *= 3
    return rng.poisson(means).astype(float), groups, 150


def normalised(sizes: tuple[int, ...], rng: np.random.Generator) -> Table:
    groups = groups_of(*sizes)
    depths = np.exp(0.4 * rng.standard_normal((len(groups), 1)))
    means = depths * np.exp(rng.normal(-1.5, 1.2, 500))
    means[groups == 0, :150] *= np.exp(rng.choice([1.1, -1.6], 150))
    return np.log1p(10 * rng.poisson(means) / depths), groups, 150


TABLES: dict[str, Callable[[np.random.Generator], Table]] = {
    "8 + 52 rows, 300 of 2,000 normal columns shifted by 2": partial(shifted, (8, 52), (2, 0)),
    "20 + 40 rows, the same shifted by 1.3": partial(shifted, (20, 40), (1.3, 0)),
    "20 + 680 rows, 150 of 800 Poisson means tripled": partial(tripled, (20, 680)),
    "20 + 680 rows, 150 of 500 normalised counts changed": partial(normalised, (20, 680)),
    "5 groups of 12, normal, one shifted by 2": partial(shifted, (12,) * 5, (2, 0, 0, 0, 0)),
    "5 groups of 12, in steps of 0.5": partial(shifted, (12,) * 5, (0, 0.5, 1, 1.5, 2)),
    "groups of 8, 12, 20, 40 and 80, the last shifted by 0.8": partial(
        shifted, (8, 12, 20, 40, 80), (0, 0, 0, 0, 0.8)
    ),
    "5 groups of 60, in steps of 0.2": partial(shifted, (60,) * 5, (0, 0.2, 0.4, 0.6, 0.8)),
    "groups of 20, 40, 80, 160 and 400, normalised counts": partial(
        normalised, (20, 40, 80, 160, 400)
    ),
}


def by_ranks(x: np.ndarray, groups: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Kruskal and Wallis's test with max-T step-down. For two groups it is Wilcoxon's."""
    ranks = stats.rankdata(x, axis=0)
    ranks = (ranks - ranks.mean(axis=0)) / np.maximum(ranks.std(axis=0), 1e-9)
    labels = np.vstack([groups, rng.permuted(np.tile(groups, (DRAWS, 1)), axis=1)])
    values = sum(((labels == g) @ ranks) ** 2 / size for g, size in enumerate(np.bincount(groups)))
    order = np.argsort(values[0])
    reached = np.maximum.accumulate(values[:, order], axis=1) >= values[0, order] - 1e-9
    pvalues = np.maximum.accumulate(reached.mean(axis=0)[::-1])[::-1]
    return (pvalues <= 0.05)[np.argsort(order)]


def found(name: str, rng: np.random.Generator) -> list[int]:
    x, groups, changed = TABLES[name](rng)
    ours = [ck.compare(x, by=groups, tails=tails, rng=rng).rejected for tails in TAILS]
    return [own[:changed].sum() for own in (*ours, by_ranks(x, groups, rng))]


if __name__ == "__main__":
    with averager() as mean:
        rows = ([name, *mean(name, partial(found, name), DATA_SETS).round()] for name in TABLES)
        print_table(["Table", "`compare`", '`tails="moments"`', "Ranks"], rows)
