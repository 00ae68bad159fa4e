"""The one way in which this project calls Numba."""

from collections.abc import Callable
from typing import Any

import numba
import numba.extending

#: Numba's decorator for hand-written LLVM. Its callers do not pass the typing context.
intrinsic: Callable[..., Any] = numba.extending.intrinsic


def jit(
    *, reorder: bool = False, inline: bool = False, brief: bool = False
) -> Callable[[Callable[..., Any]], Any]:
    """Compile on first use, release the GIL, and cache on disk if any folder is writable.

    `reorder` lets sums be regrouped, which vectorises them. NaN and infinity keep their meaning
    either way. A `brief` function keeps the GIL, since getting it back would take longer than the
    work. There is no `parallel`: it dies after `fork` or under two calling threads.
    """
    options: dict[str, Any] = {
        "nogil": not brief,
        "error_model": "numpy",
        "fastmath": {"contract", "reassoc", "nsz"} if reorder else {"contract"},
        "inline": "always" if inline else "never",
    }

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # Numba found no folder for its cache
            return numba.njit(**options)(function)

    return decorate
