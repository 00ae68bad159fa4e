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
    """The exact law of a maximum of dependent chaoses that becomes Gaussian very slowly.

    A chaos is a weighted sum of centred chi-squares, scaled to variance 1. Its effective rank
    (Σλ²)²/Σλ⁴ counts the weights λ that matter, and it is nearly normal if that rank is high. Here
    the p coordinates form a table, with the entries

        Q_jk = √(1 − ε²)·G_k + ε·V_j.

    The large level has independent normals G_k, which are the limit of chaoses with ever more equal
    weights. A bound that holds at every finite rank holds in that limit too. The small level has
    independent chaoses V_j.

    It is hard because the small level hardly shows in one coordinate, whose effective rank is of
    order ε⁻⁴. Yet it moves the maximum by about ε·log p, where a normal level would move it by
    ε·√log p, and the large level's maximum has a spread of only 1/√log p. So the rank must be of
    order log⁶p before the maximum is near that of `gaussian()`.

    Parameters
    ----------
    rank : float
        The effective rank of every coordinate, which sets ε. It must be at least twice the
        effective rank of `eigenvalues`.
    p : int, float or mpmath number
        The number of coordinates, from 1 to any size. The sizes of the levels, such as √p, are not
        rounded.
    eigenvalues : sequence of float, default (1,)
        The weights of each V_j, of any signs.
    share : float, default 0.5
        The small level has p^share members, and the large one p^(1 − share). It lies in (0, 1].
    n : int, optional
        A sample size, at least 2. The law is then that of the largest U-statistic on n observations
        with normal scores. By default it is that of the limit.
    order : int, default 2
        The kernels' order. Above 2, V_j is `chaoskit.HermiteChaos(order)`, and `eigenvalues` and
        `n` must keep their defaults. `rank` is then ε⁻⁴, which is 1 over the largest squared norm
        of a kernel's contractions.

    Attributes
    ----------
    weight : float
        ε. For one eigenvalue it is rank^(−1/4).

    Examples
    --------
    A rank 10,000 times as high brings the Gaussian maximum only ten times as close.

    >>> from theory_checks import distances, models
    >>> for rank in (1e2, 1e6):
    ...     law = models.TwoLevelMaximum(rank, p=100)
    ...     print(round(distances.kolmogorov(law, law.gaussian()), 4))
    0.0934
    0.0098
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
