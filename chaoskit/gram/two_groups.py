"""The two groups of a pooled sample, and what relabelling them does to a quadratic form."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Floats


class GroupTerms(NamedTuple):
    """What jitted code needs of `TwoGroups`."""

    labels: Floats
    mean_label: float
    slope: float  #: as in `diagonal_terms`
    share: float  #: that method's constant, for a trace of 1


@dataclass(frozen=True)
class TwoGroups:
    """Of `n` pooled rows, the first `first_size` have the label +1, and the others −1."""

    n: int
    first_size: int

    @cached_property
    def labels(self) -> Floats:
        return np.where(np.arange(self.n) < self.first_size, 1.0, -1.0)

    @property
    def imbalance(self) -> int:
        """The sum of the labels."""
        return 2 * self.first_size - self.n

    @property
    def label_variance(self) -> float:
        return 1 - (self.imbalance / self.n) ** 2

    @cached_property
    def terms(self) -> GroupTerms:
        return GroupTerms(self.labels, self.imbalance / self.n, *self.diagonal_terms(1.0))

    def diagonal_terms(self, trace: float) -> tuple[float, float]:
        """The slope and the constant in

            εᵀMε = εᵀBε + slope · εᵀ(d − mean d) + constant,    for every relabelling ε.

        M is the U-centred Gram matrix, B the double-centred one, and d is the diagonal of B,
        whose sum is `trace`. B has the low rank of a factor and M does not, so draws use B.
        """
        n, first = self.n, self.first_size
        slope = 2 * self.imbalance / (n - 2)
        share = 2 * slope * first / n - 4 * first * (first - 1) / ((n - 1) * (n - 2))
        return slope, share * trace
