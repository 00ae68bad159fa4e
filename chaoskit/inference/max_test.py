"""The test for any canonical kernels (section 4)."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..gram.coordinates.kernels import KernelCoordinates
from ..kernels import FeatureMap, Precomputed
from ..kernels.base import Kernels, named_kernels
from ..kernels.radial import Radial
from ..runtime import checks
from ..runtime.errors import InputError, warn
from ..runtime.progress import Progress
from ..tables.missing import NAN_POLICIES, Gaps, report_omitted, usable_part
from ..tables.table import Table, require_rows
from .calibration import DEFAULT_RESAMPLES, Resampling, Sample, calibration_for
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
    rng: checks.Seed = None,
    multipliers: ArrayLike | None = None,
    nan_policy: str = "raise",
    progress: Progress = None,
    executor: Any = None,
) -> MaxTestResult:
    """Test, for every kernel h at once, that E h(X, X′) = 0.

    Each kernel must be symmetric, which is checked, and *canonical* under the null, which
    cannot be: E h(x, X) = 0 for every fixed x, and not only on average over x. A kernel that is
    not canonical gets wrong p-values. The bootstrap is proved for positive semidefinite
    kernels. Signed kernels and the two-sided test rest on simulation.

    Parameters
    ----------
    x
        Rows are independent observations. It may be None if every kernel is `Precomputed`.
    kernels
        One kernel, a list, or a mapping from name to kernel.
    alternative
        "greater", or "two-sided", which adds −h for every h.
    method
        "gram" for Algorithm 1, or "signflip" for sign flips with the all-pairs scale.

    The other arguments are those of `mmd_test`.
    """
    problem = kernel_problem(x, kernels, method, nan_policy, alternative)
    if any(isinstance(kernel, Radial) for kernel in problem.coordinates.kernels):
        warn(
            "RBF and Laplace are positive, so they are never canonical and the test will reject. "
            "Wrap them in PairedMMD or hoeffding_projection, or use mmd_test"
        )
    return problem.test(Resampling.of(n_resamples, rng, multipliers), alpha, progress, executor)


def kernel_problem(
    x: Any, kernels: Kernels, method: str, nan_policy: str, alternative: str = "greater"
) -> Problem:
    calibration = calibration_for("max_test", method)
    checks.choice("alternative", alternative, ("greater", "two-sided"))
    checks.choice("nan_policy", nan_policy, NAN_POLICIES)
    names, members = named_kernels(kernels)
    readers = [kernel for kernel in members if not isinstance(kernel, Precomputed)]
    if x is None:
        if readers:
            raise InputError("x may be None only if every kernel is Precomputed")
        x = np.zeros(len(members[0].gram))  # type: ignore[attr-defined]
    table = Table(x, "x")

    locate = partial(table.position, asked_by="a kernel")
    used = np.arange(len(table.names))
    if all(kernel.columns is not None for kernel in readers):
        columns = [locate(column) for kernel in readers for column in kernel.columns or ()]
        used = np.unique(np.array(columns, dtype=np.intp))
    values = table.values(used)
    gaps = Gaps(table, values, used)
    complete = gaps.complete_rows(nan_policy, gaps.empty)
    rows = int(complete.sum())
    gaps.report_empty()
    report_omitted(table.rows - rows, table.rows, gaps.costs(gaps.empty))
    require_rows("x", rows, 2)

    for j, kernel in enumerate(members):
        if not isinstance(kernel, Precomputed):
            members[j] = kernel.relabel(lambda column: int(np.searchsorted(used, locate(column))))
            if gaps.empty.any() and gaps.empty[list(members[j].columns or range(len(used)))].any():
                members[j] = FeatureMap(np.zeros_like, columns=members[j].columns)
        elif len(kernel.gram) != table.rows:
            raise InputError(
                f"kernel {names[j]!r} has a Gram matrix of order {len(kernel.gram)}, "
                f"but there are {table.rows} rows"
            )
        elif rows < table.rows:
            members[j] = Precomputed(kernel.gram[np.ix_(complete, complete)])
    coordinates = KernelCoordinates(usable_part(values, complete, gaps.empty), members, names)
    null = "each kernel is canonical, so its mean is zero"
    return Problem(
        coordinates, names, calibration, Sample(rows), null, (rows,), table.rows - rows, alternative
    )
