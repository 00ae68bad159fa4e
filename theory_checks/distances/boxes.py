"""A lower estimate of the distance over hyperrectangles."""

import numpy as np
from numpy.typing import ArrayLike

from chaoskit import InputError
from chaoskit.runtime import Floats, checks, jit

_SWEEPS = 4


def hyperrectangle(a: ArrayLike, b: ArrayLike, *, holdout: bool = False) -> float:
    """A lower estimate of the most that two laws of vectors differ on a box.

    A box is a product of intervals, one for each coordinate. A search moves one pair of sides at a
    time, to make `|P(a ∈ A) − P(b ∈ A)|` large. Without `holdout`, the result never exceeds the
    supremum over all boxes for the two empirical laws, and equals it when there is one column.

    Parameters
    ----------
    a, b : array_like
        Two samples of vectors, as rows. They need the same columns, and may differ in length.
    holdout : bool, default False
        Whether to choose the box on every other row, and measure it on the rest. Searching fits
        noise, so only this gives a lower estimate for the laws that were sampled.

    Returns
    -------
    float
        The difference between the two samples' shares in the box that was found.

    Examples
    --------
    These two samples have the same margins, but a box tells them apart.

    >>> from theory_checks import distances
    >>> distances.hyperrectangle([[0, 0], [1, 1]], [[0, 1], [1, 0]])
    0.5
    """
    first, second = checks.finite_array("a", a), checks.finite_array("b", b)
    first, second = (x.reshape(-1, 1) if x.ndim < 2 else x for x in (first, second))
    if first.ndim != 2 or first.shape[1:] != second.shape[1:]:
        raise InputError(f"a and b need the same columns; got shapes {first.shape}, {second.shape}")
    step = 2 if holdout else 1
    checks.count("the number of rows", min(len(first), len(second)), step)
    low, high = _search(first[::step], second[::step])
    held = (x[step - 1 :: step] for x in (first, second))
    share_a, share_b = (((x >= low) & (x <= high)).all(axis=1).mean() for x in held)
    return float(abs(share_a - share_b))


def _search(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Ascend one side at a time, from the whole space and from the best boxes of equal sides."""
    points, p = np.vstack([a, b]), a.shape[1]
    signed = np.append(np.full(len(a), 1 / len(a)), np.full(len(b), -1 / len(b)))
    orders = np.argsort(points, axis=0).T
    found = []
    for masses in (signed, -signed):
        starts = [(-np.inf, np.inf)]
        for reach, below, above in (
            (points.max(axis=1), np.inf, 0),
            (-points.min(axis=1), 0, np.inf),
            (np.abs(points).max(axis=1), 0, 0),
        ):
            values, places = np.unique(reach, return_inverse=True)
            t = values[np.bincount(places, masses).cumsum().argmax()]
            starts.append((-t - below, t + above))
        for start in starts:
            low, high = np.full(p, start[0]), np.full(p, start[1])
            outside = (points < low) | (points > high)
            misses = outside.sum(axis=1)
            for j in np.tile(np.arange(p), _SWEEPS):
                misses -= outside[:, j]
                order = orders[j][misses[orders[j]] == 0]
                gain, low[j], high[j] = _best_interval(points[order, j], masses[order])
                outside[:, j] = (points[:, j] < low[j]) | (points[:, j] > high[j])
                misses += outside[:, j]
            found.append((gain, low, high))
    return max(found, key=lambda entry: entry[0])[1:]


@jit()
def _best_interval(values: Floats, masses: Floats) -> tuple[float, float, float]:
    """The closed interval of greatest mass, for sorted values. Ties stay together."""
    best, low, high, running, start = 0.0, -np.inf, np.inf, 0.0, -np.inf
    for i in range(len(values)):
        running += masses[i]
        last = i + 1 == len(values)
        if last or values[i + 1] > values[i]:
            if running > best:
                best, low, high = running, start, np.inf if last else values[i]
            if running < 0 and not last:
                running, start = 0.0, values[i + 1]
    return best, low, high
