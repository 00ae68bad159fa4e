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

    X and X′ are two independent rows. Each kernel must be symmetric, and *canonical* under the
    null, which means that E h(x, X) = 0 for every fixed x and not only on average over x.
    Symmetry is checked. Being canonical cannot be checked, and a kernel that is not canonical gets
    wrong p-values. `hoeffding_projection` makes a kernel canonical under a known law.

    A kernel's *features* are the functions f_r in h(x, y) = Σ_r s_r f_r(x) f_r(y). It is canonical
    if they all have mean zero, and their shape decides which `method` suits it.

    Parameters
    ----------
    x : table or None
        The data, with one observation in each row: an array, a list of rows, a data frame or a
        sparse matrix. It may be None if every kernel is `Precomputed`.
    kernels : Kernel, list of Kernel or mapping
        One kernel, a list of them, or a mapping from name to kernel. The kernels may have
        different orders: see `FeatureMap`.
    alternative : {"greater", "two-sided"}, default "greater"
        "greater" looks for a positive mean. "two-sided" also tests −h for every h. Use it for
        kernels of odd order unless you know the sign, since a feature with a negative mean makes
        their statistic negative.
    method : {"gram", "signflip", "bootstrap-t"}, default "gram"
        How the null draws are made. "gram" is the Gaussian multiplier bootstrap of Cai and Hu's
        Algorithm 1, which needs nearly normal features or very many rows. "signflip" is exact if
        the features are symmetric under the null, and suits kernels with negative eigenvalues.
        "bootstrap-t" is the one to use for skewed features. It is very cautious with rare events.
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
        With `clusters` or `serial`, n counts the clusters or the blocks.
    nan_policy : {"raise", "omit"}, default "raise"
        "omit" drops incomplete rows, with a warning that names the columns that cost most rows.
        Infinite values are always refused.
    clusters : column name or array_like, optional
        A label for each row, or the column that holds the labels. Rows with the same label may
        depend on each other, and are resampled together.
    strata : None
        It must be left out, because this test permutes nothing.
    serial : int, "auto" or False, optional
        For rows in time order: the length of the blocks of neighbouring rows that are treated as
        clusters, or "auto" to choose it from the data. It cannot be combined with `clusters`. By
        default the test warns if the rows look dependent. False says that they are independent.
        Blocks are for kernels of order 2.
    progress : bool or callable, optional
        True shows a progress bar and False hides it. A function is called with `(done, total)`. By
        default a bar appears on a terminal or in a notebook once the work proves long.
    executor : concurrent.futures.Executor or Dask client, optional
        Workers to spread the computation over. By default it runs on this process's threads.
        If the workers are processes, the kernels must be picklable.
    nuisance : array_like, list or mapping, optional
        For kernels of order 2 that were fitted to these rows by maximum likelihood: the model's
        scores, which are each row's derivatives of its log-likelihood at the estimate. Give one
        (n, k) array for all kernels, or a list or a mapping with an array for each. Every feature
        is then replaced by its residuals from a regression on the scores.

    Returns
    -------
    MaxTestResult
        The overall `pvalue`, and for each kernel its U-statistic in `estimates`, its
        `adjusted_pvalues` and whether it is `rejected`.

    See Also
    --------
    mmd_test, covariance_test : Tests that build their own kernels.
    diagnose : Whether a Gaussian approximation would do.

    Notes
    -----
    1. For each kernel, form the Gram matrix H[i, k] = h(X_i, X_k). The mean of its entries off
       the diagonal is the U-statistic U.
    2. Standardise it as W = √(n(n − 1)/2) · U / â, where â estimates the root mean square of h.
       "gram" uses `pair_scale`. The other methods use `all_pairs_scale`, and so does "gram" with
       clusters or blocks.
    3. Draw null copies of W, with the same random weights for all kernels, so that their
       dependence is kept. "gram" takes a quadratic form of the centred H in normal multipliers.
       "signflip" multiplies H[i, k] by random signs ε_i ε_k. "bootstrap-t" resamples the rows, and
       gives each resample its own scale.
    4. Compare the largest W with the largest of each draw. Westfall and Young's step-down then
       gives each kernel an adjusted p-value. With `control="fdr"`, Benjamini and Hochberg's rule
       decides from each kernel's own p-value instead.

    At an order d above 2, W = √C(n, d) · U / â, and â is the root mean square of h over all tuples
    of rows, repeats included. "gram" then draws the Wick polynomial (see `JointChaos`) of the
    centred features, summed with normal multipliers. "signflip" flips the signs of random rows'
    features, and "bootstrap-t" resamples the centred features.

    Cai and Hu prove "gram" for positive semidefinite kernels of order 2. Signed kernels, higher
    orders, the two-sided test and "bootstrap-t" rest on simulation.

    Examples
    --------
    The kernel h(x, y) = xy tests whether a column has mean zero. Only the last column does not.

    >>> import numpy as np
    >>> import chaoskit as ck
    >>> x = np.random.default_rng(0).normal(size=(200, 3)) + [0, 0, 0.5]
    >>> kernels = [ck.QuadraticForm([[1]], columns=j) for j in range(3)]
    >>> ck.max_test(x, kernels, method="bootstrap-t", rng=0).rejected.tolist()
    [False, False, True]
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
