"""From coordinates and a calibration to step-down p-values, a chunk of coordinates at a time."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol, cast

import numpy as np

from ..gram.coordinates.base import Coordinates
from ..runtime.arrays import Bools, Floats, Ints
from ..runtime.progress import Progress, progress_bar
from . import stepdown
from .exceedances import bars, count_rows
from .scheduling import Prepared, on_executor, on_threads
from .stepdown import Records, StepDown


@dataclass(frozen=True)
class Scores:
    """A chunk of coordinates on one scale. An untestable one has the statistic NaN.

    Coordinate j has the null draws `draws[j] * draw_factors[j]`, each within `slack[j]` times
    max(1, |draw|) of its true value. Each of the `cautions` is a warning, with a place for
    {names}, and the coordinates that it concerns. `details` are any further numbers, by name.

    A calibration that knows a coordinate's unadjusted p-value puts it in `pvalues`. Where that has
    NaN, or is None, the p-value is counted from the coordinate's draws. One that is given may be
    an upper bound, so the false discovery rate can still ask for draws, as pvalues.py explains.
    """

    estimates: Floats
    statistics: Floats
    draws: Floats
    draw_factors: Floats
    slack: Floats
    cautions: Mapping[str, Bools] = field(default_factory=dict)
    details: Mapping[str, Floats] = field(default_factory=dict)
    pvalues: Floats | None = None

    def standardised_draws(self) -> Floats:
        return self.draws * self.draw_factors[:, None]


class Scorer(Protocol):
    """A calibration, as the engine sees it. It travels to workers without any data."""

    @property
    def weights(self) -> Prepared: ...

    def score(self, chunk: Any) -> Scores: ...


class RoughScorer(Scorer, Protocol):
    """One whose draws may have slack."""

    def precisely(self, draws: Ints) -> Scorer:
        """The same calibration with only these draws, and no slack."""


@dataclass(frozen=True)
class Evidence:
    """What a calibration finds. `maxima` are the null draws of the largest `statistic`.

    If two tails are calibrated apart, `tail_maxima` holds the draws of the largest statistic and
    of the largest negated one, and `statistic` and `maxima` are the more extreme tail's.
    """

    estimates: Floats
    statistics: Floats
    adjusted_pvalues: Floats
    statistic: float
    maxima: Floats
    #: How many of each coordinate's own draws reach its statistic. Of two tails, the fewer.
    exceedances: Ints
    cautions: Mapping[str, Bools] = field(default_factory=dict)
    details: Mapping[str, Floats] = field(default_factory=dict)
    #: The coordinate that gave each of the `maxima`.
    leaders: Ints | None = None
    tail_maxima: tuple[Floats, Floats] | None = None
    correlations: Floats | None = None
    #: As in `Scores`.
    pvalues: Floats | None = None


@dataclass(frozen=True)
class _Kept:
    """What is kept of some coordinates: their scores, and of their draws the records and counts."""

    scores: Scores
    records: Records
    exceedances: Ints


def run(
    coordinates: Coordinates, scorer: Scorer, two_sided: bool, progress: Progress, executor: Any
) -> Evidence:
    size = scorer.weights.size
    with progress_bar(progress, len(coordinates), "coordinates") as advance:
        if executor is None:
            parts = on_threads(coordinates, scorer.weights, partial(_keep, scorer, two_sided))
        else:
            parts = on_executor(coordinates, partial(_keep_all, scorer, two_sided), executor)
        kept = _join(parts, len(coordinates), size, two_sided, advance)
    scores, ranked = kept.scores, _ranked(kept.scores.statistics, two_sided)
    steps = StepDown(kept.records, ranked, size)
    if scores.slack.any() and len(doubtful := steps.doubtful(scores.slack)):
        exact = _recompute(coordinates, cast(RoughScorer, scorer), kept.records, doubtful)
        kept.records.values[doubtful] = _ranked(exact, two_sided)
        steps = StepDown(stepdown.merge([kept.records], ranked, size), ranked, size)
    return Evidence(
        estimates=scores.estimates,
        statistics=scores.statistics,
        adjusted_pvalues=steps.adjusted_pvalues(),
        statistic=float(np.fmax.reduce(ranked)),
        maxima=steps.maxima(),
        exceedances=kept.exceedances,
        cautions=scores.cautions,
        details=scores.details,
        leaders=steps.leaders(),
        pvalues=scores.pvalues,
    )


def _ranked(values: Floats, two_sided: bool) -> Floats:
    return np.abs(values) if two_sided else values


def _keep(scorer: Scorer, two_sided: bool, chunk: Coordinates) -> _Kept:
    scores = scorer.score(chunk)
    ranked = _ranked(scores.statistics, two_sided)
    records = stepdown.chunk_records(ranked, scores.draws, scores.draw_factors, two_sided)
    counts = count_rows(scores.draws, scores.draw_factors, bars(ranked, scores.slack), two_sided)
    return _Kept(replace(scores, draws=np.empty((len(chunk), 0))), records, counts)


def _keep_all(scorer: Scorer, two_sided: bool, coordinates: Coordinates) -> _Kept:
    """One task of an executor."""
    parts = on_threads(coordinates, scorer.weights, partial(_keep, scorer, two_sided))
    return _join(parts, len(coordinates), scorer.weights.size, two_sided, lambda amount: None)


def _join(
    parts: Iterable[tuple[slice, _Kept]], count: int, size: int, two_sided: bool, advance: Any
) -> _Kept:
    """The parts as one, in whatever order they come."""
    estimates, statistics, factors, slack = np.zeros((4, count))
    pvalues, exceedances = np.full(count, np.nan), np.zeros(count, dtype=np.intp)
    cautions: dict[str, Any] = {}
    details: dict[str, Any] = {}
    pending: list[Records] = []
    for place, part in parts:
        own = part.scores
        estimates[place], statistics[place] = own.estimates, own.statistics
        factors[place], slack[place] = own.draw_factors, own.slack
        exceedances[place] = part.exceedances
        if own.pvalues is not None:
            pvalues[place] = own.pvalues
        for whole, arrays in ((cautions, own.cautions), (details, own.details)):
            for name, values in arrays.items():
                if name not in whole:
                    whole[name] = np.zeros((count, *values.shape[1:]), dtype=values.dtype)
                whole[name][place] = values
        pending.append(replace(part.records, coordinates=part.records.coordinates + place.start))
        if len(pending) >= 16:
            pending = [stepdown.merge(pending, _ranked(statistics, two_sided), size)]
        advance(place.stop - place.start)
    no_draws = np.empty((count, 0))
    scores = Scores(estimates, statistics, no_draws, factors, slack, cautions, details, pvalues)
    return _Kept(scores, stepdown.merge(pending, _ranked(statistics, two_sided), size), exceedances)


def _recompute(
    coordinates: Coordinates, scorer: RoughScorer, records: Records, which: Ints
) -> Floats:
    """These records' values in float64, with no direction dropped."""
    wanted, rows = np.unique(records.coordinates[which], return_inverse=True)
    draws, columns = np.unique(records.draws[which], return_inverse=True)
    scorer.weights.prepare()
    precise, values = scorer.precisely(draws), np.empty(len(which))
    for place, scores in on_threads(coordinates.subset(wanted), precise.weights, precise.score):
        here = (place.start <= rows) & (rows < place.stop)
        values[here] = scores.standardised_draws()[rows[here] - place.start, columns[here]]
    return values
