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

    Each block is measured by its squared maximum mean discrepancy (MMD) under a kernel k:

        MMD² = E k(X, X′) + E k(Y, Y′) − 2 E k(X, Y)

    Primes mark independent copies. MMD² is zero if the two laws agree, and positive otherwise.
    With the energy kernel it is the energy distance, in the data's units.

    Parameters
    ----------
    x, y : table
        The two samples, with one observation in each row: arrays, lists of rows, data frames or
        sparse matrices. Two frames are matched by column name, and anything else by position.
    blocks : list or mapping, optional
        A list of lists of columns, or a mapping from a block's name to its columns. Columns are
        positions or names. By default each column is a block, except for a frame's text, dates and
        identifiers, which are left out with a warning.
    kernel : {"rbf", "laplace", "energy"}, default "rbf"
        The kernel k(x, y). "rbf" is exp(−‖x − y‖²/(2σ²)), "laplace" is exp(−‖x − y‖/σ), and
        "energy" is −‖x − y‖. The columns of a block are not rescaled, so put them on comparable
        scales first.
    bandwidth : float, "median" or mapping, default "median"
        The kernel's σ. "median" is the median of the block's non-zero distances in the pooled
        sample. A mapping gives a number or "median" for each block's name. The energy kernel has
        no bandwidth.
    method : {"permutation", "signflip", "gram", "bootstrap-t"}, default "permutation"
        How the null draws are made. "permutation" relabels the pooled rows, and takes any two
        sample sizes. The others pair row i of `x` with row i of `y`, so they need equal sizes.
        "signflip" swaps rows within pairs. "gram" is the Gaussian multiplier bootstrap of Cai and
        Hu's Algorithm 1. "bootstrap-t" resamples the pairs, and gives each resample its own scale.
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
        and how often each pair is resampled for "bootstrap-t". Here n counts the pairs, or the
        clusters or time blocks if there are any. "permutation" takes no multipliers.
    nan_policy : {"raise", "omit"}, default "raise"
        "omit" drops incomplete rows, with their partners if the method pairs them. A warning names
        the columns that cost most rows. Infinite values are always refused.
    clusters : column name or array_like, optional
        A label for each row of `x` and then of `y`, or the column that holds the labels. A method
        that pairs rows also takes one label for each pair. Rows with the same label may depend on
        each other, and are resampled together.
    strata : column name or array_like, optional
        A label for each row of `x` and then of `y`, such as its batch, or the column that holds
        the labels. Rows are relabelled only within a stratum. It needs "permutation".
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
        The overall `pvalue`, and for each block its `adjusted_pvalues` and whether it is
        `rejected`. The `estimates` are unbiased for MMD², so they can be negative.

    See Also
    --------
    compare : Compare groups one column at a time, and describe what differs.
    diagnose_mmd : Whether a Gaussian approximation would do.

    Notes
    -----
    The default method has four steps.

    1. For each block, pool the two samples and evaluate the kernel on all pairs of rows.
    2. Divide the unbiased estimate of MMD² by its exact standard deviation over all relabellings
       of the pooled rows.
    3. Relabel the rows at random, in the same way for all blocks, and compute the statistics
       again. Do so `n_resamples` times.
    4. Compare the largest statistic with the largest of each draw. Westfall and Young's step-down
       then gives each block an adjusted p-value. With `control="fdr"`, Benjamini and Hochberg's
       rule decides from each block's own p-value instead.

    The other methods are those of `max_test`, with a `PairedMMD` kernel for each block.

    Permutations and sign flips are exact if the blocks that do not differ also have the same
    *joint* law in both samples. The two bootstraps are asymptotic.

    Examples
    --------
    >>> import numpy as np
    >>> import chaoskit as ck
    >>> rng = np.random.default_rng(0)
    >>> x, y = rng.normal(size=(80, 4)), rng.normal(size=(120, 4)) * [1, 1, 1, 3]
    >>> result = ck.mmd_test(x, y, blocks={"left": [0, 1], "right": [2, 3]}, rng=1)
    >>> result.names, result.rejected.tolist()
    (('left', 'right'), [False, True])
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
