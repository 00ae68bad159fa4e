"""Draws for factors: many coordinates' features, stacked, meet the weights in one product."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.compiler import jit
from ..runtime.threads import poll
from .dense import Dense
from .factor import Factor, Summary, diagonal, diagonal_terms
from .questions import SINGLE_SLACK, Answers, Centring, Request

#: Directions are dropped while their eigenvalues' norm stays below this share of ‖M‖. What they
#: add to a standardised draw has mean zero and that standard deviation.
_DROPPED_SHARE = 2e-5
_DROPPED_TAIL = 40  # standard deviations; a χ²₁ goes further with probability 3e-14
_CHEAP_PRODUCT = 6000  # rows × rank below which float64 costs less than compressing would
_SINGLE_CONDITION = 50  # trace / norm above which float32 loses too much
_STACK_BYTES = 2**28


@dataclass(frozen=True)
class _Plan:
    """Draws are Σ signs·z² + constant, with z = rows @ w. A row beyond `signs` enters linearly."""

    at: int
    rows: Floats
    signs: Floats
    constant: float


class FactorStack:
    """Takes forms one at a time and fills `answers`. Call `flush` after the last."""

    def __init__(self, request: Request, answers: Answers) -> None:
        self._request, self._answers = request, answers
        self._waiting: dict[Any, list[_Plan]] = {np.float32: [], np.float64: []}
        self._bytes = 0

    def add(self, form: Factor | Dense | None, at: int) -> None:
        """Answer for coordinate `at`, in a more exact form if need be. None is a zero matrix."""
        poll()
        while isinstance(form, Factor):
            if summary := form.summarise(self._request, self._answers, at):
                self._queue(summary, at)
                return
            form = form.refine()
        if form is not None:
            form.answer(self._request, self._answers, at)

    def flush(self) -> None:
        for plans in self._waiting.values():
            if plans and (weights := self._request.weights):
                rows = plans[0].rows if len(plans) == 1 else np.vstack([p.rows for p in plans])
                projections, first = weights.project(rows), 0
                for plan in plans:
                    self._finish(plan, projections[first : first + len(plan.rows)])
                    first += len(plan.rows)
            plans.clear()
        self._bytes = 0

    def _queue(self, summary: Summary, at: int) -> None:
        weights, factor = self._request.weights, summary.factor
        if weights is None:
            return
        if weights.held is not None and 6 * np.count_nonzero(factor.support) <= weights.n:
            # Most rows share one value, so only the others' weights need multiplying.
            plan = self._plan(at, factor.features, factor.signs)
            common = plan.rows[:, factor.support.argmin(), None]
            others = np.flatnonzero(factor.support)
            projections = (plan.rows[:, others] - common) @ weights.held[others].astype(np.float64)
            self._finish(plan, projections + common * weights.totals())
            return
        scale = summary.norm * self._request.balance
        if (
            self._request.precise
            or factor.features.size <= _CHEAP_PRODUCT
            or summary.moments.trace() > _SINGLE_CONDITION * scale
        ):
            plan = self._plan(at, factor.features, factor.signs)
        else:
            features, signs, dropped = _compress(summary, _DROPPED_SHARE * scale)
            self._answers.slack[at] = SINGLE_SLACK + _DROPPED_TAIL * dropped / scale
            plan = self._plan(at, features, signs)
        self._waiting[plan.rows.dtype.type].append(plan)
        self._bytes += plan.rows.nbytes + 8 * len(plan.rows) * weights.size
        if self._bytes > _STACK_BYTES:
            self.flush()

    def _plan(self, at: int, features: Floats, signs: Floats) -> _Plan:
        own = diagonal(features, signs)
        if self._request.centring is not Centring.UNBIASED:
            return _Plan(at, features, signs, -own.sum())
        slope, constant = diagonal_terms(self._request, own)
        if slope:
            features = np.vstack([features, slope * (own - own.mean())], dtype=features.dtype)
        return _Plan(at, features, signs, constant)

    def _finish(self, plan: _Plan, projections: Floats) -> None:
        _sum_squares(projections, plan.signs, plan.constant, self._answers.quadratics[plan.at])


def _compress(summary: Summary, allowance: float) -> tuple[Floats, Floats, float]:
    """Leading directions in float32, their signs, and the norm of the eigenvalues left out."""
    features, signs = summary.factor.features, summary.factor.signs
    if signs.min() != signs.max():
        return features.astype(np.float32), signs, 0.0
    values, vectors = np.linalg.eigh(summary.moments)
    tails = np.sqrt(np.cumsum(values**2))
    cut = int(np.searchsorted(tails, allowance))
    rotated = (vectors[:, cut:].T @ features).astype(np.float32)
    return rotated, signs[cut:], tails[cut - 1] if cut else 0.0


@jit()
def _sum_squares(projections: Floats, signs: Floats, constant: float, out: Floats) -> None:
    out[:] = constant
    for r in range(len(signs)):
        row, sign = projections[r], signs[r]
        for draw in range(len(out)):
            out[draw] += sign * row[draw] * row[draw]
    for r in range(len(signs), len(projections)):
        for draw in range(len(out)):
            out[draw] += projections[r, draw]
