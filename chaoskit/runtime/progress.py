"""Progress on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from .errors import InputError

Progress: TypeAlias = bool | Callable[[int, int], object] | None
_PATIENCE_SECONDS = 1.0


@contextmanager
def progress_bar(
    progress: Progress, total: int, unit: str, done: int = 0
) -> Iterator[Callable[[int], object]]:
    """Yield a function to call with each amount of finished work.

    `progress` is True for a bar with the time left, False for none, a function of
    `(done, total)`, or None for a bar on a terminal or in a notebook once the work proves long.
    """
    if callable(progress):
        report = progress

        def advance(amount: int) -> None:
            nonlocal done
            done += amount
            report(done, total)

        yield advance
    elif not isinstance(progress, bool | None):
        raise InputError(f"progress must be None, True, False or a function; got {progress!r}")
    elif progress or (progress is None and _someone_is_watching()):
        from tqdm import tqdm

        delay = 0 if progress else _PATIENCE_SECONDS
        with tqdm(
            total=total, initial=done, unit=f" {unit}", delay=delay, leave=False, smoothing=0.05
        ) as bar:
            yield bar.update
    else:
        yield lambda amount: None


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
