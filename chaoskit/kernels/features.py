"""Kernels that are inner products of finitely many features."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks
from ..runtime.arrays import Floats, frozen
from ..runtime.errors import InputError
from .base import Kernel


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
    """h(x, y) = Σ_r s_r f_r(x) f_r(y), where `function` maps (n, d) rows to (n, r) features.

    `weights` s may have any signs and default to 1. Canonical when every feature has mean zero.
    """

    function: Callable[[Floats], ArrayLike]
    weights: ArrayLike | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.function):
            raise InputError(f"function must be callable; got {self.function!r}")
        if self.weights is not None:
            self._set("weights", frozen(checks.finite_array("weights", self.weights, 1)))

    def features(self, x: Floats) -> tuple[Floats, Floats]:
        values = checks.finite_array("the feature map's output", self.function(x.copy()))
        if values.ndim not in (1, 2) or len(values) != len(x):
            raise InputError(
                f"the feature map must return one row for each of {len(x)} observations; "
                f"got shape {values.shape}"
            )
        values = values.reshape(len(x), -1)
        weights = np.ones(values.shape[1]) if self.weights is None else np.asarray(self.weights)
        if len(weights) != values.shape[1]:
            raise InputError(f"{len(weights)} weights were given for {values.shape[1]} features")
        return values, weights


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
