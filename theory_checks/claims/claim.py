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

    Parameters
    ----------
    title
        Its heading, which also names its files in `figures/`.
    figure
        A Matplotlib figure, or one of its axes.
    caption
        Plain text.
    data
        A pandas frame, which is shown as a table. Or lists and dictionaries of numbers and text.
        Either is stored in results.json.

    Examples
    --------
    >>> def exhibits(lab):
    ...     yield tc.Exhibit("Sizes", data=pd.DataFrame({"n": [50, 100], "size": [0.10, 0.06]}))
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
    r"""A theorem, with the experiments that could refute it.

    Parameters
    ----------
    id
        A short name for the command line, JUnit and the figure's file, such as "theorem-2".
    title, statement
        Plain text for the report.
    formulas
        One formula or a list of them, in the part of LaTeX that Matplotlib's mathtext knows.
    checks
        A function of a `Lab`, which yields the results of `check_rate` and its relatives.
    controls
        The same for false statements. Each must come out violated, which shows that the
        experiment could have failed. The report marks a claim that has none.
    exhibits
        A function of a `Lab`, which yields each `Exhibit`.
    conjecture
        Whether nobody has proved it. The report lists conjectures apart from theorems.
    seconds
        About how long the quick profile takes. Slow claims then start early, and a run can say how
        much time is left.
    ignore_warnings
        Classes of warning that the experiments raise on purpose. Others go into the report.

    Examples
    --------
    >>> def student(n, rng):
    ...     return stats.t(n)
    >>> claim = tc.Claim(
    ...     "student",
    ...     "Student's t tends to the normal law",
    ...     "The Kolmogorov distance is at most C/n.",
    ...     [r"d_K(t_n, Z) \leq C/n"],
    ...     checks=lambda lab: [lab.rate("1/n", student, stats.norm(), [2, 4, 8, 16], -1)],
    ...     controls=lambda lab: [lab.rate("1/n²", student, stats.norm(), [2, 4, 8, 16], -2)],
    ... )
    >>> tc.assert_consistent(claim)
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
