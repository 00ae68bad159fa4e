"""Draws for factors: many coordinates' features, stacked, meet the weights in one product."""

from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.compiler import jit
from ..runtime.threads import poll
from .dense import Dense
from .factor import Factor, Summary, diagonal_terms
from .questions import SINGLE_SLACK, Answers, Centring, Request

#: Directions are dropped while their eigenvalues' norm stays below this share of ‖M‖. What they
#: add to a standardised draw has mean zero and that standard deviation.
_DROPPED_SHARE = 4e-5
_DROPPED_TAIL = 20  # standard deviations; a χ²₁ goes further with probability 6e-8
_CHEAP_PRODUCT = 2000  # rows × rank below which float64 costs less than compressing would
_SINGLE_CONDITION = 50  # trace / norm above which float32 loses too much
_STACK_BYTES = 2**26
_BLOCK = 512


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
        support = np.count_nonzero(factor.support)
        if weights.random_access and 16 * support <= weights.n and support * weights.size < 2**24:
            # Most rows share one value, so only the others' weights need multiplying.
            plan = self._plan(at, factor.features, factor.signs)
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
            plan = self._plan(at, factor.features, factor.signs)
        else:
            features, signs, dropped = _compress(summary, _DROPPED_SHARE * scale)
            rounding = SINGLE_SLACK * summary.trace / _SINGLE_CONDITION
            self._answers.slack[at] = (2 * rounding + _DROPPED_TAIL * dropped) / scale
            plan = self._plan(at, features, signs)
        self._waiting[plan.rows.dtype.type].append(plan)
        self._bytes += plan.rows.nbytes + 8 * len(plan.rows) * weights.size
        if self._bytes > _STACK_BYTES:
            self.flush()

    def _plan(self, at: int, features: Floats, signs: Floats) -> _Plan:
        own, trace = _diagonal(features, signs)
        if self._request.centring is not Centring.UNBIASED:
            return _Plan(at, features, signs, -trace)
        slope, constant = diagonal_terms(self._request.imbalance, len(own), trace)
        if slope:
            features = np.vstack([features, slope * (own - trace / len(own))], dtype=features.dtype)
        return _Plan(at, features, signs, constant)

    def _finish(self, plan: _Plan, projections: Floats) -> None:
        _sum_squares(projections, plan.signs, plan.constant, self._answers.quadratics[plan.at])


def _compress(summary: Summary, allowance: float) -> tuple[Floats, Floats, float]:
    """Leading directions in float32, their signs, and the norm of the eigenvalues left out."""
    features, signs = summary.factor.features, summary.factor.signs
    if len(set(signs.tolist())) > 1:
        return features.astype(np.float32), signs, 0.0
    rotated, dropped = _rotate(features, *np.linalg.eigh(summary.moments), allowance)
    return rotated, signs[: len(rotated)], dropped


@jit()
def _rotate(
    features: Floats, values: Floats, vectors: Floats, allowance: float
) -> tuple[Floats, float]:
    rank, n = features.shape
    cut, dropped = 0, 0.0
    while dropped + values[cut] ** 2 < allowance**2:
        dropped += values[cut] ** 2
        cut += 1
    out = np.zeros((rank - cut, n), dtype=np.float32)
    padded = rank + -rank % 4
    block, mix = np.zeros((padded, _BLOCK), np.float32), np.zeros(padded, np.float32)
    for start in range(0, n, _BLOCK):
        for r in range(rank):
            source, copy = features[r, start : start + _BLOCK], block[r]
            for i in range(len(source)):
                copy[i] = source[i]
        for j in range(cut, rank):
            target = out[j - cut, start : start + _BLOCK]
            for r in range(rank):
                mix[r] = vectors[r, j]
            for r in range(0, rank, 4):
                a, b, c, d = block[r], block[r + 1], block[r + 2], block[r + 3]
                p, q, s, t = mix[r], mix[r + 1], mix[r + 2], mix[r + 3]
                for i in range(len(target)):
                    target[i] += p * a[i] + q * b[i] + s * c[i] + t * d[i]
    return out, sqrt(dropped)


@jit(reorder=True)
def _diagonal(features: Floats, signs: Floats) -> tuple[Floats, float]:
    out, trace = np.zeros(features.shape[1]), 0.0
    for r in range(len(features)):
        row, sign = features[r], signs[r]
        for i in range(len(out)):
            out[i] += sign * row[i] * row[i]
    for i in range(len(out)):
        trace += out[i]
    return out, trace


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
