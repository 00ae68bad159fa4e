"""Kernels that the user computes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from ..runtime import checks
from ..runtime.arrays import Floats, frozen
from ..runtime.errors import InputError
from .base import Kernel


@dataclass(frozen=True, eq=False)
class PairFunction(Kernel):
    """h(x, y) = `function(x, y)`.

    A Numba-jitted function takes two rows and returns a number. Any other function takes arrays
    of shapes (m, d) and (k, d) and returns the (m, k) matrix of all their pairs.
    """

    function: Callable[[Floats, Floats], Any]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.function):
            raise InputError(f"function must be callable; got {self.function!r}")

    def matrix(self, a: Floats, b: Floats) -> Floats:
        a, b = np.array(a, order="C"), np.array(b, order="C")
        if is_jitted(self.function):
            return _all_pairs()(self.function, a, b)
        values = np.asarray(self.function(a, b))
        if values.shape != (len(a), len(b)):
            raise InputError(
                f"a pair function given {len(a)} and {len(b)} rows must return the matrix of all "
                f"their pairs, or be Numba-jitted; it returned shape {values.shape}"
            )
        return values


@cache
def _all_pairs() -> Any:
    # Not cached on disk: it is compiled anew for each user's function.
    @numba.njit(nogil=True)
    def all_pairs(function: Any, a: Floats, b: Floats) -> Floats:
        out = np.empty((len(a), len(b)))
        for i in range(len(a)):
            for k in range(len(b)):
                out[i, k] = function(a[i], b[k])
        return out

    return all_pairs


@dataclass(frozen=True, eq=False)
class Precomputed(Kernel):
    """The symmetric (n, n) matrix of h(X_i, X_k), diagonal included."""

    gram: Floats

    def __post_init__(self) -> None:
        if self.columns is not None:
            raise InputError("a precomputed Gram matrix reads no columns")
        self._set("gram", frozen(checks.symmetric_matrix("the Gram matrix", self.gram)))

    def matrix(self, a: Floats, b: Floats) -> Floats:
        raise InputError("a precomputed Gram matrix cannot be evaluated at other points")
