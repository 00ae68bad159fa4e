"""What a check returns."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

from chaoskit import InputError

from .fits import Fit
from .measurements import Measurement

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Verdict: TypeAlias = Literal["consistent", "violated", "inconclusive"]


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
    smallest factor that it needs on the points above the noise floor. `span` is the range of
    the variable that the verdict speaks for, and `reference` is what the error was divided by to
    reach it: the bound, or its leading power. If the verdict is "inconclusive", `advice` names the
    draws or the grid that should decide it. `draws` are those that `check_rate` took at each point.
    """

    variable: str
    grid: tuple[float, ...]
    bounds: tuple[float, ...]
    exponent: float
    at_least: bool
    fit: Fit | None
    constant: float | None
    span: tuple[float, float] | None = None
    reference: tuple[float, ...] = ()
    advice: str = ""
    draws: tuple[int, ...] = ()


@dataclass(frozen=True, repr=False)
class ValueCheck(Check):
    """A claim with no hidden constant: each measurement equals, or is at most, a known value."""

    labels: tuple[str, ...]
    expected: tuple[float, ...]
    at_most: bool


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
