"""The saddlepoint of the integral that gives the upper tail of X = Σ w χ²(df, nc) + σZ.

With a = df/2, b = 2w, m = nc/2 and

    φ(s) = Σ {−a log(1 − bs) + m·bs/(1 − bs)} + σ²s²/2 − sx − log s,

P(X > x) = (1/2πi) ∫ exp φ(s) ds, over any upward contour that crosses the real axis between 0 and
the nearest branch point. φ has one saddlepoint c there. Around it, with s = c(1 + δ),

    φ(s) − φ(c) = Σ {−a log(1 − ρδ) + M·ρδ/(1 − ρδ)} + v(δ + δ²/2) − xcδ − log(1 + δ),

where ρ = bc/(1 − bc) are the *ratios*, M = m/(1 − bc) the *pulls*, v = σ²c², and xc is the *drift*.

Large df, large nc and far tails are kept accurate by one device. A term whose argument is small is
expanded with its linear part removed, and the linear parts are summed by whichever of two routes
cancels less: from x, or from x less its mean.
"""

from math import exp, log, log1p, sqrt
from typing import NamedTuple

from ...runtime.arrays import Floats
from ...runtime.compiler import jit

SERIES_RADIUS = 0.03
_SERIES = tuple(1 / k for k in range(13, 1, -1))


class Terms(NamedTuple):
    """X in the symbols above. `m` is empty for a central law. `top` is the largest b, or 0."""

    a: Floats
    b: Floats
    m: Floats
    sigma: float
    top: float


@jit()
def saddle(
    terms: Terms, x: float, centred: float, ratios: Floats
) -> tuple[float, float, float, bool]:
    """c, φ(c) + log c, c²φ″(c) and success. Fills `ratios`. `centred` is x less the mean.

    The unknown is log c, or its logit below a branch point, so that 1 − bc keeps its digits.
    """
    a, b, m, sigma, top = terms
    low, high, y = -700.0, 250.0 if top > 0 else 700.0, 0.0
    for _ in range(200):
        gap = 1 / (1 + exp(y)) if top > 0 else 1.0
        c = 1 / (1 + exp(-y)) / top if top > 0 else exp(y)
        normal = (sigma * c) * (sigma * c)
        slope, curvature, level = normal - 1, normal + 1, normal / 2
        by_x, by_centred, size_x, size_centred = x, centred, abs(x), abs(centred)
        for r in range(len(b)):
            z, mean = b[r] * c, a[r] * b[r]
            rest = (top - b[r]) / top + b[r] / top * gap if z > 0.5 else 1 - z
            ratios[r] = ratio = z / rest
            curvature += a[r] * ratio * ratio
            if len(m):
                mean += m[r] * b[r]
                curvature += 2 * m[r] / rest * ratio * ratio
                slope += m[r] * ratio * (z * (2 + ratio) if abs(z) < 0.5 else 1 / rest)
                level += m[r] * ratio * (z if abs(z) < 0.5 else 1.0)
            if abs(z) < 0.5:
                slope += a[r] * ratio * z
                level += a[r] * (excess(z) if abs(z) < SERIES_RADIUS else -log1p(-z) - z)
                by_x, size_x = by_x - mean, size_x + abs(mean)
            else:
                slope += a[r] * ratio
                level -= a[r] * log(rest)
                by_centred, size_centred = by_centred + mean, size_centred + abs(mean)
        offset = c * (by_x if size_x < size_centred else by_centred)
        slope, level = slope - offset, level - offset
        move = -slope / (curvature * gap)
        settled = abs(slope) < 1e-13 * sqrt(curvature) or abs(move) < 4e-16 * max(1.0, abs(y))
        if settled and curvature < 1e308:
            return c, level, curvature, True
        low, high = (y, high) if slope < 0 else (low, y)
        if high - low < 4e-16 * max(1.0, abs(y)):
            return c, level, curvature, abs(move) < 1e-9
        # Far above c, a slope that grows like exp(2y) gives Newton's method steps of only 1/2.
        if abs(move) < (0.3 if len(m) or sigma else 0.5) and low < y + move < high:
            y += move
        else:  # stride outwards, then bisect
            stride = min((high - low) / 2, 1 + abs(y))
            y += stride if slope < 0 else -stride
    return c, level, curvature, False


@jit(inline=True)
def excess(z: complex) -> complex:
    """−log(1 − z) − z for small z."""
    total = 0 * z
    for coefficient in _SERIES:
        total = total * z + coefficient
    return total * z * z
