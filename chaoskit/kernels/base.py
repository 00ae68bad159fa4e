"""The base class of kernels."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arrays import Floats
from ..runtime.errors import InputError


@dataclass(frozen=True, eq=False)
class Kernel(ABC):
    """The base class of kernels, which are symmetric functions h(x, y) of two observations.

    A kernel is *canonical* under a law if E h(x, Y) = 0 for every x when Y has that law. This is
    what `max_test` assumes under its null.

    A kernel is immutable, and its arguments are checked when it is built. Call it as
    `kernel(a, b)` to get the matrix of h between the rows of `a` and the rows of `b`. `kernel(a)`
    is `kernel(a, a)`. To write your own, use `PairFunction` or `FeatureMap`, or define `matrix` in
    a subclass. A subclass with fields of its own should be a frozen dataclass.

    Parameters
    ----------
    columns : int, str or list, optional
        The positions or names of the columns that the kernel reads. By default it reads all.

    Attributes
    ----------
    columns : tuple or None
        The columns that the kernel reads, or None for all.

    Examples
    --------
    >>> import numpy as np
    >>> import chaoskit as ck
    >>> class Minimum(ck.Kernel):
    ...     def matrix(self, a, b):
    ...         return np.minimum(a, b.T)
    >>> Minimum(columns=1)([[0, 2], [0, 5]]).tolist()
    [[2.0, 2.0], [2.0, 5.0]]
    """

    columns: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.columns is not None:
            self._set("columns", as_columns("columns", self.columns))

    @abstractmethod
    def matrix(self, a: Floats, b: Floats) -> Floats:
        """Evaluate the kernel on all pairs of rows of two arrays.

        This method selects no columns and converts nothing. Calling the kernel does both.

        Parameters
        ----------
        a, b : ndarray
            Float arrays of shapes (m, d) and (k, d), which hold only the kernel's own d columns.

        Returns
        -------
        ndarray of shape (m, k)
            The matrix whose entry (i, j) is h(a[i], b[j]).
        """

    def __call__(self, a: ArrayLike, b: ArrayLike | None = None) -> Floats:
        """Evaluate the kernel between the rows of two tables. The kernel must have order 2.

        Parameters
        ----------
        a : array_like or data frame
            A table of m rows, from which the kernel takes its own `columns`. A flat list is one
            column.
        b : array_like or data frame, optional
            A second table, of k rows. By default it is `a`.

        Returns
        -------
        ndarray of shape (m, k)
            The matrix whose entry (i, j) is h(a[i], b[j]).
        """
        left = self.select(a)
        return self.matrix(left, left if b is None else self.select(b))

    def select(self, x: ArrayLike) -> Floats:
        """The kernel's own columns of `x`, as a 2-D float array."""
        if self.columns is not None and hasattr(x, "columns"):
            labels = list(x.columns)
            if all(column in labels for column in self.columns):
                return np.asarray(x[list(self.columns)], dtype=np.float64)  # type: ignore
        values = np.asarray(x, dtype=np.float64)
        values = values.reshape(-1, 1) if values.ndim < 2 else values
        try:
            return values if self.columns is None else values[:, np.array(self.columns)]
        except IndexError:
            raise InputError(
                f"the kernel reads columns {self.columns}, which data of shape {values.shape} lack"
            ) from None

    def relabel(self, position: Callable[[Hashable], int]) -> Self:
        """The same kernel with each of its columns replaced by `position(column)`."""
        if self.columns is None:
            return self
        twin = copy.copy(self)
        twin._set("columns", tuple(position(column) for column in self.columns))
        return twin

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)


Kernels = Kernel | Iterable[Kernel] | Mapping[Any, Kernel]


def named_kernels(kernels: Kernels) -> tuple[list[Hashable], list[Kernel]]:
    if isinstance(kernels, Mapping):
        names, members = list(kernels), list(kernels.values())
    else:
        members = list(kernels) if isinstance(kernels, Iterable) else [kernels]
        names = list(range(len(members)))
    if not members:
        raise InputError("kernels is empty")
    for name, kernel in zip(names, members, strict=True):
        if not isinstance(kernel, Kernel):
            raise InputError(
                f"kernels[{name!r}] is of type {type(kernel).__name__}, not a Kernel. Wrap a "
                "function in PairFunction or FeatureMap, and a matrix in Precomputed or "
                "QuadraticForm"
            )
    return names, members


def as_columns(name: str, columns: Any) -> tuple[Hashable, ...]:
    """One column or several, as a non-empty tuple."""
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        return (columns,)
    if not (members := tuple(columns)):
        raise InputError(f"{name} is empty: it needs at least one column")
    return members


def formula_key(kernel: Kernel) -> Hashable:
    """Equal for two kernels only if they are one function, perhaps of different columns."""

    def key(value: Any) -> Hashable:
        if isinstance(value, Kernel):
            return formula_key(value)
        if isinstance(value, np.ndarray):
            return value.shape, value.dtype, value.tobytes()
        if isinstance(value, tuple):
            return tuple(map(key, value))
        return value if isinstance(value, int | float | str | None) else ("object", id(value))

    if not type(kernel).__module__.startswith("chaoskit."):  # a subclass may hold anything
        return id(kernel)
    own = [f.name for f in fields(kernel) if not f.name.endswith("columns")]
    return type(kernel), *(key(getattr(kernel, name)) for name in own if name not in ("j", "k"))


@contextmanager
def blame(name: Hashable) -> Iterator[None]:
    """Name the kernel in any `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"kernel {name!r}: {error}") from None


def on_columns(kernel: Kernel, columns: Iterable[Hashable]) -> Kernel:
    """The same function, of other columns."""
    twin = copy.copy(kernel)
    twin._set("columns", tuple(columns))
    return twin
