"""Which pairs of columns are correlated (section 5.1)."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..gram.coordinates.edges import EdgeCoordinates
from ..runtime import checks
from ..runtime.arrays import Ints
from ..runtime.errors import InputError, warn
from ..runtime.progress import Progress
from ..tables.missing import NAN_POLICIES, Gaps, report_omitted, usable_part
from ..tables.table import Table, require_rows
from .calibration import DEFAULT_RESAMPLES, Resampling, Sample, calibration_for
from .pipeline import Problem
from .result import MaxTestResult
from .scheduling import require_memory


def covariance_test(
    x: Any,
    *,
    edges: Iterable[Any] | None = None,
    center: str | None = "pairs",
    method: str = "signflip",
    n_resamples: int = DEFAULT_RESAMPLES,
    alpha: float = 0.05,
    rng: checks.Seed = None,
    multipliers: ArrayLike | None = None,
    nan_policy: str = "raise",
    progress: Progress = None,
    executor: Any = None,
) -> MaxTestResult:
    """Test, for every edge (j, k) at once, that columns j and k have covariance zero.

    The kernel is h(x, y) = x_j x_k y_j y_k, so `estimates` are *squared* covariances.

    Parameters
    ----------
    edges
        Pairs of column positions or names. By default all j < k, in lexicographic order.
    center
        "pairs" takes differences of consecutive rows over √2, as in the paper, and needs rows
        in no systematic order. "mean" subtracts the column means: more power, less exact.
        None is for data whose mean is known to be zero. Under each, a column whose values are
        all, or all but one, equal is untestable, and its edges have estimate 0.
    method
        "signflip", or "gram" for Algorithm 1. Both use the paper's edge scale.

    The other arguments are those of `mmd_test`.
    """
    problem = covariance_problem(x, edges, center, method, nan_policy)
    return problem.test(Resampling.of(n_resamples, rng, multipliers), alpha, progress, executor)


def covariance_problem(
    x: Any, edges: Iterable[Any] | None, center: str | None, method: str, nan_policy: str
) -> Problem:
    calibration = calibration_for("covariance_test", method)
    checks.choice("center", center, ("pairs", "mean", None))
    checks.choice("nan_policy", nan_policy, NAN_POLICIES)
    table = Table(x, "x")
    if edges is None:
        positions = local = _all_edges(len(table.names))
        used = np.arange(len(table.names))
    else:
        positions = _resolve_edges(edges, table)
        used, local = np.unique(positions, return_inverse=True)

    values = table.values(used, table.origins(used) if center else None)
    gaps = Gaps(table, values, used)
    complete = gaps.complete_rows(nan_policy, gaps.empty)
    rows = int(complete.sum())
    omitted = table.rows - rows
    gaps.report_empty()
    report_omitted(omitted, table.rows, gaps.costs(gaps.empty))
    require_rows("x", rows, 4 if center == "pairs" else 3)
    if center == "pairs" and rows % 2:
        warn(f'center="pairs" leaves out the last of {rows} rows, which has no partner')
        complete[np.flatnonzero(complete)[-1]] = False
        rows -= 1
    if center == "mean" and method == "signflip":
        warn(
            'center="mean" with method="signflip" rejects too often on skewed columns. '
            'Use center="pairs", or method="gram"'
        )

    coordinates = EdgeCoordinates.of(
        usable_part(values, complete, gaps.empty), local.reshape(-1, 2), center
    )
    labels = np.array([str(name) for name in table.names], dtype=object)
    names = ((labels + " ~ ")[positions[:, 0]] + labels[positions[:, 1]]).tolist()
    sample = Sample(coordinates.n)
    null = "each edge has covariance zero"
    return Problem(coordinates, names, calibration, sample, null, (rows,), omitted, edges=positions)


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
