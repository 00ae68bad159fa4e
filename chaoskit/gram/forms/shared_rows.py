"""What shared scores must work out row by row: the features' shape, and the bootstrap-t's scale."""

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.compiler import jit
from ..weights.base import Weights
from .packed import pack, pair_products
from .quadratic_stacks import FormStack
from .shape import shape_of
from .studentised import ScaleTerms, scale_terms, studentise


def shapes(
    forms: FormStack, centred: Floats, means: Floats, diagonals: Floats, squares: Floats
) -> Floats:
    """The two numbers of `forms.shape` for each form, from the diagonals of H and ‖PHP‖²."""
    moments, shifts = centred @ centred.T, forms.times(np.tile(means, (len(diagonals), 1)))
    diagonals = diagonals - 2 * shifts @ centred - (shifts @ means)[:, None]
    thirds = forms.times(diagonals @ centred.T)
    return _each_shape(diagonals, np.einsum("ja,ja->j", thirds @ moments, thirds), squares)


@jit()
def _each_shape(diagonals: Floats, along: Floats, squares: Floats) -> Floats:
    out = np.empty((2, len(along)))
    for j in range(len(along)):
        out[0, j], out[1, j] = shape_of(diagonals[j], along[j], squares[j])
    return out


def studentise_forms(
    forms: FormStack, scores: Floats, moments: Floats, weights: Weights, draws: Floats
) -> Floats:
    """Turn each wᵀM_j w into the bootstrap-t's draw. Returns how far each form's errors grow.

    Row i has g_i = y_iᵀA y_i and d_i = y_iᵀACA y_i. If the forms outnumber the products of two
    scores, it is cheaper to resample those products than g and d themselves.
    """
    stacks, d = (forms, forms.squared(moments)), len(scores)
    rows = [own.evaluate(scores, scores).astype(scores.dtype, copy=False) for own in stacks]
    if d * (d + 1) // 2 < 2 * len(draws):
        products = weights.project(pair_products(scores, scores)).astype(scores.dtype, copy=False)
        sums = [pack(own.matrices()).astype(scores.dtype) @ products for own in stacks]
    else:
        sums = [weights.project(own) for own in rows]
    return _studentise_each(draws, *rows, *sums)


@jit(reorder=True)
def _studentise_each(
    draws: Floats, diagonals: Floats, squares: Floats, diagonal_sums: Floats, square_sums: Floats
) -> Floats:
    growth, (diagonal, shares) = np.ones(len(draws)), np.empty((2, squares.shape[1]))
    for j in range(len(draws)):
        total = 0.0
        for i in range(len(shares)):
            diagonal[i], shares[i] = diagonals[j, i], squares[j, i]
            total += shares[i]
        if total > 0:
            slope, offset, floor = scale_terms(diagonal, shares)
            terms = ScaleTerms(slope / total, offset, floor)
            growth[j] = studentise(draws[j], diagonal_sums[j], square_sums[j], terms)
    return growth
