"""When skewed or rare features defeat weights that are symmetric, as signs and normals are.

Divide the mean of n values of skewness γ by its own standard error. By Edgeworth's expansion, the
chance that this exceeds x in size is the normal one times about

    1 + (γ²/n) · (x² + 1)(x⁴ + 2x² − 3)/18.

Draws with symmetric weights lack that term, so it is the share by which they overshoot the level.
Here x is the critical value on the scale of a mean. `benchmarks.skewed` measures the warning.

A kernel of odd order tells the mean's two tails apart. Each tail alone errs by more, about
(γ/√n) · x(2x² + 1)/6 of itself.
"""

from collections.abc import Mapping
from functools import cached_property
from math import factorial, sqrt

import numpy as np
from numpy.polynomial.hermite_e import hermeroots

from ...gram.query import SHAPE, Quantity
from ...gram.summary import Evaluation
from ...runtime.arrays import Bools, Floats
from ..engine import Evidence
from .base import GramCalibration

_TOLERATED_EXCESS = 0.25  # of the level
_TOLERATED_ONE_SIDED = 0.4  # larger, since the root of an estimate of γ² is noisy
_FEW_ROWS = 4


class SkewnessAware(GramCalibration):
    """A calibration with symmetric weights, which warns where they cannot keep the level."""

    @cached_property
    def shape_needs(self) -> tuple[Quantity, ...]:
        return () if np.all(self.sample.symmetric) else SHAPE

    def shapes(self, found: Evaluation) -> dict[str, Floats]:
        """The `details` that `doubts` reads."""
        return {name: found.summary.asked[name] for name in self.shape_needs}

    def doubts(self, evidence: Evidence, rejected: Bools, limit: float) -> Mapping[str, Bools]:
        if not self.shape_needs or limit == np.inf:
            return {}
        testable = ~np.isnan(evidence.statistics)
        open_to_doubt = testable & np.logical_not(self.sample.symmetric)
        skewness, rows = (evidence.details[name] for name in SHAPE)
        orders, places = np.unique(self.sample.orders, return_inverse=True)
        factor = np.array([_excess_factor(order, limit) for order in orders.tolist()])[places]
        excess = np.where(open_to_doubt, skewness, 0) * factor
        is_too_skewed = excess.sum() > _TOLERATED_EXCESS * testable.sum()
        skewed = (excess > _TOLERATED_EXCESS) & is_too_skewed
        rare = open_to_doubt & (rows < _FEW_ROWS) & rejected
        units = "clusters or blocks" if self.sample.layout.clustered else "rows"
        message = (
            f"the features of {{names}} are too skewed, or their events too rare, for "
            f'method="{self.method}" on {self.sample.n:,} {units}. It may reject true nulls too '
            'often. Use method="bootstrap-t"'
        )
        return {message: skewed | rare}


def _excess_factor(order: int, limit: float) -> float:
    """What multiplies γ²/n. The limit is He_d(x)/√d!, for the critical value x of a mean."""
    series = [-limit * sqrt(factorial(order)), *[0] * (order - 1), 1]
    square = max(1 + sqrt(2) * limit if order == 2 else hermeroots(series).real.max() ** 2, 1)
    factor = (square + 1) * (square * square + 2 * square - 3) / 18
    one_sided = _TOLERATED_EXCESS * square * ((2 * square + 1) / 6 / _TOLERATED_ONE_SIDED) ** 2
    return max(factor, one_sided) if order % 2 else factor
