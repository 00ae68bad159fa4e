"""What the tests share: from checked data and options to a result."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np

from ..display.findings import benjamini_hochberg
from ..runtime import checks
from ..runtime.arrays import Bools, Ints
from ..runtime.errors import listing, warn
from ..runtime.progress import Progress, progress_bar
from .calibration import Calibration, Resampling, Sample
from .engine import Evidence
from .pvalues import OwnPValues
from .result import MaxTestResult
from .stepdown import critical_value

CONTROLS = ("fwer", "fdr")


@dataclass(frozen=True)
class Problem:
    """Checked data, ready for the engine."""

    coordinates: Any
    names: Sequence[Hashable]
    calibration: Callable[[Sample, Resampling], Calibration]
    sample: Sample
    null_hypothesis: str
    sample_sizes: tuple[int, ...]
    n_omitted: int
    alternative: str = "greater"
    edges: Ints | None = None
    #: Further fields of the result, from a look at the data once the p-values are known.
    describe: Callable[[MaxTestResult, Evidence], dict[str, Any]] | None = None

    def test(
        self,
        resampling: Resampling,
        alpha: float,
        progress: Progress,
        executor: Any,
        control: str = "fwer",
    ) -> MaxTestResult:
        checks.choice("control", control, CONTROLS)
        alpha, calibration = checks.level(alpha), self.calibration(self.sample, resampling)
        two_sided = self.alternative == "two-sided"
        evidence = calibration.weigh(self.coordinates, two_sided, progress, executor)
        each_tail, limits = alpha / calibration.tails, None
        limit = critical_value(evidence.maxima, each_tail)
        own = OwnPValues.of(evidence, calibration.tails)
        if control == "fdr":
            self._add_draws(own, resampling, alpha, progress, executor)
            rejected = benjamini_hochberg(own.values, own.testable) <= alpha
            bar = float(np.abs(evidence.statistics[rejected]).min(initial=limit))
        else:
            _caution_on_resamples(len(evidence.maxima), calibration.tails, alpha)
            rejected, bar = evidence.adjusted_pvalues <= alpha, limit
        self._caution(calibration, evidence, alpha, rejected, bar)
        if evidence.tail_maxima:
            upper, lower = (critical_value(draws, each_tail) for draws in evidence.tail_maxima)
            limits = -lower, upper
        result = MaxTestResult(
            statistic=evidence.statistic,
            pvalue=float(evidence.adjusted_pvalues.min()),
            critical_value=limit,
            null_distribution=evidence.maxima,
            names=tuple(self.names),
            estimates=evidence.estimates,
            statistics=evidence.statistics,
            adjusted_pvalues=evidence.adjusted_pvalues,
            pvalues=own.values,
            pvalue_draws=own.draws,
            rejected=rejected,
            control=control,
            alpha=alpha,
            method=calibration.method,
            alternative=self.alternative,
            null_hypothesis=self.null_hypothesis,
            sample_sizes=self.sample_sizes,
            n_omitted=self.n_omitted,
            edges=self.edges,
            correlations=evidence.correlations,
            tail_critical_values=limits,
        )
        more = self.describe and self.describe(result, evidence)
        return replace(result, **more) if more else result

    def _add_draws(
        self, own: OwnPValues, first: Resampling, alpha: float, progress: Progress, executor: Any
    ) -> None:
        """For the coordinates that Benjamini and Hochberg's rule cannot yet decide."""
        spare = own.most_draws(alpha) - int(own.taken.max())
        if spare <= 0 or not len(own.undecided(alpha)):
            return
        if first.multipliers is not None:
            warn(
                'too few multipliers: control="fdr" would add draws, and cannot add to yours. It '
                f"may reject less than it would with {own.most_draws(alpha):,}"
            )
            return
        two_sided = self.alternative == "two-sided"
        # A user's function has been told that the work is done, and must not start again from 0.
        with progress_bar(not callable(progress) and progress, spare, "further draws") as advance:

            def count(running: Ints, size: int, stage: int) -> Ints:
                calibration = self.calibration(self.sample, first.further(size, stage))
                found = calibration.weigh(
                    self.coordinates.subset(running), two_sided, False, executor
                )
                advance(size)
                return np.where(np.isnan(found.statistics), size, found.exceedances)

            own.add_draws(alpha, self.sample.n, count)

    def _caution(
        self,
        calibration: Calibration,
        evidence: Evidence,
        alpha: float,
        rejected: Bools,
        limit: float,
    ) -> None:
        if calibration.tails / calibration.distinct_draws > alpha:
            units = "clusters or blocks" if self.sample.layout.clustered else "rows"
            warn(
                f"too few {units}: they allow only {calibration.distinct_draws:g} different "
                f"draws, so nothing can be rejected at alpha={alpha}"
            )
        doubts = calibration.doubts(evidence, rejected, limit)
        for message, flags in {**evidence.cautions, **doubts}.items():
            if np.count_nonzero(flags):
                names = listing(self.names[j] for j in np.flatnonzero(flags).tolist())
                warn(message.format(names=names))
        if np.isnan(evidence.statistics).all():
            warn("every coordinate is untestable, as for constant columns: nothing was tested")


def _caution_on_resamples(size: int, tails: int, alpha: float) -> None:
    if tails / (size + 1) > alpha:
        warn(
            f"too few resamples: with n_resamples={size} no p-value can reach alpha={alpha}. "
            f"Use at least {ceil(tails / alpha) - 1}"
        )
