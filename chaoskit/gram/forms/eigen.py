"""Eigenvectors of a small symmetric matrix inside jitted code.

Numba's `np.linalg.eigh` would do, but it imports SciPy's LAPACK in every process and is slow to
compile. This is the same method: Householder's reflections make the matrix tridiagonal, and QL
steps with Wilkinson's shift make it diagonal.
"""

from math import copysign, sqrt

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.compiler import jit
from .bins.products import add_multiple

_NEGLIGIBLE = 2.0**-53  # beside the trace


@jit()
def symmetric_eigen(matrix: Floats, order: int) -> tuple[Floats, Floats]:
    """As `np.linalg.eigh(matrix[:order, :order])`, for a positive semidefinite matrix, not zero."""
    work, basis, trace = np.zeros((order, order)), np.zeros((order, order)), 0.0
    for j in range(order):
        trace += matrix[j, j]
    for j in range(order):
        basis[j, j] = 1.0
        for k in range(order):
            work[j, k] = matrix[j, k] / trace
    diagonal, beside = _tridiagonalise(work, basis)
    _diagonalise(diagonal, beside, basis)
    values = np.zeros(order)
    for j in range(order):
        place = 0
        for k in range(order):
            place += diagonal[k] < diagonal[j] or (diagonal[k] == diagonal[j] and k < j)
        values[place] = diagonal[j] * trace
        for k in range(order):
            work[k, place] = basis[j, k]
    return values, work


@jit()
def _tridiagonalise(work: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """The diagonal of Q·work·Qᵀ and the entries beside it. `basis` is multiplied by Q."""
    n = len(work)
    diagonal, beside = np.zeros(n), np.zeros(n)
    for j in range(n):
        diagonal[j], v, length = work[j, j], work[j], 0.0
        for k in range(n):
            v[k] = v[k] if k > j else 0.0
            length += v[k] * v[k]
        if length < _NEGLIGIBLE**2:
            continue
        beside[j] = -copysign(sqrt(length), v[j + 1])
        scale = 1 / (length - v[j + 1] * beside[j])  # the reflection is I − scale · vvᵀ
        v[j + 1] -= beside[j]
        image, turned, along = np.zeros(n), np.zeros(n), 0.0
        for i in range(j + 1, n):
            add_multiple(image, scale * v[i], work[i])
            add_multiple(turned, scale * v[i], basis[i])
        for i in range(j + 1, n):
            along += image[i] * v[i]
        add_multiple(image, -scale * along / 2, v)
        for i in range(j + 1, n):
            add_multiple(work[i], -v[i], image)
            add_multiple(work[i], -image[i], v)
            add_multiple(basis[i], -v[i], turned)
    return diagonal, beside


@jit()
def _diagonalise(diagonal: Floats, beside: Floats, basis: Floats) -> None:
    """Rotate until nothing is left `beside` the diagonal. The rows of `basis` turn along."""
    n, top = len(diagonal), 0
    while top < n:
        bottom = top
        while abs(beside[bottom]) > _NEGLIGIBLE:  # its last entry is zero
            bottom += 1
        if bottom == top:
            top += 1
            continue
        ratio = (diagonal[top + 1] - diagonal[top]) / (2 * beside[top])
        shift = diagonal[top] - beside[top] / (ratio + copysign(sqrt(ratio * ratio + 1), ratio))
        pivot, sine, cosine, moved = diagonal[bottom] - shift, 1.0, 1.0, 0.0
        for i in range(bottom - 1, top - 1, -1):
            bulge, kept = sine * beside[i], cosine * beside[i]
            beside[i + 1] = radius = sqrt(bulge * bulge + pivot * pivot)
            sine, cosine = (bulge / radius, pivot / radius) if radius > 1e-150 else (0.0, 1.0)
            lower = diagonal[i + 1] - moved
            mixed = (diagonal[i] - lower) * sine + 2 * cosine * kept
            moved, pivot = sine * mixed, cosine * mixed - kept
            diagonal[i + 1] = lower + moved
            first, second = basis[i], basis[i + 1]
            for k in range(n):
                a, b = first[k], second[k]
                first[k], second[k] = cosine * a - sine * b, sine * a + cosine * b
        diagonal[top] -= moved
        beside[top], beside[bottom] = pivot, 0.0
