"""When skewed or rare features defeat weights that are symmetric, as signs and normals are.

Divide the mean of n values of skewness γ by its own standard error. By Edgeworth's expansion, the
chance that this exceeds x in size is the normal one times about

    1 + (γ²/n) · (x² + 1)(x⁴ + 2x² − 3)/18.

Draws with symmetric weights lack that term, so it is the share by which they overshoot the level.
Here x is the critical value on the scale of a mean. `benchmarks.skewed` measures the warning.
"""

from collections.abc import Mapping
from math import sqrt

import numpy as np

from ...gram.query import SHAPE, Quantity
from ...gram.summary import Evaluation
from ...runtime.arrays import Bools, Floats
from ..engine import Evidence
from ..stepdown import critical_value
from .base import GramCalibration

_TOLERATED_EXCESS = 0.25  # of the level
_FEW_ROWS = 4


class SkewnessAware(GramCalibration):
    """A calibration with symmetric weights, which warns where they cannot keep the level."""

    @property
    def shape_needs(self) -> tuple[Quantity, ...]:
        return () if np.all(self.sample.symmetric) else SHAPE

    def shapes(self, found: Evaluation) -> dict[str, Floats]:
        """The `details` that `doubts` reads."""
        return {name: found.summary.asked[name] for name in self.shape_needs}

    def doubts(self, evidence: Evidence, alpha: float) -> Mapping[str, Bools]:
        testable, limit = ~np.isnan(evidence.statistics), critical_value(evidence.maxima, alpha)
        if not self.shape_needs or limit == np.inf:
            return {}
        open_to_doubt = testable & np.logical_not(self.sample.symmetric)
        skewness, rows = (evidence.details[name] for name in SHAPE)
        square = max(1 + sqrt(2) * limit, 1)  # x²
        factor = (square + 1) * (square * square + 2 * square - 3) / 18
        excess = np.where(open_to_doubt, skewness, 0) * factor
        is_too_skewed = excess.sum() > _TOLERATED_EXCESS * testable.sum()
        skewed = (excess > _TOLERATED_EXCESS) & is_too_skewed
        rare = open_to_doubt & (rows < _FEW_ROWS) & (evidence.adjusted_pvalues <= alpha)
        units = "clusters or blocks" if self.sample.layout.clustered else "rows"
        message = (
            f"the features of {{names}} are too skewed, or their events too rare, for "
            f'method="{self.method}" on {self.sample.n:,} {units}. It may reject true nulls too '
            'often. Use method="bootstrap-t"'
        )
        return {message: skewed | rare}
