"""A map over threads that keeps BLAS serial, bounds memory, and stops soon after Ctrl-C."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import nullcontext
from contextvars import ContextVar, copy_context
from typing import TypeVar

from .blas import serial_blas
from .settings import config, thread_count

Item = TypeVar("Item")
Result = TypeVar("Result")

_STOP: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


def poll() -> None:
    """Leave a worker thread whose caller has gone. Long loops call this between steps."""
    stop = _STOP.get()
    if stop is not None and stop.is_set():
        raise CancelledError


def thread_map(
    function: Callable[[Item], Result], items: Sequence[Item], *, blas_if_alone: bool = False
) -> Iterator[Result]:
    """`map(function, items)`, in order, with a few items in flight for each thread.

    With `blas_if_alone`, a single item leaves the cores to BLAS.
    """
    threads = thread_count()
    if threads == 1 or len(items) <= 1:
        with nullcontext() if blas_if_alone and threads > 1 else serial_blas:
            yield from map(function, items)
        return

    stop = threading.Event()

    def work(item: Item) -> Result:
        _STOP.set(stop)
        poll()
        with config(threads=1), serial_blas:
            return function(item)

    pending: deque[Future[Result]] = deque()
    with serial_blas, ThreadPoolExecutor(threads) as pool:
        try:
            for item in items:
                pending.append(pool.submit(copy_context().run, work, item))
                if len(pending) >= 4 * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            stop.set()


def thread_each(function: Callable[[Item], object], items: Sequence[Item]) -> None:
    """Call `function` on every item, for its effect."""
    deque(thread_map(function, items), maxlen=0)
