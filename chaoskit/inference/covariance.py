"""Which pairs of columns are correlated (section 5.1)."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..gram.coordinates.edges import EdgeCoordinates, edge_correlations
from ..gram.coordinates.shuffled_edges import ShuffledEdges
from ..gram.units import Units
from ..runtime import checks
from ..runtime.arrays import Ints
from ..runtime.errors import InputError, warn
from ..runtime.progress import Progress
from ..tables.choice import fit_columns
from ..tables.dependence import (
    INDEPENDENT,
    Dependence,
    DependenceOptions,
    Series,
    arrange,
    caution_on_pairs,
    caution_on_undeclared,
)
from ..tables.missing import NAN_POLICIES, Gaps, report_omitted, usable_part
from ..tables.table import Table, require_rows
from .calibration import DEFAULT_RESAMPLES, Resampling, Sample, calibration_for
from .outlying_rows import caution_on_outlying_rows
from .pipeline import Problem
from .result import MaxTestResult
from .scheduling import require_memory

_WAY_OUT = 'nan_policy="pairwise" uses, for each edge, the rows that have both values'


def covariance_test(
    x: Any,
    *,
    edges: Iterable[Any] | None = None,
    center: str | None = "auto",
    method: str | None = None,
    n_resamples: int = DEFAULT_RESAMPLES,
    alpha: float = 0.05,
    control: str = "fwer",
    rng: checks.Seed = None,
    multipliers: ArrayLike | None = None,
    nan_policy: str = "raise",
    clusters: Any = None,
    strata: Any = None,
    serial: int | str | None = None,
    progress: Progress = None,
    executor: Any = None,
) -> MaxTestResult:
    """Test, for every edge (j, k) at once, that columns j and k have covariance zero.

    The kernel is h(x, y) = x_j x_k y_j y_k, so `estimates` are *squared* covariances. The signed
    `correlations` stand beside them. A column whose values are all, or all but one, equal is
    untestable, and its edges have estimate 0.

    Parameters
    ----------
    edges
        Pairs of column positions or names. By default all j < k, in lexicographic order, except
        for a frame's text, dates and identifiers, which are left out with a notice.
    method
        "permutation" shuffles each column separately. It uses every row, in any order, and is
        the default unless `center` or `multipliers` is given. Then the default is "signflip".
        "gram" is Algorithm 1. These two use the paper's edge scale. "bootstrap-t" tests for
        zero covariance, as they do, and keeps its level where the products are skewed.
    center
        "pairs" takes differences of consecutive rows over √2, as in the paper, and needs rows
        in no systematic order. "mean" subtracts the column means. None is for data whose mean is
        known to be zero. "auto" is "mean" for "permutation", and otherwise "pairs".
    nan_policy
        "raise"; "omit" to drop incomplete rows; or, with "permutation", "pairwise" to use for
        each edge the rows that have both values.
    strata
        With "permutation", columns are centred and shuffled within strata, so that a difference
        between batches is no covariance.

    The other arguments are those of `mmd_test`.
    """
    if method is None:
        given = multipliers is not None or not (isinstance(center, str) and center == "auto")
        method = "signflip" if given else "permutation"
    declared = DependenceOptions(clusters, strata, serial)
    problem = covariance_problem(x, edges, center, method, nan_policy, declared)
    resampling = Resampling.of(n_resamples, rng, multipliers)
    return problem.test(resampling, alpha, progress, executor, control)


def covariance_problem(
    x: Any,
    edges: Iterable[Any] | None,
    center: str | None,
    method: str,
    nan_policy: str,
    declared: DependenceOptions = INDEPENDENT,
) -> Problem:
    calibration, shuffles = calibration_for("covariance_test", method), method == "permutation"
    center = _resolve_center(center, shuffles)
    checks.choice("nan_policy", nan_policy, (*NAN_POLICIES, "pairwise"))
    if nan_policy == "pairwise" and not shuffles:
        raise InputError(f'nan_policy="pairwise" needs method="permutation", not "{method}"')
    table = Table(x, "x")
    dependence = Dependence.read([table], declared)
    if not shuffles:
        dependence.refuse_strata(f'method="{method}" permutes nothing. Use method="permutation"')
    if center == "pairs" and (dependence.clusters or dependence.serial):
        raise InputError(
            'center="pairs" needs independent rows. With clusters or serial, use '
            'method="permutation", or give another center'
        )
    if edges is None:
        used = dependence.free_columns(table)
        used = used[fit_columns([table], [used], "edges=", least=2)]
        positions = used[local := _all_edges(len(used))]
    else:
        positions = _resolve_edges(edges, table)
        used, local = np.unique(positions, return_inverse=True)

    values = table.values(used, table.origins(used) if center else None)
    gaps = Gaps(table, values, used)
    complete = gaps.complete_rows(nan_policy, gaps.empty | (nan_policy == "pairwise"), _WAY_OUT)
    rows = int(complete.sum())
    omitted = table.rows - rows
    gaps.report_empty()
    report_omitted(omitted, table.rows, gaps.costs(gaps.empty), _WAY_OUT)
    require_rows("x", rows, 4 if center == "pairs" else 3)
    if center == "pairs" and rows % 2:
        warn(f'center="pairs" leaves out the last of {rows} rows, which has no partner')
        complete[np.flatnonzero(complete)[-1]] = False
        rows -= 1
    if center == "mean" and method == "signflip":
        warn(
            'center="mean" with method="signflip" rejects too often on skewed columns. '
            'Use method="permutation" or method="bootstrap-t"'
        )

    values, local = usable_part(values, complete, gaps.empty), local.reshape(-1, 2)
    dependence, series = dependence.keep(complete), Series.whole(values)
    plan = arrange(dependence, series, np.zeros(rows, np.intp), products=True)
    arranged = plan.units.arranged(values) if plan.units else values
    coordinates: Any
    if shuffles:
        coordinates = ShuffledEdges.of(arranged, local, plan.units or Units.of_rows(rows))
        sample = Sample(len(coordinates.units), None, plan.units)
    else:
        coordinates = EdgeCoordinates.of(arranged, local, center, plan.units)
        # Differences of independent columns have symmetric products.
        sample = Sample(coordinates.n, None, plan.units, symmetric=center == "pairs")
    labels = np.array([str(name) for name in table.names], dtype=object)
    names = ((labels + " ~ ")[positions[:, 0]] + labels[positions[:, 1]]).tolist()
    null, sides = "each edge has covariance zero", "two-sided" if shuffles else "greater"

    def describe(result: MaxTestResult, _: object) -> dict[str, Any]:
        suspects = local[result.ranking[:8]].ravel()
        if center == "pairs":
            caution_on_pairs(
                series, suspects, lambda k: table.names[used[k]], 'method="permutation"'
            )
        else:
            caution_on_undeclared(
                dependence,
                series,
                suspects,
                lambda k: table.names[used[k]],
                products=True,
                any_order=True,
            )
        correlations = result.correlations
        if correlations is None:
            correlations = edge_correlations(values, local, center is not None)
        units = plan.units or Units.of_rows(rows)
        kept = units.arranged(np.flatnonzero(complete)[:, None])[:, 0]
        caution_on_outlying_rows(result, correlations, arranged, local, units, kept)
        return plan.counts._asdict() | {"correlations": correlations}

    return Problem(
        coordinates, names, calibration, sample, null, (rows,), omitted, sides, positions, describe
    )


def _resolve_center(center: str | None, shuffles: bool) -> str | None:
    if checks.choice("center", center, ("auto", "pairs", "mean", None)) == "auto":
        return "mean" if shuffles else "pairs"
    if shuffles and center != "mean":
        raise InputError(
            'method="permutation" subtracts the column means itself. Leave center out, or use '
            'method="signflip"'
        )
    return center


def _all_edges(width: int) -> Ints:
    if width < 2:
        raise InputError("x has one column, and a covariance test needs at least two")
    require_memory(width * (width - 1) // 2)
    return np.column_stack(np.triu_indices(width, 1))


def _resolve_edges(edges: Any, table: Table) -> Ints:
    if isinstance(edges, str) or not hasattr(edges, "__iter__"):
        raise InputError(f"edges must be a list of pairs of columns; got {edges!r}")
    plain = isinstance(edges, np.ndarray) and edges.shape[1:] == (2,) and table.has_positions(edges)
    if plain and len(edges) and (edges[:, 0] != edges[:, 1]).all():
        return edges.astype(np.intp)
    pairs = []
    for edge in edges.tolist() if isinstance(edges, np.ndarray) else edges:
        if isinstance(edge, str) or not hasattr(edge, "__len__") or len(edge) != 2:
            raise InputError(f"each of the edges must be a pair of columns; got {edge!r}")
        j, k = (table.position(column, "edges") for column in edge)
        if j == k:
            raise InputError(f"edges joins column {table.names[j]!r} to itself")
        pairs.append((j, k))
    if not pairs:
        raise InputError("edges is empty")
    return np.array(pairs)
