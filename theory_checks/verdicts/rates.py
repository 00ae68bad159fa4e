"""Exponent fits, and the rules that turn measurements into verdicts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import checks

from .measurements import Measurement

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Verdict: TypeAlias = Literal["consistent", "violated", "inconclusive"]
_FEWEST_POINTS = 3


@dataclass(frozen=True)
class Fit:
    """The least-squares slope on log-log axes, through the grid points at `places`.

    `low` and `high` are the extreme slopes that the points' intervals allow. So they hold
    whenever those intervals do, whichever points were chosen.
    """

    slope: float
    low: float
    high: float
    places: tuple[int, ...]


@dataclass(frozen=True, repr=False)
class Check:
    """An experiment's verdict, with the `reason` in words."""

    name: str
    verdict: Verdict
    reason: str
    measured: tuple[Measurement, ...]

    @property
    def risk(self) -> float:
        """A bound on the probability that noise alone produced a wrong verdict."""
        return sum(measurement.risk for measurement in self.measured)

    def __repr__(self) -> str:
        return f"{self.name}: {self.verdict}. {self.reason}"

    def plot(self) -> "Figure":
        from .panels import draw_checks

        return draw_checks([self])


@dataclass(frozen=True, repr=False)
class RateCheck(Check):
    """A claim that an error is at most (or at least) a constant times a bound, and its verdict.

    `grid` runs towards the limit. `bounds` are the bound's values there, and `constant` is the
    smallest factor that it needs on the points above the noise floor.
    """

    variable: str
    grid: tuple[float, ...]
    bounds: tuple[float, ...]
    exponent: float
    at_least: bool
    fit: Fit | None
    constant: float | None


@dataclass(frozen=True, repr=False)
class ValueCheck(Check):
    """A claim with no hidden constant: each measurement equals, or is at most, a known value."""

    labels: tuple[str, ...]
    expected: tuple[float, ...]
    at_most: bool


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

    `error` gives a `Measurement` at each point of `grid`, or lists them. `bound` is the bound in
    full, of which x^`exponent` must be the leading power: it sets the reported constant, and
    keeps its logarithms from causing a false violation. With `at_least` the claim is ≳.
    The fitted exponent may miss by `tolerance`: by default 0.02 for exact curves and 0.1 for
    noisy ones, and never more than a quarter of a decaying exponent.
    """
    points = checked_grid(grid)
    toward = 1 if checks.choice("limit", limit, ("infinity", "zero")) == "infinity" else -1
    exponent = float(checks.finite_array("exponent", exponent, 0))
    errors = [error(x) for x in points] if callable(error) else list(error)
    if len(errors) != len(points) or not all(isinstance(e, Measurement) for e in errors):
        raise InputError("error must give one Measurement for each point of the grid")
    ordered = sorted(zip(points, errors, strict=True), key=lambda pair: toward * pair[0])
    points, errors = [x for x, _ in ordered], [e for _, e in ordered]
    full = bound or (lambda x: float(x) ** exponent)
    bounds = np.array([checks.positive(f"the bound at {x:g}", float(full(x))) for x in points])

    logs = np.log([float(x) for x in points])
    resolved = [k for k, e in enumerate(errors) if e.resolved]
    ratios = [errors[k].value / bounds[k] for k in resolved]
    fitted = resolved[-max(_FEWEST_POINTS, (len(resolved) + 1) // 2) :]
    fit = _slopes(logs, errors, fitted) if len(fitted) >= _FEWEST_POINTS else None
    if fit is None:
        verdict: Verdict = "inconclusive"
        reason = (
            f"{len(resolved)} of {len(points)} points are above the noise floor, and a fit needs "
            f"{_FEWEST_POINTS}. Take more draws, or points with larger errors."
        )
    else:
        own = np.polyfit(logs[list(fit.places)], np.log(bounds[list(fit.places)]), 1)[0]
        default = 0.1 if any(e.risk for e in errors) else 0.02
        margin = default if tolerance is None else checks.positive("tolerance", tolerance)
        rule = _Rule.of(exponent, own, toward, at_least, margin)
        # The end counts by itself too, so that early decay cannot hide a late plateau or collapse.
        steps = [(j, k) for j in fit.places[-2:] for k in range(j + 1, len(errors))]
        verdict, finding = rule.judge(fit, [_step(logs, errors, *step) for step in steps])
        reason = (
            f"The exponent of {variable} is {fit.slope:.3f} ({fit.low:.3f} to {fit.high:.3f}) "
            f"against a claimed {exponent:.3g}: {finding}."
        )
    return RateCheck(
        name=name,
        variable=variable,
        grid=tuple(map(float, points)),
        measured=tuple(errors),
        bounds=tuple(bounds.tolist()),
        exponent=exponent,
        at_least=at_least,
        fit=fit,
        constant=float((min if at_least else max)(ratios)) if ratios else None,
        verdict=verdict,
        reason=reason,
    )


def checked_grid(grid: Iterable[float]) -> list[Any]:
    points = [x.item() if isinstance(x, np.generic) else x for x in grid]
    values = sorted(checks.positive("each point of the grid", x) for x in points)
    if len(values) < _FEWEST_POINTS or any(a == b for a, b in pairwise(values)):
        raise InputError(f"grid needs at least {_FEWEST_POINTS} points, all different")
    return points


def _slopes(logs: Any, errors: Sequence[Measurement], places: list[int]) -> Fit:
    centred = logs[places] - logs[places].mean()
    weights = centred / (centred @ centred)
    value, low, high = np.log([(errors[k].value, errors[k].low, errors[k].high) for k in places]).T
    least, most = np.where(weights > 0, [low, high], [high, low]) @ weights
    return Fit(float(weights @ value), float(least), float(most), tuple(places))


def _step(logs: Any, errors: Sequence[Measurement], j: int, k: int) -> tuple[float, float]:
    """The extreme slopes from point j to point k, which may be at the noise floor."""
    with np.errstate(divide="ignore"):
        rises = np.log(np.maximum([errors[k].low, errors[k].high], 0)) - np.log(
            [errors[j].high, errors[j].low]
        )
    return tuple(rises / (logs[k] - logs[j]))


@dataclass(frozen=True)
class _Rule:
    """Slopes times `sign` are better for the claim when smaller. See docs/checking.md.

    `own` is the full bound's slope over the fitted points.
    """

    sign: int
    claimed: float
    own: float
    tolerance: float
    vanishes: bool

    @classmethod
    def of(cls, exponent: float, own: float, toward: int, at_least: bool, tolerance: float) -> Self:
        sign = -toward if at_least else toward
        claimed, own = sign * exponent, sign * own
        vanishes = claimed < 0 and not at_least
        tolerance = min(tolerance, -claimed / 4) if vanishes else tolerance
        return cls(sign, claimed, own, tolerance, vanishes)

    def judge(self, fit: Fit, last_steps: Sequence[tuple[float, float]]) -> tuple[Verdict, str]:
        low, high = sorted((self.sign * fit.low, self.sign * fit.high))
        if self.vanishes and low > self.claimed / 2 and high > self.claimed / 10:
            return "violated", "the error does not decay"
        if low > max(self.claimed, self.own) + self.tolerance:
            return "violated", "the error does not keep to the bound"
        # The bound's logarithms confirm a slower error only if that error follows them. They can
        # be so large, at any size in reach, that almost anything would stay below them.
        needed = self.claimed + self.tolerance
        if high > needed and abs(self.sign * fit.slope - self.own) <= self.tolerance:
            needed = min(self.own + self.tolerance, self.claimed / 2 if self.vanishes else np.inf)
        threshold = f"the threshold {self.sign * needed:.3g}"
        if high > needed:
            return "inconclusive", f"it does not clear {threshold}; widen the grid or add draws"
        if any(min(self.sign * a, self.sign * b) > needed for a, b in last_steps):
            return "inconclusive", "the curve bends away at its end; extend the grid"
        return "consistent", f"it clears {threshold}"


def check_values(
    cases: Mapping[str, tuple[Measurement, float]],
    *,
    resolution: float,
    at_most: bool = False,
    name: str = "values",
) -> ValueCheck:
    """Judge claims of the form measured = expected, or ≤ if `at_most`.

    `cases` maps each label to a pair: the `Measurement`, and the expected value.

    A claim is violated if its interval excludes it. It is consistent only if the interval also
    rules out a miss larger than `resolution`: noise alone earns no pass.
    """
    resolution = checks.positive("resolution", resolution)
    pairs = cases.values() if isinstance(cases, Mapping) else ()
    if not pairs or not all(
        isinstance(p, tuple) and len(p) == 2 and isinstance(p[0], Measurement) for p in pairs
    ):
        raise InputError("cases must map each label to a pair (Measurement, expected value)")
    measured = [measurement for measurement, _ in cases.values()]
    expected = checks.finite_array("the expected values", [value for _, value in cases.values()])
    low, high = np.array([(m.low, m.high) for m in measured]).T - expected
    certain, possible = (low, high) if at_most else (np.maximum(low, -high), np.maximum(high, -low))
    verdict: Verdict
    if certain.max() > 0:
        verdict, worst, finding = "violated", certain.argmax(), "which excludes"
    elif possible.max() > resolution:
        verdict, worst, finding = "inconclusive", possible.argmax(), "too wide to confirm"
    else:
        verdict, worst, finding = "consistent", certain.argmax(), "against"
    label, m = list(cases)[worst], measured[worst]
    reason = (
        f"Worst case, {label}: {m.value:.4g} ({m.low:.4g} to {m.high:.4g}), {finding} "
        f"{'at most ' * at_most}{expected[worst]:.4g}."
    )
    return ValueCheck(
        name, verdict, reason, tuple(measured), tuple(cases), tuple(expected.tolist()), at_most
    )


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """The worst of several verdicts."""
    return max(verdicts, key=("consistent", "inconclusive", "violated").index)


def assert_consistent(*results: Check) -> None:
    """For pytest: fail, with the reasons, unless every check is consistent."""
    __tracebackhide__ = True
    if not results:
        raise InputError("assert_consistent was given no checks")
    if failed := [repr(check) for check in results if check.verdict != "consistent"]:
        raise AssertionError("\n".join(failed))
