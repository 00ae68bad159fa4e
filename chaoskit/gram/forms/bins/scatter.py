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
from .products import add_multiple, add_product, fill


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
    residuals, waiting = np.zeros((BINS, BINS)), 0  # clusters are taken BINS at a time
    scales, turned = np.zeros(BINS), np.empty((BINS, BINS))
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
        for unit in range(strata[s], strata[s + 1] if units < n else 0):
            own = residuals[waiting]
            fill(own, 0.0)
            for i in range(design.ends[unit], design.ends[unit + 1]):
                own[np.uint64(codes[i])] += 1
            add_multiple(own, design.ends[unit] - design.ends[unit + 1], shares)
            add_multiple(own, -1 / (strata[s + 1] - strata[s]), counts)
            scales[waiting], waiting = variance, waiting + 1
            if waiting == BINS or unit == units - 1:
                _transpose(residuals, turned)
                _set_norms(turned, sizes, features, norms, unit + 1 - waiting, waiting)
                for b in range(BINS):
                    row = turned[b]
                    for a in range(BINS):
                        row[a] *= scales[a]
                add_product(turned, residuals, waiting, covariance)
                waiting = 0
    return Scatter(covariance, expected, norms)


@jit()
def _transpose(residuals: Floats, turned: Floats) -> None:
    for a in range(BINS):
        for b in range(BINS):
            turned[b, a] = residuals[a, b]


@jit()
def _set_norms(
    turned: Floats, sizes: Floats, features: Floats, norms: Floats, first: int, count: int
) -> None:
    """For the `count` clusters from `first` on, whose ρ are the columns of `turned`."""
    projections = np.zeros((FEATURES, BINS))
    add_product(features, turned, BINS, projections)
    squares = np.zeros((KERNELS, BINS))
    add_kernel_squares(projections, turned, sizes, 1.0, squares)
    for kernel in range(KERNELS):
        for a in range(count):
            norms[kernel, first + a] = squares[kernel, a]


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
