"""Checkpoints of finished claims, so that an interrupted run resumes."""

import hashlib
import platform
import shutil
from base64 import b64decode, b64encode
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import chaoskit as ck

from ..runner import CheckpointError, Checkpoints, exclusive
from ..runner.study import digest


@dataclass(frozen=True)
class Outcome:
    """A claim's entry in results.json, and its images: "checks.png", and "0.png" for exhibit 0."""

    findings: dict[str, Any]
    figures: dict[str, bytes]


class Finished:
    """The outcomes in `folder` that came from this seed, profile, code and set of libraries."""

    def __init__(self, folder: Path, profile: str, seed: int) -> None:
        settings = {"profile": profile, "seed": seed, "code": code_digest(), **versions()}
        self._files = Checkpoints(folder, settings)
        self._used: set[str] = set()

    def load(self, revisions: Mapping[str, str | None]) -> dict[str, Outcome]:
        """By id, the outcomes that were saved under these revisions of the claims' own code."""
        self._used.update(revisions)
        outcomes = {}
        for name, revision in revisions.items():
            stored = self._files.read(_file_of(name))
            if stored and revision is not None and stored["revision"] == revision:
                figures = {file: b64decode(text) for file, text in stored["figures"].items()}
                outcomes[name] = Outcome(stored["findings"], figures)
        return outcomes

    def save(self, name: str, revision: str | None, outcome: Outcome) -> None:
        figures = {file: b64encode(data).decode() for file, data in outcome.figures.items()}
        content = {"revision": revision, "findings": outcome.findings, "figures": figures}
        self._files.write(_file_of(name), content)

    def discard(self) -> None:
        """Remove this run's checkpoints. Those of other claims await their own run."""
        for name in self._used:
            (self._files.folder / _file_of(name)).unlink(missing_ok=True)


def _file_of(claim_id: str) -> str:
    """An id may hold any character, and a file's name may not."""
    return f"{digest(claim_id)}.json"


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
