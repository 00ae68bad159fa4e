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
    """h(x, y) = Σ_r s_r f_r(x) f_r(y), or at order d, h(x_1, ..., x_d) = Σ_r s_r Π_i f_r(x_i).

    It is canonical when every feature has mean zero.

    Parameters
    ----------
    function
        Maps (n, columns) rows to the (n, r) features f.
    weights
        The r weights s, of any signs: 1 by default. Or a symmetric tensor T with `order` axes of
        length r, for h = Σ T[r_1, ..., r_d] f_{r_1}(x_1) ··· f_{r_d}(x_d).
    order
        The number d of observations that h takes, from 2 to 10.

    Examples
    --------
    >>> from chaoskit import u_statistic
    >>> u_statistic([1.0, 2, 3, 4], FeatureMap(np.positive, order=3))  # (6 + 8 + 12 + 24) / 4
    array([12.5])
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
    """h(x, y) = x_j x_k y_j y_k. Canonical when E X_j X_k = 0 (Proposition 5.1)."""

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
    """h(x, y) = xᵀAy, for a symmetric A of any rank and signs. Canonical when E X = 0."""

    coefficients: Floats
    #: The values and vectors that `from_factors` was given.
    factors: tuple[Floats, Floats] | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        matrix = checks.symmetric_matrix("the quadratic form's matrix", self.coefficients)
        self._set("coefficients", frozen(matrix))

    @classmethod
    def from_factors(
        cls, values: ArrayLike, vectors: ArrayLike, *, columns: Sequence[Hashable] | None = None
    ) -> Self:
        """A = V diag(`values`) Vᵀ, for the (d, r) `vectors` V. Faster if r is well below d."""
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
        if width != len(self.coefficients):
            raise InputError(
                f"a quadratic form of shape {self.coefficients.shape} was given {width} columns"
            )

    def matrix(self, a: Floats, b: Floats) -> Floats:
        self.require_width(a.shape[1])
        return a @ self.coefficients @ b.T
