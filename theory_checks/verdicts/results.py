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
        """The sum of the measurements' risks, which bounds the chance that any interval missed.

        It covers noise at the points that were measured, and says nothing beyond them.
        """
        return sum(measurement.risk for measurement in self.measured)

    def __bool__(self) -> bool:
        """Whether it is consistent, so that `assert check` can fail."""
        return self.verdict == "consistent"

    def __repr__(self) -> str:
        return f"{self.name}: {self.verdict}. {self.reason}"

    def to_frame(self) -> "pd.DataFrame":
        """Return the measurements as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each measurement, with its grid point or its label. The value is in the column
            `error`, or `measured` for a `ValueCheck`. The ends of its interval are in columns whose
            names add `_low` and `_high`.
        """
        import pandas as pd

        return pd.DataFrame(tables.columns(self))

    def to_latex(self, *, caption: str | None = None, label: str | None = None) -> str:
        """Return the measurements and the verdict as a LaTeX table.

        Parameters
        ----------
        caption : str, optional
            With a caption the result is a whole `table`, and without one a `tabular`.
        label : str, optional
            The table's label, such as "tab:rate". It needs a caption.

        Returns
        -------
        str
            LaTeX that needs no package. Names and captions are printed as text, so `$`, `_` and `%`
            are safe. Greek letters and common symbols compile with pdfLaTeX. Other scripts, such as
            Cyrillic or Chinese, need XeLaTeX or LuaLaTeX with a font that has them.
        """
        note = f"{self.name}: {self.verdict}"
        return Table(tables.cells(self), notes=[note]).to_latex(caption, label)

    def plot(self, ax: Any = None, *, badge: bool = True) -> "Figure":
        """Draw the measurements against the claim.

        Parameters
        ----------
        ax : matplotlib.axes.Axes or pair of Axes, optional
            Where to draw, by default on a new figure. For a rate, one Axes gets the error and its
            bound, and a second gets their ratio. For a rate in two variables, one Axes gets the
            error in the first variable at each value of the second, and a pair gets the worst error
            in each variable. A `ValueCheck` draws each case against its claim on one Axes.
        badge : bool, default True
            Whether to show the verdict.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the axes. It saves a PDF with TrueType fonts, which journals
            accept, and no global setting changes. For a `PdfPages`, set
            `matplotlib.rcParams["pdf.fonttype"] = 42` yourself.
        """
        from .panels import draw_check

        return draw_check(self, ax, badge)

    def _repr_html_(self) -> str:
        title = f"{self.name}: {self.verdict}"
        return Table(tables.cells(self), title, [self.reason]).to_html()


@dataclass(frozen=True, repr=False)
class RateCheck(Check):
    """The verdict on a claim that an error is at most, or at least, a constant times a bound.

    `check_rate`, `check_curve` and `check_bootstrap` return it. It is true only if it is
    consistent, so `assert check` works. In a notebook it shows as a table.

    Attributes
    ----------
    name : str
        The check's name.
    verdict : {"consistent", "violated", "inconclusive"}
        The verdict.
    reason : str
        The grounds for the verdict, in words.
    measured : tuple of Measurement
        The error at each point of `grid`.
    variable : str
        The name of the grid's variable.
    grid : tuple of float
        The points, in order towards the limit.
    bounds : tuple of float
        The bound at each point, with constant 1.
    exponent : float
        The claimed power.
    at_least : bool
        Whether the claim is a lower bound.
    fit : Fit or None
        The exponent that the error shows, as `fit.slope`, with the interval `fit.low` to
        `fit.high`. Precise points weigh more, so it leans towards the early points of a simulated
        curve. The verdict does not use it. It is None if fewer than three points are above the
        noise floor, that is, at least twice their own uncertainty.
    constant : float or None
        The smallest constant that the bound needs at the points above the noise floor. For a lower
        bound it is the largest that it allows. It is None if there is no such point.
    span : (float, float) or None
        The first and the last grid point that the verdict speaks for.
    reference : tuple of float
        What the error was divided by at each point: the bound, or its leading power.
    slopes : tuple of (float, float, float)
        The last slopes of that ratio on log-log axes, each as (from, to, slope). A positive slope
        counts against the claim.
    advice : str
        If the verdict is "inconclusive", the draws or the grid that should decide it.
    draws : tuple of int
        The draws behind each measurement, or 0 for an exact law. `check_curve` leaves it empty.

    Examples
    --------
    Student's t is within C/n of normal. The slopes of error/bound halve at each step.

    >>> from scipy import stats
    >>> import theory_checks as tc
    >>> check = tc.check_rate(lambda n, rng: stats.t(n), stats.norm(), [1, 2, 4, 8, 16], -1)
    >>> check.verdict, [round(slope, 2) for _, _, slope in check.slopes], round(check.constant, 2)
    ('consistent', [0.08, 0.04, 0.02], 0.16)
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
    """The verdict on a rate in two variables.

    `check_joint_rate` and `check_joint_curve` return it. It is true only if it is consistent, so
    `assert check` works. In a notebook it shows as a table.

    Attributes
    ----------
    name : str
        The check's name.
    verdict : {"consistent", "violated", "inconclusive"}
        The verdict.
    reason : str
        The grounds for the verdict, in words.
    measured : tuple of Measurement
        The error at each of `pairs`.
    pairs : tuple of (float, float)
        Every pair of grid points. The second variable changes fastest.
    parts : tuple of RateCheck
        A check for each variable, at the value of the other that makes error/bound largest. Its
        errors are rescaled to the bound at the other's first point. The joint verdict is the worse
        of the two.

    Examples
    --------
    >>> import theory_checks as tc
    >>> grids, powers = {"n": [100, 400, 1600], "p": [2, 8, 32]}, {"n": -1, "p": 1}
    >>> check = tc.check_joint_curve(lambda n, p: tc.Measurement.exact(p / n), grids, powers)
    >>> len(check.pairs), {part.variable: part.verdict for part in check.parts}
    (9, {'n': 'consistent', 'p': 'consistent'})
    """

    pairs: tuple[tuple[float, float], ...]
    parts: tuple[RateCheck, ...]


@dataclass(frozen=True, repr=False)
class ValueCheck(Check):
    """The verdict on claims that each measurement equals, or is at most, a known value.

    `check_values` returns it. It is true only if it is consistent, so `assert check` works. In a
    notebook it shows as a table.

    Attributes
    ----------
    name : str
        The check's name.
    verdict : {"consistent", "violated", "inconclusive"}
        The verdict.
    reason : str
        The grounds for the verdict, in words.
    measured : tuple of Measurement
        The measurement of each case.
    labels : tuple of str
        The label of each case.
    expected : tuple of float
        The claimed value of each case.
    at_most : bool
        Whether the claims are inequalities.

    Examples
    --------
    >>> import theory_checks as tc
    >>> size = tc.Measurement.proportion(900, 10_000)
    >>> print(tc.check_values({"size": (size, 0.05)}, resolution=0.01, at_most=True).reason)
    Worst case, size: 0.09 (0.07786 to 0.1032), which excludes at most 0.05.
    """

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
