"""The coordinates of a covariance test: rank-one factors u = x_j ∘ x_k, one per edge."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...runtime.arrays import Floats, Ints, power_of_two
from ...runtime.compiler import jit
from ..columns import as_rows, balanced_chunk, restrict
from ..summary import DOT_SLACK, ROUND_OFF, Answers, Centring, Request

_PRECISE_ROWS = 32  # with so few rows, draws often tie with the statistic


def edge_scores(table: Any, center: str | None) -> tuple[Floats, Floats]:
    """The centred columns, as rows of size about 1, and the unit of each.

    A column with all values but one equal becomes zero, which makes its edges untestable.
    """
    columns = as_rows(table)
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
    return columns / spreads[:, None], units * spreads


@dataclass(frozen=True)
class EdgeCoordinates:
    """`table` holds the raw columns, unless `scores` has replaced it with `edge_scores`."""

    table: Any
    edges: Ints
    center: str | None
    n: int
    scores: tuple[Floats, Floats] | None = None

    @classmethod
    def of(cls, table: Any, edges: Ints, center: str | None) -> Self:
        rows, columns = table.shape
        n = rows // 2 if center == "pairs" else rows
        if isinstance(table, np.ndarray) and rows * columns <= 2**26:
            return cls(None, edges, center, n, edge_scores(table, center))
        return cls(table, edges, center, n)

    def __len__(self) -> int:
        return len(self.edges)

    def chunk_size(self) -> int:
        most = min(1024, 2**24 // self.n)
        return most if len(self) * self.n < 2**17 else balanced_chunk(len(self), most, parts=2)

    def subset(self, index: Ints) -> Self:
        if self.scores is not None and self.scores[0].size <= 2**19:
            return replace(self, edges=self.edges[index])
        used, edges = np.unique(self.edges[index], return_inverse=True)
        part = replace(self, edges=edges.reshape(-1, 2))
        if self.scores is None:
            return replace(part, table=restrict(self.table, used))
        return replace(part, scores=(self.scores[0][used], self.scores[1][used]))

    def answer(self, request: Request) -> Answers:
        scores, units = self.scores or edge_scores(self.table, self.center)
        answers, double = Answers(len(self), request), request.centring is Centring.DOUBLE
        precise = request.precise or self.n <= _PRECISE_ROWS
        features = np.empty((len(self), self.n), dtype=np.float64 if precise else np.float32)
        sizes, observed, hollow, spreads = _edge_features(scores, self.edges, double, features)

        # Each u has been divided by its norm, so tr H = 1.
        varies = (sizes > 0) & (hollow > ROUND_OFF**2)
        with np.errstate(over="ignore", invalid="ignore"):
            answers.unit = np.where(varies, (units[self.edges].prod(axis=1) * sizes) ** 2, 1.0)
        answers.trace = varies.astype(np.float64)
        answers.observed = observed * varies
        answers.hollow_norm = np.sqrt(hollow) * varies
        answers.norm = spreads * (spreads > ROUND_OFF) * varies if double else answers.hollow_norm
        answers.fourth_power = answers.norm**4
        answers.slack[:] = 0 if precise else DOT_SLACK
        if request.weights:
            offsets = spreads if double else answers.trace
            _square_less(request.weights.project(features), offsets, answers.quadratics)
        return answers


@jit(reorder=True)
def _edge_features(scores: Floats, edges: Ints, centre: bool, out: Floats) -> Floats:
    """Write each u/‖u‖, centred if asked.

    Returns ‖u‖ and, after scaling, Σ u_i u_k and Σ u_i² u_k² over i ≠ k, and Σ(u − ū)².
    """
    n = scores.shape[1]
    sums, products = np.zeros((4, len(edges))), np.empty(n)
    for e in range(len(edges)):
        a, b, row = scores[edges[e, 0]], scores[edges[e, 1]], out[e]
        total = square = 0.0
        for i in range(n):
            products[i] = a[i] * b[i]
            total += products[i]
            square += products[i] * products[i]
        scale = 1 / np.sqrt(square) if square > 0 else 0.0
        mean, fourth, spread = total * scale / n, 0.0, 0.0
        shift = mean if centre else 0.0
        for i in range(n):
            value = products[i] * scale
            row[i] = value - shift
            fourth += (value * value) * (value * value)
            spread += (value - mean) * (value - mean)
        observed, hollow = (total * scale) ** 2 - 1, 1 - fourth
        if hollow < 1e-3:  # one row dominates, and these differences have lost their digits
            observed, hollow = _sums_over_pairs(products, scale)
        sums[0, e], sums[1, e], sums[2, e], sums[3, e] = np.sqrt(square), observed, hollow, spread
    return sums


@jit()
def _sums_over_pairs(products: Floats, scale: float) -> tuple[float, float]:
    observed = hollow = earlier = earlier_squares = 0.0
    for product in products:
        value = product * scale
        observed, hollow = observed + value * earlier, hollow + value * value * earlier_squares
        earlier, earlier_squares = earlier + value, earlier_squares + value * value
    return 2 * observed, 2 * hollow


@jit()
def _square_less(projections: Floats, offsets: Floats, out: Floats) -> None:
    for e in range(len(out)):
        for draw in range(out.shape[1]):
            value = np.float64(projections[e, draw])
            out[e, draw] = value * value - offsets[e]
