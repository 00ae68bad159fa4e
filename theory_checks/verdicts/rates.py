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
    """Judge the claim that an error which you measure yourself has a given rate.

    The claim is that error(x) ≤ C·x^exponent for some unknown constant C. So the check asks whether
    error/bound stays bounded along a grid.

    Parameters
    ----------
    error : callable or sequence of Measurement
        A function of x that returns a `Measurement`, or a list with one for each point of `grid`. A
        function whose exact value changes from call to call is refused. If an error is negative,
        there is a warning and absolute values are judged.
    grid : iterable of float
        The values of x, all positive and different. Take four or more, each about four times the
        last. Three is the least.
    exponent : float
        The claimed power of x, such as -0.5 for 1/√n. A rate with no power, such as 1/log n, has
        exponent 0 and is given as `bound`.
    bound : callable, optional
        The whole bound as a function of x, if it has more factors than x^exponent, such as
        `lambda n: np.sqrt(np.log(n) / n)`. Its leading power must be `exponent`.
    variable : str, default "n"
        The name of x in messages, tables and figures.
    limit : {"infinity", "zero"}, default "infinity"
        Where x goes in the claim.
    at_least : bool, default False
        Whether the claim is a lower bound, error(x) ≥ c·x^exponent. Then bound/error is judged.
    tolerance : float, optional
        The largest slope of error/bound, on log-log axes, that counts as flat. By default a slope
        of 0.02 is flat, and noise may leave a slope of up to 0.1 possible. A number replaces both
        limits. The notes say when they are lowered.
    name : str, default "rate"
        The check's name in messages, tables and figures.

    Returns
    -------
    RateCheck
        The `verdict`, which is "consistent", "violated" or "inconclusive", with its `reason` and
        the measurements. It is true only if it is consistent.

    Notes
    -----
    The rule uses the points above the noise floor, where the error is at least twice its own
    uncertainty. A local slope is the slope of error/bound between two neighbouring points, on
    log-log axes. The last two or three decide, and on a dense grid some points are skipped.

    - The claim is consistent if the intervals show that the ratio's slope is at most 0.1, and the
      last slopes are not clearly above 0.02 or are about to fall below it. They must neither swing
      nor drift up towards 0.2.
    - It is violated if the intervals show a slope above 0.02 that is not dying away, and the ratio
      has grown by a fifth. It is also violated if the error should vanish but does not fall.
    - Otherwise it is inconclusive, and the result's `advice` says what should decide it.

    If the last points are too noisy, an earlier range may decide, provided that they do not
    contradict it. A true theorem is violated on a grid where its error has not begun to fall, so
    extend the grid before you report a verdict.

    The limits 0.02 and 0.1 are lowered in two cases.

    - If the claim is that the error falls like n^(−a), an error that never falls gives the ratio a
      slope of only a. So that such an error cannot pass, both limits are capped at a/4, and so is
      your own `tolerance`. For n^(−1/8), the limit 0.1 becomes 1/32.
    - If the bound lacks a factor √log n, the ratio has the slope 0.5/log n, which shrinks as n
      grows. At n = 10¹² it is 0.018, and would count as flat. So the default 0.02 is replaced by
      0.2/log n where that is smaller, which is beyond n = 22,000. At 10¹² that is 0.007.

    Logarithms can make a bound so loose that any error stays under it. If they add more than half
    of the exponent to the bound's slope, the claim is consistent only if the error keeps up with
    the leading power alone. It is violated if the error outgrows the whole bound or does not fall,
    and is inconclusive in between. A bound that falls faster than its leading power is judged by
    that power, unless the extra factor is a power of log x. With exponent 0 the bound is judged as
    it stands, and a logarithmic one on the axis of log x.

    Examples
    --------
    The error of (1 + 1/n)ⁿ as an approximation to e is of order 1/n.

    >>> import math
    >>> import theory_checks as tc
    >>> def error(n):
    ...     return tc.Measurement.exact(math.e - (1 + 1 / n) ** n)
    >>> [tc.check_curve(error, [16, 64, 256, 1024], exponent).verdict for exponent in (-1, -1.5)]
    ['consistent', 'violated']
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
