"""The permutation test of covariances: every column is shuffled separately.

Each edge has the self-normalised sum T of `gram.forms.edge_sums`. On skewed columns T has one
long tail, which would set the critical value for both. So the largest T and the smallest are
calibrated apart, each by step-down at half the level.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import exp
from typing import Any, NamedTuple

import numpy as np

from ...gram.coordinates.shuffled_edges import SLACK, ShuffledEdges
from ...gram.forms.edge_sums import EdgeSums
from ...runtime.arrays import Floats, Ints, spans
from ...runtime.progress import Progress, progress_bar
from ...runtime.threads import thread_map
from .. import stepdown
from ..engine import Evidence
from ..exceedances import bars, count_tails
from ..scheduling import on_executor_by_draws, require_memory
from ..stepdown import Records, StepDown
from .base import Calibration, Resampling, Sample, log_factorials

_SIGNS = (1, -1)  # the upper tail, and the lower


class _Tails(NamedTuple):
    """What is kept of some draws, for each tail."""

    records: list[Records]
    exceedances: np.ndarray  #: (2, testable edges), in rising order of T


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
        slack = 0 if edges.gappy else SLACK
        ends = np.array([sign * bars(sign * statistics[order], slack) for sign in _SIGNS])
        shuffler = _Shuffler(edges, order, ends, self._seed)

        with progress_bar(progress, self._size, "resamples") as advance:
            tails = shuffler.joined(slice(0, self._size), executor, advance)
        exceedances = np.zeros(len(statistics), dtype=np.intp)
        exceedances[order] = tails.exceedances.min(axis=0)
        upper, lower = (
            self._step_down(shuffler, records, sign, sign * statistics)
            for records, sign in zip(tails.records, _SIGNS, strict=True)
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
            exceedances=exceedances,
            tail_maxima=maxima,
            correlations=np.clip(correlations, -1, 1),
        )

    def _step_down(
        self, shuffler: "_Shuffler", found: Records, sign: int, statistics: Floats
    ) -> StepDown:
        records = stepdown.merge([found], statistics, self._size)
        steps = StepDown(records, statistics, self._size)
        if shuffler.edges.gappy or not len(doubtful := steps.doubtful(SLACK + 0 * statistics)):
            return steps
        records.values[doubtful] = sign * shuffler.exactly(records, doubtful)
        return StepDown(stepdown.merge([records], statistics, self._size), statistics, self._size)


@dataclass(frozen=True)
class _Shuffler:
    """The testable `edges` in rising order of T, and their `positions` among all edges.

    A draw reaches an edge's T if it is at least `ends[0]`, or in the lower tail at most `ends[1]`.
    """

    edges: ShuffledEdges
    positions: Ints
    ends: Floats
    seed: int

    def parts(self, draws: slice, executor: Any) -> Iterable[tuple[slice, _Tails]]:
        """Ranges of draws, each with what is kept of it."""
        if executor is not None:
            size = self.edges.columns.nbytes + 40 * len(self.edges)
            return on_executor_by_draws(self, size, _Shuffler.joined, draws.stop, executor)
        work = self.edges.units.rows * (len(self.edges) + 16 * len(self.edges.columns))
        step = max(
            1,
            min(2**28 // (work * (1 + 7 * self.edges.gappy)), 2**21 // (1 + len(self.edges)), 256),
        )
        places = list(spans(draws.stop, step, draws.start))
        return zip(places, thread_map(self._kept, places), strict=True)

    def joined(self, draws: slice, executor: Any = None, advance: Any = None) -> _Tails:
        """All these draws, which may be one task of an executor."""
        parts, counts = [], np.zeros(self.ends.shape, dtype=np.int32)
        for place, part in self.parts(draws, executor):
            parts.append(part.records)
            counts += part.exceedances
            if advance:
                advance(place.stop - place.start)
        return _Tails([Records.joined(tail) for tail in zip(*parts, strict=True)], counts)

    def exactly(self, records: Records, which: Ints) -> Floats:
        by_position = np.argsort(self.positions)
        places = np.searchsorted(self.positions, records.coordinates[which], sorter=by_position)
        return self.edges.exact_draws(self.seed, records.draws[which], by_position[places])

    def _kept(self, draws: slice) -> _Tails:
        table = self.edges.draws(self.seed, draws)
        records = [
            Records(own.draws + draws.start, self.positions[own.coordinates], own.values)
            for own in (stepdown.ordered_records(table, sign) for sign in _SIGNS)
        ]
        return _Tails(records, count_tails(table, self.ends))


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
