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
    """Test, for every pair of columns at once, that their covariance is zero.

    A pair of columns is called an *edge*. The columns need not be normal, and under the null they
    may be uncorrelated without being independent.

    Parameters
    ----------
    x : table
        The data, with one observation in each row: an array, a list of rows, a data frame or a
        sparse matrix.
    edges : list of pairs, optional
        The pairs of columns, as positions or names. By default they are all pairs j < k, in
        lexicographic order. A frame's text, dates and identifiers are then left out with a warning.
    center : {"auto", "pairs", "mean", None}, default "auto"
        How the columns' means are removed. "mean" subtracts them. "pairs" takes differences of
        consecutive rows over √2, as Cai and Hu do. That halves the rows and needs them independent
        and in no systematic order, so shuffle a sorted table first. None is for data whose means
        are known to be zero. "auto" is "mean" for "permutation", which allows nothing else, and
        "pairs" for the other methods.
    method : {"permutation", "signflip", "gram", "bootstrap-t"}, optional
        How the null draws are made. "permutation" shuffles each column separately. "signflip"
        flips the signs of random rows' products. "gram" is the Gaussian multiplier bootstrap of
        Cai and Hu's Algorithm 1. "bootstrap-t" resamples the rows, and gives each resample its own
        scale. The default is "permutation", or "signflip" if you give `center` or `multipliers`.
        With `center="mean"`, "signflip" rejects too often on skewed columns, and warns.
    n_resamples : int, default 1999
        The number of null draws.
    alpha : float, default 0.05
        The level of the test.
    control : {"fwer", "fdr"}, default "fwer"
        What `alpha` limits. "fwer" is the chance of any false rejection. "fdr" is the expected
        share of false ones among the rejections. It adds draws beyond `n_resamples` where a
        decision needs them.
    rng : int or numpy.random.Generator, optional
        A seed or a generator, which makes the result reproducible.
    multipliers : array_like of shape (n_resamples, n), optional
        Weights to use in place of random ones: standard normals for "gram", signs for "signflip",
        and how often each row is resampled for "bootstrap-t".
        Here n counts the pairs of rows, the clusters or the blocks, if there are any.
        "permutation" takes no multipliers.
    nan_policy : {"raise", "omit", "pairwise"}, default "raise"
        "omit" drops incomplete rows, with a warning that names the columns that cost most rows.
        "pairwise" uses, for each edge, the rows that have both values. It needs "permutation".
        Infinite values are always refused.
    clusters : column name or array_like, optional
        A label for each row, or the column that holds the labels. Rows with the same label may
        depend on each other, and are resampled together.
    strata : column name or array_like, optional
        A label for each row, such as its batch, or the column that holds the labels. Columns are
        centred and shuffled within strata, so that a difference between batches does not count as
        a covariance. It needs "permutation".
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
        The overall `pvalue`, and for each edge its `adjusted_pvalues` and whether it is
        `rejected`. The edge between columns a and b is named "a ~ b", and `edges` has their
        positions. The `estimates` are of *squared* covariances, so look at `correlations` for the
        signs. A column whose values are all equal, or all but one, makes its edges untestable,
        with the estimate 0.

    See Also
    --------
    associate : Test for dependence of any kind.
    coherence_test : Cai and Jiang's test of independence, for normal columns.

    Notes
    -----
    The default method has four steps.

    1. Centre the columns. For each edge, let u_i be the product of its two values in row i.
    2. Compute T = Σu / √(Σu²). Dividing by the products' own size keeps T near a standard normal
       when the columns are uncorrelated but dependent.
    3. Shuffle every column separately and compute each T again. Do so `n_resamples` times.
    4. Calibrate the largest T and the smallest apart, at half the level each, because skewed
       columns give T one long tail. In each tail, Westfall and Young's step-down gives the
       adjusted p-values. With `control="fdr"`, Benjamini and Hochberg's rule decides from each
       edge's own p-value instead.

    This is exact for independent columns, and asymptotic otherwise.

    The other methods are those of `max_test`, with the kernel h(x, y) = x_j x_k y_j y_k of
    `CovarianceEdge`. For it, "signflip" and "gram" estimate the scale by the mean of u². All three
    keep the dependence between edges, which shuffling destroys. So they can have more power when
    the edges depend very strongly on each other.

    Examples
    --------
    >>> import numpy as np
    >>> import chaoskit as ck
    >>> x = np.random.default_rng(0).normal(size=(200, 3))
    >>> x[:, 2] -= 0.5 * x[:, 0]
    >>> result = ck.covariance_test(x, rng=0)
    >>> result.names, result.rejected.tolist()
    (('0 ~ 1', '0 ~ 2', '1 ~ 2'), [False, True, False])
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
