"""Streams chunks of coordinates through their Gram forms, on threads or on an executor."""

from collections.abc import Callable, Iterator
from concurrent.futures import as_completed
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np

from ..gram.summary import Answers, Coordinates, Request
from ..runtime import memory, settings
from ..runtime.arrays import Bools, Floats, Ints, spans
from ..runtime.progress import Progress, progress_bar
from ..runtime.threads import as_executor, thread_map
from . import stepdown
from .methods import Method
from .stepdown import Records, StepDown

Digest = TypeVar("Digest")
_EXECUTOR_TASKS = 32  # each task makes the weights again from their seed, so tasks are few
_BYTES_PER_COORDINATE = 240  # the result's arrays, its names, and the sorts of step-down


@dataclass
class Tally:
    """All that is kept of some coordinates: a few numbers each, and the draws' records."""

    estimates: Floats
    statistics: Floats
    slack: Floats
    fragile: Bools
    degenerate: Bools
    records: Records

    @classmethod
    def gather(cls, parts: Iterator[tuple[slice, Self]], count: int, job: "Job") -> Self:
        total: dict[str, Any] = {}
        pending: list[Records] = []
        for place, part in parts:
            for name in (field.name for field in fields(cls) if field.name != "records"):
                values = getattr(part, name)
                if name not in total:
                    total[name] = np.zeros(count, dtype=values.dtype)
                total[name][place] = values
            records = part.records
            pending.append(replace(records, coordinates=records.coordinates + place.start))
            if len(pending) >= 16:
                pending = [job.merge(pending, total["statistics"])]
        return cls(**total, records=job.merge(pending, total["statistics"]))


@dataclass(frozen=True)
class Job:
    """One test, less its data. This is what travels to a worker."""

    method: Method
    request: Request
    two_sided: bool = False

    @property
    def size(self) -> int:
        return self.request.weights.size if self.request.weights else 0

    def ranked(self, values: Floats) -> Floats:
        return np.abs(values) if self.two_sided else values

    def merge(self, parts: list[Records], statistics: Floats) -> Records:
        return stepdown.merge(parts, self.ranked(statistics), self.size)

    def digest(self, answers: Answers) -> Tally:
        part = self.method.standardise(answers)
        records = stepdown.chunk_records(
            self.ranked(part.statistics), answers.quadratics, part.draw_scales, self.two_sided
        )
        return Tally(
            part.estimates, part.statistics, answers.slack, part.fragile, part.degenerate, records
        )


def require_memory(coordinates: int, n: int, resamples: int) -> None:
    working = 16 * (min(n, 1280) + 16) * resamples * settings.thread_count()
    memory.require(
        _BYTES_PER_COORDINATE * coordinates + working,
        f"Testing {coordinates:,} hypotheses with {resamples:,} resamples",
        "Test fewer columns or edges, or lower n_resamples.",
    )


def stream(
    coordinates: Coordinates, request: Request, digest: Callable[[Answers], Digest]
) -> Iterator[tuple[slice, Digest]]:
    """Each chunk's place, and what `digest` keeps of its answers, in order."""
    size = coordinates.chunk_size()
    if request.weights:
        request.weights.prepare()
        size = min(size, 2**22 // request.weights.size)

    def work(place: slice) -> tuple[slice, Digest]:
        chunk = coordinates.subset(np.arange(place.start, place.stop))
        return place, digest(chunk.answer(request))

    # A short first chunk puts threads out of step: one multiplies while another needs the GIL.
    size = settings.chunk_size(size)
    first = size // 2 if len(coordinates) >= 2 * size else 0
    places = [*spans(first, size), *spans(len(coordinates), size, first)]
    return thread_map(work, places, blas_if_alone=coordinates.n > 2000)


def run(
    coordinates: Coordinates, job: Job, progress: Progress, executor: Any
) -> tuple[Tally, StepDown]:
    count = len(coordinates)
    require_memory(count, coordinates.n, job.size)
    with progress_bar(progress, count, "coordinates") as advance:

        def parts() -> Iterator[tuple[slice, Tally]]:
            source = stream(coordinates, job.request, job.digest) if executor is None else None
            for place, part in source or _distribute(coordinates, job, executor):
                advance(place.stop - place.start)
                yield place, part

        tally = Tally.gather(parts(), count, job)
    ranked = job.ranked(tally.statistics)
    steps = StepDown(tally.records, ranked, job.size)
    if len(doubtful := steps.doubtful(tally.slack)):
        tally.records.values[doubtful] = _recompute(coordinates, job, tally.records, doubtful)
        steps = StepDown(job.merge([tally.records], tally.statistics), ranked, job.size)
    return tally, steps


def standardised_draws(method: Method, answers: Answers) -> Floats:
    return answers.quadratics * method.standardise(answers).draw_scales[:, None]


def _recompute(coordinates: Coordinates, job: Job, records: Records, which: Ints) -> Floats:
    """These records' values in float64, with no direction dropped."""
    assert job.request.weights
    job.request.weights.prepare()
    wanted, rows = np.unique(records.coordinates[which], return_inverse=True)
    draws, columns = np.unique(records.draws[which], return_inverse=True)
    request = replace(job.request, weights=job.request.weights.select(draws), precise=True)
    values = np.empty(len(which))
    digest = partial(standardised_draws, job.method)
    for place, table in stream(coordinates.subset(wanted), request, digest):
        here = (place.start <= rows) & (rows < place.stop)
        values[here] = table[rows[here] - place.start, columns[here]]
    return job.ranked(values)


def _tally(coordinates: Coordinates, job: Job) -> Tally:
    return Tally.gather(stream(coordinates, job.request, job.digest), len(coordinates), job)


def _distribute(coordinates: Coordinates, job: Job, executor: Any) -> Iterator[tuple[slice, Tally]]:
    executor = as_executor(executor)
    chunk = settings.chunk_size(coordinates.chunk_size())
    size = chunk * -(-len(coordinates) // (chunk * _EXECUTOR_TASKS))
    futures = {}
    try:
        for place in spans(len(coordinates), size):
            part = coordinates.subset(np.arange(place.start, place.stop))
            futures[executor.submit(_tally, part, job)] = place
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        for future in futures:
            future.cancel()
