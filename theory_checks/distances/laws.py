"""Distances between laws, from their cdfs alone."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import Floats

Cdf = Callable[[Floats], Any]
_TAIL = 1e-13  # probability left outside the grid
_CELL = 1 / 64  # most probability in one cell
_ZOOMS = 22  # each narrows the cells around the highest peaks threefold


def evaluate(cdf: Cdf, x: Floats) -> Floats:
    values = np.asarray(cdf(x), dtype=np.float64)
    if values.shape != x.shape or not ((values >= -1e-9) & (values <= 1 + 1e-9)).all():
        raise InputError("a law's cdf must map an array to probabilities of the same shape")
    return values


class _Grid:
    """Points, with every cdf's values there, such that no cell holds much probability."""

    def __init__(self, cdfs: Sequence[Cdf], lower: float) -> None:
        self._cdfs, self._lower = cdfs, lower
        self.x, self.values = np.empty(0), np.empty((len(cdfs), 0))
        start = 0.0 if lower == -np.inf else lower
        self.add(np.array([start]))
        for power in range(0, 1020, 2):
            left = lower == -np.inf and self.values[:, 0].max() > _TAIL
            right = self.values[:, -1].min() < 1 - _TAIL
            if not (left or right):
                break
            self.add(start + 2.0**power * np.array([-1, 1])[[left, right]])
        while True:
            mass = np.diff(self.values)
            tail = np.minimum(self.values[:, 1:], 1 - self.values[:, :-1])
            coarse = (mass > np.minimum(_CELL, 0.9 * tail + 1e-10)).any(axis=0)
            if not self.split(np.flatnonzero(coarse), 2):
                break

    def add(self, points: Floats) -> int:
        points = np.setdiff1d(points[points >= self._lower], self.x)
        if len(points):
            fresh = np.array([evaluate(cdf, points) for cdf in self._cdfs])
            order = np.argsort(merged := np.append(self.x, points))
            self.x, self.values = merged[order], np.hstack([self.values, fresh])[:, order]
        return len(points)

    def split(self, cells: Floats, parts: int) -> int:
        cells = cells[(cells >= 0) & (cells < len(self.x) - 1)]
        left, width = self.x[cells], self.x[cells + 1] - self.x[cells]
        splittable = width > 1e-40  # a jump at zero would take a thousand halvings
        return self.add(
            (left + width * np.arange(1, parts)[:, None] / parts)[:, splittable].ravel()
        )


def _peaks(gaps: Floats) -> Floats:
    """The highest few local maxima that still stand out from their neighbours."""
    padded = np.pad(gaps, 1, mode="edge")
    lowest, highest = np.sort([padded[:-2], padded[2:]], axis=0)
    rise = gaps - lowest
    live = (gaps >= highest) & (gaps + 2 * rise >= gaps.max()) & (rise > 1e-10 * gaps + 1e-14)
    found = np.flatnonzero(live)
    return found[np.argsort(-gaps[found])[:4]]


def kolmogorov(first: Cdf, second: Cdf, lower: float) -> float:
    grid = _Grid([first, second], lower)
    for _ in range(_ZOOMS):
        peaks = _peaks(np.abs(grid.values[0] - grid.values[1]))
        if not grid.split(np.append(peaks - 1, peaks), 3):
            break
    return float(np.abs(grid.values[0] - grid.values[1]).max())


def modulus(cdf: Cdf, u: float, lower: float) -> float:
    return kolmogorov(cdf, lambda x: cdf(x + u), lower)


def levy(first: Cdf, second: Cdf) -> float:
    """The largest gap between the two graphs along lines x + y = constant."""
    grid = _Grid([first, second], -np.inf)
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
