"""Quantiles of weighted chi-square laws, by Newton's method on the logarithm of a tail."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...runtime.arrays import Bools, Floats, Ints

#: The rows of a law's `logs`, which has a column for each point.
LOG_CDF, LOG_SF, LOG_PDF = range(3)
#: (points, their places among the levels) → `logs`, and which points missed their accuracy.
Evaluate = Callable[[Floats, Ints], tuple[Floats, Bools]]


class Outline(NamedTuple):
    """What brackets a quantile. Each field is a number, or one number for each level.

    `edge` is the end of the support on the tail's side, and `heaviest` the size of the largest
    weight that points that way, or 0. `scale` is about the size of the largest weight of all.
    """

    mean: Any
    sd: Any
    edge: Any
    heaviest: Any
    scale: Any


def quantiles(
    evaluate: Evaluate, outline: Outline, log_probability: Floats, upper: bool
) -> tuple[Floats, Bools]:
    """The points whose tail has this log probability, at most log ½, and which are in doubt.

    Newton's steps stay inside a bracket, which bisection falls back on.
    """
    mean, sd, edges, heaviest, scale = outline
    sign, depth = 1 if upper else -1, 1 - log_probability
    row = LOG_SF if upper else LOG_CDF
    edges = np.broadcast_to(edges, depth.shape)
    bounded = np.isfinite(edges)
    # Cantelli's inequality bounds the median, and Laurent and Massart's the tail.
    inner = np.full(len(depth), mean - sign * 1.01 * sd)
    outer = mean + sign * (sd * np.sqrt(2 * depth) + 2 * heaviest * depth)
    x = mean + sign * (sd * np.sqrt(depth - 1.5) + heaviest * (depth - 1.5))
    nearest = np.nextafter(edges - sign * 1e-290 * scale, mean)
    outer = np.where(sign * outer < sign * nearest, outer, nearest)
    x = np.where(~bounded | (sign * x < sign * outer), x, (mean + edges) / 2)
    active, doubtful = np.arange(len(x)), np.zeros(len(x), dtype=bool)
    for step in range(300):
        here, edge, has_edge = x[active], edges[active], bounded[active]
        logs, doubtful[active] = evaluate(here, active)
        miss = logs[row] - log_probability[active]
        inner[active] = near = np.where(miss > 0, here, inner[active])
        outer[active] = far = np.where(miss > 0, outer[active], here)
        with np.errstate(all="ignore"):
            move = sign * miss * np.exp(logs[row] - logs[LOG_PDF])
            newton, middle = here + move, near / 2 + far / 2
            if has_edge.any():  # the tail is a power of the distance to the edge
                power = move / (here - edge)
                linear = ~has_edge | (abs(power) < 1e-3)
                newton = np.where(linear, newton, edge + (here - edge) * np.exp(power))
                geometric = edge - sign * np.sqrt(abs(near - edge)) * np.sqrt(abs(far - edge))
                middle = np.where(4 * abs(far - edge) < abs(near - edge), geometric, middle)
        inside = (sign * newton > sign * near) & (sign * newton < sign * far)
        done = abs(miss) < 1e-11 + 1e-15 * depth[active]
        done |= (newton == here) & (move != 0) | (middle == near) | (middle == far)
        x[active] = np.where(done, here, np.where(inside & (step < 40), newton, middle))
        if not len(active := active[~done]):
            break
    doubtful[active] = True
    return np.where(abs(x - edges) < 2e-290 * scale, edges, x), doubtful
