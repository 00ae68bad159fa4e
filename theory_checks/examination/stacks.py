"""The Gram matrices H of one data set, stacked so that one matrix product serves many kernels."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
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
        squares = np.einsum("kij,kij->k", grams, grams)
        self.sums = _sums(diagonal, grams @ np.ones(self.n), pairs, squares)

    def forms(self, vectors: Floats, rough: bool) -> Floats:
        products = self._grams.reshape(-1, self.n) @ vectors
        return np.einsum("kim,im->km", products.reshape(-1, *vectors.shape), vectors)

    def centred_rows(self) -> tuple[Floats, Floats]:
        centred = self._grams - self._grams.mean(axis=1, keepdims=True)
        centred -= centred.mean(axis=2, keepdims=True)
        return centred.diagonal(0, 1, 2), np.einsum("kij,kij->ki", centred, centred)


class Factors(Stack):
    """H = Σ_r s_r f_r f_rᵀ, held as (k, r, n) `features` and (k, r) `weights`."""

    def __init__(self, features: Floats, weights: Floats) -> None:
        self._features, self._weights, self.n = features, weights, features.shape[2]
        self._moments = features @ features.transpose(0, 2, 1)
        squares = np.einsum("kr,krs,ks->k", weights, self._moments**2, weights)
        self.sums = _sums(*_entries(features, weights), squares)
        self.errors, self._rough = np.zeros(len(features)), None
        if features.size >= _LEAST_ROUGH_CELLS:
            lengths = self._moments.diagonal(0, 1, 2)
            self.errors = _ROUGH_ERROR * (np.abs(weights) * lengths).sum(axis=1)
            # Each feature gets length one, so that float32 neither overflows nor underflows.
            units = _scaled(features, np.where(lengths > 0, lengths, 1) ** -0.5)
            self._rough = units, weights * lengths

    def forms(self, vectors: Floats, rough: bool) -> Floats:
        features, weights = (rough and self._rough) or (self._features, self._weights)
        products = features.reshape(-1, self.n) @ vectors.astype(features.dtype, copy=False)
        return _weighted_squares(products.reshape(*weights.shape, -1), weights)

    def centred_rows(self) -> tuple[Floats, Floats]:
        centred, weights = self._features - self._features.mean(axis=2)[..., None], self._weights
        middle = weights[:, :, None] * (centred @ centred.transpose(0, 2, 1)) * weights[:, None]
        return _weighted_squares(centred, weights), np.einsum(
            "kri,kri->ki", middle @ centred, centred
        )


def stacks(kernels: Sequence[Any], x: Floats) -> Iterator[Stack]:
    """One stack of the kernels without features, and one for each rank of the others."""
    dense, by_rank = [], defaultdict(list)
    for kernel in kernels:
        if Setting.has_features(kernel):
            features, weights = kernel.features(kernel.select(x))
            by_rank[len(weights)].append((features.T, weights))
        else:
            dense.append(kernel)
    if dense:
        grams = np.empty((len(dense), len(x), len(x)))
        for gram, kernel in zip(grams, dense, strict=True):
            gram[:] = kernel(x)
        yield Matrices(grams)
    for members in by_rank.values():
        yield Factors(*(np.array(part, float, order="C") for part in zip(*members, strict=True)))


def _sums(diagonal: Floats, row_sums: Floats, pairs: Floats, squares: Floats) -> Sums:
    own = (np.einsum("ki,ki->k", part, part) for part in (diagonal, row_sums, pairs))
    return Sums(row_sums.sum(axis=1), diagonal.sum(axis=1), *own, squares)  # type: ignore[call-arg]


@jit(reorder=True)
def _entries(features: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Each matrix's diagonal, its row sums, and H[0, 1], H[2, 3], ..."""
    k, rank, n = features.shape
    diagonal, row_sums, pairs = np.zeros((k, n)), np.zeros((k, n)), np.zeros((k, n // 2))
    for j in range(k):
        for r in range(rank):
            feature, weight, total = features[j, r], weights[j, r], 0.0
            for i in range(n):
                total += feature[i]
                diagonal[j, i] += weight * feature[i] * feature[i]
            for i in range(n):
                row_sums[j, i] += weight * total * feature[i]
            for i in range(n // 2):
                pairs[j, i] += weight * feature[2 * i] * feature[2 * i + 1]
    return diagonal, row_sums, pairs


@jit()
def _scaled(features: Floats, factors: Floats) -> Floats:
    out = np.empty(features.shape, np.float32)
    for j in range(len(features)):
        for r in range(features.shape[1]):
            factor = factors[j, r]
            for i in range(features.shape[2]):
                out[j, r, i] = factor * features[j, r, i]
    return out


@jit()
def _weighted_squares(values: Floats, weights: Floats) -> Floats:
    """Σ_r weights[j, r] · values[j, r, i]², as (k, m)."""
    out = np.zeros((len(values), values.shape[2]))
    for j in range(len(values)):
        for r in range(values.shape[1]):
            weight = weights[j, r]
            for i in range(values.shape[2]):
                out[j, i] += weight * values[j, r, i] * values[j, r, i]
    return out
