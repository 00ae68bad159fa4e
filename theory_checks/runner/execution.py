"""Runs a study's chunks here, on local processes, or on any executor."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Progress, checks, progress_bar, serial_blas

from .checkpoints import Checkpoints, exclusive
from .study import Chunk, Point, Study, StudyResult, stream
from .workers import process_pool, run_tasks


def run_study(
    study: Study,
    *,
    seed: int = 0,
    folder: str | Path | None = None,
    workers: int = 1,
    executor: Any = None,
    progress: Progress = None,
) -> StudyResult:
    """Run a study's replicates, here or on workers, and resume it if it was interrupted.

    The values depend on the seed and the study alone, and not on the workers or on interruptions.
    Each replicate runs on one thread. One that raises or returns NaN is listed in the result's
    `failures`, and is never drawn again.

    Parameters
    ----------
    study : Study
        The design and the function to run.
    seed : int, default 0
        The seed, from 0.
    folder : str or Path, optional
        A folder for checkpoints. Each chunk of replicates is written in one step. A rerun computes
        only the chunks that are missing or damaged. By default nothing is written.
    workers : int, default 1
        The number of local processes, at most 61 on Windows. With more than one, put the study's
        function in a module, and this call under `if __name__ == "__main__":`.
    executor : concurrent.futures.Executor or Dask client, optional
        Where to run the chunks, in place of `workers`. Dask workers need the same chaoskit, and no
        shared disk. The chunks of a lost worker are run again elsewhere.
    progress : bool or callable, optional
        True shows a progress bar, and False shows none. A function is called with (done, total). By
        default a bar appears on a terminal or in a notebook once the work proves long.

    Returns
    -------
    StudyResult
        Every replicate's values, and the failures.

    Raises
    ------
    CheckpointError
        If another run is using `folder`, or if it holds a study with other settings.
    concurrent.futures.BrokenExecutor
        If the Dask scheduler is lost. The finished chunks stay in `folder`.

    Examples
    --------
    The second run reads its values from the folder.

    >>> import theory_checks as tc
    >>> study = tc.Study("mean", [{"n": 10}], lambda point, rng: rng.random(), 100, revision="1")
    >>> first = tc.run_study(study, folder="study")
    >>> tc.run_study(study, folder="study").summary().equals(first.summary())
    True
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
        for place, chunk in stack.enter_context(closing(run_tasks(_run_chunk, tasks, executor))):
            if store:
                store.save(place[0], place[1], chunk)
            chunks[place] = chunk
            advance(len(chunk.values))
    return StudyResult.assemble(
        {"design": study.design, "replications": total, "seed": seed}, chunks
    )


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
    """The names and values of what a replicate returned. An array keeps the `usual` names."""
    if isinstance(returned, Mapping):
        row = checks.finite_array("what it returned", list(returned.values()), 1)
        return tuple(map(str, returned)), row
    row = checks.finite_array("what it returned", returned).flatten()  # a buffer may be reused
    if len(row) == 1:
        return ("value",), row
    return usual if len(usual) == len(row) else tuple(map(str, range(len(row)))), row
