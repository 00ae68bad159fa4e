"""The permutation test of two samples, of sizes a and b with n = a + b.

Let ε be the ±1 labels and M the U-centred Gram matrix of the pooled sample. The unbiased MMD² is

    εᵀMε · {1/(a(a − 1)) + 1/(b(b − 1)) + 2/(ab)} / 4.

Over all relabellings εᵀMε has mean zero, and variance

    32 ‖M‖² · a(a − 1) b(b − 1) / (n(n − 1)(n − 2)(n − 3)).

With strata, `gram.strata` has the formulas that take the place of these. If clusters differ
in size between the samples, the statistic is divided by the design effect of `gram.size_gap`.
"""

from dataclasses import replace
from math import sqrt
from typing import Any

import numpy as np

from ...gram.forms.base import Form
from ...gram.query import Centring, GramQuery
from ...gram.size_gap import SizeGap, design_effect
from ...gram.strata import StratifiedGroups
from ...gram.summary import Evaluation
from ...gram.two_groups import TwoGroups
from ...gram.weights.signs import LabelWeights, StratifiedLabelWeights
from ...runtime.arrays import Floats, Ints
from ..engine import Scores
from .base import GramCalibration, Resampling


class Relabelling(GramCalibration):
    """The statistic and the draws are εᵀMε over that standard deviation."""

    method = "permutation"
    tests = ("mmd_test",)
    pools_samples = True

    @property
    def distinct_draws(self) -> float:
        return self.sample.distinct_labellings()

    @property
    def _first_size(self) -> int:
        return int(np.count_nonzero(self.sample.labels == 0))

    def ask(self, resampling: Resampling) -> GramQuery:
        resampling.refuse_multipliers(self.method)
        if self.sample.layout.stratified:
            assert self.sample.labels is not None
            labels, cuts = self.sample.labels, self.sample.layout.strata
            within = StratifiedLabelWeights(labels, cuts, resampling.size, resampling.seed)
            groups = StratifiedGroups(1.0 - 2 * labels, cuts)
            return GramQuery(Centring.U_CENTRED, weights=within, groups=groups)
        n, first = self.sample.n, self._first_size
        weights = LabelWeights(n, resampling.size, resampling.seed, first)
        return GramQuery(Centring.U_CENTRED, weights=weights, groups=TwoGroups(n, first))

    def standardise(self, found: Evaluation) -> Scores:
        if isinstance(groups := self.query.groups, StratifiedGroups):
            scale = sqrt(2) * found.summary.norm
            return self.divided(found, scale, scale, to_mean=groups.signal and 1 / groups.signal)
        n, a = self.sample.n, self._first_size
        b = n - a
        share = a * (a - 1) * b * (b - 1) / (n * (n - 1) * (n - 2) * (n - 3))
        scale = 4 * sqrt(2 * share) * found.summary.norm
        to_mean = (1 / (a * (a - 1)) + 1 / (b * (b - 1)) + 2 / (a * b)) / 4
        return self.divided(found, scale, scale, to_mean=to_mean)

    def score(self, chunk: Any) -> Scores:
        scores = self.standardise(found := chunk.evaluate(self.query))
        if not (gap := self.sample.layout.size_gap):
            return scores
        statistics, observed = scores.statistics.copy(), found.summary.observed * found.summary.unit
        if len(positive := np.flatnonzero(statistics > 0)):
            for j, form in zip(positive, chunk.subset(positive).pooled_forms(), strict=True):
                statistics[j] /= self._design_effect(gap, form, observed[j])
        return replace(scores, statistics=statistics)

    def _design_effect(self, gap: SizeGap, rows: Form, observed: float) -> float:
        """From the form of the rows, and the observed εᵀMε."""
        assert self.sample.labels is not None
        units = self.sample.layout
        means, each = rows.of_clusters(units), np.arange(len(units) + 1)
        in_clusters = _sums_of_squares(rows, np.ones(units.rows), gap.stretches, gap.clusters)
        cells, sizes = np.searchsorted(units.ends, gap.cells), np.diff(units.ends).astype(float)
        in_cells = _sums_of_squares(means, sizes, each, cells)
        weights = StratifiedGroups(1.0 - 2 * self.sample.labels, units.strata).cross_weights
        mean = weights @ _sums_of_squares(means, np.ones(len(units)), each, units.strata)
        variance = mean / (weights @ (np.diff(units.strata) - 1))
        return float(
            design_effect(gap, in_clusters.sum(), in_cells.sum(), variance, observed / mean)
        )


def _sums_of_squares(form: Form, weights: Floats, inner: Ints, outer: Ints) -> Floats:
    """For each outer stretch, the weighted sum of squares of its inner stretches' mean features."""
    fine, coarse = (
        form.block_sums(ends, weights) / np.add.reduceat(weights, ends[:-1])
        for ends in (inner, outer)
    )
    return np.add.reduceat(fine, np.searchsorted(inner, outer[:-1])) - coarse
