"""The form of running sums, for the Laplace or the energy kernel on one column of m values.

After a sort, B draws take m·B operations, and they are exact. A summary takes m for a pooled
sample, m for each stratum, and m log m for pairs. Clusters take m each, which gives their own
small Gram matrix.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ....runtime.arrays import Floats, Ints, spans
from ....runtime.threads import poll
from ...units import Units
from ..accuracy import TOLERANCE
from ..base import Answers, Form, Task
from ..dense import Dense
from .column import SortedColumn
from .line import add_cluster_sums
from .paired import evaluate_paired
from .pooled import evaluate_pooled

_MOST_CLUSTERS = 4096  # whose Gram matrix takes 134 MB
_ENTRIES_PER_CALL = 2**26  # so that Ctrl-C is seen between calls


@dataclass(frozen=True)
class RunningSums(Form):
    """The kernel unit · exp(−rate |x − y|) of the `values`, or −unit |x − y| if the rate is 0.

    If `paired`, the values are every x and then every y, and H is the paper's kernel of the pairs.
    `refine` builds another form of the same H, for what this one cannot answer.
    """

    values: Floats
    order: Ints  #: which sorts them
    rate: float
    paired: bool
    refine: Callable[[], Form]
    unit: float = 1.0

    def answer(self, out: Answers, at: int) -> Iterable[Task]:
        return () if self._evaluate(out, at) else [(at, self.refine)]

    def of_clusters(self, units: Units) -> Form:
        return self._cluster_matrix(units) or self.refine().of_clusters(units)

    def block_sums(self, ends: Ints, weights: Floats) -> Floats:
        return self.refine().block_sums(ends, weights)

    def projected(self, bases: Sequence[Floats]) -> Form:
        return self.refine().projected(bases)

    def _evaluate(self, out: Answers, at: int) -> bool:
        """Fill in coordinate `at`, or return False if its sums would not be accurate."""
        if "fourth_power" in out.query.needs or not (self.paired or out.query.groups):
            return False
        with np.errstate(over="ignore", invalid="ignore"):  # either fails the check of accuracy
            if self.paired:
                return evaluate_paired(self.values, self.order, self.rate, self.unit, out, at)
            return evaluate_pooled(self._column(), self.unit, out, at)

    def _cluster_matrix(self, units: Units) -> Dense | None:
        """The clusters' matrix G of `forms.clustered`. None if too large, or not accurate."""
        count, sizes = len(units), np.diff(units.ends)
        if count > _MOST_CLUSTERS:
            return None
        column, owners = self._column(), np.repeat(np.arange(count), sizes)
        clusters = owners[column.order % units.rows]
        weights = np.where(column.order < units.rows, 1.0, -1.0) / sizes[clusters]
        state, sums = np.zeros((2, count)), np.zeros((count, count))
        for part in spans(len(clusters), max(1, _ENTRIES_PER_CALL // count)):
            poll()
            add_cluster_sums(column.line, clusters, weights, part.start, part.stop, state, sums)
        matrix = -(sums + sums.T)
        # Each entry is a mean of distances, none of which is above 2 in the column's unit.
        if not 2 * column.rounding < TOLERANCE * _interaction(matrix):
            return None
        return Dense.of_matrix(matrix, self.unit * column.unit)

    def _column(self) -> SortedColumn:
        return SortedColumn.of(self.values, self.order, self.rate)


def _interaction(matrix: Floats) -> float:
    """The typical size of an entry off the diagonal, once terms f(a) + f(b) are taken out."""
    corner = matrix[::2, 1::2]
    if corner.size < 4:
        return 0.0
    corner = corner - corner.mean(axis=0)
    return float(np.sqrt(np.mean((corner - corner.mean(axis=1, keepdims=True)) ** 2)))
