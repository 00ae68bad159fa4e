"""What a study is, and what it yields."""

import hashlib
import inspect
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import Floats, checks

from . import printing

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Point = Mapping[str, Any]


def canonical(value: Any) -> str:
    """JSON that depends on the value alone: not on key order, nor on 1 against 1.0."""

    def plain(item: Any) -> Any:
        item = item.tolist() if isinstance(item, np.generic | np.ndarray) else item
        if isinstance(item, Mapping):
            return {str(key): plain(entry) for key, entry in item.items()}
        if isinstance(item, list | tuple):
            return [plain(entry) for entry in item]
        return int(item) if isinstance(item, float) and item.is_integer() else item

    try:
        return json.dumps(plain(value), sort_keys=True, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"a design holds only finite numbers, text, None and lists: {error}"
        ) from None


def digest(value: Any) -> str:
    """A hash of `canonical(value)`, as 32 hexadecimal digits."""
    return hashlib.sha256(canonical(value).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Study:
    """A simulation study: a design table, and a function that runs one replicate.

    Pass it to `run_study`. Each replicate has its own random stream, which depends on the seed, the
    study's name, the design point and the replicate's index. So other points, the chunk size and
    the workers change none of its values.

    Parameters
    ----------
    name : str
        The study's name.
    design : sequence of mappings, or pandas.DataFrame
        The design points, such as `[{"n": 50}, {"n": 100}]`, all different. They may hold finite
        numbers, text, None and lists.
    replicate : callable
        A function of (point, rng). It returns a mapping from name to number, one number, which is
        named "value", or an array of fixed length, whose entries are named "0", "1" and so on.
    replications : int
        The number of replicates at each point.
    chunk : int, default 50
        The number of replicates in one task and one checkpoint file.
    revision : str, optional
        A label for the code, so that a run is never resumed over changed code. By default it is a
        hash of the function's own source, and not of what the function calls. A run with a folder
        needs it if that source cannot be read.

    Attributes
    ----------
    design : tuple of dict
        The design points. The other parameters are kept as they were given.

    Examples
    --------
    >>> import theory_checks as tc
    >>> def replicate(point, rng):
    ...     return {"largest": rng.random(point["n"]).max()}
    >>> study = tc.Study("maximum", [{"n": 1}, {"n": 9}], replicate, replications=1000)
    >>> tc.run_study(study).summary()["mean"].round(1).tolist()
    [0.5, 0.9]
    """

    name: str
    design: Any
    replicate: Callable[[Point, np.random.Generator], Any]
    replications: int
    _: KW_ONLY
    chunk: int = 50
    revision: str | None = None

    def __post_init__(self) -> None:
        rows = self.design.to_dict("records") if hasattr(self.design, "to_dict") else self.design
        rows = list(rows) if isinstance(rows, Iterable) else []
        if not rows or not all(isinstance(row, Mapping) for row in rows):
            raise InputError("design must be a non-empty list of mappings, or a data frame")
        if len({canonical(row) for row in rows}) < len(rows):
            raise InputError("design lists a point twice; both would get the same random numbers")
        if not callable(self.replicate):
            raise InputError("replicate must be a function of (point, rng)")
        object.__setattr__(self, "design", tuple(dict(row) for row in rows))
        for name in ("replications", "chunk"):
            object.__setattr__(self, name, checks.count(name, getattr(self, name)))

    def rng(self, point: Point, index: int, seed: int = 0) -> np.random.Generator:
        """Return the generator of one replicate, so that you can repeat it alone.

        Parameters
        ----------
        point : mapping
            The design point.
        index : int
            The replicate's index at that point, from 0.
        seed : int, default 0
            The seed of the run.

        Returns
        -------
        numpy.random.Generator
            A new generator, in the state in which the replicate receives it.
        """
        return stream(self.key(point), index, seed)

    def key(self, point: Point) -> str:
        """Return the hash of the study's name and this point, which keys the point's streams."""
        return digest([self.name, point])

    def settings(self, seed: int) -> dict[str, Any]:
        """Return everything that the values stored under this seed depend on."""
        revision = _source(self.replicate) if self.revision is None else self.revision
        settings = {
            "name": self.name,
            "seed": seed,
            "replications": self.replications,
            "chunk": self.chunk,
            "revision": revision,
            "design": self.design,
        }
        return json.loads(canonical(settings))


def stream(key: str, index: int, seed: int) -> np.random.Generator:
    """An independent generator for each seed, hexadecimal `key` and `index`."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(key, 16), index)))


def _source(function: Any) -> str:
    """A hash of the function's own source, and of the arguments that a `partial` has fixed."""
    try:
        if isinstance(function, partial):
            return digest([_source(function.func), function.args, function.keywords])
        return digest(inspect.getsource(function))
    except (OSError, TypeError, InputError):
        raise InputError(
            "the replicate function's source or arguments cannot be read, so a change to it could "
            "not be noticed. Give the study a `revision`"
        ) from None


@dataclass(frozen=True)
class Failure:
    """A replicate that raised. `study.rng(point, index, seed)` gives its generator again."""

    point: Point
    index: int
    seed: int
    message: str

    def __str__(self) -> str:
        return f"replicate {self.index} of {self.point} with seed {self.seed}: {self.message}"


@dataclass(frozen=True)
class Chunk:
    """Consecutive replicates of one point. A failed one has a message and a row of NaN."""

    names: tuple[str, ...]
    values: Floats
    failures: Mapping[int, str]


@dataclass(frozen=True, eq=False)
class StudyResult:
    """Every replicate of a study, as `run_study` and `load_study` return it.

    Attributes
    ----------
    design : sequence of mappings
        The design points.
    names : sequence of tuple of str
        `names[k]` has the names of the quantities at `design[k]`.
    values : sequence of ndarray
        `values[k]` has a row for each replicate of `design[k]`, and a column for each of
        `names[k]`. A replicate that failed, or has not been run, is a row of NaN.
    failures : sequence of Failure
        The replicates that raised, or returned NaN or infinity. Each has a `point`, an `index`, a
        `seed` and a `message`. `study.rng(point, index, seed)` gives its generator again.

    Examples
    --------
    >>> import theory_checks as tc
    >>> study = tc.Study("inverse", [{"x": 2}, {"x": 0}], lambda point, rng: 1 / point["x"], 3)
    >>> result = tc.run_study(study)
    >>> result.values[0].tolist(), len(result.failures)
    ([[0.5], [0.5], [0.5]], 3)
    >>> print(result.failures[0])
    replicate 0 of {'x': 0} with seed 0: ZeroDivisionError: division by zero
    """

    design: Sequence[Point]
    names: Sequence[tuple[str, ...]]
    values: Sequence[Floats]
    failures: Sequence[Failure]

    @classmethod
    def assemble(cls, settings: Mapping[str, Any], chunks: Mapping[tuple[int, int], Chunk]) -> Self:
        """Build a result from chunks, keyed by the point's place and the first index in each."""
        design, total = settings["design"], settings["replications"]
        names: list[tuple[str, ...]] = [()] * len(design)
        values, failures = [np.empty((total, 0))] * len(design), []
        for (k, start), chunk in sorted(chunks.items()):
            failures += [
                Failure(design[k], index, settings["seed"], message)
                for index, message in sorted(chunk.failures.items())
            ]
            if not chunk.names:
                continue
            if not names[k]:
                names[k], values[k] = chunk.names, np.full((total, len(chunk.names)), np.nan)
            if chunk.names != names[k]:
                raise InputError(f"the replicates of {design[k]} do not all return the same names")
            values[k][start : start + len(chunk.values)] = chunk.values
        return cls(design, names, values, failures)

    def require_complete(self) -> Self:
        """Return this result, or raise `RuntimeError` if any replicate failed."""
        if self.failures:
            raise RuntimeError(
                f"{len(self.failures)} replicate(s) failed; first, {self.failures[0]}"
            )
        return self

    def summary(self) -> "pd.DataFrame":
        """Return each quantity's mean, with its Monte Carlo standard error.

        Returns
        -------
        pandas.DataFrame
            A row for each design point and quantity. After the design's columns come `quantity`,
            `mean`, `standard_error`, `replications` and `failed`. The last two count the replicates
            that the mean uses, and those that failed and are left out.
        """
        import pandas as pd

        rows = []
        for point, names, table in zip(self.design, self.names, self.values, strict=True):
            failed = sum(failure.point == point for failure in self.failures)
            for name, column in pd.DataFrame(table, columns=list(names)).items():
                own = {"mean": column.mean(), "standard_error": column.sem()}
                own |= {"replications": column.count(), "failed": failed}
                rows.append({**point, "quantity": name, **own})
            if not names:
                rows.append({**point, "replications": 0, "failed": failed})
        return pd.DataFrame(rows)

    def to_latex(self, *, caption: str | None = None, label: str | None = None) -> str:
        """Return the means as a LaTeX table, with their standard errors in brackets.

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
        return printing.table(self).to_latex(caption, label)

    def plot(
        self, ax: Any = None, *, quantity: str | None = None, x: str | None = None
    ) -> "Figure":
        """Draw the means, with bars of two Monte Carlo standard errors each way.

        Parameters
        ----------
        ax : matplotlib.axes.Axes or sequence of Axes, optional
            One Axes for all the quantities, or one for each. By default each gets a panel of a new
            figure.
        quantity : str, optional
            The one quantity to draw. It is needed if there are more than 12.
        x : str, optional
            The design's column for the horizontal axis: by default the numeric one with the most
            values. Each combination of the other columns gets a curve.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the axes. It saves a PDF with TrueType fonts, which journals
            accept, and no global setting changes. For a `PdfPages`, set
            `matplotlib.rcParams["pdf.fonttype"] = 42` yourself.
        """
        return printing.draw(self, ax, quantity, x)

    def _repr_html_(self) -> str:
        return printing.table(self).to_html()
