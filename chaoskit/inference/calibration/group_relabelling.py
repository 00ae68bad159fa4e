"""The permutation test of `compare`: any number of groups, on the bin form."""

from typing import Any

import numpy as np

from ...gram.coordinates.binned import BinnedColumns
from ...gram.forms.bins.changes import Change
from ...gram.forms.bins.counting import group_rows
from ...gram.forms.bins.design import design_of
from ...gram.forms.bins.draws import score_columns
from ...gram.units import Units
from ...gram.weights.relabellings import Relabellings
from ...runtime.arrays import Ints
from ...runtime.progress import Progress
from .. import engine
from ..engine import Evidence, Scores
from .base import Calibration, Resampling, Sample


class GroupRelabelling(Calibration):
    """Every column sees the same relabellings. All arithmetic is in float64."""

    method = "permutation"
    tests = ("compare",)
    pools_samples = True

    def __init__(self, sample: Sample, resampling: Resampling, balanced: bool = True) -> None:
        super().__init__(sample, resampling)
        assert sample.labels is not None
        self.weights = _CountedRelabellings(sample.labels, sample.layout, resampling, balanced)

    @property
    def distinct_draws(self) -> float:
        return self.sample.distinct_labellings()

    def weigh(
        self, coordinates: BinnedColumns, two_sided: bool, progress: Progress, executor: Any
    ) -> Evidence:
        return engine.run(coordinates, self, two_sided, progress, executor)

    def score(self, chunk: BinnedColumns) -> Scores:
        columns, count, weights = chunk.pooled(), len(chunk), self.weights
        values = np.empty((count, weights.size + 1))
        changes = np.zeros((count, len(Change._fields)))
        ordered, ranked = np.sort(columns, axis=1), chunk.ranked
        score_columns(
            columns, ordered, ranked, weights.design, weights.bits, weights.rows, values, changes
        )
        details = dict(zip(Change._fields, changes.T, strict=True))
        return Scores(
            estimates=details.pop("effect"),
            statistics=values[:, 0].copy(),
            draws=values[:, 1:].copy(),
            draw_factors=np.ones(count),
            slack=np.zeros(count),
            details=details,
        )


class _CountedRelabellings(Relabellings):
    """With their `design`, and the `rows` that each group has in each draw."""

    design: Any = None
    rows: Any = None

    def __init__(self, labels: Ints, units: Units, resampling: Resampling, balanced: bool) -> None:
        super().__init__(labels, units.strata, resampling.size, resampling.seed)
        self._units, self._balanced = units, balanced

    def prepare(self) -> None:
        super().prepare()
        if self.rows is None:
            self.design = design_of(self.labels, self._units, self._balanced)
            self.rows = group_rows(self.bits, self.design)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"design": None, "rows": None}
