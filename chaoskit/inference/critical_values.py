"""The other calibrations of section 6: oracle, Bonferroni, Gaussian and Cai–Jiang."""

from collections.abc import Hashable
from dataclasses import dataclass
from math import exp, expm1, log, log1p, pi, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..chaos.joint.joint_chaos import JointChaos
from ..chaos.laws.chi_squares import Chaos
from ..chaos.laws.hermite import HermiteChaos
from ..chaos.laws.samplers import Sampler
from ..gram.coordinates.edges import edge_scores
from ..runtime import checks
from ..runtime.arrays import spans
from ..runtime.errors import InputError
from ..tables.dependence import Series, caution_on_pairs
from ..tables.missing import Gaps
from ..tables.table import Table, require_rows
from .stepdown import critical_value

_DRAWS = 100_000


def oracle_critical_value(
    chaos: JointChaos, alpha: ArrayLike = 0.05, *, size: int = _DRAWS, rng: checks.Seed = None
) -> Any:
    """Find the critical value of the maximum when its null limit is known.

    It is the value that max_j Q_j exceeds with probability `alpha`, where (Q_1, ..., Q_p) is the
    limit of the standardised U-statistics. Simulations use it as the ideal that a bootstrap aims
    at.

    Parameters
    ----------
    chaos : JointChaos
        The law of (Q_1, ..., Q_p).
    alpha : float or array_like, default 0.05
        The level, or several levels.
    size : int, default 100000
        The number of draws, which must be at least 10/`alpha`. A chaos from
        `JointChaos.independent` needs none, since its answer is exact.
    rng : int or numpy.random.Generator, optional
        A seed or a generator, which makes the result reproducible.

    Returns
    -------
    float or ndarray
        The critical value, in the shape of `alpha`.

    Examples
    --------
    >>> import chaoskit as ck
    >>> chaos = ck.JointChaos.independent([1], 100)
    >>> ck.oracle_critical_value(chaos, [0.05, 0.01]).round(2).tolist()
    [7.83, 9.99]
    """
    return _upper_point(_require_joint(chaos), alpha, size, rng)


def gaussian_critical_value(
    chaos: JointChaos, alpha: ArrayLike = 0.05, *, size: int = _DRAWS, rng: checks.Seed = None
) -> Any:
    """Find the critical value of the maximum under a Gaussian approximation.

    It is the value that max_j Z_j exceeds with probability `alpha`, where Z is normal with mean
    zero and the covariance of `chaos`. It is too small when a few positive eigenvalues dominate
    each kernel, that is, when the `effective_rank` is low.

    Parameters
    ----------
    chaos : JointChaos
        The null limit of the standardised U-statistics.
    alpha : float or array_like, default 0.05
        The level, or several levels.
    size : int, default 100000
        The number of draws, which must be at least 10/`alpha`. A chaos from
        `JointChaos.independent` needs none, since its answer is exact.
    rng : int or numpy.random.Generator, optional
        A seed or a generator, which makes the result reproducible.

    Returns
    -------
    float or ndarray
        The critical value, in the shape of `alpha`.

    Examples
    --------
    For 100 independent kernels of rank one, a test at this value almost always rejects.

    >>> import chaoskit as ck
    >>> chaos = ck.JointChaos.independent([1], 100)
    >>> limit = ck.gaussian_critical_value(chaos)
    >>> print(f"critical value {limit:.2f}, real level {chaos.max_law().sf(limit):.2f}")
    critical value 3.28, real level 0.83
    """
    return _upper_point(_require_joint(chaos).gaussian(), alpha, size, rng)


def bonferroni_critical_value(
    chaos: JointChaos | Chaos | HermiteChaos, alpha: float = 0.05, *, p: float | None = None
) -> Any:
    """Find Bonferroni's critical value from each statistic's own null limit.

    It is the value that one coordinate's limit exceeds with probability `alpha`/p. It holds under
    any dependence between the p coordinates, and is conservative when that dependence is strong.

    Parameters
    ----------
    chaos : JointChaos, Chaos or HermiteChaos
        The joint limit of all the statistics, or the limit that each of them has.
    alpha : float, default 0.05
        The level for all hypotheses together.
    p : int, optional
        The number of hypotheses. A `Chaos` or a `HermiteChaos` needs it. Leave it out for a
        `JointChaos`, which has its own.

    Returns
    -------
    float or ndarray of shape (p,)
        One number for a `Chaos` or a `HermiteChaos`. A `JointChaos` gives one for each coordinate:
        reject where a statistic exceeds its own.

    Examples
    --------
    >>> import chaoskit as ck
    >>> print(f"{ck.bonferroni_critical_value(ck.Chaos([1]), 0.05, p=100):.2f}")
    7.86
    """
    alpha = checks.level(alpha)
    if isinstance(chaos, Chaos | HermiteChaos):
        return chaos.isf(alpha / chaos.maximum(checks.positive("p", p)).p)
    if p is not None:
        raise InputError("a JointChaos has its own p: leave p out")
    if _require_joint(chaos).max_law():
        return np.full(len(chaos.effective_ranks), chaos.marginal(0).isf(alpha / chaos.p))
    return np.array([chaos.marginal(j).isf(alpha / chaos.p) for j in range(chaos.p)])


def _require_joint(chaos: Any) -> JointChaos:
    if not isinstance(chaos, JointChaos):
        raise InputError(f"chaos must be a JointChaos; got {type(chaos).__name__}")
    return chaos


def _upper_point(vector: Sampler, alpha: ArrayLike, size: int, rng: checks.Seed) -> Any:
    levels = np.reshape([checks.level(level) for level in np.ravel(alpha)], np.shape(alpha))
    if law := vector.max_law():
        return law.isf(levels)
    if levels.min() * checks.count("size", size) < 10:
        raise InputError(f"size={size} is too few draws for alpha={levels.min()}")
    maxima = vector.rvs_max(size, rng)
    return np.reshape([critical_value(maxima, level) for level in levels.flat], levels.shape)[()]


@dataclass(frozen=True)
class CoherenceResult:
    """`coherence` is the largest absolute correlation L, found at `edge`.

    `statistic` is nL² − 4 log d + log log d, and `critical_value` is on the same scale.
    """

    statistic: float
    pvalue: float
    critical_value: float
    coherence: float
    edge: tuple[Hashable, Hashable]


def coherence_test(x: Any, *, center: str | None = "mean", alpha: float = 0.05) -> CoherenceResult:
    """Test that the columns of normal data are independent, by Cai and Jiang's method.

    The *coherence* L is the largest absolute correlation between two of the d columns. With n
    rows, the statistic is

        y = nL² − 4 log d + log log d

    Its p-value comes from the limiting distribution function exp(−e^(−y/2) / √(8π)), so the test
    needs many columns and many rows. `covariance_test` does not need normal data, and also says
    which pairs are correlated.

    Parameters
    ----------
    x : table
        The data, with one observation in each row. It needs at least three columns and four rows,
        with no missing values and no constant column.
    center : {"mean", "pairs", None}, default "mean"
        "mean" subtracts the column means. "pairs" takes differences of consecutive rows over √2,
        which halves n and needs an even number of rows. None is for means known to be zero.
    alpha : float, default 0.05
        The level of the critical value.

    Returns
    -------
    CoherenceResult
        It has these attributes:

        - `statistic` is y, and `pvalue` is its p-value.
        - `critical_value` is the value of y above which the test rejects.
        - `coherence` is L, and `edge` has the names of the two columns that reach it.

    Examples
    --------
    >>> import numpy as np
    >>> import chaoskit as ck
    >>> x = np.random.default_rng(0).normal(size=(200, 30))
    >>> x[:, 7] += 0.6 * x[:, 2]
    >>> result = ck.coherence_test(x)
    >>> print(result.edge, round(result.coherence, 2), result.pvalue < 0.05)
    (2, 7) 0.57 True
    """
    alpha, table = checks.level(alpha), Table(x, "x")
    checks.choice("center", center, ("mean", "pairs", None))
    d, everything = len(table.names), np.arange(len(table.names))
    if d < 3:
        raise InputError(f"x has {d} column(s), and the coherence test needs at least three")
    values = table.values(everything, table.origins(everything) if center else None)
    Gaps(table, values, everything).complete_rows("raise", np.zeros(d, dtype=bool))
    require_rows("x", table.rows, 4)
    if center == "pairs" and table.rows % 2:
        raise InputError(f'center="pairs" needs an even number of rows; x has {table.rows}')
    scores = edge_scores(values, center).values
    norms = np.linalg.norm(scores, axis=1, keepdims=True)
    if not norms.all():
        raise InputError(f"column {table.names[int(norms.argmin())]!r} of x is (almost) constant")
    scores /= norms

    coherence, edge = -1.0, (0, 1)
    for part in spans(d, 512):
        sizes = np.abs(np.triu(scores[part] @ scores.T, part.start + 1))
        j, k = divmod(int(sizes.argmax()), d)
        if sizes[j, k] > coherence:
            coherence, edge = min(float(sizes[j, k]), 1.0), (part.start + j, k)
    if center == "pairs":
        series, suspects = Series.whole(values), np.array(edge)
        caution_on_pairs(series, suspects, table.names.__getitem__, 'center="mean"')
    statistic = scores.shape[1] * coherence**2 - 4 * log(d) + log(log(d))
    return CoherenceResult(
        statistic=statistic,
        pvalue=max(-expm1(-exp(-statistic / 2) / sqrt(8 * pi)), np.finfo(np.float64).tiny),
        critical_value=-log(8 * pi) - 2 * log(-log1p(-alpha)),
        coherence=coherence,
        edge=(table.names[edge[0]], table.names[edge[1]]),
    )
