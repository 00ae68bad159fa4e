"""`chaoskit compile`: fill the cache of machine code, so that no later call has to wait."""

import sys
import time
import warnings
from argparse import Namespace
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib.metadata import entry_points
from multiprocessing import get_context
from typing import Any

from ..runtime import require_compiler, thread_count
from ..runtime.compiler import cache_folder
from ..runtime.errors import ChaoskitWarning
from ..runtime.settings import config


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "compile",
        help="compile everything now, as for a container or a CI image",
        description="Compile everything now. Set NUMBA_CACHE_DIR to choose the folder.",
    )
    parser.set_defaults(work=run)


def workloads() -> list[Callable[[], None]]:
    """Our own, and those of the packages that build on chaoskit."""
    from .workloads import WORKLOADS

    return [*WORKLOADS, *(point.load() for point in entry_points(group="chaoskit.workloads"))]


def run(_: Namespace) -> int:
    require_compiler()
    folder, jobs, start = cache_folder(), workloads(), time.monotonic()
    print("Compiling for this processor. It takes a few minutes.", file=sys.stderr, flush=True)
    with ProcessPoolExecutor(min(thread_count(), len(jobs)), get_context("spawn")) as pool:
        names = {pool.submit(quietly, job): job.__name__.replace("_", " ") for job in jobs}
        for done, future in enumerate(as_completed(names), 1):
            future.result()
            print(f"{names[future]}  [{done}/{len(jobs)}]", flush=True)
    print(f"Ready after {time.monotonic() - start:.0f} s. The code is in folders such as {folder}")
    return 0


def quietly(workload: Callable[[], None]) -> None:
    """The workloads' data are made up, so cautions about them are of no interest."""
    with warnings.catch_warnings(action="ignore", category=ChaoskitWarning), config(threads=1):
        workload()
