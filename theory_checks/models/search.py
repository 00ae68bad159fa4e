"""The worst member of a family of models, and the size at which an error falls to a level.

A theorem is uniform over a class of models, so it is as sharp as its worst member. And a bound on
a small power of the error says nothing of the error's slope in a second variable, such as log p
at a fixed n: only of how large n must be, which is a threshold.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from math import exp, log, sqrt
from typing import Any

from scipy.optimize import brentq

from chaoskit import InputError
from chaoskit.runtime import checks

from ..verdicts import Measurement, RateCheck, check_curve
from ..verdicts.outputs import require_repeatable

Family = Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class WorstCase:
    """The member of a family with the largest error/bound, as `worst_case` returns it.

    Attributes
    ----------
    parameters : dict
        That member's parameters.
    ratio : Measurement
        The largest error/bound. Its interval runs from the highest of the members' lower limits to
        the highest of their upper limits, and its risk is the sum of theirs. So it holds even if
        noise made the wrong member look worst.
    tried : int
        The number of members that were measured, including those that refinement added.

    Examples
    --------
    >>> from theory_checks import Measurement, models
    >>> worst = models.worst_case(lambda k: Measurement.exact(1 / k), {"k": [2, 4, 8]})
    >>> worst.parameters, worst.ratio.value, worst.tried
    ({'k': 2}, 0.5, 3)
    """

    parameters: dict[str, Any]
    ratio: Measurement
    tried: int


def worst_case(
    error: Callable[..., Measurement],
    family: Family,
    *,
    bound: Callable[..., float] | None = None,
    refine: int = 3,
) -> WorstCase:
    """Search a family of models for the member with the largest error/bound.

    A theorem that holds over a class of models is as sharp as its worst member shows. The search
    can miss a narrow peak, so its result is a lower bound on the worst case.

    Parameters
    ----------
    error : callable
        A function that takes a member's parameters by keyword, and returns a `Measurement`.
    family : mapping of str to sequence
        The values to try for each parameter, such as `{"q": [0.1, 0.5]}`. Every combination is a
        member of the family.
    bound : callable, optional
        A function of the same parameters that returns a positive number. By default it is 1, so the
        largest error is found.
    refine : int, default 3
        The rounds of refinement for each parameter whose values are all floats. A round tries the
        points halfway between the best value and its neighbours, on a logarithmic scale if the
        values are positive. Simulated errors are not refined, because members that the noise chose
        would void the intervals.

    Returns
    -------
    WorstCase
        The worst member's `parameters`, and its `ratio`.

    Examples
    --------
    The peak at q = 0.5 is not listed, but refinement comes near it.

    >>> from theory_checks import Measurement, models
    >>> worst = models.worst_case(lambda q: Measurement.exact(q * (1 - q)), {"q": [0.1, 0.3, 0.9]})
    >>> round(worst.parameters["q"], 2), round(worst.ratio.value, 3)
    (0.52, 0.25)
    """
    members, rounds = _members(family), checks.count("refine", refine, 0)
    ratios = [_ratio(error, bound, member) for member in members]
    ranges = {
        name: set(values)
        for name, values in family.items()
        if all(isinstance(value, float) for value in values)
    }
    for name in list(ranges) * (0 if any(ratio.risk for ratio in ratios) else rounds):
        best = members[_largest(ratios)]
        for value in _midpoints(best[name], sorted(ranges[name])):
            ranges[name].add(value)
            members.append(best | {name: value})
            ratios.append(_ratio(error, bound, members[-1]))
    worst = _largest(ratios)
    low, high = max(ratio.low for ratio in ratios), max(ratio.high for ratio in ratios)
    ratio = Measurement(ratios[worst].value, low, high, sum(ratio.risk for ratio in ratios))
    return WorstCase(members[worst], ratio, len(members))


def check_worst_case(
    error: Callable[..., Measurement],
    family: Family,
    grid: Iterable[float],
    exponent: float,
    *,
    bound: Callable[..., float] | None = None,
    refine: int = 3,
    **options: Any,
) -> RateCheck:
    """Judge the claim that one rate holds, with one constant, for a whole family of models.

    The claim is that error(x, member) ≤ C·bound(x, member) for every member. At each x,
    `worst_case` finds the largest error/bound. The rule of `check_curve` then says whether that
    ratio stays bounded as x grows.

    Parameters
    ----------
    error : callable
        A function of x and, by keyword, a member's parameters. It returns a `Measurement`.
    family : mapping of str to sequence
        The values to try for each parameter, such as `{"q": [0.1, 0.5]}`. Every combination is a
        member of the family.
    grid : iterable of float
        The values of x, all positive and different. Take four or more, each about four times the
        last. Three is the least.
    exponent : float
        The claimed power of x. It must be the leading power of the smallest of the members' bounds.
    bound : callable, optional
        The whole bound, with the same arguments as `error`, such as `lambda n, q: (n * q) ** -0.5`.
        By default it is x^exponent for every member.
    refine : int, default 3
        The rounds of refinement for each parameter whose values are all floats. A round tries the
        points halfway between the best value and its neighbours, on a logarithmic scale if the
        values are positive. Simulated errors are not refined, because members that the noise chose
        would void the intervals.
    **options
        Any of `variable`, `limit`, `at_least`, `tolerance` and `name`, which are passed to
        `check_curve`.

    Returns
    -------
    RateCheck
        The verdict. Its `reason` names the worst member at the last point of the grid.

    Notes
    -----
    The result shows one error and one bound at each x, though each member may have its own bound.
    The bound shown is the smallest among the members that `family` lists. The error shown is the
    worst ratio times that bound, so that dividing the two gives the worst ratio again.

    For example, let two members have the errors 0.05 and 0.8, and the bounds 0.1 and 0.4. Their
    ratios are 0.5 and 2. The result shows the bound 0.1 and the error 2 × 0.1 = 0.2. If all members
    have the same bound, the error shown is simply the largest error.

    Examples
    --------
    One member falls only like 1/√n, so the family does not have the rate 1/n.

    >>> from theory_checks import Measurement, models
    >>> def error(n, skew):
    ...     return Measurement.exact(skew / n**0.5 + 1 / n)
    >>> family, grid = {"skew": [0, 1]}, [10**2, 10**3, 10**4, 10**5]
    >>> [models.check_worst_case(error, family, grid, power).verdict for power in (-0.5, -1)]
    ['consistent', 'violated']
    """
    members = _members(family)
    found: dict[Any, WorstCase] = {}
    full = bound or (lambda x, **_: float(x) ** exponent)

    @cache
    def least(x: Any) -> float:
        return min(checks.positive("the bound", float(full(x, **member))) for member in members)

    def largest(x: Any) -> Measurement:
        if not found:  # `check_curve` would ask twice too, but would get the stored answer
            first = partial(_ratio, partial(error, x), None, members[0])
            require_repeatable(first(), first)
        found[x] = worst_case(partial(error, x), family, bound=partial(full, x), refine=refine)
        return _scaled(found[x].ratio, least(x))

    check = check_curve(cache(largest), grid, exponent, bound=least, **options)
    last = next(x for x in found if float(x) == check.grid[-1])
    worst = ", ".join(
        f"{name} = {format(value, '.3g') if isinstance(value, float) else value}"
        for name, value in found[last].parameters.items()
    )
    where = (
        f"The worst of {found[last].tried} members at {check.variable} = {last:.3g} has {worst}."
    )
    return replace(check, reason=f"{check.reason} {where}")


def threshold(
    error: Callable[[float], float], start: float, *, level: float = 0.05, accuracy: float = 1e-4
) -> Measurement:
    """Find the point at which an exact, falling error crosses a level.

    Use it to test a bound's power of a second variable. A bound such as (log¹⁰p / n)^(1/8) does not
    limit how fast the error grows with log p at a fixed n, while the error is far below the bound.
    It does say that the error falls to a given level once n is of order log¹⁰p. So find that n for
    each p, and pass the results to `check_curve`.

    Parameters
    ----------
    error : callable
        A function of a positive float x that returns a number, with no simulation noise. An error
        that oscillates, as on a lattice, crosses the level several times, and one of the crossings
        is found.
    start : float
        A first guess, above 0. The search goes out from it in growing steps.
    level : float, default 0.05
        The error to reach.
    accuracy : float, default 1e-4
        The relative accuracy of the result.

    Returns
    -------
    Measurement
        The crossing, with the interval that `accuracy` gives and no risk.

    Raises
    ------
    chaoskit.InputError
        If the search finds no crossing.

    Examples
    --------
    >>> from theory_checks import models
    >>> round(models.threshold(lambda n: n**-0.5, start=10).value)
    400
    """
    level, accuracy = checks.positive("level", level), checks.level(accuracy, "accuracy")

    @cache
    def excess(log_x: float) -> float:
        value = float(checks.finite_array(f"the error at {exp(log_x):g}", error(exp(log_x)), 0))
        return log(max(value, 1e-300) / level)

    near = log(checks.positive("start", start))
    step = 0.5 if excess(near) > 0 else -0.5
    while abs(near + step) < 700:
        if (excess(near + step) > 0) != (excess(near) > 0):
            x = exp(brentq(excess, near, near + step, xtol=accuracy / 2))
            return Measurement.exact(x, accuracy * x)
        near, step = near + step, 1.5 * step
    raise InputError(f"the error does not cross {level:g} between {start:g} and {exp(near):g}")


def _members(family: Family) -> list[dict[str, Any]]:
    lists = family.values() if isinstance(family, Mapping) else ()
    if not lists or not all(
        hasattr(values, "__len__") and len(values) and not isinstance(values, str)
        for values in lists
    ):
        raise InputError('family must map each parameter to its values, as in {"q": [0.1, 0.5]}')
    return [dict(zip(family, values, strict=True)) for values in product(*lists)]


def _ratio(
    error: Callable[..., Measurement], bound: Callable[..., float] | None, member: dict[str, Any]
) -> Measurement:
    if not isinstance(measured := error(**member), Measurement):
        raise InputError(f"error must return a Measurement; got {measured!r} for {member}")
    limit = checks.positive(f"the bound for {member}", float(bound(**member))) if bound else 1
    return _scaled(measured, 1 / limit)


def _scaled(m: Measurement, factor: float) -> Measurement:
    return Measurement(factor * m.value, factor * m.low, factor * m.high, m.risk)


def _largest(ratios: Sequence[Measurement]) -> int:
    return max(range(len(ratios)), key=lambda k: ratios[k].value)


def _midpoints(value: float, tried: list[float]) -> list[float]:
    """Halfway to each neighbour: on a logarithmic scale if all the values are positive."""
    place = tried.index(value)
    neighbours = tried[max(place - 1, 0) : place] + tried[place + 1 : place + 2]
    return [sqrt(value) * sqrt(x) if tried[0] > 0 else (value + x) / 2 for x in neighbours]
