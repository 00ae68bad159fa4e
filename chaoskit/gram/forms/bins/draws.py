"""A column's statistic and its null draws, on the scale of a standard normal.

Each kernel's sum is standardised to t, with skewness γ. Cornish and Fisher's expansion
t = z + γ(z² − 1)/6 is then solved for z, which brings every kernel of every column to about the
same upper tail. Where the design allows it, `balancing` first gives the kernels of one feature a
known law. The column's value is the largest z, less that kernel's handicap.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Bools, Floats, Ints
from ....runtime.compiler import jit
from ...size_gap import SizeGap, design_effect
from ...weights.relabellings import BLOCK
from .balancing import Lines, add_balanced, lines
from .changes import describe, effect, own_and_rest
from .counting import (
    Members,
    complete_counts,
    count_bins,
    self_term_means,
    sort_members,
    subtract_cluster_terms,
)
from .cutting import BINS, Bins, cut, locate
from .design import Design
from .kernels import FEATURES, KERNELS, SINGLES, add_kernel_squares, features, handicaps
from .moments import Moments, null_moments
from .products import add_multiple, add_product, fill
from .scatter import Scatter, scatter, sums_of_squares


class Scored(NamedTuple):
    """A row for each column."""

    statistics: Floats
    draws: Floats
    changes: Floats  #: its `Change`
    effects: Floats  #: each group's effect, for that kind of change
    evidence: Floats  #: each kernel's observed z
    losses: Floats  #: each kernel's handicap, or infinity if it is not used


class _Plan(NamedTuple):
    """What a column needs before any label is seen."""

    sizes: Floats
    used: int  #: how many bins are not empty
    features: Floats
    spread: Scatter
    moments: Moments
    offsets: Floats  #: each kernel's mean, with the self terms taken out
    lines: Lines


class _Workspace(NamedTuple):
    counts: Floats  #: (classes, BINS, BLOCK) for one group
    residuals: Floats  #: (2, BINS, BLOCK) r_g, and the last group's, which is minus the others'
    projections: Floats  #: (FEATURES, BLOCK)
    linear: Floats  #: (BINS, BLOCK) the rows' self terms, over the diagonal d
    sums: Floats  #: (KERNELS, BLOCK) each kernel's T, and then its z
    balanced: Floats  #: (SINGLES, BLOCK) what takes the place of `sums` for a balanced kernel
    room: Floats  #: (BLOCK,)
    observed: Floats  #: (k, BINS) r_g for the observed labels


@jit()
def score_columns(
    columns: Floats,
    ordered: Floats,
    ranked: Bools,
    design: Design,
    bits: np.ndarray,
    rows: Floats,
    out: Scored,
) -> None:
    """Fill in `out`, but for the columns that cannot be tested.

    `ordered` holds the same columns sorted, and `ranked` is false for unordered categories.
    `bits` are the relabellings, with their `group_rows`.
    """
    n, codes = columns.shape[1], np.empty(columns.shape[1], dtype=np.int64)
    plain = len(design.labels) == n and len(design.strata) == 2
    work = _Workspace(
        np.empty((len(design.class_weights), BINS, BLOCK)),
        np.empty((2, BINS, BLOCK)),
        np.empty((FEATURES, BLOCK)),
        np.empty((BINS, BLOCK)),
        np.empty((KERNELS, BLOCK)),
        np.empty((SINGLES, BLOCK)),
        np.empty(BLOCK),
        np.zeros((len(design.weights), BINS)),
    )
    fill(work.residuals, 0.0)
    j, bins = 0, cut(ordered[0], BINS)
    while j < len(columns):
        locate(columns[j], bins, codes)
        plan, count = _plan(bins, codes, design), bins.filled
        while True:  # columns without ties have the same bin sizes, and so the same plan
            _score(bins, codes, ranked[j], plan, design, bits, rows, work, out, j)
            j += 1
            if j == len(columns):
                break
            bins = cut(ordered[j], BINS)
            if not (plain and bins.filled == count and _same(bins.sizes, plan.sizes)):
                break
            locate(columns[j], bins, codes)


@jit()
def _same(a: Floats, b: Floats) -> bool:
    different = 0
    for i in range(len(a)):
        different += a[i] != b[i]
    return different == 0


@jit()
def _plan(bins: Bins, codes: Ints, design: Design) -> _Plan:
    used, own = bins.filled + (bins.sizes[bins.filled] > 0), features(bins)
    spread = scatter(codes, bins.sizes, used, own, design)
    moments = null_moments(bins.sizes, used, own, spread, design)
    offsets = self_term_means(codes, moments.diagonal, spread.cluster_norms, design)
    to_normal = lines(bins.sizes, own, moments, design)
    for kernel in range(KERNELS):
        offsets[kernel] = moments.mean[kernel] - offsets[kernel] * (kernel >= design.balanced)
    return _Plan(bins.sizes, used, own, spread, moments, offsets, to_normal)


@jit()
def _score(
    bins: Bins,
    codes: Ints,
    ranked: bool,
    plan: _Plan,
    design: Design,
    bits: np.ndarray,
    rows: Floats,
    work: _Workspace,
    out: Scored,
    j: int,
) -> None:
    given, largest, live = handicaps(ranked, bins.filled, design.balanced > 0), 0, False
    losses, evidence = out.losses[j], out.evidence[j]
    for b in range(BINS):
        largest = b if plan.sizes[b] > plan.sizes[largest] else largest
    for kernel in range(KERNELS):
        losses[kernel] = given[kernel] if plan.moments.sd[kernel] > 0 else np.inf
        live |= losses[kernel] < np.inf
    if not live or plan.sizes[largest] >= len(codes) - 1:
        return
    members = sort_members(codes, design)
    for block in range(len(bits)):
        _kernel_sums(members, largest, plan, design, bits[block], rows[block], work)
        if block == 0 and len(design.row_weights):
            _divide_observed(design.clusters, codes, plan, design, work.sums)
        best, draws = work.room, out.draws[j]
        fill(best, -np.inf)
        for kernel in range(KERNELS):
            if losses[kernel] < np.inf:
                values = (work.balanced if kernel < design.balanced else work.sums)[kernel]
                loss = losses[kernel]
                _to_normal_scale(values, plan.offsets[kernel], plan.moments, kernel)
                for i in range(len(best)):
                    best[i] = max(best[i], values[i] - loss)
                evidence[kernel] = values[0] if block == 0 else evidence[kernel]
        first = block * BLOCK - 1  # the observed labels come before the draws
        for i in range(block == 0, min(BLOCK, len(draws) - first)):
            draws[first + i] = best[i]
        if block == 0:
            out.statistics[j] = best[0]
            found = describe(
                bins, ranked, plan.features, plan.spread.shares, work.observed, evidence, design
            )
            for field in range(out.changes.shape[1]):
                out.changes[j, field] = found[field]
            for g in range(out.effects.shape[1]):
                own, rest = own_and_rest(plan.spread.shares, work.observed, g, plan.used, design)
                out.effects[j, g] = effect(found, own, rest, plan.features[0], bins)


@jit()
def _kernel_sums(
    members: Members,
    largest: int,
    plan: _Plan,
    design: Design,
    bits: np.ndarray,
    rows: Floats,
    work: _Workspace,
) -> None:
    """Every kernel's T in one block of relabellings. The `largest` bin is found by subtraction."""
    used, groups = plan.used, len(design.weights)
    own, last, has_linear = work.residuals[0], work.residuals[1], False
    fill(work.sums, 0.0)
    fill(work.balanced, 0.0)
    for g in range(groups):
        if g < groups - 1:
            count_bins(bits[g], members, design.row_weights, largest, work.counts)
            complete_counts(work.counts, rows[g], used, largest)
            for b in range(used):
                share, start = plan.spread.shares[b], -plan.spread.expected[g, b]
                for c in range(len(work.counts)):
                    target, counts, total = own[b], work.counts[c, b], rows[g, c]
                    for i in range(BLOCK):
                        target[i] = (target[i] if c else start) + (counts[i] - share * total[i])
            for c in range(len(work.counts)):
                if design.class_weights[c, g]:
                    if not has_linear:
                        fill(work.linear[:used], 0.0)
                        has_linear = True
                    for b in range(used):
                        add_multiple(work.linear[b], -design.class_weights[c, g], work.counts[c, b])
            norms = plan.spread.cluster_norms
            subtract_cluster_terms(design.clusters, bits[g], g, norms, design, work.sums)
            if groups > 2:
                for b in range(used):
                    if g == 0:
                        fill(last[b], 0.0)
                    add_multiple(last[b], -1.0, own[b])
        residuals = own if g < groups - 1 else last
        for b in range(used):
            work.observed[g, b] = residuals[b, 0] if design.weights[g] else -own[b, 0]
        if design.weights[g]:
            add_kernel_squares(
                plan.features,
                plan.sizes,
                residuals[:used],
                design.weights[g],
                work.projections,
                work.sums,
            )
            add_balanced(work.projections, g, plan.lines, design, work.room, work.balanced)
    if has_linear:
        add_product(plan.moments.diagonal, work.linear, used, work.sums)


@jit()
def _divide_observed(
    gap: SizeGap | None, codes: Ints, plan: _Plan, design: Design, sums: Floats
) -> None:
    """Divide each kernel's observed T, less its mean, by the design effect of `gram.size_gap`."""
    if gap is None:
        return
    sizes, used, own = plan.sizes, plan.used, plan.features
    in_clusters = sums_of_squares(codes, sizes, used, own, gap.stretches, gap.clusters)
    in_cells = sums_of_squares(codes, sizes, used, own, gap.clusters, gap.cells)
    scale = 0.0  # the mean of T before the self terms go, over the variance of a cluster's mean
    for s in range(len(design.variances)):
        spare = design.strata[s + 1] - design.strata[s] - 1
        scale += design.variances[s] * spare * (len(codes) / len(design.labels)) ** 2
    for kernel in range(KERNELS):
        centred, mean = sums[kernel, 0] - plan.offsets[kernel], plan.moments.mean[kernel]
        if centred > 0 and plan.moments.sd[kernel] > 0:
            divisor = design_effect(
                gap, in_clusters[kernel], in_cells[kernel], mean / scale, centred / mean
            )
            sums[kernel, 0] = plan.offsets[kernel] + centred / divisor


@jit()
def _to_normal_scale(values: Floats, mean: float, moments: Moments, kernel: int) -> None:
    scale, skewness = 1 / moments.sd[kernel], moments.skewness[kernel]
    for i in range(len(values)):
        shifted = (values[i] - mean) * scale + skewness / 6
        # Far below the mean the quadratic has no root, and any rising function will do.
        values[i] = 2 * shifted / (1 + sqrt(max(1 + 2 / 3 * skewness * shifted, 0.01)))
