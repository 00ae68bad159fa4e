"""Dense tiles: the form for any kernel, and the fallback of the others.

With c and d from the centring,

    M[i, k] = H[i, k] − c[i] − c[k]  for i ≠ k,    M[i, i] = d[i],    wᵀMw = 2 wᵀUw,

where U is the upper triangle of M with half its diagonal. One pass over the tiles of H finds the
row sums, which give c and d. A second forms U tile by tile, and multiplies it by the weights.
B draws take n²·B operations.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from ...runtime import memory
from ...runtime.arrays import Floats, Ints, power_of_two, spans
from ...runtime.compiler import jit
from ...runtime.threads import poll
from ..query import Centring
from ..strata import StratifiedGroups
from ..units import Units
from .accuracy import ROUND_OFF
from .base import Answers, Form, Task, Zero
from .clustered import mean_tile
from .products import DrawFormula
from .projection import projected_tile
from .shape import Shape, shape_of
from .stratified import centre_matrix

_TILE_ROWS, _TILE_COLUMNS = 256, 1024
_KEPT_ORDER = 4096  # up to here the first pass keeps its tiles (71 MB) for the second
_SLACK = 2e-5  # tiles are centred in float64, so their float32 products lose little

_Tile = tuple[slice, slice, Floats]


class _FirstPass(NamedTuple):
    row_sums: Floats  #: (n,) without the diagonal
    diagonal: Floats  #: (n,)
    pairs: Floats  #: (n // 2,) H[0, 1], H[2, 3], ...
    largest: float  #: the largest absolute value off the diagonal


@dataclass(frozen=True)
class Dense(Form):
    """H, of order `n`, whose block at two slices is `unit * tile(rows, columns)`."""

    n: int
    tile: Callable[[slice, slice], Floats]
    unit: float = 1.0

    @classmethod
    def of_matrix(cls, matrix: Floats, unit: float = 1.0) -> Self:
        return cls(len(matrix), lambda rows, columns: matrix[rows, columns], unit)

    def answer(self, out: Answers, at: int) -> Iterable[Task]:
        if isinstance(groups := out.query.groups, StratifiedGroups):
            self._evaluate_stratified(groups, out, at)
        else:
            self._evaluate(out, at)
        return ()

    def of_clusters(self, units: Units) -> Form:
        return Dense(len(units), partial(mean_tile, self.tile, units.ends), self.unit)

    def block_sums(self, ends: Ints, weights: Floats) -> Floats:
        blocks, sums = np.repeat(np.arange(len(ends) - 1), np.diff(ends)), np.zeros(self.n)
        for rows in spans(self.n, 64):
            poll()
            first, last = ends[blocks[rows.start]], ends[blocks[rows.stop - 1] + 1]
            for columns in spans(last, _TILE_COLUMNS, first):
                inside = blocks[rows, None] == blocks[columns]
                sums[rows] += (self.tile(rows, columns) * inside) @ weights[columns]
        return self.unit * np.add.reduceat(sums * weights, ends[:-1])

    def projected(self, bases: Sequence[Floats]) -> Form:
        tile = projected_tile(self.tile, bases[0])
        return Dense(self.n, tile, self.unit) if tile else Zero()

    def _evaluate_stratified(self, groups: StratifiedGroups, out: Answers, at: int) -> None:
        """Centring within strata needs the whole matrix. U-centring then leaves its M alone."""
        job = f"A dense kernel on {self.n:,} rows in strata"
        memory.require(16 * self.n**2, job, "Use `compare`, or the RBF kernel on single columns.")
        matrix = np.empty((self.n, self.n))
        for rows in spans(self.n, _TILE_ROWS):
            poll()
            matrix[rows] = self.tile(rows, slice(0, self.n))
        unit = float(power_of_two(max(matrix.max(), -matrix.min())))
        matrix /= unit
        variance = centre_matrix(matrix, groups.cuts, groups.cross_weights, groups.within_weights)
        if variance > (ROUND_OFF * self.n) ** 2:
            Dense.of_matrix(matrix, self.unit * unit)._evaluate(out, at)
            norm = np.sqrt(variance / 2) * self.unit * unit / out.summary.unit[at]
            out.draws.slack[at] *= out.summary.norm[at] / norm
            out.summary.norm[at] = norm

    def _evaluate(self, out: Answers, at: int) -> None:
        kept = list(self._tiles()) if self.n <= _KEPT_ORDER else None
        seen = self._first_pass(kept or self._tiles())
        if seen.largest <= ROUND_OFF * np.abs(seen.diagonal).max():
            return
        query, unit, draws = out.query, power_of_two(seen.largest), out.draws.values[at]
        row_sums, diagonal = seen.row_sums / unit, seen.diagonal / unit
        shifts, own = _centring_terms(query.centring, row_sums, diagonal)

        weights, dtype = query.weights, np.float64 if query.precise else np.float32
        if weights:
            job = f"A dense kernel on {self.n:,} rows with {weights.size:,} resamples"
            memory.require(product_bytes(self.n, weights.size), job, "Lower n_resamples.")
        labels = query.groups.labels if query.groups else np.ones(self.n)
        sums, whole = np.zeros(3), self._room() if "fourth_power" in query.needs else None
        centred_diagonal = _centring_terms(Centring.DOUBLE, row_sums, diagonal)[1]
        squares, along = own**2, np.zeros(self.n)
        direction = (centred_diagonal - centred_diagonal.mean()) / unit
        for rows, columns, tile in kept or self._tiles():
            poll()
            upper = np.empty(tile.shape, dtype=dtype)
            sums += _centre(tile, rows.start, columns.start, 1 / unit, shifts, own, labels, upper)
            if whole is not None:
                whole[rows, columns] = upper
            if query.studentised:
                _add_row_sums(np.square(upper, dtype=float), rows.start, columns.start, squares)
            if query.needs_shape:
                _add_product(tile, rows, columns, direction, along)
            if weights:
                product = upper @ weights.tile(columns, dtype)
                _add_column_dots(product, weights.tile(rows, dtype), draws)
        draws[:] = 2 * draws - (0 if query.studentised else own.sum())
        out.draws.slack[at] = 0 if query.precise else _SLACK / query.weight_variance
        if weights and query.studentised:
            out.products.add(DrawFormula.studentising(at, own, squares))

        raw_squares, centred_squares, labelled = 2 * sums  # over both triangles
        hollow_norm, norm = np.sqrt(raw_squares), np.sqrt(centred_squares + own @ own)
        pair_scale = np.sqrt(np.mean((seen.pairs / unit) ** 2))
        if whole is not None:
            whole += whole.T
        shape = Shape(0.0, 0.0)
        if query.needs_shape:
            shape = _shape(raw_squares, row_sums, diagonal, centred_diagonal, along)
        out.summary.put(
            at,
            unit=self.unit * float(unit),
            observed=labelled if query.groups else row_sums.sum(),
            norm=norm if norm > ROUND_OFF * hollow_norm else 0,
            hollow_norm=hollow_norm,
            pair_scale=pair_scale if pair_scale > ROUND_OFF else 0,
            trace=diagonal.sum(),
            fourth_power=None if whole is None else np.sum((whole @ whole.T) ** 2),
            **shape._asdict(),
        )

    def _room(self) -> Floats:
        job = f"The effective rank of a dense kernel on {self.n:,} rows"
        memory.require(48 * self.n**2, job, "Pass a random subset of the rows.")
        return np.zeros((self.n, self.n))

    def _tiles(self) -> Iterator[_Tile]:
        """Those that cover the upper triangle."""
        for rows in spans(self.n, _TILE_ROWS):
            for columns in spans(self.n, _TILE_COLUMNS, rows.start):
                poll()
                yield rows, columns, np.require(self.tile(rows, columns), np.float64, ["C", "W"])

    def _first_pass(self, tiles: Iterable[_Tile]) -> _FirstPass:
        row_sums, diagonal, pairs = np.zeros(self.n), np.empty(self.n), np.empty(self.n // 2)
        largest = 0.0
        for rows, columns, tile in tiles:
            _add_row_sums(tile, rows.start, columns.start, row_sums)
            rest = tile
            if rows.start == columns.start:
                square, rest = tile[:, : len(tile)], tile[:, len(tile) :]
                diagonal[rows] = square.diagonal()
                pairs[rows.start // 2 : rows.stop // 2] = square.diagonal(1)[::2]
                largest = max(largest, np.abs(np.triu(square, 1)).max())
            largest = max(largest, rest.max(initial=0), -rest.min(initial=0))
        return _FirstPass(row_sums, diagonal, pairs, largest)


def product_bytes(n: int, draws: int) -> int:
    """For the weights that one tile meets, and their product. No other form needs as much."""
    return 8 * draws * (min(n, _TILE_COLUMNS) + 2 * min(n, _TILE_ROWS))


def _centring_terms(centring: Centring, row_sums: Floats, diagonal: Floats) -> tuple[Floats, ...]:
    """The vectors c and d, from the row sums of H without its diagonal."""
    n = len(diagonal)
    if centring is Centring.DOUBLE:
        means = (row_sums + diagonal) / n
        shifts = means - means.mean() / 2
        return shifts, diagonal - 2 * shifts
    if centring is Centring.U_CENTRED:
        return (row_sums - row_sums.sum() / (2 * (n - 1))) / (n - 2), np.zeros(n)
    return np.zeros(n), np.zeros(n)


def _add_product(tile: Floats, rows: slice, columns: slice, vector: Floats, out: Floats) -> None:
    """Add to `out` what a tile and its mirror image give to H @ vector."""
    out[rows] += tile @ vector[columns]
    square = len(tile) if rows.start == columns.start else 0
    out[columns.start + square : columns.stop] += vector[rows] @ tile[:, square:]


def _shape(
    hollow_square: float, row_sums: Floats, diagonal: Floats, centred: Floats, along: Floats
) -> Shape:
    """From sums of H, the `centred` diagonal g of PHP, and HPg."""
    n, rows = len(diagonal), row_sums + diagonal
    whole = hollow_square + diagonal @ diagonal
    square = whole - 2 * (rows @ rows) / n + (rows.sum() / n) ** 2
    return shape_of(centred, n * along.var(), square if square > ROUND_OFF * whole else 0.0)


@jit(reorder=True)
def _add_row_sums(tile: Floats, top: int, left: int, row_sums: Floats) -> None:
    """Add each entry above the diagonal to its row and its column. The tile is H[top:, left:]."""
    for i in range(len(tile)):
        first = max(0, top + i + 1 - left)
        row, column_sums = tile[i, first:], row_sums[left + first :]
        total = 0.0
        for k in range(len(row)):
            total += row[k]
            column_sums[k] += row[k]
        row_sums[top + i] += total


@jit(reorder=True)
def _centre(
    tile: Floats,
    top: int,
    left: int,
    scale: float,
    shifts: Floats,
    own: Floats,
    labels: Floats,
    upper: Floats,
) -> tuple[float, float, float]:
    """Write to `upper` the tile of U at (top, left). c is `shifts`, d is `own`, H is tile · scale.

    Returns three sums over its entries with i < k: of H², of M², and of ε_i M[i, k] ε_k for the
    labels ε. They share this pass because reading the tile is what takes the time.
    """
    raw_squares = squares = observed = 0.0
    for i in range(len(tile)):
        first = max(0, top + i + 1 - left)
        if first > 0:
            upper[i, :first] = 0
            upper[i, first - 1] = own[top + i] / 2
        row, out = tile[i, first:], upper[i, first:]
        column_shifts, column_labels = shifts[left + first :], labels[left + first :]
        shift, labelled = shifts[top + i], 0.0
        for k in range(len(row)):
            raw = row[k] * scale
            centred = raw - shift - column_shifts[k]
            out[k] = centred
            raw_squares += raw * raw
            squares += centred * centred
            labelled += centred * column_labels[k]
        observed += labelled * labels[top + i]
    return raw_squares, squares, observed


@jit()
def _add_column_dots(a: Floats, b: Floats, out: Floats) -> None:
    for i in range(len(a)):
        for draw in range(len(out)):
            out[draw] += a[i, draw] * b[i, draw]
