"""Where chunks of coordinates are worked on: this machine's threads, or an executor."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from functools import partial
from threading import Semaphore
from typing import Any, Protocol, TypeVar

import numpy as np

from ..gram.coordinates.base import Coordinates
from ..gram.forms.dense import product_bytes
from ..runtime import memory, settings
from ..runtime.arrays import spans
from ..runtime.executors import as_executor
from ..runtime.threads import thread_map

Outcome = TypeVar("Outcome")
_FREE_BYTES = 2**23  # so little may be sent to an executor however often it repeats
_BYTES_PER_COORDINATE = 240  # the result's arrays, its names, and the sorts of step-down


class Prepared(Protocol):
    """`size` weight vectors, which are made once and shared by all chunks."""

    size: int

    def prepare(self) -> None: ...


def require_memory(hypotheses: int, working: float = 0, detail: str = "") -> None:
    """Refuse a test whose result, with `working` bytes beside it, cannot fit."""
    memory.require(
        _BYTES_PER_COORDINATE * hypotheses + working,
        f"Testing {hypotheses:,} hypotheses{detail}",
        "Test fewer columns or edges, or lower n_resamples.",
    )


def on_threads(
    coordinates: Coordinates, weights: Prepared | None, work: Callable[[Any], Outcome]
) -> Iterator[tuple[slice, Outcome]]:
    """Each chunk's place among the coordinates, and `work(chunk)`, in order.

    Only one chunk has to fit in memory. If several might not, fewer are worked on at once.
    """
    count, draws = len(coordinates), weights.size if weights else 1
    size = settings.chunk_size(min(coordinates.chunk_size(), 2**22 // draws))
    # For each draw: a chunk's values and records, a stack of projections, and a tile of weights.
    least = draws * (24 * min(size, count) + 16 * min(coordinates.n, 192))
    require_memory(count, least, f" with {draws:,} resamples")
    most = least + product_bytes(coordinates.n, draws)
    room = Semaphore(max(1, (memory.capacity() - _BYTES_PER_COORDINATE * count) // most))
    if weights:
        weights.prepare()

    def one(place: slice) -> tuple[slice, Outcome]:
        with room:
            return place, work(_part(coordinates, place))

    # A short first chunk puts threads out of step: one multiplies while another needs the GIL.
    first = size // 2 if count >= 2 * size else 0
    places = [*spans(first, size), *spans(count, size, first)]
    return thread_map(one, places, blas_if_alone=coordinates.n > 2000)


def on_executor(
    coordinates: Coordinates, work: Callable[[Any], Outcome], executor: Any
) -> Iterator[tuple[slice, Outcome]]:
    """Each task's place among the coordinates, and `work` of them, as they finish.

    A task is sent the columns that it reads. Where tasks would read the same ones, as edges do,
    a Dask cluster gets the data once, and any other executor gets fewer and larger tasks.
    """
    count, chunk = len(coordinates), settings.chunk_size(coordinates.chunk_size())
    allowed = max(_FREE_BYTES, 2 * coordinates.data_size(slice(0, count)))
    for tasks in (32, 16, 8, 4, 2, 1):  # each makes the weights again from their seed
        places = list(spans(count, chunk * -(-count // (chunk * tasks))))
        if sum(map(coordinates.data_size, places)) <= allowed:
            break
        if hasattr(executor, "scatter"):
            return _with_shared_data(coordinates, partial(_on_part, work), places, executor)
    return _submit(executor, places, lambda place: (work, _part(coordinates, place)))


def on_executor_by_draws(
    data: Any, data_size: int, work: Callable[[Any, slice], Outcome], draws: int, executor: Any
) -> Iterator[tuple[slice, Outcome]]:
    """Each task's range of draws and `work(data, range)`, where every task needs all the data."""
    tasks = 32 if hasattr(executor, "scatter") else min(32, max(2, _FREE_BYTES // data_size))
    return _with_shared_data(data, work, list(spans(draws, -(-draws // tasks))), executor)


def _with_shared_data(
    data: Any, work: Callable[[Any, slice], Outcome], places: Sequence[slice], executor: Any
) -> Iterator[tuple[slice, Outcome]]:
    """Each place and `work(data, place)`, as they finish. A Dask cluster gets `data` once."""
    if hasattr(executor, "scatter"):
        try:
            (data,) = executor.scatter([data], broadcast=True, hash=False)
        except Exception as error:  # Dask has no one error for a lost scheduler or no worker
            raise BrokenExecutor(f"the Dask cluster did not take the data: {error}") from error
    return _submit(executor, places, lambda place: (work, data, place))


def _submit(
    executor: Any, places: Sequence[slice], call: Callable[[slice], tuple[Any, ...]]
) -> Iterator[tuple[slice, Any]]:
    executor, futures = as_executor(executor), {}
    try:
        for place in places:
            futures[executor.submit(*call(place))] = place
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        for future in futures:
            future.cancel()


def _part(coordinates: Coordinates, place: slice) -> Coordinates:
    if place == slice(0, len(coordinates)):
        return coordinates
    return coordinates.subset(np.arange(place.start, place.stop))


def _on_part(work: Callable[[Any], Outcome], coordinates: Coordinates, place: slice) -> Outcome:
    return work(_part(coordinates, place))
