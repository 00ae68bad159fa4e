"""Shared scores, H_j = Y A_j Yᵀ: the weights are projected once, then each form costs d²·B."""

from collections.abc import Sequence

import numpy as np

from ...kernels import QuadraticForm
from ...runtime.arrays import Floats, Ints, power_of_two
from ...runtime.compiler import jit
from ..summary import EPS, SINGLE_SLACK, TOLERANCE, Answers, Centring, Request
from .quadratic_stacks import stack_forms

_SINGLE_CONDITION = 30


def answer_shared(
    scores: Floats, kernels: Sequence[QuadraticForm], request: Request, answers: Answers, at: Ints
) -> Ints:
    """Answer for (d, n) `scores`. Returns the places where too much cancels for this form."""
    n, double = scores.shape[1], request.centring is Centring.DOUBLE
    column_units = power_of_two(np.abs(scores).max(axis=1))
    scores, top = scores / column_units[:, None], column_units.max()
    forms = stack_forms(kernels, column_units / top)

    means = scores.mean(axis=1)
    centred = scores - means[:, None] if double else scores
    moments = centred @ centred.T
    products, mean_values, crossed = forms.against(moments, means)
    squares, traces = _traces(products)
    wholes = squares + (2 * n * crossed + (n * mean_values) ** 2 if double else 0)
    # Under DOUBLE the hollow norm only decides a warning, so float32 serves unless it cancels.
    for points in (scores.astype(np.float32), scores)[not double :]:
        diagonals = forms.evaluate(points, points)
        hollow_squares = wholes - np.einsum("ji,ji->j", diagonals, diagonals)
        if (hollow_squares > 0.01 * wholes).all() and (wholes > 1e-4 * forms.sizes**2).all():
            break
    hollow_norms = np.sqrt(np.maximum(hollow_squares, 0))
    norms = np.sqrt(np.maximum(squares, 0)) if double else hollow_norms

    # Every term above is at most `magnitudes`, so its round-off is eps times that.
    magnitudes = forms.sizes * np.linalg.eigvalsh(moments)[-1]
    error = 16 * EPS * (magnitudes + forms.sizes * n * (means @ means))
    accurate = (error < TOLERANCE * norms) & (16 * EPS * magnitudes**2 < TOLERANCE * norms**2)
    if double:
        pairs = forms.evaluate(scores[:, : n - 1 : 2], scores[:, 1::2])
        pair_scales = np.sqrt(np.einsum("ji,ji->j", pairs, pairs) / (n // 2))
        accurate &= error < TOLERANCE * n * pair_scales
        answers.pair_scale[at[accurate]] = pair_scales[accurate]

    good = at[accurate]
    with np.errstate(over="ignore"):
        answers.unit[good] = (forms.units * top * top)[accurate]
    answers.observed[good] = (n * (n - double) * mean_values - traces)[accurate]
    answers.norm[good], answers.hollow_norm[good] = norms[accurate], hollow_norms[accurate]
    if request.fourth_power:
        answers.fourth_power[good] = _traces(products @ products)[0][accurate]
    if request.weights:
        single = not request.precise and (magnitudes <= _SINGLE_CONDITION * norms)[accurate].all()
        dtype = np.float32 if single else np.float64
        projections = request.weights.project(centred.astype(dtype)).astype(dtype, copy=False)
        values = forms.evaluate(projections, projections)
        _subtract_into(values, traces, np.where(accurate, at, -1), answers.quadratics)
        answers.slack[good] = SINGLE_SLACK if single else 0
    return at[~accurate]


@jit()
def _subtract_into(values: Floats, offsets: Floats, places: Ints, out: Floats) -> None:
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
