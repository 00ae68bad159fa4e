"""Columns under one set of relabellings: their statistics and draws, changes and far p-values."""

import numpy as np

from ....runtime.arrays import Bools, Floats, Ints
from ...units import Units
from .changes import Change
from .counting import group_rows
from .cutting import tabulate
from .design import design_of
from .draws import Scored, score_columns
from .far_tails import far_pvalues
from .kernels import KERNELS
from .within_strata import redescribe


class Contrast:
    """Units with these `labels`, and the `bits` of `size` relabellings."""

    def __init__(
        self, labels: Ints, units: Units, bits: np.ndarray, size: int, balanced: bool
    ) -> None:
        self.design, self.plain = design_of(labels, units, balanced), units.plain
        self.bits, self.size, self.rows = bits, size, group_rows(bits, self.design)

    def score(self, columns: Floats, ordered: Floats, ranked: Bools) -> tuple[Scored, Floats]:
        """With each column's p-value if it is below what the draws can show, and else NaN.

        `ordered` holds the `columns` sorted, and `ranked` is false for unordered categories.
        """
        count, groups = len(columns), len(self.design.weights)
        out, pvalues = unscored(count, groups, self.size), np.full(count, np.nan)
        score_columns(columns, ordered, ranked, self.design, self.bits, self.rows, out)
        if len(self.design.strata) > 2:
            redescribe(columns, ordered, ranked, self.design, out)
        beyond = np.flatnonzero(out.statistics > out.draws.max(axis=1))
        if self.plain and len(beyond):
            tables = [tabulate(columns[j], ordered[j], self.design.labels, groups) for j in beyond]
            bins, counts = [own for own, _ in tables], np.array([own for _, own in tables], float)
            far = far_pvalues(bins, counts, out.evidence[beyond], out.losses[beyond])
            pvalues[beyond] = np.where(far < 1 / (self.size + 1), far, np.nan)
        return out, pvalues


def unscored(count: int, groups: int, size: int) -> Scored:
    """What `count` untestable columns have."""
    return Scored(
        statistics=np.full(count, np.nan),
        draws=np.zeros((count, size)),
        changes=np.zeros((count, len(Change._fields))),
        effects=np.full((count, groups), np.nan),
        evidence=np.full((count, KERNELS), -np.inf),
        losses=np.full((count, KERNELS), np.inf),
    )
