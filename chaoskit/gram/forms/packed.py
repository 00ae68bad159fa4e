"""Symmetric matrices as vectors, so that many forms xᵀAy are one product at half the cost."""

import numpy as np

from ...runtime.arrays import Floats, Ints
from ...runtime.compiler import jit


def pack_if_worthwhile(matrices: Floats) -> Floats | None:
    """None for under 12 matrices: packing the scores costs about as much as that many products."""
    return pack(matrices) if len(matrices) >= 12 else None


def pack(matrices: Floats) -> Floats:
    """(p, d, d) to (p, d(d+1)/2): the upper triangles, with off-diagonal entries doubled."""
    rows, columns = np.triu_indices(matrices.shape[1])
    flat = matrices.reshape(len(matrices), -1).take(rows * matrices.shape[1] + columns, axis=1)
    flat *= np.where(rows == columns, 1.0, 2.0)
    return flat


@jit()
def pair_products(x: Floats, y: Floats) -> Floats:
    """For (d, m) arrays: a packed A times this holds xᵀAy for each of the m columns."""
    d, m = x.shape
    out = np.empty((d * (d + 1) // 2, m), dtype=x.dtype)
    row = 0
    for a in range(d):
        for b in range(a, d):
            target, xa, xb, ya, yb = out[row], x[a], x[b], y[a], y[b]
            for i in range(m):
                target[i] = (xa[i] * yb[i] + xb[i] * ya[i]) * np.float32(0.5)
            row += 1
    return out


def bilinear_forms(matrices: Floats, packed: Floats | None, x: Floats, y: Floats) -> Floats:
    """xᵀA_j y for every matrix and every column of the (d, m) arrays, as (p, m)."""
    m = x.shape[1]
    out = np.empty((len(matrices), m), dtype=x.dtype)
    if packed is None:
        for row, matrix in zip(out, matrices, strict=True):
            np.einsum("am,am->m", matrix.astype(x.dtype) @ x, y, out=row)
        return out
    packed = packed.astype(x.dtype, copy=False)
    step = max(64, 2**22 // packed.shape[1])
    for first in range(0, m, step):
        left, right = (np.ascontiguousarray(z[:, first : first + step]) for z in (x, y))
        out[:, first : first + step] = packed @ pair_products(left, right)
    return out


@jit()
def signed_sums(left: Floats, right: Floats, signs: Floats, starts: Ints) -> Floats:
    """Σ signs[r] · left[r] · right[r], over each stretch of rows between two `starts`."""
    out = np.zeros((len(starts) - 1, left.shape[1]))
    for j in range(len(out)):
        target = out[j]
        for r in range(starts[j], starts[j + 1]):
            a, b, sign = left[r], right[r], signs[r]
            for i in range(len(target)):
                target[i] += sign * a[i] * b[i]
    return out
