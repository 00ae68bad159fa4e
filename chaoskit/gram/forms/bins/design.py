"""What the bin form needs to know of the groups. It is the same for every column.

In stratum s a unit has label l with probability π_sl. Write e for its label as a vector, less its
mean, with entry g divided by √(units in group g). Then, for the Gram matrix B of the units,

    Σ_g r_gᵀK r_g / m_g = Σ_{a,b} ⟨e_a, e_b⟩ B[a, b],

so the law of that sum depends on the labels through the moments of e alone.
"""

from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Floats, Ints
from ...size_gap import NO_GAP, SizeGap
from ...units import Units
from .kernels import SINGLES

_CLASSES = 8


class Design(NamedTuple):
    """Rows are in the order of `Units`. There are S strata and k groups."""

    ends: Ints  #: as in `Units`
    strata: Ints  #: as in `Units`
    labels: Ints  #: each unit's observed group
    unit_of_row: Ints
    #: How the clusters' sizes differ between the groups. It is None without clusters, and Numba
    #: does not compile the code that follows a test for None.
    clusters: SizeGap | None
    #: With a gap, the weight of each cluster's rows, which gives all clusters the same total. It is
    #: 1 for a cluster of the mean size. Empty without a gap, when every row has the weight 1.
    row_weights: Floats
    shares: Floats  #: (S, k) π
    variances: Floats  #: (S,) E‖e‖², times c/(c − 1) for the stratum's c units
    #: (k,) 1/m_g. With two groups r_1 = −r_0, so the first has both weights and the second none.
    weights: Floats
    #: (S, k − 1) how much more a unit's own B[a, a] adds to the sum in group g than in the last
    self_weights: Floats
    #: Strata with about the same `self_weights` share a class, and their rows are counted together.
    class_of_row: Ints
    class_weights: Floats  #: (classes, k − 1)
    row_shares: Floats  #: (k,) each observed group's share of the rows
    #: (k,) Σ over strata of (its rows)(the others')/(all rows). r_g over this is a gap in shares.
    contrasts: Floats
    square: float  #: tr V², for the covariance V of e scaled to trace one
    chaos_skewness: float  #: of eᵀe′ summed over many pairs of a rank-one B: 8 tr V³/(2 tr V²)^1.5
    pair_skewness: float  #: of one pair's term: 4 E⟨e, e′⟩³/(2 E⟨e, e′⟩²)^1.5
    balanced: int  #: how many of the first kernels have balanced tails: all of one feature, or none


def design_of(labels: Ints, units: Units, balanced: bool) -> Design:
    """For the group of each unit, counted from 0. Only plain rows can have `balanced` tails."""
    groups, lengths = int(labels.max()) + 1, np.diff(units.strata)
    stratum = np.repeat(np.arange(len(lengths)), lengths)
    counts = np.bincount(stratum * groups + labels, minlength=len(lengths) * groups)
    shares, weights = counts.reshape(-1, groups) / lengths[:, None], 1 / np.bincount(labels)
    # ‖e‖² for each stratum and label
    norms = (shares**2 @ weights)[:, None] + weights * (1 - 2 * shares)
    spreads = (norms * shares).sum(axis=1) * (shares.max(axis=1) < 1)
    self_weights = norms[:, :-1] - norms[:, -1:]
    if units.clustered or not units.stratified:  # this factor makes it the U-centred form exactly
        self_weights *= (lengths / np.maximum(lengths - 2, 1) * (lengths > 2))[:, None]
    self_weights[np.abs(self_weights) < 1e-12 * weights.min()] = 0
    classes, class_weights = _classes(self_weights, lengths * spreads, units.clustered)

    scatter = np.diag(lengths @ shares) - (shares.T * lengths) @ shares
    values = np.linalg.eigvalsh(scatter * np.sqrt(np.outer(weights, weights)))
    values /= values.sum()
    unit_of_row = np.repeat(np.arange(len(units)), np.diff(units.ends))
    sizes = np.diff(units.ends)
    masses = np.full(len(units), sizes.mean()) if units.size_gap else sizes
    rows = np.bincount(stratum * groups + labels, masses, len(lengths) * groups).reshape(-1, groups)
    return Design(
        ends=units.ends,
        strata=units.strata,
        labels=labels,
        unit_of_row=unit_of_row,
        clusters=(units.size_gap or NO_GAP) if units.clustered else None,
        row_weights=masses / sizes if units.size_gap else np.empty(0),
        shares=shares,
        variances=spreads * lengths / np.maximum(lengths - 1, 1),
        weights=np.array([weights.sum(), 0]) if groups == 2 else weights,
        self_weights=self_weights,
        class_of_row=classes[stratum[unit_of_row]],
        class_weights=class_weights,
        row_shares=rows.sum(axis=0) / units.rows,
        contrasts=(rows * (1 - rows / rows.sum(axis=1, keepdims=True))).sum(axis=0),
        square=float(values @ values),
        chaos_skewness=float(8 * np.sum(values**3) / (2 * values @ values) ** 1.5),
        pair_skewness=_pair_skewness(shares, weights, lengths * spreads),
        balanced=SINGLES if balanced and units.plain else 0,
    )


def _classes(self_weights: Floats, masses: Floats, clustered: bool) -> tuple[Ints, Floats]:
    """Each stratum's class, and the classes' weights. Clusters are weighed one by one instead."""
    classes, live = np.zeros(len(masses), dtype=np.intp), masses > 0
    if clustered:
        return classes, np.zeros((1, self_weights.shape[1]))
    centred = self_weights[live] - self_weights[live].mean(axis=0)
    along = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
    if np.ptp(along) > 1e-9 * np.abs(self_weights[live]).max():
        steps = np.rint((along - along.min()) / np.ptp(along) * (_CLASSES - 1))
        classes[live] = np.unique(steps, return_inverse=True)[1]
    totals = np.zeros((classes.max() + 1, self_weights.shape[1]))
    np.add.at(totals, classes, masses[:, None] * self_weights)
    return classes, totals / np.bincount(classes, masses)[:, None]


def _pair_skewness(shares: Floats, weights: Floats, masses: Floats) -> float:
    """The average over the strata, or over 200 evenly spaced ones."""
    live = np.flatnonzero(masses)
    live = live[:: -(-len(live) // 200)]
    vectors = (np.eye(len(weights)) - shares[live, None]) * np.sqrt(weights)
    inner = vectors @ vectors.transpose(0, 2, 1)
    second, third = (
        np.einsum("sa,sab,sb->s", shares[live], inner**k, shares[live]) for k in (2, 3)
    )
    return float(np.average(4 * third / (2 * second) ** 1.5, weights=masses[live]))
