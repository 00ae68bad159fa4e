"""Seeded draws of a statistic, and how many to take."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import Floats, Progress, checks

from ..distances.arguments import is_law
from ..runner import Study, run_study
from .measurements import MISS_RATE, Measurement
from .outputs import first_output, require_independent, warn_of_raw_data

Statistic = Callable[[Any, np.random.Generator], Any]
FIRST_DRAWS, MOST_DRAWS, MOST_CALLS = 10_000, 10_240_000, 160_000
_PRECISE = 0.005  # an interval this narrow, relative to its value, gains nothing from more draws


@dataclass(frozen=True)
class Experiment:
    """`measure(sample or law, x, risk)` turns the output of `statistic(x, rng)` into an error."""

    statistic: Statistic
    measure: Callable[[Any, Any, float], Measurement]
    seed: int
    name: str

    def looks(
        self, points: Sequence[Any], draws: int | None, budget: int | None
    ) -> Iterator[tuple[list[Measurement], list[int]]]:
        """The errors at `points`, and the draws behind each, as the draws are quadrupled.

        With `draws` there is one look. A point's risk is shared among all its possible looks, so
        the caller may stop at any. Each look draws afresh, so that only one sample is ever held.
        """
        if draws is not None and budget is not None:
            raise InputError("give draws, to fix their number, or budget, to limit it; not both")
        for label, count in (("draws", draws), ("budget", budget)):
            checks.count(label, 1 if count is None else count)
        firsts = first_outputs(self.statistic, points, self.seed)
        ladders = [self._ladder(x, firsts[x], draws, budget) for x in points]
        latest = [next(ladder) for ladder in ladders]
        while True:
            yield [error for error, _ in latest], [size for _, size in latest]
            further = [next(ladder, None) for ladder in ladders]
            if not any(further):
                return
            latest = [new or old for new, old in zip(further, latest, strict=True)]

    def _ladder(
        self, x: Any, first: Any, draws: int | None, budget: int | None
    ) -> Iterator[tuple[Measurement, int]]:
        if is_law(first):
            yield self.measure(first, x, MISS_RATE), 0
            return
        batch = first.size
        sizes = [draws] if draws else _sizes(budget or min(MOST_DRAWS, MOST_CALLS * batch))
        calls, width = sorted({-(-size // batch) for size in sizes}), np.inf
        for count in calls:
            sample = pooled(self.statistic, x, first, count, self.seed, self.name, None)
            error = self.measure(sample, x, MISS_RATE / len(calls))
            del sample
            yield replace(error, risk=MISS_RATE), count * batch
            width, before = error.high - error.low, width
            # The width stops falling when it is that of the target's own sample.
            if width < _PRECISE * error.value or (error.low > 0 and width > 0.9 * before):
                return


def _sizes(budget: int) -> list[int]:
    sizes = [min(FIRST_DRAWS, budget)]
    while sizes[-1] < budget:
        sizes.append(min(4 * sizes[-1], budget))
    return sizes


def first_outputs(statistic: Statistic, points: Sequence[Any], seed: int) -> dict[Any, Any]:
    """At each point, the statistic's exact law or the draws of one call."""
    firsts = {x: first_output(statistic, x, seed) for x in points}
    warn_of_raw_data({x: 0 if is_law(first) else first.size for x, first in firsts.items()})
    return firsts


def simulate(statistic: Statistic, x: Any, draws: int, seed: int, name: str) -> Any:
    """At least `draws` values of `statistic(x, rng)`, or the law that it returns."""
    first = first_output(statistic, x, seed)
    if is_law(first):
        return first
    return pooled(statistic, x, first, -(-checks.count("draws", draws) // first.size), seed, name)


def pooled(
    statistic: Statistic,
    x: Any,
    first: Floats,
    calls: int,
    seed: int,
    name: str,
    progress: Progress = False,
) -> Floats:
    """The draws of this many calls, each of which returns what `first` looks like."""
    table = replicate(statistic, x, calls, seed, name, progress)
    if np.squeeze(first).ndim == 1:  # other shapes have had their warning
        require_independent(table, "the statistic")
    return table.ravel()


def replicate(
    function: Statistic, x: Any, count: int, seed: int, name: str, progress: Progress = False
) -> Floats:
    """A row for each call of `function(x, rng)`. A failed call is an error."""
    chunk = count if progress is False else -(-count // 20)
    study = Study(
        name, [{"x": x}], lambda _, rng: function(x, rng), count, chunk=chunk, revision=""
    )
    return run_study(study, seed=seed, progress=progress).require_complete().values[0]
