"""Which pairs of columns go together, in any way, on any table."""

from dataclasses import replace
from functools import partial
from math import comb
from statistics import NormalDist
from typing import Any

import numpy as np
from scipy import special

from ..display.findings import benjamini_hochberg
from ..gram.coordinates.binned import BinnedColumns, ColumnPairs
from ..gram.forms.bins.table_tails import LEAST_CHANCE
from ..gram.forms.pairs.scoring import Relation, score_pairs
from ..gram.forms.pairs.sums import FEWEST_ROWS
from ..gram.units import Units
from ..runtime import checks
from ..runtime.arrays import Floats, Ints
from ..runtime.errors import InputError, warn
from ..runtime.progress import Progress, progress_bar
from ..tables.containers import with_layer
from ..tables.dependence import Dependence, DependenceOptions, arrange, caution_on_undeclared
from ..tables.table import Table, require_rows
from ..tables.variables import Variables, read_variables
from .calibration import DEFAULT_RESAMPLES, Resampling
from .pipeline import CONTROLS
from .pvalues import holm
from .relations import described, joint_counts
from .result import MaxTestResult
from .scheduling import on_executor, on_threads, require_memory

_FIELDS = 2 * len(Relation._fields) + 1
_BYTES_PER_PAIR = 400  # beyond the result's usual: two relations, and the words


def associate(
    x: Any,
    y: Any = None,
    *,
    columns: Any = None,
    layer: str | None = None,
    alpha: float = 0.05,
    control: str = "fwer",
    clusters: Any = None,
    strata: Any = None,
    serial: int | str | None = None,
    progress: Progress = None,
    executor: Any = None,
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: checks.Seed = None,
) -> MaxTestResult:
    """Test, for many pairs of columns at once, that the two are independent.

    It sees relations that rise, fall or curve, changes of spread, categories and blanks. For each
    pair the result names the kind of relation, and describes it in a few words.

    Parameters
    ----------
    x : table
        A table with one observation in each row: a data frame, an array, a sparse matrix or an
        AnnData object. It may hold numbers, categories and blanks. Each pair uses the rows that
        have both values.
    y : column name, list of names or table, optional
        By default all pairs of `x` are tested. Otherwise each column of `x` is set against each of
        these targets: columns of `x` (for AnnData, also of `obs`), or a second table with the same
        rows.
    columns : list, optional
        The names or positions in `x` to test. By default all, except identifiers, dates and free
        text.
    layer : str, optional
        For AnnData, the layer to test in place of `X`.
    alpha : float, default 0.05
        The level of the test.
    control : {"fwer", "fdr"}, default "fwer"
        What `alpha` limits. "fwer" is the chance of any false rejection. "fdr" is the expected
        share of false ones among the rejections, and finds more.
    clusters : column name or array_like, optional
        A label for each row, such as its subject. Rows with the same label may depend on each
        other.
    strata : column name or array_like, optional
        A label for each row, such as its batch. Only rows of one stratum are compared.
    serial : int, "auto" or False, optional
        For rows in time order: the length of the blocks of neighbouring rows that are treated as
        clusters, or "auto" to choose it from the data. It cannot be combined with `clusters`. By
        default the test warns if the rows look dependent. False says that they are independent.
    progress : bool or callable, optional
        True shows a progress bar and False hides it. A function is called with `(done, total)`. By
        default a bar appears on a terminal or in a notebook once the work proves long.
    executor : concurrent.futures.Executor or Dask client, optional
        Workers to spread the computation over. By default it runs on this process's threads.
    n_resamples, rng : optional
        They change nothing, since there are no random draws. They are taken so that one set of
        options fits every test.

    Returns
    -------
    MaxTestResult
        With a coordinate for each pair, named "a ~ b". Its `changes` are the kinds of relation, its
        `descriptions` the words, and its `correlations` Spearman's.

    See Also
    --------
    compare : Set every column against groups.
    covariance_test : Test for zero covariance, which is weaker than independence.

    Notes
    -----
    1. Each column is cut by rank into at most 31 bins, so a pair becomes a table of counts.
    2. Seven statistics look for a line, a U, joint extremes and waves in that table. Others test
       whether one column's blanks go with the other column.
    3. A small p-value is computed from the table's own margins, by a saddlepoint approximation. The
       statistics share the pair's level, and the line gets the most.
    4. Holm's method gives the adjusted p-values, and Benjamini and Hochberg's rule the q-values.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import chaoskit as ck
    >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 300))
    >>> result = ck.associate(pd.DataFrame({"a": a, "b": b, "c": a**2 + noise}))
    >>> result.to_frame().query("rejected")["description"].to_dict()
    {'a ~ c': 'c is higher at both ends of a'}
    """
    alpha, control = checks.level(alpha), checks.choice("control", control, CONTROLS)
    Resampling.of(n_resamples, rng)
    table = Table(with_layer(x, layer, "x"), "x", flatten=True)
    require_rows("x", table.rows, FEWEST_ROWS)
    dependence = Dependence.read([table], DependenceOptions(clusters, strata, serial))
    variables = read_variables(table, y, columns, dependence)
    pairs, series = _pairs(variables), variables.series()
    plan = arrange(dependence, series, np.zeros(table.rows, np.intp), products=True, spreads=True)
    units = plan.units or Units.of_rows(table.rows)
    parts = [BinnedColumns(own.matrices, units.order, own.ranked) for own in variables.parts]
    coordinates = ColumnPairs(parts, pairs)

    values, blanks, correlations = _score(coordinates, units, progress, executor)
    own = np.fmin(values.pvalue, blanks.pvalue)
    testable, pvalues = ~np.isnan(own), np.nan_to_num(own, nan=1.0)
    adjusted = holm(pvalues, testable)
    rejected = (benjamini_hochberg(pvalues, testable) if control == "fdr" else adjusted) <= alpha
    count, hits = max(testable.sum(), 1), rejected.sum()
    bar = alpha * hits / count if control == "fdr" else alpha / (count - hits + 1)
    found = described(variables, pairs, values, blanks, correlations, bar)
    statistics = _statistics(own, found["estimates"])
    result = MaxTestResult(
        statistic=float(np.fmax.reduce(statistics)),
        pvalue=float(adjusted.min()),
        critical_value=-NormalDist().inv_cdf(alpha / count / 2),
        null_distribution=np.empty(0),
        statistics=statistics,
        adjusted_pvalues=adjusted,
        pvalues=pvalues,
        pvalue_draws=np.zeros(len(pairs), np.intp),
        rejected=rejected,
        control=control,
        alpha=alpha,
        method="saddlepoint",
        alternative="greater",
        null_hypothesis="the two columns of each pair are independent",
        sample_sizes=(table.rows,),
        **plan.counts._asdict() | found,
    )
    ranking = result.ranking[: testable.sum()]
    suspects, name_of = pairs[ranking[:8]].ravel(), variables.titles.__getitem__
    caution_on_undeclared(
        dependence, series, suspects, name_of, products=True, spreads=True, any_order=True
    )
    _caution(result, units)
    return replace(result, joints=joint_counts(variables, coordinates, ranking))


def _pairs(variables: Variables) -> Ints:
    """In lexicographic order, as places among the variables."""
    width, first = len(variables.titles), len(variables.parts[0].names)
    count = comb(width, 2) if first == width else first * (width - first)
    if count == 0:
        raise InputError("there is only one column to test, and a pair needs two")
    require_memory(count, _BYTES_PER_PAIR * count)
    if first == width:
        return np.column_stack(np.triu_indices(width, 1))
    copies = np.array([j * (width - first) + k - first for j, k in variables.copies()], np.intp)
    if len(copies) == count:
        raise InputError("x and y are the same column")
    return np.c_[np.divmod(np.delete(np.arange(count), copies), width - first)] + [0, first]


def _score(
    coordinates: ColumnPairs, units: Units, progress: Progress, executor: Any
) -> tuple[Relation, Relation, Floats]:
    """The pairs are worked on tile by tile, so that a chunk needs few columns."""
    order = np.lexsort((coordinates.pairs // coordinates.tile).T[::-1])
    tiled, found = (
        replace(coordinates, pairs=coordinates.pairs[order]),
        np.empty((len(order), _FIELDS)),
    )
    with progress_bar(progress, len(order), "pairs") as advance:
        if executor is None:
            parts = on_threads(tiled, None, partial(_score_chunk, units))
        else:
            parts = on_executor(tiled, partial(_score_task, units), executor)
        for place, part in parts:
            found[order[place]] = part
            advance(len(part))
    values, blanks = np.split(found[:, :-1].T, 2)
    return Relation(*values), Relation(*blanks), found[:, -1]


def _score_chunk(units: Units, chunk: ColumnPairs) -> Floats:
    return np.column_stack(score_pairs(*chunk.pooled(), chunk.pairs, units))


def _score_task(units: Units, task: ColumnPairs) -> Floats:
    return np.vstack([part for _, part in on_threads(task, None, partial(_score_chunk, units))])


def _statistics(pvalues: Floats, strengths: Floats) -> Floats:
    """The |z| with these p-values. Among pairs at the least p-value, the strength decides."""
    return (
        -special.ndtri(pvalues / 2)
        + np.where(pvalues < 1e3 * LEAST_CHANCE, 1 + np.abs(strengths), 0)
        + 0.0
    )


def _caution(result: MaxTestResult, units: Units) -> None:
    if result.untestable.all():
        warn("every pair is untestable, as for constant columns: nothing was tested")
    elif units.clustered and len(units) < result.critical_value**2:
        warn(
            f"too few clusters or blocks: with {len(units)} of them no statistic can exceed "
            f"{len(units) ** 0.5:.2g}, and the first rejection needs {result.critical_value:.2g}. "
            "Test fewer pairs, or get more data"
        )
