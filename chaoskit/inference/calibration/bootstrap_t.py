"""The bootstrap-t. The statistic has the all-pairs scale, and so has each resample:

    statistic = Σ_{i≠k} H[i, k] / √(2 Σ_{i≠k} H[i, k]²).

A draw is the same ratio for n rows of PHP drawn with replacement, by counts that all coordinates
share. Its own scale lets a draw copy what skewness does to the statistic, which no multiplier with
a fixed scale can. `gram.forms.studentised` has the formula.
"""

from math import comb, inf, sqrt

import numpy as np

from ...gram.query import Centring, GramQuery
from ...gram.summary import Evaluation
from ...gram.weights.counts import CountWeights
from ...runtime.errors import InputError
from ..engine import Scores
from .base import GramCalibration, Resampling
from .gram_bootstrap import without_draws


class BootstrapT(GramCalibration):
    method = "bootstrap-t"
    tests = ("max_test", "mmd_test", "covariance_test")

    @property
    def distinct_draws(self) -> float:
        n = self.sample.n
        return comb(2 * n - 1, n) if n < 30 else inf

    def ask(self, resampling: Resampling) -> GramQuery:
        n, counts = self.sample.n, resampling.multipliers
        weights = resampling.given_weights(n) or CountWeights(n, resampling.size, resampling.seed)
        if counts is not None and (
            (counts != np.abs(counts.round())).any() or (counts.sum(axis=1) != n).any()
        ):
            raise InputError(
                f'for method="bootstrap-t", each row of multipliers must hold the counts of a '
                f"resample: whole numbers from 0 up, which add up to {n}"
            )
        return GramQuery(Centring.DOUBLE, ("hollow_norm",), weights, studentised=True)

    def standardise(self, found: Evaluation) -> Scores:
        summary = found.summary
        scales = sqrt(2) * summary.asked["hollow_norm"], sqrt(2) * summary.norm
        return self.divided(found, *scales, cautions=without_draws(self.method, summary))
