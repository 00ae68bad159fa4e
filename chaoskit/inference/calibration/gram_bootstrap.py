"""Algorithm 1 of the paper. With B = PHP and standard normal multipliers ξ,

Ŵ = Σ_{i≠k} H[i, k] / (â · √(2n(n − 1))),        Q# = (ξᵀBξ − tr B) / (√2 ‖B‖).
"""

from collections.abc import Mapping
from math import sqrt
from typing import ClassVar

import numpy as np

from ...gram.query import Centring, GramQuery, Quantity
from ...gram.summary import Evaluation, GramSummary
from ...gram.weights.gaussian import GaussianWeights
from ...runtime.arrays import Bools
from ..engine import Evidence, Scores
from .base import Resampling
from .skewness import SkewnessAware

_FRAGILE = (
    "the disjoint-pair scale is unreliable for {names}: it is zero (untestable), or differs from "
    'the all-pairs scale more than twofold. method="gram" may then reject too often; '
    'method="bootstrap-t" does not use this scale'
)
_BY_LUCK = (
    'method="gram" rejects {names} only because the disjoint-pair scale happens to be small: with '
    'the all-pairs scale it would not. method="bootstrap-t" does not use this scale'
)
_SMALL_SCALE = 0.85  # of the all-pairs scale. Above this, the level is hardly affected.


class GramBootstrap(SkewnessAware):
    """â is the root mean square of h over the disjoint pairs (section 4.1).

    Clusters are too few for that, so with them it is over all pairs.
    """

    method = "gram"
    tests: ClassVar[tuple[str, ...]] = ("max_test", "mmd_test")

    @property
    def _scale_from(self) -> tuple[Quantity, ...]:
        return () if self.sample.layout.clustered else ("pair_scale",)

    def ask(self, resampling: Resampling) -> GramQuery:
        n, size, seed = self.sample.n, resampling.size, resampling.seed
        weights = resampling.given_weights(n) or GaussianWeights(n, size, seed)
        needs: tuple[Quantity, ...] = ("hollow_norm", *self._scale_from, *self.shape_needs)
        return GramQuery(Centring.DOUBLE, needs, weights)

    def standardise(self, found: Evaluation) -> Scores:
        n, summary = self.sample.n, found.summary
        scale = all_pairs = sqrt(2) * summary.asked["hollow_norm"]
        if "pair_scale" in summary.asked:
            scale = sqrt(2 * n * (n - 1)) * summary.asked["pair_scale"]
        fragile = (2 * scale < all_pairs) | (scale > 2 * all_pairs)
        cautions = {_FRAGILE: fragile, **without_draws(self.method, summary)}
        ratios = np.divide(scale, all_pairs, out=np.ones(len(scale)), where=~fragile & (scale > 0))
        details = self.shapes(found) | {"scale_ratio": ratios}
        return self.divided(
            found, scale, sqrt(2) * summary.norm, cautions=cautions, details=details
        )

    def doubts(self, evidence: Evidence, rejected: Bools, limit: float) -> Mapping[str, Bools]:
        ratios = evidence.details.get("scale_ratio", 1.0)
        lucky = rejected & (ratios < _SMALL_SCALE) & (np.abs(evidence.statistics) * ratios <= limit)
        return {**super().doubts(evidence, rejected, limit), _BY_LUCK: lucky}


class EdgeGramBootstrap(GramBootstrap):
    """â is the mean of x_j² x_k², which is tr H / n (section 5.1)."""

    tests = ("covariance_test",)
    _scale_from = ("trace",)

    def standardise(self, found: Evaluation) -> Scores:
        n, summary = self.sample.n, found.summary
        scales = sqrt(2 * n * (n - 1)) * summary.asked["trace"] / n, sqrt(2) * summary.norm
        cautions = without_draws(self.method, summary)
        return self.divided(found, *scales, cautions=cautions, details=self.shapes(found))


def without_draws(method: str, summary: GramSummary) -> dict[str, Bools]:
    """The warning of a bootstrap for coordinates whose H is not zero, but whose PHP is."""
    message = (
        f'method="{method}" cannot test {{names}}: the centred Gram matrix is zero, as for '
        'constant or perfectly separated data. method="signflip" can test the latter'
    )
    return {message: (summary.norm == 0) & (summary.asked["hollow_norm"] > 0)}
