"""A Gram matrix projected off a fitted model's scores: (I − Π)H(I − Π), with Π = QᵀQ.

The rows of the (k, n) *basis* Q are orthonormal, and span the scores. Each feature then gives way
to its residual from a regression on the scores, which an error in the fit does not move at first
order. If nothing but round-off is left, the kernel was a function of the scores, and is untestable.
"""

from collections.abc import Callable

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
    return residuals


def projected_tile(tile: Tile, basis: Floats) -> Tile | None:
    """The tiles of H − QᵀA − AᵀQ, where A = QH − QHQᵀQ/2. None if that matrix is zero."""
    n = basis.shape[1]
    product, norms = np.zeros(basis.shape), []
    for rows in spans(n, 256):
        for columns in spans(n, 1024, rows.start):  # the upper triangle, and its mirror image
            poll()
            block = np.asarray(tile(rows, columns), dtype=np.float64)
            beyond = len(block) if columns.start == rows.start else 0
            product[:, columns] += basis[:, rows] @ block
            product[:, rows] += basis[:, columns][:, beyond:] @ block[:, beyond:].T
            norms += [_norm(block), _norm(block[:, beyond:])]
    inner, norm = product @ basis.T, _norm(np.array(norms))
    if not norm or 1 - 2 * _norm(product / norm) ** 2 + _norm(inner / norm) ** 2 < ROUND_OFF:
        return None
    half = product - inner @ basis / 2
    left, right = np.vstack([basis, half]).T, np.vstack([half, basis])
    return lambda rows, columns: tile(rows, columns) - left[rows] @ right[:, columns]


def _norm(values: Floats) -> float:
    """Frobenius's, even where the squares would not fit in a float."""
    with np.errstate(over="ignore", under="ignore"):
        if 1e-140 < (norm := float(np.linalg.norm(values))) < np.inf:
            return norm
    unit = float(power_of_two(np.abs(values).max(initial=0)))
    return unit * float(np.linalg.norm(values / unit))
