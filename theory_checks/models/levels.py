"""Two levels: the dependence that makes Gaussianization slowest."""

from collections.abc import Sequence
from functools import cache, lru_cache, partial
from math import log, sqrt
from typing import Any

import mpmath
import numpy as np
from scipy.special import log_ndtr

import chaoskit as ck
from chaoskit.runtime import Floats, checks

from .. import distances
from ..verdicts import Measurement
from .exact import statistic_law
from .maxima import CopiesMaximum, LevelSum, log_of
from .search import threshold


class TwoLevelMaximum(LevelSum):
    """The law of max Q_jk, for Q_jk = √(1 − ε²)·G_k + ε·V_j with j ≤ p^share and k ≤ p^(1−share).

    The V_j are independent chaoses with these `eigenvalues`, and the G_k are independent flat
    chaoses in the limit of infinite rank. ε, kept as `weight`, gives every coordinate the
    effective rank `rank`: it is rank^(−1/4) for one eigenvalue. With `n`, this is the law of the
    data maximum M_n for Gaussian scores. `gaussian()` is the law of the matched max Z.

    With another `order`, V_j is `HermiteChaos(order)`, and `rank` is 1 over the largest squared
    contraction norm.

    The small level hardly shows in any one coordinate. But its maximum is of order ε·log p, where
    a Gaussian level's is of order ε·√log p, and the large level's spread is only 1/√log p.
    """

    def __init__(
        self,
        rank: float,
        p: Any,
        eigenvalues: Sequence[float] = (1,),
        *,
        share: float = 0.5,
        n: int | None = None,
        order: int = 2,
    ) -> None:
        values = tuple(ck.Spectrum(checks.finite_array("eigenvalues", eigenvalues, 1)).eigenvalues)
        own = ck.effective_rank(values)
        if checks.positive("rank", rank) < 2 * own:
            raise ck.InputError(
                f"rank must be at least twice the eigenvalues' effective rank, {own:g}; got {rank}"
            )
        if checks.positive("share", share) > 1:
            raise ck.InputError(f"share must be at most 1; got {share}")
        inner = partial(_chaos_level, values, None if n is None else checks.count("n", n, 2))
        if checks.count("order", order, 2) > 2:
            if values != (1,) or n is not None:
                raise ck.InputError("eigenvalues and n are for order 2")
            inner = partial(_hermite_level, order)
        super().__init__(inner, (own / rank) ** 0.25, log_of(p), share)


@cache
def two_level_boundary(log_p: float, order: int = 2) -> Measurement:
    """The r₄ at which d_K(M_Q, max Z) falls to 0.05, for a small level of rank one."""

    def error(rank: float) -> float:
        law = TwoLevelMaximum(rank, mpmath.exp(log_p), order=order)
        return distances.kolmogorov(law, law.gaussian())

    return threshold(error, 500 * log_p ** (2 * order + 2))


@lru_cache(maxsize=64)
def _chaos_level(eigenvalues: tuple[float, ...], n: int | None, log_p: float) -> CopiesMaximum:
    if n is None and eigenvalues == (1,):
        return CopiesMaximum(_rank_one_logsf, log_p)
    law = ck.Chaos(eigenvalues) if n is None else statistic_law(eigenvalues, n)
    return CopiesMaximum(law.logsf, log_p)


@lru_cache(maxsize=64)
def _hermite_level(order: int, log_p: float) -> CopiesMaximum:
    return CopiesMaximum(ck.HermiteChaos(order).logsf, log_p)


def _rank_one_logsf(x: Floats) -> Floats:
    """log P((Z² − 1)/√2 > x). The closed form is far faster than inversion."""
    return log(2) + log_ndtr(-np.sqrt(np.maximum(1 + sqrt(2) * x, 0)))
