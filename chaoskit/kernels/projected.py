"""Kernels after Hoeffding's projection. `hoeffding_projection` builds them."""

from dataclasses import dataclass
from functools import cached_property

from ..runtime.arrays import Floats
from .base import Kernel
from .features import FeatureKernel


@dataclass(frozen=True, eq=False)
class Projected(Kernel):
    """k(x, y) − m(x) − m(y) + E m, where m(x) = Σ masses · k(x, nodes)."""

    kernel: Kernel
    nodes: Floats
    masses: Floats

    def _embedding(self, x: Floats) -> Floats:
        return self.kernel.matrix(x, self.nodes) @ self.masses

    @cached_property
    def _overall(self) -> float:
        return float(self.masses @ self._embedding(self.nodes))

    def matrix(self, a: Floats, b: Floats) -> Floats:
        shifts = self._embedding(a)[:, None] + self._embedding(b)
        return self.kernel.matrix(a, b) - (shifts - self._overall)


@dataclass(frozen=True, eq=False)
class CentredFeatures(FeatureKernel):
    """A feature kernel with the features' `mean` taken out."""

    kernel: FeatureKernel
    mean: Floats

    def features(self, x: Floats) -> tuple[Floats, Floats]:
        values, weights = self.kernel.features(x)
        return values - self.mean, weights
