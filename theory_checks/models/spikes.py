"""Kernels whose square takes two values, so that the disjoint-pair scale has an exact law."""

from dataclasses import dataclass
from math import ceil, exp, expm1, floor, log, log1p, sqrt

import numpy as np
from scipy.stats import binom

import chaoskit as ck
from chaoskit.runtime import Floats


@dataclass(frozen=True)
class SpikedKernel:
    """h(x, y) = ±`height` if both observations are rare, and ± a lower value otherwise.

    Each observation has a fair sign of its own, so h is canonical. A pair is rare with probability
    `chance`, and the lower value makes ‖h‖ = 1. With chance = 1/height² it is zero: h is then the
    product of two sparse scores, whose square varies as much as that of any kernel so bounded.
    """

    height: float
    chance: float

    def __post_init__(self) -> None:
        if not (self.height > 1 and 0 < self.chance * self.height**2 <= 1 + 1e-12):
            raise ck.InputError("height must exceed 1, and chance must lie in (0, 1/height²]")

    @property
    def _low_square(self) -> float:
        return max(1 - self.chance * self.height**2, 0) / (1 - self.chance)

    @property
    def law(self) -> ck.DiscreteLaw:
        """The sign stands in the first column if the observation is common, else in the second."""
        rare = sqrt(self.chance)
        points = [[1, 0], [-1, 0], [0, 1], [0, -1]]
        return ck.DiscreteLaw(points, np.array([1 - rare, 1 - rare, rare, rare]) / 2)

    @property
    def kernel(self) -> ck.QuadraticForm:
        low = sqrt(self._low_square)
        return ck.QuadraticForm(np.array([[low, low], [low, self.height]]))

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        law = self.law
        return rng.choice(law.points, n, p=law.probabilities)

    def scale_error(self, n: int, p: float, eta: float) -> float:
        """The 1 − η quantile of max |â² − 1| over p independent copies of the kernel.

        â² is linear in the number of rare pairs, which is binomial.
        """
        pairs, allowed = n // 2, -expm1(log1p(-eta) / p)
        mean = pairs * self.chance

        def exceeded(deviation: float) -> float:
            above = binom.sf(floor(mean + deviation), pairs, self.chance)
            return above + binom.cdf(ceil(mean - deviation) - 1, pairs, self.chance)

        # Bernstein's inequality gives the upper end.
        depth = log(2 / allowed)
        low, high = log(1e-9 * min(mean, 1)), log(sqrt(2 * depth * mean) + depth)
        while high - low > 1e-7:
            middle = (low + high) / 2
            low, high = (middle, high) if exceeded(exp(middle)) > allowed else (low, middle)
        return exp(high) * (self.height**2 - self._low_square) / pairs
