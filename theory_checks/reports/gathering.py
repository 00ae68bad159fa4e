"""From what a user names to the claims of a run, each in a form that can reach a worker."""

import os
import pickle
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache, partial
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from typing import Any

import cloudpickle

from chaoskit import InputError

from .. import claims as ours
from ..claims import Claim
from ..claims.files import ClaimsFile, hashes, own_modules, refuse_while_importing
from ..runner.study import digest
from .formulas import formula_image


@dataclass(frozen=True)
class Task:
    """`open()` gives the claim in any process. `revision` identifies its code, if anything can."""

    claim: Claim
    open: Callable[[], AbstractContextManager[Claim]]
    revision: str | None


@dataclass(frozen=True)
class Programme:
    """The claims of a run, under the heading that they came with."""

    tasks: list[Task]
    title: str
    introduction: str


def gather(named: Any, *, remote: bool = False) -> Programme:
    """From claims, files and ids. An id picks from the files, or else from the built-in claims.

    `remote` says that the claims will run in other processes.
    """
    refuse_while_importing()
    several = isinstance(named, Iterable) and not isinstance(named, str)
    entries = list(named) if several else [named]
    if not entries:
        raise InputError("there is no claim to run")
    for entry in entries:
        if not isinstance(entry, Claim | str | os.PathLike):
            raise InputError(
                f"give a Claim, a file or an id, not something of type {type(entry).__name__}"
            )
    paths = {Path(e).resolve(): e for e in entries if _is_path(e)}.values()
    ids = list(dict.fromkeys(e for e in entries if isinstance(e, str) and not _is_path(e)))
    given = [entry for entry in entries if isinstance(entry, Claim)]
    own_code = digest(hashes(own_modules(list(sys.modules))))
    files = [_from_file(ClaimsFile.read(path), own_code) for path in paths]
    tasks = [task for file in files for task in file.tasks]
    _refuse_repeats([task.claim for task in tasks])
    if files and ids:
        tasks = _picked(tasks, ids)
    objects = given if files else [*map(ours.load_claim, ids), *given]
    tasks += [_from_object(claim, own_code, remote) for claim in objects]
    _refuse_repeats([task.claim for task in tasks])
    if len(files) == 1 and not given:
        return Programme(tasks, files[0].title, files[0].introduction)
    return Programme(tasks, "Theory checks", "" if files or given else ours.INTRODUCTION)


def require_formulas(claims: Iterable[Claim]) -> None:
    """Raise now, and not after the work, if the report could not show a formula."""
    for claim in claims:
        for number, formula in enumerate(claim.formulas, 1):
            try:
                formula_image(formula)
            except InputError as error:
                raise InputError(
                    f"formula {number} of the claim {claim.id!r} does not parse: {error}"
                ) from None


def _is_path(entry: Any) -> bool:
    if isinstance(entry, str):
        return entry.lower().endswith((".py", ".ipynb"))
    return isinstance(entry, os.PathLike)


def _refuse_repeats(claims: Iterable[Claim]) -> None:
    seen = set()
    for claim in claims:
        if claim.id in seen:
            raise InputError(f"the id {claim.id!r} is repeated. Give each claim its own")
        seen.add(claim.id)


def _picked(tasks: list[Task], ids: list[str]) -> list[Task]:
    by_id = {task.claim.id: task for task in tasks}
    for name in ids:
        if name not in by_id:
            raise InputError(f"there is no claim {name!r}. The claims are {', '.join(by_id)}")
    return [by_id[name] for name in ids]


def _from_file(file: ClaimsFile, own_code: str) -> Programme:
    # A claim may import its neighbours only once it runs, so all of them count as its code.
    beside = hashes({path.name: path for path in file.path.parent.glob("*.py")})
    with file.opened() as found:
        revision = digest([file.source, found.helpers, beside, own_code])
    tasks = [
        Task(claim, partial(_open_from_file, file, found.helpers, claim.id), revision)
        for claim in found.claims
    ]
    return Programme(tasks, found.title or file.path.stem, found.introduction or "")


@contextmanager
def _open_from_file(file: ClaimsFile, helpers: dict[str, str], name: str) -> Iterator[Claim]:
    """Each claim imports its file anew, so that it cannot matter which claims share a worker."""
    with file.opened() as found:
        for module, own in found.helpers.items():
            if helpers.get(module, own) != own:
                raise InputError(
                    f"the module {module}, which {file.name} imports, has changed during the run, "
                    "or a Dask worker has another version of it"
                )
        claims = {claim.id: claim for claim in found.claims}
        if name not in claims:
            raise InputError(f"{file.name} no longer had the claim {name!r} when imported again")
        yield claims[name]


def _from_object(claim: Claim, own_code: str, remote: bool) -> Task:
    try:
        _Pickler(buffer := BytesIO()).dump(claim)
    except Exception as error:  # an object's own code may raise anything
        if remote:
            raise InputError(
                f"the claim {claim.id!r} cannot be sent to a worker: {error}. Use one worker, or "
                "run it from a file"
            ) from error
        return Task(claim, lambda: nullcontext(claim), None)
    packed = buffer.getvalue()
    opener = partial(_open_pickle, packed) if remote else lambda: nullcontext(claim)
    return Task(claim, opener, digest([sha256(packed).hexdigest(), own_code]))


def _open_pickle(packed: bytes) -> AbstractContextManager[Claim]:
    try:
        return nullcontext(pickle.loads(packed))
    except (ImportError, AttributeError) as error:
        raise InputError(f"a worker lacks code that a claim needs: {error}") from error


class _Pickler(cloudpickle.Pickler):
    """Also sends a notebook's cached functions whole. Pickle would send only their names."""

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, type(cache(len))) and obj.__module__ == "__main__":
            return cache, (obj.__wrapped__,)
        return super().reducer_override(obj)
