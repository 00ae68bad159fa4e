"""Rates of rejection over many seeded data sets, on every core."""

import warnings
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np

import chaoskit as ck

from .timing import CORES

Replicate = Callable[[np.random.Generator], Any]


def _one(replicate: Replicate, key: int, index: int) -> Any:
    with warnings.catch_warnings(action="ignore"), ck.config(threads=1):
        return replicate(np.random.default_rng([key, index]))


@contextmanager
def averager() -> Iterator[Callable[[str, Replicate, int], np.ndarray]]:
    """Yields mean(label, replicate, count). The label is the seed."""
    with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:

        def mean(label: str, replicate: Replicate, count: int) -> np.ndarray:
            run = partial(_one, replicate, zlib.crc32(label.encode()))
            chunk = min(10, -(-count // (4 * CORES)))
            return np.mean(list(pool.map(run, range(count), chunksize=chunk)), axis=0)

        yield mean


def warned(test: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, bool]:
    """The test's result, and whether it gave a warning."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        return test(*arguments, **options), bool(caught)


def holm(pvalues: np.ndarray, alpha: float = 0.05) -> np.ndarray:
    """Which hypotheses Holm's method rejects."""
    order = np.argsort(pvalues)
    passed = np.logical_and.accumulate(pvalues[order] * np.arange(len(order), 0, -1) <= alpha)
    return passed[np.argsort(order)]
