"""Kernels that are inner products of finitely many features."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Self, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks
from ..runtime.arrays import Floats, frozen
from ..runtime.errors import InputError
from .base import Kernel
from .higher.tensor import Tensor, checked_entries, checked_order


class FeatureKernel(Kernel):
    """h(x, y) = Σ_r s_r f_r(x) f_r(y)."""

    @abstractmethod
    def features(self, x: Floats) -> tuple[Floats, Floats]:
        """The (n, r) features f and their r weights s."""

    def matrix(self, a: Floats, b: Floats) -> Floats:
        # One call, so that a map which centres or scales its input treats both sides alike.
        features, weights = self.features(a if a is b else np.vstack([a, b]))
        return (features[: len(a)] * weights) @ features[-len(b) :].T


@dataclass(frozen=True, eq=False)
class FeatureMap(FeatureKernel):
    """A kernel that is a weighted sum of products of features.

    With features f_r and weights s_r, it is

        h(x, y) = Σ_r s_r f_r(x) f_r(y)

    A kernel of *order* d takes d observations in place of two:

        h(x_1, ..., x_d) = Σ_r s_r f_r(x_1) ··· f_r(x_d)

    If every feature has mean zero, the kernel is canonical: its mean over any one argument is
    zero. `hoeffding_projection` centres the features under a law.

    Parameters
    ----------
    function : callable
        It maps an array of n rows to their (n, r) features, or to n numbers for one feature.
    weights : array_like, optional
        The r weights, of any signs. They are 1 by default. You may also give a symmetric array T
        with `order` axes of length r, for h = Σ T[i, ..., k] f_i(x_1) ··· f_k(x_d).
    order : int, default 2
        The number d of observations that h takes, from 2 to 10.
    columns : int, str or list, optional
        The positions or names of the columns that the kernel reads. By default it reads all.

    Attributes
    ----------
    function : callable
        The function that was given.
    weights : ndarray or None
        The weights, or None if they were left out.
    order : int
        The number of observations that h takes.

    Notes
    -----
    Cai and Hu treat order 2 only, so the tests' levels at higher orders rest on simulation. One
    list of kernels may mix orders. With r features, a row costs about r·d operations, or
    C(r + d, d) with a full array T. An array too large for the memory is refused.

    Above order 2, these raise an `InputError`: calling the kernel for its matrix,
    `kernel_spectrum`, `leverage`, `moment_constants`, `diagnose`, `pair_scale`, `all_pairs_scale`,
    `sample_maxima` with `scale="pairs"`, a `JointChaos` with an `alternative`, and `max_test` with
    `serial` or `nuisance`. `clusters` works at any order.

    Examples
    --------
    >>> import numpy as np
    >>> import chaoskit as ck
    >>> ck.FeatureMap(lambda x: np.hstack([x, x**2]), [1, -1])([2], [3]).tolist()  # 2·3 − 4·9
    [[-30.0]]
    >>> cubic = ck.FeatureMap(np.positive, order=3)  # h(x, y, z) = xyz
    >>> ck.u_statistic([1, 2, 3, 4], cubic).round(3).tolist()  # (6 + 8 + 12 + 24) / 4
    [12.5]
    """

    function: Callable[[Floats], ArrayLike]
    weights: ArrayLike | None = None
    order: int = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.function):
            raise InputError(f"function must be callable; got {self.function!r}")
        self._set("order", checked_order(self.order))
        if self.weights is not None:
            self._set("weights", checked_entries("weights", self.weights, self.order))

    def features(self, x: Floats) -> tuple[Floats, Floats]:
        if self.order != 2:
            require_order_two(self, "this computation, which needs a matrix h(x, y),")
        values = self._values(x)
        if (entries := self._entries(values.shape[1])).ndim == 1:
            return values, entries
        weights, vectors = QuadraticForm(entries).eigensystem
        return (values @ vectors, weights) if len(weights) else (values, np.zeros(len(entries)))

    def tensor_features(self, x: Floats) -> tuple[Floats, Tensor]:
        """The (n, r) features f, and their weights at any order."""
        values = self._values(x)
        return values, self.tensor(values.shape[1])

    def tensor(self, width: int) -> Tensor:
        """The weights, for a function that returns `width` features."""
        return Tensor(self._entries(width), self.order)

    def _values(self, x: Floats) -> Floats:
        values = checks.finite_array("the feature map's output", self.function(x.copy()))
        if values.ndim not in (1, 2) or len(values) != len(x):
            raise InputError(
                f"the feature map must return one row for each of {len(x)} observations; "
                f"got shape {values.shape}"
            )
        return values if values.ndim == 2 else values[:, None]

    def _entries(self, width: int) -> Floats:
        weights = _ones(width).copy() if self.weights is None else np.asarray(self.weights)
        if len(weights) != width:
            raise InputError(f"{len(weights)} weights were given for {width} features")
        return weights


_ones = lru_cache(maxsize=16)(np.ones)  # a copy takes a fifth of the time of new ones


def order_of(kernel: Kernel) -> int:
    """How many observations h takes. A user's own class may mean something else by `order`."""
    return kernel.order if isinstance(kernel, FeatureMap) else 2


def is_higher(kernel: Kernel) -> TypeGuard[FeatureMap]:
    return order_of(kernel) > 2


def require_enough_rows(kernel: Kernel, n: int) -> None:
    if n < (order := order_of(kernel)):
        raise InputError(f"a kernel of order {order} needs at least {order} observations; got {n}")


def require_order_two(kernel: Kernel, what: str) -> None:
    if is_higher(kernel):
        raise InputError(f"{what} is for kernels of order 2, and this one has order {kernel.order}")


@dataclass(frozen=True, eq=False)
class CovarianceEdge(FeatureKernel):
    """The kernel h(x, y) = x_j x_k y_j y_k, which tests the covariance of two columns.

    Its mean is (E X_j X_k)², which is the squared covariance if the columns have mean zero. When
    that is zero the kernel is canonical, which means that E h(x, Y) = 0 for every x. It does not
    centre the columns. `covariance_test` does, and builds these kernels for you.

    Parameters
    ----------
    j, k : int or str
        The positions or names of two different columns.
    columns : None
        It must be left out, because it is set to `(j, k)`.

    Attributes
    ----------
    j : int or str
        The first column.
    k : int or str
        The second column.

    Examples
    --------
    >>> import chaoskit as ck
    >>> ck.CovarianceEdge(0, 2)([[1, 9, 2]], [[3, 9, 4]]).tolist()  # (1·2) · (3·4)
    [[24.0]]
    """

    j: Hashable
    k: Hashable

    def __post_init__(self) -> None:
        if self.j == self.k or self.columns is not None:
            raise InputError(f"an edge joins two different columns; got {self.j!r}, {self.k!r}")
        self._set("columns", (self.j, self.k))

    def features(self, x: Floats) -> tuple[Floats, Floats]:
        return x[:, :1] * x[:, 1:], np.ones(1)


@dataclass(frozen=True, eq=False)
class QuadraticForm(Kernel):
    """The kernel h(x, y) = xᵀAy, for a symmetric matrix A.

    If the columns have mean zero, it is canonical, which means that E h(x, Y) = 0 for every x.
    Otherwise its mean is μᵀAμ, where μ holds the columns' means.

    Parameters
    ----------
    coefficients : array_like of shape (d, d)
        The symmetric matrix A, of any rank and with eigenvalues of any signs.
    columns : int, str or list, optional
        The positions or names of the d columns that the kernel reads. By default it reads all.

    Attributes
    ----------
    coefficients : ndarray of shape (d, d)
        The matrix A, which is read-only.
    factors : tuple of ndarray, or None
        The values and vectors that `from_factors` was given, if it built the kernel.

    Examples
    --------
    >>> import chaoskit as ck
    >>> kernel = ck.QuadraticForm([[1, 0], [0, -1]])
    >>> kernel([[1, 2]], [[3, 4]]).tolist()  # 1·3 − 2·4
    [[-5.0]]
    """

    coefficients: Floats
    factors: tuple[Floats, Floats] | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        matrix = checks.symmetric_matrix("the quadratic form's matrix", self.coefficients)
        self._set("coefficients", frozen(matrix))

    @classmethod
    def from_factors(
        cls, values: ArrayLike, vectors: ArrayLike, *, columns: Sequence[Hashable] | None = None
    ) -> Self:
        """Build the kernel from the factors of A = V diag(values) Vᵀ.

        Statistics are then faster to compute if the rank r is well below the d columns.

        Parameters
        ----------
        values : array_like of shape (r,)
            The weights, of any signs.
        vectors : array_like of shape (d, r)
            The matrix V. Its columns need not be orthogonal, or have length one.
        columns : int, str or list, optional
            The positions or names of the d columns that the kernel reads. By default it reads all.

        Returns
        -------
        QuadraticForm
            The kernel h(x, y) = xᵀAy.

        Examples
        --------
        >>> import chaoskit as ck
        >>> ck.QuadraticForm.from_factors([2], [[1], [3]]).coefficients.tolist()
        [[2.0, 6.0], [6.0, 18.0]]
        """
        values, vectors = (
            checks.finite_array("values", values, 1),
            checks.finite_array("vectors", vectors, 2),
        )
        if vectors.shape[1] != len(values):
            raise InputError(f"{len(values)} values were given for {vectors.shape[1]} vectors")
        form = cls(vectors * values @ vectors.T, columns=columns)
        form._set("factors", (frozen(values), frozen(vectors)))
        return form

    @cached_property
    def eigensystem(self) -> tuple[Floats, Floats]:
        """r values and (d, r) vectors V, none of them zero, with A = V diag(values) Vᵀ."""
        matrix = self.coefficients
        if self.factors is not None:
            values, vectors = self.factors
        elif np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()):
            values, vectors = matrix.diagonal(), np.eye(len(matrix))
        else:
            # A unit diagonal keeps columns of very different sizes from losing their digits.
            sizes = np.sqrt(np.abs(matrix.diagonal())) if matrix.diagonal().all() else 1.0
            values, vectors = np.linalg.eigh(matrix / np.outer(sizes, sizes))
            values = np.where(np.abs(values) > 1e-15 * np.abs(values).max(), values, 0)
            vectors = (vectors.T * sizes).T
        kept = (values != 0) & vectors.any(axis=0)
        return values[kept], vectors[:, kept]

    def features(self, x: Floats) -> tuple[Floats, Floats]:
        """As for a `FeatureMap`: the (n, r) features xV, and their weights."""
        values, vectors = self.eigensystem
        return x @ vectors, values

    def require_width(self, width: int) -> None:
        """Raise an `InputError` unless the form reads `width` columns."""
        if width != len(self.coefficients):
            raise InputError(
                f"a quadratic form of shape {self.coefficients.shape} was given {width} columns"
            )

    def matrix(self, a: Floats, b: Floats) -> Floats:
        self.require_width(a.shape[1])
        return a @ self.coefficients @ b.T
