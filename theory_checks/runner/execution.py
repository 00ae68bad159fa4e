"""Runs a study's chunks here, on local processes, or on any executor."""

import multiprocessing.connection
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Progress, as_executor, checks, progress_bar, serial_blas

from .checkpoints import Checkpoints, exclusive
from .study import Chunk, Point, Study, StudyResult, stream


def run_study(
    study: Study,
    *,
    seed: int = 0,
    folder: str | Path | None = None,
    workers: int = 1,
    executor: Any = None,
    progress: Progress = None,
) -> StudyResult:
    """Run every replicate that `folder` does not already hold.

    The values depend on `seed` and the study alone: not on `workers` (local processes), on
    `executor` (a `concurrent.futures.Executor` or a Dask client), or on interruptions. A replicate
    that raises is listed in the result's `failures`, and is never drawn again.
    """
    seed, total = checks.count("seed", seed, 0), study.replications
    if checks.count("workers", workers) > 1 and executor is not None:
        raise ck.InputError("give workers or executor, not both")
    with ExitStack() as stack:
        store, chunks = None, {}
        if folder is not None:
            stack.enter_context(exclusive(Path(folder)))
            store = Checkpoints(Path(folder), study.settings(seed))
            store.claim()
            chunks = store.load()
        # Chunk by chunk across the design, so that the time left is a fair guess from the start.
        tasks = {
            (k, start): (
                study.replicate,
                point,
                key,
                range(start, min(start + study.chunk, total)),
                seed,
            )
            for start in range(0, total, study.chunk)
            for k, (point, key) in enumerate((point, study.key(point)) for point in study.design)
            if (k, start) not in chunks
        }
        if workers > 1 and tasks:
            executor = stack.enter_context(process_pool(workers))
        done = sum(len(chunk.values) for chunk in chunks.values())
        bar = progress_bar(progress, total * len(study.design), "replicates", done)
        advance = stack.enter_context(bar)
        for place, chunk in _execute(tasks, executor):
            if store:
                store.save(place[0], place[1], chunk)
            chunks[place] = chunk
            advance(len(chunk.values))
    return StudyResult.assemble(
        {"design": study.design, "replications": total, "seed": seed}, chunks
    )


def _execute(tasks: Mapping[Any, Any], executor: Any) -> Iterator[tuple[Any, Chunk]]:
    if executor is None:
        yield from ((place, _run_chunk(*task)) for place, task in tasks.items())
        return
    pool = as_executor(executor)
    futures = {pool.submit(_run_chunk, *task): place for place, task in tasks.items()}
    try:
        yield from ((futures[future], future.result()) for future in as_completed(futures))
    finally:
        for future in futures:
            future.cancel()


def _run_chunk(
    replicate: Callable[..., Any], point: Point, key: str, indices: range, seed: int
) -> Chunk:
    names: tuple[str, ...] = ()
    rows, failures = {}, {}
    with ck.config(threads=1), serial_blas:  # the same arithmetic wherever it runs
        for index in indices:
            try:
                own, row = _as_row(replicate(dict(point), stream(key, index, seed)), names)
                if names and own != names:
                    raise ValueError(f"it returned {own}, where others returned {names}")
                names, rows[index] = own, row
            except MemoryError:  # says more about the machine than about the replicate
                raise
            except Exception as error:
                failures[index] = f"{type(error).__name__}: {error}"
    values = np.full((len(indices), len(names)), np.nan)
    for index, row in rows.items():
        values[index - indices.start] = row
    return Chunk(names, values, failures)


def _as_row(returned: Any, usual: tuple[str, ...]) -> tuple[tuple[str, ...], Any]:
    if isinstance(returned, Mapping):
        row = checks.finite_array("what it returned", list(returned.values()), 1)
        return tuple(map(str, returned)), row
    row = checks.finite_array("what it returned", returned).ravel()
    if len(row) == 1:
        return ("value",), row
    return usual if len(usual) == len(row) else tuple(map(str, range(len(row)))), row


@contextmanager
def process_pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """Fresh processes that never outlive their work, even if this one is killed."""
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
