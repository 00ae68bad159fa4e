"""A symmetric tensor of weights, and its norms under the features' moments."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import sqrt
from typing import Any, Self

import numpy as np

from ...runtime import checks, memory
from ...runtime.arrays import CACHED_CELLS, Floats, frozen, spans
from ...runtime.errors import InputError

HIGHEST_ORDER = 10
_ROUND_OFF = 1e-11  # of a squared norm, beside the sizes of its terms


@dataclass(frozen=True, eq=False)
class Tensor:
    """`entries` has `order` axes of one length. Or it has one, and is the diagonal of T."""

    entries: Floats
    order: int

    @property
    def width(self) -> int:
        """The number of features."""
        return len(self.entries)

    @property
    def is_diagonal(self) -> bool:
        return self.entries.ndim == 1

    def over(self, divisor: float) -> Self:
        return replace(self, entries=self.entries / divisor)

    def at(self, vectors: Floats) -> Floats:
        """T(v, ..., v) for each column v of `vectors`."""
        if self.is_diagonal:
            return self.entries @ vectors**self.order
        values = self.entries @ vectors
        for _ in range(self.order - 1):
            values = np.einsum("...rk,rk->...k", values, vectors)
        return values

    def inner(self, other: "Tensor", moments: Floats) -> float:
        """E h·g, for g with the weights `other`, if `moments` is E f(X) f_g(X)ᵀ."""
        if other.is_diagonal:
            return float(self.at(moments) @ other.entries)
        if self.is_diagonal:
            return other.inner(self, moments.T)
        return float(np.vdot(_along_axes(self.entries, [moments] * self.order), other.entries))

    def square(self, moments: Sequence[Floats]) -> float:
        """E h², if the features of argument i have the second moments `moments[i]`."""
        if self.is_diagonal:
            return float(self.entries @ np.prod(moments, axis=0) @ self.entries)
        return float(np.vdot(_along_axes(self.entries, moments), self.entries))

    def squares(self, moments: Floats) -> Floats:
        """E h² under each of a stack of second moments."""
        if self.is_diagonal:
            return moments**self.order @ self.entries @ self.entries
        out = np.empty(len(moments))
        for part in spans(len(out), max(1, CACHED_CELLS // self.entries.size)):
            values = self.entries[None]
            for _ in range(self.order):
                values = values.reshape(len(values), self.width, -1).swapaxes(1, 2) @ moments[part]
            out[part] = values.reshape(len(values), -1) @ self.entries.ravel()
        return out

    def shares(self, variances: Floats) -> Floats:
        """Each feature's share of ‖h‖², were they uncorrelated. All are zero if that is zero."""
        if self.is_diagonal:
            parts = self.entries**2 * variances**self.order
        else:
            parts = self.entries**2
            for _ in range(self.order - 1):
                parts = parts @ variances
            parts = parts * variances
        return parts / (parts.sum() or 1)

    def drift(self, moments: Floats, mean: Floats) -> float:
        """‖E h(x_1, ..., x_{d−1}, X)‖, for features of this `mean` and these second moments."""
        return sqrt(max(self.square([*[moments] * (self.order - 1), np.outer(mean, mean)]), 0))

    def norm(self, moments: Floats) -> float:
        """‖h‖ under these second moments, or 0 if its terms cancel to round-off."""
        largest, unit = np.abs(self.entries).max(), np.abs(moments).max()
        if not (largest and unit):
            return 0.0
        own, moments = self.over(largest), moments / unit
        square = own.inner(own, moments)
        sizes = replace(own, entries=np.abs(own.entries))
        if square <= _ROUND_OFF * sizes.inner(sizes, np.abs(moments)):
            return 0.0
        return float(sqrt(square) * largest * unit ** (self.order / 2))

    def contraction_norms(self, loadings: Floats) -> Floats:
        """‖h ⊗_s h‖ for s = 1, ..., d − 1, where the features are `loadings` @ a normal vector.

        The contraction h ⊗_s h integrates the product of two copies of h over s shared arguments.
        """
        order, covariance, squares = self.order, loadings @ loadings.T, []
        if not self.is_diagonal:
            root = np.transpose(np.linalg.qr(loadings.T, mode="r"))
            orthonormal = _along_axes(self.entries, [root] * order)
        for s in range(1, order // 2 + 1):
            if self.is_diagonal:
                signed = np.outer(self.entries, self.entries) * covariance**s
                product = signed @ covariance ** (order - s)
            else:
                flat = orthonormal.reshape(len(orthonormal) ** s, -1)
                product = flat @ flat.T
            squares.append(max(np.sum(product * product.T), 0))
        return np.sqrt([squares[min(s, order - s) - 1] for s in range(1, order)])


def _along_axes(entries: Floats, matrices: Sequence[Floats]) -> Floats:
    """Multiply each axis in turn by its matrix."""
    for matrix in matrices:
        entries = np.tensordot(entries, matrix, (0, 0))
    return entries


def checked_order(order: Any) -> int:
    if checks.count("order", order, 2) > HIGHEST_ORDER:
        raise InputError(f"order must be at most {HIGHEST_ORDER}; got {order}")
    return int(order)


def checked_entries(name: str, given: Any, order: int) -> Floats:
    """A read-only copy of a diagonal or of a symmetric tensor."""
    if isinstance(given, np.ndarray):  # a broadcast view may stand for more than would fit
        job = f"A tensor of shape {given.shape}"
        memory.require(32.0 * given.size, job, "Give one weight for each feature.")
    entries = checks.finite_array(name, given)
    if entries.ndim not in (1, order) or len(set(entries.shape)) > 1:
        raise InputError(
            f"{name} must have one number for each feature, or be a tensor with {order} axes of "
            f"one length, since the order is {order}; got shape {entries.shape}"
        )
    tolerance = 1e-5 if getattr(given, "dtype", None) == np.float32 else 1e-9
    for axis in range(1, entries.ndim):
        gap = np.abs(entries - entries.swapaxes(0, axis)).max()
        if gap > tolerance * np.abs(entries).max():
            raise InputError(
                f"{name} is not symmetric: swapping axes 0 and {axis} changes an entry by "
                f"{gap:.3g}. Average it over all orders of its axes"
            )
    return frozen(entries)
