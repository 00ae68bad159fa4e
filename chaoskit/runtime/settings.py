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
    """Within the block, use `threads` threads and take `chunk_size` coordinates at a time.

    By default the thread count is the first of CHAOSKIT_NUM_THREADS, NUMBA_NUM_THREADS and
    OMP_NUM_THREADS that is set, or else the number of cores that this process may use: its
    affinity, or the processor quota of its container or batch job if that is lower.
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
