"""Which blocks of columns differ between two samples (section 5.2)."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..gram.coordinates.blocks import BlockCoordinates
from ..kernels import RBF, Laplace
from ..kernels.base import as_columns
from ..runtime import checks
from ..runtime.arrays import Ints
from ..runtime.errors import InputError, listing
from ..runtime.progress import Progress
from ..tables.table import NAN_POLICIES, Table, keep_rows, report_omitted, require_rows
from .calibration import DEFAULT_RESAMPLES, Resampling, Sample, calibration_for
from .pipeline import Problem
from .result import MaxTestResult

Blocks = Iterable[Any] | Mapping[Any, Any] | None
Bandwidth = float | str | Mapping[Any, float | str]
_POWERS = {"rbf": RBF.power, "laplace": Laplace.power}


def mmd_test(
    x: Any,
    y: Any,
    *,
    blocks: Blocks = None,
    kernel: str = "rbf",
    bandwidth: Bandwidth = "median",
    method: str = "permutation",
    n_resamples: int = DEFAULT_RESAMPLES,
    alpha: float = 0.05,
    rng: checks.Seed = None,
    multipliers: ArrayLike | None = None,
    nan_policy: str = "raise",
    progress: Progress = None,
    executor: Any = None,
) -> MaxTestResult:
    """Test, for every block of columns at once, that `x` and `y` have the same law there.

    Parameters
    ----------
    x, y
        Rows are observations: arrays, lists, pandas or polars frames, or SciPy sparse. Two
        frames align by column name, and anything else by position.
    blocks
        One per column by default; else a list of column lists, or a mapping from name to columns.
    kernel
        "rbf", exp(−|x − y|² / (2σ²)), or "laplace", exp(−|x − y| / σ).
    bandwidth
        σ: a number, "median" of each block's non-zero pooled distances, or a mapping from block
        name to either.
    method
        "permutation" (any sizes), "signflip" or "gram" (Algorithm 1). The last two pair row i of
        `x` with row i of `y`.
    n_resamples, alpha, rng
        The number of null draws, the family-wise level, and a seed or NumPy Generator.
    multipliers
        An (n_resamples, n) array to use in place of random draws, for "gram" and "signflip".
    nan_policy
        "raise", or "omit" to drop incomplete rows (with their partners, if paired) and warn.
    progress
        True, False, a function of (done, total), or None for a bar when the work proves long.
    executor
        A `concurrent.futures.Executor` or a Dask client to spread the coordinates over.
    """
    problem = mmd_problem(x, y, blocks, kernel, bandwidth, method, nan_policy)
    return problem.test(Resampling.of(n_resamples, rng, multipliers), alpha, progress, executor)


def mmd_problem(
    x: Any, y: Any, blocks: Blocks, kernel: str, bandwidth: Bandwidth, method: str, nan_policy: str
) -> Problem:
    calibration = calibration_for("mmd_test", method)
    checks.choice("kernel", kernel, _POWERS)
    checks.choice("nan_policy", nan_policy, NAN_POLICIES)
    first, second, paired = Table(x, "x"), Table(y, "y"), not calibration.pools_samples
    _require_same_columns(first, second, every=blocks is None)
    if paired and first.rows != second.rows:
        raise InputError(
            f'method="{method}" pairs the rows of x and y, but x has {first.rows} and y has '
            f'{second.rows}. Use method="permutation", which takes any two sizes'
        )
    leader = second if second.labelled and not first.labelled else first
    names, members, starts = _resolve_blocks(blocks, leader)
    used, members = np.unique(members, return_inverse=True)
    matching = used
    if first.labelled and second.labelled:
        matching = np.array([second.position(first.names[j], "blocks") for j in used])

    left, right = first.values(used), second.values(matching)
    keep_left = first.complete_rows(left, used, nan_policy)
    keep_right = second.complete_rows(right, matching, nan_policy)
    if paired:
        keep_left = keep_right = keep_left & keep_right
    sizes = int(keep_left.sum()), int(keep_right.sum())
    omitted = first.rows + second.rows - sum(sizes)
    report_omitted(omitted, first.rows + second.rows)
    require_rows("x", sizes[0], 2)
    require_rows("y", sizes[1], 2)

    left, right = keep_rows(left, keep_left), keep_rows(right, keep_right)
    bandwidths = _resolve_bandwidths(bandwidth, names)
    coordinates = BlockCoordinates(
        left, right, names, members, starts, bandwidths, _POWERS[kernel], paired
    )
    null = f"each {'column' if blocks is None else 'block'} has the same law in both samples"
    return Problem(
        coordinates, names, calibration, Sample(coordinates.n, sizes[0]), null, sizes, omitted
    )


def _require_same_columns(first: Table, second: Table, *, every: bool) -> None:
    if not (first.labelled and second.labelled):
        if len(first.names) != len(second.names):
            raise InputError(
                f"the columns do not match: x has {len(first.names)} and y has {len(second.names)}"
            )
    elif every and (odd := set(first.names) ^ set(second.names)):
        parts = [
            f"only {table.argument} has {listing(own)}"
            for table in (first, second)
            if (own := [name for name in table.names if name in odd])
        ]
        raise InputError(f"the columns do not match: {'; '.join(parts)}")


def _resolve_blocks(blocks: Blocks, table: Table) -> tuple[Sequence[Hashable], Ints, Ints]:
    """Names, all blocks' column positions in a row, and where each block starts."""
    if blocks is None:
        return table.names, np.arange(len(table.names)), np.arange(len(table.names) + 1)
    if isinstance(blocks, str) or not isinstance(blocks, Iterable):
        raise InputError(f"blocks must be a list of column lists, or a mapping; got {blocks!r}")
    groups = [
        [table.position(column, "blocks") for column in as_columns("one of the blocks", group)]
        for group in (blocks.values() if isinstance(blocks, Mapping) else blocks)
    ]
    if not groups:
        raise InputError("blocks is empty")
    if isinstance(blocks, Mapping):
        names = list(blocks)
    else:
        labels = [[table.names[j] for j in group] for group in groups]
        names = [own[0] if len(own) == 1 else " + ".join(map(str, own)) for own in labels]
    return names, np.concatenate(groups), np.cumsum([0, *map(len, groups)])


def _resolve_bandwidths(bandwidth: Bandwidth, names: Sequence[Hashable]) -> list[float | None]:
    def one(label: str, value: Any) -> float | None:
        if isinstance(value, str):
            if value == "median":
                return None
            raise InputError(f'{label} must be a positive number or "median"; got {value!r}')
        return checks.positive(label, value)

    if not isinstance(bandwidth, Mapping):
        return [one("bandwidth", bandwidth)] * len(names)
    if missing := [name for name in names if name not in bandwidth]:
        raise InputError(f"bandwidth has no entry for {listing(missing)}")
    if unknown := set(bandwidth) - set(names):
        raise InputError(f"bandwidth names {listing(unknown)}, but there is no such block")
    return [one(f"bandwidth[{name!r}]", bandwidth[name]) for name in names]
