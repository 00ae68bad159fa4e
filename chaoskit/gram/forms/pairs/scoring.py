"""From pairs of columns to their p-values, and to the kernels that show their relations.

A pair has up to four tables. One has the two columns' values, on the rows that have both. The
others put a column's blanks, as a column of yes and no, in the place of its values. Each kernel of
each table gets a fixed share of the level. The pair's p-value is the least level at which one of
them rejects, with Šidák's allowance for its share.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from ....runtime.arrays import Bools, Floats, Ints, spans
from ...units import Units
from ..bins.cutting import BINS
from ..bins.table_tails import LEAST_CHANCE, Tables, table_tails
from .sides import LINEAR, SQUARE, STARTS, Sides, rank_correlations, sides_of
from .sums import ADDED_ROWS, KERNELS, Layout, Sums, pair_sums, residual_tables

_KERNEL_SHARES = np.array([0.6, 0.06, 0.06, 0.12, 0.065, 0.065, 0.03])
#: Of the values; the first column's blanks; the second's; and those of both.
_TABLE_SHARES = np.array([0.85, 0.05, 0.05, 0.05])
_REFINED_BELOW = 0.1  # a larger p-value is left as χ² gives it
_NEARLY = 0.8  # a plainer kernel is named if its evidence is this share of the strongest one's
_BATCH, _SLICES, _CLEARLY = 512, 6, 3.0


class Relation(NamedTuple):
    """What a table shows. Each field has an entry for each table."""

    pvalue: Floats  #: with the allowance for all the pair's tables. NaN if it cannot be tested.
    table: Floats  #: its place in `_TABLE_SHARES`
    kernel: Floats
    strength: Floats  #: as in `Sums`
    first: Floats  #: of unordered categories, the one that stands out
    second: Floats
    curved: Floats  #: for a square on one side: 1 if it looks like a curve, and 0 if like a spread


def score_pairs(
    columns: Floats, ranked: Bools, pairs: Ints, units: Units
) -> tuple[Floats, Floats, Floats]:
    """Each pair's `Relation` of its values and that of its blanks, as rows; and its correlation."""
    gappy = np.flatnonzero((blank := np.isnan(columns)).any(axis=1))
    twins = np.full(len(columns), -1)
    twins[gappy] = len(columns) + np.arange(len(gappy))
    sides = sides_of(np.vstack([columns, blank[gappy]]), np.r_[ranked, gappy >= 0], units)
    choices = np.stack([pairs, twins[pairs]])
    every = np.stack([np.c_[choices[t % 2, :, 0], choices[t // 2, :, 1]] for t in range(4)])
    table, owner = np.nonzero((every >= 0).all(axis=2))
    found = np.full((4, len(pairs), len(Relation._fields)), np.nan)
    found[table, owner] = np.column_stack(
        _relations(sides, every[table, owner], table, owner, units)
    )
    clearest = 1 + np.nan_to_num(found[1:, :, 0], nan=2).argmin(axis=0)
    return found[0], found[clearest, np.arange(len(pairs))], rank_correlations(sides.ranks, pairs)


def _relations(sides: Sides, pairs: Ints, table: Ints, owner: Ints, units: Units) -> Relation:
    layout, sums = Layout(units.ends, units.strata), Sums(*np.zeros((5, len(pairs), len(KERNELS))))
    pair_sums(sides, pairs, layout, sums)
    live = sums.dof > 0
    shares, testable = live * _KERNEL_SHARES, live.any(axis=1)
    with np.errstate(invalid="ignore"):
        weights = _TABLE_SHARES[table] * testable
        shares *= (weights / np.bincount(owner, weights)[owner] / shares.sum(axis=1))[:, None]
    chances = np.maximum(np.where(live, special.chdtrc(sums.dof, sums.squares), 1), LEAST_CHANCE)
    pvalues, least = _allowed(chances, shares), np.full(len(pairs), _REFINED_BELOW)
    for kernel in range(len(KERNELS)):  # χ² seldom errs on the high side, so many can be skipped
        at = np.flatnonzero(pvalues[:, kernel] < least)
        refined = _refined(sides, pairs[at], layout, kernel, sums.inflation[at, kernel])
        # A tail that is lighter than χ² for shuffled rows need not be so for clusters or strata.
        chances[at, kernel] = refined if units.plain else np.maximum(refined, chances[at, kernel])
        pvalues[at, kernel] = _allowed(chances[at, kernel], shares[at, kernel])
        least = np.minimum(least, pvalues[:, kernel])

    rows, evidence = np.arange(len(pairs)), -special.ndtri(chances / 2)
    beyond = chances.min(axis=1) <= LEAST_CHANCE
    evidence[beyond] = np.abs(sums.strength[beyond])
    evidence[:, -1] *= _NEARLY  # it sees every sharp curve well, and says least about it
    named = (live & (evidence >= _NEARLY * evidence.max(axis=1)[:, None])).argmax(axis=1)
    curved = named == KERNELS.index(
        (SQUARE, LINEAR)
    )  # if in doubt, the second column is the outcome
    for kernel in (KERNELS.index((SQUARE, LINEAR)), KERNELS.index((LINEAR, SQUARE))):
        at = np.flatnonzero((named == kernel) & (least < _REFINED_BELOW))
        turned = pairs[at] if KERNELS[kernel][0] == SQUARE else pairs[at, ::-1].copy()
        for part in spans(len(at), _BATCH):
            gain = _curve_over_spread(sides, turned[part], layout)
            curved[at[part]] = np.where(np.abs(gain) > _CLEARLY, gain > 0, curved[at[part]])
    first, second = np.divmod(sums.cell[rows, named], BINS)
    pvalue = np.where(testable, pvalues.min(axis=1), np.nan)
    return Relation(pvalue, table, named, sums.strength[rows, named], first, second, curved)


def _allowed(chances: Floats, shares: Floats) -> Floats:
    """1 − (1 − p)^(1/share), or 1 without a share."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(shares > 0, -np.expm1(np.log1p(-chances) / shares), 1.0)


def _tables(sides: Sides, pairs: Ints, layout: Layout) -> Tables:
    height, width = sides.filled[pairs].max(axis=0)
    residuals = np.zeros((len(pairs), height, width))
    down, across = residual_tables(sides, pairs, layout, residuals)
    return Tables(residuals, down[:, :height].copy(), across[:, :width].copy())


def _refined(sides: Sides, pairs: Ints, layout: Layout, kernel: int, inflation: Floats) -> Floats:
    """The kernel's chance in each table, by the saddlepoint."""
    out, types = np.empty(len(pairs)), sides.ranked[pairs] @ [1, 2]
    for same in (np.flatnonzero(types == own) for own in range(4)):
        for at in (same[part] for part in spans(len(same), _BATCH)):
            tables = _tables(sides, pairs[at], layout)
            tables.residuals[:] /= np.sqrt(inflation[at])[:, None, None]
            out[at] = table_tails(tables, *_features(sides, pairs[at], KERNELS[kernel], tables))
    return out


def _features(
    sides: Sides, pairs: Ints, blocks: tuple[int, int], tables: Tables
) -> Iterator[Floats | None]:
    """Of each side, as `table_tails` takes them. All the pairs have the same types of column."""
    for columns, block, sizes in zip(pairs.T, blocks, tables[1:], strict=True):
        if sides.ranked[columns[0]]:
            yield sides.features[columns, STARTS[block] : STARTS[block + 1], : sizes.shape[1]]
        elif sides.ranked[pairs[0]].any():
            yield None
        else:
            added = ADDED_ROWS * np.sqrt(sizes.sum(axis=1, keepdims=True))
            yield np.eye(sizes.shape[1]) / np.sqrt(sizes + added)[:, None]


def _curve_over_spread(sides: Sides, pairs: Ints, layout: Layout) -> Floats:
    """A log likelihood ratio for pairs (v, u) in which u goes with the square of v.

    Ranks cannot tell "u follows a curve in v" from "v spreads out as u rises". So both are fitted
    to the bins' medians, with normal errors: u on v², and a variance of v for each slice of u.
    """
    tables = _tables(sides, pairs, layout)
    counts, n = np.maximum(tables.counts(), 0), tables.down.sum(axis=1)
    v = sides.medians[pairs[:, 0], : counts.shape[1]]
    u = sides.medians[pairs[:, 1], : counts.shape[2]]
    square = sides.features[pairs[:, 0], STARTS[SQUARE], : counts.shape[1]]

    def scatter(values: Floats, sizes: Floats) -> Floats:
        centred = values - np.sum(values * sizes, -1, keepdims=True) / sizes.sum(-1, keepdims=True)
        return np.sum(sizes * centred**2, axis=-1)

    with np.errstate(all="ignore"):
        product = np.einsum("tg,tgj,tj->t", square, tables.residuals, u)
        share = product**2 / scatter(square, tables.down) / scatter(u, tables.across)
        slices = ((tables.across.cumsum(axis=1) - tables.across / 2) / n[:, None] * _SLICES) // 1
        sliced = (slices[:, None] == np.arange(_SLICES)[:, None]) @ counts.swapaxes(1, 2)
        rows, within = sliced.sum(axis=2), scatter(v[:, None], sliced)
        pooled = np.nansum(within, axis=1, keepdims=True) / n[:, None]
        spread = np.nansum(rows * np.log(pooled / np.fmax(within / rows, pooled / 100)), axis=1)
        gain = (-n * np.log(1 - np.minimum(share, 0.999)) - spread + _SLICES - 2) / 2
    return np.where(np.count_nonzero(tables.across, axis=1) > 2, np.nan_to_num(gain), -np.inf)
