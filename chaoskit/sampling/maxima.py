"""Draws of M_n, the largest of the U-statistics, from simulated data."""

from collections.abc import Sequence
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..chaos.operators.placement import Coordinate, place_kernels
from ..chaos.populations.population import Population, Sample, population
from ..kernels.base import Kernels, blame
from ..kernels.features import require_enough_rows, require_order_two
from ..runtime import checks, memory
from ..runtime.arrays import Floats
from ..runtime.errors import AccuracyWarning, InputError, warn
from ..runtime.progress import Progress, progress_bar
from ..runtime.threads import serial_blas, thread_map
from .norms import find_norms
from .plan import Plan

_LARGEST_N = 2**53
_LEAST_PILOT, _PILOT_ROWS_PER_DRAW, _MOST_PILOT = 2**14, 32, 2**26


def sample_maxima(
    kernels: Kernels,
    law: Any,
    n: int,
    size: int,
    *,
    scale: str | ArrayLike = "population",
    rng: checks.Seed = None,
    progress: Progress = None,
) -> Floats:
    """Simulate the largest standardised U-statistic, from data sets drawn from a law.

    Each draw is M_n = max_j W_j on its own data set of `n` independent rows. For a kernel of order
    d, W_j = √C(n, d) · U_j / a_j, as in `w_statistic`. `JointChaos.rvs_max` draws the limit of M_n.

    Parameters
    ----------
    kernels : Kernel, list of Kernel or mapping
        One kernel, a list of them, or a mapping from name to kernel. Each must be canonical under
        `law`, which means that E h(x, X) = 0 for every x. One that is not is refused: apply
        `hoeffding_projection` first.
    law : distribution, list, DiscreteLaw, table or callable
        The law of one row: a SciPy law, a list of them for independent columns, a `DiscreteLaw`, a
        table of data, or a function that draws rows. `kernel_spectrum` has the details.
        A table is resampled. Its kernels need only be canonical within its sampling error, and are
        then projected exactly.
    n : int
        The number of rows in each data set, from 2 to 2⁵³.
    size : int
        The number of draws.
    scale : {"population", "pairs"}, float or array_like, default "population"
        The a_j that divides each U-statistic.

        - "population" is the root mean square ‖h_j‖, from a formula or quadrature. If the law is a
          function, or a kernel other than a quadratic form reads more than four continuous
          columns, it comes from a pilot sample of 32 rows for each draw, and at least 65,536.
        - "pairs" is each data set's own `pair_scale`, for kernels of order 2. A kernel whose
          estimate is 0 is left out. If all are, the draw is −∞ and there is a warning.
        - One number, or one for each kernel, gives scales that you know. That avoids the noise of
          the pilot sample, and most of its cost.
    rng : int or numpy.random.Generator, optional
        A seed or a generator. One seed gives the same draws for any number of threads.
    progress : bool or callable, optional
        True shows a progress bar and False hides it. A function is called with `(done, total)`. By
        default a bar appears on a terminal or in a notebook once the work proves long.

    Returns
    -------
    ndarray of shape (size,)
        The draws of M_n.

    Notes
    -----
    Under a `DiscreteLaw` or a list of discrete laws, only the count of each point is drawn, so a
    draw costs the same at any `n`. Rows are drawn instead where the points outnumber them. Under
    other laws, the cost is proportional to n for quadratic forms, feature maps and edges, and to
    n² for other kernels. A `QuadraticForm` is faster than a `FeatureMap` of the same kernel.

    A law's function and a feature map are called from several threads, for many data sets at once.
    So they must treat rows separately, and one that centres or scales its rows is refused.

    Under a function, a kernel that is nearly canonical can pass the check. So there is also a
    warning if the draws of some W_j do not have mean 0 and variance 1.

    Examples
    --------
    With very many rows, the maximum follows its limit, so it passes the limit's 5% point 5% of the
    time.

    >>> import chaoskit as ck
    >>> coin = ck.DiscreteLaw([-1, 1])
    >>> kernels = [ck.QuadraticForm([[1]], columns=j) for j in range(10)]
    >>> draws = ck.sample_maxima(kernels, [coin] * 10, n=10**9, size=50_000, rng=0)
    >>> print(f"{(draws > ck.Chaos([1]).maximum(10).isf(0.05)).mean():.2f}")
    0.05
    """
    n, size = checks.count("n", n, 2), checks.count("size", size, 0)
    if n > _LARGEST_N:
        raise InputError(f"n must be at most 2**53; got {n}")
    memory.require(8.0 * size, f"A list of {size:,} draws", "Lower size.")
    generator, people = checks.generator(rng), population(law)
    entropy = int.from_bytes(generator.bytes(16), "little")
    with serial_blas:
        plan = _plan(place_kernels(kernels, people), people, n, size, scale, generator)
    out = np.full(size, -np.inf)

    def work(task: int) -> Floats:
        stream = np.random.Generator(np.random.SFC64([task, entropy]))
        return plan.fill(out[task * step : (task + 1) * step], stream)

    step = plan.draws_per_task()
    moments, tasks = np.zeros((3, len(plan.watched))), range(-(-size // step))
    with progress_bar(progress, size, "draws") as advance:
        for task, own in enumerate(thread_map(work, tasks)):
            moments += own
            advance(min(step, size - task * step))
    plan.check_moments(moments, size)
    if size and out.min() == -np.inf:
        warn(
            f"in {np.isinf(out).sum():,} of the {size:,} data sets every kernel's pair scale was "
            "zero, so nothing could be tested. Those draws are -inf"
        )
    return out


def _plan(
    coordinates: Sequence[Coordinate],
    people: Population,
    n: int,
    size: int,
    scale: Any,
    rng: np.random.Generator,
) -> Plan:
    named = isinstance(scale, str) and checks.choice("scale", scale, ("population", "pairs"))
    pairs, given = named == "pairs", None if named else _given_scales(scale, len(coordinates))
    for coordinate in coordinates:
        with blame(coordinate.name):
            require_enough_rows(coordinate.kernel, n)
            if pairs:
                require_order_two(coordinate.kernel, 'scale="pairs"')
    pilot = _LEAST_PILOT
    if named == "population":
        pilot = int(np.clip(_PILOT_ROWS_PER_DRAW * size, 4 * _LEAST_PILOT, _MOST_PILOT))
    norms = find_norms(coordinates, people, pilot, rng)
    for coordinate, own in zip(coordinates, norms, strict=True):
        # A drift adds to W a term whose standard deviation is √(2n) times as large.
        if own.drift > max(own.noise, 1e-9, 0.01 / sqrt(n)):
            raise InputError(
                f"kernel {coordinate.name!r} is not canonical under this law: E h(x, X) has norm "
                f"{own.drift * own.scale:.3g}, beside ‖h‖ = {own.scale:.3g}. Apply "
                "hoeffding_projection first"
            )
    found = np.array([own.scale for own in norms])
    if named == "population" and (worst := max(own.error for own in norms)) > 0.03:
        warn(
            f"the scales ‖h‖ were estimated with a standard error of up to {worst:.0%}. If you "
            "know them, pass them as scale=",
            AccuracyWarning,
        )
    scales = found if given is None else given
    return Plan.of(coordinates, people, n, norms, scales, pairs, isinstance(people, Sample))


def _given_scales(scale: ArrayLike, count: int) -> Floats:
    scales = checks.finite_array("scale", scale)
    if (scales <= 0).any():
        raise InputError("scale must be positive")
    if scales.shape not in ((), (1,), (count,)):
        raise InputError(f"scale has shape {scales.shape}, but there are {count} kernels")
    return np.broadcast_to(scales, count)
