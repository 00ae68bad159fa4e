"""Algorithm 1 of the paper. With B = PHP and standard normal multipliers ξ,

Ŵ = Σ_{i≠k} H[i, k] / (â · √(2n(n − 1))),        Q# = (ξᵀBξ − tr B) / (√2 ‖B‖).
"""

from math import sqrt
from typing import ClassVar

from ...gram.query import Centring, GramQuery, Quantity
from ...gram.summary import Evaluation, GramSummary
from ...gram.weights.gaussian import GaussianWeights
from ...runtime.arrays import Bools
from ..engine import Scores
from .base import GramCalibration, Resampling

_FRAGILE = (
    "the disjoint-pair scale is unreliable for {names}: it is zero (untestable), or differs from "
    'the all-pairs scale more than twofold. method="gram" may then reject too often; '
    'method="signflip" does not use this scale'
)
_DEGENERATE = (
    'method="gram" cannot test {names}: the centred Gram matrix is zero, as for constant or '
    'perfectly separated data. method="signflip" can test the latter'
)


class GramBootstrap(GramCalibration):
    """â is the root mean square of h over the disjoint pairs (section 4.1).

    Clusters are too few for that, so with them it is over all pairs.
    """

    method = "gram"
    tests: ClassVar[tuple[str, ...]] = ("max_test", "mmd_test")
    _scale_from: ClassVar[Quantity] = "pair_scale"

    def ask(self, resampling: Resampling) -> GramQuery:
        n, needs = self.sample.n, ("hollow_norm", self._scale_from)
        weights = resampling.given_weights(n) or GaussianWeights(
            n, resampling.size, resampling.seed
        )
        return GramQuery(Centring.DOUBLE, needs, weights)  # type: ignore[arg-type]

    def standardise(self, found: Evaluation) -> Scores:
        n, summary = self.sample.n, found.summary
        scale = all_pairs = sqrt(2) * summary.asked["hollow_norm"]
        if not self.sample.layout.clustered:
            scale = sqrt(2 * n * (n - 1)) * summary.asked["pair_scale"]
        fragile = (2 * scale < all_pairs) | (scale > 2 * all_pairs)
        cautions = {_FRAGILE: fragile, _DEGENERATE: _has_no_draws(summary)}
        return self.divided(found, scale, sqrt(2) * summary.norm, cautions=cautions)


class EdgeGramBootstrap(GramBootstrap):
    """â is the mean of x_j² x_k², which is tr H / n (section 5.1)."""

    tests = ("covariance_test",)
    _scale_from = "trace"

    def standardise(self, found: Evaluation) -> Scores:
        n, summary = self.sample.n, found.summary
        scale = sqrt(2 * n * (n - 1)) * summary.asked["trace"] / n
        cautions = {_DEGENERATE: _has_no_draws(summary)}
        return self.divided(found, scale, sqrt(2) * summary.norm, cautions=cautions)


def _has_no_draws(summary: GramSummary) -> Bools:
    """H is not zero, but PHP is."""
    return (summary.norm == 0) & (summary.asked["hollow_norm"] > 0)
