"""A grid that adapts to the laws evaluated on it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import Floats

Cdf = Callable[[Floats], Any]
_TAIL = 1e-13  # probability left outside the grid
_CELL = 1 / 64  # most probability in one cell
_ROUND_OFF = 1e-13  # atoms closer than this, relative to their size, are at one place


def evaluate(cdf: Cdf, x: Floats) -> Floats:
    values = np.asarray(cdf(x), dtype=np.float64)
    if values.shape != x.shape or not ((values >= -1e-9) & (values <= 1 + 1e-9)).all():
        raise InputError("a law's cdf must map an array to probabilities of the same shape")
    return values


def round_off(x: Floats, spread: float) -> Floats:
    """How far apart two formulas may put the same atom x, of a law with this spread."""
    return _ROUND_OFF * (np.abs(x) + spread)


class Grid:
    """Points `x`, and `values[k]` of the k-th cdf there. No cell holds much probability."""

    def __init__(self, cdfs: Sequence[Cdf], lower: float = -np.inf) -> None:
        self.cdfs, self.lower = cdfs, lower
        self.x, self.values = np.empty(0), np.empty((len(cdfs), 0))
        start = 0.0 if lower == -np.inf else lower
        self.add(np.array([start]))
        for power in range(0, 1020, 2):
            left = lower == -np.inf and self.values[:, 0].max() > _TAIL
            right = self.values[:, -1].min() < 1 - _TAIL
            if not (left or right):
                break
            self.add(start + 2.0**power * np.array([-1, 1])[np.array([left, right])])
        self.refine(_CELL)

    def refine(self, most: float) -> None:
        """Halve cells until each holds at most this probability, and less in the tails."""
        while True:
            mass = np.diff(self.values)
            tail = np.minimum(self.values[:, 1:], 1 - self.values[:, :-1])
            coarse = (mass > np.minimum(most, 0.9 * tail + 1e-10)).any(axis=0)
            if not self.split(np.flatnonzero(coarse), 2):
                break

    def add(self, points: Floats) -> int:
        """Evaluate the cdfs at these points too. Returns how many were new."""
        points = np.unique(points[points >= self.lower])
        points = points[self.x.searchsorted(points) == self.x.searchsorted(points, "right")]
        if len(points):
            fresh = [evaluate(cdf, points) for cdf in self.cdfs]
            x = np.concatenate([self.x, points])
            order = x.argsort(kind="stable")  # which merges two sorted runs in linear time
            self.x, self.values = x[order], np.concatenate([self.values, fresh], 1).take(order, 1)
        return len(points)

    def split(self, cells: Any, parts: int) -> int:
        """Cut each of these cells into equal parts. Cell i lies between x[i] and x[i + 1]."""
        cells = cells[(cells >= 0) & (cells < len(self.x) - 1)]
        left, width = self.x[cells], self.x[cells + 1] - self.x[cells]
        splittable = width > 1e-40  # a jump at zero would take a thousand halvings
        return self.add(
            (left + width * np.arange(1, parts)[:, None] / parts)[:, splittable].ravel()
        )

    def straddle(self, atoms: Floats) -> None:
        """Add a point just before each atom, and one just after."""
        margin = round_off(atoms, self.spread())
        self.add(np.append(atoms - margin, atoms + margin))

    def is_stepwise(self, k: int) -> bool:
        """Whether the k-th law is discrete: its cdf is flat inside the cells that hold its mass."""
        mass = np.diff(self.values[k])
        cells = np.flatnonzero(mass > mass.max(initial=0) * 1e-3)
        if not len(cells):
            return False
        cells = cells[np.linspace(0, len(cells) - 1, 7).astype(int)]
        left, width = self.x[cells], self.x[cells + 1] - self.x[cells]
        start = left + width / np.e
        stop = start + 1e-8 * width + 64 * np.spacing(np.abs(start))
        before, after = evaluate(self.cdfs[k], np.append(start, stop)).reshape(2, -1)
        atom = width <= np.maximum(np.spacing(np.abs(left)), 1e-40)
        return bool(((before == after) | atom).sum() >= 6)

    def spread(self) -> float:
        """The width of the range that holds the central 98% of every law."""
        central = (self.values.max(axis=0) >= 0.01)[1:] & (self.values.min(axis=0) <= 0.99)[:-1]
        return float(np.diff(self.x)[central].sum())
