"""Clusters whose sizes differ between the groups.

The mean of a cluster of m rows has the variance B + W/m, where B is the variance between clusters
and W that within them. So clusters of different sizes are not exchangeable. If the smaller group
has the smaller clusters, the observed difference varies more than a relabelled one does.

The remedy is to relabel the clusters' means, and to divide the observed statistic by its design
effect: its variance given each group's sizes, over its variance under relabelling. The divisor is
never below 1, so the test rejects no more than plain relabelling of the means would.

For a kernel, "variance" is the trace of its features' covariance.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Floats, Ints
from ..runtime.compiler import jit

#: Sizes count as alike if they raise no variance by more than the first of these factors, and no
#: group's mean of 1/m, m or m² exceeds another's by more than the second.
_HARMLESS_INFLATION, _HARMLESS_RATIO = 1.05, 1.5


class SizeGap(NamedTuple):
    """What the design effect needs of the design. The three `Ints` are ends, counted in rows."""

    #: Clusters are cut into stretches about as long as the small clusters, and W comes from the
    #: stretches' means. That allows for a time order within a cluster.
    stretches: Ints
    clusters: Ints
    cells: Ints  #: a cell is one group's clusters in one stratum
    cell_rows: float  #: the factor of B in the expected sum of squares of clusters within cells
    noise: float  #: the mean of 1/m
    inflation: float  #: the design effect if B = 0
    between_share: float  #: the groups' share of the clusters' degrees of freedom


#: Jitted code takes this in the place of None.
NO_GAP = SizeGap(
    np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0, np.intp), 0.0, 0.0, 1.0, 0.0
)


def size_gap(ends: Ints, strata: Ints, labels: Ints) -> SizeGap | None:
    """None if the sizes are alike. `ends` and `strata` are those of `Units`.

    `labels` are the clusters' groups, in rising order within each stratum.
    """
    sizes, lengths = np.diff(ends), np.diff(strata)
    stratum, counts = np.repeat(np.arange(len(lengths)), lengths), np.bincount(labels)
    if not (np.diff(sizes) != 0)[np.diff(stratum) == 0].any():
        return None
    members = np.eye(len(counts))[labels]
    shares = np.add.reduceat(members, strata[:-1]) / lengths[:, None]
    contrasts, mixed = (members - shares[stratum]) / np.sqrt(counts), shares.max(axis=1) < 1

    def pooled(values: Floats) -> Floats:
        return (np.bincount(stratum, values) / lengths)[stratum]

    def inflation(variances: Floats) -> float:
        return _upper_point(contrasts, variances) / _upper_point(contrasts, pooled(variances))

    def is_harmless(variances: Floats) -> bool:
        means = np.bincount(labels, variances) / counts
        alike = means.max() <= _HARMLESS_RATIO * means.min()
        return bool(alike and inflation(variances) <= _HARMLESS_INFLATION)

    # Within strata any unequal sizes count, since a cluster's sum has m times its stratum's mean.
    if len(lengths) == 1 and all(is_harmless(sizes**power) for power in (-1.0, 1.0, 2.0)):
        return None
    smallest = (counts / np.bincount(labels, 1 / sizes)).min()
    largest = (np.bincount(labels, sizes) / counts).max()
    firsts = np.flatnonzero(np.diff(stratum * len(counts) + labels, prepend=-1))
    squares, rows = np.add.reduceat(sizes**2.0, firsts), np.add.reduceat(sizes, firsts)
    return SizeGap(
        stretches=_stretches(ends, max(1, int(min(smallest + 0.5, largest / 4)))),
        clusters=ends,
        cells=np.append(ends[firsts], ends[-1]),
        cell_rows=float(ends[-1] - (squares / rows).sum()),
        noise=float(np.average(pooled(1 / sizes), weights=np.square(contrasts).sum(axis=1))),
        inflation=inflation(1 / sizes),
        between_share=min(1.0, (len(counts) - 1) / float((lengths - 1) @ mixed)),
    )


def _upper_point(contrasts: Floats, variances: Floats) -> float:
    """Up to a constant, an upper point of Σ λ(χ² − 1), for the contrasts' eigenvalues λ.

    It is Laurent and Massart's bound 2‖λ‖√x + 2 max(λ) x, at x = 4.
    """
    values = np.linalg.eigvalsh((contrasts.T * variances) @ contrasts)
    return float(np.linalg.norm(values) + 2 * values[-1])


def _stretches(ends: Ints, length: int) -> Ints:
    """The ends of even stretches of at least `length` rows. A shorter cluster is left whole."""
    sizes = np.diff(ends)
    counts = np.maximum(sizes // length, 1)
    cluster = np.repeat(np.arange(len(sizes)), counts)
    places = np.arange(len(cluster)) - (np.cumsum(counts) - counts)[cluster]
    return np.append(ends[cluster] + places * sizes[cluster] // counts[cluster], ends[-1])


@jit()
def design_effect(
    gap: SizeGap, in_clusters: float, in_cells: float, variance: float, excess: float
) -> float:
    """What to divide a positive statistic by.

    `in_clusters` is the sum of squares of the stretches' means about their clusters', and
    `in_cells` that of the clusters' about their cells', both weighted by rows. `variance` is that
    of the clusters' means within strata. `excess` is the statistic over its diagonal terms' mean.
    """
    within = in_clusters / max(len(gap.stretches) - len(gap.clusters), 1)
    spare = len(gap.clusters) - len(gap.cells)
    between = max(in_cells - spare * within, 0.0) / gap.cell_rows if spare else 0.0
    noise = within * gap.noise / variance
    # B as what is left of `variance` once the noise is taken out.
    by_means = 1 + (gap.inflation - 1) * noise
    # In skewed data, small clusters that miss the long tail have both a low mean and a low scatter.
    # So B is also taken from all rows alike, which rests on the large clusters. Half of that
    # makes a floor that normal data seldom reach. The first term is the groups' own part.
    by_rows = (1 + excess) * gap.between_share + (1 - gap.between_share) * (
        gap.inflation * noise + between / 2 / variance
    )
    return max(1.0, by_means, by_rows)
