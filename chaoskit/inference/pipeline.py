"""What the tests share: from checked data and options to a result."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np

from ..runtime import checks
from ..runtime.arrays import Ints
from ..runtime.errors import listing, warn
from ..runtime.progress import Progress
from .calibration import Calibration, Resampling, Sample
from .engine import Evidence
from .result import MaxTestResult
from .stepdown import critical_value


@dataclass(frozen=True)
class Problem:
    """Checked data, ready for the engine."""

    coordinates: Any
    names: Sequence[Hashable]
    calibration: type[Calibration]
    sample: Sample
    null_hypothesis: str
    sample_sizes: tuple[int, ...]
    n_omitted: int
    alternative: str = "greater"
    edges: Ints | None = None
    #: Further fields of the result, from a look at the data once the p-values are known.
    describe: Callable[[MaxTestResult, Evidence], dict[str, Any]] | None = None

    def test(
        self, resampling: Resampling, alpha: float, progress: Progress, executor: Any
    ) -> MaxTestResult:
        alpha, calibration = checks.level(alpha), self.calibration(self.sample, resampling)
        two_sided = self.alternative == "two-sided"
        evidence = calibration.weigh(self.coordinates, two_sided, progress, executor)
        each_tail, limits = alpha / calibration.tails, None
        limit = critical_value(evidence.maxima, each_tail)
        self._caution(calibration, evidence, alpha, limit)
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
            rejected=evidence.adjusted_pvalues <= alpha,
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

    def _caution(
        self, calibration: Calibration, evidence: Evidence, alpha: float, limit: float
    ) -> None:
        if calibration.tails / ((size := len(evidence.maxima)) + 1) > alpha:
            warn(
                f"too few resamples: with n_resamples={size} no p-value can reach alpha={alpha}. "
                f"Use at least {ceil(calibration.tails / alpha) - 1}"
            )
        if calibration.tails / calibration.distinct_draws > alpha:
            units = "clusters or blocks" if self.sample.layout.clustered else "rows"
            warn(
                f"too few {units}: they allow only {calibration.distinct_draws:g} different "
                f"draws, so nothing can be rejected at alpha={alpha}"
            )
        doubts = calibration.doubts(evidence, evidence.adjusted_pvalues <= alpha, limit)
        for message, flags in {**evidence.cautions, **doubts}.items():
            if np.count_nonzero(flags):
                names = listing(self.names[j] for j in np.flatnonzero(flags).tolist())
                warn(message.format(names=names))
        if np.isnan(evidence.statistics).all():
            warn("every coordinate is untestable, as for constant columns: nothing was tested")
