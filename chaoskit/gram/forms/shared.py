"""Shared scores: many quadratic forms H_j = Y A_j Yᵀ in the same (n, d) scores Y.

With C = YᵀY, which is only d × d,

    tr H_j = tr (A_j C),        ‖H_j‖² = tr (A_j C)²,        wᵀH_j w = zᵀA_j z  for z = Yᵀw.

So the weights are projected once, and B draws of each form then cost d²·B. Subtracting each
score's mean turns H_j into the double-centred P H_j P.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...kernels import QuadraticForm
from ...runtime.arrays import Bools, Floats, Ints, power_of_two
from ...runtime.compiler import jit
from ..query import SHAPE, Centring
from ..summary import Evaluation
from ..units import Units
from .accuracy import ROUND_OFF, SINGLE_SLACK, ErrorBound
from .base import Answers, Form, Separate, Task, of_clusters, projected
from .choice import by_columns, form_of, forms_for
from .features import feature_form
from .projection import residual_features
from .quadratic_stacks import FormStack, stack_forms
from .shared_rows import shapes, studentise_forms

_SINGLE_CONDITION = 30  # largest term / norm above which float32 loses too much


@dataclass(frozen=True)
class SharedScores(Form):
    """`scores` is Yᵀ. `refine(kernel)` builds a more exact form for one of the `kernels`."""

    scores: Floats
    kernels: Sequence[QuadraticForm]
    refine: Callable[[QuadraticForm], Form]

    def answer(self, out: Answers, at: Ints) -> Iterable[Task]:
        accurate = _evaluate(self.scores, self.kernels, out, at)
        left = np.flatnonzero(~accurate).tolist()
        return [(int(at[k]), partial(self.refine, self.kernels[k])) for k in left]

    def of_clusters(self, units: Units) -> Form:
        refine = partial(of_clusters, self.refine, units)
        return replace(self, scores=units.means(self.scores), refine=refine)

    def projected(self, bases: Sequence[Floats]) -> Form:
        if all(basis is bases[0] for basis in bases):
            refine = partial(projected, self.refine, bases[:1])
            return replace(self, scores=residual_features(self.scores, bases[0]), refine=refine)
        pairs = zip(self.kernels, bases, strict=True)
        return Separate([partial(projected, self._by_features, [b], own) for own, b in pairs])

    def _by_features(self, kernel: QuadraticForm) -> Form:
        values, weights = kernel.features(self.scores.T)
        return feature_form(values, weights) if len(weights) else self.refine(kernel)


@forms_for.register(QuadraticForm)
def _(kernels: Mapping[int, QuadraticForm], table: Any) -> Iterator[Task]:
    for rows, members in by_columns(kernels, table):
        alone, (width, n) = partial(_alone, rows.T), rows.shape
        shared = {j: kernels[j] for j in members if len(kernels[j].coefficients) == width <= n}
        yield from ((j, partial(alone, kernels[j])) for j in members if j not in shared)
        if shared:
            yield np.array(list(shared)), partial(SharedScores, rows, list(shared.values()), alone)


def _alone(x: Floats, kernel: QuadraticForm) -> Form:
    kernel.require_width(x.shape[1])
    return form_of(kernel, x)


def _evaluate(scores: Floats, kernels: Sequence[QuadraticForm], out: Evaluation, at: Ints) -> Bools:
    """Fill in the coordinates `at`, except where too much cancels. Returns which it filled in."""
    query, n = out.query, scores.shape[1]
    double = query.centring is Centring.DOUBLE
    column_units = power_of_two(np.abs(scores).max(axis=1))
    scores, top = scores / column_units[:, None], column_units.max()
    forms = stack_forms(kernels, column_units / top)

    means = scores.mean(axis=1)
    centred = scores - means[:, None] if double else scores
    moments = centred @ centred.T
    products, mean_values, crossed = forms.against(moments, means)
    squares, traces = _traces(products)
    # YᵀY was C + n·mmᵀ before centring, for the means m.
    wholes = squares + (2 * n * crossed + (n * mean_values) ** 2 if double else 0)
    raw_traces = traces + n * mean_values * double
    hollow_norms, diagonals = _hollow_norms(forms, scores, wholes, "pair_scale" in query.needs)
    norms = np.sqrt(np.maximum(squares, 0)) if double else hollow_norms

    largest_terms = forms.sizes * np.linalg.eigvalsh(moments)[-1]
    error = ErrorBound(largest_terms, forms.sizes * n * (means @ means))
    accurate, more = error.allows_norm(norms), {"hollow_norm": hollow_norms, "trace": raw_traces}
    if query.divides_by_hollow_norm:
        uncentred = ErrorBound(largest_terms + forms.sizes * n * (means @ means), 0)
        accurate &= uncentred.allows_norm(hollow_norms)
    if query.needs_shape:
        lost = 0 if double else 2 * n * crossed - (n * mean_values) ** 2
        centred_squares = np.where(squares - lost > ROUND_OFF * wholes, squares - lost, 0)
        found = shapes(forms, scores - means[:, None], means, diagonals, centred_squares)
        more |= zip(SHAPE, found, strict=True)
    if "pair_scale" in query.needs:
        pairs = forms.evaluate(scores[:, : n - 1 : 2], scores[:, 1::2])
        more["pair_scale"] = np.sqrt(np.einsum("ji,ji->j", pairs, pairs) / (n // 2))
        accurate &= error.allows(n * more["pair_scale"])
    if "fourth_power" in query.needs:
        more["fourth_power"] = _traces(products @ products)[0]
    with np.errstate(over="ignore"):
        more |= {"unit": forms.units * top * top, "observed": n * n * mean_values - raw_traces}
    kept = {name: values[accurate] for name, values in more.items()}
    out.summary.put(at[accurate], norm=norms[accurate], **kept)

    if query.weights:
        single = not query.precise and (largest_terms <= _SINGLE_CONDITION * norms)[accurate].all()
        dtype = np.float32 if single else np.float64
        projections = query.weights.project(centred.astype(dtype)).astype(dtype, copy=False)
        values = forms.evaluate(projections, projections)
        offsets, growth = traces, np.ones(len(at))
        if query.studentised:
            values, offsets = values.astype(np.float64, copy=False), np.zeros(len(at))
            growth = studentise_forms(forms, centred.astype(dtype), moments, query.weights, values)
        _subtract_into(values, offsets, np.where(accurate, at, -1), out.draws.values)
        out.draws.slack[at[accurate]] = SINGLE_SLACK * growth[accurate] if single else 0
    return accurate


def _hollow_norms(
    forms: FormStack, scores: Floats, wholes: Floats, roughly: bool
) -> tuple[Floats, Floats]:
    """√(‖H‖² − Σ H[i, i]²), where `wholes` are the ‖H‖²; and the (p, n) diagonals.

    Beside the pair scale this norm only decides a warning, so it may be found `roughly`: in
    float32, unless the difference cancels.
    """
    for points in (scores.astype(np.float32), scores) if roughly else (scores,):
        diagonals = forms.evaluate(points, points)
        squares = wholes - np.einsum("ji,ji->j", diagonals, diagonals)
        if (squares > 0.01 * wholes).all() and (wholes > 1e-4 * forms.sizes**2).all():
            break
    return np.sqrt(np.maximum(squares, 0)), diagonals


@jit()
def _subtract_into(values: Floats, offsets: Floats, places: Ints, out: Floats) -> None:
    """out[places[j]] = values[j] − offsets[j], except where the place is −1."""
    for j in range(len(places)):
        if places[j] >= 0:
            row, target, offset = values[j], out[places[j]], offsets[j]
            for draw in range(len(row)):
                target[draw] = row[draw] - offset


@jit(reorder=True)
def _traces(products: Floats) -> tuple[Floats, Floats]:
    """tr(X²) and tr(X) for each matrix X."""
    p, d, _ = products.shape
    squares, traces = np.zeros(p), np.zeros(p)
    for j in range(p):
        matrix, square = products[j], 0.0
        for a in range(d):
            traces[j] += matrix[a, a]
            for b in range(a):
                square += matrix[a, b] * matrix[b, a]
            square += matrix[a, a] ** 2 / 2
        squares[j] = 2 * square
    return squares, traces
