"""What the Gram forms give back: a summary of each matrix, and its null draws."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.arrays import Floats, Ints
from .query import GramQuery


class GramSummary:
    """Arrays with one entry for each coordinate. Zeros mean that its H is zero.

    H is divided by `unit` first, so that squares of huge or tiny data stay within a float.
    `observed` is Σ_{i≠k} H[i, k], or εᵀMε for the observed labels ε of a pooled sample.
    `norm` is the Frobenius norm of M, or with strata the standard deviation of εᵀMε over √2.
    `asked` holds the quantities in the query's `needs`.
    """

    def __init__(self, count: int, query: GramQuery) -> None:
        self.unit, self.observed, self.norm = np.ones(count), np.zeros(count), np.zeros(count)
        self.asked: dict[str, Floats] = {name: np.zeros(count) for name in query.needs}

    def put(
        self, at: int | slice | Ints, *, unit: Any, observed: Any, norm: Any, **more: Any
    ) -> None:
        """Set these coordinates' entries. `more` must cover whatever was asked."""
        self.unit[at], self.observed[at], self.norm[at] = unit, observed, norm
        for name, values in self.asked.items():
            values[at] = more[name]


@dataclass(frozen=True)
class NullDraws:
    """`values[j, b]` is wᵀM_j w − tr M_j for weight vector b, in the summary's unit.

    `slack[j]` bounds |error| / max(1, |draw|) once a draw is standardised. It is zero for
    float64 products.
    """

    values: Floats
    slack: Floats


class Evaluation:
    """The summary and the draws of `count` coordinates, which their forms fill in."""

    def __init__(self, count: int, query: GramQuery) -> None:
        size = query.weights.size if query.weights else 0
        self.query, self.summary = query, GramSummary(count, query)
        self.draws = NullDraws(np.zeros((count, size)), np.zeros(count))
