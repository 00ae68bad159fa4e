"""The result of a test."""

import json
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..display.findings import Findings, Joint, Profile
from ..display.text import as_html, as_text
from ..runtime.arrays import frozen
from ..runtime.errors import InputError
from .group_summaries import group_frame

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FORMAT_VERSION = 3
_SUMMARIES = ("size", "blanks", "nonzero", "median", "mean")
_ARRAYS = {
    "null_distribution": np.float64,
    "estimates": np.float64,
    "statistics": np.float64,
    "adjusted_pvalues": np.float64,
    "pvalues": np.float64,
    "pvalue_draws": np.intp,
    "rejected": np.bool_,
    "edges": np.intp,
    "correlations": np.float64,
    "standouts": np.intp,
    "group_summaries": np.float64,
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MaxTestResult(Findings):
    """What every test returns: a decision for each hypothesis, and a test of their maximum.

    A hypothesis is called a coordinate. It may be a column, a pair of columns or a kernel. Arrays
    have an entry for each coordinate, in input order, and are read-only. Print a result for a
    summary, or call `to_frame`.

    Attributes
    ----------
    names : tuple
        Each coordinate's name. That of a pair of columns is "a ~ b".
    rejected : ndarray of bool
        Whether its adjusted p-value is at most `alpha`, or under `control="fdr"` its q-value.
    pvalues : ndarray
        Its own p-value, with no allowance for the other coordinates.
    qvalues : ndarray
        Benjamini and Hochberg's adjustment of `pvalues`, which controls the false discovery rate.
        Both are None in a result that was stored by release 0.2.0 or earlier.
    adjusted_pvalues : ndarray
        Its step-down p-value, which controls the chance of any false rejection.
    estimates : ndarray
        For `compare`, a signed effect from −1 to 1. For `associate`, the relation's strength, which
        is negative if it falls. Otherwise the U-statistic, which is unbiased for a square such as
        the squared covariance, and so can be negative.
    statistics : ndarray
        Its standardised statistic. An untestable coordinate has NaN, and 1 for each p-value.
    changes, descriptions : tuple of str
        For `compare` and `associate`: the kind of change or relation, and a few words on it.
    groups : tuple
        For `compare`: the groups' labels.
    standouts : ndarray of int
        For `compare`: the position in `groups` of the group that the effect speaks of. Of two
        groups it is the second. It is −1 for an untestable column.
    edges : ndarray of int
        For pairs: the positions of the two columns. With a second table, the second is in that.
    correlations : ndarray
        For `covariance_test`, each pair's correlation. For `associate` it is Spearman's, or NaN if
        a column has unordered categories.
    pvalue_draws : ndarray of int
        How many null draws its own p-value was counted from. It is 0 for a computed p-value.
    statistic : float
        The largest of `statistics`, or of their absolute values if the test is two-sided.
    pvalue : float
        For the hypothesis that every coordinate is null. It is the least adjusted p-value.
    critical_value : float
        `statistic` exceeds it just when `pvalue` is at most `alpha`. It is infinite if there are
        too few draws for that level.
    null_distribution : ndarray
        The null draws of the maximum, in the order of drawing. `associate` has none.
    tail_critical_values : tuple or None
        The lower and upper critical values, if the two tails were calibrated apart at half the
        level each. Then `statistic`, `critical_value` and `null_distribution` belong to the more
        extreme tail, with its sign made positive, and every p-value is doubled.
    null_hypothesis, method, alternative, control : str
        What was tested, and how.
    alpha : float
        The level.
    sample_sizes : tuple of int
        The rows that were used from each sample or group.
    n_omitted : int
        The rows that were dropped, for a missing label or by `nan_policy="omit"`.
    n_clusters, n_strata, block_length : int or None
        What `clusters`, `strata` and `serial` came to, if they were given.
    against : str or None
        The argument of `compare`.
    variables : tuple or None
        For `associate`: the column names of each table.
    group_summaries, profiles, joints
        The data behind `by_group` and `plot`: each group's summaries, the binned distributions of
        the 48 strongest columns, and the tables of counts of the 24 strongest pairs.
    format_version : int
        The version of the JSON format.

    Examples
    --------
    >>> import numpy as np
    >>> import chaoskit as ck
    >>> x, y = np.random.default_rng(0).normal(size=(2, 50, 3))
    >>> result = ck.compare(x, y + [0, 0, 2], rng=0)
    >>> result.rejected.tolist(), result.pvalue
    ([False, False, True], 0.0005)
    >>> ck.MaxTestResult.from_json(result.to_json()).descriptions[2]
    'higher'
    """

    format_version: int = FORMAT_VERSION

    def __post_init__(self) -> None:
        for name, dtype in _ARRAYS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, frozen(value, dtype))

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas frame with a row for each coordinate, in input order, indexed by name.

        It has `estimate`, `statistic`, `adjusted_pvalue`, `rejected`, `pvalue`, `qvalue` and
        `pvalue_draws`. `compare` adds `change`, `group` and `description`, and its `estimate` is
        the effect. With `against` it also adds `column`, and the group's summaries as in
        `by_group`. A test of pairs adds `correlation`. `associate` also adds the pair's `first` and
        `second` column, `change` and `description`.
        """
        import pandas as pd

        columns: dict[str, Any] = {
            "estimate": self.estimates,
            "statistic": self.statistics,
            "adjusted_pvalue": self.adjusted_pvalues,
            "rejected": self.rejected,
        }
        if self.correlations is not None:
            columns["correlation"] = self.correlations
        if self.groups and self.standouts is not None:
            labels = (*self.groups, None)
            columns["change"] = self.changes
            columns["group"] = [labels[g] for g in self.standouts.tolist()]
            columns["description"] = self.descriptions
        if self.variables:
            columns["first"], columns["second"] = zip(
                *map(self.pair, range(len(self.names))), strict=True
            )
            columns |= {"change": self.changes, "description": self.descriptions}
        if self.pvalues is not None:
            columns |= {"pvalue": self.pvalues, "qvalue": self.qvalues}
            columns["pvalue_draws"] = self.pvalue_draws
        if self.against:
            columns["column"] = [self.label(j) for j in range(len(self.names))]
            summaries = self.by_group()
            columns |= {name: summaries[name].to_numpy() for name in _SUMMARIES}
        return pd.DataFrame(columns, index=pd.Index(self.names, name="name", tupleize_cols=False))

    def by_group(self) -> "pd.DataFrame":
        """For `compare`: a row for each column and group, indexed by `column` and `group`.

        `size` and `blanks` count the group's rows. `nonzero` is the share of its values that are
        not 0. That, `median` and `mean` leave out the blanks, and are NaN for categories. `effect`
        sets the group against the others, for the kind of `change` that is named. With
        `against="rest"`, each row also has its own p-values and decision.
        """
        if self.group_summaries is None:
            raise InputError("by_group needs a result of compare, from release 0.3.0 or later")
        return group_frame(self)

    def plot(self, ax: Any = None, *, top: int = 30) -> "Figure":
        """The null law of the maximum, and the `top` coordinates against its critical value.

        For `compare`, the groups' distributions in the eight strongest columns come below.
        For `associate` it is a clustered matrix of the findings among `top` columns, and below it
        the data of the eight strongest pairs.

        Parameters
        ----------
        ax : Axes or pair of Axes, optional
            One gets the coordinates alone. Of a pair, the first gets the null law.
        top : int, default 30
            How many of the strongest coordinates to draw.

        Returns
        -------
        matplotlib.figure.Figure
            Save it with its `savefig`.
        """
        from ..display.overview import draw, draw_on

        return draw(self, top) if ax is None else draw_on(ax, self, top)

    def to_json(self) -> str:
        """One strict-JSON object keyed by field name. NaN and infinity become null."""
        names = [*(field.name for field in fields(self)), "qvalues"]
        content = {name: _plain(getattr(self, name)) for name in names}
        return json.dumps(content | {"format_version": FORMAT_VERSION}, allow_nan=False)

    @classmethod
    def from_json(cls, text: str) -> Self:
        """Read what `to_json` or the command's `--json` wrote."""
        try:
            content = json.loads(text)
            # Each version only added fields, and those that are absent keep their defaults.
            if (version := content.pop("format_version")) not in (1, 2, 3):
                raise ValueError(f"format version {version} is not known")
            content.pop("qvalues", None)  # they follow from the p-values
            if limits := content.get("tail_critical_values"):
                lower, upper = (np.inf if limit is None else limit for limit in limits)
                content["tail_critical_values"] = -np.inf if lower == np.inf else lower, upper
            for name in ("names", "sample_sizes", "groups", "changes", "descriptions", "variables"):
                content[name] = _tuples(content.get(name))
            for name, kind in (("profiles", Profile), ("joints", Joint)):
                if content.get(name) is not None:
                    content[name] = tuple(kind(*own) for own in _tuples(content[name]))
            for name, absent in (("statistic", np.nan), ("critical_value", np.inf)):
                content[name] = absent if content[name] is None else content[name]
            return cls(**content)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"not a result that this chaoskit can read: {error}") from error

    def summary(self, top: int | None = 30) -> str:
        """The decision and a table of the `top` coordinates, or of all if None."""
        return as_text(self, top)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(self)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value if isinstance(value, str | int | float | None) else str(value)


def _tuples(value: Any) -> Any:
    return tuple(_tuples(item) for item in value) if isinstance(value, list) else value
