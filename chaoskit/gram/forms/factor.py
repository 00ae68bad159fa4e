"""The factor form H = FᵀSF, with F of shape (r, n) and S a diagonal matrix of signs.

With C = F Fᵀ, which is only r × r, and d the diagonal of H,

    Σ_{i≠k} H[i, k] = 1ᵀFᵀSF1 − Σ d_i,        ‖H‖² = tr (SC)².

Subtracting each feature's mean turns H into the double-centred PHP. So everything in a summary
takes n·r² operations, and H is never formed. `factor_draws` makes the draws.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import sqrt

import numpy as np

from ...runtime.arrays import Bools, Floats, Ints
from ..strata import StratifiedGroups
from ..summary import Evaluation
from ..two_groups import TwoGroups
from ..units import Units
from . import factor_loops as loops
from . import stratified
from .accuracy import ErrorBound
from .base import Answers, Form, Task, Zero, of_clusters, projected
from .factor_draws import CentredFactor
from .factor_sums import Asked, centre, factor_sums
from .projection import residual_features


@dataclass(frozen=True)
class Factor(Form):
    """H = unit · Fᵀ diag(signs) F, up to a PSD remainder whose trace is `residual`.

    `features` is F. Its columns are zero except where `support`, of shape (n,), is true.
    `refine` builds a more exact form of the same H.
    """

    features: Floats
    signs: Floats
    support: Bools
    refine: Callable[[], Form]
    residual: float = 0.0
    unit: float = 1.0

    def answer(self, out: Answers, at: int) -> Iterable[Task]:
        if not (centred := self._summarise(out, at)):
            return [(at, self.refine)]
        centred.draw(out, at)
        return ()

    def of_clusters(self, units: Units) -> Form:
        return replace(
            self,
            features=units.means(self.features),
            support=np.logical_or.reduceat(self.support, units.ends[:-1]),
            refine=partial(of_clusters, self.refine, units),
            residual=self.residual / np.diff(units.ends).min(),
        )

    def block_sums(self, ends: Ints, weights: Floats) -> Floats:
        sums = np.add.reduceat(self.features * weights, ends[:-1], axis=1)
        return self.unit * (self.signs @ sums**2)

    def projected(self, bases: Sequence[Floats]) -> Form:
        if not (features := residual_features(self.features, bases[0])).any():
            return Zero()
        support, refine = np.ones(features.shape[1], bool), partial(projected, self.refine, bases)
        return replace(self, features=features, support=support, refine=refine)

    def _summarise(self, out: Evaluation, at: int) -> CentredFactor | None:
        """Fill in the summary of coordinate `at`, or return None if it would not be accurate.

        F is centred in place, since a copy of it can take gigabytes.
        """
        if isinstance(out.query.groups, StratifiedGroups):
            return self._summarise_stratified(out.query.groups, out, at)
        if out.query.groups:
            return self._summarise_pooled(out.query.groups, out, at)
        features, signs, asked = self.features, self.signs, Asked.of(out.query)
        diagonal, means = centre(features, signs, asked)
        moments = features @ features.T
        sums = factor_sums(features, signs, diagonal, means, moments, self.residual, asked)
        if not sums.accurate:
            return None
        if not sums.accurate_pairs:
            if (self.support[:-1:2] & self.support[1::2]).any():
                return None
            sums = sums._replace(pair_scale=0.0)  # every pair has a row whose features are zero
        found = sums._asdict()
        if "fourth_power" in out.query.needs:
            found["fourth_power"] = np.linalg.matrix_power(moments * signs, 4).trace()
        out.summary.put(at, unit=self.unit, **found)
        return CentredFactor(
            features, signs, self.support, moments, sums.feature_squares, sums.norm
        )

    def _summarise_pooled(
        self, groups: TwoGroups, out: Evaluation, at: int
    ) -> CentredFactor | None:
        means = loops.row_means(self.features)
        loops.subtract_means(self.features, means)
        thin = len(self.features) <= loops.BLAS_RANK
        moments = loops.thin_moments(self.features) if thin else self.features @ self.features.T
        sums = loops.pooled_sums(
            self.features, self.signs, means, moments, groups.terms, self.residual
        )
        if not sums.accurate:
            return None
        out.summary.put(at, unit=self.unit, observed=sums.observed, norm=sums.norm)
        return CentredFactor(
            self.features, self.signs, self.support, moments, sums.trace, sums.norm
        )

    def _summarise_stratified(
        self, groups: StratifiedGroups, out: Evaluation, at: int
    ) -> CentredFactor | None:
        """For a positive semidefinite H. `gram.strata` has the formulas."""
        features, cuts, weights = self.features, groups.cuts, groups.cross_weights
        before = stratified.centre_in_strata(features, cuts, weights)
        diagonal = loops.diagonal(features, self.signs)
        variance, moments = stratified.factor_variance(
            features, diagonal, cuts, weights, groups.within_weights
        )
        norm, trace = sqrt(max(variance, 0) / 2), float(moments.trace())
        if not ErrorBound(trace, before, self.residual).allows_norm(norm):
            return None
        linear, constant = groups.diagonal_terms(diagonal)
        observed = loops.quadratic_form(features, self.signs, groups.labels) + constant
        observed += 0 if linear is None else linear @ groups.labels
        out.summary.put(at, unit=self.unit, observed=observed, norm=norm)
        support = np.ones(len(diagonal), dtype=bool)  # equal rows of two strata now differ
        return CentredFactor(features, self.signs, support, moments, trace, norm)
