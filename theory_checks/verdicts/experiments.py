"""A researcher's own theorem: a statistic, a target, a grid and a claimed rate."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from chaoskit.runtime import Floats, checks

from ..distances import is_law
from ..runner import Study, run_study
from .measurements import Measurement
from .rates import RateCheck, check_curve, checked_grid

Statistic = Callable[[Any, np.random.Generator], Any]


def check_rate(
    statistic: Statistic,
    target: Any,
    grid: Iterable[float],
    exponent: float,
    *,
    distance: str = "kolmogorov",
    draws: int = 10_000,
    seed: int = 0,
    bound: Callable[[Any], float] | None = None,
    variable: str = "n",
    limit: str = "infinity",
    lower: float | None = None,
    tolerance: float | None = None,
    name: str = "rate",
    copies: float | Callable[[Any], float] = 1,
) -> RateCheck:
    """Judge the claim distance(statistic at x, target) ≲ x^`exponent`.

    Parameters
    ----------
    statistic
        A function of (x, rng). It returns one draw, or an array of *independent* draws, and is
        called until there are `draws` of them. Or it returns an exact law with a `.cdf`.
    target
        A law with a `.cdf`, a sample, or a function of x that returns either.
    distance
        "kolmogorov", optionally over t ≥ `lower`, or "levy".
    copies
        A number p, or a function of x that gives it. The statistic then draws one coordinate, and
        the distance is that of the maximum of p independent ones.

    The other arguments are those of `check_curve`.
    """
    checks.choice(
        "distance", distance, ("kolmogorov", "levy") if lower is None else ("kolmogorov",)
    )
    options = {} if lower is None else {"lower": lower}

    def error(x: Any) -> Measurement:
        goal = target(x) if callable(target) and not is_law(target) else target
        sample = simulate(statistic, x, draws, seed, name)
        power = copies(x) if callable(copies) else copies
        return Measurement.distance(sample, goal, distance, copies=power, **options)

    return check_curve(
        error,
        checked_grid(grid),
        exponent,
        bound=bound,
        variable=variable,
        limit=limit,
        tolerance=tolerance,
        name=name,
    )


def simulate(statistic: Statistic, x: Any, draws: int, seed: int, name: str) -> Any:
    """At least `draws` values of `statistic(x, rng)`, or the law that it returns."""
    first = statistic(x, np.random.default_rng(checks.count("seed", seed, 0)))
    if is_law(first):
        return first
    batch = checks.finite_array("the statistic", first).size
    calls = -(-checks.count("draws", draws) // batch)
    return replicate(statistic, x, calls, seed, name).ravel()


def replicate(function: Statistic, x: Any, count: int, seed: int, name: str) -> Floats:
    """A row for each call of `function(x, rng)`. A failed call is an error."""
    study = Study(
        name, [{"x": x}], lambda _, rng: function(x, rng), count, chunk=count, revision=""
    )
    return run_study(study, seed=seed, progress=False).require_complete().values[0]
