"""How time and memory grow, with default options. An argument names one test to run."""

import itertools
import sys
from collections.abc import Callable, Iterator
from statistics import median

import numpy as np
from scipy import sparse

import chaoskit as ck

from .timing import duration, in_new_process, machine, median_time, once, peak_memory, print_table

Case = tuple[str, int, int]  # a law, each sample's rows, and the columns


def sample(law: str, rows: int, columns: int, seed: int) -> np.ndarray | sparse.csr_array:
    rng, shape = np.random.default_rng(seed), (rows, columns)
    if law == "sparse":
        counts = sparse.random_array(shape, density=0.01, format="csr", random_state=rng)
        counts.data = 1.0 + rng.poisson(1, counts.nnz)
        return counts
    if law == "t3":
        return rng.standard_t(3, shape)
    if law == "five levels":
        return rng.integers(5, size=shape).astype(float)
    values = rng.standard_normal(shape)
    return {"log-normal": np.exp, "rounded to 0.1": lambda v: v.round(1)}.get(law, np.asarray)(
        values
    )


def job(test: str, law: str, rows: int, columns: int) -> tuple[Callable[[], object], int]:
    """A test to run, and its input's bytes."""
    x, y = (sample(law, rows, columns, seed) for seed in (1, 2))
    seeds = itertools.count()  # the seed decides how many draws must be settled in float64
    size = sum(z.data.nbytes + z.indices.nbytes if law == "sparse" else z.nbytes for z in (x, y))
    return lambda: getattr(ck, test)(x, y, rng=next(seeds)), size


def measure(test: str, case: Case, other: Case | None) -> list[str]:
    """Time, its ratio to `other`'s, and memory. They run in turn, since a host's speed drifts."""
    run, size = job(test, *case)
    run()
    peak, baseline = peak_memory(), other and job(test, *other)[0]
    times, ratios = [], []
    for _ in range(3):
        times.append(once(run) if size > 1e7 else median_time(run, 1))
        ratios.append(times[-1] / median_time(baseline, 1) if baseline else 0)
    ratio = f"{median(ratios):.1f}×" if baseline else ""
    return [duration(median(times)), ratio, f"{size / 1e9:.2f}", f"{peak / 1e9:.2f}"]


def sizes(test: str) -> Iterator[list[str]]:
    for law, shapes in [
        ("Gaussian", [(1000, 10), (10**4, 10), (10**5, 10), (10**6, 10)]),
        ("Gaussian", [(500, 1000), (500, 10**4), (500, 10**5)]),
        ("sparse", [(10_000, 2000), (10_000, 20_000)]),
    ]:
        previous = None
        for rows, columns in shapes:
            label, case = f"{rows:,} + {rows:,} rows × {columns:,} columns", (law, rows, columns)
            yield [f"{label}, {law}", *in_new_process(measure, test, case, previous)]
            previous = case


def laws(test: str) -> Iterator[list[str]]:
    gaussian = "Gaussian", 2000, 1000
    yield ["Gaussian", *measure(test, gaussian, None)[:2]]
    for law in ("log-normal", "t3", "rounded to 0.1", "five levels"):
        yield [law, *measure(test, (law, 2000, 1000), gaussian)[:2]]


if __name__ == "__main__":
    print(machine())
    for name in sys.argv[1:] or ["compare", "mmd_test"]:
        print_table(
            [f"`{name}`, 2,000 + 2,000 rows × 1,000 columns", "Time", "Against Gaussian"],
            laws(name),
        )
        print_table(
            [f"`{name}`", "Time", "Against the row above", "Input, GB", "Peak, GB"], sizes(name)
        )
