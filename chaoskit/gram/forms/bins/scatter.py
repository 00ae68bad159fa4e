"""How the bin counts of a group vary under relabelling.

Each unit a has a vector ρ_a: its rows' counts in the bins, less their expected share, less the
mean of that over its stratum. The counts r_g have mean zero, and their covariance is a multiple of

    Σ = Σ_s variance_s · Σ_{a in s} ρ_a ρ_aᵀ,        with `variance_s` from the design.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Floats, Ints
from ....runtime.compiler import jit
from ...size_gap import SizeGap
from .cutting import BINS
from .design import Design
from .kernels import FEATURES, KERNELS, add_kernel_squares
from .products import add_multiple, fill

_BATCH = 32  # clusters whose norms are computed together


class Scatter(NamedTuple):
    shares: Floats  #: (BINS,) each bin's share of the rows, under the design's `row_weights`
    covariance: Floats  #: (BINS, BINS) Σ
    #: (k, BINS) each group's mean counts, beyond its rows' share of the bins. Zero without strata.
    expected: Floats
    #: (KERNELS, clusters) each cluster's ρᵀKρ. Without clusters it has no columns.
    cluster_norms: Floats


@jit()
def scatter(codes: Ints, sizes: Floats, used: int, features: Floats, design: Design) -> Scatter:
    """For rows in the bins `codes`. The first `used` bins have these `sizes`, and are not empty."""
    n, strata, units = len(codes), design.strata, len(design.labels)
    shares, counts = np.empty(BINS), np.empty(BINS)
    means = np.zeros((len(strata) - 1 if units < n else 0, BINS))
    fill(counts, 0.0)
    ends, weights, unit_of_row = design.ends, design.row_weights, design.unit_of_row
    for i in range(n if len(weights) else 0):
        counts[np.uint64(codes[i])] += weights[unit_of_row[i]]
    for b in range(BINS):
        shares[b] = (counts[b] if len(weights) else sizes[b]) / n
    out = Scatter(
        shares,
        np.zeros((BINS, BINS)),
        np.zeros((len(design.weights), BINS)),
        np.zeros((KERNELS, units if units < n else 0)),
    )
    for s in range(len(strata) - 1):
        fill(counts, 0.0)
        first, last = ends[strata[s]], ends[strata[s + 1]]
        for i in range(first, last):
            counts[np.uint64(codes[i])] += weights[unit_of_row[i]] if len(weights) else 1.0
        rows = (strata[s + 1] - strata[s]) * n / units if len(weights) else float(last - first)
        for b in range(used if units == n else 0):
            if counts[b]:
                weighted = design.variances[s] * counts[b]
                out.covariance[b, b] += weighted
                add_multiple(out.covariance[b], -weighted / rows, counts)
        add_multiple(counts, -rows, shares)
        for g in range(len(out.expected) if len(strata) > 2 else 0):
            add_multiple(out.expected[g], design.shares[s, g], counts)
        if units < n:
            add_multiple(means[s], 1 / (strata[s + 1] - strata[s]), counts)
    _add_clusters(design.clusters, codes, sizes, used, features, design, means, out)
    return out


@jit()
def _add_clusters(
    clusters: SizeGap | None,
    codes: Ints,
    sizes: Floats,
    used: int,
    features: Floats,
    design: Design,
    means: Floats,
    out: Scatter,
) -> None:
    """Fill in Σ and the clusters' norms, in time proportional to the rows.

    A cluster of m rows with the counts c has ρ = c − m·p − μ, for the bins' shares p and one of
    the strata's `means` μ. The ρ of a stratum add up to zero, so Σ ρρᵀ = Σ cρᵀ − p Σ mρᵀ.
    """
    if clusters is None:
        return
    ends, units, shares, s = design.ends, len(design.labels), out.shares, 0
    strata, variances, weights = design.strata, design.variances, design.row_weights
    covariance = out.covariance
    own, weighted, batch = np.empty(BINS), np.zeros(BINS), np.zeros((used, _BATCH))
    room, norms = np.empty((FEATURES, _BATCH)), np.empty((KERNELS, _BATCH))
    for first in range(0, units, _BATCH):
        count = min(_BATCH, units - first)
        for unit in range(first, first + count):
            s += unit == strata[s + 1]
            variance, weight = variances[s], weights[unit] if len(weights) else 1.0
            mass = weight * (ends[unit + 1] - ends[unit])
            for b in range(BINS):
                own[b] = -mass * shares[b] - means[s, b]
            for i in range(ends[unit], ends[unit + 1]):
                own[np.uint64(codes[i])] += weight
            for i in range(ends[unit], ends[unit + 1]):
                code = np.uint64(codes[i])
                for b in range(BINS):
                    covariance[code, b] += variance * weight * own[b]
            for b in range(BINS):
                weighted[b] += variance * mass * own[b]
            for b in range(used):
                batch[b, unit - first] = own[b]
        fill(norms, 0.0)
        add_kernel_squares(features, sizes, batch, 1.0, room, norms)
        for kernel in range(KERNELS):
            add_multiple(out.cluster_norms[kernel, first : first + count], 1.0, norms[kernel])
    for b in range(BINS):
        add_multiple(covariance[b], -shares[b], weighted)


@jit()
def sums_of_squares(
    codes: Ints, sizes: Floats, used: int, features: Floats, inner: Ints, outer: Ints
) -> Floats:
    """For each kernel, Σ rows · ‖mean of an inner stretch − mean of its outer stretch‖².

    `inner` and `outer` are the stretches' ends.
    """
    whole, batch, totals = np.empty(BINS), np.zeros((used, _BATCH)), np.zeros((KERNELS, _BATCH))
    room, place = np.empty((FEATURES, _BATCH)), 0
    for k in range(len(inner) - 1):
        if inner[k] == outer[place]:
            fill(whole, 0.0)
            for i in range(outer[place], outer[place + 1]):
                whole[np.uint64(codes[i])] += 1 / (outer[place + 1] - outer[place])
            place += 1
        root, lane = sqrt(inner[k + 1] - inner[k]), k % _BATCH
        for b in range(used):
            batch[b, lane] = -root * whole[b]
        for i in range(inner[k], inner[k + 1]):
            batch[np.uint64(codes[i]), lane] += 1 / root
        if lane == _BATCH - 1 or k == len(inner) - 2:
            add_kernel_squares(features, sizes, batch, 1.0, room, totals)
            fill(batch, 0.0)
    out = np.zeros(KERNELS)
    for kernel in range(KERNELS):
        for lane in range(_BATCH):
            out[kernel] += totals[kernel, lane]
    return out
