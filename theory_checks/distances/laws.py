"""Distances between two laws, from their cdfs.

Between smooth laws the grid is refined around the highest peaks of the gap. A discrete law has a
peak at every step, and goes to `jumps`.
"""

from typing import Any

import numpy as np

from chaoskit.runtime import Floats

from . import jumps
from .arguments import declared_atoms
from .grids import Cdf, Grid

_SHARP, _NEGLIGIBLE = 0.01, 1e-7  # shares of a peak's own height, and of the highest
_ZOOMS = 22  # each narrows the cells around the highest peaks threefold


def kolmogorov(a: Any, b: Any, lower: float) -> float:
    return _widest_gap(a.cdf, b.cdf, lower, declared_atoms(a, b))


def modulus(law: Any, u: float, lower: float) -> float:
    atoms = declared_atoms(law)
    return _widest_gap(law.cdf, lambda x: law.cdf(x + u), lower, np.append(atoms, atoms - u))


def levy(a: Any, b: Any) -> float:
    """The largest gap between the two graphs along lines x + y = constant."""
    grid = Grid([a.cdf, b.cdf])
    if grid.is_stepwise(0) or grid.is_stepwise(1):
        return max(jumps.levy_lead(a.cdf, b.cdf), jumps.levy_lead(b.cdf, a.cdf))
    grid.straddle(declared_atoms(a, b))
    for _ in range(2 * _ZOOMS):
        lines = np.maximum.accumulate(grid.x + grid.values, axis=1)
        crossings = np.unique(lines)
        heights = [
            np.interp(crossings, line, values)
            for line, values in zip(lines, grid.values, strict=True)
        ]
        gaps = np.abs(heights[0] - heights[1])
        peaks = crossings[_peaks(gaps)]
        cells = np.concatenate([np.searchsorted(line, peaks) for line in lines])
        if not grid.split(np.concatenate([cells - 2, cells - 1, cells]), 3):
            break
    return float(gaps.max())


def _widest_gap(first: Cdf, second: Cdf, lower: float, atoms: Floats) -> float:
    grid = Grid([first, second], lower)
    if any(stepwise := [grid.is_stepwise(0), grid.is_stepwise(1)]):
        spread = grid.spread() if all(stepwise) else None
        return max(jumps.lead(*pair, lower, spread) for pair in ((first, second), (second, first)))
    grid.straddle(atoms)
    for _ in range(_ZOOMS):
        peaks = _peaks(np.abs(grid.values[0] - grid.values[1]), poles=True)
        if not grid.split(np.append(peaks - 1, peaks), 3):
            break
    return float(np.abs(grid.values[0] - grid.values[1]).max())


def _peaks(gaps: Floats, poles: bool = False) -> Floats:
    """The highest local maxima that still stand out from their neighbours.

    With `poles`, a low but sharp one is kept too, since a density may be infinite there.
    """
    padded = np.pad(gaps, 1, mode="edge")
    lowest, highest = np.sort([padded[:-2], padded[2:]], axis=0)
    rise = gaps - lowest
    live = (gaps >= highest) & (rise > 1e-10 * gaps + 1e-14)
    sharp = poles & (rise > _SHARP * gaps) & (gaps > _NEGLIGIBLE * gaps.max())
    live &= (gaps + 2 * rise >= gaps.max()) | sharp
    found = np.flatnonzero(live)
    return found[np.argsort(-gaps[found])[: 16 if poles else 4]]
