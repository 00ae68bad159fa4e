"""A researcher's own theorem: a statistic, a target, a grid and a claimed rate."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np

from ..distances.arguments import is_law, law_behind, prepare
from .draws import Experiment, Statistic
from .measurements import Measurement, checked_options
from .outputs import require_arguments, require_fixed_law
from .rates import RateClaim, checked_grid
from .results import RateCheck


def check_rate(
    statistic: Statistic,
    target: Any,
    grid: Iterable[float],
    exponent: float,
    *,
    distance: str = "kolmogorov",
    draws: int | None = None,
    seed: int = 0,
    bound: Callable[[Any], float] | None = None,
    variable: str = "n",
    limit: str = "infinity",
    lower: float | None = None,
    tolerance: float | None = None,
    name: str = "rate",
    copies: float | Callable[[Any], float] = 1,
    budget: int | None = None,
    within: tuple[float, float] | None = None,
) -> RateCheck:
    """Judge the claim distance(statistic at x, target) ≲ x^`exponent`.

    Parameters
    ----------
    statistic
        A function of (x, rng). It returns one draw, or an array of *independent* draws, and is
        called until there are enough of them. Or it returns an exact law with a `.cdf`.
    target
        A law with a `.cdf`, a cdf itself, a sample, or a function of x that returns one of these.
    distance
        "kolmogorov", optionally over t ≥ `lower`, "levy", "total_variation", or
        "wasserstein", which for a sample needs a range `within`. See `Measurement.distance`.
    draws
        The number of draws at each point. By default it starts at 10,000, and is quadrupled until
        a verdict covers the whole grid or the budget ends.
    budget
        The most draws at a point: by default 10,240,000, or 160,000 calls if that is fewer.
    copies
        A number p, or a function of x that gives it. The statistic then draws one coordinate, and
        the distance is that of the maximum of p independent ones.

    The other arguments are those of `check_curve`.
    """
    claim = RateClaim.of(
        checked_grid(grid),
        exponent,
        bound=bound,
        variable=variable,
        limit=limit,
        tolerance=tolerance,
        name=name,
    )
    claim.warn_unless_decay()
    measure = distance_to(target, distance, copies, lower=lower, within=within)
    experiment = Experiment(statistic, measure, seed, name)
    for errors, sizes in experiment.looks(claim.points, draws, budget):
        check = claim.check(errors, sizes)
        if claim.is_settled(check):
            break
    return check


def distance_to(
    target: Any, distance: str, copies: Any, **given: Any
) -> Callable[[Any, Any, float], Measurement]:
    """The function of (sample or law, x, risk) that measures its distance from the target at x."""
    options = checked_options(distance, given)
    goal = target_at(target, "the target")

    def measure(source: Any, x: Any, risk: float) -> Measurement:
        power = copies(x) if callable(copies) else copies
        return Measurement.distance(source, goal(x), distance, copies=power, risk=risk, **options)

    return measure


def target_at(target: Any, name: str) -> Callable[[Any], Any]:
    """The function of x that gives the law or sample that `target` stands for."""
    target = law_behind(name, target)
    if is_law(target) or not callable(target):
        fixed = prepare(name, target)
        return lambda _: fixed
    require_arguments(target, 1, f"{name} must be a law, a sample, or a function of n alone")

    @cache
    def at(x: Any) -> Any:
        found = law_behind(name, target(x))
        if is_law(found):
            require_fixed_law(found, lambda: target(x), name)
        is_cdf = not is_law(found) and not callable(found) and np.ndim(found) == 0
        return prepare(name, target if is_cdf else found)

    return at
