"""A law at very many points, by Chebyshev interpolation of the logarithm of its nearer tail.

The sorted points are cut at the mean and at the origin, where the law may be singular. A run of
points is interpolated if its last Chebyshev coefficients are negligible. Otherwise it is halved,
and a short run is evaluated point by point. An error in the logarithm is a relative one in the
tail, so far tails keep their accuracy.

A law with hundreds of terms is slow at every point. It also keeps interpolants on fixed `Panels`,
so that many calls of a few points each are fast too.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from ...runtime.arrays import Bools, Floats, spans
from ..inversion.quantiles import LOG_CDF, LOG_PDF, LOG_SF
from .continuous import Need, log_complement

MANY_POINTS = 4096
_DEGREE, _SHORTEST_RUN = 24, 64
_NEGLIGIBLE = {"probability": 1e-12, "log": 1e-12, "density": 1e-11}
_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)


def interpolated_logs(
    evaluate: Callable[[Floats], tuple[Floats, Bools]],
    x: Floats,
    mean: float,
    origin: float,
    need: Need,
) -> tuple[Floats, Bools]:
    """What `evaluate(x)` gives: the rows log cdf, log sf and log pdf, and the points in doubt.

    The last row is NaN where it was not needed and would have been interpolated.
    """
    points, places = np.unique(x, return_inverse=True)
    logs, left = np.full((3, len(points)), np.nan), np.ones(len(points), dtype=bool)
    after = np.searchsorted(points, [-np.inf, origin], "right")
    cuts = sorted([*np.searchsorted(points, [origin, mean, np.inf]), *after])
    runs = list(pairwise(cuts))
    while runs := [(start, stop) for start, stop in runs if stop - start >= _SHORTEST_RUN]:
        ends = points[np.array(runs) - [0, 1]]
        nodes = ends[:, :1] * ((1 - _NODES) / 2) + ends[:, 1:] * ((1 + _NODES) / 2)
        values, doubts = evaluate(nodes.ravel())
        values, doubts, halves = values.reshape(3, *nodes.shape), doubts.reshape(nodes.shape), []
        for k, (start, stop) in enumerate(runs):
            near, far = (LOG_SF, LOG_CDF) if points[start] >= mean else (LOG_CDF, LOG_SF)
            rows, run = [near, LOG_PDF][: 1 + (need == "density")], slice(start, stop)
            fit = None if doubts[k].any() else _fit(nodes[k], values[rows, k], _NEGLIGIBLE[need])
            if fit is None:
                halves += [(start, (start + stop) // 2), ((start + stop) // 2, stop)]
                continue
            for part in spans(stop, 2**14, start):  # short enough to stay in the cache
                logs[rows, part] = fit(points[part])
            logs[near, run] = np.minimum(logs[near, run], 0)
            logs[far, run], left[run] = log_complement(logs[near, run]), False
        runs = halves
    doubtful = np.zeros(len(points), dtype=bool)
    logs[:, left], doubtful[left] = evaluate(points[left])
    return logs.take(places, axis=1), doubtful[places]


class Panels:
    """Interpolants of the tails on panels that depend on the law alone, fitted when first needed.

    So a value does not depend on earlier calls. The panels double in width away from the mean, or
    halve towards an end of the support that is near.
    """

    def __init__(self, mean: float, sd: float, support: tuple[float, float]) -> None:
        steps, ends = 2.0 ** np.arange(12), [float(mean)]
        for sign, edge in zip((-1, 1), support, strict=True):
            is_near = abs(edge - mean) < 4 * sd
            ends += list(
                edge + (mean - edge) / (2 * steps) if is_near else mean + sign * sd * steps
            )
        self._mean, self._ends = mean, np.unique(ends)
        self._fits: dict[int, Callable[[Floats], Floats] | None] = {}

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_fits": {}}

    def logs(
        self, evaluate: Callable[[Floats], tuple[Floats, Bools]], x: Floats
    ) -> tuple[Floats, Bools]:
        """As `interpolated_logs`, where the density is not needed."""
        logs, left = np.full((3, len(x)), np.nan), np.ones(len(x), dtype=bool)
        panels = np.searchsorted(self._ends, x, "right")
        for k in np.unique(panels[(panels > 0) & (panels < len(self._ends))]).tolist():
            near, own = int(self._ends[k] > self._mean), panels == k
            if k not in self._fits:
                nodes = self._ends[k - 1] * ((1 - _NODES) / 2) + self._ends[k] * ((1 + _NODES) / 2)
                values, doubts = evaluate(nodes)
                self._fits[k] = (
                    None if doubts.any() else _fit(nodes, values[[near]], _NEGLIGIBLE["log"])
                )
            if fit := self._fits[k]:
                logs[near, own] = tail = np.minimum(fit(x[own])[0], 0)
                logs[1 - near, own], left[own] = log_complement(tail), False
        doubtful = np.zeros(len(x), dtype=bool)
        if left.any():
            logs[:, left], doubtful[left] = evaluate(x[left])
        return logs, doubtful


def _fit(nodes: Floats, values: Floats, negligible: float) -> Callable[[Floats], Floats] | None:
    """The interpolant of each row of `values`, or None if it has not converged."""

    def unit(x: Floats) -> Floats:
        return (x - nodes[0]) / (nodes[-1] - nodes[0]) * 2 - 1

    if (values == -np.inf).all():  # outside the support
        return lambda x: np.full((len(values), len(x)), -np.inf)
    with np.errstate(all="ignore"):
        places = unit(nodes)  # of the nodes as they were rounded
    if not (np.abs(places - _NODES).max() < 1e-4 and np.abs(values).max() < 1e300):
        return None
    series = np.linalg.solve(chebyshev.chebvander(places, _DEGREE), values.T)
    if (np.abs(series[-4:]) > negligible + 4e-15 * np.abs(values).min(axis=1)).any():
        return None
    return lambda x: chebyshev.chebval(unit(x), series)
