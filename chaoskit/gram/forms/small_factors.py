"""Many feature kernels on few rows, where one `Factor` each would spend its time in Python.

One jitted loop takes the same steps for all of them, and one product in float64 makes their draws.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from math import frexp, isfinite, ldexp, sqrt
from typing import Any, NamedTuple

import numpy as np

from ...kernels.features import FeatureKernel
from ...runtime.arrays import Bools, Floats, Ints
from ...runtime.compiler import jit
from ...runtime.errors import InputError
from ..columns import own_columns
from ..units import Units
from .base import Answers, Form, Task, of_clusters
from .choice import forms_for, one_by_one
from .compression import CHEAP_PRODUCT
from .factor_loops import diagonal, thin_moments
from .factor_sums import Asked, FactorSums, centre, factor_sums
from .features import feature_form
from .products import add_squares
from .projection import residual_features
from .studentised import ScaleTerms, scale_terms, studentise

_SUMS = FactorSums._fields[:7]  # those that go to the summary


class _Stack(NamedTuple):
    """Kernel k has the features `rows[starts[k]:starts[k + 1]]`."""

    rows: Floats
    weights: Floats  #: one for each row, which become signs once the rows are scaled
    starts: Ints
    units: Floats  #: one for each kernel
    accurate: Bools


@dataclass(frozen=True)
class SmallFactors(Form):
    """The `kernels` on a `table`, projected off any `bases`, then averaged over any `units`."""

    kernels: list[FeatureKernel]
    table: Any
    units: Units | None = None
    bases: Sequence[Floats] = ()

    def answer(self, out: Answers, at: list[int]) -> Iterator[Task]:
        small, declines = {}, "fourth_power" in out.query.needs
        for k, (j, kernel) in enumerate(zip(at, self.kernels, strict=True)):
            try:
                values, weights = kernel.features(own_columns(self.table, kernel.columns))
            except InputError as error:
                raise out.blamed(error, j) from None
            if self.bases:
                values = residual_features(values.T, self.bases[k]).T
            if declines or values.size > CHEAP_PRODUCT or len(weights) > len(values):
                yield j, self._alone(values, weights)
            else:
                small[j] = values.T.copy(), weights  # the map may use its array again
        if small:
            places = np.array(list(small))
            accurate = self._evaluate(list(small.values()), out, places)
            for j in places[~accurate].tolist():
                yield j, self._alone(small[j][0].T, small[j][1])

    def of_clusters(self, units: Units) -> Form:
        return replace(self, units=units)

    def projected(self, bases: Sequence[Floats]) -> Form:
        return replace(self, bases=bases)

    def _alone(self, values: Floats, weights: Floats) -> Any:
        build = partial(feature_form, values, weights)
        return partial(of_clusters, build, self.units) if self.units else build

    def _evaluate(self, features: list[tuple[Floats, Floats]], out: Answers, at: Ints) -> Bools:
        """Fill in the coordinates `at` where that is accurate, and return which those are."""
        blocks, weights = zip(*features, strict=True)
        rows, count = np.concatenate(blocks, dtype=float), len(at)
        stack = _Stack(
            self.units.means(rows) if self.units else rows,
            np.concatenate(weights, dtype=float),
            np.fromiter(accumulate(map(len, weights), initial=0), np.intp),
            np.ones(count),
            np.zeros(count, dtype=bool),
        )
        query, n = out.query, stack.rows.shape[1]
        sums, traces = np.zeros((len(_SUMS), count)), np.zeros(count)
        terms, more = np.zeros((count, 3)), np.zeros((2 * count * query.studentised, n))
        _summarise(stack, Asked.of(query), sums, traces, more, terms)
        found = dict(zip(_SUMS, sums[:, stack.accurate], strict=True))
        out.summary.put(at[stack.accurate], unit=stack.units[stack.accurate], **found)
        if query.weights:
            projections = query.weights.project(np.concatenate([stack.rows, more]))
            _draw(stack, projections, traces, terms, at, out.draws.values)
        return stack.accurate


@forms_for.register(FeatureKernel)
def _(kernels: Mapping[int, FeatureKernel], table: Any) -> Iterator[Task]:
    if table.shape[0] > CHEAP_PRODUCT:
        yield from one_by_one(kernels, table)
    else:
        yield list(kernels), partial(SmallFactors, list(kernels.values()), table)


@jit()
def _summarise(
    stack: _Stack, asked: Asked, sums: Floats, traces: Floats, more: Floats, terms: Floats
) -> None:
    """`Factor.answer` for each kernel. If `more` has rows, they get the bootstrap-t's g and d."""
    for k in range(len(stack.units)):
        features = stack.rows[stack.starts[k] : stack.starts[k + 1]]
        signs = stack.weights[stack.starts[k] : stack.starts[k + 1]]
        stack.units[k] = _normalise(features, signs)
        own, means = centre(features, signs, asked)
        moments = thin_moments(features)
        found = factor_sums(features, signs, own, means, moments, 0.0, asked)
        varies = found.hollow_norm > 1e-6 * found.norm  # or H may be zero off its diagonal
        stack.accurate[k] = found.accurate and found.accurate_pairs and varies
        for place, value in enumerate(found[:7]):
            sums[place, k] = value
        if len(more):
            own_diagonal, squares = diagonal(features, signs), more[2 * k + 1]
            for i in range(len(squares)):
                more[2 * k, i] = own_diagonal[i]
            _add_row_squares(features, signs, moments, squares)
            terms[k, 0], terms[k, 1], terms[k, 2] = scale_terms(own_diagonal, squares)
        else:
            for r in range(len(signs)):
                traces[k] += signs[r] * moments[r, r]


@jit()
def _normalise(features: Floats, weights: Floats) -> float:
    """As `feature_form` does. Returns the unit. Features that it must look at become zero."""
    largest = 0.0
    for r in range(len(features)):
        row, root = features[r], sqrt(abs(weights[r]))
        weights[r] = -1.0 if weights[r] < 0 else 1.0
        for i in range(len(row)):
            row[i] *= root
            largest = max(largest, abs(row[i]) if isfinite(row[i]) else np.inf)
    usual = 1e-150 < largest < 1e150
    scale = ldexp(0.5, frexp(largest)[1]) if usual else 0.0
    for r in range(len(features)):
        row = features[r]
        for i in range(len(row)):
            row[i] = row[i] / scale if usual else 0.0
    return scale * scale


@jit()
def _add_row_squares(features: Floats, signs: Floats, moments: Floats, out: Floats) -> None:
    """d_i = f_iᵀSCSf_i."""
    for r in range(len(features)):
        for q in range(len(features)):
            a, b, mix = features[r], features[q], signs[r] * signs[q] * moments[r, q]
            for i in range(len(out)):
                out[i] += mix * a[i] * b[i]


@jit()
def _draw(
    stack: _Stack, projections: Floats, traces: Floats, terms: Floats, at: Ints, out: Floats
) -> None:
    """The `projections` are those of the stack's rows, and then of any g and d."""
    for k in range(len(at)):
        first, last, more = stack.starts[k], stack.starts[k + 1], len(stack.rows) + 2 * k
        if stack.accurate[k]:
            add_squares(projections[first:last], stack.weights[first:last], -traces[k], out[at[k]])
            if more < len(projections):
                own = ScaleTerms(terms[k, 0], terms[k, 1], terms[k, 2])
                studentise(out[at[k]], projections[more], projections[more + 1], own)
