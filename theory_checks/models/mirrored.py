"""Groups of nearly identical coordinates, of any spectrum: the bootstrap's hardest known case.

A sample can miss the small differences within a group, as it does when they come from rare
events. The bootstrap then draws a group's coordinates as one, while their true maximum is higher
by about √(Δ log p) standard deviations of the leading score.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from math import log, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.special import log_ndtr

import chaoskit as ck
from chaoskit.runtime import Floats

from .maxima import CopiesMaximum, in_blocks, log_mixture

#: Above rank one the law is tabulated, down to a tail that serves this many groups.
MOST_LOG_P = 290
_CELLS = np.arange(0, 27, 0.01)  # of the largest absolute leading score

LogTail = Callable[[Floats], Floats]


class MirroredGroups:
    """The law of M_Q for p^(1 − share) independent groups of p^share coordinates.

    Within a group the coordinates share every score but the leading one. That is
    √(1 − γ)·F ± √γ·E_j, with both signs for each j, and γ is such that no covariance block is
    further than `delta` from its value at γ = 0. The `spectra`, which are positive, have equal
    shares of the coordinates.

    The two signs make the largest absolute score a sum, √(1 − γ)|F| + √γ·max |E_j|, so its law is
    a single integral. For rank one, `log_p` may be of any size.
    """

    def __init__(
        self, spectra: Sequence[ck.Spectrum], delta: float, log_p: float, share: float
    ) -> None:
        size = log_p - log(len(spectra))
        if not (0 < share <= 1 and size >= log(2)):
            raise ck.InputError("share must lie in (0, 1], and each spectrum needs two coordinates")
        members = max(share * size, log(2))
        self._parts = []
        for spectrum in spectra:
            gap = delta * spectrum.norm / (2 * spectrum.eigenvalues[0])
            if not 0 <= gap < 0.5:
                raise ck.InputError(f"no such groups are at the discrepancy {delta}")
            score = partial(_score_log_tail, gap, members - log(2))
            if spectrum.df.sum() == 1:
                tail: LogTail = partial(_rank_one_log_tail, score)
            elif log_p <= MOST_LOG_P:
                tail = _with_shared_scores(score, spectrum)
            else:
                raise ck.InputError(f"above rank one, log p must be at most {MOST_LOG_P}")
            self._parts.append(CopiesMaximum(tail, size - members))

    def cdf(self, x: ArrayLike) -> Floats:
        return np.prod([part.cdf(x) for part in self._parts], axis=0)


def mirrored_net(
    rank: int, delta: float, log_p: float, share: float, cosine: float = 0.9
) -> CopiesMaximum:
    """Mirrored groups of flat spectra, with a set of members for each direction in a net.

    Whatever the shared scores F are, some direction of the net has at least this `cosine` with
    them. The law takes it to be exactly that, so it is a lower bound on the true maximum. The net
    costs about −log(1 − cosine²)·(rank − 1)/2 of a group's log p.
    """
    gap, members = delta * sqrt(rank) / 2, share * log_p
    log_pairs = members - log(2) + (rank - 1) / 2 * log(1 - cosine**2)
    if not (0 <= gap < 0.5 and share <= 1 and log_pairs >= 0):
        raise ck.InputError(f"no such net fits in a group at the discrepancy {delta}")
    own, weights = _largest_own_part(log_pairs) if gap else (np.zeros(1), np.ones(1))
    square, cross = 1 - gap * cosine**2, sqrt(gap * (1 - gap)) * cosine * own
    flat = ck.Chaos([1], df=rank)

    def log_tail(column: Floats) -> Floats:
        """Solve square·|F|² + 2·cross·|F| + gap·E² = a member's sum of squares."""
        rest = np.maximum(rank + sqrt(2 * rank) * column - gap * own**2, 0)
        radius = (np.sqrt(cross**2 + square * rest) - cross) / square
        return log_mixture(flat.logsf((radius**2 - rank) / sqrt(2 * rank)), weights)

    return CopiesMaximum(partial(in_blocks, log_tail, width=len(own)), log_p - members)


def _half_normal_log_tail(x: Floats) -> Floats:
    return np.minimum(log(2) + log_ndtr(-x), 0)


@lru_cache(maxsize=256)
def _largest_own_part(log_pairs: float) -> tuple[Floats, Floats]:
    """A quadrature rule for max |E_j|."""
    return CopiesMaximum(_half_normal_log_tail, log_pairs).rule(smoothness=10)


def _score_log_tail(gap: float, log_pairs: float, score: Floats) -> Floats:
    """log P(a group's largest absolute leading score > `score`)."""
    if not gap:
        return _half_normal_log_tail(score)
    own, weights = _largest_own_part(log_pairs)

    def integrate(column: Floats) -> Floats:
        logs = _half_normal_log_tail((column - sqrt(gap) * own) / sqrt(1 - gap))
        return log_mixture(logs, weights)

    return in_blocks(integrate, score, len(own))


def _rank_one_log_tail(score_tail: LogTail, x: Floats) -> Floats:
    return score_tail(np.sqrt(np.maximum(1 + sqrt(2) * x, 0)))


def _with_shared_scores(score_tail: LogTail, spectrum: ck.Spectrum) -> LogTail:
    """Add the chaos of the other eigenvalues, which the whole group shares."""
    points, given_score = _conditional_tails(tuple(spectrum.eigenvalues), tuple(spectrum.df))
    spline = CubicSpline(points, np.log(given_score @ -np.diff(np.exp(score_tail(_CELLS)))))
    return partial(_tabulated_log_tail, spline)


def _tabulated_log_tail(spline: CubicSpline, x: Floats) -> Floats:
    return np.where(x > spline.x[-1], -np.inf, spline(np.clip(x, *spline.x[[0, -1]])))


@lru_cache(maxsize=8)
def _conditional_tails(values: tuple[float, ...], df: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Points x, and P(Q > x) given a leading score in each cell, as (points, cells)."""
    whole, leading = ck.Chaos(values, df), values[0] / ck.Spectrum(values, df).norm
    others = np.subtract(df, np.arange(len(df)) == 0)
    rest = ck.Chaos(np.compress(others > 0, values), others[others > 0])
    points, knots = (_crowded_at_the_start(law, 500) for law in (whole, rest))
    scores = (_CELLS[1:] + _CELLS[:-1]) / 2
    needed = (points[:, None] - leading * (scores**2 - 1) / sqrt(2)) / sqrt(1 - leading**2)
    logs = CubicSpline(knots, rest.logsf(knots))(np.clip(needed, knots[0], knots[-1]))
    return points, np.exp(np.minimum(logs, 0))


def _crowded_at_the_start(law: ck.Chaos, count: int) -> Floats:
    low, high = law.ppf(1e-12), law.isf(1e-145)
    return low + 0.1 * np.expm1(np.linspace(0, np.log1p((high - low) / 0.1), count))
