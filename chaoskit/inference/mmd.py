"""Which blocks of columns differ between two samples (section 5.2)."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..gram.columns import as_rows, restrict
from ..gram.coordinates.blocks import BlockCoordinates
from ..kernels import RBF, Energy, Laplace
from ..kernels.base import as_columns
from ..runtime import checks
from ..runtime.arrays import Bools, Ints
from ..runtime.errors import InputError, listing, warn
from ..runtime.progress import Progress
from ..tables.choice import fit_columns
from ..tables.dependence import (
    INDEPENDENT,
    Dependence,
    DependenceOptions,
    Series,
    arrange,
    caution_on_informative_sizes,
    caution_on_undeclared,
)
from ..tables.matching import (
    caution_on_pairing,
    like_axes,
    matched_values,
    partners,
    require_same_columns,
)
from ..tables.missing import NAN_POLICIES, Gaps, report_omitted, usable_part
from ..tables.table import Table, require_rows
from .calibration import DEFAULT_RESAMPLES, Resampling, Sample, calibration_for
from .engine import Evidence
from .kernel_traces import caution_on_short_blocks, lengthened
from .pipeline import Problem
from .result import MaxTestResult

Blocks = Iterable[Any] | Mapping[Any, Any] | None
Bandwidth = float | str | Mapping[Any, float | str]
KERNELS: dict[str, Any] = {"rbf": RBF, "laplace": Laplace, "energy": Energy}
_WAY_OUT = "`compare` keeps every row, and treats missing as a value of its own"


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
    """Test, for every block of columns at once, that `x` and `y` have the same law there.

    Parameters
    ----------
    x, y
        Rows are observations: arrays, lists, pandas or polars frames, or SciPy sparse. Two
        frames align by column name, and anything else by position.
    blocks
        One per column by default; else a list of column lists, or a mapping from name to columns.
        The default leaves out a frame's text, dates and identifiers, with a notice.
    kernel
        "rbf", exp(−|x − y|² / (2σ²)), "laplace", exp(−|x − y| / σ), or "energy", −|x − y|, whose
        estimate is the energy distance.
    bandwidth
        σ: a number, "median" of each block's non-zero pooled distances, or a mapping from block
        name to either. The energy kernel has none.
    method
        "permutation" (any sizes), "signflip", "gram" (Algorithm 1) or "bootstrap-t". All but the
        first pair row i of `x` with row i of `y`.
    n_resamples, alpha, rng
        The number of null draws, the level, and a seed or NumPy Generator.
    control
        What `rejected` keeps at most `alpha`: "fwer", the chance of any false rejection, or "fdr",
        the expected share of false ones among the rejections. "fdr" adds draws beyond
        `n_resamples` for the coordinates that need them.
    multipliers
        An (n_resamples, n) array to use in place of random draws: normal multipliers for "gram",
        signs for "signflip", and each resample's counts of the rows for "bootstrap-t".
    nan_policy
        "raise", or "omit" to drop incomplete rows (with their partners, if paired) and warn.
    clusters, strata
        A column's name, or a label for each row of `x` and then of `y`, or for each pair. Whole
        clusters are resampled, and labels move only within a stratum.
    serial
        For rows in time order, a block length or "auto". False says that they are independent.
    progress
        True, False, a function of (done, total), or None for a bar when the work proves long.
    executor
        A `concurrent.futures.Executor` or a Dask client to spread the coordinates over.
    """
    declared = DependenceOptions(clusters, strata, serial)
    problem = mmd_problem(x, y, blocks, kernel, bandwidth, method, nan_policy, declared)
    resampling = Resampling.of(n_resamples, rng, multipliers)
    return problem.test(resampling, alpha, progress, executor, control)


def mmd_problem(
    x: Any,
    y: Any,
    blocks: Blocks,
    kernel: str,
    bandwidth: Bandwidth,
    method: str,
    nan_policy: str,
    declared: DependenceOptions = INDEPENDENT,
) -> Problem:
    calibration = calibration_for("mmd_test", method)
    checks.choice("kernel", kernel, KERNELS)
    if kernel == "energy" and not (isinstance(bandwidth, str) and bandwidth == "median"):
        raise InputError(f'kernel="energy" has no bandwidth; got {bandwidth!r}')
    checks.choice("nan_policy", nan_policy, NAN_POLICIES)
    first, second = Table(x, "x"), Table(like_axes(y, x), "y")
    paired = not calibration.pools_samples
    require_same_columns(first, second, every=blocks is None)
    if paired and first.rows != second.rows:
        raise InputError(
            f'method="{method}" pairs the rows of x and y, but x has {first.rows} and y has '
            f'{second.rows}. Use method="permutation", which takes any two sizes'
        )
    dependence = (_read_pairs if paired else Dependence.read)([first, second], declared)
    leader = second if second.labelled and not first.labelled else first
    free = dependence.free_columns(leader)
    if blocks is None:
        twins = [free, partners(first, second, free, "blocks")]
        asked = bandwidth if isinstance(bandwidth, Mapping) else ()
        free = free[fit_columns([first, second], twins, "blocks=", asked=asked)]
    names, members, starts = _resolve_blocks(blocks, leader, free)
    used, members = np.unique(members, return_inverse=True)
    (left, right), kept = _usable_values(first, second, used, nan_policy, paired)
    sizes = left.shape[0], right.shape[0]
    omitted = first.rows + second.rows - sum(sizes)
    require_rows("x", sizes[0], 2)
    require_rows("y", sizes[1], 2)

    dependence, series = dependence.keep(kept), Series.whole(left, right)
    group = np.zeros(sizes[0], np.intp) if paired else np.repeat([0, 1], sizes)
    plan = arrange(dependence, series, group)
    bandwidths = _resolve_bandwidths(bandwidth, names)
    coordinates = BlockCoordinates(
        left, right, names, members, starts, bandwidths, KERNELS[kernel], paired, plan.units
    )
    if wide := len(members) > len(names):  # a kernel on one column has a low rank
        plan = lengthened(plan, coordinates, dependence, series, group)
        coordinates = replace(coordinates, units=plan.units)

    def describe(result: MaxTestResult, evidence: Evidence) -> dict[str, Any]:
        if wide:
            caution_on_short_blocks(result, coordinates, plan)
        elif not paired:
            _caution_on_rare_values(result, evidence, left, right, members)
        suspects = members[starts[result.ranking[:16]]]
        caution_on_undeclared(
            dependence, series, suspects, lambda k: leader.names[used[k]], any_order=not paired
        )
        if plan.units and plan.units.size_gap:
            rejected = suspects[: result.rejected.sum()]
            caution_on_informative_sizes(
                dependence, series, rejected, lambda k: leader.names[used[k]]
            )
        return plan.counts._asdict()

    sample = Sample(coordinates.n, plan.labels, plan.units, symmetric=True)
    null = f"each {'column' if blocks is None else 'block'} has the same law in both samples"
    return Problem(coordinates, names, calibration, sample, null, sizes, omitted, describe=describe)


def _caution_on_rare_values(
    result: MaxTestResult, evidence: Evidence, x: Any, y: Any, members: Ints
) -> None:
    """Warn if the draws above the critical value come from columns with few non-zero values.

    Two such values that fall in a small sample make a huge statistic, which hides every other.
    """
    ordinary = 2 + 1.5 * np.log(len(members) / result.alpha)  # above a chi-square's upper point
    if evidence.leaders is None or not ordinary < result.critical_value < np.inf:
        return
    leaders = evidence.leaders[evidence.maxima >= result.critical_value][:32]
    pooled = as_rows(restrict(x, members[leaders]), restrict(y, members[leaders]))
    unusual = np.mean(pooled != np.median(pooled, axis=1, keepdims=True), axis=1)
    if np.mean(rare := unusual * min(result.sample_sizes) < 3) > 0.5 and len(members) > 1:
        names = listing(dict.fromkeys(result.names[j] for j in leaders[rare].tolist()), 3)
        warn(
            f"columns with rare values set the critical value, such as {names}, and may hide real "
            "differences in the others. `compare` allows for them"
        )


def _read_pairs(tables: Sequence[Table], given: DependenceOptions) -> Dependence:
    """The dependence of the pairs (x_i, y_i)."""
    if given.strata is not None:
        raise InputError(
            'strata needs method="permutation". The other methods pair the rows, which already '
            "makes each pair a stratum"
        )
    caution_on_pairing(*tables)
    if np.ndim(given.clusters) == 1 and len(given.clusters) == tables[0].rows:
        return Dependence.read(tables[:1], given)
    both = Dependence.read(tables, given)
    if both.clusters and (split := np.not_equal(*both.clusters.codes.reshape(2, -1))).any():
        raise InputError(
            f"row {split.argmax()} of x and its partner in y are in different clusters. For "
            'groups that have clusters of their own, use method="permutation"'
        )
    return both.keep(np.arange(tables[0].rows))


def _usable_values(
    first: Table, second: Table, used: Ints, nan_policy: str, paired: bool
) -> tuple[list[Any], Bools]:
    """Both tables' columns `used` after `nan_policy`, and which rows, or pairs, it kept."""
    tables = (first, used), (second, partners(first, second, used, "blocks"))
    values, _ = matched_values([first, second], [own for _, own in tables])
    gaps = [Gaps(table, part, own) for (table, own), part in zip(tables, values, strict=True)]
    empty = gaps[0].empty | gaps[1].empty
    kept = [own.complete_rows(nan_policy, empty, _WAY_OUT) for own in gaps]
    kept = [kept[0] & kept[1]] * 2 if paired else kept
    for own in gaps:
        own.report_empty()
    total, costs = first.rows + second.rows, gaps[0].costs(empty) + gaps[1].costs(empty)
    report_omitted(total - int(kept[0].sum() + kept[1].sum()), total, costs, _WAY_OUT)
    usable = [usable_part(part, rows, empty) for part, rows in zip(values, kept, strict=True)]
    return usable, kept[0] if paired else np.concatenate(kept)


def _resolve_blocks(
    blocks: Blocks, table: Table, free: Ints
) -> tuple[Sequence[Hashable], Ints, Ints]:
    """Names, all blocks' column positions in a row, and where each block starts."""
    if blocks is None:
        return [table.names[j] for j in free.tolist()], free, np.arange(len(free) + 1)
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
