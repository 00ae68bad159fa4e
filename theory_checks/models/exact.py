"""Laws that are known without simulation."""

from functools import cache
from math import exp, log, sqrt
from sys import float_info
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

import chaoskit as ck
from chaoskit.runtime import Floats, checks

from .. import distances
from .maxima import in_blocks
from .search import threshold


def statistic_law(spectrum: ck.Spectrum | ArrayLike, n: int) -> ck.Chaos:
    """The exact law of a standardised U-statistic with normal scores, at any sample size.

    The kernel is h(x, y) = Σ λ_r x_r y_r, for independent standard normal x_r. Each direction
    contributes through its sample mean and its sum of squares, which are independent. So

        W_n = Σ λ_r {(n − 1)·χ²(1) − χ²(n − 1)} / {‖λ‖·√(2n(n − 1))}.

    Parameters
    ----------
    spectrum : chaoskit.Spectrum or array_like
        The eigenvalues λ, of any signs.
    n : int
        The sample size, at least 2.

    Returns
    -------
    chaoskit.Chaos
        The law of W_n. Its `maximum(p)` is the law of the largest of p independent copies.

    Examples
    --------
    At rank one, the distance to the limit falls only like n^(−1/4).

    >>> import chaoskit as ck
    >>> from theory_checks import distances, models
    >>> for n in (100, 10**6):
    ...     print(round(distances.kolmogorov(models.statistic_law([1], n), ck.Chaos([1])), 3))
    0.113
    0.012
    """
    spectrum = spectrum if isinstance(spectrum, ck.Spectrum) else ck.Spectrum(spectrum)
    values, df, rest = spectrum.eigenvalues, spectrum.df, float(checks.count("n", n, 2) - 1)
    return ck.Chaos(np.append(values, -values / rest), np.append(df, df * rest))


def normal_maximum(p: float) -> Any:
    """The law of the maximum of p independent standard normals.

    Parameters
    ----------
    p : int
        The number of normals, from 1 to 10³⁰⁸.

    Returns
    -------
    law
        The law whose cdf is Φ(x)^p, with the methods `cdf`, `sf`, `ppf` and `isf`.

    Examples
    --------
    >>> from theory_checks import models
    >>> [round(float(models.normal_maximum(p).isf(0.05)), 2) for p in (1, 100, 10**6)]
    [1.64, 3.28, 5.32]
    """
    return ck.JointChaos.independent([1], p).gaussian().max_law()


@cache
def phase_boundary(log_p: float, *, balanced: bool = False, distance: float = 0.05) -> float:
    """Find the rank at which a maximum of independent chaoses becomes nearly Gaussian.

    Each of p independent coordinates is a standardised sum of r centred chi-squares with weights of
    equal size, so its effective rank is r. This finds the r at which their maximum is within
    `distance` of the maximum of p independent normals. These are among the easiest models, and
    `TwoLevelMaximum` needs a far higher rank.

    Parameters
    ----------
    log_p : float
        The natural logarithm of p, above 0. p is rounded to a whole number, and must be at most
        10³⁰⁸.
    balanced : bool, default False
        Whether half of the weights are negative. By default all are positive.
    distance : float, default 0.05
        The Kolmogorov distance to reach.

    Returns
    -------
    float
        The rank, which is not rounded. It grows about like log³p, or like log²p if `balanced`.

    Examples
    --------
    >>> from theory_checks import models
    >>> print(f"{models.phase_boundary(20):.1e}")
    4.9e+05
    """
    if checks.positive("log_p", log_p) > log(float_info.max):
        raise ck.InputError(f"log_p must be at most 709, so that p fits in a float; got {log_p}")
    p = round(exp(log_p))
    signs = [1, -1] if balanced else [1]

    def error(rank: float) -> float:
        chaos = ck.Chaos(signs, df=rank / len(signs)).maximum(p)
        return distances.kolmogorov(chaos, normal_maximum(p))

    start = 20 * log_p ** (2 if balanced else 3)
    return threshold(error, start, level=distance, accuracy=2e-5).value


class EquicorrelatedMaximum:
    """The exact law of a maximum of chi-squares that are almost perfectly correlated.

    Each coordinate is (Z_j² − 1)/√2, the limit for a kernel of rank one. A group has p standard
    normals Z_j, whose correlations are all 1 − `gap`. The maximum is over one or more independent
    groups. As the gap closes, the law tends to `chaoskit.Chaos([1]).maximum(groups)`.

    It is hard for a bootstrap, which must estimate the correlations. With many large groups, an
    error Δ in a correlation of 1 moves the maximum by about √Δ·log p.

    Parameters
    ----------
    gap : float
        One minus the correlation within a group, in (0, 0.9].
    p : float
        The number of coordinates in each group, at least 1.
    groups : float, default 1
        The number of groups, at least 1. p times `groups` must be at most 10¹²⁰.

    Examples
    --------
    A gap 100 times as small brings the law only ten times as close to its limit.

    >>> import chaoskit as ck
    >>> from theory_checks import distances, models
    >>> for gap in (1e-4, 1e-6):
    ...     law = models.EquicorrelatedMaximum(gap, p=100, groups=100)
    ...     print(round(distances.kolmogorov(law, ck.Chaos([1]).maximum(100)), 4))
    0.0269
    0.0027
    """

    _WINDOW = (-9.0, 27.0)  # in units of √gap; beyond it the coordinates' own parts never matter
    _groups = 1.0

    def __init__(self, gap: float, p: float, groups: float = 1) -> None:
        self._gap, self._p = checks.level(gap, "gap"), checks.positive("p", p)
        self._groups = checks.positive("groups", groups)
        if self._p * self._groups > 1e120 or gap > 0.9 or min(p, groups) < 1:
            raise ck.InputError(
                "p times groups must be at most 1e120, each at least 1, and gap at most 0.9"
            )
        nodes, weights = np.polynomial.legendre.leggauss(12)
        panels = int(12 + 10 * sqrt(log(p * groups)))
        self._nodes = ((np.arange(panels)[:, None] + (nodes + 1) / 2) / panels).ravel()
        self._weights = np.tile(weights / 2 / panels, panels)

    def cdf(self, x: ArrayLike) -> Floats:
        """Return the probability that the maximum is at most x, for a number or an array."""
        tail = in_blocks(self._group_tail, x, len(self._nodes))
        with np.errstate(divide="ignore"):
            return np.exp(self._groups * np.log1p(-np.minimum(tail, 1)))

    def _group_tail(self, x: Floats) -> Floats:
        """P(one group's maximum > x), for a column x, to a relative accuracy.

        Given the common factor, a group's coordinates are independent: integrate over it.
        """
        limit = np.sqrt(np.maximum(1 + sqrt(2) * x, 0))
        own, common = sqrt(self._gap), sqrt(1 - self._gap)
        start, stop = (np.maximum(limit - own * end, 0) for end in self._WINDOW[::-1])
        factor = start + (stop - start) * self._nodes
        outside = ndtr((factor - limit) / own) + ndtr((-factor - limit) / own)
        with np.errstate(divide="ignore"):
            exceeded = -np.expm1(self._p * np.log1p(-np.minimum(outside, 1)))
        density = np.exp(-((factor / common) ** 2) / 2) / (common * sqrt(2 * np.pi))
        window = ((stop - start) * exceeded * density) @ self._weights
        return 2 * (ndtr(-stop[:, 0] / common) + window)
