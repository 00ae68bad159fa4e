"""Laws that are known without simulation."""

from functools import cache
from math import exp, log, sqrt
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
    """The law of W_n for h(x, y) = Σ λ_r x_r y_r and Gaussian scores, at any n.

    Each direction contributes λ{(n − 1)χ²₁ − χ²_{n−1}}: its sample mean and its sum of squares.
    """
    spectrum = spectrum if isinstance(spectrum, ck.Spectrum) else ck.Spectrum(spectrum)
    values, df, rest = spectrum.eigenvalues, spectrum.df, float(checks.count("n", n, 2) - 1)
    return ck.Chaos(np.append(values, -values / rest), np.append(df, df * rest))


def normal_maximum(p: float) -> Any:
    """The law of the maximum of p independent standard normals."""
    return ck.JointChaos.independent([1], p).gaussian().max_law()


@cache
def phase_boundary(log_p: float, *, balanced: bool = False, distance: float = 0.05) -> float:
    """The r₄ at which d_K(M_Q, max Z) falls to `distance`, for independent flat spectra.

    The eigenvalues are all positive, or half of each sign if `balanced`. These are among the
    easiest models: `TwoLevelMaximum` needs a far higher rank.
    """
    p = round(exp(log_p))
    signs = [1, -1] if balanced else [1]

    def error(rank: float) -> float:
        chaos = ck.Chaos(signs, df=rank / len(signs)).maximum(p)
        return distances.kolmogorov(chaos, normal_maximum(p))

    start = 20 * log_p ** (2 if balanced else 3)
    return threshold(error, start, level=distance, accuracy=2e-5).value


class EquicorrelatedMaximum:
    """The law of max (Z_j² − 1)/√2 over p normals whose correlations are all 1 − `gap`.

    With `groups`, the maximum is over that many independent groups of p such normals. As the gap
    closes, the law tends to `ck.Chaos([1]).maximum(groups)`.
    """

    _WINDOW = (-9.0, 27.0)  # in units of √gap; beyond it the coordinates' own parts never matter
    _groups = 1.0

    def __init__(self, gap: float, p: float, groups: float = 1) -> None:
        self._gap, self._p = checks.level(gap, "gap"), checks.positive("p", p)
        self._groups = checks.positive("groups", groups)
        if self._p * self._groups > 1e120 or gap > 0.9 or groups < 1:
            raise ck.InputError(
                "p times groups must be at most 1e120, groups at least 1, and gap at most 0.9"
            )
        nodes, weights = np.polynomial.legendre.leggauss(12)
        panels = int(12 + 10 * sqrt(log(p * groups)))
        self._nodes = ((np.arange(panels)[:, None] + (nodes + 1) / 2) / panels).ravel()
        self._weights = np.tile(weights / 2 / panels, panels)

    def cdf(self, x: ArrayLike) -> Floats:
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
