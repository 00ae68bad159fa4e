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

Family = Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class WorstCase:
    """The `parameters` with the largest error/bound, among the `tried` members of a family.

    `ratio` is that largest value. Its interval runs from the highest of the members' lower limits
    to the highest of their upper limits, and its risk is the sum of theirs. So it holds whichever
    member the noise favoured.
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
    """The largest error(**parameters) / bound(**parameters) over a family of models.

    `family` lists each parameter's values, and every combination is tried. Then each parameter
    whose values are all floats is halved in on, `refine` times, between the best value's
    neighbours. Noisy errors are not refined: members chosen by the noise would void the intervals.
    The result is a lower bound on the worst case, since a search can miss a narrow peak.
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
    """Judge error(x, **parameters) ≲ bound(x, **parameters), uniformly over a family.

    At each x of the `grid`, `worst_case` finds the largest error/bound. The curve that is judged
    is that ratio times the least bound among the listed members. If the bound does not depend on
    the parameters, this is simply the largest error. x^`exponent` must be the least bound's
    leading power, and is the bound by default. The other `options` are those of `check_curve`.
    """
    members, found = _members(family), {}
    full = bound or (lambda x, **_: float(x) ** exponent)

    @cache
    def least(x: Any) -> float:
        return min(checks.positive("the bound", float(full(x, **member))) for member in members)

    def largest(x: Any) -> Measurement:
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
    """The x at which an exact, falling `error(x)` crosses `level`, to a relative `accuracy`.

    The search goes out from `start` in growing steps. An error that oscillates, as on a lattice,
    crosses the level several times, and this is one of the crossings.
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
