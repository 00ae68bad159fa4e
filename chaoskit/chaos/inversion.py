"""The upper tail of X = Σ w χ²(df), by inversion along the path of steepest descent.

With a = df/2, b = 2w and φ(s) = −Σ a log(1 − bs) − sx − log s,

    P(X > x) = (1/2πi) ∫ exp φ(s) ds

over any upward contour that crosses the real axis between 0 and the nearest branch point. φ has
one saddlepoint c there. φ′ maps the upper half-plane to itself, so there is no other off the
axis, and a unique path s = c(1 + δ(t)) has φ(s) = φ(c) − t²/2. Along it the integrand is
e^(−t²/2) δ′(t): nothing oscillates or cancels, so the accuracy is relative, and the trapezoidal
rule converges geometrically.

Large df and far tails are kept accurate by one device. A term whose argument is small is
expanded with its linear part removed, and the linear parts are summed by whichever of two
routes cancels less: from x, or from x less its mean.
"""

import cmath
from math import exp, inf, log, log1p, pi, sqrt

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.compiler import jit

_SERIES_RADIUS = 0.03
_SERIES = tuple(1 / k for k in range(13, 1, -1))
_AGREEMENT = 1e-8  # between steps h and 2h; the error at h is about its square
_FINEST_STEP = 2.0**-10


@jit()
def upper_tails(a: Floats, b: Floats, x: Floats, centred: Floats, out: Floats) -> None:
    """For points at or above the mean, fill the four rows of `out`.

    They are log P(X > x), the log density, the size of s that mattered, and a code for what did
    not converge: 0 for nothing, 1 for the density, 2 for both.
    """
    top, ratios = max(b.max(), 0.0), np.empty(len(b) + 1)
    halves = np.append(a, 1.0)  # −log s is one more term, with a = 1 and ratio −1
    ratios[-1] = -1.0
    for i in range(len(x)):
        out[:, i] = 0.0
        if top == 0 and x[i] >= 0:
            out[:2, i] = -inf
        elif x[i] * 1e-100 > top > 0:  # the leading term holds every digit
            out[:2, i] = -x[i] / top
        else:
            c, level, curvature, found = _saddle(a, b, top, x[i], centred[i], ratios)
            step = 0.25 if len(b) > 20 else 0.125  # many terms make a smoother integrand
            tail, density, failure = 1.0, 1.0, 2
            while failure and step >= _FINEST_STEP:
                tail, density, failure = _descend(halves, ratios, x[i] * c, curvature, step)
                step /= 2
            out[0, i], out[1, i] = level + log(tail), level + log(c) + log(density)
            out[2, i], out[3, i] = c * (1 + 6 / sqrt(curvature)), failure if found else 2


@jit()
def _saddle(
    a: Floats, b: Floats, top: float, x: float, centred: float, ratios: Floats
) -> tuple[float, float, float, bool]:
    """c, φ(c) + log c, c²φ″(c) and success. Fills `ratios` with bc/(1 − bc).

    The unknown is log c, or its logit below a branch point, so that 1 − bc keeps its digits.
    """
    low, high, y = -700.0, 250.0 if top > 0 else 700.0, 0.0
    for _ in range(200):
        gap = 1 / (1 + exp(y)) if top > 0 else 1.0
        c = 1 / (1 + exp(-y)) / top if top > 0 else exp(y)
        slope, curvature, level = -1.0, 1.0, 0.0
        by_x, by_centred, size_x, size_centred = x, centred, abs(x), abs(centred)
        for r in range(len(b)):
            z, mean = b[r] * c, a[r] * b[r]
            rest = (top - b[r]) / top + b[r] / top * gap if z > 0.5 else 1 - z
            ratios[r] = ratio = z / rest
            curvature += a[r] * ratio * ratio
            if abs(z) < 0.5:
                slope += a[r] * ratio * z
                level += a[r] * (_excess(z) if abs(z) < _SERIES_RADIUS else -log1p(-z) - z)
                by_x, size_x = by_x - mean, size_x + abs(mean)
            else:
                slope += a[r] * ratio
                level -= a[r] * log(rest)
                by_centred, size_centred = by_centred + mean, size_centred + abs(mean)
        offset = c * (by_x if size_x < size_centred else by_centred)
        slope, level = slope - offset, level - offset
        move = -slope / (curvature * gap)
        if abs(slope) < 1e-13 * sqrt(curvature) or abs(move) < 4e-16 * max(1, abs(y)):
            return c, level, curvature, True
        low, high = (y, high) if slope < 0 else (low, y)
        if high - low < 4e-16 * max(1, abs(y)):
            return c, level, curvature, abs(move) < 1e-9
        if abs(move) < 0.5 and low < y + move < high:
            y += move
        else:  # stride outwards, then bisect
            stride = min((high - low) / 2, 1 + abs(y))
            y += stride if slope < 0 else -stride
    return c, level, curvature, False


@jit(inline=True)
def _excess(z: complex) -> complex:
    """−log(1 − z) − z for small z."""
    total = 0 * z
    for coefficient in _SERIES:
        total = total * z + coefficient
    return total * z * z


@jit()
def _descend(
    a: Floats, ratios: Floats, drift: float, curvature: float, step: float
) -> tuple[float, float, int]:
    """The integrals for the tail and the density by the trapezoidal rule, and a failure code."""
    velocity = 1j / sqrt(curvature)
    sums = np.zeros((2, 2))  # tail and density, over the even and the odd nodes
    sums[:, 0] = velocity.imag / 2
    delta, node = velocity * step, 1
    while True:
        t = node * step
        delta, first, second, solved = _solve(a, ratios, drift, delta, -t * t / 2)
        if not solved:
            return 1.0, 1.0, 2
        velocity = -t / first
        weight = exp(-t * t / 2)
        sums[0, node % 2] += weight * velocity.imag
        sums[1, node % 2] += weight * ((1 + delta) * velocity).imag
        tail, density = sums[0, 0] + sums[0, 1], sums[1, 0] + sums[1, 1]
        tail_done = weight * abs(velocity) < 1e-15 * tail
        density_done = weight * abs((1 + delta) * velocity) < 1e-15 * density
        if (tail_done and density_done) or abs(delta) > 1e100 or t > 36:
            failure = 0
            if not (density_done and abs(sums[1, 0] - sums[1, 1]) < 10 * _AGREEMENT * density):
                failure = 1
            if not (tail_done and abs(sums[0, 0] - sums[0, 1]) < _AGREEMENT * tail):
                failure = 2
            return tail * step / pi, density * step / pi, failure
        # Predict log(δ/t), which is smooth both at the saddle and where δ grows exponentially.
        rate = velocity / delta
        bend = (-1 - second * velocity * velocity) / first / delta - rate * rate + 1 / (t * t)
        ahead = delta * (1 + 1 / node) * cmath.exp(step * (rate - 1 / t + step / 2 * bend))
        delta = ahead if ahead.imag > 0 and abs(step * step * bend) < 0.5 else delta
        node += 1


@jit(inline=True)
def _unwound_log(z: complex, turns: int) -> complex:
    angle = np.arctan2(abs(z.imag), z.real)
    return complex(log(abs(z)), (angle if z.imag >= 0 else -angle) + 2 * pi * turns)


@jit()
def _solve(
    a: Floats, ratios: Floats, drift: float, delta: complex, target: float
) -> tuple[complex, complex, complex, bool]:
    """Newton's method for φ(c(1 + δ)) − φ(c) = target. Also returns two derivatives in δ."""
    for _ in range(60):
        value = first = second = third = 0j
        by_large, by_small, size_large, size_small = 0.0, drift, 0.0, abs(drift)
        radius = _SERIES_RADIUS / abs(delta)
        # Terms with one df share a logarithm: their product's, with its turns about zero counted.
        product, turns, shared = 1 + 0j, 0, a[0]
        for r in range(len(a)):
            z, linear = ratios[r] * delta, a[r] * ratios[r]
            real, imaginary = 1 - z.real, -z.imag
            square = real * real + imaginary * imaginary
            inverse = complex(real, -imaginary) * (1 / square)
            slope = ratios[r] * inverse
            bend = a[r] * slope * slope
            second, third = second + bend, third + 2 * bend * slope
            small = abs(ratios[r]) < radius
            if small:
                first += linear * z * inverse
                by_small, size_small = by_small - linear, size_small + abs(linear)
            else:
                first += linear * inverse
                by_large, size_large = by_large + linear, size_large + abs(linear)
            if small and a[r] > 4:  # its df would magnify the logarithm's round-off
                value += a[r] * _excess(z)
                continue
            if small:
                value -= linear * delta
            if a[r] != shared or not 1e-40 < abs(product.real) + abs(product.imag) < 1e40:
                value -= shared * _unwound_log(product, turns)
                product, turns, shared = 1 + 0j, 0, a[r]
            was_above = product.imag >= 0
            product *= complex(real, imaginary)
            if was_above != (product.imag >= 0) and was_above == (imaginary > 0):
                turns += 1 if was_above else -1
        value -= shared * _unwound_log(product, turns)
        linear = by_large if size_large < size_small else by_small
        first -= linear
        move = (target - value + linear * delta) / (first * delta)  # in log δ
        steepness = max(1, abs(second * delta / first), sqrt(abs(third * delta * delta / first)))
        if abs(move) * steepness < 3e-5:  # a second-order step leaves only the cube of this
            shift = delta * move
            shift -= second * shift * shift / (2 * first)
            return delta + shift, first + shift * (second + shift * third / 2), second, True
        if not abs(move) < inf:
            break
        move *= min(1, 0.7 / abs(move))
        for _ in range(60):
            if (delta * cmath.exp(move)).imag > 0:
                break
            move /= 2
        delta *= cmath.exp(move)
    return delta, first, second, False
