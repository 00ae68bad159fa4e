"""How often `compare`'s own p-value is at most t on null columns, as a multiple of t.

Few draws are taken, so that the computed tails decide at 0.001 too, and there is time for many
columns. An argument, if any, is the number of tables in a cell.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from chaoskit.inference.calibration import Resampling
from chaoskit.inference.compare import comparison_problem
from chaoskit.tables.dependence import DependenceOptions

from .rates import averager
from .timing import print_table

COLUMNS, TABLES, DRAWS = 5000, 80, 255
SHUFFLES = 100  # of each column that is drawn. They share a null law, which saves most of the time.
LEVELS = np.array([1e-2, 1e-3, 1e-4])
SIZES = ((8, 8), (8, 500), (20, 20), (20, 200), (500, 500), (20,) * 5, (8, 30, 100))
Shape = tuple[int, int]


def categories(shares: np.ndarray, rng: np.random.Generator, shape: Shape) -> np.ndarray:
    return rng.choice(len(shares), shape, p=shares / shares.sum())


LAWS: dict[str, Callable[[np.random.Generator, Shape], np.ndarray]] = {
    "normal": lambda rng, s: rng.standard_normal(s),
    "counts": lambda rng, s: rng.poisson(np.exp(rng.normal(-0.5, 1.2, s[1])), s),
    "zero-inflated": lambda rng, s: rng.lognormal(size=s) * (rng.random(s) < 0.2),
    "4 categories": partial(categories, np.arange(1.0, 5)),
    "30 categories": partial(categories, 1 / np.arange(1, 31)),
}


def shares_below(law: str, sizes: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    drawn = LAWS[law](rng, (sum(sizes), COLUMNS // SHUFFLES))
    x = rng.permuted(np.repeat(drawn, SHUFFLES, axis=1), axis=0)
    by = np.repeat(range(len(sizes)), sizes)
    problem = comparison_problem(x, None, by, None, None, DependenceOptions(), None, True)
    # As codes, since pandas would take ten times as long as the test to make so many categories.
    table = replace(problem.coordinates, ranked=np.full(COLUMNS, "categories" not in law))
    problem = replace(problem, coordinates=table, describe=None)
    result = problem.test(Resampling.of(DRAWS, rng), 0.05, False, None)
    return np.mean(result.pvalues[:, None] <= LEVELS, axis=0)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else TABLES
    print(f"t = {', '.join(map(str, LEVELS))}; {COLUMNS * count:,} columns in each cell")
    with averager() as mean:

        def cell(law: str, sizes: tuple[int, ...]) -> str:
            ratios = mean(f"{law} {sizes}", partial(shares_below, law, sizes), count) / LEVELS
            return ", ".join(f"{ratio:.2f}" for ratio in ratios)

        rows = ([" + ".join(map(str, own)), *(cell(law, own) for law in LAWS)] for own in SIZES)
        print_table(["Groups", *LAWS], rows)
