"""A Gram matrix projected off a fitted model's scores: AHAᵀ, with A = S·D·(I − Π) and Π = QᵀQ.

The rows of the (k, n) *basis* Q are orthonormal, and span the scores. I − Π gives each feature's
residuals from a regression on the scores, whose mean an error in the fit does not move at first
order. If nothing but round-off is left, the kernel was a function of the scores, and is untestable.

Residuals are smaller than the errors that they stand for, so a test on them alone rejects too
often. D, the diagonal of 1/(1 − Π_ii), gives each row its residual from a fit to the other rows.
S multiplies their mean by √(1 − k/n). If all rows have the same leverage, that restores the ratio
of the squared sum to the sum of squares. Both corrections vanish as n grows.
"""

from collections.abc import Callable
from math import sqrt

import numpy as np

from ...runtime.arrays import Floats, power_of_two, spans
from ...runtime.threads import poll
from .accuracy import ROUND_OFF

Tile = Callable[[slice, slice], Floats]


def residual_features(features: Floats, basis: Floats) -> Floats:
    """For (r, n) features. A feature that the scores span becomes exactly zero."""
    residuals = features - (features @ basis.T) @ basis
    spanned = np.abs(residuals).max(axis=1) <= 1e3 * ROUND_OFF * np.abs(features).max(axis=1)
    residuals[spanned] = 0
    stretch, share = _corrections(basis)
    residuals *= stretch
    residuals -= share * residuals.sum(axis=1, keepdims=True)
    return residuals


def _corrections(basis: Floats) -> tuple[Floats, float]:
    """The diagonal of D, and the share of a feature's sum that S takes from each row."""
    k, n = basis.shape
    return 1 / (1 - np.einsum("ki,ki->i", basis, basis)), (1 - sqrt(1 - k / n)) / n


def projected_tile(tile: Tile, basis: Floats) -> Tile | None:
    """None if the matrix is zero.

    A is D(I − LᵀR), where L and R are Q with one more row. So AHAᵀ is D(H − LᵀB − BᵀL)D, with
    B = RH − RHRᵀL/2.
    """
    n, (stretch, share) = basis.shape[1], _corrections(basis)
    taken = np.vstack([basis, stretch - (basis @ stretch) @ basis])
    placed = np.vstack([basis, share / stretch])
    product, norms = np.zeros(taken.shape), []
    for rows in spans(n, 256):
        for columns in spans(n, 1024, rows.start):  # the upper triangle, and its mirror image
            poll()
            block = np.asarray(tile(rows, columns), dtype=np.float64)
            beyond = len(block) if columns.start == rows.start else 0
            product[:, columns] += taken[:, rows] @ block
            product[:, rows] += taken[:, columns][:, beyond:] @ block[:, beyond:].T
            norms += [_norm(block), _norm(block[:, beyond:])]
    inner, norm = product @ taken.T, _norm(np.array(norms))
    if not norm:
        return None
    if 1 - 2 * _norm(product[:-1] / norm) ** 2 + _norm(inner[:-1, :-1] / norm) ** 2 < ROUND_OFF:
        return None
    half = product - inner @ placed / 2
    left, right = np.vstack([placed, half]).T, np.vstack([half, placed])

    def projected(rows: slice, columns: slice) -> Floats:
        block = tile(rows, columns) - left[rows] @ right[:, columns]
        block *= stretch[rows, None]
        block *= stretch[columns]
        return block

    return projected


def _norm(values: Floats) -> float:
    """Frobenius's, even where the squares would not fit in a float."""
    with np.errstate(over="ignore", under="ignore"):
        if 1e-140 < (norm := float(np.linalg.norm(values))) < np.inf:
            return norm
    unit = float(power_of_two(np.abs(values).max(initial=0)))
    return unit * float(np.linalg.norm(values / unit))
