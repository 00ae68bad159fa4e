"""The edges of a covariance test whose null draws shuffle every column separately."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

from ...runtime import memory, settings
from ...runtime.arrays import Floats, Ints, power_of_two, spans
from ...runtime.compiler import jit
from ...runtime.threads import poll, thread_each
from ...runtime.vectors import LANES
from ..columns import as_rows
from ..forms.edge_sums import (
    TILE,
    EdgeSums,
    all_edge_sums,
    edge_sums,
    self_normalised,
    tile_statistics,
)
from ..rounding import join_rounded
from ..units import Units
from ..weights.shuffles import shuffle_around_gaps, shuffle_column

#: Bound on |error| / max(1, |T|) of a draw that was summed in float32.
SLACK = 1e-4


@dataclass(frozen=True)
class ShuffledEdges:
    """`columns`, of shape (d, n), are centred within strata and divided by their `scales`.

    NaN marks a missing value, and `gappy` says whether there is any. `edges` has shape (p, 2).
    """

    columns: Floats
    scales: Floats
    edges: Ints
    units: Units
    gappy: bool

    @classmethod
    def of(cls, table: Any, edges: Ints, units: Units) -> Self:
        """`table` has its rows in the units' order."""
        rows, width = table.shape
        need = rows * (8 * width + 4 * (width + LANES) * settings.thread_count())
        job = f"Shuffling {width:,} columns of {rows:,} rows"
        memory.require(need, job, 'Test fewer columns, or use method="signflip".')
        columns, scales = as_rows(table), np.empty(width)
        for part in spans(width, max(1, 2**20 // rows)):
            scales[part] = _centre(columns[part], units.stratum_ends)
        return cls(columns, scales, edges, units, bool(np.isnan(columns.min())))

    def __len__(self) -> int:
        return len(self.edges)

    def subset(self, index: Ints) -> Self:
        """These edges alone, with only the columns that they join."""
        used, edges = np.unique(self.edges[index], return_inverse=True)
        columns, scales = self.columns[used], self.scales[used]
        return type(self)(columns, scales, edges.reshape(-1, 2), self.units, self.gappy)

    def observed(self) -> EdgeSums:
        """An array for each sum, with an entry for each edge."""
        out, ends = np.empty((len(self), len(EdgeSums._fields))), self.units.ends
        thread_each(
            lambda part: all_edge_sums(self.columns, self.edges[part], ends, self.gappy, out[part]),
            list(spans(len(self), max(1, 2**23 // self.units.rows))),
        )
        return EdgeSums(*out.T)

    def in_value_order(self) -> Self:
        """With each column sorted within strata, so that one seed gives the same draws whatever
        the order of the rows. The rows of clusters, and gaps, have to stay where they are."""
        if self.gappy or self.units.clustered or len(self.units.strata) > 1000:
            return self
        columns, cuts = self.columns.copy(), self.units.strata
        for first, last in pairwise(cuts.tolist()):
            columns[:, first:last].sort(axis=1)
        return type(self)(columns, self.scales, self.edges, self.units, self.gappy)

    def draws(self, seed: int, draws: slice) -> Floats:
        """T of every edge in these draws, as (draws, p), within SLACK."""
        units, out = self.units, np.empty((draws.stop - draws.start, len(self)))
        poll()
        if self.gappy:
            _exact_draws(self.columns, self.edges, units.ends, units.strata, seed, draws.start, out)
        else:
            layout = (*self._tiling, units.ends, units.strata)
            _tiled_draws(self.columns, *layout, seed, draws.start, out)
        return out

    def exact_draws(self, seed: int, draws: Ints, edges: Ints) -> Floats:
        """T of edge `edges[k]` in draw `draws[k]`, in float64."""
        out, units = np.empty(len(draws)), self.units
        for part in spans(len(draws), max(1, 2**22 // units.rows)):
            poll()
            pairs = self.edges[edges[part]]
            _single_draws(
                self.columns, pairs, units.ends, units.strata, seed, draws[part], out[part]
            )
        return out

    @cached_property
    def _tiling(self) -> tuple[Ints, Ints]:
        """The tiles that hold an edge, and each edge's place among their entries."""
        low, high, width = self.edges.min(axis=1), self.edges.max(axis=1), len(self.columns)
        keys, places = np.unique(high // LANES * width + low - low % TILE, return_inverse=True)
        tiles = np.column_stack([keys % width, keys // width])
        return tiles, (places * TILE + low % TILE) * LANES + high % LANES


def _centre(columns: Floats, cuts: Ints) -> Floats:
    """Centre between the `cuts` and rescale, in place. Returns the scales.

    A column whose values are all, or all but one, equal becomes zero, and so untestable.
    """
    join_rounded(columns)
    known = ~np.isnan(columns)
    ordered, last = np.sort(columns, axis=1), np.maximum(known.sum(axis=1) - 1, 1)
    ends = np.take_along_axis(ordered, np.column_stack([last - 1, last]), axis=1)
    flat = ~(ordered[:, 0] < ends[:, 0]) | ~(ordered[:, 1] < ends[:, 1])
    columns[flat] = np.where(known[flat] | ~known[flat].any(axis=1, keepdims=True), 0, np.nan)
    sizes, lengths = power_of_two(np.fmax.reduce(np.abs(columns), axis=1)), np.diff(cuts)
    columns /= sizes[:, None]
    # First less one of the stratum's own values, which is exact where leading digits are shared.
    columns -= np.repeat(np.fmin.reduceat(columns, cuts[:-1], axis=1), lengths, axis=1)
    counts = np.maximum(np.add.reduceat(known, cuts[:-1], axis=1, dtype=np.intp), 1)
    means = np.add.reduceat(np.nan_to_num(columns), cuts[:-1], axis=1) / counts
    columns -= np.repeat(means, lengths, axis=1)
    spreads = power_of_two(np.fmax.reduce(np.abs(columns), axis=1))
    columns /= spreads[:, None]
    return sizes * spreads


@jit()
def _tiled_draws(
    columns: Floats,
    tiles: Ints,
    places: Ints,
    ends: Ints,
    strata: Ints,
    seed: int,
    first: int,
    out: Floats,
) -> None:
    width, n = columns.shape
    panels = np.zeros((-(-width // LANES), n, LANES), dtype=np.float32)
    values = np.empty((len(tiles), TILE, LANES), dtype=np.float32)
    shuffled, room, flat = np.empty(n), np.empty(len(ends) - 1, dtype=np.int64), values.ravel()
    for b in range(len(out)):
        for j in range(width):
            shuffle_column(columns[j], ends, strata, (seed, first + b, j), room, shuffled)
            panel, lane = panels[j // LANES], np.uint64(j % LANES)
            for i in range(n):
                panel[i, lane] = shuffled[i]
        tile_statistics(panels, tiles, ends, values)
        for e in range(len(places)):
            out[b, e] = flat[np.uint64(places[e])]


@jit()
def _exact_draws(
    columns: Floats, edges: Ints, ends: Ints, strata: Ints, seed: int, first: int, out: Floats
) -> None:
    shuffled, room = np.empty_like(columns), np.empty(len(ends) - 1, dtype=np.int64)
    for b in range(len(out)):
        for j in range(len(columns)):
            if len(room) == columns.shape[1]:
                shuffle_around_gaps(columns[j], strata, (seed, first + b, j), shuffled[j])
            else:
                shuffle_column(columns[j], ends, strata, (seed, first + b, j), room, shuffled[j])
        for e in range(len(edges)):
            sums = edge_sums(shuffled[edges[e, 0]], shuffled[edges[e, 1]], ends, True)
            out[b, e] = self_normalised(sums.products, sums.squares)


@jit()
def _single_draws(
    columns: Floats, edges: Ints, ends: Ints, strata: Ints, seed: int, draws: Ints, out: Floats
) -> None:
    pair, room = np.empty((2, columns.shape[1])), np.empty(len(ends) - 1, dtype=np.int64)
    for k in range(len(out)):
        for side in range(2):
            j = edges[k, side]
            shuffle_column(columns[j], ends, strata, (seed, draws[k], j), room, pair[side])
        sums = edge_sums(pair[0], pair[1], ends, False)
        out[k] = self_normalised(sums.products, sums.squares)
