"""Σ_{i≠k} h(X_i, X_k) and the paper's â, for many data sets at once.

For h(x, y) = Σ_r s_r f_r(x) f_r(y), the sum is Σ_r s_r {(Σ_i f_r(X_i))² − Σ_i f_r(X_i)²}.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt
from typing import Self

import numpy as np

from ..gram.forms.packed import signed_sums
from ..kernels.interpolation import locate
from ..kernels.projected import TabulatedFeatures
from ..runtime.arrays import Floats, Ints
from ..runtime.compiler import jit

#: A pair scale this small beside the population's is round-off, and counts as zero.
ROUND_OFF = 1e-13
_ROWS_PER_PASS = 512  # even, so that no pair is cut in two


def normalised(sums: Floats, n: int) -> Floats:
    """a·W = √(n(n − 1)/2) · U, from the sums Σ_{i≠k} h(X_i, X_k)."""
    return sums / sqrt(2 * n * (n - 1))


def studentised(statistics: Floats, mean_squares: Floats) -> Floats:
    """Ŵ, from W and (â/a)². It is −∞ where â = 0, which leaves it out of a maximum."""
    testable = mean_squares > ROUND_OFF**2
    out = np.full(statistics.shape, -np.inf)
    return np.divide(statistics, np.sqrt(mean_squares), out=out, where=testable)


@dataclass(frozen=True)
class LinearFeatures:
    """Kernels whose features are sparse combinations of the rows of an array.

    Kernel j has the features `kernel_starts[j]` up to `kernel_starts[j + 1]`, with their `signs`.
    Feature r is Σ coefficients[t] · array[sources[t]], over t from `term_starts[r]` up to the next.
    """

    kernel_starts: Ints
    signs: Floats
    term_starts: Ints
    sources: Ints
    coefficients: Floats

    @classmethod
    def of(cls, kernels: Sequence[tuple[Floats, Floats, Ints]]) -> Self:
        """From each kernel's r weights, its (r, k) loadings, and the k rows that they combine."""
        lengths, sources, coefficients = [np.zeros(1, np.intp)], [], []
        for weights, loadings, rows in kernels:
            features, terms = np.nonzero(loadings)
            lengths.append(np.bincount(features, minlength=len(weights)))
            sources.append(np.asarray(rows, np.intp)[terms])
            coefficients.append(loadings[features, terms] * np.sqrt(np.abs(weights))[features])
        return cls(
            np.cumsum([0, *(len(weights) for weights, _, _ in kernels)], dtype=np.intp),
            np.concatenate([np.where(weights < 0, -1.0, 1.0) for weights, _, _ in kernels]),
            np.concatenate(lengths).cumsum(dtype=np.intp),
            np.concatenate(sources),
            np.concatenate(coefficients),
        )


class FeatureSums:
    """Running sums for `count` data sets, whose rows may arrive in several stretches."""

    def __init__(self, features: LinearFeatures, count: int, with_pairs: bool) -> None:
        self._features, kernels = features, len(features.kernel_starts) - 1
        self._totals = np.zeros((len(features.signs), count))
        self._diagonal = np.zeros((kernels, count))
        #: Σ h(X_1, X_2)² + h(X_3, X_4)² + ..., as (kernels, count)
        self.pair_squares = np.zeros((kernels, count if with_pairs else 0))

    def add(self, values: Floats) -> None:
        """Take (rows of the array, count · m) values: the next m observations of each data set."""
        own = self._features
        terms = own.term_starts, own.sources, own.coefficients
        outputs = self._totals, self._diagonal, self.pair_squares
        _add_sums(values, own.kernel_starts, own.signs, *terms, *outputs)

    def off_diagonal(self) -> Floats:
        """Σ_{i≠k} h(X_i, X_k), as (kernels, count)."""
        own = self._features
        squares = signed_sums(self._totals, self._totals, own.signs, own.kernel_starts)
        return squares - self._diagonal


class KnotSums:
    """The same for one tabulated kernel, without pairs, and without evaluating any feature.

    The features are linear between knots. So each observation shares a unit mass between its two
    knots, and the features' sums are those of the masses.
    """

    def __init__(self, kernel: TabulatedFeatures, scale: float, count: int) -> None:
        self._kernel, self._scale = kernel, scale
        self._totals, self._diagonal = np.zeros((count, len(kernel.weights))), np.zeros(count)

    def add(self, values: Floats) -> None:
        """Take count · m values of the kernel's column."""
        kernel = self._kernel
        masses = _masses(kernel.knots, *kernel.bands, values, self._diagonal)
        self._totals += masses @ kernel.table.T

    def off_diagonal(self) -> Floats:
        return (self._totals**2 @ self._kernel.weights - self._diagonal) / self._scale


@jit()
def _masses(knots: Floats, at: Floats, between: Floats, values: Floats, diagonal: Floats) -> Floats:
    """Each data set's masses at the knots. Its Σ h(X_i, X_i) is added to `diagonal`."""
    masses, m = np.zeros((len(diagonal), len(knots))), len(values) // len(diagonal)
    places, shares = locate(knots, values)
    for draw in range(len(diagonal)):
        own, total = masses[draw], 0.0
        for i in range(np.uint64(draw * m), np.uint64((draw + 1) * m)):
            k, above = places[i], places[i] + np.uint32(1)
            left, right = 1 - shares[i], shares[i]
            own[k] += left
            own[above] += right
            total += left * (left * at[k] + 2 * right * between[k]) + right * right * at[above]
        diagonal[draw] += total
    return masses


@jit(reorder=True)
def _add_sums(
    values: Floats,
    kernel_starts: Ints,
    signs: Floats,
    term_starts: Ints,
    sources: Ints,
    coefficients: Floats,
    totals: Floats,
    diagonal: Floats,
    pair_squares: Floats,
) -> None:
    count, with_pairs = totals.shape[1], pair_squares.shape[1] > 0
    m = values.shape[1] // count
    feature, pairs = np.empty(_ROWS_PER_PASS), np.empty(_ROWS_PER_PASS // 2)
    for j in range(len(diagonal)):
        for draw in range(count):
            for first in range(draw * m, (draw + 1) * m, _ROWS_PER_PASS):
                size = min(_ROWS_PER_PASS, (draw + 1) * m - first)
                if with_pairs:
                    pairs[: size // 2] = 0.0
                for r in range(kernel_starts[j], kernel_starts[j + 1]):
                    start, stop = term_starts[r], term_starts[r + 1]
                    row, factor = values[sources[start], first:], coefficients[start]
                    if stop > start + 1:
                        for i in range(size):
                            feature[i] = factor * row[i]
                        for term in range(start + 1, stop):
                            row, factor = values[sources[term], first:], coefficients[term]
                            for i in range(size):
                                feature[i] += factor * row[i]
                        row, factor = feature, 1.0
                    total = square = 0.0
                    for i in range(size):
                        value = factor * row[i]
                        total += value
                        square += value * value
                    totals[r, draw] += total
                    diagonal[j, draw] += signs[r] * square
                    if with_pairs:
                        weight = signs[r] * factor * factor
                        for i in range(size // 2):
                            pairs[i] += weight * row[2 * i] * row[2 * i + 1]
                if with_pairs:
                    square = 0.0
                    for i in range(size // 2):
                        square += pairs[i] * pairs[i]
                    pair_squares[j, draw] += square
