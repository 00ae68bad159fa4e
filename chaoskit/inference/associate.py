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

    It sees relations that rise, fall or curve, changes of spread, categories and blanks. Each pair
    gets its own p-value from its own table of counts, and Holm's method allows for their number.

    Parameters
    ----------
    x
        A table, with any columns that `compare` takes.
    y
        None tests all pairs of `x`. Otherwise each column of `x` is set against a target: the name
        of a column of `x` (for AnnData, also of `obs`), a list of names, or a second table.
    columns
        The names or positions in `x` to test. By default all, except identifiers, dates and free
        text.
    n_resamples, rng
        They change nothing, since there are no random draws. They are taken so that one set of
        options fits every test.

    The other arguments are those of `compare`.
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
