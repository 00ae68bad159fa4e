"""What a claim is."""

from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import KW_ONLY, dataclass
from typing import Any

from chaoskit import InputError
from chaoskit.runtime import checks

from ..verdicts import Check
from .lab import Lab

#: While a file of claims is being imported, a function to tell of each claim that is made.
ON_NEW_CLAIM: ContextVar[Callable[[Any], None] | None] = ContextVar("ON_NEW_CLAIM", default=None)


@dataclass(frozen=True)
class Exhibit:
    """A figure or a table that a claim adds to the report. It has no verdict.

    A claim's `exhibits` function yields them. The parameters are kept as attributes.

    Parameters
    ----------
    title : str
        Its heading, which also names its files in the report's folder `figures`.
    figure : matplotlib.figure.Figure or Axes, optional
        A figure, or one of its axes. It is saved as PNG and PDF.
    caption : str, default ""
        Plain text to go with it.
    data : pandas.DataFrame, list or dict, optional
        A frame, which is shown as a table, or lists and dictionaries of numbers and text. Either is
        stored in results.json.

    Examples
    --------
    >>> import theory_checks as tc
    >>> def exhibits(lab):
    ...     yield tc.Exhibit("Effort", caption="Draws at each n.", data={"draws": lab.size(500)})
    >>> [(exhibit.title, exhibit.data) for exhibit in exhibits(tc.Lab(profile="full"))]
    [('Effort', {'draws': 5000})]
    """

    title: str
    figure: Any = None
    caption: str = ""
    data: Any = None

    def __post_init__(self) -> None:
        _require_text("an exhibit", title=self.title, caption=self.caption)
        if self.figure is not None and not hasattr(self.figure, "savefig"):
            if not hasattr(self.figure, "get_figure"):
                raise InputError(f"the figure of {self.title!r} must be a Matplotlib figure")
            object.__setattr__(self, "figure", self.figure.get_figure())


def nothing(lab: Lab) -> tuple[()]:
    """The controls or the exhibits of a claim that has none."""
    return ()


@dataclass(frozen=True)
class Claim:
    """A theorem, with the experiments that could refute it.

    Run it with `run_claims`, with `assert_consistent` in a test, or with `theory-checks run` on a
    file that defines it at the top level. The parameters are kept as attributes.

    Parameters
    ----------
    id : str
        A short name for the command line, JUnit and the figure's file, such as "theorem-2".
    title, statement : str
        The heading and the theorem's statement in the report, as plain text.
    formulas : str or sequence of str
        Formulas for the report, in the part of LaTeX that Matplotlib's mathtext knows. That has no
        environments and no macros of your own.
    checks : callable
        A function of a `Lab` that yields one or more results of `check_rate` and its relatives.
        Keep slow work inside it, since a file is imported anew for each claim.
    controls : callable, optional
        The same for statements that you know to be false, such as a rate that is too fast. Each
        must come out violated, which shows that the experiment could have failed. The report marks
        a claim that has none.
    exhibits : callable, optional
        A function of a `Lab` that yields each `Exhibit`.
    conjecture : bool, default False
        Whether nobody has proved it. The report lists conjectures apart from theorems.
    seconds : float, optional
        About how long the quick profile takes. Slow claims then start early, and a run can say how
        much time is left.
    ignore_warnings : tuple of Warning classes, default ()
        Warnings that the experiments raise on purpose. Others go into the report. A
        `chaoskit.AccuracyWarning` is always an error, even if it is listed here.

    Examples
    --------
    >>> from scipy import stats
    >>> import theory_checks as tc
    >>> def rate(exponent):
    ...     student = lambda n, rng: stats.t(n)
    ...     return lambda lab: [lab.rate("t", student, stats.norm(), [2, 4, 8, 16], exponent)]
    >>> claim = tc.Claim("t", "Student's t", "It is within C/n of normal.", [], rate(-1), rate(-2))
    >>> [check.verdict for check in claim.checks(tc.Lab()) + claim.controls(tc.Lab())]
    ['consistent', 'violated']
    """

    id: str
    title: str
    statement: str
    formulas: Sequence[str]
    checks: Callable[[Lab], Iterable[Check]]
    controls: Callable[[Lab], Iterable[Check]] = nothing
    _: KW_ONLY
    exhibits: Callable[[Lab], Iterable[Exhibit]] = nothing
    conjecture: bool = False
    seconds: float | None = None
    ignore_warnings: tuple[type[Warning], ...] = ()

    def __post_init__(self) -> None:
        _require_text("a claim", id=self.id, title=self.title, statement=self.statement)
        if not self.id.strip():
            raise InputError("a claim's id must not be empty")
        formulas: Any = self.formulas or ()
        if not isinstance(formulas, list | tuple):
            several = isinstance(formulas, Iterable) and not isinstance(formulas, str)
            formulas = tuple(formulas) if several else (formulas,)
        object.__setattr__(self, "formulas", formulas)
        for formula in formulas:
            _require_text(f"the claim {self.id!r}", formula=formula)
        for name in ("checks", "controls", "exhibits"):
            if name != "checks" and getattr(self, name) in (None, (), []):
                object.__setattr__(self, name, nothing)
            if not callable(getattr(self, name)):
                raise InputError(
                    f"the {name} of {self.id!r} must be a function, so that they follow the run's "
                    f"seed and profile. Write `def {name}(lab): yield ...`, and pass `{name}`"
                )
        if not isinstance(self.conjecture, bool):
            raise InputError(f"conjecture must be True or False; got {self.conjecture!r}")
        if self.seconds is not None:
            checks.positive("seconds", self.seconds)
        if note := ON_NEW_CLAIM.get():
            note(self)


def _require_text(owner: str, **fields: Any) -> None:
    for name, value in fields.items():
        if not isinstance(value, str):
            raise InputError(f"the {name} of {owner} must be text; got {value!r}")
