"""The RBF kernel on many single columns of two pooled groups, without the GIL.

Column by column, `radial_form` and `Factor` run a fifth of their time in Python, which only
one thread can do at once. Here one jitted loop takes the same steps, from the median to the rows
that meet the weights. It hands back each column that needs any other step.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import frexp, ldexp
from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Floats, Ints, aligned_empty
from ....runtime.compiler import jit
from ....runtime.threads import poll
from ...query import GramQuery
from ...two_groups import GroupTerms, TwoGroups
from ...units import Units
from ..base import Answers, Form, Task
from ..compression import DROPPED_SHARE, rotate, single_slack, split, suits_single, trim
from ..eigen import symmetric_eigen
from ..factor_loops import BLAS_RANK, pooled_sums, row_means, subtract_means, thin_moments
from ..row_stack import RowStack, claim_rows, empty_stack, multiply
from . import form
from .form import LEAST_TRACE, WIDEST_SPAN, RadialMatrix, known_residual, radial_form
from .loops import extend_cholesky, start_cholesky
from .median import median_gap
from .pooled import PooledSample, find_anchor, find_runs, find_support, locate

_SINGLE_ROWS = 128  # of a product in float32, so that they stay in cache
_DOUBLE_BYTES = 2**25  # of one in float64, which must first unpack the weights

# What became of a column: it is answered, or needs all the general steps, or has a factor whose
# sums BLAS should take, or has no factor within the limit on the rank.
_DONE, _GENERAL, _HIGH_RANK, _NO_FACTOR = range(4)


class _Columns(NamedTuple):
    """p columns of m values."""

    values: Floats  #: (p, m)
    ordered: Floats  #: (p, m) the same, sorted
    bandwidths: Floats  #: (p,) zero stands for the median, until that is found
    ones: Floats  #: (m + 1,)
    tolerance: float
    room: Floats  #: (most rows, m) for one factor at a time


class _Answers(NamedTuple):
    """The arrays of an `Evaluation`, and the rows that are yet to be added to its draws."""

    observed: Floats
    norms: Floats
    draws: Floats
    slack: Floats
    single: RowStack
    double: RowStack
    precise: bool


def suits_batch(query: GramQuery) -> bool:
    groups = query.groups
    return isinstance(groups, TwoGroups) and groups.n <= form.PILOT_SIZE and bool(query.weights)


@dataclass(frozen=True)
class RadialBatch(Form):
    """The rows of `values` are all the coordinates. A bandwidth of None is the median distance."""

    values: Floats
    bandwidths: Sequence[float | None]

    def answer(self, out: Answers, at: slice) -> Iterator[Task]:
        return _evaluate(self.values, self.bandwidths, out)

    def of_clusters(self, units: Units) -> Form:
        raise AssertionError("a batch is chosen only for rows that are not clustered")


def _evaluate(values: Floats, bandwidths: Sequence[float | None], out: Answers) -> Iterator[Task]:
    (count, m), groups, weights = values.shape, out.query.groups, out.query.weights
    assert isinstance(groups, TwoGroups) and weights
    given, tolerance = np.array([own or 0.0 for own in bandwidths]), form.first_tolerance(m)
    room = aligned_empty(min(m + 1, form.rank_limit(m, smooth=True)), m)
    columns = _Columns(values, np.sort(values), given, np.ones(m + 1), tolerance, room)
    spare, most = BLAS_RANK + 1, _DOUBLE_BYTES // (8 * (m + weights.size))
    stacks = (
        empty_stack(_SINGLE_ROWS + spare, m, np.float32),
        empty_stack(min(max(most, _SINGLE_ROWS), count * spare) + spare, m, np.float64),
    )
    summary, draws, j = out.summary, out.draws, 0
    answers = _Answers(
        summary.observed, summary.norm, draws.values, draws.slack, *stacks, out.query.precise
    )
    while j < count:
        poll()
        j, fate, features, residual = _advance(columns, j, groups.terms, answers)
        if fate != _DONE:
            yield j - 1, partial(_form, columns, j - 1, fate, features, residual)
        for stack in stacks:
            if j == count or stack.filled[0] + spare > len(stack.rows):
                multiply(stack, weights, draws.values, everything=j == count)


def _form(columns: _Columns, j: int, fate: int, features: Floats, residual: float) -> Form:
    sample = PooledSample(columns.values[j, None], columns.ordered[j])
    bandwidth = float(columns.bandwidths[j]) or None
    if fate == _GENERAL:
        return radial_form(sample, bandwidth, 2, paired=False)
    matrix = RadialMatrix.of(sample, bandwidth, 2, paired=False)
    assert matrix
    if fate == _NO_FACTOR:
        return matrix.dense()
    return matrix.finished(features.copy(), residual, columns.tolerance)


@jit()
def _advance(
    columns: _Columns, j: int, groups: GroupTerms, out: _Answers
) -> tuple[int, int, Floats, float]:
    """Answer from column j on, until a stack is full or one is not `_DONE`.

    Returns the next column's number, and what `_factorise` found of the last.
    """
    while True:
        fate, features, residual = _factorise(columns, j)
        if fate == _DONE and len(features):
            fate = _answer(features, columns.ones[: len(features)], residual, groups, out, j)
        j += 1
        single, double = out.single, out.double
        free = min(len(single.rows) - single.filled[0], len(double.rows) - double.filled[0])
        if fate != _DONE or j == len(columns.values) or free <= BLAS_RANK:
            return j, fate, features, residual


@jit()
def _factorise(columns: _Columns, j: int) -> tuple[int, Floats, float]:
    """`RadialMatrix.factor`: the column's fate, its features if it has any, and their residual."""
    points, room, m = columns.values[j : j + 1], columns.room, columns.values.shape[1]
    anchor, tied = find_anchor(points)
    _, count, largest = find_support(points, anchor, False)
    if count < 2:
        return _DONE, room[:0], 0.0
    values, ends = find_runs(columns.ordered[j])
    if not columns.bandwidths[j]:
        columns.bandwidths[j] = median_gap(values, ends)
    bandwidth, counts = columns.bandwidths[j], columns.ones[:m]
    unit = ldexp(0.5, frexp(bandwidth)[1])
    if not (largest < WIDEST_SPAN * unit and bandwidth < np.inf):
        return _GENERAL, room[:0], 0.0
    if tied and 4 * len(values) <= m:
        points, counts = np.empty((1, len(values))), np.empty(len(values))
        room = np.empty((min(len(room), len(values) + 1), len(values)))
        for k in range(len(values)):
            points[0, k], counts[k] = values[k], ends[k + 1] - ends[k]
    shape = (unit / bandwidth) * (unit / bandwidth) / 2, 2, 1.0
    points, residuals, trace = start_cholesky(points, counts, anchor, unit, shape, room[0])
    if not trace > LEAST_TRACE:
        return _NO_FACTOR, room[:0], 0.0
    pivots, target = np.empty(len(room), dtype=np.int64), columns.tolerance * trace
    rank, residual = extend_cholesky(points, counts, shape, room, residuals, pivots, 1, target)
    fate = _NO_FACTOR if residual > target else _HIGH_RANK if rank > BLAS_RANK else _DONE
    if fate == _DONE and len(counts) < m:
        _take(room[:rank], locate(values, columns.values[j]), columns.room)
        room = columns.room
    return fate, room[:rank], known_residual(residual, trace)


@jit()
def _take(features: Floats, places: Ints, out: Floats) -> None:
    for r in range(len(features)):
        row, target = features[r], out[r]
        for i in range(len(places)):
            target[i] = row[np.uint64(places[i])]


@jit()
def _answer(
    features: Floats, signs: Floats, residual: float, groups: GroupTerms, out: _Answers, j: int
) -> int:
    """`Factor.answer`: the column's summary, its rows in a stack, and its draws' constant."""
    means = row_means(features)
    subtract_means(features, means)
    moments = thin_moments(features)
    sums = pooled_sums(features, signs, means, moments, groups, residual)
    if not sums.accurate:
        return _GENERAL
    out.observed[j], out.norms[j], trace = sums.observed, sums.norm, sums.trace
    scale = sums.norm * (1 - groups.mean_label * groups.mean_label)
    if out.precise or not suits_single(features.size, trace, scale):
        for r in range(len(features)):
            row, target = features[r], out.double.rows[out.double.filled[0] + r]
            for i in range(len(row)):
                target[i] = row[i]
        claim_rows(out.double, len(features), j, trace, groups)
    else:
        rank, tail = trim(moments, DROPPED_SHARE * scale)
        values, vectors = symmetric_eigen(moments, rank)
        kept, dropped, trace = split(values, DROPPED_SHARE * scale - tail)
        first = out.single.filled[0]
        rotate(features[:rank], vectors, out.single.rows[first : first + kept])
        claim_rows(out.single, kept, j, trace, groups)
        out.slack[j] = single_slack(sums.norm, sums.trace, tail + dropped, scale)
    for draw in range(out.draws.shape[1]):
        out.draws[j, draw] = groups.share * trace
    return _DONE
