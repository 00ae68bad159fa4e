"""One column's sorted values, and how its kernel measures the distances between them."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import sqrt
from typing import Self

import numpy as np

from ....runtime.arrays import Bools, Floats, Ints, power_of_two
from .line import Line

_EPSILON = float(np.finfo(np.float64).eps)


@dataclass(frozen=True)
class SortedColumn:
    """The kernel is −unit · γ plus a constant, with the γ and the `curvature` of `line`.

    `values` rise, and `values[j]` came from the place `order[j]`. Laplace has `rate` = 1/σ, and
    the energy kernel has the rate 0.
    """

    values: Floats
    order: Ints
    rate: float
    unit: float

    @classmethod
    def of(cls, values: Floats, order: Ints, rate: float) -> Self:
        """With a unit near the largest distance, so that squares stay within a float."""
        values = values[order]
        extent = values[-1] - values[0]
        largest = -np.expm1(-rate * extent) if rate else extent
        return cls(values, order, rate, float(power_of_two(largest)))

    @property
    def curvature(self) -> float:
        return self.unit if self.rate else 0.0

    @cached_property
    def line(self) -> Line:
        gaps = np.zeros(len(self.values))
        gaps[1:] = self.gamma(self.values[1:] - self.values[:-1])
        return Line(gaps, self.curvature)

    @property
    def rounding(self) -> float:
        """A bound on the relative error of a running sum, whose roundings are a random walk."""
        return _EPSILON * (16 + sqrt(len(self.values)) / 4)

    def gamma(self, distances: Floats) -> Floats:
        return np.expm1(-self.rate * distances) / -self.unit if self.rate else distances / self.unit

    def with_gaps(self, kept: Bools) -> Self:
        """For the energy kernel: the same points, with all gaps closed but these m − 1."""
        values = np.append(0, np.cumsum(np.diff(self.values) * kept))
        return replace(self, values=values)
