"""The counts r_g of every relabelling, and the terms that pair a unit with itself."""

from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Floats, Ints
from ....runtime.compiler import jit
from ...size_gap import SizeGap
from ...weights.relabellings import BLOCK, count_members
from .cutting import BINS
from .design import Design
from .products import add_multiple, add_product, dot, fill

_TILE = 4096  # rows whose bits stay in cache while every bin reads its own


class Members(NamedTuple):
    """The rows' units, sorted within each tile of rows by class and then by bin.

    Those of tile t, class c and bin b start at `starts[(t · classes + c) · BINS + b]`.
    """

    units: Ints
    starts: Ints


@jit()
def sort_members(codes: Ints, design: Design) -> Members:
    n, keys = len(codes), BINS * len(design.class_weights)
    tiles = -(-n // _TILE)
    units, starts = np.empty(n, dtype=np.int64), np.zeros(tiles * keys + 2, dtype=np.int64)
    for i in range(n):
        starts[np.uint64(i // _TILE * keys + design.class_of_row[i] * BINS + codes[i] + 2)] += 1
    for k in range(2, len(starts)):
        starts[k] += starts[k - 1]
    for i in range(n):
        key = np.uint64(i // _TILE * keys + design.class_of_row[i] * BINS + codes[i] + 1)
        units[np.uint64(starts[key])] = design.unit_of_row[i]
        starts[key] += 1
    return Members(units, starts[:-1])


@jit()
def count_bins(
    bits: np.ndarray, members: Members, weights: Floats, skipped: int, out: Floats
) -> None:
    """Set out[class, bin, column] to a group's rows there, given its `bits` in one block.

    A row counts as its unit's entry in `weights`, or as 1 if that is empty. The bin `skipped` is
    left at zero.
    """
    fill(out, 0.0)
    units, starts = members
    for key in range(len(starts) - 1):
        if starts[key] < starts[key + 1] and key % BINS != skipped:
            target = out[key // BINS % len(out), key % BINS]
            first, last = starts[key], starts[key + 1]
            for i in range(first + 1, last if len(weights) else 0):
                if weights[units[i]] != weights[units[first]]:
                    count_members(bits, units, first, i, weights[units[first]], target)
                    first = i
            weight = weights[units[first]] if len(weights) else 1.0
            count_members(bits, units, first, last, weight, target)


@jit()
def group_rows(bits: np.ndarray, design: Design) -> Floats:
    """(blocks, k − 1, classes, BLOCK): how many rows each group has, in each class and draw."""
    classes = len(design.class_weights)
    out = np.empty((len(bits), bits.shape[1], classes, BLOCK))
    members = sort_members(np.zeros(len(design.unit_of_row), dtype=np.int64), design)
    counts = np.empty((classes, BINS, BLOCK))
    for block in range(len(bits)):
        for g in range(bits.shape[1]):
            count_bins(bits[block, g], members, design.row_weights, -1, counts)
            for c in range(classes):
                for b in range(BLOCK):
                    out[block, g, c, b] = counts[c, 0, b]
    return out


@jit()
def self_term_means(codes: Ints, diagonal: Floats, cluster_norms: Floats, design: Design) -> Floats:
    """The mean, for each kernel, of the terms that pair a unit with itself."""
    means, masses, strata = np.zeros(len(diagonal)), np.zeros(BINS), design.strata
    for s in range(len(strata) - 1):
        if cluster_norms.shape[1]:
            weight = dot(design.self_weights[s], design.shares[s])
            for kernel in range(len(means)):
                for unit in range(strata[s], strata[s + 1]):
                    means[kernel] += weight * cluster_norms[kernel, unit]
        else:
            weight = dot(design.class_weights[design.class_of_row[strata[s]]], design.shares[s])
            for i in range(strata[s], strata[s + 1] if weight else 0):
                masses[np.uint64(codes[i])] += weight
    for kernel in range(len(means)):
        means[kernel] += dot(masses, diagonal[kernel])
    return means


@jit()
def subtract_cluster_terms(
    clusters: SizeGap | None,
    bits: np.ndarray,
    g: int,
    cluster_norms: Floats,
    design: Design,
    sums: Floats,
) -> None:
    """Take from `sums`, of shape (KERNELS, BLOCK), the self terms of the clusters in group g."""
    if clusters is None:
        return
    flags, factors = np.empty((BINS, BLOCK)), np.empty((len(sums), BINS))
    waiting, one = 0, np.empty(1, dtype=np.int64)
    for s in range(len(design.strata) - 1):
        weight = design.self_weights[s, g]
        for unit in range(design.strata[s], design.strata[s + 1] if weight else 0):
            fill(flags[waiting], 0.0)
            one[0] = unit
            count_members(bits, one, 0, 1, 1.0, flags[waiting])
            for kernel in range(len(sums)):
                factors[kernel, waiting] = -weight * cluster_norms[kernel, unit]
            waiting += 1
            if waiting == BINS:
                add_product(factors, flags, waiting, sums)
                waiting = 0
    add_product(factors, flags, waiting, sums)


@jit()
def complete_counts(counts: Floats, rows: Floats, used: int, skipped: int) -> None:
    """Fill in the bin that was skipped, from the group's `rows` in each class."""
    for c in range(len(counts)):
        rest = counts[c, skipped]
        add_multiple(rest, 1.0, rows[c])
        for b in range(used):
            if b != skipped:
                add_multiple(rest, -1.0, counts[c, b])
