"""Many quadratic forms in the same scores, held as full matrices or by their factors."""

from collections.abc import Sequence
from typing import Protocol, Self

import numpy as np

from ...kernels import QuadraticForm
from ...runtime.arrays import Floats, spans
from ...runtime.compiler import jit
from .packed import bilinear_forms, pack_if_worthwhile, signed_sums

_UNDERFLOW = 1e-250  # a form this small is set to zero here, and so left to dense tiles


class FormStack(Protocol):
    """The matrices A_j over their `units`. `sizes` bound their Frobenius norms."""

    units: Floats
    sizes: Floats

    def against(self, moments: Floats, mean: Floats) -> tuple[Floats, Floats, Floats]:
        """Three arrays with an entry for each A, given the (d, d) `moments` C and the `mean` m.

        They are: a matrix with the eigenvalues of AC; the number mᵀAm; and the number mᵀACAm.
        """

    def evaluate(self, x: Floats, y: Floats) -> Floats:
        """xᵀA_j y for each column of two (d, m) arrays, as (p, m)."""

    def times(self, vectors: Floats) -> Floats:
        """A_j v_j for the rows of a (p, d) array."""

    def squared(self, moments: Floats) -> "FormStack":
        """The matrices A_j C A_j."""

    def matrices(self) -> Floats:
        """The (p, d, d) matrices themselves."""


def stack_forms(kernels: Sequence[QuadraticForm], scales: Floats) -> FormStack:
    """The forms for scores that have been divided by `scales`."""
    factors = [kernel.factors for kernel in kernels if kernel.factors]
    if len(factors) == len(kernels) and 3 * max(len(v) for v, _ in factors) <= len(scales):
        return _LowRank.of(factors, scales)
    matrices = np.array([kernel.coefficients for kernel in kernels])
    return _Full(matrices, *_rescale(matrices, scales))


class _Full:
    def __init__(self, matrices: Floats, units: Floats, sizes: Floats) -> None:
        self.units, self.sizes = units, sizes
        self._matrices, self._packed = matrices, pack_if_worthwhile(matrices)

    def against(self, moments: Floats, mean: Floats) -> tuple[Floats, Floats, Floats]:
        products = (self._matrices.reshape(-1, len(mean)) @ moments).reshape(self._matrices.shape)
        shifts = self._matrices @ mean
        return products, shifts @ mean, ((shifts @ moments) * shifts).sum(axis=1)

    def evaluate(self, x: Floats, y: Floats) -> Floats:
        return bilinear_forms(self._matrices, self._packed, x, y)

    def times(self, vectors: Floats) -> Floats:
        return (self._matrices @ vectors[..., None])[..., 0]

    def squared(self, moments: Floats) -> FormStack:
        return _Full(self._matrices @ moments @ self._matrices, self.units, self.sizes)

    def matrices(self) -> Floats:
        return self._matrices


class _LowRank:
    """A_j = Σ_r signs[j, r] · rows[j, r] rows[j, r]ᵀ, padded with zeros to one rank."""

    def __init__(self, rows: Floats, signs: Floats, units: Floats, sizes: Floats) -> None:
        self._rows, self._signs, self.units, self.sizes = rows, signs, units, sizes

    @classmethod
    def of(cls, factors: Sequence[tuple[Floats, Floats]], scales: Floats) -> Self:
        values = np.zeros((len(factors), max(len(own) for own, _ in factors)))
        rows = np.zeros((*values.shape, len(scales)))
        for j, (own, vectors) in enumerate(factors):
            values[j, : len(own)], rows[j, : len(own)] = own, vectors.T
        rows *= np.sqrt(np.abs(values))[..., None] * scales
        units = np.einsum("jra,jra->j", rows, rows)
        sizes = (units > _UNDERFLOW).astype(np.float64)
        rows *= (sizes / np.sqrt(np.maximum(units, _UNDERFLOW)))[:, None, None]
        return cls(rows, np.sign(values), units, sizes)

    def against(self, moments: Floats, mean: Floats) -> tuple[Floats, Floats, Floats]:
        inner = (self._rows.reshape(-1, len(mean)) @ moments).reshape(self._rows.shape)
        inner = inner @ self._rows.transpose(0, 2, 1)
        means = self._rows @ mean
        shifts = self._signs * means
        crossed = np.einsum("jr,jrs,js->j", shifts, inner, shifts)
        return inner * self._signs[:, None], (shifts * means).sum(axis=1), crossed

    def evaluate(self, x: Floats, y: Floats) -> Floats:
        p, rank, d = self._rows.shape
        out, same = np.empty((p, x.shape[1])), y is x
        x, y = np.ascontiguousarray(x), np.ascontiguousarray(y)
        for part in spans(p, max(1, 2**17 // (rank * x.shape[1]))):  # products stay in cache
            rows = self._rows[part].reshape(-1, d).astype(x.dtype, copy=False)
            left, starts = rows @ x, np.arange(0, len(rows) + 1, rank)
            out[part] = signed_sums(
                left, left if same else rows @ y, self._signs[part].ravel(), starts
            )
        return out

    def times(self, vectors: Floats) -> Floats:
        scores = self._signs * np.einsum("jra,ja->jr", self._rows, vectors)
        return np.einsum("jr,jra->ja", scores, self._rows)

    def squared(self, moments: Floats) -> FormStack:
        values, vectors = np.linalg.eigh(self._rows @ moments @ self._rows.transpose(0, 2, 1))
        rows = vectors.transpose(0, 2, 1) @ (self._signs[..., None] * self._rows)
        return _LowRank(rows, values, self.units, self.sizes)

    def matrices(self) -> Floats:
        return (self._signs[..., None] * self._rows).transpose(0, 2, 1) @ self._rows


@jit(reorder=True)
def _rescale(matrices: Floats, scales: Floats) -> tuple[Floats, Floats]:
    """Fold the scales into each matrix, and bring its entries to at most 1.

    Returns the divisors and the new Frobenius norms.
    """
    p, d, _ = matrices.shape
    units, sizes = np.ones(p), np.zeros(p)
    for j in range(p):
        total = 0.0
        for a in range(d):
            row = matrices[j, a]
            for b in range(d):
                row[b] *= scales[a] * scales[b]
                total += abs(row[b])
        scale = 1 / total if total > _UNDERFLOW else 0.0
        flat, square = matrices[j].reshape(d * d), 0.0
        for i in range(d * d):
            flat[i] *= scale
            square += flat[i] * flat[i]
        units[j], sizes[j] = total, np.sqrt(square)
    return units, sizes
