"""Sign flips. With M the Gram matrix less its diagonal, and fair signs ε,

    statistic = 1ᵀM1 / s,        draw = εᵀMε / s.

The scale s is the same for every ε, so the test is exact wherever flipping a row's sign leaves
the data's law as it was.
"""

from math import inf, sqrt
from typing import ClassVar

import numpy as np

from ...gram.query import Centring, GramQuery, Quantity
from ...gram.summary import Evaluation
from ...gram.weights.signs import SignWeights
from ...runtime.errors import InputError
from ..engine import Scores
from .base import Resampling
from .skewness import SkewnessAware


class SignFlips(SkewnessAware):
    """s = √2 ‖M‖, the standard deviation of the draws: the all-pairs scale."""

    method = "signflip"
    tests: ClassVar[tuple[str, ...]] = ("max_test", "mmd_test")
    _needs: ClassVar[tuple[Quantity, ...]] = ()

    @property
    def distinct_draws(self) -> float:
        """Reversing every sign changes nothing."""
        return 2.0 ** (self.sample.n - 1) if self.sample.n < 1000 else inf

    def ask(self, resampling: Resampling) -> GramQuery:
        given = resampling.given_weights(self.sample.n)
        if resampling.multipliers is not None and (np.abs(resampling.multipliers) != 1).any():
            raise InputError('multipliers must all be +1 or -1 for method="signflip"')
        weights = given or SignWeights(self.sample.n, resampling.size, resampling.seed)
        return GramQuery(Centring.HOLLOW, (*self._needs, *self.shape_needs), weights)

    def standardise(self, found: Evaluation) -> Scores:
        scale = sqrt(2) * found.summary.norm
        return self.divided(found, scale, scale, details=self.shapes(found))


class EdgeSignFlips(SignFlips):
    """s = √(2n(n − 1)) · tr H / n: the paper's edge scale (section 5.1)."""

    tests = ("covariance_test",)
    _needs = ("trace",)

    def standardise(self, found: Evaluation) -> Scores:
        n = self.sample.n
        scale = sqrt(2 * n * (n - 1)) * found.summary.asked["trace"] / n
        return self.divided(found, scale, scale, details=self.shapes(found))
