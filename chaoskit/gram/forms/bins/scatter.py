"""How the bin counts of a group vary under relabelling.

Each unit a has a vector ρ_a: its rows' counts in the bins, less their expected share, less the
mean of that over its stratum. The counts r_g have mean zero, and their covariance is a multiple of

    Σ = Σ_s variance_s · Σ_{a in s} ρ_a ρ_aᵀ,        with `variance_s` from the design.
"""

from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Floats, Ints
from ....runtime.compiler import jit
from .cutting import BINS
from .design import Design
from .kernels import EACH_BIN, FEATURES, FIRST, KERNELS, LAST
from .products import add_multiple, fill


class Scatter(NamedTuple):
    covariance: Floats  #: (BINS, BINS) Σ
    #: (k, BINS) each group's mean counts, beyond its rows' share of the bins. Zero without strata.
    expected: Floats
    #: (KERNELS, clusters) each cluster's ρᵀKρ. Without clusters it has no columns.
    cluster_norms: Floats


@jit()
def scatter(codes: Ints, sizes: Floats, features: Floats, design: Design) -> Scatter:
    """For rows in the bins `codes`, which have these `sizes`."""
    n, strata, units = len(codes), design.strata, len(design.labels)
    shares, counts = np.empty(BINS), np.empty(BINS)
    for b in range(BINS):
        shares[b] = sizes[b] / n
    covariance, expected = np.zeros((BINS, BINS)), np.zeros((len(design.weights), BINS))
    norms = np.zeros((KERNELS, units if units < n else 0))
    for s in range(len(strata) - 1):
        first, last, variance = (
            design.ends[strata[s]],
            design.ends[strata[s + 1]],
            design.variances[s],
        )
        fill(counts, 0.0)
        for i in range(first, last):
            counts[np.uint64(codes[i])] += 1
        if units == n:
            for b in range(BINS):
                if counts[b]:
                    covariance[b, b] += variance * counts[b]
                    add_multiple(covariance[b], -variance * counts[b] / (last - first), counts)
        add_multiple(counts, first - last, shares)
        for g in range(len(expected) if len(strata) > 2 else 0):
            add_multiple(expected[g], design.shares[s, g], counts)
    if units < n:
        _add_clusters(codes, sizes, features, design, covariance, norms)
    return Scatter(covariance, expected, norms)


@jit()
def _add_clusters(
    codes: Ints, sizes: Floats, features: Floats, design: Design, covariance: Floats, norms: Floats
) -> None:
    """Fill in Σ and the clusters' norms, in time proportional to the rows.

    A cluster of m rows with the counts c has ρ = c − m·p − μ, for the bins' shares p and a mean μ
    of its stratum. The ρ of a stratum add up to zero, so Σ ρρᵀ = Σ cρᵀ − p Σ mρᵀ. Each vector here
    has Fρ after its BINS entries, for the features F.
    """
    strata, ends, width = design.strata, design.ends, BINS + FEATURES
    of_bin, shares, inverses = np.zeros((BINS, width)), np.zeros(width), np.zeros(BINS)
    for b in range(BINS):
        of_bin[b, b], inverses[b] = 1.0, 1 / sizes[b] if sizes[b] else 0.0
        for r in range(FEATURES):
            of_bin[b, BINS + r] = features[r, b]
        add_multiple(shares, sizes[b] / len(codes), of_bin[b])
    mean, own, weighted = np.empty(width), np.empty(width), np.zeros(BINS)
    for s in range(len(strata) - 1):
        first, last, variance = ends[strata[s]], ends[strata[s + 1]], design.variances[s]
        fill(mean, 0.0)
        for i in range(first, last):
            _add_row(mean, of_bin, np.uint64(codes[i]))
        for k in range(width):
            mean[k] = (mean[k] - (last - first) * shares[k]) / (strata[s + 1] - strata[s])
        for unit in range(strata[s], strata[s + 1]):
            m = float(ends[unit + 1] - ends[unit])
            for k in range(width):
                own[k] = -m * shares[k] - mean[k]
            for i in range(ends[unit], ends[unit + 1]):
                _add_row(own, of_bin, np.uint64(codes[i]))
            for i in range(ends[unit], ends[unit + 1]):
                code = np.uint64(codes[i])
                for b in range(BINS):
                    covariance[code, b] += variance * own[b]
            for b in range(BINS):
                weighted[b] += variance * m * own[b]
            _set_norms(own, inverses, norms, unit)
    for b in range(BINS):
        add_multiple(covariance[b], -shares[b], weighted)


@jit(inline=True)
def _add_row(target: Floats, of_bin: Floats, code: np.uint64) -> None:
    target[code] += 1.0
    for k in range(BINS, BINS + FEATURES):
        target[k] += of_bin[code, k]


@jit(reorder=True)
def _set_norms(own: Floats, inverses: Floats, norms: Floats, unit: int) -> None:
    for kernel in range(EACH_BIN):
        total = 0.0
        for k in range(np.uint64(BINS + FIRST[kernel]), np.uint64(BINS + LAST[kernel])):
            total += own[k] * own[k]
        norms[kernel, unit] = total
    total = 0.0
    for b in range(BINS):
        total += inverses[b] * own[b] * own[b]
    norms[EACH_BIN, unit] = total


@jit()
def add_kernel_squares(
    projections: Floats, vectors: Floats, sizes: Floats, weight: float, out: Floats
) -> None:
    """out[kernel] += weight · vᵀKv, for each column v of `vectors`, whose `projections` are Fv."""
    for kernel in range(EACH_BIN):
        target = out[kernel]
        for row in range(FIRST[kernel], LAST[kernel]):
            own = projections[row]
            for i in range(len(target)):
                target[i] += weight * own[i] * own[i]
    target = out[EACH_BIN]
    for b in range(BINS):
        if sizes[b]:
            own, factor = vectors[b], weight / sizes[b]
            for i in range(len(target)):
                target[i] += factor * own[i] * own[i]
