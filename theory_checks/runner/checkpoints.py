"""A study's folder: `study.json`, and one JSON file per chunk of replicates."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import isnan
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from chaoskit import InputError
from chaoskit.runtime import write_atomically

from .study import Chunk, StudyResult, digest

FORMAT_VERSION = 1
_MANIFEST = "study.json"


class CheckpointError(InputError):
    """A study's folder is in use, holds another study, or cannot be read.

    Another name, design, seed, number of replicates, chunk size or revision makes another study,
    and the message says what differs. A folder is in use while another run holds its lock, which is
    freed when that process ends. The error is a `chaoskit.InputError`.

    Examples
    --------
    >>> import theory_checks as tc
    >>> study = tc.Study("mean", [{"n": 10}], lambda point, rng: rng.random(), 100, revision="1")
    >>> _ = tc.run_study(study, seed=0, folder="study")
    >>> try:
    ...     tc.run_study(study, seed=1, folder="study")
    ... except tc.CheckpointError as error:
    ...     print(error)
    study holds another study: its seed was 0, not 1. Use the same settings, or a new folder
    """


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Hold the folder for this process. The system frees the lock if the process dies."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise CheckpointError(f"another run is using {folder}") from None
    try:
        yield
    finally:
        lock.release()


class Checkpoints:
    """Files in `folder`, each sealed with a checksum and with a fingerprint of `settings`."""

    def __init__(self, folder: Path, settings: Mapping[str, Any]) -> None:
        self.folder, self.settings = folder, settings
        self._header = {"format_version": FORMAT_VERSION, "fingerprint": digest(settings)}

    def claim(self) -> None:
        """Refuse a folder of another study, with the reason. Otherwise mark it as this one's."""
        if stored := _read(self.folder / _MANIFEST):
            changes = [
                _describe(name, stored["settings"].get(name), value)
                for name, value in self.settings.items()
                if stored["settings"].get(name) != value
            ]
        else:  # the chunks still say whose they are
            others = (_read(path) for path in self.folder.glob("chunk-*.json"))
            foreign = any(c and c["fingerprint"] != self._header["fingerprint"] for c in others)
            changes = [f"its {_MANIFEST} is damaged, and its chunks have other settings"] * foreign
        if changes:
            raise CheckpointError(
                f"{self.folder} holds another study: {'; '.join(changes)}. "
                "Use the same settings, or a new folder"
            )
        self.write(_MANIFEST, {"settings": self.settings})

    def load(self) -> dict[tuple[int, int], Chunk]:
        """Every whole chunk. A truncated or altered file is passed over, and so recomputed."""
        chunks = {}
        for path in self.folder.glob("chunk-*.json"):
            if stored := self.read(path.name):
                values = np.array(stored["values"], dtype=np.float64)
                failures = {int(index): text for index, text in stored["failures"].items()}
                chunks[stored["point"], stored["start"]] = Chunk(
                    tuple(stored["names"]), values, failures
                )
        return chunks

    def save(self, point: int, start: int, chunk: Chunk) -> None:
        content = {
            "point": point,
            "start": start,
            "names": chunk.names,
            "values": [[None if isnan(v) else v for v in row] for row in chunk.values.tolist()],
            "failures": chunk.failures,
        }
        self.write(f"chunk-{point:04d}-{start:06d}.json", content)

    def read(self, name: str) -> dict[str, Any] | None:
        """What was written as `name`, unless it is absent, damaged, or of other settings."""
        stored = _read(self.folder / name)
        return stored if stored and stored["fingerprint"] == self._header["fingerprint"] else None

    def write(self, name: str, content: dict[str, Any]) -> None:
        content = self._header | content
        write_atomically(self.folder / name, json.dumps(content | {"checksum": digest(content)}))


def _read(path: Path) -> dict[str, Any] | None:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        version, checksum = content["format_version"], content.pop("checksum", None)
        whole = checksum == digest(content)
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None
    if version != FORMAT_VERSION:
        raise CheckpointError(f"{path} has format version {version}, which needs a later release")
    return content if whole else None


def _describe(name: str, stored: Any, wanted: Any) -> str:
    if name == "revision":
        return "its code was different"
    if name != "design":
        return f"its {name} was {stored!r}, not {wanted!r}"
    for k, (old, new) in enumerate(zip(stored, wanted, strict=False)):
        if old != new:
            return f"its design point {k} was {old}, not {new}"
    return f"its design had {len(stored)} points, not {len(wanted)}"


def load_study(folder: str | Path) -> StudyResult:
    """Read what a run has stored in a folder, whether or not it has finished.

    It needs none of the study's code.

    Parameters
    ----------
    folder : str or Path
        The folder that was given to `run_study`.

    Returns
    -------
    StudyResult
        The stored replicates. One that has not been run is a row of NaN.

    Raises
    ------
    CheckpointError
        If the folder holds no readable study.

    Examples
    --------
    >>> import theory_checks as tc
    >>> study = tc.Study("mean", [{"n": 10}], lambda point, rng: rng.random(), 100, revision="1")
    >>> _ = tc.run_study(study, folder="study")
    >>> tc.load_study("study").values[0].shape
    (100, 1)
    """
    if not (stored := _read(Path(folder) / _MANIFEST)):
        raise CheckpointError(f"{folder} holds no readable {_MANIFEST}")
    settings = stored["settings"]
    return StudyResult.assemble(settings, Checkpoints(Path(folder), settings).load())
