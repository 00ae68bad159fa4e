"""A column's p-value where no draw reaches its statistic. It needs rows in one stratum.

The strongest kernel of one feature and the strongest of several each get their chance from
`table_tails`, and from that an accurate z. The larger z, less its handicap, is the column's
statistic. The p-value adds up the kernels' chances of reaching it, less their overlap.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ....runtime.arrays import Floats
from .cutting import BINS, Bins
from .kernels import EACH_BIN, FIRST, KERNELS, LAST, SINGLES, features
from .table_tails import Tables, table_tails

#: The share of its chance that a kernel adds to the leading one's. `benchmarks.far_tails` finds at
#: most a third on its columns, since the kernels overlap and their tails err on the safe side.
_APART = 0.5


def far_pvalues(bins: Sequence[Bins], counts: Floats, evidence: Floats, losses: Floats) -> Floats:
    """From each column's (groups, BINS) `counts`, and each kernel's rough z and handicap."""
    width = min(BINS, 1 + max(own.filled for own in bins))
    counts, every = counts[:, :, :width], np.stack([features(own)[:, :width] for own in bins])
    strength, statistics = evidence - losses, np.full(len(bins), -np.inf)
    for first, last in ((0, SINGLES), (SINGLES, KERNELS)):
        strongest = first + strength[:, first:last].argmax(axis=1)
        strongest[np.isinf(strength[:, first:last].max(axis=1))] = -1
        for kernel in set(strongest.tolist()) - {-1}:
            at = np.flatnonzero(strongest == kernel)
            own = None if kernel == EACH_BIN else every[at, FIRST[kernel] : LAST[kernel]]
            z = -special.ndtri(np.minimum(table_tails(Tables.of(counts[at]), None, own), 0.5))
            statistics[at] = np.maximum(statistics[at], z - losses[at, kernel])
    chances = special.ndtr(-statistics[:, None] - losses)
    return _APART * chances.sum(axis=1) + (1 - _APART) * chances.max(axis=1)
