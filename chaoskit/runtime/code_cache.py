"""Machine code kept on disk between runs.

Numba's own cache notices a change to a function's file, but not to what the function inlines from
other files, and it raises on a damaged entry. This one keeps Numba's folders and its way of
storing code. Each entry is one file, sealed with a hash of its content and of everything that
went into it, so an entry that is out of date or damaged is simply compiled again.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize

from .files import try_writing_in, write_atomically

#: Packages whose functions are not searched: Numba replaces them with code of its own.
_LIBRARIES = {"numba", "llvmlite", "numpy", "scipy", *sys.stdlib_module_names}
_SEAL_BYTES = 32
#: Their `repr` says all. From Python 3.14, the slice in x[1:] is among a function's constants.
_LITERALS = int | float | complex | str | bytes | slice | range | np.generic | np.dtype | None


def _hash(*parts: object) -> bytes:
    return hashlib.sha256(repr(parts).encode()).digest()


@cache
def _file_hash(path: str) -> bytes:
    try:
        return hashlib.sha256(Path(path).read_bytes()).digest()
    except OSError:  # a notebook's cell, or a zipped package
        return b""


# Arithmetic on vectors is reached through operators, so no name leads to it.
_VECTORS = _file_hash(str(Path(__file__).with_name("vectors.py")))


def _ensure_cache_path(locator: Any) -> None:
    folder = Path(locator.get_cache_path())
    folder.mkdir(parents=True, exist_ok=True)
    try_writing_in(folder)


class _Storage(caching.CompileResultCacheImpl):
    """Numba's, except that it tries each folder without `tempfile`: see `try_writing_in`."""

    _locator_classes: Any = [  # noqa: RUF012
        type(kind.__name__, (kind,), {"ensure_cache_path": _ensure_cache_path})
        for kind in caching.CompileResultCacheImpl._locator_classes  # type: ignore[attr-defined]
    ]


class CodeCache(caching.NullCache):
    """The stored versions of one function. `on_miss` is called before each compilation."""

    def __init__(
        self, function: Any, options: Mapping[str, Any], on_miss: Callable[[], None]
    ) -> None:
        self._function, self._options, self._on_miss = function, dict(options), on_miss
        self._source = _file_hash(function.__code__.co_filename)  # now, before it can be edited

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):  # whatever is wrong with the entry, compiling mends it
            target_context.refresh()
            content = self._path(sig, target_context.codegen()).read_bytes()
            seal, payload = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
            if seal == self._seal(payload):
                stored_signature, code = pickle.loads(payload)
                if stored_signature == sig:
                    return self._storage.rebuild(target_context, code)
        self._on_miss()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with suppress(Exception):  # no writable folder, or a full disk
            if self._storage.check_cachable(cres):
                payload = serialize.dumps((sig, self._storage.reduce(cres)))
                write_atomically(self._path(sig, cres.codegen), self._seal(payload) + payload)

    @property
    def folder(self) -> str:
        """The first that can be written. Raises a RuntimeError if none can."""
        return str(self._storage.locator.get_cache_path())

    @cached_property
    def _storage(self) -> Any:
        return _Storage(self._function)

    def _path(self, signature: Any, codegen: Any) -> Path:
        """One file for each signature, processor, set of options and version of the tools."""
        function = self._function
        variant = _hash(
            function.__module__,
            function.__qualname__,
            [list(_ingredients(cell.cell_contents, set())) for cell in function.__closure__ or ()],
            str(signature),
            codegen.magic_tuple(),
            list(_ingredients(self._options, set())),
            [str(getattr(numba.config, name)) for name in ("BOUNDSCHECK", "OPT")],
            (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__),
        )
        name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
        return Path(self.folder, f"{name}.{variant.hex()[:16]}.nbc")

    def _seal(self, payload: bytes) -> bytes:
        recipe = _hash(self._source, _VECTORS, list(_ingredients(self._function, set())))
        return hashlib.sha256(recipe + payload).digest()


def _ingredients(value: Any, seen: set[Any]) -> Iterator[object]:
    """All that compiling `value` can depend on, in a form that is the same in every process.

    For a function, that is its bytecode and, in turn, each function, intrinsic and constant that
    it names, in whatever file.
    """
    if isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, _LITERALS):
        yield repr(value)
    elif isinstance(value, tuple | list | Mapping):
        yield len(value), getattr(value, "_fields", None)
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _ingredients(item, seen)
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, numba.types.Type):
        yield str(value)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        yield from _ingredients(value.co_consts, seen)
    elif numba.extending.is_jitted(value):
        yield from _ingredients((value.targetoptions, value.py_func), seen)
    elif isinstance(getattr(value, "_defn", None), FunctionType):  # an intrinsic
        yield from _ingredients(value._defn, seen)
    else:
        yield getattr(value, "__name__", type(value).__name__), getattr(value, "_fields", None)
        if isinstance(value, FunctionType) and _is_ours(value.__module__) and value not in seen:
            seen.add(value)
            enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
            named = _look_up(sorted(_names(value.__code__)), value.__globals__, set())
            yield from _ingredients((value.__code__, value.__defaults__, enclosed, *named), seen)


def _is_ours(module: str | None) -> bool:
    return (module or "").partition(".")[0] not in _LIBRARIES


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _look_up(names: list[str], space: Mapping[str, Any], visited: set[Any]) -> Iterator[Any]:
    """What the names stand for, as globals or as attributes of a module among them."""
    for value in (space[name] for name in names if name in space):
        yield value
        if isinstance(value, ModuleType) and _is_ours(value.__name__) and value not in visited:
            visited.add(value)
            yield from _look_up(names, vars(value), visited)
