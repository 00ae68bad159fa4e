"""The total-variation distance sup |P(A) − Q(A)| over all sets A."""

from math import log
from typing import Any

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import Floats

from .arguments import declared_atoms, is_law
from .grids import Grid, evaluate, round_off
from .jumps import locate_atoms

_ZOOMS = 22


def between_laws(a: Any, b: Any) -> float:
    """½ Σ |P(I) − Q(I)| over cells I that part the atoms, and end where the densities cross."""
    grid = Grid([a.cdf, b.cdf])
    stepwise = [k for k in (0, 1) if grid.is_stepwise(k)]
    atoms = np.concatenate([declared_atoms(a, b), *(locate_atoms(grid, k) for k in stepwise)])
    if len(atoms) and stepwise:
        cuts = np.sort(np.append(*_around(atoms, grid.spread())))
        return _half_variation(evaluate(a.cdf, cuts) - evaluate(b.cdf, cuts))
    grid.straddle(atoms)
    found = -1.0
    for cell in 4.0 ** -np.arange(4, 9):  # until a finer grid shows no new crossing
        grid.refine(cell)
        for _ in range(_ZOOMS):
            rises = np.diff(grid.values[0] - grid.values[1])
            clear = np.maximum(np.abs(rises[1:]), np.abs(rises[:-1])) > 1e-12
            turns = np.flatnonzero((rises[1:] * rises[:-1] <= 0) & clear)
            if not grid.split(np.append(turns, turns + 1), 3):
                break
        found, before = _half_variation(grid.values[0] - grid.values[1]), found
        if found - before < 1e-10:
            break
    return found


def from_sample(sample: Any, law: Any, risk: float) -> tuple[float, float, float]:
    """The distance of a sorted sample from a discrete law Q, and an interval for the law behind it.

    It is the largest Q(A) − P(A) over sets A of Q's atoms. Hoeffding's inequality covers all 2^k
    sets of the k heaviest at once, and the others can add no more than their mass.
    """
    grid = Grid([law.cdf]) if is_law(law) else None
    if grid is None or not grid.is_stepwise(0):
        raise InputError(
            "a sample shows its total-variation distance only from a discrete law: from a "
            "continuous one it is always 1, and no number of draws bounds it between two samples. "
            "Give both as exact laws, bin them, or use the Kolmogorov distance"
        )
    starts, stops = _around(locate_atoms(grid, 0), grid.spread())
    masses = evaluate(law.cdf, stops) - evaluate(law.cdf, starts)
    counts = np.searchsorted(sample, stops, "right") - np.searchsorted(sample, starts)
    order = np.argsort(-masses)
    shortfalls = np.maximum(masses - counts / len(sample), 0)[order].cumsum()
    rest = np.maximum(1 - masses[order].cumsum(), 0)
    widths = np.sqrt((np.arange(2, len(masses) + 2) * log(2) - log(risk)) / (2 * len(sample)))
    k = (2 * widths + rest).argmin()
    low, high = shortfalls[k] - widths[k], shortfalls[k] + widths[k] + rest[k]
    return min(float(shortfalls[-1]), 1), max(low, 0), min(high, 1)


def _around(atoms: Floats, spread: float) -> tuple[Floats, Floats]:
    """A point just before and one just after each atom. Atoms within round-off count as one."""
    atoms = np.sort(atoms)
    margin = round_off(atoms, spread) + 1e-39
    starts, stops = atoms - margin, atoms + margin
    apart = starts[1:] > stops[:-1]
    return starts[np.append(True, apart)], stops[np.append(apart, True)]


def _half_variation(gaps: Floats) -> float:
    return min(float(np.abs(np.diff(gaps, prepend=0, append=0)).sum()) / 2, 1.0)
