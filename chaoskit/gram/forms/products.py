"""Rows of many coordinates wait here, so that they meet the weights in one matrix product."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.compiler import jit
from ..summary import NullDraws
from ..weights.base import Weights
from .studentised import ScaleTerms, scale_terms, studentise

_WAITING_BYTES = 2**26


@dataclass(frozen=True)
class DrawFormula:
    """Adds Σ_r signs[r] · z_r² + constant to the draws of coordinate `at`, with z = rows @ w.

    With unequal groups `rows` has one row more than `signs`, whose z is added without squaring.
    With a `scale` it has two more, the g and d that then studentise the draws.
    """

    at: int
    rows: Floats
    signs: Floats
    constant: float
    scale: ScaleTerms | None = None

    @classmethod
    def studentising(cls, at: int, diagonal: Floats, squares: Floats) -> Self:
        """For a form that has filled in wᵀMw itself, from the diagonal and row squares of M."""
        rows = np.array([diagonal, squares])
        return cls(at, rows, np.empty(0), 0.0, scale_terms(rows[0], rows[1]))

    def finish(self, projections: Floats, draws: NullDraws) -> None:
        """From the z of every draw."""
        own = draws.values[self.at]
        add_squares(projections[:-2] if self.scale else projections, self.signs, self.constant, own)
        if self.scale:
            draws.slack[self.at] *= studentise(own, projections[-2], projections[-1], self.scale)


class ProductQueue:
    """Takes formulas one at a time, and fills in the `draws`. Call `flush` after the last."""

    def __init__(self, weights: Weights | None, draws: NullDraws) -> None:
        self._weights, self._draws, self._bytes = weights, draws, 0
        self._waiting: dict[Any, list[DrawFormula]] = {np.float32: [], np.float64: []}

    def add(self, formula: DrawFormula) -> None:
        self._waiting[formula.rows.dtype.type].append(formula)
        self._bytes += formula.rows.nbytes + 8 * len(formula.rows) * self._draws.values.shape[1]
        if self._bytes > _WAITING_BYTES:
            self.flush()

    def flush(self) -> None:
        """Make the draws of all that are waiting, with one product for each precision."""
        for formulas in self._waiting.values():
            if formulas and self._weights:
                blocks, first = [own.rows for own in formulas], 0
                rows = blocks[0] if len(blocks) == 1 else np.vstack(blocks)
                projections = self._weights.project(rows)
                for formula in formulas:
                    formula.finish(projections[first : first + len(formula.rows)], self._draws)
                    first += len(formula.rows)
            formulas.clear()
        self._bytes = 0


@jit(brief=True)
def add_squares(projections: Floats, signs: Floats, constant: float, out: Floats) -> None:
    """Rows of the `projections` beyond the `signs` are added without squaring."""
    for draw in range(len(out)):
        out[draw] += constant
    for r in range(len(signs)):
        row, sign = projections[r], signs[r]
        for draw in range(len(out)):
            out[draw] += sign * row[draw] * row[draw]
    for r in range(len(signs), len(projections)):
        for draw in range(len(out)):
            out[draw] += projections[r, draw]
