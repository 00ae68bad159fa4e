"""The tail's integral along the path of steepest descent, in the symbols of `saddle`.

Above the real axis, Im φ is zero on just one curve, which runs from c to infinity. So a unique
path s = c(1 + δ(t)) has φ(s) = φ(c) − t²/2. Along it the integrand is e^(−t²/2) δ′(t): nothing
oscillates or cancels, so the accuracy is relative, and the trapezoidal rule converges
geometrically.
"""

import cmath
from math import exp, inf, log, pi, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...runtime.arrays import Floats
from ...runtime.compiler import jit
from .saddle import SERIES_RADIUS, excess

#: Agreement between steps h and 2h. Halving the step often squares the error, but gains little
#: where the path passes close to a branch point, so this is no looser than the accuracy wanted.
AGREEMENT, DENSITY_AGREEMENT = 1e-11, 1e-9
_FINEST_STEP, _FARTHEST = 2.0**-10, 36  # in t
#: The failure codes of an integration: which of the tail and the density did not converge.
NONE_FAILED, DENSITY_FAILED, BOTH_FAILED = range(3)

#: A row for each node: δ, δ′ times the step, and the rule's weight.
Path = NDArray[np.complex128]


class Exponent(NamedTuple):
    """φ around c. `a` and `ratios` end with 1 and −1, for −log(1 + δ). `normal` is v."""

    a: Floats
    ratios: Floats
    pulls: Floats
    normal: float
    drift: float
    curvature: float


@jit()
def descend(exponent: Exponent, negligible: float) -> tuple[float, float, int, Path]:
    """`_trapezoid`, with ever finer steps until it converges. The path is empty if it does not."""
    step = 0.125
    while True:
        tail, density, failure, path = _trapezoid(exponent, step, negligible)
        if failure == NONE_FAILED or step <= _FINEST_STEP:
            return tail, density, failure, path[: len(path) if failure == NONE_FAILED else 0]
        step /= 2


@jit()
def _trapezoid(
    exponent: Exponent, step: float, negligible: float
) -> tuple[float, float, int, Path]:
    """The trapezoidal rule for the tail and the density, a failure code, and the rule's nodes."""
    velocity = 1j / sqrt(exponent.curvature)
    path = np.empty((int(_FARTHEST / step) + 2, 3), dtype=np.complex128)
    path[0, 0], path[0, 1], path[0, 2] = 0, velocity * step, 0.5 / pi
    # A gap is the alternating sum of the terms: the difference between steps h and 2h.
    tail = density = tail_gap = density_gap = velocity.imag / 2
    delta, node = velocity * step, 1
    while True:
        t = node * step
        delta, first, second, solved = _solve(exponent, delta, -t * t / 2)
        if not solved:
            return 1.0, 1.0, BOTH_FAILED, path
        velocity = -t / first
        weight = exp(-t * t / 2)
        path[node, 0], path[node, 1], path[node, 2] = delta, velocity * step, weight / pi
        term, moment = weight * velocity.imag, weight * ((1 + delta) * velocity).imag
        tail, tail_gap = tail + term, term - tail_gap
        density, density_gap = density + moment, moment - density_gap
        tail_done = weight * abs(velocity) < negligible * tail
        density_done = weight * abs((1 + delta) * velocity) < negligible * density
        if (tail_done and density_done) or abs(delta) > 1e100 or t > _FARTHEST:
            failure = NONE_FAILED
            if not (density_done and abs(density_gap) < DENSITY_AGREEMENT * density):
                failure = DENSITY_FAILED
            if not (tail_done and abs(tail_gap) < AGREEMENT * tail):
                failure = BOTH_FAILED
            return tail * step / pi, density * step / pi, failure, path[: node + 1]
        # Predict log(δ/t), which is smooth both at the saddle and where δ grows exponentially.
        rate = velocity / delta
        bend = (-1 - second * velocity * velocity) / first / delta - rate * rate + 1 / (t * t)
        ahead = delta * (1 + 1 / node) * cmath.exp(step * (rate - 1 / t + step / 2 * bend))
        delta = ahead if ahead.imag > 0 and abs(step * step * bend) < 0.5 else delta
        node += 1


@jit()
def _unwound_log(z: complex, turns: float) -> complex:
    angle = np.arctan2(abs(z.imag), z.real)
    return complex(log(abs(z)), (angle if z.imag >= 0 else -angle) + 2 * pi * turns)


@jit()
def _solve(
    exponent: Exponent, delta: complex, target: float
) -> tuple[complex, complex, complex, bool]:
    """Newton's method for φ(c(1 + δ)) − φ(c) = target. Also returns two derivatives in δ."""
    a, ratios, pulls, normal, drift, _ = exponent
    for _ in range(60):
        value, first, second, third = normal * delta * delta / 2, normal * delta, normal + 0j, 0j
        by_large, by_small, size_large, size_small = 0.0, drift - normal, 0.0, abs(drift) + normal
        radius = SERIES_RADIUS / abs(delta)
        # φ's linear part is summed by two routes, each with the size of its terms: see `saddle`.
        for r in range(len(pulls)):
            z, linear = ratios[r] * delta, pulls[r] * ratios[r]
            inverse = 1 / (1 - z)
            bend = 2 * linear * inverse * inverse * (ratios[r] * inverse)
            second, third = second + bend, third + 3 * bend * (ratios[r] * inverse)
            if abs(ratios[r]) < radius:
                value += pulls[r] * z * z * inverse
                first += linear * z * (2 - z) * inverse * inverse
                by_small, size_small = by_small - linear, size_small + abs(linear)
            else:
                value += pulls[r] * z * inverse
                first += linear * inverse * inverse
                by_large, size_large = by_large + linear, size_large + abs(linear)
        # Terms with equal df are multiplied together, so that one logarithm serves them all.
        # Counting the product's turns about zero keeps that logarithm on the right branch.
        product, turns, shared = 1 + 0j, 0.0, a[0]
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
                value += a[r] * excess(z)
                continue
            if small:
                value -= linear * delta
            if a[r] != shared or not 1e-40 < abs(product.real) + abs(product.imag) < 1e40:
                value -= shared * _unwound_log(product, turns)
                product, turns, shared = 1 + 0j, 0.0, a[r]
            was_above = product.imag >= 0
            product *= complex(real, imaginary)
            if was_above != (product.imag >= 0) and was_above == (imaginary > 0):
                turns += 1 if was_above else -1
        value -= shared * _unwound_log(product, turns)
        linear = by_large if size_large < size_small else by_small
        first -= linear
        move = (target - value + linear * delta) / (first * delta)  # in log δ
        steepness = max(1.0, abs(second * delta / first), sqrt(abs(third * delta * delta / first)))
        if abs(move) * steepness < 3e-5:  # a second-order step leaves only the cube of this
            shift = delta * move
            shift -= second * shift * shift / (2 * first)
            return delta + shift, first + shift * (second + shift * third / 2), second, True
        if not abs(move) < inf:
            break
        move *= min(1.0, 0.7 / abs(move))
        for _ in range(60):
            if (delta * cmath.exp(move)).imag > 0:
                break
            move /= 2
        delta *= cmath.exp(move)
    return delta, first, second, False
