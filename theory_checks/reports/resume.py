"""Checkpoints of finished claims, so that an interrupted run resumes."""

import hashlib
import platform
import shutil
import sys
from base64 import b64decode, b64encode
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import chaoskit as ck

from ..runner import CheckpointError, Checkpoints, exclusive


@dataclass(frozen=True)
class Outcome:
    """What one task yields: its entry in results.json, and its figures' files by name."""

    findings: dict[str, Any]
    figures: dict[str, bytes]


class Finished:
    """The outcomes in `folder` that came from this seed, profile, code and set of libraries."""

    def __init__(self, folder: Path, profile: str, seed: int) -> None:
        settings = {"profile": profile, "seed": seed, "code": code_digest(), **versions()}
        self._files = Checkpoints(folder, settings)
        self._used: set[str] = set()

    def load(self, names: Sequence[str]) -> dict[str, Outcome]:
        self._used.update(names)
        outcomes = {}
        for name in names:
            if stored := self._files.read(f"{name}.json"):
                figures = {file: b64decode(text) for file, text in stored["figures"].items()}
                outcomes[name] = Outcome(stored["findings"], figures)
        if outcomes:
            print(f"Resuming: {len(outcomes)} of {len(names)} are finished", file=sys.stderr)
        return outcomes

    def save(self, name: str, outcome: Outcome) -> None:
        figures = {file: b64encode(data).decode() for file, data in outcome.figures.items()}
        self._files.write(f"{name}.json", {"findings": outcome.findings, "figures": figures})

    def discard(self) -> None:
        """Remove this run's checkpoints. Those of other claims await their own run."""
        for name in self._used:
            (self._files.folder / f"{name}.json").unlink(missing_ok=True)


@contextmanager
def resumable(out: Path, profile: str, seed: int) -> Iterator[Finished]:
    """Checkpoints under `out`, which are removed if the block ends normally.

    So only an interrupted run is resumed. Running a finished one again checks everything again.
    """
    folder = out / "checkpoints" / f"claims-{profile}-seed-{seed}"
    try:
        with exclusive(folder):
            finished = Finished(folder, profile, seed)
            yield finished
            finished.discard()
    finally:
        with suppress(OSError, CheckpointError):
            _remove_if_empty(folder)


def _remove_if_empty(folder: Path) -> None:
    with exclusive(folder):  # another run may be about to fill it
        if any(folder.glob("*.json")):
            return
    shutil.rmtree(folder)
    folder.parent.rmdir()


def versions() -> dict[str, str]:
    """Of Python, and of the packages that the numbers and figures depend on."""
    packages = {name: version(name) for name in ("numpy", "scipy", "numba", "mpmath", "matplotlib")}
    return {"python": platform.python_version(), "chaoskit": ck.__version__, **packages}


@cache
def code_digest() -> str:
    """A hash of the source of both packages."""
    total = hashlib.sha256()
    for package in (Path(ck.__file__).parent, Path(__file__).parents[1]):
        for path in sorted(package.rglob("*.py"), key=Path.as_posix):
            total.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return total.hexdigest()
