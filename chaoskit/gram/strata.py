"""Two groups whose labels move only within strata.

Let B be the Gram matrix after each stratum's mean feature is taken out, and B_st its block for
strata s and t. M is B with every diagonal block U-centred. With one stratum that is the usual
U-centred matrix, and with strata of two rows εᵀMε is the paired statistic. In stratum s, of
n = a + b rows, write

    c_s = 4ab / (n(n − 1)),        w_s = 32 a(a − 1) b(b − 1) / (n(n − 1)(n − 2)(n − 3)).

Over all relabellings εᵀMε has mean zero, and variance

    2 Σ_{s≠t} c_s c_t ‖B_st‖² + Σ_s w_s ‖M_ss‖².
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..runtime.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class StratifiedGroups:
    """`labels` are ±1, and stratum s has the rows from `cuts[s]` up to `cuts[s + 1]`."""

    labels: Floats
    cuts: Ints
    #: The norm in a summary is the standard deviation over √2, so the labels' own is in it.
    label_variance = 1.0

    @cached_property
    def _sizes(self) -> tuple[Floats, Floats, Floats]:
        """a, b and n for each stratum."""
        n = np.diff(self.cuts).astype(np.float64)
        a = (n + np.add.reduceat(self.labels, self.cuts[:-1])) / 2
        return a, n - a, n

    @cached_property
    def cross_weights(self) -> Floats:
        """c_s, which is zero for a stratum with one group. Such a stratum is left out."""
        a, b, n = self._sizes
        return 4 * a * b / (n * np.maximum(n - 1, 1))

    @cached_property
    def within_weights(self) -> Floats:
        """w_s."""
        a, b, n = self._sizes
        return 32 * a * (a - 1) * b * (b - 1) / np.maximum(n * (n - 1) * (n - 2) * (n - 3), 1)

    @cached_property
    def signal(self) -> float:
        """The mean of εᵀMε over the squared MMD, if that is the same in every stratum."""
        a, b, n = self._sizes
        halves, (x, y) = 2 * a * b / n, (own[self.within_weights > 0] for own in (a, b))
        within = 4 / (1 / (x * (x - 1)) + 1 / (y * (y - 1)) + 2 / (x * y))
        return float(halves.sum() ** 2 - halves @ halves + within.sum())

    def diagonal_terms(self, diagonal: Floats) -> tuple[Floats | None, float]:
        """l and the constant in εᵀMε = εᵀBε + εᵀl + constant, from the diagonal of B.

        They are those of `TwoGroups.diagonal_terms`, stratum by stratum. l is None if it is zero.
        """
        slopes, shares, lengths = self._diagonal_weights
        constant = float(shares @ diagonal)
        if slopes is None:
            return None, constant
        means = np.add.reduceat(diagonal, self.cuts[:-1]) / lengths
        return slopes * (diagonal - np.repeat(means, lengths)), constant

    @cached_property
    def _diagonal_weights(self) -> tuple[Floats | None, Floats, Ints]:
        """Each row's slope and its share of the constant, and the strata's lengths."""
        a, b, n = self._sizes
        spare, lengths = np.maximum(n - 2, 1), np.diff(self.cuts)
        slopes = 2 * (a - b) / spare * (a * b > 0)
        shares = 2 * slopes * a / n - 4 * a * (a - 1) / (np.maximum(n - 1, 1) * spare)
        shares = np.repeat(np.where(n == 2, -2.0, shares), lengths)
        return np.repeat(slopes, lengths) if slopes.any() else None, shares, lengths
