"""The coordinates of a covariance test: one edge for each pair of columns that it asks about."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...runtime.arrays import Floats, Ints, power_of_two, spans
from ..columns import as_rows, balanced_chunk, column_bytes, restrict
from ..forms.base import Answers
from ..forms.rank_one import Edges, Scores
from ..query import GramQuery
from ..rounding import join_rounded
from ..summary import Evaluation
from ..units import Units


def edge_scores(table: Any, center: str | None) -> Scores:
    """The columns of `table`, centred as `covariance_test` describes.

    A column with all values but one equal becomes zero, which makes its edges untestable.
    """
    join_rounded(columns := as_rows(table))
    units = power_of_two(np.abs(columns).max(axis=1))
    columns /= units[:, None]
    middle = np.median(columns[:, :3], axis=1, keepdims=True)  # the common value, if there is one
    columns[np.count_nonzero(columns != middle, axis=1) < 2] = 0
    if center == "pairs":
        columns = (columns[:, 1::2] - columns[:, : columns.shape[1] - 1 : 2]) / np.sqrt(2)
    elif center == "mean":
        columns -= columns[:, :1].copy()  # exact for values that share their leading digits
        columns -= columns.mean(axis=1, keepdims=True)
    spreads = power_of_two(np.abs(columns).max(axis=1))
    return Scores(columns / spreads[:, None], units * spreads)


@dataclass(frozen=True)
class EdgeCoordinates:
    """`edges`, of shape (p, 2), holds positions of columns.

    A small table is centred once, into `scores`. With a large or sparse one, each chunk centres
    the columns that it needs.
    """

    table: Any
    edges: Ints
    center: str | None
    n: int
    scores: Scores | None = None
    units: Units | None = None

    @classmethod
    def of(cls, table: Any, edges: Ints, center: str | None, units: Units | None = None) -> Self:
        """`table` has its rows in the order of the `units`."""
        rows, columns = table.shape
        n = len(units) if units else rows // 2 if center == "pairs" else rows
        if isinstance(table, np.ndarray) and rows * columns <= 2**26:
            return cls(None, edges, center, n, edge_scores(table, center), units)
        return cls(table, edges, center, n, None, units)

    def __len__(self) -> int:
        return len(self.edges)

    def chunk_size(self) -> int:
        most = min(1024, 2**24 // (self.units.rows if self.units else self.n))
        return most if len(self) * self.n < 2**17 else balanced_chunk(len(self), most, parts=2)

    @property
    def _travels_whole(self) -> bool:
        """Few scores are cheaper to keep together than to pick apart for each chunk."""
        return self.scores is not None and self.scores.values.size <= 2**19

    def data_size(self, place: slice) -> float:
        data = self.table if self.scores is None else self.scores.values.T
        used = data.shape[1] if self._travels_whole else len(np.unique(self.edges[place]))
        return used * column_bytes(data)

    def subset(self, index: Ints) -> Self:
        if self._travels_whole:
            return replace(self, edges=self.edges[index])
        used, edges = np.unique(self.edges[index], return_inverse=True)
        part = replace(self, edges=edges.reshape(-1, 2))
        if self.scores is None:
            return replace(part, table=restrict(self.table, used))
        return replace(part, scores=Scores(self.scores.values[used], self.scores.units[used]))

    def evaluate(self, query: GramQuery) -> Evaluation:
        scores = self.scores or edge_scores(self.table, self.center)
        form = Edges(scores, self.edges, np.arange(scores.values.shape[1] + 1))
        return Answers(len(self), query).collect([(slice(None), lambda: form)], self.units)


def edge_correlations(table: Any, edges: Ints, centre: bool) -> Floats:
    """Pearson's r of each edge, or without `centre` its cosine. NaN for a constant column."""
    whole = EdgeCoordinates.of(table, edges, "mean" if centre else None)
    if whole.scores is not None and table.shape[1] ** 2 <= 8 * len(edges):
        values = _normalised(whole.scores)
        return np.clip((values @ values.T)[edges[:, 0], edges[:, 1]], -1, 1)
    out = np.empty(len(edges))
    for place in spans(len(edges), max(1, 2**22 // whole.n)):
        part = whole.subset(np.arange(place.start, place.stop))
        values = _normalised(part.scores or edge_scores(part.table, part.center))
        out[place] = np.einsum("ei,ei->e", *values[part.edges.T])
    return np.clip(out, -1, 1)


def _normalised(scores: Scores) -> Floats:
    with np.errstate(invalid="ignore"):
        return scores.values / np.linalg.norm(scores.values, axis=1, keepdims=True)
