"""The Gram matrices H of one data set, stacked so that one matrix product serves many kernels."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from chaoskit.runtime import Floats, jit
from chaoskit.sampling import Setting

_LEAST_ROUGH_CELLS = 2**15  # in a smaller stack, float32 saves nothing
#: A bound on the error of a float32 vᵀHv, over Σ |s_r| ‖f_r‖², for random v of unit variance.
#: The errors met are a hundred times smaller.
_ROUGH_ERROR = 1e-3


class Sums(NamedTuple):
    """One number for each matrix. `pair_squares` is H[0, 1]² + H[2, 3]² + ..."""

    total: Floats
    trace: Floats
    diagonal_squares: Floats
    row_sum_squares: Floats
    pair_squares: Floats
    squares: Floats


class Stack(ABC):
    """k matrices of order n. `errors` bounds, for each, the error of `forms` that are `rough`."""

    n: int
    sums: Sums
    errors: Floats

    @abstractmethod
    def forms(self, vectors: Floats, rough: bool) -> Floats:
        """vᵀHv for the columns of (n, m) `vectors`, as (k, m)."""

    @abstractmethod
    def centred_rows(self) -> tuple[Floats, Floats]:
        """The diagonal of PHP, and the sum of squares of each of its rows, both as (k, n)."""


class Matrices(Stack):
    """Held whole, as (k, n, n)."""

    def __init__(self, grams: Floats) -> None:
        self._grams, self.n, self.errors = grams, grams.shape[2], np.zeros(len(grams))
        diagonal, pairs = grams.diagonal(0, 1, 2), grams.diagonal(1, 1, 2)[:, ::2]
        row_sums = grams @ np.ones(self.n)
        parts = diagonal, row_sums, pairs, grams.reshape(len(grams), -1)
        squares = (np.einsum("ki,ki->k", part, part) for part in parts)
        self.sums = Sums(row_sums.sum(axis=1), diagonal.sum(axis=1), *squares)

    def forms(self, vectors: Floats, rough: bool) -> Floats:
        products = self._grams.reshape(-1, self.n) @ vectors
        return np.einsum("kim,im->km", products.reshape(-1, *vectors.shape), vectors)

    def centred_rows(self) -> tuple[Floats, Floats]:
        centred = self._grams - self._grams.mean(axis=1, keepdims=True)
        centred -= centred.mean(axis=2, keepdims=True)
        return centred.diagonal(0, 1, 2), np.einsum("kij,kij->ki", centred, centred)


class Factors(Stack):
    """H = Σ_r s_r f_r f_rᵀ, from each kernel's (n, r) features and its r weights.

    A kernel's features are summed up as they arrive, while they are still in the cache.
    """

    def __init__(self, kernels: Iterable[tuple[Floats, Floats]]) -> None:
        self._kernels, parts = [], []
        for features, weights in kernels:
            own = np.ascontiguousarray(features.T, float), np.array(weights, float)
            self._kernels.append(own)
            parts.append(_summary(*own))
        sums, units, sizes = zip(*parts, strict=True)
        self.n, self.sums = units[0].shape[1], Sums(*np.array(sums).T)
        self._starts = np.cumsum([0, *map(len, sizes)])
        self.errors, self._rough = np.zeros(len(parts)), None
        if self.n * self._starts[-1] >= _LEAST_ROUGH_CELLS:
            self._rough = np.concatenate(units), np.concatenate(sizes)
            self.errors = _ROUGH_ERROR * np.add.reduceat(np.abs(self._rough[1]), self._starts[:-1])

    @cached_property
    def _precise(self) -> tuple[Floats, ...]:
        return tuple(map(np.concatenate, zip(*self._kernels, strict=True)))

    def forms(self, vectors: Floats, rough: bool) -> Floats:
        features, weights = (rough and self._rough) or self._precise
        products = features @ vectors.astype(features.dtype, copy=False)
        return _weighted_squares(products, weights, self._starts)

    def centred_rows(self) -> tuple[Floats, Floats]:
        both = np.array([_centred_rows(*own) for own in self._kernels])
        return both[:, 0], both[:, 1]


def stacks(kernels: Sequence[Any], x: Floats) -> Iterator[Stack]:
    """One stack of the kernels with features, and one of the others."""
    factored = [kernel for kernel in kernels if Setting.has_features(kernel)]
    dense = [kernel for kernel in kernels if not Setting.has_features(kernel)]
    if factored:
        yield Factors(kernel.features(kernel.select(x)) for kernel in factored)
    if dense:
        grams = np.empty((len(dense), len(x), len(x)))
        for gram, kernel in zip(grams, dense, strict=True):
            gram[:] = kernel(x)
        yield Matrices(grams)


@jit(reorder=True)
def _summary(features: Floats, weights: Floats) -> tuple[tuple[float, ...], Floats, Floats]:
    """The `Sums` of one kernel's (r, n) features, and the same kernel in float32 with its weights.

    There each feature has length one, so that it can neither overflow nor underflow.
    """
    (rank, n), moments = features.shape, _moments(features)
    diagonal, pairs, totals = np.zeros(n), np.zeros(n // 2), np.zeros(rank)
    units, sizes = np.empty((rank, n), np.float32), np.empty(rank)
    for r in range(rank):
        feature, weight, unit, own = features[r], weights[r], units[r], 0.0
        sizes[r], factor = weight * moments[r, r], 1 / sqrt(moments[r, r] or 1.0)
        for i in range(n):
            own += feature[i]
            diagonal[i] += weight * feature[i] * feature[i]
            unit[i] = factor * feature[i]
        for i in range(n // 2):
            pairs[i] += weight * feature[2 * i] * feature[2 * i + 1]
        totals[r] = own
    total = trace = row_sum_squares = squares = 0.0
    for r in range(rank):
        total += weights[r] * totals[r] * totals[r]
        trace += sizes[r]
        for s in range(rank):
            both = weights[r] * weights[s] * moments[r, s]
            row_sum_squares += both * totals[r] * totals[s]
            squares += both * moments[r, s]
    diagonal_squares, pair_squares = (diagonal * diagonal).sum(), (pairs * pairs).sum()
    return (total, trace, diagonal_squares, row_sum_squares, pair_squares, squares), units, sizes


@jit(reorder=True)
def _moments(features: Floats) -> Floats:
    """F Fᵀ, two rows by two columns at a time. For so few rows that is faster than BLAS."""
    rank, n = features.shape
    out = np.empty((rank, rank))
    for r in range(0, rank, 2):
        for s in range(0, r + 1, 2):
            t, u = min(r + 1, rank - 1), min(s + 1, rank - 1)
            a, b, c, d = features[r], features[t], features[s], features[u]
            ac = ad = bc = bd = 0.0
            for i in range(n):
                ac, ad = ac + a[i] * c[i], ad + a[i] * d[i]
                bc, bd = bc + b[i] * c[i], bd + b[i] * d[i]
            out[r, s], out[r, u], out[t, s], out[t, u] = ac, ad, bc, bd
            out[s, r], out[u, r], out[s, t], out[u, t] = ac, ad, bc, bd
    return out


@jit(reorder=True)
def _centred_rows(features: Floats, weights: Floats) -> Floats:
    """`Stack.centred_rows` for one kernel, as (2, n)."""
    (rank, n), centred = features.shape, features.copy()
    for feature in centred:
        feature -= feature.mean()
    moments, diagonal, squares = _moments(centred), np.zeros(n), np.zeros(n)
    for r in range(rank):
        a, weight = centred[r], weights[r]
        for i in range(n):
            diagonal[i] += weight * a[i] * a[i]
        for s in range(r + 1):
            b, both = centred[s], (1 if s == r else 2) * weight * weights[s] * moments[r, s]
            for i in range(n):
                squares[i] += both * a[i] * b[i]
    return np.stack((diagonal, squares))


@jit()
def _weighted_squares(values: Floats, weights: Floats, starts: Floats) -> Floats:
    """Σ weights[r] · values[r]², over each stretch of rows between two `starts`."""
    out = np.zeros((len(starts) - 1, values.shape[1]))
    for j in range(len(out)):
        for r in range(starts[j], starts[j + 1]):
            weight = weights[r]
            for i in range(values.shape[1]):
                out[j, i] += weight * values[r, i] * values[r, i]
    return out
