"""The Wasserstein distance W₁ = ∫ |F − G|."""

from math import sqrt
from typing import Any

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import Floats

from .arguments import declared_atoms
from .bands import Band
from .grids import Cdf, Grid, evaluate
from .jumps import locate_atoms
from .mixed import Staircase

_TAIL = 1e-13
_CDF_ERROR = 1e-10
_CHUNK = 100_000  # cells integrated at once
_FINE, _COARSE = np.array([1, 4, 2, 4, 1]) / 12, np.array([1, 0, 4, 0, 1]) / 6  # Simpson's rules


def wasserstein(a: Any, b: Any, within: tuple[float, float]) -> tuple[float, float]:
    """∫ |F_a − F_b| over `within`, and an estimate of its error. Each is a law or a `Staircase`."""
    laws = [law for law in (a, b) if not isinstance(law, Staircase)]
    edges = [law.points for law in (a, b) if isinstance(law, Staircase)]
    spread, unseen = 0.0, 0.0
    for law in laws:
        grid = Grid([law.cdf])
        (values,) = grid.values
        start, stop = np.flatnonzero((values[1:] > _TAIL) & (values[:-1] < 1 - _TAIL))[[0, -1]]
        edges += [grid.x[start : stop + 2], declared_atoms(law)]
        edges += [locate_atoms(grid, 0)] if grid.is_stepwise(0) else []
        spread = max(spread, grid.spread())
        # Beyond the grid a tail like x^(−α) adds about x·(1 − F(x))/(α − 1).
        unseen += 10 * _TAIL * np.ptp(np.clip(grid.x[[start, stop + 1]], *within))
    x = np.unique(np.clip(np.concatenate(edges), *within))
    if not laws:
        return float(np.abs(a.cdf(x[:-1]) - b.cdf(x[:-1])) @ np.diff(x)), 0.0
    if unseen > 1e-4 * spread > 0:
        raise InputError(
            "a law's tails are too heavy to integrate, so the Wasserstein distance may be "
            "infinite. Give within=(low, high) to measure it between the laws clipped to that range"
        )
    parts = [
        _integrate(a.cdf, b.cdf, x[start : start + _CHUNK + 1], 1e-12 * spread)
        for start in range(0, len(x), _CHUNK)
    ]
    value, error = np.sum(parts, axis=0)
    return float(value), float(error + unseen + _CDF_ERROR * spread)


def _integrate(first: Cdf, second: Cdf, edges: Floats, negligible: float) -> tuple[float, float]:
    """Simpson's rule, halving each cell until F − G is smooth there and keeps its sign."""
    left, right, total, error = edges[:-1], edges[1:], 0.0, 0.0
    while len(left):
        width = right - left
        nodes = left[:, None] + width[:, None] * np.linspace(0, 1, 5)
        nodes[:, [0, -1]] += width[:, None] * [1e-9, -1e-9]  # keep off a jump at either end
        nodes[:, -1] = np.minimum(nodes[:, -1], np.nextafter(right, -np.inf))
        gaps = (evaluate(first, nodes.ravel()) - evaluate(second, nodes.ravel())).reshape(-1, 5)
        fine, coarse = width * (np.abs(gaps) @ _FINE), width * (np.abs(gaps) @ _COARSE)
        crossing = np.maximum(np.minimum(gaps.max(axis=1), -gaps.min(axis=1)), 0) * width
        doubt = np.abs(fine - coarse) + crossing
        done = (doubt <= 1e-7 * fine + negligible) | (width < 16 * np.spacing(np.abs(left)))
        total, error = total + fine[done].sum(), error + doubt[done].sum()
        left, middle, right = left[~done], (left + width / 2)[~done], right[~done]
        left, right = np.append(left, middle), np.append(middle, right)
    return total, error


def wasserstein_interval(
    a: Band, b: Band, within: tuple[float, float]
) -> tuple[float, float, float]:
    """∫ |F_a − F_b| over a finite range for the estimates, then the least and most in the bands.

    On each cell a cdf lies between its band's lower edge at the left and upper edge at the right.
    """
    if not np.isfinite(within).all():
        raise InputError(
            "a sample cannot bound a Wasserstein distance, since a mass too small to be drawn may "
            "lie arbitrarily far away. Give a range that holds both laws, or nearly, such as "
            "within=(-10, 10): the distance is then between the laws clipped to it"
        )
    sampled = [band for band in (a, b) if isinstance(band.below, Staircase)]
    edges = [np.linspace(*within, 257), *(band.below.points for band in sampled)]
    for band in (a, b):
        if not isinstance(band.below, Staircase):
            grid = Grid([band.estimate.cdf])
            grid.refine(1 / (8 * sqrt(len(sampled[0].estimate.points)) + 64))
            edges.append(grid.x)
    x = np.unique(np.clip(np.concatenate(edges), *within))
    left, right = x[:-1], np.nextafter(x[1:], -np.inf)
    a_low, b_low = (evaluate(band.below.cdf, left) for band in (a, b))
    a_high, b_high = (evaluate(band.above.cdf, right) for band in (a, b))
    a_middle, b_middle = (evaluate(band.estimate.cdf, left / 2 + right / 2) for band in (a, b))
    least = np.maximum(np.maximum(a_low - b_high, b_low - a_high), 0)
    most = np.maximum(a_high - b_low, b_high - a_low)
    value, low, high = np.array([np.abs(a_middle - b_middle), least, most]) @ np.diff(x)
    return value, min(low, value), max(high, value)
