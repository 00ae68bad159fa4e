"""Null draws of factors. For H = FᵀSF and z = Fw,

    wᵀHw = Σ_r s_r z_r²,

so B draws cost one product of n·r·B operations. Two things make it cheaper. F is rotated to the
eigenvectors of F Fᵀ, and the directions that hardly matter are dropped. And the features of many
coordinates are stacked, so that they meet the weights in one float32 product.
"""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ...runtime.arrays import Bools, Floats
from ...runtime.compiler import jit
from ...runtime.threads import poll
from ..strata import StratifiedGroups
from ..summary import Evaluation
from .compression import DROPPED_SHARE, rotate, single_slack, split, suits_single, trim
from .dense import Dense
from .factor import CentredFactor, Factor
from .factor_loops import diagonal
from .running.form import RunningSums

#: A factor with at most one row in so many off the common value needs only those rows' weights.
SPARSE = 16
_STACK_BYTES = 2**26

Form: TypeAlias = RunningSums | Factor | Dense | None


@dataclass(frozen=True)
class _DrawFormula:
    """Coordinate `at` has the draws Σ_r signs[r] · z_r² + constant, with z = rows @ w.

    With unequal groups `rows` has one row more than `signs`, whose z is added without squaring.
    """

    at: int
    rows: Floats
    signs: Floats
    constant: float


class FactorStack:
    """Takes forms one at a time and fills in `out`. Call `flush` after the last."""

    def __init__(self, out: Evaluation) -> None:
        self._query, self._out = out.query, out
        self._waiting: dict[Any, list[_DrawFormula]] = {np.float32: [], np.float64: []}
        self._bytes = 0

    def add(self, form: Form, at: int) -> None:
        """Evaluate coordinate `at`, in a more exact form if need be. None is a zero matrix."""
        poll()
        if isinstance(form, RunningSums):
            form = None if form.evaluate(self._out, at) else form.refine()
        while isinstance(form, Factor):
            if centred := form.summarise(self._out, at):
                self._queue(centred, at)
                return
            form = form.refine()
        if form is not None:
            form.evaluate(self._out, at)

    def flush(self) -> None:
        """Make the draws of all factors that are waiting, with one product for each precision."""
        for formulas in self._waiting.values():
            if formulas and (weights := self._query.weights):
                rows = (
                    formulas[0].rows
                    if len(formulas) == 1
                    else np.vstack([own.rows for own in formulas])
                )
                projections, first = weights.project(rows), 0
                for formula in formulas:
                    self._finish(formula, projections[first : first + len(formula.rows)])
                    first += len(formula.rows)
            formulas.clear()
        self._bytes = 0

    def _queue(self, centred: CentredFactor, at: int) -> None:
        """Choose the cheapest product that is accurate, and record how far it may be off."""
        weights, factor = self._query.weights, centred.factor
        if weights is None:
            return
        support = _count(factor.support)
        if (
            weights.random_access
            and SPARSE * support <= weights.n
            and support * weights.size < 2**24
        ):
            # Most rows share one value, so only the others' weights need multiplying.
            formula = self._whole(centred, at, np.float64)
            common = formula.rows[:, factor.support.argmin(), None]
            others = np.flatnonzero(factor.support)
            projections = (formula.rows[:, others] - common) @ weights.tile(others, np.float64)
            self._finish(formula, projections + common * weights.totals())
            return
        scale = centred.norm * self._query.weight_variance
        if self._query.precise or not suits_single(factor.features.size, centred.trace, scale):
            formula = self._whole(centred, at, np.float64)
        else:
            if len(set(factor.signs.tolist())) > 1:
                formula, dropped = self._whole(centred, at, np.float32), 0.0
            else:
                formula, dropped = self._compressed(centred, at, DROPPED_SHARE * scale)
            self._out.draws.slack[at] = single_slack(centred.norm, centred.trace, dropped, scale)
        self._waiting[formula.rows.dtype.type].append(formula)
        self._bytes += formula.rows.nbytes + 8 * len(formula.rows) * weights.size
        if self._bytes > _STACK_BYTES:
            self.flush()

    def _whole(self, centred: CentredFactor, at: int, dtype: Any) -> _DrawFormula:
        """With every direction kept."""
        features, signs = centred.factor.features, centred.factor.signs
        trace = float(centred.moments.diagonal() @ signs)
        return self._formula(at, features.astype(dtype, copy=False), signs, trace)

    def _compressed(
        self, centred: CentredFactor, at: int, allowance: float
    ) -> tuple[_DrawFormula, float]:
        """The leading directions in float32, and a bound on the norm of what is left out."""
        features, signs = centred.factor.features, centred.factor.signs
        rank, tail = trim(centred.moments, allowance)
        values, vectors = np.linalg.eigh(centred.moments[:rank, :rank])
        kept, dropped, trace = split(values, allowance - tail)
        rotated = np.empty((kept, features.shape[1]), dtype=np.float32)
        rotate(features[:rank], vectors, rotated)
        return self._formula(at, rotated, signs[:kept], signs[0] * trace), tail + dropped

    def _formula(self, at: int, features: Floats, signs: Floats, trace: float) -> _DrawFormula:
        groups, linear = self._query.groups, None
        if groups is None:
            constant = -trace
        elif isinstance(groups, StratifiedGroups):
            linear, constant = groups.diagonal_terms(diagonal(features, signs))
        else:
            slope, constant = groups.diagonal_terms(trace)
            linear = slope * (diagonal(features, signs) - trace / groups.n) if slope else None
        if linear is not None:
            features = np.vstack([features, linear], dtype=features.dtype)
        return _DrawFormula(at, features, signs, constant)

    def _finish(self, formula: _DrawFormula, projections: Floats) -> None:
        _sum_squares(
            projections, formula.signs, formula.constant, self._out.draws.values[formula.at]
        )


@jit(brief=True)
def _count(flags: Bools) -> int:
    """`np.count_nonzero`, without giving up the GIL."""
    total = 0
    for i in range(len(flags)):
        total += flags[i]
    return total


@jit(brief=True)
def _sum_squares(projections: Floats, signs: Floats, constant: float, out: Floats) -> None:
    out[:] = constant
    for r in range(len(signs)):
        row, sign = projections[r], signs[r]
        for draw in range(len(out)):
            out[draw] += sign * row[draw] * row[draw]
    for r in range(len(signs), len(projections)):
        for draw in range(len(out)):
            out[draw] += projections[r, draw]
