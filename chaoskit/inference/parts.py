"""The pieces of Algorithm 1, one function each. They take `x` and `kernels` as `max_test` does."""

from collections.abc import Callable, Hashable
from math import comb, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..gram.query import Centring, GramQuery
from ..gram.summary import GramSummary
from ..kernels.base import Kernel, Kernels, blame, named_kernels
from ..kernels.features import is_higher, require_order_two
from ..runtime import checks, memory
from ..runtime.arrays import Floats
from ..runtime.errors import InputError
from ..sampling.one_table import off_diagonal_sums
from ..sampling.sums import normalised
from .calibration import DEFAULT_RESAMPLES, GramCalibration, Resampling
from .max_test import kernel_problem
from .scheduling import on_threads

_HOLLOW = GramQuery(Centring.HOLLOW)


def u_statistic(x: Any, kernels: Kernels) -> Floats:
    """U = Σ_{i≠k} h(X_i, X_k) / (n(n − 1)), for each kernel. At order d, h takes d rows."""
    sums, n = _off_diagonal_sums(x, *named_kernels(kernels))
    return sums / (n * (n - 1))


def w_statistic(x: Any, kernels: Kernels, scale: ArrayLike) -> Floats:
    """W = √C(n, d) · U / a at order d, for a known `scale` a = ‖h‖: one, or one per kernel."""
    scales = checks.finite_array("scale", scale)
    if (scales <= 0).any():
        raise InputError("scale must be positive")
    names, members = named_kernels(kernels)
    sums, n = _off_diagonal_sums(x, names, members)
    values = normalised(sums, n)
    for j, kernel in enumerate(members):
        if is_higher(kernel):
            values[j] *= sqrt(comb(n, kernel.order) / comb(n, 2))
    if scales.shape not in ((), (1,), values.shape):
        raise InputError(f"scale has shape {scales.shape}, but there are {len(values)} kernels")
    return values / scales


def pair_scale(x: Any, kernels: Kernels) -> Floats:
    """The paper's â: the root mean square of h(X_1, X_2), h(X_3, X_4), ..., for each kernel."""
    query = GramQuery(Centring.DOUBLE, ("pair_scale",))
    return _each(x, kernels, query, lambda found, _: found.asked["pair_scale"])


def all_pairs_scale(x: Any, kernels: Kernels) -> Floats:
    """The root mean square of h(X_i, X_k) over all i ≠ k, for each kernel."""
    return _each(x, kernels, _HOLLOW, lambda found, pairs: found.norm / sqrt(pairs))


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
    calibration = problem.calibration(problem.sample, Resampling.of(n_resamples, rng, multipliers))
    assert isinstance(calibration, GramCalibration)
    shape = calibration.weights.size, len(problem.names)
    memory.require(8 * shape[0] * shape[1], f"A table of {shape} draws", "Lower n_resamples.")
    draws = np.empty(shape)
    for place, scores in on_threads(problem.coordinates, calibration.weights, calibration.score):
        draws[:, place] = scores.standardised_draws().T
    return draws


def _off_diagonal_sums(x: Any, names: list[Hashable], members: list[Kernel]) -> tuple[Floats, int]:
    """n(n − 1) · U for every kernel, which at order 2 is Σ_{i≠k} h(X_i, X_k); and n."""
    if (sums := off_diagonal_sums(x, members)) is not None:
        return sums, len(x)
    coordinates = kernel_problem(
        x, dict(zip(names, members, strict=True)), "gram", "raise"
    ).coordinates
    chunks = on_threads(coordinates, None, lambda chunk: chunk.evaluate(_HOLLOW).summary)
    return np.concatenate([found.observed * found.unit for _, found in chunks]), coordinates.n


def _each(
    x: Any, kernels: Kernels, query: GramQuery, read: Callable[[GramSummary, int], Floats]
) -> Floats:
    """`read(summary, n(n − 1))` for every kernel, in the kernel's own units."""
    coordinates = kernel_problem(x, kernels, "gram", "raise").coordinates
    for name, kernel in zip(coordinates.names, coordinates.kernels, strict=True):
        with blame(name):
            require_order_two(kernel, "a scale from pairs")
    pairs = coordinates.n * (coordinates.n - 1)
    chunks = on_threads(coordinates, None, lambda chunk: chunk.evaluate(query).summary)
    return np.concatenate([read(summary, pairs) * summary.unit for _, summary in chunks])
