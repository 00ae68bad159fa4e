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
    """A test of the maximum, with a decision for each coordinate. Arrays are read-only.

    Attributes
    ----------
    statistic
        The largest of `statistics`, or of their absolute values if two-sided.
    pvalue
        (1 + #{draws ≥ statistic}) / (1 + B). Ties up to round-off count.
    critical_value
        `statistic > critical_value` just when `pvalue <= alpha`.
    null_distribution
        The B null draws of the maximum, in draw order.
    names, estimates, statistics
        Per coordinate, in input order: its name, U and Ŵ. An untestable coordinate has statistic
        NaN, and 1 for each of its p-values.
    pvalues, qvalues, adjusted_pvalues
        Its own p-value, Benjamini and Hochberg's adjustment of that, and its step-down p-value.
        A result that was stored by release 0.2.0 or earlier has None for the first two.
    control, rejected
        A coordinate is rejected if its step-down p-value ("fwer") or its q-value ("fdr") is at most
        `alpha`.
    counted, pvalue_draws
        Whether its own p-value was counted from null draws, and from how many. Otherwise it was
        computed from the null law, or the coordinate is untestable.
    unresolved
        Whether its own p-value is only an upper bound, because no draw reached its statistic.
    sample_sizes, n_omitted
        Rows used from each sample, and rows dropped by `nan_policy="omit"`.
    edges
        For a covariance test or `associate`, each pair's two column positions. With a second table,
        the second is a position in that.
    correlations
        For a covariance test, each edge's signed correlation. For `associate` it is Spearman's, or
        NaN beside unordered categories.
    tail_critical_values
        (lower, upper), if the two tails were calibrated apart at half the level each. Then
        `statistic`, `critical_value` and `null_distribution` belong to the more extreme tail, with
        its sign made positive, and every p-value is doubled.
    n_clusters, n_strata, block_length
        What `clusters`, `strata` and `serial` came to, if they were given.
    groups, changes, standouts, descriptions
        For `compare`: the groups' labels, and for each column the kind of change that was
        strongest, the position in `groups` of the group that stands out (of two, the second; −1
        if untestable), and how it differs, in words. `estimates` are then that group's signed
        effects.
    variables, joints
        For `associate`: the column names of each table, and the tables of counts of the 24
        strongest pairs. Its `changes` and `descriptions` are the kinds of relation and their words,
        and its `estimates` their strengths. It has no null draws, and adjusts by Holm's method.
    against, group_summaries
        For `compare`: its `against`, and the array behind `by_group`.
    profiles
        For `compare`, the binned distributions of the 48 strongest columns, which `plot` draws.
    """

    format_version: int = FORMAT_VERSION

    def __post_init__(self) -> None:
        for name, dtype in _ARRAYS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, frozen(value, dtype))

    def to_frame(self) -> "pd.DataFrame":
        """One row per coordinate, in input order, indexed by name."""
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
        return pd.DataFrame(columns, index=pd.Index(self.names, name="name", tupleize_cols=False))

    def by_group(self) -> "pd.DataFrame":
        """For `compare`: a row for each column and group, indexed by both.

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
        With one `ax`, only the coordinates are drawn. With a pair, the null law goes on the first.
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
