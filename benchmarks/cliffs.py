"""Where speed could fall off a cliff: rough kernels, the GIL, and the first call.

Arguments, if any, name the tables to run: kernels, lock, first_call.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np

import chaoskit as ck

from .gil import gil_share
from .timing import duration, machine, print_table

ROWS = 2000
FIRST_CALL = """
import time, numpy as np, chaoskit as ck
x, y = np.random.default_rng(0).standard_normal((2, 2000, 20))
start = time.process_time()
ck.{}(x, y, rng=0)
print(time.process_time() - start)
"""


def processor_time(run: Callable[[], object]) -> float:
    start = time.process_time()
    run()
    return time.process_time() - start


def kernels(columns: int = 32) -> None:
    """One thread's time for a column. The kernels run in turn, since a host's speed drifts."""
    x, y = np.random.default_rng(0).standard_normal((2, ROWS, columns))
    rows = np.arange(2 * ROWS)

    def cells(label: str, **options: object) -> list[str]:
        test = partial(ck.mmd_test, x, y, rng=0, progress=False, **options)
        runs = [partial(test, kernel=kernel) for kernel in ("rbf", "laplace", "energy")]
        with ck.config(threads=1):
            rounds = [[processor_time(run) for run in runs] for _ in range(6)][1:]
        rbf = median(times[0] for times in rounds) / columns
        ratios = [median(times[k] / times[0] for times in rounds) for k in (1, 2)]
        return [label, duration(rbf), *(f"{ratio:.1f}×" for ratio in ratios)]

    designs: dict[str, dict[str, object]] = {
        "defaults": {},
        '`method="signflip"`': {"method": "signflip"},
        '`method="gram"`': {"method": "gram"},
        "4 strata": {"strata": rows % 4},
        "200 clusters": {"clusters": rows // 20},
    }
    headings = ["2,000 + 2,000 rows", "RBF, for a column", "Laplace", "Energy"]
    print_table(headings, (cells(label, **options) for label, options in designs.items()))


def lock() -> None:
    """The last two rows check the measurement itself."""
    x, y = np.random.default_rng(0).standard_normal((2, ROWS, 1000))
    options = {"n_resamples": 999, "rng": 0, "progress": False}
    runs: dict[str, tuple[Callable[[], object], int]] = {
        "`mmd_test`": (partial(ck.mmd_test, x, y, **options), 1500),
        "`compare`": (partial(ck.compare, x, y, **options), 1500),
        "a loop in Python": (lambda: sum(range(10**6)), 100),
        "`np.sort`": (lambda: np.sort(x), 100),
    }
    headings = ["2,000 + 2,000 rows × 1,000 columns, one thread", "Time with the GIL held"]
    with ck.config(threads=1):
        print_table(headings, ([label, gil_share(*run)] for label, run in runs.items()))


def first_call() -> None:
    """In a new process: with an empty cache, and then with the one that this left."""

    def cells(test: str) -> list[str]:
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-c", FIRST_CALL.format(test)]
            variables = os.environ | {"NUMBA_CACHE_DIR": cache}
            times = [float(subprocess.check_output(command, env=variables)) for _ in range(2)]
        return [f"`{test}`", *map(duration, times)]

    headings = ["First call, processor time", "Compiling", "From the cache"]
    print_table(headings, map(cells, ("mmd_test", "compare")))


if __name__ == "__main__":
    print(machine())
    every = (kernels, lock, first_call)
    for table in [own for own in every if own.__name__ in sys.argv[1:]] or every:
        table()
