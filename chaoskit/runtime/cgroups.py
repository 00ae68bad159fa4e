"""The limits that Linux control groups put on this process, in a container or under SLURM.

A limit may sit on the process's own group or on any of its ancestors, in either version of the
interface. psutil reads none of them, and joblib only the root's.
"""

from collections.abc import Iterator
from contextlib import suppress
from math import ceil
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")


def memory_limits() -> list[int]:
    """Each limit on memory, in bytes."""
    names = ("memory.max", "memory.limit_in_bytes")
    return [n for folder in _folders("memory") for name in names for n in _numbers(folder / name)]


def core_limits() -> list[int]:
    """Each quota of processor time, as a number of cores, rounded up."""
    limits = []
    for folder in _folders("cpu"):
        names = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        with suppress(ValueError):  # there is no quota here
            quota, period = (n for name in names for n in _numbers(folder / name))
            limits.append(ceil(quota / period))
    return limits


def _words(path: Path) -> list[list[str]]:
    try:
        return [line.split() for line in path.read_text(errors="surrogateescape").splitlines()]
    except OSError:
        return []


def _numbers(path: Path) -> list[int]:
    """The positive numbers in a file. "No limit" is written as max or −1."""
    return [int(word) for line in _words(path) for word in line if word.isdecimal() and int(word)]


def _folders(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of its visible ancestors."""
    # A line is "id:controllers:group". Version 2 has one hierarchy, and names no controller.
    entries = (" ".join(line).split(":", 2) for line in _words(_PROCESS / "cgroup"))
    groups = {name: e[2] for e in entries if len(e) == 3 for name in e[1].split(",")}
    for mount in _words(_PROCESS / "mountinfo"):
        if mount[-3:-2] == ["cgroup2"]:
            group = PurePosixPath(groups.get("", "/"))
        elif mount[-3:-2] == ["cgroup"] and controller in mount[-1].split(","):
            group = PurePosixPath(groups.get(controller, "/"))
        else:
            continue
        # A container mounts only its own part of the hierarchy.
        mounted_group, place = mount[3], Path(mount[4])
        below = (
            group.relative_to(mounted_group).parts if group.is_relative_to(mounted_group) else ()
        )
        yield from (place.joinpath(*below[:depth]) for depth in range(len(below) + 1))
