"""Tails to any precision, in mpmath. They share no code with the fast routes.

For a weighted chi-square, the Laplace integral is taken along a polygon, by Gauss–Legendre
quadrature. By Cauchy's theorem any upward path will do, so each side simply goes where the
integrand is least.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

import mpmath
from mpmath.calculus.quadrature import GaussLegendre

from ...runtime.errors import AccuracyWarning, InputError, warn

_RULE = GaussLegendre(mpmath.mp.clone())  # it keeps the nodes that it has computed


def tails(
    terms: Iterable[tuple[float, float, float]],
    sigma: float,
    loc: float | None,
    x: Any,
    digits: int,
) -> tuple[Any, Any]:
    """cdf and sf of Σ w χ²(df, nc) + sigma·Z + loc at x. Each of the `terms` is (w, df, nc).

    If `loc` is None, x is in standard deviations from the mean.
    """
    given = [tuple(map(float, term)) for term in terms]
    mp = mpmath.mp.clone()  # a context of its own, so that threads do not disturb each other
    mp.dps = digits + 8 + len(str(int(sum(d + nc for _, d, nc in given))))
    exact = [tuple(map(mp.mpf, term)) for term in given]
    mean, point, normal = (
        mp.fsum(w * (d + nc) for w, d, nc in exact),
        mp.mpmathify(x),
        mp.mpf(sigma),
    )
    sd = mp.sqrt(2 * mp.fsum(w * w * (d + 2 * nc) for w, d, nc in exact) + normal**2)
    point = mean + point * sd if loc is None else point - loc
    sign = 1 if point >= mean else -1
    scaled = [(2 * sign * w / sd, d / 2, nc / 2) for w, d, nc in exact]
    near = _upper_tail(mp, scaled, (normal / sd) ** 2, sign * point / sd, digits)
    with mpmath.workdps(mp.dps):
        return (mpmath.mpf(1 - near), mpmath.mpf(near))[::sign]  # type: ignore[return-value]


def _upper_tail(mp: Any, terms: list[tuple[Any, ...]], variance: Any, x: Any, digits: int) -> Any:
    """Each term is (b, a, m) = (2w, df/2, nc/2), and `variance` is the normal term's."""
    top = max((b for b, _, _ in terms), default=-1)
    if mp.isinf(x) or (top < 0 and x >= 0 and not variance):
        return mp.zero

    def exponent(s: Any) -> Any:
        central = -mp.fsum(a * mp.log(1 - b * s) for b, a, _ in terms)
        noncentral = mp.fsum(m * b * s / (1 - b * s) for b, _, m in terms if m)
        return central + noncentral + variance * s * s / 2 - s * x - mp.log(s)

    def crossing(y: Any) -> Any:
        return 1 / (top + mp.exp(-y)) if top > 0 else mp.exp(y)

    low, high = mp.mpf(-800), mp.mpf(800) if top < 0 else (mp.dps - 3) * mp.ln10 - mp.log(top)
    for _ in range(45):
        middle = (low + high) / 2
        s = crossing(middle)
        slope = mp.fsum((a + m / (1 - b * s)) * b / (1 - b * s) for b, a, m in terms)
        low, high = (low, middle) if slope + variance * s > x + 1 / s else (middle, high)
    start = crossing(low)
    level = exponent(start)
    bends = ((a + 2 * m / (1 - b * start)) * (b / (1 - b * start)) ** 2 for b, a, m in terms)
    width = 1 / mp.sqrt(mp.fsum(bends) + variance + start**-2)

    def integrand(offset: Any) -> Any:
        return mp.exp(exponent(start + width * offset) - level)

    return mp.exp(level) * width * _along_polygon(mp, integrand, digits).imag / mp.pi


def _along_polygon(mp: Any, integrand: Callable[[Any], Any], digits: int) -> Any:
    headings = [mp.expjpi(mp.mpf(sixths) / 6) for sixths in (2, 3, 4)]
    tolerance = mp.mpf(10) ** -(digits + 1)
    corner, total = mp.mpc(0), mp.mpc(0)
    for _ in range(40 * digits):
        length = max(1, abs(corner))
        ends = [corner + length * heading for heading in headings] if corner else [mp.mpc(0, 1)]
        size, end = min(((abs(integrand(end)), end) for end in ends), key=lambda pair: pair[0])
        total += _along_side(mp, integrand, corner, end, tolerance)
        if size * abs(end) < tolerance:
            return total
        corner = end
    warn(f"the integral did not converge to {digits} digits", AccuracyWarning)
    return total


def _along_side(
    mp: Any, integrand: Callable[[Any], Any], start: Any, end: Any, tolerance: Any
) -> Any:
    """Gauss–Legendre rules of doubling order, until two agree."""
    centre, half, previous = (start + end) / 2, (end - start) / 2, mp.inf
    for degree in range(1, 10):
        nodes = _RULE.get_nodes(-1, 1, degree, mp.prec)
        value = half * mp.fsum(integrand(centre + half * t) * weight for t, weight in nodes)
        if abs(value - previous) < tolerance:
            return value
        previous = value
    warn("a side of the contour did not converge", AccuracyWarning)
    return value


def hermite_tails(order: int, sign: int, x: Any, digits: int) -> tuple[Any, Any]:
    """cdf and sf of sign · He_d(Z)/√d! at x, from all the roots of that polynomial less x."""
    mp = mpmath.mp.clone()
    mp.dps = 2 * digits + 20  # near a turning point, the roots keep only half the digits
    if not mp.isfinite(point := mp.mpmathify(x)):
        raise InputError(f"x must be finite; got {x!r}")
    # In u = z/reach, the roots are of size one.
    level = sign * point * mp.sqrt(mp.factorial(order))
    reach, series = 1 + mp.root(abs(level), order), [mp.zero] * (order + 1)
    for k in range(order // 2 + 1):
        ways = mp.binomial(order, 2 * k) * mp.fac2(2 * k - 1)
        series[2 * k] = (-1) ** k * ways / reach ** (2 * k)
    series[-1] -= level / reach**order
    companion = mp.matrix([[-c for c in series[1:]], *mp.eye(order).tolist()[:-1]])
    roots = mp.eig(companion, right=False) if order > 1 else [-series[1]]
    real = sorted(reach * mp.re(u) for u in roots if abs(mp.im(u)) < mp.mpf(10) ** -(digits + 5))
    masses = [
        mp.ncdf(-a) - mp.ncdf(-b) if a > 0 else mp.ncdf(b) - mp.ncdf(a)
        for a, b in pairwise([-mp.inf, *real, mp.inf])
    ][::-1]
    with mpmath.workdps(mp.dps):  # the polynomial exceeds x on the last interval, and every other
        below, above = mpmath.mpf(mp.fsum(masses[1::2])), mpmath.mpf(mp.fsum(masses[::2]))
    return (below, above) if sign > 0 else (above, below)
