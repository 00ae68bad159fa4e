"""Refuse a job that cannot fit, before it starts."""

import sys
from functools import cache

from . import cgroups
from .errors import InputError


class TooLargeError(InputError, MemoryError):
    """The job needs more memory than this process may use."""


def capacity() -> int:
    """The most bytes that a job could take.

    That is the least of the physical memory, the limit of a container or a batch job, and what is
    still free under `ulimit -v` and `ulimit -d`. The last two also count memory that is reserved
    but never touched, and they change as the process allocates.
    """
    return min([_machine_limit(), *_room_under_ulimits()])


@cache
def _machine_limit() -> int:
    import psutil

    return min([psutil.virtual_memory().total, *cgroups.memory_limits()])


def _room_under_ulimits() -> list[int]:
    if sys.platform != "linux":  # the others have no such limits, or do not enforce them
        return []
    import resource

    room = []
    for kind, usage in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            import psutil

            room.append(max(0, limit - getattr(psutil.Process().memory_info(), usage)))
    return room


def require(size: float, job: str, remedy: str) -> None:
    """Raise unless `size` bytes could fit. `job` and `remedy` begin and end the message."""
    if size > (available := capacity()):
        raise TooLargeError(
            f"{job} needs about {size / 1e9:,.1f} GB of memory, and this process may use "
            f"{available / 1e9:,.1f} GB. {remedy}"
        )
