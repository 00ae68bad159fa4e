"""Family-wise error at level 0.05 of `compare`, `mmd_test`, and the paper's covariance test.

Arguments, if any, name the tables to print: compare, mmd, covariance.
"""

import sys
from collections.abc import Iterator
from functools import cache, partial

import numpy as np
import pandas as pd
from sklearn.datasets import load_digits

import chaoskit as ck

from .rates import averager
from .timing import print_table

REPLICATIONS = 1000
TABLES = ("breast cancer", "digits", "sparse counts")
SIZES = ((30, 30), (100, 100), (20, 200))


@cache
def real_table(name: str) -> np.ndarray:
    if name == "digits":
        return load_digits().data
    return ck.datasets.breast_cancer().drop(columns="diagnosis").to_numpy()


def pooled(name: str, n: int, m: int, shifted: int, rng: np.random.Generator) -> np.ndarray:
    """The first `shifted` columns differ between the first n rows and the last m."""
    if name == "sparse counts":
        rows = rng.poisson(np.geomspace(0.01, 0.5, 200), (n + m, 200)).astype(float)
    else:
        rows = rng.permutation(real_table(name))[: n + m]
    rows[n:, :shifted] += 2 * rows[:, :shifted].std(axis=0)
    return rows


def mmd_error(
    name: str, n: int, m: int, shifted: int, method: str, rng: np.random.Generator
) -> bool:
    rows = pooled(name, n, m, shifted, rng)
    return ck.mmd_test(rows[:n], rows[n:], method=method, rng=rng).rejected[shifted:].any()


def compare_error(
    name: str, sizes: tuple[int, ...], shifted: int, damage: str, rng: np.random.Generator
) -> bool:
    """A permutation test is exact at any number of resamples, so few will do."""
    rows = pooled(name, sizes[0], sum(sizes[1:]), shifted, rng)
    if damage == "15% blanks":
        rows[rng.random(rows.shape) < 0.15] = np.nan
    table = pd.DataFrame(rows).astype("category") if damage == "as categories" else rows
    result = ck.compare(table, by=np.repeat(range(len(sizes)), sizes), n_resamples=199, rng=rng)
    return result.rejected[shifted:].any()


def covariance_error(law: str, linked: int, method: str, rng: np.random.Generator) -> bool:
    x = rng.standard_t(5, (400, 50)) if law == "t5" else rng.standard_normal((400, 50))
    x = np.exp(x) if law == "log-normal" else x
    x[:, 1:linked] += x[:, :1]
    result = ck.covariance_test(x, method=method, rng=rng)
    return result.rejected[result.edges[:, 1] >= linked].any()


Case = tuple[str, list[partial]]


def compare_cases() -> Iterator[Case]:
    settings = [(name, sizes, 0, "") for name in TABLES for sizes in SIZES]
    settings += [
        ("breast cancer", (10, 20, 40, 80, 160), 0, ""),
        ("digits", (30, 100), 0, "as categories"),
        ("breast cancer", (30, 100), 0, "15% blanks"),
        ("breast cancer", (100, 100), 10, "10 of 30 columns shifted"),
    ]
    for name, sizes, shifted, damage in settings:
        label = ", ".join(filter(None, [name, "/".join(map(str, sizes)), damage]))
        yield label, [partial(compare_error, name, sizes, shifted, damage)]


def mmd_cases() -> Iterator[Case]:
    settings = [(name, n, m, 0) for name in TABLES for n, m in SIZES]
    for name, n, m, shifted in [*settings, ("breast cancer", 100, 100, 10)]:
        methods = ["permutation", "gram"] if n == m else ["permutation"]
        label = f"{name}, {n}/{m}" + (", 10 of 30 columns shifted" if shifted else "")
        yield label, [partial(mmd_error, name, n, m, shifted, method) for method in methods]


def covariance_cases() -> Iterator[Case]:
    for law, linked in (("Gaussian", 0), ("t5", 0), ("log-normal", 0), ("Gaussian", 10)):
        label = law + (", 10 of 50 columns correlated" if linked else "")
        yield label, [partial(covariance_error, law, linked, m) for m in ("signflip", "gram")]


def rows(cases: Iterator[Case], width: int) -> Iterator[list[str]]:
    with averager() as mean:
        for label, errors in cases:
            rates = [f"{mean(label, error, REPLICATIONS):.3f}" for error in errors]
            yield [label, *rates, "needs equal sizes"][:width]


if __name__ == "__main__":
    print(f"{REPLICATIONS} replications; standard error {(0.05 * 0.95 / REPLICATIONS) ** 0.5:.4f}")
    tables = {
        "compare": (["Setting", "`compare`"], compare_cases()),
        "mmd": (["`mmd_test`", '`"permutation"`', '`"gram"`'], mmd_cases()),
        "covariance": (["`covariance_test`", '`"signflip"`', '`"gram"`'], covariance_cases()),
    }
    for name in sys.argv[1:] or tables:
        headings, cases = tables[name]
        print_table(headings, rows(cases, len(headings)))
