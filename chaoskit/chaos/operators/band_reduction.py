"""Eigenvalues of a large symmetric matrix, in steps short enough for Ctrl-C to be heard.

One call of LAPACK cannot be interrupted. Here blocks of Householder reflections reduce the matrix
to a band, and only the band goes to LAPACK. A matrix of low rank runs out after a few steps.
"""

import numpy as np

from ...runtime.arrays import Floats, spans

_DIRECT_ORDER = 2000
_BAND = 24


def eigenvalues_in_steps(matrix: Floats) -> Floats:
    """In no order, and without some that are round-off. It overwrites `matrix`."""
    from scipy.linalg import eigvals_banded

    order = len(matrix)
    if order <= _DIRECT_ORDER:
        return np.linalg.eigvalsh(matrix)
    negligible = 1e-14 * np.linalg.norm(matrix)
    for first in range(0, order - _BAND - 1, _BAND):
        stop = first + _BAND
        panel, rest = matrix[stop:, first:stop], matrix[stop:, stop:]
        if np.linalg.norm(panel) <= negligible and np.einsum("ik,ik", rest, rest) <= negligible**2:
            order = stop
            break
        _reflect(panel, rest)
    band = [
        np.pad(matrix[:order, :order].diagonal(-k), (0, k)) for k in range(min(_BAND + 1, order))
    ]
    return eigvals_banded(np.array(band), lower=True)


def _reflect(panel: Floats, rest: Floats) -> None:
    """With panel = QR and Q = I − V T Vᵀ, replace `panel` by R and `rest` by Qᵀ rest Q."""
    from scipy.linalg.lapack import dgeqrt

    width = min(panel.shape)
    packed, t, _ = dgeqrt(width, panel)
    panel[:] = np.triu(packed)
    v = np.tril(packed[:, :width], -1) + np.eye(len(panel), width)
    w = rest @ (v @ np.triu(t))
    w -= v @ (np.triu(t).T @ (v.T @ w)) / 2
    left, right = np.hstack([v, w]), np.vstack([w.T, v.T])
    for rows in spans(len(rest), 64):
        rest[rows] -= left[rows] @ right
