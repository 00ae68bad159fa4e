"""The pieces of Algorithm 1, one function each. They take `x` and `kernels` as `max_test` does."""

from collections.abc import Callable
from functools import partial
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..gram.summary import Answers, Centring, Request
from ..kernels.base import Kernels
from ..runtime import checks, memory
from ..runtime.arrays import Floats
from ..runtime.errors import InputError
from .engine import standardised_draws, stream
from .max_test import kernel_problem
from .methods import DEFAULT_RESAMPLES


def u_statistic(x: Any, kernels: Kernels) -> Floats:
    """U = Σ_{i≠k} h(X_i, X_k) / (n(n − 1)), for each kernel."""
    return _each(x, kernels, Centring.HOLLOW, lambda a, pairs: a.observed / pairs)


def w_statistic(x: Any, kernels: Kernels, scale: ArrayLike) -> Floats:
    """W = √(n(n − 1)/2) · U / a, for a known `scale` a = ‖h‖: one number, or one per kernel."""
    scales = checks.finite_array("scale", scale)
    if (scales <= 0).any():
        raise InputError("scale must be positive")
    values = _each(x, kernels, Centring.HOLLOW, lambda a, pairs: a.observed / sqrt(2 * pairs))
    if scales.shape not in ((), (1,), values.shape):
        raise InputError(f"scale has shape {scales.shape}, but there are {len(values)} kernels")
    return values / scales


def pair_scale(x: Any, kernels: Kernels) -> Floats:
    """The paper's â: the root mean square of h(X_1, X_2), h(X_3, X_4), ..., for each kernel."""
    return _each(x, kernels, Centring.DOUBLE, lambda a, pairs: a.pair_scale)


def all_pairs_scale(x: Any, kernels: Kernels) -> Floats:
    """The root mean square of h(X_i, X_k) over all i ≠ k, for each kernel."""
    return _each(x, kernels, Centring.HOLLOW, lambda a, pairs: a.hollow_norm / sqrt(pairs))


def bootstrap_draws(
    x: Any,
    kernels: Kernels,
    *,
    method: str = "gram",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: checks.Seed = None,
    multipliers: ArrayLike | None = None,
) -> Floats:
    """Every coordinate's null draws under common multipliers, as (n_resamples, p).

    For "gram" these are Q# = (ξᵀBξ − tr B) / (√2 ‖B‖), with B the centred Gram matrix. They are
    the draws that `max_test` makes from the same `rng`. Untestable coordinates are NaN.
    """
    problem = kernel_problem(x, kernels, method, "raise")
    request = problem.method.request(n_resamples, rng, multipliers)
    assert request.weights
    shape = request.weights.size, len(problem.names)
    memory.require(8 * shape[0] * shape[1], f"A table of {shape} draws", "Lower n_resamples.")
    draws = np.empty(shape)
    digest = partial(standardised_draws, problem.method)
    for place, table in stream(problem.coordinates, request, digest):
        draws[:, place] = table.T
    return draws


def _each(
    x: Any, kernels: Kernels, centring: Centring, read: Callable[[Answers, int], Floats]
) -> Floats:
    coordinates = kernel_problem(x, kernels, "gram", "raise").coordinates
    pairs = coordinates.n * (coordinates.n - 1)
    chunks = stream(coordinates, Request(centring), lambda a: read(a, pairs) * a.unit)
    return np.concatenate([values for _, values in chunks])
