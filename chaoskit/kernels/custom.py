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
    """A kernel that your own function computes: h(x, y) = function(x, y).

    Parameters
    ----------
    function : callable
        A symmetric function, in one of two forms. A Numba-jitted function takes two rows and
        returns a number. Any other function takes arrays of shapes (m, d) and (k, d), and returns
        the (m, k) matrix of all their pairs.
    columns : int, str or list, optional
        The positions or names of the columns that the kernel reads. By default it reads all.

    Attributes
    ----------
    function : callable
        The function that was given.

    Examples
    --------
    >>> import numpy as np
    >>> import chaoskit as ck
    >>> same_sign = ck.PairFunction(lambda a, b: np.sign(a @ b.T))
    >>> same_sign([2, -3], [1, 5, -4]).tolist()
    [[1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]]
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
    """A kernel given by its values on the data, as a Gram matrix.

    If every kernel is precomputed, pass None as the data of `max_test`. Such a kernel cannot be
    evaluated at other points, so functions that take a `law` refuse it.

    Parameters
    ----------
    gram : array_like of shape (n, n)
        The symmetric matrix of h(X_i, X_k), with its diagonal.
    columns : None
        It must be left out, because the matrix reads no columns.

    Attributes
    ----------
    gram : ndarray of shape (n, n)
        The matrix, which is read-only.

    Examples
    --------
    >>> import chaoskit as ck
    >>> kernel = ck.Precomputed([[9, 1, 2], [1, 9, 3], [2, 3, 9]])
    >>> ck.u_statistic(None, kernel).round(3).tolist()  # the mean off the diagonal
    [2.0]
    """

    gram: Floats

    def __post_init__(self) -> None:
        if self.columns is not None:
            raise InputError("a precomputed Gram matrix reads no columns")
        self._set("gram", frozen(checks.symmetric_matrix("the Gram matrix", self.gram)))

    def matrix(self, a: Floats, b: Floats) -> Floats:
        """Raise an `InputError`, because the kernel is known only on the data."""
        raise InputError("a precomputed Gram matrix cannot be evaluated at other points")
