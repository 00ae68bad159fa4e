"""Which columns differ between two or more groups, on any table."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from ..gram.coordinates.binned import BinnedColumns, ColumnsAndGroups
from ..runtime import checks
from ..runtime.arrays import Ints
from ..runtime.errors import InputError, listing, warn
from ..runtime.progress import Progress
from ..tables.choice import chosen_columns
from ..tables.containers import with_layer
from ..tables.dependence import (
    Dependence,
    DependenceOptions,
    Series,
    arrange,
    caution_on_informative_sizes,
    caution_on_undeclared,
)
from ..tables.labels import Labels, read_labels
from ..tables.matching import like_axes, partners, require_same_columns, rows_first
from ..tables.mixed import comparable_columns
from ..tables.table import Table
from .calibration import DEFAULT_RESAMPLES, Resampling, Sample
from .calibration.group_relabelling import EachAgainstRest, GroupRelabelling
from .changes import PROFILES, in_words, profiles
from .comparison_notices import caution_on_separation, caution_on_totals
from .engine import Evidence
from .group_summaries import in_own_units
from .pipeline import Problem
from .result import MaxTestResult
from .scheduling import require_memory

TAILS = ("balanced", "moments")
_MOST_GROUPS = 200


def compare(
    x: Any,
    y: Any = None,
    *,
    by: Any = None,
    columns: Any = None,
    against: str | None = None,
    layer: str | None = None,
    tails: str = "balanced",
    n_resamples: int = DEFAULT_RESAMPLES,
    alpha: float = 0.05,
    control: str = "fwer",
    rng: checks.Seed = None,
    clusters: Any = None,
    strata: Any = None,
    serial: int | str | None = None,
    progress: Progress = None,
    executor: Any = None,
) -> MaxTestResult:
    """Test, for every column at once, that it has the same law in all the groups.

    It is a permutation test that sees changes of location, spread, shape, categories and the share
    of blanks. For each column the result names the change, the group that stands out, and a signed
    effect from −1 to 1.

    Parameters
    ----------
    x : table or mapping
        A table with one observation in each row: a data frame, an array, a sparse matrix or an
        AnnData object. It may hold numbers, categories and blanks. An array of more than two
        dimensions has a column for each of its trailing indices. Give the groups by `y` or `by`,
        or let `x` map each group's name to its table.
    y : table, optional
        The second group, if `x` is the first.
    by : column name, array_like or list of them, optional
        The column of group labels (for AnnData, of `obs`), or a label for each row. A list makes a
        group of each combination, with a name such as "f / low". There may be up to 200 groups, of
        two rows or more. Rows with no label are dropped, with a warning.
    columns : list, optional
        The names or positions to test. By default all, except identifiers, dates and free text.
    against : {None, "rest"}, default None
        By default there is one test for each column. "rest" tests each group against all the
        others, so there is a test for each column and group, named `(column, group)`.
    layer : str, optional
        For AnnData, the layer to test in place of `X`.
    tails : {"balanced", "moments"}, default "balanced"
        How a column's statistics are brought to a common scale. "moments" gives the numbers of
        release 0.2.0, and finds less in small groups and sparse columns. Both tests are exact.
    n_resamples : int, default 1999
        The number of random relabellings. `control="fdr"` adds more where a decision needs them.
    alpha : float, default 0.05
        The level of the test.
    control : {"fwer", "fdr"}, default "fwer"
        What `alpha` limits. "fwer" is the chance of any false rejection. "fdr" is the expected
        share of false ones among the rejections, and finds more.
    rng : int or numpy.random.Generator, optional
        A seed or a generator, which makes the result reproducible.
    clusters : column name or array_like, optional
        A label for each row, such as its subject. Rows with the same label may depend on each
        other, and are relabelled together. With several tables, the labels run through all of them.
    strata : column name or array_like, optional
        A label for each row, such as its batch. Rows are relabelled only within a stratum.
    serial : int, "auto" or False, optional
        For rows in time order: the length of the blocks of neighbouring rows that are treated as
        clusters, or "auto" to choose it from the data. It cannot be combined with `clusters`. By
        default the test warns if the rows look dependent. False says that they are independent.
    progress : bool or callable, optional
        True shows a progress bar and False hides it. A function is called with `(done, total)`. By
        default a bar appears on a terminal or in a notebook once the work proves long.
    executor : concurrent.futures.Executor or Dask client, optional
        Workers to spread the computation over. By default it runs on this process's threads.

    Returns
    -------
    MaxTestResult
        Print it for a summary. `to_frame()` has a row for each test, and `by_group()` a row for
        each column and group.

    See Also
    --------
    associate : Relate columns to each other, or to a continuous outcome.
    mmd_test : Compare two samples in several columns jointly.

    Notes
    -----
    1. Each column is pooled over the groups, and cut by rank into at most 64 bins.
    2. Eight statistics of the groups' counts in the bins look for different kinds of change. Each
       is brought to a normal scale, and the column's statistic is the largest.
    3. The rows are relabelled at random, in the same way for all columns.
    4. A column's own p-value is counted from those draws. If none reaches its statistic, it is
       computed by a saddlepoint approximation, unless there are strata, clusters or time blocks.
    5. Westfall and Young's step-down gives the adjusted p-values, and Benjamini and Hochberg's rule
       the q-values.

    Examples
    --------
    >>> import chaoskit as ck
    >>> table = ck.datasets.breast_cancer()
    >>> result = ck.compare(table, by="diagnosis", serial=False, rng=0)
    >>> int(result.rejected.sum())
    28
    >>> area = result.to_frame().loc["worst area"]
    >>> print(area["change"], area["group"], area["description"], round(area["estimate"], 2))
    location malignant higher 0.94
    """
    declared = DependenceOptions(clusters, strata, serial)
    balanced = checks.choice("tails", tails, TAILS) == "balanced"
    if against is not None:
        checks.choice("against", against, ("rest",))
    problem = comparison_problem(x, y, by, columns, against, declared, layer, balanced)
    return problem.test(Resampling.of(n_resamples, rng), alpha, progress, executor, control)


def comparison_problem(
    x: Any,
    y: Any,
    by: Any,
    columns: Any,
    against: str | None,
    declared: DependenceOptions,
    layer: str | None,
    balanced: bool,
) -> Problem:
    tables, groups = _tables_and_groups(x, y, by, layer)
    dependence = Dependence.read(tables, declared)
    leader = next((table for table in tables if table.labelled), tables[0])
    used = chosen_columns(leader, dependence.free_columns(leader, *groups.columns), columns)
    for other in tables:
        require_same_columns(leader, other, every=columns is None)
    positions = [used if t is leader else partners(leader, t, used, "columns") for t in tables]
    names = [leader.names[j] for j in used.tolist()]
    data = comparable_columns(tables, positions, names, asked=columns is not None)

    rows = np.flatnonzero(groups.codes >= 0)
    group, omitted = groups.codes[rows], len(groups.codes) - len(rows)
    if omitted:
        warn(f"dropped {omitted:,} row(s) with no group label")
    series = Series.whole(*data.matrices)
    if by is not None:
        series = Series([(data.matrices[0], rows[group == g]) for g in range(len(groups.levels))])
    dependence = dependence.keep(rows)
    plan = arrange(dependence, series, group)
    by_group, order = np.argsort(group, kind="stable"), plan.units.order if plan.units else None
    if order is not None:
        rows, group = rows[order], group[order]
    reordered = omitted or order is not None
    table = BinnedColumns(data.matrices, rows if reordered else None, data.ranked)
    each = len(groups.levels) if against else 1  # coordinates for one column

    def describe(result: MaxTestResult, evidence: Evidence) -> dict[str, Any]:
        ranking, name_of = _columns_of(result.ranking, each), data.names.__getitem__
        caution_on_undeclared(dependence, series, ranking, name_of, any_order=True)
        if plan.units and plan.units.size_gap:
            rejected = _columns_of(result.ranking[: result.rejected.sum()], each)
            caution_on_informative_sizes(dependence.keep(by_group), series, rejected, name_of)
        words = in_words(evidence.details, result, data)
        summaries = evidence.details["by_group"].reshape(len(table), len(groups.levels), -1)
        shown = result.ranking[: min(PROFILES, np.count_nonzero(~result.untestable))]
        more: dict[str, Any] = plan.counts._asdict() | words
        more |= {"groups": tuple(groups.levels), "against": against}
        more["group_summaries"] = in_own_units(summaries, data)
        more["profiles"] = profiles(table, group, shown, data, each)
        described = replace(result, **more)
        if sample.distinct_labellings() * result.alpha >= 1:  # or else there was a warning
            caution_on_separation(described)
        if not data.levels:
            caution_on_totals(described, series)
        return more

    assert plan.labels is not None
    sample, sizes = Sample(len(plan.labels), plan.labels, plan.units), np.bincount(group).tolist()
    null = f"each column has the same law in {'both' if len(sizes) == 2 else 'all'} groups"
    scored = partial(GroupRelabelling, balanced=balanced)
    problem = Problem(
        table, data.names, scored, sample, null, tuple(sizes), omitted, describe=describe
    )
    return _against_rest(problem, groups.levels, balanced) if against else problem


def _against_rest(problem: Problem, levels: Sequence[Hashable], balanced: bool) -> Problem:
    require_memory(len(problem.names) * len(levels))
    return replace(
        problem,
        coordinates=ColumnsAndGroups.every(problem.coordinates, len(levels)),
        names=list(product(problem.names, levels)),
        calibration=partial(EachAgainstRest, balanced=balanced),
        null_hypothesis="each column has the same law in each group as in the rest",
    )


def _columns_of(coordinates: Ints, each: int) -> Ints:
    """In the order in which they first appear."""
    columns = coordinates // each
    return columns[np.sort(np.unique(columns, return_index=True)[1])]


def _tables_and_groups(x: Any, y: Any, by: Any, layer: str | None) -> tuple[list[Table], Labels]:
    named = isinstance(x, Mapping) and not hasattr(x, "dims")  # an xarray Dataset is one table
    if named + (y is not None) + (by is not None) != 1:
        raise InputError(
            "give two tables, or one table with by= for its groups, or a mapping from group name "
            "to table"
        )
    if by is not None:
        tables = [Table(with_layer(rows_first(x, by), layer, "x"), "x", flatten=True)]
        groups = read_labels(by, tables, "by")
    else:
        given = dict(x) if named else {"x": x, "y": y}
        model = next(iter(given.values()), None)
        tables = [
            Table(with_layer(like_axes(own, model), layer, str(name)), str(name), flatten=True)
            for name, own in given.items()
        ]
        groups = Labels(np.repeat(np.arange(len(tables)), [t.rows for t in tables]), list(given))
    _require_groups(
        groups.levels, np.bincount(groups.codes + 1, minlength=len(groups.levels) + 1)[1:]
    )
    return tables, groups


def _require_groups(levels: Sequence[Hashable], sizes: Ints) -> None:
    if len(levels) < 2:
        raise InputError(f"there must be at least two groups; found {listing(levels) or 'none'}")
    if len(levels) > _MOST_GROUPS:
        raise InputError(
            f"there are {len(levels):,} groups, and the limit is {_MOST_GROUPS}. Cut a continuous "
            "label into ranges first"
        )
    if small := [level for level, size in zip(levels, sizes, strict=True) if size < 2]:
        raise InputError(f"too few rows: every group needs two, unlike {listing(small)}")
