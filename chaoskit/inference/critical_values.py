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
    """The upper `alpha` point of max Q_j: exact for independent copies, else from `size` draws."""
    return _upper_point(_require_joint(chaos), alpha, size, rng)


def gaussian_critical_value(
    chaos: JointChaos, alpha: ArrayLike = 0.05, *, size: int = _DRAWS, rng: checks.Seed = None
) -> Any:
    """The same for the Gaussian vector with the chaos's covariance. Too small at low rank."""
    return _upper_point(_require_joint(chaos).gaussian(), alpha, size, rng)


def bonferroni_critical_value(
    chaos: JointChaos | Chaos | HermiteChaos, alpha: float = 0.05, *, p: float | None = None
) -> Any:
    """The upper alpha/p point of a marginal chaos.

    For one `Chaos` and a number `p` of hypotheses, it is a number. For a `JointChaos` it is an
    array: reject if any coordinate exceeds its own.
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
    """Cai and Jiang's (2011) test that the d columns of Gaussian data are independent.

    The p-value is from the limit law exp(−e^(−y/2) / √(8π)), so it needs many columns and more
    rows. `center` is as in `covariance_test`.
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
