"""The permutation test of `compare`: any number of groups, on the bin form."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...gram.coordinates.binned import BinnedColumns, ColumnsAndGroups
from ...gram.forms.bins.changes import Change
from ...gram.forms.bins.draws import Scored
from ...gram.forms.bins.scoring import Contrast, unscored
from ...gram.size_gap import size_gap
from ...gram.units import Units
from ...gram.weights.relabellings import Relabellings
from ...runtime.arrays import Floats, Ints
from ...runtime.progress import Progress
from .. import engine
from ..engine import Evidence, Scores
from ..group_summaries import summarise
from .base import Calibration, Resampling, Sample


class _AllGroups(Relabellings):
    """With the `contrasts` that are tested under them. Here there is one, among all the groups."""

    contrasts: Any = None

    def __init__(self, labels: Ints, units: Units, resampling: Resampling, balanced: bool) -> None:
        super().__init__(labels, units.strata, resampling.size, resampling.seed)
        self.units, self.balanced = units, balanced

    def prepare(self) -> None:
        super().prepare()
        if self.contrasts is None:
            self.contrasts = self._contrasts()

    def _contrasts(self) -> list[Contrast | None]:
        return [Contrast(self.labels, self.units, self.bits, self.size, self.balanced)]

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"contrasts": None}


class _EachGroup(_AllGroups):
    """A contrast of each group with the rest, or None if it shares no stratum with them."""

    def _contrasts(self) -> list[Contrast | None]:
        others = [*~self.bits.swapaxes(0, 1), np.bitwise_or.reduce(self.bits, axis=1)]
        return [self._contrast(1 * (self.labels == g), own) for g, own in enumerate(others)]

    def _contrast(self, labels: Ints, others: np.ndarray) -> Contrast | None:
        units = self.units
        members = np.add.reduceat(labels, units.strata[:-1])
        if not np.any((members > 0) & (members < np.diff(units.strata))):
            return None
        if units.size_gap:
            units = replace(units, size_gap=size_gap(units.ends, units.strata, labels))
        bits = np.ascontiguousarray(others[:, None])
        return Contrast(labels, units, bits, self.size, self.balanced)


class GroupRelabelling(Calibration):
    """Every column sees the same relabellings. All arithmetic is in float64."""

    method = "permutation"
    tests = ("compare",)
    pools_samples = True
    _relabellings = _AllGroups

    def __init__(self, sample: Sample, resampling: Resampling, balanced: bool = True) -> None:
        super().__init__(sample, resampling)
        assert sample.labels is not None
        self.weights = self._relabellings(sample.labels, sample.layout, resampling, balanced)
        self.groups = np.repeat(sample.labels, np.diff(sample.layout.ends))

    @property
    def distinct_draws(self) -> float:
        return self.sample.distinct_labellings()

    def weigh(
        self, coordinates: Any, two_sided: bool, progress: Progress, executor: Any
    ) -> Evidence:
        return engine.run(coordinates, self, two_sided, progress, executor)

    def score(self, chunk: Any) -> Scores:
        table: BinnedColumns = chunk
        columns, (contrast,) = table.pooled(), self.weights.contrasts
        scored, pvalues = contrast.score(columns, np.sort(columns, axis=1), table.ranked)
        return _scores(scored, pvalues, scored.effects, summarise(columns, self.groups))


class EachAgainstRest(GroupRelabelling):
    """A coordinate sets one group against the others, under the same relabellings of them all."""

    _relabellings = _EachGroup

    def score(self, chunk: ColumnsAndGroups) -> Scores:
        columns, ranked = chunk.table.pooled(), chunk.table.ranked
        ordered, pvalues = np.sort(columns, axis=1), np.full(len(chunk), np.nan)
        scored = unscored(len(chunk), 2, self.weights.size)
        for g, contrast in enumerate(self.weights.contrasts):
            at = np.flatnonzero(chunk.groups == g)
            if contrast and len(own := chunk.columns[at]):
                found, pvalues[at] = contrast.score(columns[own], ordered[own], ranked[own])
                for whole, part in zip(scored, found, strict=True):
                    whole[at] = part
        scored.changes[:, Change._fields.index("group")] = chunk.groups
        summaries = summarise(columns, self.groups)[chunk.columns, chunk.groups]
        return _scores(scored, pvalues, scored.effects[:, 1], summaries)


def _scores(scored: Scored, pvalues: Floats, effects: Floats, summaries: Floats) -> Scores:
    details, count = dict(zip(Change._fields, scored.changes.T, strict=True)), len(pvalues)
    details["by_group"] = np.concatenate([summaries, effects[..., None]], axis=-1)
    return Scores(
        estimates=details.pop("effect"),
        statistics=scored.statistics,
        draws=scored.draws,
        draw_factors=np.ones(count),
        slack=np.zeros(count),
        details=details,
        pvalues=pvalues,
    )
