"""A Python file of claims, which a worker can run without having the file."""

import hashlib
import linecache
import sys
import sysconfig
import traceback
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from importlib import invalidate_caches
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any, Self

import chaoskit as ck

from .claim import ON_NEW_CLAIM, Claim

_LIBRARIES = (sysconfig.get_path("stdlib"), *ck.__path__, str(Path(__file__).parents[1]))


@dataclass(frozen=True)
class Contents:
    """What a file defines. `helpers` has a hash of each of the user's modules that it imported."""

    claims: list[Claim]
    title: str | None
    introduction: str | None
    helpers: dict[str, str]


@dataclass(frozen=True)
class ClaimsFile:
    """The file's `source` is read once, so that an edit during a run cannot mix two versions."""

    name: str
    path: Path
    source: str

    @classmethod
    def read(cls, path: str | Path) -> Self:
        if Path(path).suffix.lower() != ".py":
            raise ck.InputError(f"{path} is not a Python file: its name must end in .py")
        try:
            return cls(str(path), Path(path).absolute(), decode_source(Path(path).read_bytes()))
        except OSError as error:
            absent = f". `theory-checks new {path}` writes an example"
            hint = absent * isinstance(error, FileNotFoundError)
            raise ck.InputError(f"cannot read {path}: {error.strerror}{hint}") from None
        except (SyntaxError, UnicodeError):
            raise ck.InputError(f"cannot read {path}: save it as UTF-8") from None

    @contextmanager
    def opened(self) -> Iterator[Contents]:
        """Import the file afresh. Within the block, modules beside it can be imported too.

        They are forgotten afterwards, or a long-lived worker would keep their old versions.
        """
        module = ModuleType(f"claims_file_{hashlib.sha256(self.source.encode()).hexdigest()[:12]}")
        module.__file__, folder = str(self.path), str(self.path.parent)
        before = set(sys.modules)
        sys.modules[module.__name__] = module
        sys.path.insert(0, folder)
        invalidate_caches()
        try:
            made = self._execute(module)
            imported = own_modules(set(sys.modules) - before - {module.__name__})
            yield self._contents(vars(module), made, hashes(imported))
        finally:
            for name, path in own_modules(set(sys.modules) - before).items():
                if path.is_relative_to(folder):
                    del sys.modules[name]
            with suppress(ValueError):
                sys.path.remove(folder)

    def _execute(self, module: ModuleType) -> list[Claim]:
        """The claims that the file made."""
        file = str(self.path)
        linecache.cache[file] = (len(self.source), None, self.source.splitlines(True), file)
        made: list[Claim] = []

        def note(claim: Claim) -> None:
            callers = [frame.f_code for frame, _ in traceback.walk_stack(sys._getframe())]
            importer = next(code for code in callers if code.co_name == "<module>")
            if any(code is replace.__code__ for code in callers):
                made.clear()  # a copy may take its original's place on purpose
            elif importer.co_filename == file:  # and not a module that it imports
                made.append(claim)

        token = ON_NEW_CLAIM.set(note)
        try:
            exec(compile(self.source, file, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            raise ck.InputError(f"cannot import {self.name}: {describe(error)}") from error
        finally:
            ON_NEW_CLAIM.reset(token)
        return made

    def _contents(
        self, names: Mapping[str, Any], made: list[Claim], helpers: dict[str, str]
    ) -> Contents:
        claims = {id(claim): claim for value in names.values() for claim in _claims_in(value)}
        if not claims:
            raise ck.InputError(
                f"{self.name} has no claim. Assign one at its top level: CLAIM = tc.Claim(...)"
            )
        # A pasted `CLAIM = ...` replaces the one above it, which must not go unchecked in silence.
        for lost in (claim for claim in made if id(claim) not in claims):
            if any(kept.id == lost.id for kept in claims.values()):
                raise ck.InputError(f"the id {lost.id!r} is repeated. Give each claim its own")
            raise ck.InputError(
                f"in {self.name}, the claim {lost.id!r} is made but not kept. Assign each claim "
                "to a name of its own, or put them all in one list"
            )
        for name in ("TITLE", "INTRODUCTION"):
            if not isinstance(names.get(name, ""), str):
                raise ck.InputError(f"{name} in {self.name} must be text")
        return Contents([*claims.values()], names.get("TITLE"), names.get("INTRODUCTION"), helpers)


def _claims_in(value: Any) -> list[Claim]:
    entries = [*value.values()] if isinstance(value, dict) else value
    entries = entries if isinstance(entries, list | tuple) else [value]
    return [entry for entry in entries if isinstance(entry, Claim)]


def refuse_while_importing() -> None:
    """A file that starts a run when it is imported would do so again for each of its claims."""
    if ON_NEW_CLAIM.get() is not None:
        raise ck.InputError('put the call of run_claims under `if __name__ == "__main__":`')


def _is_own(file: str) -> bool:
    """Whether this is the user's source, and not that of an installed library."""
    if "site-packages" in file or "dist-packages" in file or not file.endswith(".py"):
        return False
    return not any(map(Path(file).is_relative_to, _LIBRARIES))


def own_modules(names: Iterable[str]) -> dict[str, Path]:
    """The files of those of these imported modules that are the user's."""
    # Not by `getattr`, which would make a lazy module import itself.
    modules = {name: sys.modules.get(name) for name in names}
    files = {n: vars(m).get("__file__") for n, m in modules.items() if type(m) is ModuleType}
    return {name: Path(f) for name, f in files.items() if isinstance(f, str) and _is_own(f)}


def hashes(files: Mapping[str, Path]) -> dict[str, str]:
    """A hash of each file that can be read, whatever its line endings."""
    found = {}
    for name, path in files.items():
        with suppress(OSError):
            found[name] = hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
    return found


def describe(error: BaseException) -> str:
    """An exception in one message, with the last line of the user's code that it passed."""
    places = [(f.filename, f.lineno) for f in traceback.extract_tb(error.__traceback__)]
    message = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        places, message = [(error.filename, error.lineno)], error.msg
    own = [f" ({Path(file).name}, line {line})" for file, line in places if _is_own(file)]
    return f"{type(error).__name__}: {message}{''.join(own[-1:])}"
