"""A claimed rate, held against a curve of measurements."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import Floats, checks, warn

from .advice import advise, describe
from .fits import FEWEST_POINTS, fit_exponent
from .measurements import Measurement
from .outputs import require_repeatable
from .results import RateCheck
from .rule import judge, outgrows_bound
from .scales import Scale, stated_power
from .shapes import may_soon_lag

_ROUNDED_EXPONENT = 0.02  # −0.33 may stand for −1/3


def check_curve(
    error: Callable[[Any], Measurement] | Sequence[Measurement],
    grid: Iterable[float],
    exponent: float,
    *,
    bound: Callable[[Any], float] | None = None,
    variable: str = "n",
    limit: str = "infinity",
    at_least: bool = False,
    tolerance: float | None = None,
    name: str = "rate",
) -> RateCheck:
    """Judge the claim error(x) ≲ x^`exponent`, as x goes to the `limit`: "infinity" or "zero".

    Parameters
    ----------
    error
        A function that gives a `Measurement` at each point of `grid`, or a list of them.
    bound
        The bound in full, of which x^`exponent` must be the leading power. For a rate with no
        power of x, such as 1/log x, the exponent is 0.
    at_least
        Whether the claim is ≳.
    tolerance
        The slope of error/bound, on log-log axes, that still counts as flat. By default it is
        0.02, and noise may leave up to 0.1 open. It is at most a quarter of a decaying exponent.
    """
    points = checked_grid(grid)
    claim = RateClaim.of(
        points,
        exponent,
        bound=bound,
        variable=variable,
        limit=limit,
        tolerance=tolerance,
        name=name,
        at_least=at_least,
    )
    errors = [error(x) for x in points] if callable(error) else list(error)
    if len(errors) != len(points) or not all(isinstance(e, Measurement) for e in errors):
        raise InputError("error must give one Measurement for each point of the grid")
    found = dict(zip(points, errors, strict=True))
    if callable(error):
        require_repeatable(found[claim.points[0]], lambda: error(claim.points[0]))
    return claim.check([found[x] for x in claim.points])


@dataclass(frozen=True)
class RateClaim:
    """The checked arguments of `check_curve`. `points` run towards the limit."""

    name: str
    variable: str
    exponent: float
    points: list[Any]
    bounds: Floats
    scale: Scale

    @classmethod
    def of(
        cls,
        points: list[Any],
        exponent: float,
        *,
        bound: Callable[[Any], float] | None,
        variable: str,
        limit: str,
        tolerance: float | None,
        name: str,
        at_least: bool = False,
    ) -> Self:
        limit = checks.choice("limit", limit, ("infinity", "zero"))
        points = sorted(points, reverse=limit == "zero")
        exponent = float(checks.finite_array("exponent", exponent, 0))
        tolerance = None if tolerance is None else checks.positive("tolerance", tolerance)
        full = bound or (lambda x: float(x) ** exponent)
        bounds = np.array([checks.positive(f"the bound at {x:g}", float(full(x))) for x in points])
        grid = np.array(points, dtype=float)
        power = stated_power(grid, bounds) if exponent else None
        if power is not None and abs(power - exponent) > _ROUNDED_EXPONENT:
            raise InputError(
                f"exponent and bound disagree: the exponent is {exponent:.3g}, but the bound's "
                f"leading power of {variable} is {round(power, 6):z.3g}"
            )
        scale = Scale.of(grid, bounds, exponent, at_least, tolerance)
        if limit == "infinity" and grid.max() <= 1 and exponent > 0:
            warn(
                f"the claim is that the error grows as {variable} goes to infinity, but the grid "
                f'ends at {grid.max():g}. If {variable} goes to zero, pass limit="zero"'
            )
        return cls(name, variable, exponent, points, bounds, scale)

    def warn_unless_decay(self) -> None:
        """For a distance, which is meant to fall as a sample grows or a step shrinks."""
        to_zero = self.points[-1] < self.points[0]
        flat = self.scale.claimed == 0
        if (self.variable == "n" or to_zero) and (flat or self.scale.claimed > 0):
            warn(
                f"the bound {'does not fall' if flat else 'grows'} as {self.variable} goes to "
                f"{'zero' if to_zero else 'infinity'}, so it does not claim that the distance "
                "vanishes. Check the exponent's sign. For growth in a dimension, name it with "
                "`variable`"
            )

    def is_settled(self, check: RateCheck) -> bool:
        """Whether its verdict reaches the end of the grid, and needs no more draws."""
        ruling = judge(self.scale, check.measured)
        if ruling.trend is None or ruling.trend.end < len(self.points) - 1:
            return False
        passed = check.verdict == "consistent" and not may_soon_lag(ruling.trend, self.scale)
        return passed or check.verdict == "violated"

    def check(self, errors: Sequence[Measurement], draws: Sequence[int] = ()) -> RateCheck:
        """The verdict, from an error at each of `points` and the `draws` behind it, if known."""
        grid, scale, variable = np.array(self.points, dtype=float), self.scale, self.variable
        if any(error.high < 0 for error in errors):
            warn("some errors are negative, so their absolute values are judged")
            errors = [error.distance_from(0) for error in errors]
        fit, ruling = fit_exponent(grid, errors), judge(scale, errors)
        ratios = [e.value / self.bounds[k] for k, e in enumerate(errors) if e.resolved]
        if fit is None or ruling.trend is None:
            span, slopes = None, []
            reason = (
                f"{len(ratios)} of {len(grid)} points are above the noise floor, and a verdict "
                f"needs {FEWEST_POINTS}."
            )
        else:
            places = ruling.trend.places
            span = float(grid[places[0]]), float(grid[places[-1]])
            steps = zip(
                pairwise(grid[ruling.trend.corners].tolist()), ruling.trend.slopes, strict=True
            )
            slopes = [(start, stop, slope.value) for (start, stop), slope in steps]
            reason = describe(ruling, scale, grid, variable, self.exponent)
            if outgrows_bound(ruling, scale, errors):
                reason += (
                    " That confirms only the power: the error does not follow the whole bound."
                )
            if not scale.logarithmic:
                interval = f" ({fit.low:z.3f} to {fit.high:z.3f})" * (fit.high - fit.low > 1e-3)
                reason += (
                    f" The fitted exponent is {fit.slope:z.3f}{interval}, against a claimed "
                    f"{self.exponent:.3g}."
                )
        verdict, advice = ruling.finding.verdict, ""
        if verdict == "inconclusive":
            advice = advise(ruling, scale, errors, grid, variable, max(draws, default=0))
        return RateCheck(
            name=self.name,
            verdict=verdict,
            reason=f"{reason} {advice}".strip(),
            measured=tuple(errors),
            variable=variable,
            grid=tuple(grid.tolist()),
            bounds=tuple(self.bounds.tolist()),
            exponent=self.exponent,
            at_least=scale.at_least,
            fit=fit,
            constant=float((min if scale.at_least else max)(ratios)) if ratios else None,
            span=span,
            reference=tuple(np.exp(ruling.reference).tolist()),
            slopes=tuple(slopes),
            advice=advice,
            draws=tuple(draws),
        )


def checked_grid(grid: Iterable[float]) -> list[Any]:
    points = [x.item() if isinstance(x, np.generic) else x for x in grid]
    values = sorted(checks.positive("each point of the grid", x) for x in points)
    if len(values) < FEWEST_POINTS or any(a == b for a, b in pairwise(values)):
        raise InputError(f"grid needs at least {FEWEST_POINTS} points, all different")
    return points
