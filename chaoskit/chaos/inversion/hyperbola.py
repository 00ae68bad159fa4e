"""One tail each of many laws, along a fixed hyperbola through the saddlepoint.

In the symbols of `saddle`, the contour is δ(u) = ω{i·sinh u ± κ(cosh u − 1)}, where ω is a multiple
of the saddle's width. It leans the way in which exp(−sx) falls. Unlike the path of steepest descent
it needs no solving, so all its nodes are worked on at once, in vector registers. It does not suit
every law, so a result is given only if the sums converge as in `descent`, and are not much smaller
than their terms.
"""

from math import atan2, cos, exp, log, pi, sin, sqrt

import numpy as np

from ...runtime.arrays import Floats, Ints
from ...runtime.compiler import jit
from .descent import AGREEMENT, DENSITY_AGREEMENT
from .saddle import Terms, saddle

_WIDTH, _LEAN = 2.0, 0.5  # ω over the saddle's width, and κ
_STEP, _FINEST_STEP, _FARTHEST = 0.05, 0.01, 40  # in u
_BLOCK = 32  # nodes at a time
_LONGEST_PRODUCT = 64
#: The rows of the work space: δ, the product of the factors 1 − ρδ and its turns about zero, φ less
#: its value at c, and how far the non-central terms could lift Re φ on the way from δ to i∞.
_X, _Y, _REAL, _IMAG, _TURNS, _HEIGHT, _PHASE, _LIFT = range(8)
#: How an integration ends. No finer step will mend a contour that is unsuitable.
_CONVERGED, _TOO_COARSE, _UNSUITABLE = range(3)


@jit()
def fill_tails(terms: Floats, starts: Ints, laws: Ints, points: Floats, out: Floats) -> None:
    """For each point, the log of the tail on its side of the mean, and the log density.

    `terms` has the rows a, b and m, with law k from column `starts[k]` on. Point i belongs to law
    `laws[i]`, and column i of `points` holds x, x less the mean, and σ. Where the contour does not
    suit, `out[:, i]` is left as it was.
    """
    work = np.empty((8, _BLOCK))
    for i in range(len(laws)):
        first, last = starts[laws[i]], starts[laws[i] + 1]
        sign, top, noncentral = 1.0 if points[1, i] >= 0 else -1.0, 0.0, 0
        own = np.empty((4, last - first))
        a, b, m, ratios = own[0], own[1], own[2], own[3]
        for r in range(last - first):
            a[r], b[r], m[r] = terms[0, first + r], sign * terms[1, first + r], terms[2, first + r]
            top, noncentral = max(top, b[r]), len(b) if m[r] else noncentral
        law, x = Terms(a, b, m[:noncentral], points[2, i], top), sign * points[0, i]
        c, level, curvature, found = saddle(law, x, sign * points[1, i], ratios)
        step, outcome = _STEP, _TOO_COARSE if found else _UNSUITABLE
        while outcome == _TOO_COARSE and step > _FINEST_STEP:
            tail, density, outcome = _integrals(law, ratios, x, c, curvature, step, work)
            if outcome == _CONVERGED:
                out[0, i], out[1, i] = level + log(tail), level + log(c) + log(density)
            step /= 2


@jit()
def _integrals(
    law: Terms, ratios: Floats, x: float, c: float, curvature: float, step: float, work: Floats
) -> tuple[float, float, int]:
    """The trapezoidal rule for the tail and for the density, and how it ended."""
    width, normal = _WIDTH / sqrt(curvature), (law.sigma * c) * (law.sigma * c)
    lean, growth, rising = _LEAN if x >= 0 else -_LEAN, exp(step), 1.0
    tail = density = tail_gap = density_gap = size = 0.0
    for block in range(int(_FARTHEST / step / _BLOCK)):
        for k in range(_BLOCK):
            work[_X, k] = real = width * lean * ((rising + 1 / rising) / 2 - 1)
            work[_Y, k] = imag = width * (rising - 1 / rising) / 2
            work[_HEIGHT, k] = (normal - x * c) * real + normal * (real * real - imag * imag) / 2
            work[_PHASE, k] = (normal - x * c + normal * real) * imag
            work[_LIFT, k], rising = 0.0, rising * growth
        _add_terms(law, ratios, c, work)
        for k in range(_BLOCK):
            real, imag, height, phase = work[_X, k], work[_Y, k], work[_HEIGHT, k], work[_PHASE, k]
            weight = exp(height) * step / pi * (0.5 if block == k == 0 else 1.0)
            velocity = complex(lean * imag, real / lean + width)
            moment = velocity * complex(weight * cos(phase), weight * sin(phase))
            term = moment * complex(1 + real, -imag) * (1 / ((1 + real) * (1 + real) + imag * imag))
            tail, tail_gap = tail + term.imag, term.imag - tail_gap
            density, density_gap = density + moment.imag, moment.imag - density_gap
            last = abs(term.real) + abs(term.imag) + abs(moment.real) + abs(moment.imag)
            size += last
            least = min(tail, density)
            if not size < 1e3 * width:
                return tail, density, _UNSUITABLE
            if last < 1e-16 * least and last * exp(work[_LIFT, k]) < 1e-16 * least:
                # The rest of the contour can run straight up. Only the non-central terms grow that
                # way, by at most exp(lift), so the rest of the integral is negligible.
                if size > 100 * least:
                    return tail, density, _UNSUITABLE
                if (
                    abs(tail_gap) < AGREEMENT * tail
                    and abs(density_gap) < DENSITY_AGREEMENT * density
                ):
                    return tail, density, _CONVERGED
                return tail, density, _TOO_COARSE
    return tail, density, _UNSUITABLE


@jit()
def _add_terms(law: Terms, ratios: Floats, c: float, work: Floats) -> None:
    """Add Σ {−a log(1 − ρδ) + M·ρδ/(1 − ρδ)} at a block of nodes.

    As in `descent`, consecutive terms with equal df are multiplied before their logarithm is taken.
    """
    xs, ys, reals, imags, turns = work[_X], work[_Y], work[_REAL], work[_IMAG], work[_TURNS]
    heights, phases, lifts, first = work[_HEIGHT], work[_PHASE], work[_LIFT], 0
    for r in range(len(ratios)):
        if r == first:
            for k in range(len(xs)):
                reals[k], imags[k], turns[k] = 1.0, 0.0, 0.0
        ratio = ratios[r]
        turn = 1.0 if ratio < 0 else -1.0  # the way in which this factor turns the product
        for k in range(len(xs)):
            real, imag, was = 1 - ratio * xs[k], -ratio * ys[k], imags[k]
            now = reals[k] * imag + was * real
            reals[k], imags[k] = reals[k] * real - was * imag, now
            turns[k] += turn if ((was >= 0) != (now >= 0)) & ((was >= 0) == (ratio < 0)) else 0.0
        if r + 1 == len(ratios) or law.a[r + 1] != law.a[r] or r + 1 - first == _LONGEST_PRODUCT:
            for k in range(len(xs)):
                square, angle = (
                    reals[k] * reals[k] + imags[k] * imags[k],
                    atan2(imags[k] + 0.0, reals[k]),
                )
                heights[k] -= law.a[r] / 2 * log(square) if 1e-300 < square < 1e300 else np.nan
                phases[k] -= law.a[r] * (angle + 2 * pi * turns[k])
            first = r + 1
    for r in range(len(law.m)):
        ratio = ratios[r]
        pull = law.m[r] * (1 + ratio if ratio > 0 else 1 / (1 - law.b[r] * c))
        for k in range(len(xs)):
            real, imag = 1 - ratio * xs[k], ratio * ys[k]
            factor = pull / (real * real + imag * imag)
            heights[k] += factor * (ratio * xs[k] * real - imag * imag)
            phases[k] += factor * imag
            lifts[k] += max(-factor * real, 0.0)
