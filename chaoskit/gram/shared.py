"""Shared scores, H_j = Y A_j Yᵀ: the weights are projected once, then each form costs d²·B."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..kernels import QuadraticForm
from ..runtime.arrays import Floats, Ints, power_of_two
from ..runtime.compiler import jit
from .packed import bilinear_forms, low_rank_forms, pack
from .questions import SINGLE_SLACK, TOLERANCE, Answers, Centring, Request

_EPS = float(np.finfo(np.float64).eps)
_SINGLE_CONDITION = 30
_WORTH_PACKING = 12  # forms; packing the scores costs about as much as that many products


def answer_shared(
    scores: Floats, forms: Sequence[QuadraticForm], request: Request, answers: Answers, at: Ints
) -> Ints:
    """Answer for (d, n) `scores`. Returns the places where too much cancels for this form."""
    d, n = scores.shape
    column_units = power_of_two(np.abs(scores).max(axis=1))
    scores, top = scores / column_units[:, None], column_units.max()
    matrices = np.array([form.coefficients for form in forms])
    units, sizes = _rescale(matrices, column_units / top)
    evaluate = _evaluator(forms, matrices, column_units / top, units, sizes)

    double = request.centring is Centring.DOUBLE
    means = scores.mean(axis=1)
    centred = scores - means[:, None] if double else scores
    moments = centred @ centred.T
    products = (matrices.reshape(-1, d) @ moments).reshape(matrices.shape)
    squares, traces = _traces(products)
    shifts = matrices @ means
    mean_values = shifts @ means
    wholes = squares
    if double:
        wholes = (
            squares + 2 * n * ((shifts @ moments) * shifts).sum(axis=1) + (n * mean_values) ** 2
        )
    # Under DOUBLE the hollow norm only decides a warning, so float32 serves unless it cancels.
    for points in (scores.astype(np.float32), scores)[not double :]:
        diagonals = evaluate(points, points)
        hollow_squares = wholes - np.einsum("ji,ji->j", diagonals, diagonals)
        if (hollow_squares > 0.01 * wholes).all() and (wholes > 1e-4 * sizes**2).all():
            break
    hollow_norms = np.sqrt(np.maximum(hollow_squares, 0))
    norms = np.sqrt(np.maximum(squares, 0)) if double else hollow_norms

    # Every term above is at most `magnitudes`, so its round-off is eps times that.
    magnitudes = sizes * np.linalg.norm(moments, 2)
    error = 16 * _EPS * (magnitudes + sizes * n * (means @ means))
    accurate = (error < TOLERANCE * norms) & (16 * _EPS * magnitudes**2 < TOLERANCE * norms**2)
    if double:
        pairs = evaluate(scores[:, : n - 1 : 2], scores[:, 1::2])
        pair_scales = np.sqrt(np.einsum("ji,ji->j", pairs, pairs) / (n // 2))
        accurate &= error < TOLERANCE * n * pair_scales
        answers.pair_scale[at[accurate]] = pair_scales[accurate]

    good = at[accurate]
    with np.errstate(over="ignore"):
        answers.unit[good] = (units * top * top)[accurate]
    answers.observed[good] = (n * (n - double) * mean_values - traces)[accurate]
    answers.norm[good], answers.hollow_norm[good] = norms[accurate], hollow_norms[accurate]
    if request.fourth_power:
        answers.fourth_power[good] = _traces(products @ products)[0][accurate]
    if request.weights:
        single = not request.precise and (magnitudes <= _SINGLE_CONDITION * norms)[accurate].all()
        dtype = np.float32 if single else np.float64
        projections = request.weights.project(centred.astype(dtype)).astype(dtype, copy=False)
        values = evaluate(projections, projections)
        _subtract_into(values, traces, np.where(accurate, at, -1), answers.quadratics)
        answers.slack[good] = SINGLE_SLACK if single else 0
    return at[~accurate]


def _evaluator(
    forms: Sequence[QuadraticForm], matrices: Floats, scales: Floats, units: Floats, sizes: Floats
) -> Callable[[Floats, Floats], Floats]:
    """The cheapest function from two (d, m) arrays to every rescaled form's m values."""
    factors = [form.factors for form in forms if form.factors]
    ranks = [len(values) for values, _ in factors]
    if len(factors) == len(forms) and 3 * sum(ranks) <= len(forms) * len(scales) and sizes.all():
        rows = np.hstack([vectors for _, vectors in factors]).T * scales
        weights = np.concatenate([values for values, _ in factors]) / np.repeat(units, ranks)
        rows *= np.sqrt(np.abs(weights))[:, None]
        starts = np.cumsum([0, *ranks])
        if (
            np.add.reduceat((rows**2).sum(axis=1), starts[:-1]) < 16 * sizes
        ).all():  # no cancelling
            return partial(low_rank_forms, rows, np.sign(weights), starts)
    return partial(
        bilinear_forms, matrices, pack(matrices) if len(forms) >= _WORTH_PACKING else None
    )


@jit()
def _subtract_into(values: Floats, offsets: Floats, places: Ints, out: Floats) -> None:
    for j in range(len(places)):
        for draw in range(values.shape[1] if places[j] >= 0 else 0):
            out[places[j], draw] = values[j, draw] - offsets[j]


@jit(reorder=True)
def _rescale(matrices: Floats, column_units: Floats) -> tuple[Floats, Floats]:
    """Fold the columns' units into each matrix and bring its entries to at most 1.

    Returns the divisors and the new Frobenius norms. A matrix that underflows is set to zero.
    """
    p, d, _ = matrices.shape
    units, sizes = np.ones(p), np.zeros(p)
    for j in range(p):
        total = 0.0
        for a in range(d):
            for b in range(d):
                matrices[j, a, b] *= column_units[a] * column_units[b]
                total += abs(matrices[j, a, b])
        scale = 1 / total if total > 1e-250 else 0.0
        flat, square = matrices[j].reshape(d * d), 0.0
        for i in range(d * d):
            flat[i] *= scale
            square += flat[i] * flat[i]
        units[j], sizes[j] = total, np.sqrt(square)
    return units, sizes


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
