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

Finding a path costs far more than summing along it, so a point first tries the path of the
nearest anchor on a fixed grid. The grid depends on the law alone, so a point's value does not
depend on which others are asked for with it.
"""

import cmath
from math import exp, inf, log, log1p, pi, sqrt

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Floats
from ..runtime.compiler import jit

_SERIES_RADIUS = 0.03
_SERIES = tuple(1 / k for k in range(13, 1, -1))
#: Agreement between steps h and 2h. Halving the step often squares the error, but gains little
#: where the path passes close to a branch point, so this is no looser than the accuracy wanted.
_AGREEMENT, _DENSITY_AGREEMENT = 1e-11, 1e-9
_FINEST_STEP, _FARTHEST = 2.0**-10, 36  # in t
_SPACING, _ANCHORS = 0.5, 24  # the grid of shared paths: its step in standard deviations, its size

#: A row for each node: δ, δ′ times the step, and the rule's weight.
Path = NDArray[np.complex128]


@jit()
def upper_tails(a: Floats, b: Floats, mean: float, x: Floats, centred: Floats, out: Floats) -> None:
    """For points at or above the mean, fill the four rows of `out`. Sorted points are faster.

    The rows are log P(X > x), the log density, the size of s that mattered, and a code for what
    did not converge: 0 for nothing, 1 for the density, 2 for both.
    """
    top, ratios = max(b.max(), 0.0), np.empty(len(b) + 1)
    halves = np.append(a, 1.0)  # −log s is one more term, with a = 1 and ratio −1
    ratios[-1] = -1.0
    spacing = _SPACING * sqrt(np.sum(a * b * b))
    anchor, c, level, curvature, path = -1.0, 1.0, 0.0, 1.0, _no_path()
    for i in range(len(x)):
        out[:, i] = 0.0
        if top == 0 and x[i] >= 0:
            out[:2, i] = -inf
            continue
        if x[i] * 1e-100 > top > 0:  # the leading term holds every digit
            out[:2, i] = -x[i] / top
            continue
        nearest = spacing * np.floor(centred[i] / spacing + 0.5)
        if nearest != anchor:
            anchor, path = nearest, _no_path()
            if anchor <= _ANCHORS * spacing and (top > 0 or mean + anchor < -spacing):
                c, level, curvature, found = _saddle(a, b, top, mean + anchor, anchor, ratios)
                if found:
                    path = _refine(halves, ratios, (mean + anchor) * c, curvature, 1e-18)[3]
        shift = c * (centred[i] - anchor)
        tail, density = _borrow(path, shift)
        if tail > 0:
            out[0, i], out[1, i] = level - shift + log(tail), level - shift + log(c * density)
            out[2, i] = c * (1 + 6 / sqrt(curvature) + abs(shift) / curvature)
        else:
            _alone(a, b, halves, x[i], centred[i], ratios, out[:, i])


@jit()
def _alone(
    a: Floats, b: Floats, halves: Floats, x: float, centred: float, ratios: Floats, out: Floats
) -> None:
    """One column of `upper_tails`, along the point's own path."""
    c, level, curvature, found = _saddle(a, b, max(b.max(), 0.0), x, centred, ratios)
    tail, density, failure, _ = _refine(halves, ratios, x * c, curvature, 1e-15)
    out[0], out[1] = level + log(tail), level + log(c) + log(density)
    out[2], out[3] = c * (1 + 6 / sqrt(curvature)), failure if found else 2


@jit(inline=True)
def _no_path() -> Path:
    return np.empty((0, 3), dtype=np.complex128)


@jit()
def _borrow(path: Path, shift: float) -> tuple[float, float]:
    """The two integrals with the extra factor exp(−shift·δ), or zeros if they cannot be trusted.

    They must pass the same tests as on the path's own point. Besides, little may cancel, and the
    nodes must resolve the factor wherever it matters, or the two steps could agree by chance.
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
    settled = abs(tail_gap) < _AGREEMENT * tail and abs(density_gap) < _DENSITY_AGREEMENT * density
    if settled and size < 100 * least and last < 1e-15 * least and unresolved < 1e-14 * least:
        return tail, density
    return 0.0, 0.0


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
def _refine(
    a: Floats, ratios: Floats, drift: float, curvature: float, negligible: float
) -> tuple[float, float, int, Path]:
    """`_descend`, with ever finer steps until it converges. The path is empty if it does not."""
    step = 0.125
    while True:
        tail, density, failure, path = _descend(a, ratios, drift, curvature, step, negligible)
        if not failure or step <= _FINEST_STEP:
            return tail, density, failure, _no_path() if failure else path
        step /= 2


@jit()
def _descend(
    a: Floats, ratios: Floats, drift: float, curvature: float, step: float, negligible: float
) -> tuple[float, float, int, Path]:
    """The trapezoidal rule for the tail and the density, a failure code, and the rule's nodes."""
    velocity = 1j / sqrt(curvature)
    path = np.empty((int(_FARTHEST / step) + 2, 3), dtype=np.complex128)
    path[0, 0], path[0, 1], path[0, 2] = 0, velocity * step, 0.5 / pi
    sums = np.zeros((2, 2))  # tail and density, over the even and the odd nodes
    sums[:, 0] = velocity.imag / 2
    delta, node = velocity * step, 1
    while True:
        t = node * step
        delta, first, second, solved = _solve(a, ratios, drift, delta, -t * t / 2)
        if not solved:
            return 1.0, 1.0, 2, path
        velocity = -t / first
        weight = exp(-t * t / 2)
        path[node, 0], path[node, 1], path[node, 2] = delta, velocity * step, weight / pi
        sums[0, node % 2] += weight * velocity.imag
        sums[1, node % 2] += weight * ((1 + delta) * velocity).imag
        tail, density = sums[0, 0] + sums[0, 1], sums[1, 0] + sums[1, 1]
        tail_done = weight * abs(velocity) < negligible * tail
        density_done = weight * abs((1 + delta) * velocity) < negligible * density
        if (tail_done and density_done) or abs(delta) > 1e100 or t > _FARTHEST:
            failure = 0
            if not (density_done and abs(sums[1, 0] - sums[1, 1]) < _DENSITY_AGREEMENT * density):
                failure = 1
            if not (tail_done and abs(sums[0, 0] - sums[0, 1]) < _AGREEMENT * tail):
                failure = 2
            return tail * step / pi, density * step / pi, failure, path[: node + 1]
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
