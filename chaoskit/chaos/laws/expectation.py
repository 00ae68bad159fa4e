"""Expectations from a law's quantiles.

E f(X) = ∫ f(quantile(u)) du. Each half of (0, 1) is written in its tail probability e^(−t), so a
pole of the density is harmless, and a far tail needs no more work than the centre. The integral
over t is taken on panels, which are halved until two nested Clenshaw–Curtis rules agree.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.errors import AccuracyWarning, warn

_TOLERANCE, _ACCEPTABLE = 1e-10, 1e-6  # relative to E |f(X)|
_ORDER, _ROUNDS, _MOST_PANELS = 16, 45, 300
#: The first panels' ends in t, then further ones for as long as the integrand has not died away.
_STAGES = ([0, 0.5, 1, 2, 4, 8, 16, 24, 32, 44], [44, 64, 96], [96, 140, 220], [220, 400, 700])


def conditional_mean(
    functions: Callable[[Floats], Floats],
    invert: Callable[[Floats, bool], Floats],
    logcdf: Floats,
    logsf: Floats,
) -> tuple[Floats, float]:
    """The mean of each row of `functions(X)` between two bounds, and that range's log probability.

    `logcdf` and `logsf` hold the law's values at the two bounds. `invert(log p, upper)` gives the
    points with that tail probability.
    """

    def integrand(upper: bool, start: float, t: Floats) -> Floats:
        return np.atleast_2d(functions(invert(start - t, upper))) * np.exp(-t)

    sums, log_masses = [], []
    for upper, (start, stop) in ((False, logcdf[::-1]), (True, logsf)):
        if (start := min(start, -np.log(2))) > stop:
            share = -np.expm1(stop - start)
            sums.append(_integral(partial(integrand, upper, start), start - stop) / share)
            log_masses.append(start + np.log(share))
    if not sums:
        return np.array([np.nan]), -np.inf
    log_mass = np.logaddexp.reduce(log_masses)
    return np.exp(np.array(log_masses) - log_mass) @ np.array(sums), float(log_mass)


def _integral(integrand: Callable[[Floats], Floats], length: float) -> Floats:
    """Of each row over (0, length), which may be infinite."""
    total = size = error = np.zeros(1)
    for stage in _STAGES:
        ends = np.unique(np.minimum(stage, length))
        value, own_size, own_error = _adaptive(integrand, ends[:-1], np.diff(ends), size)
        total, size, error = total + value, size + own_size, error + own_error
        beyond = np.abs(integrand(ends[-1:])[:, 0]) * (ends[-1] < length)
        if ends[-1] == length or (beyond < 1e-3 * _TOLERANCE * size).all():
            break
    if not (error + beyond <= _ACCEPTABLE * size).all():
        warn(
            "the expectation's integral did not converge. It may be infinite, or the law too "
            "narrow for floats to resolve",
            AccuracyWarning,
        )
    return total


def _adaptive(
    integrand: Callable[[Floats], Floats], starts: Floats, widths: Floats, earlier: Floats
) -> tuple[Floats, Floats, Floats]:
    """The integrals over these panels, those of the absolute values, and the errors.

    `earlier` is the absolute integral over other panels, which counts towards the tolerance.
    """
    (nodes, fine), (_, coarse) = _rule(_ORDER), _rule(_ORDER // 2)
    total = size = error = np.zeros(1)
    for round_ in range(_ROUNDS):
        t = starts[:, None] + widths[:, None] * nodes
        values = integrand(t.ravel()).reshape(-1, *t.shape) * widths[:, None]
        with np.errstate(invalid="ignore"):
            sums, sizes = values @ fine, np.abs(values) @ fine
            gaps = np.abs(sums - values[..., ::2] @ coarse)
            again = (gaps > _TOLERANCE * (earlier + size + sizes.sum(1))[:, None]).any(axis=0)
        again &= round_ < _ROUNDS - 1 and again.sum() <= _MOST_PANELS
        total, size = total + sums[:, ~again].sum(1), size + sizes[:, ~again].sum(1)
        error = error + gaps[:, ~again].sum(1)
        if not again.any():
            break
        starts, widths = starts[again], widths[again] / 2
        starts, widths = np.append(starts, starts + widths), np.tile(widths, 2)
    return total, size, error


@cache
def _rule(order: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]. The ends are nodes, so a jump cannot hide next to one."""
    nodes = -np.cos(np.pi * np.arange(order + 1) / order)
    integrals = [0 if k % 2 else 1 / (1 - k * k) for k in range(order + 1)]
    basis = np.polynomial.chebyshev.chebvander(nodes, order)
    return (nodes + 1) / 2, np.linalg.solve(basis.T, integrals)
