"""Where tasks run: in this process, on local processes, or on a Dask cluster."""

import multiprocessing.connection
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

from chaoskit import InputError
from chaoskit.runtime import as_executor

Key = TypeVar("Key")
Result = TypeVar("Result")
_MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more


def run_tasks(
    function: Callable[..., Result], tasks: Mapping[Key, tuple[Any, ...]], executor: Any
) -> Generator[tuple[Key, Result], None, None]:
    """Each task's key with `function(*its arguments)`, as it finishes. Tasks start in order.

    With no executor they run here. Closing the generator cancels those that have not started.
    """
    if executor is None:
        yield from ((key, function(*arguments)) for key, arguments in tasks.items())
        return
    pool, futures = as_executor(executor), {}
    try:
        for key, arguments in tasks.items():
            futures[pool.submit(function, *arguments)] = key
        yield from ((futures[future], future.result()) for future in as_completed(futures))
    finally:
        for future in futures:
            future.cancel()


@contextmanager
def open_executor(workers: int, scheduler: str | None) -> Iterator[Any]:
    """What `--workers` and `--scheduler` ask for: a Dask client, a process pool, or None."""
    if scheduler is not None:
        with _dask_client(scheduler) as client:
            yield client
    elif workers > 1:
        with process_pool(workers) as pool:
            yield pool
    else:
        yield None


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: install chaoskit with its "dask" extra') from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
    if not client.nthreads():
        print(f"Waiting for a worker to join {address}", file=sys.stderr)
    return client


@contextmanager
def process_pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """Fresh processes that never outlive their work, even if this one is killed."""
    if sys.platform == "win32":
        workers = min(workers, _MOST_ON_WINDOWS)
    context = multiprocessing.get_context("spawn")
    listener, lifeline = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _follow, (listener,))
    try:
        yield pool
        pool.shutdown()
    finally:
        lifeline.close()
        pool.shutdown(cancel_futures=True)


def _follow(listener: Any) -> None:
    def watch() -> None:
        multiprocessing.connection.wait([listener])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=watch, daemon=True).start()
