"""What the three tests share: from coordinates and options to a result."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..gram.summary import Coordinates
from ..runtime import checks
from ..runtime.arrays import Bools, Ints
from ..runtime.errors import listing, warn
from ..runtime.progress import Progress
from . import engine
from .methods import Method
from .result import MaxTestResult
from .stepdown import critical_value


@dataclass(frozen=True)
class Problem:
    """Checked data, ready for the engine."""

    coordinates: Coordinates
    names: Sequence[Hashable]
    method: Method
    null_hypothesis: str
    sample_sizes: tuple[int, ...]
    n_omitted: int
    alternative: str = "greater"
    edges: Ints | None = None

    def test(
        self,
        n_resamples: int,
        alpha: float,
        rng: checks.Seed,
        multipliers: ArrayLike | None,
        progress: Progress,
        executor: Any,
    ) -> MaxTestResult:
        alpha = checks.level(alpha)
        request = self.method.request(n_resamples, rng, multipliers)
        job = engine.Job(self.method, request, self.alternative == "two-sided")
        tally, steps = engine.run(self.coordinates, job, progress, executor)
        adjusted, maxima = steps.adjusted_pvalues(), steps.maxima()
        self._caution(tally, job.size, alpha)
        return MaxTestResult(
            statistic=float(np.fmax.reduce(job.ranked(tally.statistics))),
            pvalue=float(adjusted.min()),
            critical_value=critical_value(maxima, alpha),
            null_distribution=maxima,
            names=tuple(self.names),
            estimates=tally.estimates,
            statistics=tally.statistics,
            adjusted_pvalues=adjusted,
            rejected=adjusted <= alpha,
            alpha=alpha,
            method=self.method.name,
            alternative=self.alternative,
            null_hypothesis=self.null_hypothesis,
            sample_sizes=self.sample_sizes,
            n_omitted=self.n_omitted,
            edges=self.edges,
        )

    def _caution(self, tally: engine.Tally, size: int, alpha: float) -> None:
        if 1 / (size + 1) > alpha:
            warn(
                f"too few resamples: with n_resamples={size} no p-value can reach alpha={alpha}. "
                f"Use at least {ceil(1 / alpha) - 1}"
            )
        if 1 / self.method.distinct_draws > alpha:
            warn(
                f"too few rows: they allow only {self.method.distinct_draws:g} different draws, so "
                f"nothing can be rejected at alpha={alpha}"
            )
        if tally.fragile.any():
            warn(
                f"the disjoint-pair scale is unreliable for {self._named(tally.fragile)}: it is "
                "zero (untestable), or differs from the all-pairs scale more than twofold. "
                'method="gram" may then reject too often; method="signflip" does not use this scale'
            )
        if tally.degenerate.any():
            warn(
                f'method="gram" cannot test {self._named(tally.degenerate)}: the centred Gram '
                "matrix is zero, as for constant or perfectly separated data. "
                'method="signflip" can test the latter'
            )
        if np.isnan(tally.statistics).all():
            warn("every coordinate is untestable, as for constant columns: nothing was tested")

    def _named(self, which: Bools) -> str:
        return listing(self.names[j] for j in np.flatnonzero(which).tolist())
