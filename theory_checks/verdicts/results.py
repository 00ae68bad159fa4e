"""What a check returns."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from chaoskit import InputError
from chaoskit.display.tabular import Table

from . import tables
from .fits import Fit
from .measurements import Measurement

if TYPE_CHECKING:
    import pandas as pd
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

    def __bool__(self) -> bool:
        """Whether it is consistent, so that `assert check` can fail."""
        return self.verdict == "consistent"

    def __repr__(self) -> str:
        return f"{self.name}: {self.verdict}. {self.reason}"

    def to_frame(self) -> "pd.DataFrame":
        """A row for each measurement, with the ends of its interval in `_low` and `_high`."""
        import pandas as pd

        return pd.DataFrame(tables.columns(self))

    def to_latex(self, *, caption: str | None = None, label: str | None = None) -> str:
        """The measurements and the verdict as a `tabular`, or with a `caption` as a `table`."""
        note = f"{self.name}: {self.verdict}"
        return Table(tables.cells(self), notes=[note]).to_latex(caption, label)

    def plot(self, ax: Any = None, *, badge: bool = True) -> "Figure":
        """The measurements against the claim. `badge=False` leaves out the verdict.

        `ax` is an Axes to draw on, or a pair: the second is for a rate's ratio to its bound, or
        for a joint check's second variable.
        """
        from .panels import draw_check

        return draw_check(self, ax, badge)

    def _repr_html_(self) -> str:
        title = f"{self.name}: {self.verdict}"
        return Table(tables.cells(self), title, [self.reason]).to_html()


@dataclass(frozen=True, repr=False)
class RateCheck(Check):
    """A claim that an error is at most (or at least) a constant times a bound, and its verdict.

    Attributes
    ----------
    grid, bounds
        The points, in order towards the limit, and the bound's values there.
    fit, constant
        The exponent that the error shows, and the smallest factor that the bound needs, both from
        points above the noise floor.
    span
        The first and last point that the verdict speaks for.
    reference, slopes
        What the error was divided by: the bound, or its leading power. And the last local slopes
        of that ratio, each as (from, to, slope). A positive one counts against the claim.
    advice
        If the verdict is "inconclusive", the draws or the grid that should decide it.
    draws
        How many `check_rate` took at each point.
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
    slopes: tuple[tuple[float, float, float], ...] = ()
    advice: str = ""
    draws: tuple[int, ...] = ()


@dataclass(frozen=True, repr=False)
class JointCheck(Check):
    """A rate in two variables. `measured` has the error at each of `pairs`.

    `parts` holds a check for each variable, of the error at the worst value of the other. The
    verdict is the worse of theirs.
    """

    pairs: tuple[tuple[float, float], ...]
    parts: tuple[RateCheck, ...]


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
