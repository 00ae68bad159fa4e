"""The permutation test of covariances: every column is shuffled separately.

Each edge has the self-normalised sum T of `gram.forms.edge_sums`. On skewed columns T has one
long tail, which would set the critical value for both. So the largest T and the smallest are
calibrated apart, each by step-down at half the level.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import exp
from typing import Any

import numpy as np

from ...gram.coordinates.shuffled_edges import SLACK, ShuffledEdges
from ...gram.forms.edge_sums import EdgeSums
from ...runtime.arrays import Floats, Ints, spans
from ...runtime.progress import Progress, progress_bar
from ...runtime.threads import thread_map
from .. import stepdown
from ..engine import Evidence
from ..scheduling import on_executor_by_draws, require_memory
from ..stepdown import Records, StepDown
from .base import Calibration, Resampling, Sample, log_factorials

_SIGNS = (1, -1)  # the upper tail, and the lower
_Tails = list[Records]


class ColumnPermutation(Calibration):
    """Exact for independent columns. Otherwise it rests on T being nearly pivotal."""

    method = "permutation"
    tests = ("covariance_test",)
    tails = 2

    def __init__(self, sample: Sample, resampling: Resampling) -> None:
        super().__init__(sample, resampling)
        resampling.refuse_multipliers(self.method)
        self._size, self._seed = resampling.size, resampling.seed % 2**63

    @property
    def distinct_draws(self) -> float:
        return exp(min(700, log_factorials(np.diff(self.sample.layout.strata))))

    def weigh(
        self, coordinates: ShuffledEdges, two_sided: bool, progress: Progress, executor: Any
    ) -> Evidence:
        require_memory(len(coordinates), 2000.0 * self._size, f" with {self._size:,} resamples")
        sums = coordinates.observed()
        testable = np.logical_and(sums.squares > 0, sums.rows > 2)
        statistics = np.where(testable, sums.products, np.nan) / np.sqrt(sums.squares + ~testable)
        order = np.argsort(statistics, kind="stable")[: testable.sum()]
        edges = replace(coordinates, edges=coordinates.edges[order]).in_value_order()
        shuffler = _Shuffler(edges, order, self._seed)

        with progress_bar(progress, self._size, "resamples") as advance:
            parts = []
            for draws, records in shuffler.parts(slice(0, self._size), executor):
                parts.append(records)
                advance(draws.stop - draws.start)
        upper, lower = (
            self._step_down(shuffler, [part[k] for part in parts], sign, sign * statistics)
            for k, sign in enumerate(_SIGNS)
        )
        by_tail = [steps.adjusted_pvalues() for steps in (upper, lower)]
        extremes = [float(np.fmax.reduce(sign * statistics)) for sign in _SIGNS]
        leader = int((by_tail[1].min(), extremes[0]) < (by_tail[0].min(), extremes[1]))
        maxima = upper.maxima(), lower.maxima()
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            units = coordinates.scales[coordinates.edges].prod(axis=1) ** 2
            estimates = np.where(testable, _squared_covariances(sums, coordinates) * units, 0)
            correlations = np.where(testable, sums.products, np.nan) / np.sqrt(
                sums.left * sums.right
            )
        return Evidence(
            estimates=estimates,
            statistics=statistics,
            adjusted_pvalues=np.minimum(2 * np.minimum(*by_tail), 1),
            statistic=extremes[leader],
            maxima=maxima[leader],
            tail_maxima=maxima,
            correlations=np.clip(correlations, -1, 1),
        )

    def _step_down(
        self, shuffler: "_Shuffler", parts: list[Records], sign: int, statistics: Floats
    ) -> StepDown:
        records = stepdown.merge(parts, statistics, self._size)
        steps = StepDown(records, statistics, self._size)
        if shuffler.edges.gappy or not len(doubtful := steps.doubtful(SLACK + 0 * statistics)):
            return steps
        records.values[doubtful] = sign * shuffler.exactly(records, doubtful)
        return StepDown(stepdown.merge([records], statistics, self._size), statistics, self._size)


@dataclass(frozen=True)
class _Shuffler:
    """The testable `edges` in rising order of T, and their `positions` among all edges."""

    edges: ShuffledEdges
    positions: Ints
    seed: int

    def parts(self, draws: slice, executor: Any) -> Iterable[tuple[slice, _Tails]]:
        """Ranges of draws, each with both tails' records."""
        if executor is not None:
            size = self.edges.columns.nbytes + 24 * len(self.edges)
            return on_executor_by_draws(self, size, _Shuffler.joined, draws.stop, executor)
        work = self.edges.units.rows * (len(self.edges) + 16 * len(self.edges.columns))
        step = max(
            1,
            min(2**28 // (work * (1 + 7 * self.edges.gappy)), 2**21 // (1 + len(self.edges)), 256),
        )
        places = list(spans(draws.stop, step, draws.start))
        return zip(places, thread_map(self._records, places), strict=True)

    def joined(self, draws: slice) -> _Tails:
        """One task of an executor."""
        parts = [records for _, records in self.parts(draws, None)]
        return [Records.joined(tail) for tail in zip(*parts, strict=True)]

    def exactly(self, records: Records, which: Ints) -> Floats:
        by_position = np.argsort(self.positions)
        places = np.searchsorted(self.positions, records.coordinates[which], sorter=by_position)
        return self.edges.exact_draws(self.seed, records.draws[which], by_position[places])

    def _records(self, draws: slice) -> _Tails:
        table = self.edges.draws(self.seed, draws)
        return [
            Records(own.draws + draws.start, self.positions[own.coordinates], own.values)
            for own in (stepdown.ordered_records(table, sign) for sign in _SIGNS)
        ]


def _squared_covariances(sums: EdgeSums, coordinates: ShuffledEdges) -> Floats:
    """Unbiased for independent rows in one stratum, where it is a U-statistic of order four.

    Otherwise it is the mean of x_i y_i · x_k y_k over pairs of rows from different units.
    """
    n, units = sums.rows, coordinates.units
    simple = (sums.products**2 - sums.squares) / (n * n - sums.pairs_within)
    if units.clustered or units.stratified:
        return np.asarray(simple)
    terms = (n - 1) * ((n - 2) * sums.products**2 - n * sums.squares) + sums.left * sums.right
    return np.where(n > 3, terms / (n * (n - 1) * (n - 2) * (n - 3)), simple)
