"""A map over threads that keeps BLAS serial, bounds memory, and stops soon after Ctrl-C."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import nullcontext
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from .errors import InputError
from .settings import config, thread_count

Item = TypeVar("Item")
Result = TypeVar("Result")

_STOP: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


class _SerialBlas:
    """Holds BLAS at one thread while any caller is inside. The limit is process-wide."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._controller: Any = None
        self._limiter: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if self._users == 0:
                self._controller = self._controller or ThreadpoolController()
                self._limiter = self._controller.limit(limits=1, user_api="blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._limiter.restore_original_limits()

    def renew_lock(self) -> None:
        """A forked child must not wait for a thread that stayed in its parent."""
        self._lock = threading.Lock()


serial_blas = _SerialBlas()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=serial_blas.renew_lock)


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
        with config(threads=1):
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


def as_executor(executor: Any) -> Any:
    """A `concurrent.futures.Executor` as it is, or one that runs on a Dask client."""
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise InputError(
            f"executor must be a concurrent.futures.Executor or a Dask client; got {executor!r}"
        )
    return executor
