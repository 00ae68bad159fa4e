"""The upper tail of X = Σ w χ²(df, nc) + σZ at many points, by Laplace inversion.

`saddle` states the integral and `descent` finds its path. Finding a path costs far more than
summing along it, so a point first tries the path of the nearest anchor on a fixed grid. The grid
depends on the law alone, so a point's value does not depend on which others are asked for with it.
"""

import cmath
from math import inf, log, sqrt
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.compiler import jit
from .descent import AGREEMENT, BOTH_FAILED, DENSITY_AGREEMENT, Exponent, Path, descend
from .saddle import Terms, saddle

_SPACING, _ANCHORS = 0.5, 24  # the grid of shared paths: its step in standard deviations, its size
#: Next to the origin c can be huge, and would magnify the round-off in the distance to the anchor.
_STEEPEST = 1e3


class UpperTails(NamedTuple):
    """Each field has one number for each point x.

    `reach` is the largest |s| that mattered to the integral. `failure` is a code of `descent`.
    """

    log_tail: Floats
    log_density: Floats
    reach: Floats
    failure: Floats

    @classmethod
    def zeros(cls, count: int) -> "UpperTails":
        return cls(*np.zeros((len(cls._fields), count)))


def upper_tails(terms: Terms, mean: float, sd: float, x: Floats, centred: Floats) -> UpperTails:
    """For points `x` at or above the mean, and `centred` = x − mean. Sorted points are faster."""
    out, halves = UpperTails.zeros(len(x)), np.append(terms.a, 1.0)
    work = Exponent(halves, np.full(len(halves), -1.0), np.empty(len(terms.m)), 0.0, 0.0, 0.0)
    _fill(terms, work, np.empty((0, 3), complex), mean, _SPACING * sd, x, centred, out)
    return out


@jit()
def _fill(
    terms: Terms,
    work: Exponent,
    no_path: Path,
    mean: float,
    spacing: float,
    x: Floats,
    centred: Floats,
    out: UpperTails,
) -> None:
    unbounded = terms.top > 0 or terms.sigma > 0
    anchor, c, level, curvature, path = -1.0, 1.0, 0.0, 1.0, no_path
    for i in range(len(x)):
        leading = _leading_term(x[i], terms.top, terms.sigma)
        if leading < -1e100:
            out.log_tail[i] = out.log_density[i] = leading  # the other terms would round away
            continue
        nearest = spacing * np.floor(centred[i] / spacing + 0.5)
        if nearest != anchor:
            anchor, path = nearest, no_path
            if anchor <= _ANCHORS * spacing and (unbounded or mean + anchor < -spacing):
                c, level, curvature, found = saddle(terms, mean + anchor, anchor, work.ratios)
                if found and c * spacing < _STEEPEST:
                    path = descend(_around(terms, work, mean + anchor, c, curvature), 1e-18)[3]
        shift = c * (centred[i] - anchor)
        tail, density, trusted = _borrow(path, shift)
        if trusted:
            out.log_tail[i] = level - shift + log(tail)
            out.log_density[i] = level - shift + log(c * density)
            out.reach[i] = c * (1 + 6 / sqrt(curvature) + abs(shift) / curvature)
            continue
        own, height, bend, found = saddle(terms, x[i], centred[i], work.ratios)
        tail, density, failure, _ = descend(_around(terms, work, x[i], own, bend), 1e-15)
        out.log_tail[i], out.log_density[i] = height + log(tail), height + log(own) + log(density)
        out.reach[i] = own * (1 + 6 / sqrt(bend))
        out.failure[i] = failure if found else BOTH_FAILED


@jit()
def _leading_term(x: float, top: float, sigma: float) -> float:
    """The first term of log P(X > x) for large x: from the normal term, or from the largest b."""
    if x < 0:
        return 0.0
    if top == 0 and sigma == 0:
        return -inf
    if sigma > 0 and (top == 0 or x / sigma * top < sigma):
        return -(x / sigma) * (x / sigma) / 2
    return -(x - sigma / top * sigma / 2) / top


@jit()
def _around(terms: Terms, work: Exponent, x: float, c: float, curvature: float) -> Exponent:
    """φ around the saddlepoint c, whose ratios are already in `work`."""
    for r in range(len(terms.m)):
        z = terms.b[r] * c
        work.pulls[r] = terms.m[r] * (1 + work.ratios[r] if z > 0 else 1 / (1 - z))
    normal = (terms.sigma * c) * (terms.sigma * c)
    return Exponent(work.a, work.ratios, work.pulls, normal, x * c, curvature)


@jit()
def _borrow(path: Path, shift: float) -> tuple[float, float, bool]:
    """The tail's and the density's integrals along another point's path, and whether to trust them.

    Moving the point multiplies the integrand by exp(−shift·δ). The sums must converge as they do in
    `descent`, and must not be much smaller than their terms. The nodes must also be close enough to
    follow the new factor, or steps h and 2h could agree by chance.
    """
    tail = density = tail_gap = density_gap = size = unresolved = last = 0.0
    for node in range(len(path)):
        delta, stride, weight = path[node, 0], path[node, 1], path[node, 2].real
        term = weight * stride * cmath.exp(-shift * delta)
        moment = (1 + delta) * term
        tail, tail_gap = tail + term.imag, term.imag - tail_gap
        density, density_gap = density + moment.imag, moment.imag - density_gap
        last = abs(term.real) + abs(term.imag) + abs(moment.real) + abs(moment.imag)
        size += last
        if abs(shift) * (abs(stride.real) + abs(stride.imag)) > 2:
            unresolved += last
    least = min(tail, density)
    settled = abs(tail_gap) < AGREEMENT * tail and abs(density_gap) < DENSITY_AGREEMENT * density
    accurate = size < 100 * least and last < 1e-15 * least and unresolved < 1e-14 * least
    return tail, density, settled and accurate
