"""Draws for factors: many coordinates' features, stacked, meet the weights in one product."""

from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np

from ...runtime.arrays import Bools, Floats
from ...runtime.compiler import jit
from ...runtime.threads import poll
from ...runtime.vectors import LANES, load, spread, store
from ..summary import DOT_SLACK, SINGLE_SLACK, Answers, Centring, Request
from .dense import Dense
from .factor import Factor, Summary, diagonal_terms

#: Directions are dropped while their eigenvalues' norm stays below this share of ‖M‖. What they
#: add to a standardised draw has mean zero and that standard deviation.
_DROPPED_SHARE = 4e-5
_DROPPED_TAIL = 20  # standard deviations; a χ²₁ goes further with probability 6e-8
_CHEAP_PRODUCT = 2000  # rows × rank below which float64 costs less than compressing would
_SINGLE_CONDITION = 50  # trace / norm above which float32 loses too much
_STACK_BYTES = 2**26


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
        support = _count(factor.support)
        if weights.random_access and 16 * support <= weights.n and support * weights.size < 2**24:
            # Most rows share one value, so only the others' weights need multiplying.
            plan = self._whole(summary, at, np.float64)
            common = plan.rows[:, factor.support.argmin(), None]
            others = np.flatnonzero(factor.support)
            projections = (plan.rows[:, others] - common) @ weights.tile(others, np.float64)
            self._finish(plan, projections + common * weights.totals())
            return
        scale = summary.norm * self._request.balance
        if (
            self._request.precise
            or factor.features.size <= _CHEAP_PRODUCT
            or summary.trace > _SINGLE_CONDITION * scale
        ):
            plan = self._whole(summary, at, np.float64)
        else:
            if len(set(factor.signs.tolist())) > 1:
                plan, dropped = self._whole(summary, at, np.float32), 0.0
            else:
                plan, dropped = self._compressed(summary, at, _DROPPED_SHARE * scale)
            rounding = (
                DOT_SLACK * summary.norm + 2 * SINGLE_SLACK * summary.trace / _SINGLE_CONDITION
            )
            self._answers.slack[at] = (rounding + _DROPPED_TAIL * dropped) / scale
        self._waiting[plan.rows.dtype.type].append(plan)
        self._bytes += plan.rows.nbytes + 8 * len(plan.rows) * weights.size
        if self._bytes > _STACK_BYTES:
            self.flush()

    def _whole(self, summary: Summary, at: int, dtype: Any) -> _Plan:
        features, signs = summary.factor.features, summary.factor.signs
        trace = float(summary.moments.diagonal() @ signs)
        return self._plan(at, features.astype(dtype, copy=False), signs, trace)

    def _compressed(self, summary: Summary, at: int, allowance: float) -> tuple[_Plan, float]:
        """The leading directions in float32, and a bound on the norm of what is left out."""
        features, signs = summary.factor.features, summary.factor.signs
        # A Cholesky factor's last rows are tiny. Their trace bounds their norm.
        rank, tail = _trim(summary.moments, allowance / 8)
        values, vectors = np.linalg.eigh(summary.moments[:rank, :rank])
        kept, dropped, trace = _split(values, allowance - tail)
        rotated = np.empty((kept, features.shape[1]), dtype=np.float32)
        _rotate(features[:rank], vectors, rotated)
        return self._plan(at, rotated, signs[:kept], signs[0] * trace), tail + dropped

    def _plan(self, at: int, features: Floats, signs: Floats, trace: float) -> _Plan:
        if self._request.centring is not Centring.UNBIASED:
            return _Plan(at, features, signs, -trace)
        n = features.shape[1]
        slope, constant = diagonal_terms(self._request.imbalance, n, trace)
        if slope:
            linear = slope * (_diagonal(features, signs) - trace / n)
            features = np.vstack([features, linear], dtype=features.dtype)
        return _Plan(at, features, signs, constant)

    def _finish(self, plan: _Plan, projections: Floats) -> None:
        _sum_squares(projections, plan.signs, plan.constant, self._answers.quadratics[plan.at])


@jit(brief=True)
def _count(flags: Bools) -> int:
    """`np.count_nonzero`, without giving up the GIL."""
    total = 0
    for i in range(len(flags)):
        total += flags[i]
    return total


@jit(brief=True)
def _trim(moments: Floats, allowance: float) -> tuple[int, float]:
    """How many of the first rows must stay, and the trace of the others."""
    rank, tail = len(moments), 0.0
    while tail + moments[rank - 1, rank - 1] < allowance:
        rank, tail = rank - 1, tail + moments[rank - 1, rank - 1]
    return rank, tail


@jit(brief=True)
def _split(values: Floats, allowance: float) -> tuple[int, float, float]:
    """How many of the last, largest eigenvalues must stay; the others' norm; and their own sum."""
    cut, dropped, kept = 0, 0.0, 0.0
    while dropped + values[cut] ** 2 < allowance**2:
        dropped += values[cut] ** 2
        cut += 1
    for j in range(cut, len(values)):
        kept += values[j]
    return len(values) - cut, sqrt(dropped), kept


@jit()
def _rotate(features: Floats, vectors: Floats, out: Floats) -> None:
    """The last `len(out)` rows of vectorsᵀ features, in float32, four rows at a time."""
    (rank, n), last, zero = features.shape, len(out) - 1, spread(np.float32(0))
    mix, block = np.zeros((last + 4, rank), np.float32), np.empty((rank, LANES), np.float32)
    for j in range(len(out)):
        for r in range(rank):
            mix[j, r] = vectors[r, rank - len(out) + j]
    for at in range(0, n, LANES):
        for r in range(rank):
            store(block, (r, 0), load(features, (r, at)))
        for j in range(0, len(out), 4):
            a = b = c = d = zero
            for r in range(rank):
                row = load(block, (r, 0))
                a, b = a + mix[j, r] * row, b + mix[j + 1, r] * row
                c, d = c + mix[j + 2, r] * row, d + mix[j + 3, r] * row
            store(out, (min(j + 3, last), at), d)  # a row past the last is written over
            store(out, (min(j + 2, last), at), c)
            store(out, (min(j + 1, last), at), b)
            store(out, (j, at), a)


@jit()
def _diagonal(features: Floats, signs: Floats) -> Floats:
    out = np.zeros(features.shape[1])
    for r in range(len(features)):
        row, sign = features[r], signs[r]
        for i in range(len(out)):
            out[i] += sign * row[i] * row[i]
    return out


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
