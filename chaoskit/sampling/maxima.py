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
    """`size` draws of M_n = max_j W_j, each from its own data set of `n` rows from `law`.

    W_j = √C(n, d) · U_j / a_j at order d, as in `w_statistic`. One seed gives the same draws for
    any number of threads. Under a law on a few atoms, a draw costs the same at any `n`.

    Parameters
    ----------
    kernels
        One kernel, a list, or a mapping from name to kernel. Each must be canonical under `law`,
        which is checked: see `hoeffding_projection`.
    law
        As for `kernel_spectrum`. A function (m, rng) → m independent rows is called from several
        threads, for many data sets at a time. A table of data is resampled, and the kernels are
        made exactly canonical under its rows.
    scale
        "population" for a_j = ‖h_j‖. Where no formula or quadrature gives that, as under a
        function, it is estimated from a pilot sample that grows with `size`. "pairs" for the
        paper's estimate â_j, as in `pair_scale`, at order 2. Or the known a_j: one number, or one
        per kernel.
    progress
        As for `mmd_test`.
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
