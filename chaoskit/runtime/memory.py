"""Refuse a job that cannot fit, before it starts."""

from functools import cache
from pathlib import Path

from .errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class TooLargeError(InputError, MemoryError):
    """The job needs more memory than the machine has."""


@cache
def capacity() -> int:
    """Bytes of physical memory, or the container's limit if that is lower."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        try:
            limits.append(int(Path(path).read_text()))
        except (OSError, ValueError):  # no such controller, or the word "max"
            continue
    return min(limits)


def require(size: float, job: str, remedy: str) -> None:
    if size > capacity():
        raise TooLargeError(
            f"{job} needs about {size / 1e9:,.1f} GB of memory, and this machine has "
            f"{capacity() / 1e9:,.1f} GB. {remedy}"
        )
