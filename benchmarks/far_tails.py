"""How often `compare`'s own p-value is at most t on null columns, as a multiple of t.

No draw reaches a statistic beyond 1/2,000, so the far tails are the same at any number of draws.
Few are taken here, which leaves the tails more to do and makes room for many columns.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import chaoskit as ck

from .rates import averager
from .timing import print_table

COLUMNS, TABLES, DRAWS = 5000, 100, 255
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
    x = LAWS[law](rng, (sum(sizes), COLUMNS))
    table = pd.DataFrame(x).astype("category") if "categories" in law else x
    by = np.repeat(range(len(sizes)), sizes)
    result = ck.compare(table, by=by, n_resamples=DRAWS, rng=rng, serial=False)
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
