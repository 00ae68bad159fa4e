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
    """Judge the claim that a statistic approaches its limit at a given rate.

    The claim is that, for some constant C,

        distance(statistic at x, target) ≤ C·x^exponent,

    where x is usually the sample size n. C is unknown, so the check asks whether error/bound stays
    bounded along a grid. A verdict is evidence about one model on one range, and not a proof.

    Parameters
    ----------
    statistic : callable
        A function of (x, rng) that takes all its randomness from the NumPy generator `rng`. It
        returns one draw, or an array of independent draws, which is much faster. If it returns an
        exact law with a `cdf` method, nothing is simulated.
    target : law, array_like or callable
        The limit: a law with a `cdf` method, a cdf itself, a sample, or a function of x that
        returns one of these.
    grid : iterable of float
        The values of x, all positive and different. Take four or more, each about four times the
        last. Three is the least.
    exponent : float
        The claimed power of x, such as -0.5 for 1/√n. A rate with no power, such as 1/log n, has
        exponent 0 and is given as `bound`.
    distance : {"kolmogorov", "levy", "wasserstein", "total_variation"}, default "kolmogorov"
        The distance, as `theory_checks.distances` defines it. Total variation needs two laws, or
        draws and a discrete law.
    draws : int, optional
        A fixed number of draws at each point, which is rounded up to whole calls. By default the
        draws start at 10,000, and are quadrupled as needed.
    seed : int, default 0
        The seed. Together with `name`, it fixes the draws.
    bound : callable, optional
        The whole bound as a function of x, if it has more factors than x^exponent, such as
        `lambda n: np.sqrt(np.log(n) / n)`. Its leading power must be `exponent`.
    variable : str, default "n"
        The name of x in messages, tables and figures.
    limit : {"infinity", "zero"}, default "infinity"
        Where x goes in the claim.
    lower : float, optional
        For the Kolmogorov distance: compare the cdfs only at t ≥ `lower`.
    tolerance : float, optional
        The largest slope of error/bound, on log-log axes, that counts as flat. By default a slope
        of 0.02 is flat, and noise may leave a slope of up to 0.1 possible. A number replaces both
        limits. The notes of `check_curve` say when they are lowered.
    name : str, default "rate"
        The check's name in messages, tables and figures.
    copies : float or callable, default 1
        A number p, or a function of x that gives it. The statistic then draws one coordinate, and
        the distance is that of the maximum of p independent ones. m draws act like about m/p draws
        of the maximum.
    budget : int, optional
        The most draws at a point, rounded up to whole calls. By default it is 10,240,000, or the
        draws of 160,000 calls if that is fewer. A slow statistic needs less. Give `draws` or
        `budget`, not both.
    within : (float, float), optional
        For the Wasserstein distance: clip both laws to this range. A sample needs it, because it
        cannot show how far its unseen tails reach.

    Returns
    -------
    RateCheck
        The `verdict`, which is "consistent", "violated" or "inconclusive", with its `reason` and
        the measurements. It is true only if it is consistent.

    See Also
    --------
    check_curve : The rule behind the verdict, for any error that you can measure.
    check_joint_rate : A rate in two variables.

    Notes
    -----
    1. The statistic is drawn at each point of the grid.
    2. `Measurement.distance` gives its distance from the target, with an interval that holds for
       any law. A point's interval misses with probability at most 10⁻⁵, over all the rounds.
    3. The last slopes of error/bound on log-log axes are judged, as `check_curve` describes.
    4. Unless a verdict covers the whole grid, four times as many new draws are taken, up to the
       budget. A point stops earlier if more draws would not usefully narrow its interval.

    A few extra calls look for common slips. These raise `chaoskit.InputError`:

    - The statistic seeds its own generator, or repeats its values.
    - The values of one call are clearly dependent, like a Markov chain or one data set's bootstrap
      draws. Sorted or antithetic draws are fine.
    - The statistic or the target is a law that changes from call to call.
    - The target is a law's `pdf`, or a SciPy family without its parameters.
    - `bound` is a power of x, perhaps times a power of log x, and `exponent` is another power.

    There is a warning if the statistic returns a table, a tuple, or n values at every n, since a
    maximum or a sum is then probably missing. There is also one if the bound does not fall in n, or
    if `limit="zero"` seems to be missing.

    Examples
    --------
    By the Berry–Esseen theorem, a sum of n exponentials is within C/√n of normal. It is not within
    C/n.

    >>> from scipy import stats
    >>> import theory_checks as tc
    >>> def standardised_sum(n, rng):
    ...     return (rng.gamma(n, size=10_000) - n) / n**0.5
    >>> for exponent in (-0.5, -1):
    ...     print(tc.check_rate(standardised_sum, stats.norm(), [1, 4, 16], exponent).verdict)
    consistent
    violated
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
