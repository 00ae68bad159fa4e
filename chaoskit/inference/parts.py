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
    """Compute each kernel's U-statistic, the unbiased estimate of E h(X, X′).

    It is the mean of h over all pairs of different rows:

        U = Σ_{i≠k} h(X_i, X_k) / (n(n − 1))

    For a kernel of order d it is the mean over all sets of d rows. That is computed exactly, in
    time linear in n.

    Parameters
    ----------
    x : table or None
        The data, with one observation in each row and no missing values. It may be None if every
        kernel is `Precomputed`.
    kernels : Kernel, list of Kernel or mapping
        One kernel, a list of them, or a mapping from name to kernel.

    Returns
    -------
    ndarray of shape (p,)
        U for each of the p kernels. It is 0 if the matrix of h(X_i, X_k) holds only round-off off
        its diagonal.

    Examples
    --------
    >>> import chaoskit as ck
    >>> product = ck.QuadraticForm([[1]])  # h(x, y) = xy
    >>> ck.u_statistic([1, 2, 4], product).round(3).tolist()  # (1·2 + 1·4 + 2·4) / 3
    [4.667]
    """
    sums, n = _off_diagonal_sums(x, *named_kernels(kernels))
    return sums / (n * (n - 1))


def w_statistic(x: Any, kernels: Kernels, scale: ArrayLike) -> Floats:
    """Compute each kernel's U-statistic, standardised by a known scale.

    For n rows and a kernel of order d, which is usually 2, it is

        W = √C(n, d) · U / a

    Here U is the `u_statistic`, C(n, d) is the binomial coefficient, and a = ‖h‖ is the root mean
    square of h on independent rows. W has mean zero and variance one if the kernel is canonical,
    which means that E h(x, X) = 0 for every x.

    Parameters
    ----------
    x : table or None
        The data, with one observation in each row and no missing values. It may be None if every
        kernel is `Precomputed`.
    kernels : Kernel, list of Kernel or mapping
        One kernel, a list of them, or a mapping from name to kernel.
    scale : float or array_like
        The positive scale a: one number, or one for each kernel. `pair_scale` and
        `all_pairs_scale` estimate it.

    Returns
    -------
    ndarray of shape (p,)
        W for each of the p kernels.

    Examples
    --------
    >>> import chaoskit as ck
    >>> product = ck.QuadraticForm([[1]])  # h(x, y) = xy
    >>> ck.w_statistic([1, 2, 4], product, scale=2).round(3).tolist()  # √3 · (14/3) / 2
    [4.041]
    """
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
    """Estimate each kernel's scale ‖h‖ from disjoint pairs of rows.

    The estimate â is the root mean square of h(X_1, X_2), h(X_3, X_4), and so on. It is the one in
    Cai and Hu's Algorithm 1. It rests on only n/2 values, so on small or sparse samples it can be
    tiny by chance. The kernels must have order 2.

    Parameters
    ----------
    x : table or None
        The data, with one observation in each row and no missing values. It may be None if every
        kernel is `Precomputed`.
    kernels : Kernel, list of Kernel or mapping
        One kernel, a list of them, or a mapping from name to kernel.

    Returns
    -------
    ndarray of shape (p,)
        The estimate for each of the p kernels.

    See Also
    --------
    all_pairs_scale : A steadier estimate.

    Examples
    --------
    >>> import chaoskit as ck
    >>> product = ck.QuadraticForm([[1]])  # h(x, y) = xy
    >>> ck.pair_scale([1, 1, 1, 7], product).round(3).tolist()  # √((1² + 7²) / 2)
    [5.0]
    """
    query = GramQuery(Centring.DOUBLE, ("pair_scale",))
    return _each(x, kernels, query, lambda found, _: found.asked["pair_scale"])


def all_pairs_scale(x: Any, kernels: Kernels) -> Floats:
    """Estimate each kernel's scale ‖h‖ from all pairs of rows.

    The estimate is the root mean square of h(X_i, X_k) over all i ≠ k. Unlike `pair_scale`, it
    does not depend on the order of the rows. The kernels must have order 2.

    Parameters
    ----------
    x : table or None
        The data, with one observation in each row and no missing values. It may be None if every
        kernel is `Precomputed`.
    kernels : Kernel, list of Kernel or mapping
        One kernel, a list of them, or a mapping from name to kernel.

    Returns
    -------
    ndarray of shape (p,)
        The estimate for each of the p kernels.

    Examples
    --------
    >>> import chaoskit as ck
    >>> product = ck.QuadraticForm([[1]])  # h(x, y) = xy
    >>> ck.all_pairs_scale([1, 2, 4], product).round(3).tolist()  # √((2² + 4² + 8²) / 3)
    [5.292]
    """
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
    """Draw null copies of every kernel's standardised statistic.

    All kernels share the random weights of a draw, which keeps their dependence. These are the
    draws that `max_test` makes from the same `rng`. For "gram" and a kernel of order 2, a draw is

        (ξᵀBξ − tr B) / (√2 ‖B‖)

    Here ξ holds n standard normal multipliers, B is the matrix of h(X_i, X_k) with its row and
    column means taken out, and ‖B‖ is the root of its sum of squares.

    Parameters
    ----------
    x : table or None
        The data, with one observation in each row and no missing values. It may be None if every
        kernel is `Precomputed`.
    kernels : Kernel, list of Kernel or mapping
        One kernel, a list of them, or a mapping from name to kernel.
    method : {"gram", "signflip", "bootstrap-t"}, default "gram"
        Whether to use normal multipliers, random signs, or resamples of the rows that each have
        their own scale. `max_test` describes the three.
    n_resamples : int, default 1999
        The number of draws.
    rng : int or numpy.random.Generator, optional
        A seed or a generator, which makes the result reproducible.
    multipliers : array_like of shape (n_resamples, n), optional
        Weights to use in place of random ones: standard normals for "gram", signs for "signflip",
        and how often each row is resampled for "bootstrap-t".

    Returns
    -------
    ndarray of shape (n_resamples, p)
        A row for each draw and a column for each kernel. The column is NaN if the kernel is
        untestable, which means that its statistic cannot vary.

    Examples
    --------
    >>> import numpy as np
    >>> import chaoskit as ck
    >>> x = np.random.default_rng(0).normal(size=(200, 3))
    >>> kernels = [ck.QuadraticForm([[1]], columns=j) for j in range(3)]
    >>> maxima = ck.bootstrap_draws(x, kernels, rng=1).max(axis=1)
    >>> np.allclose(maxima, ck.max_test(x, kernels, rng=1).null_distribution, atol=1e-3)
    True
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
