"""The one way in which this project calls Numba."""

import multiprocessing
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numba
import numba.extending

from .errors import InputError
from .progress import tell_watcher

_LAST_LINKED = (0, 68)  # the newest Numba whose private parts `linking` is known to fit


def jit(
    *, reorder: bool = False, inline: bool = False, brief: bool = False
) -> Callable[[Callable[..., Any]], Any]:
    """Compile on first use, release the GIL, and cache on disk if any folder is writable.

    `reorder` lets sums be regrouped, which vectorises them. NaN and infinity keep their meaning
    either way. A `brief` function keeps the GIL, since getting it back would take longer than the
    work. There is no `parallel`: it dies after `fork` or under two calling threads.
    """
    options: dict[str, Any] = {
        "nopython": True,
        "no_cfunc_wrapper": True,
        "nogil": not brief,
        "error_model": "numpy",
        "fastmath": {"contract", "reassoc", "nsz"} if reorder else {"contract"},
        "inline": "always" if inline else "never",
    }

    def decorate(function: Callable[..., Any]) -> Any:
        if _is_switched_off():
            return function
        compiled = _dispatcher(function, dict(options))
        with suppress(ImportError, AttributeError):  # without its parts of Numba, always compile
            from .code_cache import CodeCache

            vars(compiled)["_cache"] = CodeCache(function, options, _announce_compilation)
        return compiled

    return decorate


def _dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """A later Numba compiles in its usual way, which is slower but needs no private parts."""
    if numba.version_info.short > _LAST_LINKED:
        return numba.jit(**options)(function)
    from .linking import LinkingDispatcher

    return LinkingDispatcher(function, targetoptions=options)


def intrinsic(definition: Callable[..., Any]) -> Any:
    """Numba's decorator for hand-written LLVM. Its callers do not pass the typing context."""
    if _is_switched_off():
        return lambda *_: require_compiler()
    return numba.extending.intrinsic(definition)


def require_compiler() -> None:
    """Raise if Numba is switched off, since an intrinsic has no Python to fall back on."""
    if _is_switched_off():
        raise InputError("chaoskit cannot run without Numba's compiler: unset NUMBA_DISABLE_JIT")


def cache_folder() -> str:
    """Where this folder's machine code is kept. Raises if there is nowhere to keep it."""
    try:
        from .code_cache import CodeCache

        return CodeCache(jit, {}, _announce_compilation).folder
    except RuntimeError:
        raise InputError("no folder can hold the code: name one in NUMBA_CACHE_DIR") from None
    except (ImportError, AttributeError):
        raise InputError(f"the code cannot be kept under Numba {numba.__version__}") from None


def _is_switched_off() -> bool:
    return bool(vars(numba.config)["DISABLE_JIT"])


@cache
def _announce_compilation() -> None:
    if multiprocessing.parent_process() is None:  # or every worker would say it
        tell_watcher("chaoskit: compiling for this machine. Later runs reuse the code.")
