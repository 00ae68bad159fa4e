"""Kernels after Hoeffding's projection. `hoeffding_projection` builds them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..runtime.arrays import Floats, spans
from ..runtime.compiler import jit
from .base import Kernel
from .features import FeatureKernel, FeatureMap, is_higher
from .interpolation import Pieces, fit_pieces, interpolate_rows

_BLOCK_CELLS = 2**15  # small enough that a kernel's temporary arrays stay in cache too
_LEAST_KNOTS = 100


@dataclass(frozen=True, eq=False)
class Projected(Kernel):
    """k(x, y) − m(x) − m(y) + E m, where m(x) = Σ masses · k(x, nodes)."""

    kernel: Kernel
    nodes: Floats
    masses: Floats

    def matrix(self, a: Floats, b: Floats) -> Floats:
        return self._centred(a, b, self._embedding)

    def direct_matrix(self, a: Floats, b: Floats) -> Floats:
        """The same, without the preparation that makes many later calls fast."""
        return self._centred(a, b, self._summed)

    def _centred(self, a: Floats, b: Floats, embedding: Callable[[Floats], Floats]) -> Floats:
        left = embedding(a)
        right = left if a is b else embedding(b)
        values = np.array(self.kernel.matrix(a, b), float, order="C")
        return _less_means(values, left, right, self._overall)

    def _summed(self, x: Floats) -> Floats:
        """m(x), by its definition."""
        parts = spans(len(x), max(1, _BLOCK_CELLS // len(self.nodes)))
        return np.concatenate([self.kernel.matrix(x[p], self.nodes) @ self.masses for p in parts])

    def _embedding(self, x: Floats) -> Floats:
        if self._pieces is None:
            return self._summed(x)
        values = self._pieces(x[:, 0])
        if (missing := np.isnan(values)).any():
            values[missing] = self._summed(x[missing])
        return values

    @cached_property
    def _overall(self) -> float:
        return float(self.masses @ self._summed(self.nodes))

    @cached_property
    def _pieces(self) -> Pieces | None:
        """For one column: a kernel that is smooth off its diagonal has m smooth between nodes."""
        if self.nodes.shape[1] > 1 or len(knots := np.unique(self.nodes)) < _LEAST_KNOTS:
            return None
        try:
            with np.errstate(all="ignore"):
                return fit_pieces(lambda x: self._summed(x[:, None]), knots, abs(self._overall))
        except (LookupError, ValueError):  # the kernel is defined on the law's atoms alone
            return None


@jit()
def _less_means(values: Floats, left: Floats, right: Floats, overall: float) -> Floats:
    for i in range(values.shape[0]):
        for k in range(values.shape[1]):
            values[i, k] -= left[i] + (right[k] - overall)
    return values


@dataclass(frozen=True, eq=False)
class CentredFeatures(FeatureKernel):
    """A feature kernel with the features' `mean` taken out."""

    kernel: FeatureKernel
    mean: Floats

    def features(self, x: Floats) -> tuple[Floats, Floats]:
        values, weights = self.kernel.features(x)
        return values - self.mean, weights


def centred(kernel: FeatureKernel, mean: Floats) -> FeatureKernel:
    """The kernel, of any order, with the features' `mean` taken out."""
    if is_higher(kernel):
        function = partial(_less_mean, kernel, mean)
        return FeatureMap(function, kernel.weights, kernel.order, columns=kernel.columns)
    return CentredFeatures(kernel, mean, columns=kernel.columns)


def _less_mean(kernel: FeatureMap, mean: Floats, x: Floats) -> Floats:
    return kernel.tensor_features(x)[0] - mean


@dataclass(frozen=True, eq=False)
class TabulatedFeatures(FeatureKernel):
    """Features of one column, interpolated in the (r, knots) `table`, with their `weights`."""

    knots: Floats
    table: Floats
    weights: Floats

    def features(self, x: Floats) -> tuple[Floats, Floats]:
        return interpolate_rows(self.knots, self.table, np.array(x[:, 0])).T, self.weights

    @cached_property
    def bands(self) -> tuple[Floats, Floats]:
        """h of each knot with itself, and with the next."""
        return self.weights @ self.table**2, self.weights @ (self.table[:, :-1] * self.table[:, 1:])
