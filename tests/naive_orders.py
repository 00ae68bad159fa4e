"""Kernels of any order, by their definitions. Nothing here is shared with the package."""

from itertools import combinations, permutations, product
from math import factorial

import numpy as np


def symmetric(tensor):
    orders = permutations(range(tensor.ndim))
    return sum(tensor.transpose(axes) for axes in orders) / factorial(tensor.ndim)


def full(weights, order):
    """A tensor, from itself or its diagonal."""
    weights = np.asarray(weights, dtype=float)
    if weights.ndim > 1:
        return weights
    tensor = np.zeros(weights.shape * order)
    tensor[(np.arange(len(weights)),) * order] = weights
    return tensor


def values(features, weights, order):
    """h at every tuple of the rows of `features`, as an array with `order` axes."""
    h = full(weights, order)
    for _ in range(order):
        h = np.tensordot(h, features, (0, 1))
    return h


def u_statistic(features, weights, order):
    terms = []
    for rows in combinations(features, order):
        h = full(weights, order)
        for row in rows:
            h = h @ row
        terms.append(h)
    return np.mean(terms)


def on_atoms(features, masses, weights, order):
    """h in an orthonormal basis of a discrete law, so that plain sums are expectations."""
    return values(features * np.sqrt(masses)[:, None], weights, order)


def contraction_norms(h):
    h = h / np.linalg.norm(h)
    shared = [list(range(s)) for s in range(1, h.ndim)]
    return [np.linalg.norm(np.tensordot(h, h, (axes, axes))) for axes in shared]


def wick(h, xi):
    """Σ h[i, k, ...] Π_rows He_(times the row occurs)(ξ_row), for each row ξ of `xi`."""
    hermite = [np.polynomial.hermite_e.HermiteE.basis(k)(xi) for k in range(h.ndim + 1)]
    total = 0
    for rows in product(range(len(h)), repeat=h.ndim):
        factors = [hermite[rows.count(i)][:, i] for i in set(rows)]
        total = total + h[rows] * np.prod(factors, axis=0)
    return total
