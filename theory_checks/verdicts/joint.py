"""A rate in two variables, such as log^(3/2) p / √n.

The claim is that error/bound stays bounded over all pairs. So for each variable the worst ratio
over the other is judged. A slope at one fixed value of the other would not do: it may be steeper
than the bound's while the error is still far below it.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import Floats, checks

from ..distances.arguments import is_law, law_behind
from .draws import Experiment
from .experiments import distance_to
from .measurements import Measurement
from .outputs import require_arguments, require_repeatable
from .rates import RateClaim, checked_grid
from .results import JointCheck, overall

_Grids = Mapping[str, Iterable[float]]


def check_joint_curve(
    error: Callable[[Any, Any], Measurement],
    grids: _Grids,
    exponents: Mapping[str, float],
    *,
    bound: Callable[[Any, Any], float] | None = None,
    limits: Mapping[str, str] | None = None,
    tolerance: float | None = None,
    name: str = "rate",
) -> JointCheck:
    """Judge the claim error(x, y) ≲ x^a · y^b, with one constant for all pairs.

    `grids` maps the two variables' names to their grids, in the order of the arguments of `error`
    and `bound`. `exponents` maps the names to a and b. `limits` maps a name to "zero" if that
    variable does not go to infinity. The rest is as in `check_curve`.
    """
    claim = _JointClaim.of(grids, exponents, bound, limits or {}, tolerance, name)
    errors = [error(*pair) for pair in claim.pairs]
    if not all(isinstance(found, Measurement) for found in errors):
        raise InputError("error must give a Measurement for each pair")
    require_repeatable(errors[0], lambda: error(*claim.pairs[0]))
    return claim.check(errors)


def check_joint_rate(
    statistic: Callable[[Any, Any, np.random.Generator], Any],
    target: Any,
    grids: _Grids,
    exponents: Mapping[str, float],
    *,
    distance: str = "kolmogorov",
    draws: int | None = None,
    budget: int | None = None,
    seed: int = 0,
    bound: Callable[[Any, Any], float] | None = None,
    limits: Mapping[str, str] | None = None,
    lower: float | None = None,
    within: tuple[float, float] | None = None,
    copies: float | Callable[[Any, Any], float] = 1,
    tolerance: float | None = None,
    name: str = "rate",
) -> JointCheck:
    """`check_rate` for a `statistic(x, y, rng)`, with the claim given as in `check_joint_curve`.

    `target` and `copies` may be functions of (x, y).
    """

    def of_pair(given: Any) -> Any:
        return (lambda pair: given(*pair)) if callable(given) and not is_law(given) else given

    claim = _JointClaim.of(grids, exponents, bound, limits or {}, tolerance, name)
    for part in claim.claims:
        part.warn_unless_decay()
    require_arguments(statistic, 3, "the statistic must be a function of both variables and rng")
    target = law_behind("the target", target)
    if callable(target) and not is_law(target):
        require_arguments(target, 2, "the target must be a law, or a function of both variables")
    measure = distance_to(of_pair(target), distance, of_pair(copies), lower=lower, within=within)
    experiment = Experiment(lambda xy, rng: statistic(xy[0], xy[1], rng), measure, seed, name)
    for errors, sizes in experiment.looks(claim.pairs, draws, budget):
        check = claim.check(errors, sizes)
        parts = zip(claim.claims, check.parts, strict=True)
        settled = [part.verdict for own, part in parts if own.is_settled(part)]
        if "violated" in settled or len(settled) == 2:
            break
    return check


@dataclass(frozen=True)
class _JointClaim:
    """A claim for each variable, whose bound holds the other at its first point.

    `bounds[i, j]` is the bound at the i-th point of the first grid and the j-th of the second.
    """

    name: str
    claims: tuple[RateClaim, ...]
    pairs: list[tuple[Any, Any]]
    bounds: Floats

    @classmethod
    def of(
        cls,
        grids: _Grids,
        exponents: Mapping[str, float],
        bound: Callable[[Any, Any], float] | None,
        limits: Mapping[str, str],
        tolerance: float | None,
        name: str,
    ) -> Self:
        if not isinstance(grids, Mapping) or len(grids) != 2:
            raise InputError('grids must map two names to their grids, like {"n": ..., "p": ...}')
        if not isinstance(exponents, Mapping) or set(exponents) != set(grids):
            raise InputError(f"exponents must map each of {list(grids)} to its exponent")
        if not isinstance(limits, Mapping) or set(limits) - set(grids):
            raise InputError(f'limits may map only {list(grids)} to "infinity" or "zero"')
        ends = [limits.get(variable, "infinity") for variable in grids]
        xs, ys = (
            sorted(checked_grid(grid), reverse=end == "zero")
            for grid, end in zip(grids.values(), ends, strict=True)
        )
        a, b = (float(checks.finite_array("an exponent", exponents[key], 0)) for key in grids)
        full, pairs = bound or (lambda x, y: float(x) ** a * float(y) ** b), list(product(xs, ys))
        values = [checks.positive(f"the bound at {pair}", float(full(*pair))) for pair in pairs]
        bounds = np.reshape(values, (len(xs), len(ys)))
        claims = tuple(
            RateClaim.of(
                points,
                exponent,
                bound=dict(zip(points, edge, strict=True)).__getitem__,
                variable=variable,
                limit=end,
                tolerance=tolerance,
                name=f"{name}, in {variable}",
            )
            for variable, points, exponent, edge, end in zip(
                grids, (xs, ys), (a, b), (bounds[:, 0], bounds[0]), ends, strict=True
            )
        )
        return cls(name, claims, pairs, bounds)

    def check(self, errors: Sequence[Measurement], draws: Sequence[int] = ()) -> JointCheck:
        """The verdict, from an error at each of `pairs` and the `draws` behind it, if known."""
        places = np.arange(len(errors)).reshape(self.bounds.shape)
        parts = []
        for claim, rows, bounds in zip(
            self.claims, (places, places.T), (self.bounds, self.bounds.T), strict=True
        ):
            worst = [
                _worst([errors[k] for k in row], own[0] / own)
                for row, own in zip(rows, bounds, strict=True)
            ]
            sizes = np.take(draws, rows).max(axis=1).tolist() if draws else ()
            parts.append(claim.check(worst, sizes))
        reason = " ".join(
            f"At the worst {other.variable}: {part.reason}"
            for part, other in zip(parts, parts[::-1], strict=True)
        )
        verdict = overall(part.verdict for part in parts)
        pairs = tuple((float(x), float(y)) for x, y in self.pairs)
        return JointCheck(self.name, verdict, reason, tuple(errors), pairs, tuple(parts))


def _worst(errors: Sequence[Measurement], factors: Floats) -> Measurement:
    """The largest of the errors times their factors."""
    table = np.array([(error.value, error.low, error.high) for error in errors])
    values, lows, highs = (table * factors[:, None]).T
    # A value at the noise floor is mostly noise, which a large factor would bring to the top.
    clear = values[[error.resolved for error in errors]]
    low, high = lows.max(), highs.max()
    value = max(clear.max(), low) if len(clear) else values.max()
    return Measurement(value, low, high, sum(error.risk for error in errors))
