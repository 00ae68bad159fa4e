"""The Gram form of the energy kernel, K[i, k] = −|z_i − z_k|.

Terms f(i) + f(k) cancel from every statistic. So for any anchor a, K can be replaced by

    |z_i − a| + |z_k − a| − |z_i − z_k|,

which is positive semidefinite, and whose entries an outlier does not swamp. On a line this is twice
the length that the paths from a to z_i and to z_k share.
"""

from functools import partial

import numpy as np

from ....runtime.arrays import Bools, Floats, power_of_two
from ..base import Form, Zero
from ..dense import Dense
from ..factor import Factor
from ..running.form import RunningSums
from .pooled import PooledSample, find_support


def energy_form(sample: PooledSample, *, paired: bool, u_centred: bool = False) -> Form:
    """As `radial_form`. With `u_centred`, the diagonal of K is free too."""
    if len(sample.points) == 1 and u_centred:
        # How far the two extremes lie from their neighbours changes nothing else.
        ordered = sample.ordered()
        ends = ordered[1], ordered[-2]
        sample = PooledSample(np.clip(sample.points, *ends), np.clip(ordered, *ends))
    support, count, largest = find_support(sample.points, sample.anchor, paired)
    if count < 2:
        return Zero()
    unit = 4.0 if largest > 1e307 else 1.0  # so that no difference overflows
    points, anchor = sample.points / unit, sample.anchor / unit
    dense = partial(_dense, points, anchor, unit, paired)
    if len(points) > 1:
        return dense()
    if not sample.has_few_values():
        return RunningSums(points[0], np.argsort(points[0]), 0.0, paired, dense, unit)
    features, scale = _steps(points[0], sample.distinct().values / unit, anchor[0])
    if paired:
        features = np.subtract(*np.hsplit(features, 2))
    return Factor(features, np.ones(len(features)), support, dense, unit=unit * scale)


def _steps(column: Floats, values: Floats, anchor: float) -> tuple[Floats, float]:
    """A feature for each gap between the distinct `values`, and their kernel's unit."""
    gaps, upper = np.diff(values)[:, None], values[1:, None]
    scale = float(power_of_two(gaps.max()))
    beyond: Bools = (column >= upper) != (anchor >= upper)
    return np.sqrt(2 * (gaps / scale)) * beyond, scale


def _dense(points: Floats, anchor: Floats, unit: float, paired: bool) -> Dense:
    from scipy.spatial.distance import cdist

    offsets = (points - anchor[:, None]).T
    scale = float(power_of_two(np.abs(offsets).max()))
    offsets, n = np.ascontiguousarray(offsets / scale), len(offsets) // (1 + paired)
    lengths = np.sqrt(np.einsum("id,id->i", offsets, offsets))

    def kernel(rows: slice, columns: slice, down: int = 0, across: int = 0) -> Floats:
        """|u| + |v| − |u − v| = 2 (|u||v| + u·v) / (|u| + |v| + |u − v|), with no cancellation."""
        u, v = offsets[down:][rows], offsets[across:][columns]
        size_u, size_v = lengths[down:][rows, None], lengths[across:][columns]
        return 2 * (size_u * size_v + u @ v.T) / (size_u + size_v + cdist(u, v) + 1e-300)

    def of_pairs(rows: slice, columns: slice) -> Floats:
        xx, yx, xy, yy = (kernel(rows, columns, i, k) for k in (0, n) for i in (0, n))
        return (xx - yx) - (xy - yy)

    def of_intervals(rows: slice, columns: slice) -> Floats:
        """On a line H is twice the signed overlap of two pairs, so exactly 0 if they are apart."""
        x, y = offsets[:n], offsets[n:]
        low, high, sign = np.minimum(x, y), np.maximum(x, y), np.sign(x - y)
        overlap = np.minimum(high[rows], high[columns].T) - np.maximum(low[rows], low[columns].T)
        return 2 * np.maximum(overlap, 0) * sign[rows] * sign[columns].T

    tile = kernel if not paired else of_pairs if len(points) > 1 else of_intervals
    return Dense(n, tile, unit * scale)
