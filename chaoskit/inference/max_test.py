"""The test for any canonical kernels (section 4)."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..gram.coordinates.kernels import KernelCoordinates
from ..kernels import Energy, FeatureMap, PairedMMD, Precomputed
from ..kernels.base import Kernels, named_kernels
from ..kernels.features import order_of
from ..kernels.radial import Radial
from ..runtime import checks
from ..runtime.errors import InputError, warn
from ..runtime.progress import Progress
from ..tables.dependence import (
    INDEPENDENT,
    Dependence,
    DependenceOptions,
    Series,
    arrange,
    caution_on_undeclared,
)
from ..tables.missing import NAN_POLICIES, Gaps, report_omitted, usable_part
from ..tables.table import Table, require_rows
from .calibration import DEFAULT_RESAMPLES, Resampling, Sample, calibration_for
from .kernel_traces import caution_on_negative_kernels, caution_on_short_blocks, lengthened
from .nuisance import caution_on_low_statistics, score_bases
from .pipeline import Problem
from .result import MaxTestResult


def max_test(
    x: Any,
    kernels: Kernels,
    *,
    alternative: str = "greater",
    method: str = "gram",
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
    nuisance: Any = None,
) -> MaxTestResult:
    """Test, for every kernel h at once, that E h(X, X′) = 0.

    Each kernel must be symmetric, which is checked, and *canonical* under the null, which
    cannot be: E h(x, X) = 0 for every fixed x, and not only on average over x. A kernel that is
    not canonical gets wrong p-values. The bootstrap is proved for positive semidefinite
    kernels. Signed kernels and the two-sided test rest on simulation.

    Parameters
    ----------
    x
        Rows are observations. It may be None if every kernel is `Precomputed`.
    kernels
        One kernel, a list, or a mapping from name to kernel.
    alternative
        "greater", or "two-sided", which adds −h for every h.
    method
        "gram" is the paper's Algorithm 1. "bootstrap-t" resamples the rows and gives each draw its
        own scale, which keeps the level on skewed features. "signflip" is exact for symmetric ones.
    nuisance
        For kernels that were fitted to these rows by maximum likelihood: the model's scores, which
        are each row's derivatives of its log-likelihood at the estimate. Give one (n, k) array for
        all kernels, or a list or a mapping with an array for each.

    The other arguments are those of `mmd_test`.
    """
    declared = DependenceOptions(clusters, strata, serial)
    problem = kernel_problem(x, kernels, method, nan_policy, alternative, declared, nuisance)
    if any(
        issubclass(kind, Radial | Energy) for kind in set(map(type, problem.coordinates.kernels))
    ):
        warn(
            "RBF, Laplace and Energy have one sign, so they are never canonical and the test has "
            "no meaning. Wrap them in PairedMMD or hoeffding_projection, or use mmd_test"
        )
    resampling = Resampling.of(n_resamples, rng, multipliers)
    return problem.test(resampling, alpha, progress, executor, control)


def kernel_problem(
    x: Any,
    kernels: Kernels,
    method: str,
    nan_policy: str,
    alternative: str = "greater",
    declared: DependenceOptions = INDEPENDENT,
    nuisance: Any = None,
) -> Problem:
    calibration = calibration_for("max_test", method)
    checks.choice("alternative", alternative, ("greater", "two-sided"))
    checks.choice("nan_policy", nan_policy, NAN_POLICIES)
    names, members = named_kernels(kernels)
    matrices = [
        j for j, own in enumerate(members) if not own.columns and isinstance(own, Precomputed)
    ]
    readers = len(members) - len(matrices)
    if x is None:
        if readers:
            raise InputError("x may be None only if every kernel is Precomputed")
        x = np.zeros(len(members[0].gram))  # type: ignore[attr-defined]
    table = Table(x, "x")
    dependence = Dependence.read([table], declared)
    dependence.refuse_strata("they limit how rows are permuted, and max_test permutes nothing")
    orders = np.array([order_of(kernel) for kernel in members])
    if orders.max() > 2 and dependence.serial not in (None, False, 1):
        raise InputError("serial is for kernels of order 2, and one of these has a higher order")
    if not readers and dependence.serial == "auto":
        raise InputError('serial="auto" needs the data behind the Gram matrices: give a length')

    read = [column for kernel in members for column in kernel.columns or ()]
    named = [table.position(column, "a kernel") for column in read]
    if sum(kernel.columns is None for kernel in members) == len(matrices):
        used = np.unique(np.array(named, dtype=np.intp))
    elif not np.isin(named, used := dependence.free_columns(table)).all():
        raise InputError("a kernel reads the column that labels the clusters")
    values = table.values(used)
    gaps = Gaps(table, values, used)
    complete = gaps.complete_rows(nan_policy, gaps.empty)
    rows = int(complete.sum())
    gaps.report_empty()
    report_omitted(table.rows - rows, table.rows, gaps.costs(gaps.empty))
    require_rows("x", rows, 2)

    values = usable_part(values, complete, gaps.empty)
    dependence, series = dependence.keep(complete), Series.whole(values)
    plan, kept = arrange(dependence, series, np.zeros(rows, np.intp)), np.flatnonzero(complete)
    if plan.units:
        values, kept = plan.units.arranged(values), plan.units.arranged(kept[:, None])[:, 0]
    places = dict(zip(read, np.searchsorted(used, named).tolist(), strict=True))
    if any(type(column) is not int or column != place for column, place in places.items()):
        members = [kernel.relabel(places.__getitem__) for kernel in members]
    for j, kernel in enumerate(members) if gaps.empty.any() else ():
        if j not in matrices and gaps.empty[list(kernel.columns or range(len(used)))].any():
            members[j] = FeatureMap(np.zeros_like, columns=kernel.columns)
    for j in matrices:
        if len(gram := cast(Precomputed, members[j]).gram) != table.rows:
            raise InputError(
                f"kernel {names[j]!r} has a Gram matrix of order {len(gram)}, "
                f"but there are {table.rows} rows"
            )
        if not np.array_equal(kept, np.arange(table.rows)):
            members[j] = Precomputed(gram[np.ix_(kept, kept)])
    bases = [] if nuisance is None else score_bases(nuisance, names, table.rows, kept)
    coordinates = KernelCoordinates(values, members, names, plan.units, bases)
    plan = lengthened(plan, coordinates, dependence, series, np.zeros(rows, np.intp))
    coordinates = replace(coordinates, units=plan.units)

    def describe(result: MaxTestResult, _: object) -> dict[str, Any]:
        if readers:
            suspects = [c for j in result.ranking[:16] for c in members[j].columns or ()]
            caution_on_undeclared(
                dependence, series, np.array(suspects, np.intp), lambda k: table.names[used[k]]
            )
            caution_on_short_blocks(result, coordinates, plan)
        caution_on_negative_kernels(result, coordinates)
        if not bases:
            caution_on_low_statistics(result, coordinates)
        return plan.counts._asdict()

    symmetric = np.array([type(kernel) is PairedMMD and not bases for kernel in members])
    sample, omitted = Sample(coordinates.n, None, plan.units, symmetric, orders), table.rows - rows
    null = "each kernel is canonical, so its mean is zero"
    return Problem(
        coordinates, names, calibration, sample, null, (rows,), omitted, alternative, None, describe
    )
