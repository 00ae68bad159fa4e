"""Progress on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import TypeAlias

from .errors import InputError

Progress: TypeAlias = bool | Callable[[int, int], object] | None
_PATIENCE_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 30.0


@contextmanager
def progress_bar(
    progress: Progress, total: int, unit: str, done: int = 0
) -> Iterator[Callable[[int], object]]:
    """Yield a function to call with each amount of finished work.

    `progress` is True for a bar with the time left, False for none, a function of
    `(done, total)`, or None for a bar on a terminal or in a notebook once the work proves long.
    Where standard error is a file, as in CI, True gives a few plain lines instead of the bar.
    """
    if progress is True and not someone_is_watching():
        progress = _plain_lines(unit, done)
    if callable(progress):
        report = progress

        def advance(amount: int) -> None:
            nonlocal done
            done += amount
            report(done, total)

        yield advance
    elif not isinstance(progress, bool | None):
        raise InputError(f"progress must be None, True, False or a function; got {progress!r}")
    elif progress or (progress is None and someone_is_watching()):
        from tqdm import tqdm

        delay = 0 if progress else _PATIENCE_SECONDS
        with tqdm(
            total=total, initial=done, unit=f" {unit}", delay=delay, leave=False, smoothing=0.05
        ) as bar:
            yield bar.update
    else:
        yield lambda amount: None


def _plain_lines(unit: str, done_before: int) -> Callable[[int, int], None]:
    """Prints a line at the end, and before it at most one for each tenth of the work."""
    start = last_time = time.monotonic()
    last_tenth = 0

    def report(done: int, total: int) -> None:
        nonlocal last_time, last_tenth
        now, tenth = time.monotonic(), 10 * done // max(total, 1)
        due = done >= total or now - last_time >= _SECONDS_BETWEEN_LINES
        if due and tenth > last_tenth and done > done_before and sys.stderr is not None:
            last_time, last_tenth = now, tenth
            left = timedelta(seconds=round((now - start) * (total - done) / (done - done_before)))
            outlook = f", about {left} left" if done < total else ""
            print(f"{done}/{total} {unit}{outlook}", file=sys.stderr, flush=True)

    return report


def tell_watcher(message: str) -> None:
    """Print a line, clear of any bar, if standard error is a terminal or a notebook."""
    if someone_is_watching():
        from tqdm import tqdm

        tqdm.write(message, file=sys.stderr)


def someone_is_watching() -> bool:
    """Whether standard error is a terminal or a notebook."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    # A script may import a notebook's packages, so only a running kernel counts.
    return hasattr(shell, "kernel") or (sys.stderr is not None and sys.stderr.isatty())
