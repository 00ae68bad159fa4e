"""Thread count and chunk size. Neither changes a result beyond round-off."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from . import cgroups, checks

_THREADS: ContextVar[int | None] = ContextVar("threads", default=None)
_CHUNK_SIZE: ContextVar[int | None] = ContextVar("chunk_size", default=None)
_THREAD_VARIABLES = ("CHAOSKIT_NUM_THREADS", "NUMBA_NUM_THREADS", "OMP_NUM_THREADS")


@contextmanager
def config(*, threads: int | None = None, chunk_size: int | None = None) -> Iterator[None]:
    """Set the number of threads and the chunk size within a `with` block.

    One seed gives the same draws under any setting, up to round-off.

    Parameters
    ----------
    threads : int, optional
        The number of threads. Outside any block it is the first of the environment variables
        `CHAOSKIT_NUM_THREADS`, `NUMBA_NUM_THREADS` and `OMP_NUM_THREADS` that is set. If none is,
        it is the number of cores that this process may use, within the processor quota of its
        container or batch job.
    chunk_size : int, optional
        How many coordinates (columns, blocks, edges or kernels) are handled at once. By default
        each computation chooses its own.

    Returns
    -------
    context manager
        It restores the earlier settings when the block ends.

    Notes
    -----
    While a test runs, OpenBLAS, MKL and BLIS are held at one thread, which can slow your program's
    other threads. Apple's Accelerate, which NumPy may use on macOS, is not held. To limit it, set
    `VECLIB_MAXIMUM_THREADS=1` before Python starts.

    Examples
    --------
    >>> import numpy as np
    >>> import chaoskit as ck
    >>> x, y = np.random.default_rng(0).normal(size=(2, 50, 4))
    >>> with ck.config(threads=1, chunk_size=2):
    ...     result = ck.mmd_test(x, y, rng=0)
    >>> result.pvalue == ck.mmd_test(x, y, rng=0).pvalue
    True
    """
    wanted = [
        (variable, checks.count(variable.name, value))
        for variable, value in ((_THREADS, threads), (_CHUNK_SIZE, chunk_size))
        if value is not None
    ]
    tokens = [variable.set(value) for variable, value in wanted]
    try:
        yield
    finally:
        for token in tokens:
            token.var.reset(token)


def thread_count() -> int:
    """The number of threads in force: see `config`."""
    if chosen := _THREADS.get():
        return chosen
    for name in _THREAD_VARIABLES:
        text = os.environ.get(name, "")
        if text.isdecimal() and int(text) > 0:
            return int(text)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *_quotas()])


@cache
def _quotas() -> list[int]:
    return cgroups.core_limits()


def chunk_size(default: int) -> int:
    """The chunk size set by `config`, or else `default`."""
    return _CHUNK_SIZE.get() or max(1, default)
