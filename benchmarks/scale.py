"""How time and memory grow, with default options."""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy import sparse

import chaoskit as ck

from .timing import duration, in_new_process, machine, median_time, peak_memory, print_table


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


def measure(law: str, rows: int, columns: int) -> tuple[float, int, int]:
    """Seconds, the input's bytes, and the process's peak bytes."""
    x, y = (sample(law, rows, columns, seed) for seed in (1, 2))
    seeds = itertools.count()  # the seed decides how many draws must be settled in float64
    seconds = median_time(lambda: ck.mmd_test(x, y, rng=next(seeds)), 3)
    size = sum(z.data.nbytes + z.indices.nbytes if law == "sparse" else z.nbytes for z in (x, y))
    return seconds, size, peak_memory()


def sizes() -> Iterator[list[str]]:
    for law, shapes in [
        ("Gaussian", [(1000, 10), (10**4, 10), (10**5, 10), (10**6, 10)]),
        ("Gaussian", [(500, 1000), (500, 10**4), (500, 10**5)]),
        ("sparse", [(5000, 20_000)]),
        ("sparse", [(10_000, 20_000)]),
    ]:
        previous = None
        for rows, columns in shapes:
            seconds, size, peak = in_new_process(measure, law, rows, columns)
            growth = f"{seconds / previous:.1f}×" if previous else ""
            label = f"{rows:,} + {rows:,} rows × {columns:,} columns, {law}"
            yield [label, duration(seconds), growth, f"{size / 1e9:.2f}", f"{peak / 1e9:.2f}"]
            previous = seconds


def laws() -> Iterator[list[str]]:
    gaussian = measure("Gaussian", 2000, 1000)[0]
    yield ["Gaussian", duration(gaussian), ""]
    for law in ("log-normal", "t3", "rounded to 0.1", "five levels"):
        seconds = measure(law, 2000, 1000)[0]
        yield [law, duration(seconds), f"{seconds / gaussian:.2f}×"]


if __name__ == "__main__":
    print(machine())
    print_table(["2,000 + 2,000 rows × 1,000 columns", "Time", "Against Gaussian"], laws())
    print_table(["Input", "Time", "Against the row above", "Input, GB", "Peak, GB"], sizes())
