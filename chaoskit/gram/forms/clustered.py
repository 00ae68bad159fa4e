"""The Gram form of clusters. Clusters a and b, of m_a and m_b rows, have

    G[a, b] = Σ_{i in a, k in b} H[i, k] / (m_a m_b).

G is the Gram matrix of the clusters' mean features, so each cluster becomes one observation and
every calibration applies as it stands. Pairs of rows within a cluster lie on the diagonal of G,
which no statistic counts.
"""

from collections.abc import Callable

import numpy as np

from ...runtime.arrays import Floats, Ints, spans
from ...runtime.threads import poll


def mean_tile(
    tile: Callable[[slice, slice], Floats], ends: Ints, left: slice, right: slice
) -> Floats:
    """The block of G for two ranges of clusters, from the tiles of H."""
    out = np.zeros((left.stop - left.start, right.stop - right.start))
    for rows in spans(ends[left.stop], 256, ends[left.start]):
        down, row_cuts = _pieces(ends, rows, left.start)
        for columns in spans(ends[right.stop], 1024, ends[right.start]):
            poll()
            across, column_cuts = _pieces(ends, columns, right.start)
            sums = np.add.reduceat(tile(rows, columns), column_cuts, axis=1)
            out[down, across] += np.add.reduceat(sums, row_cuts)
    sizes = np.diff(ends)
    return out / np.outer(sizes[left], sizes[right])


def _pieces(ends: Ints, rows: slice, origin: int) -> tuple[slice, Ints]:
    """The clusters that these rows touch, counted from `origin`, and where each starts in them."""
    first, last = np.searchsorted(ends, [rows.start + 1, rows.stop])
    starts = np.maximum(ends[first - 1 : last] - rows.start, 0)
    return slice(first - 1 - origin, last - origin), starts
