"""Rates of the distance from M_n to M_Q, with M_n drawn by `ck.sample_maxima`."""

from collections.abc import Callable
from math import sqrt
from typing import Any

import chaoskit as ck
from theory_checks.claims import Lab
from theory_checks.models import AtomModel
from theory_checks.verdicts import Measurement, RateCheck, check_curve


def sample_sizes(lab: Lab) -> list[int]:
    """Any three of these span a factor of 16 in the quick profile, and of 36 in the full one."""
    return lab.choose([32, 128, 512], [100, 600, 3600])


def simulated_rate(
    lab: Lab,
    name: str,
    kernels: Any,
    law: Any,
    target: Any,
    exponent: float,
    bound: Callable[[int], float],
    *,
    draws: int,
    scale: Any = "population",
    **options: Any,
) -> RateCheck:
    """`target` is the law of M_Q, or a sample of it. `options` go to `Measurement.distance`."""

    def error(n: int) -> Measurement:
        size, rng = lab.size(draws), lab.rng(name, n)
        maxima = ck.sample_maxima(kernels, law, n, size, scale=scale, rng=rng, progress=False)
        return Measurement.distance(maxima, target, **options)

    return check_curve(error, sample_sizes(lab), exponent, bound=bound, name=name)


def rate_on_atoms(
    lab: Lab,
    name: str,
    model: AtomModel,
    exponent: float,
    bound: Callable[[int], float],
    *,
    draws: int,
    **options: Any,
) -> RateCheck:
    """The chaos has no exact law here, so it is sampled once, with twice the draws."""
    target = model.chaos.rvs_max(lab.size(2 * draws), lab.rng(name))
    return simulated_rate(
        lab, name, model.kernels, model.law, target, exponent, bound, draws=draws, **options
    )


def rare_atoms(lab: Lab, count: int, eigenvalues: Any, p: int) -> AtomModel:
    """One common atom, and `count` so rare that only the largest n is likely to draw them."""
    rarity = lab.choose(0.005, 0.001)
    return AtomModel([1 - count * rarity] + [rarity] * count, eigenvalues, p)


def bernoulli_scores(q: float) -> ck.DiscreteLaw:
    """Bernoulli(q), standardised."""
    return ck.DiscreteLaw([-sqrt(q / (1 - q)), sqrt((1 - q) / q)], [1 - q, q])
