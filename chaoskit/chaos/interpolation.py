"""A law at very many points, by Chebyshev interpolation of the logarithm of its nearer tail.

The sorted points are cut at the mean and at the origin, where the law may be singular. A run of
points is interpolated if its last Chebyshev coefficients are negligible. Otherwise it is halved,
and a short run is evaluated point by point. An error in the logarithm is a relative one in the
tail, so far tails keep their accuracy.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from ..runtime.arrays import Bools, Floats, spans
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
            near = int(points[start] >= mean)
            rows, run = [near, 2][: 1 + (need == "density")], slice(start, stop)
            fit = None if doubts[k].any() else _fit(nodes[k], values[rows, k], _NEGLIGIBLE[need])
            if fit is None:
                halves += [(start, (start + stop) // 2), ((start + stop) // 2, stop)]
                continue
            for part in spans(stop, 2**14, start):  # short enough to stay in the cache
                logs[rows, part] = fit(points[part])
            logs[near, run] = np.minimum(logs[near, run], 0)
            logs[1 - near, run], left[run] = log_complement(logs[near, run]), False
        runs = halves
    doubtful = np.zeros(len(points), dtype=bool)
    logs[:, left], doubtful[left] = evaluate(points[left])
    return logs.take(places, axis=1), doubtful[places]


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
