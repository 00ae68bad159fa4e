"""Timing, memory and table helpers."""

import multiprocessing
import platform
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import psutil

CORES = len(psutil.Process().cpu_affinity()) if sys.platform == "linux" else psutil.cpu_count()


def once(run: Callable[[], object]) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def median_time(run: Callable[[], object], repeats: int = 5) -> float:
    """Seconds, after one warm-up run. Short runs repeat for two seconds, to outlast noise."""
    time.sleep(0.3)  # BLAS threads spin for a while after the previous measurement
    run()
    times: list[float] = []
    while len(times) < repeats or sum(times) < 2:
        times.append(once(run))
    return statistics.median(times)


def product_rate(dtype: Any) -> float:
    """Operations per second of a large square matrix product on all cores."""
    matrix = np.ones((3000, 3000), dtype=dtype)
    return 2 * 3000**3 / median_time(lambda: matrix @ matrix, 3)


def peak_memory() -> int:
    """This process's highest resident size so far, in bytes."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """A fork server's child starts with a clean record of peak memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(function, *arguments).result()


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    model = next((x.split(": ")[1] for x in lines if "model name" in x), platform.machine())
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    return f"{model}, {CORES} cores, Python {platform.python_version()}, {packages}"


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, each row as soon as it is ready."""
    print("\n| " + " | ".join(headings) + " |\n|" + " --- |" * len(headings))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
