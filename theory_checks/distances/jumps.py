"""Distances between two laws of which one or both are discrete, by branch and bound.

A cdf rises, so its values at the ends of a cell bound it inside. Cells whose bound exceeds the
widest gap yet seen are split until none is left. No step can be missed, however small.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from chaoskit import AccuracyWarning, InputError
from chaoskit.runtime import Floats

from .grids import Cdf, Grid, evaluate, round_off

_MOST_POINTS = 3_000_000
#: For a grid: the widest gap that is certain, a bound for each cell, and the cell facing each.
_Bounds = Callable[[Grid], tuple[float, Floats, Any]]


def lead(first: Cdf, second: Cdf, lower: float, spread: float | None = None) -> float:
    """sup F(t) − G(t) over t ≥ `lower`.

    If both laws are discrete, give their `spread`: atoms that differ by round-off then coincide.
    """

    def bounds(grid: Grid) -> tuple[float, Floats, Any]:
        f, g = grid.values
        return (f - g).max(), f[1:] - g[:-1], np.arange(len(f) - 1)

    nudged = second if spread is None else lambda x: second(x + round_off(x, spread))
    return _search(Grid([first, nudged], lower), bounds)


def levy_lead(first: Cdf, second: Cdf) -> float:
    """The least u ≥ 0 with F(t) ≤ G(t + u) + u for all t.

    It is the most by which F's graph is above G's along a line x + y = constant. Each graph lies
    between two staircases through its grid points.
    """

    def bounds(grid: Grid) -> tuple[float, Floats, Any]:
        x, (f, g) = grid.x, np.maximum.accumulate(grid.values, axis=1)
        corners, heights = np.repeat(x, 2), np.repeat(g, 2)
        below = np.interp(x[:-1] + f[1:], corners[1:] + heights[:-1], heights[:-1])
        above = np.interp(x + f, corners[:-1] + heights[1:], heights[1:])
        possible = np.where(f[1:] > f[:-1], f[1:] - below, 0)  # a flat cell peaks at its left end
        return (f - above).max(), possible, np.searchsorted(x + g, x[:-1] + f[1:]) - 1

    return _search(Grid([first, second]), bounds)


def locate_atoms(grid: Grid, k: int) -> Floats:
    """The atoms of the k-th law, which is discrete: halve every cell that holds any mass."""
    values, spread, found = grid.values[k], grid.spread(), []
    cells = np.array([grid.x[:-1], grid.x[1:], values[:-1], values[1:]])
    while cells.size:
        if cells.shape[1] > _MOST_POINTS:
            raise InputError(f"a discrete law has over {_MOST_POINTS // 2:,} atoms: too many")
        cells = cells[:, cells[3] - cells[2] > 1e-15]
        narrow = cells[1] - cells[0] <= round_off(cells[1], spread) / 8 + 1e-40
        found.append(cells[1, narrow])
        left, right, before, after = cells[:, ~narrow]
        middle = left / 2 + right / 2
        height = evaluate(grid.cdfs[k], middle) if len(middle) else middle
        cells = np.hstack([[left, middle, before, height], [middle, right, height, after]])
    return np.sort(np.concatenate(found))


def _search(grid: Grid, bounds: _Bounds) -> float:
    while True:
        certain, possible, facing = bounds(grid)
        certain = max(float(certain), 0.0)
        cells = np.flatnonzero(possible > certain * (1 + 1e-10) + 1e-12)
        if len(grid.x) + len(cells) > _MOST_POINTS:
            warnings.warn(
                f"the laws have too many steps to search: a one-sided gap is only known to lie "
                f"between {certain:.6g} and {possible.max():.6g}",
                AccuracyWarning,
                stacklevel=2,
            )
            return certain
        if not grid.split(np.union1d(cells, facing[cells]), 2 if len(cells) > 200 else 8):
            return certain
