"""Dense tiles: the form for any kernel, and the fallback of the others. n²·B operations."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...runtime import memory
from ...runtime.arrays import Floats, power_of_two, spans
from ...runtime.compiler import jit
from ...runtime.threads import poll
from ..summary import ROUND_OFF, Answers, Centring, Request

_TILE_ROWS, _TILE_COLUMNS = 256, 1024
_KEPT_ORDER = 4096  # up to here the first pass keeps its tiles (71 MB) for the second
_SLACK = 2e-5  # tiles are centred in float64, so their float32 products lose little

_Tile = tuple[slice, slice, Floats]


@dataclass(frozen=True)
class Dense:
    """`unit * tile(rows, columns)` is that block of H. Only the upper triangle is asked for."""

    n: int
    tile: Callable[[slice, slice], Floats]
    unit: float = 1.0

    def answer(self, request: Request, answers: Answers, at: int) -> None:
        """One pass finds the row sums. A second centres each tile and multiplies it."""
        kept = list(self._tiles()) if self.n <= _KEPT_ORDER else None
        row_sums, diagonal, pairs, largest = self._survey(kept or self._tiles())
        if largest <= ROUND_OFF * np.abs(diagonal).max():
            return
        unit = power_of_two(largest)
        row_sums, diagonal, pairs = row_sums / unit, diagonal / unit, pairs / unit
        shifts, own = _centring_terms(request.centring, row_sums, diagonal)

        weights, dtype = request.weights, np.float64 if request.precise else np.float32
        labels = np.ones(self.n) if request.labels is None else request.labels
        sums, whole = np.zeros(3), self._room() if request.fourth_power else None
        for rows, columns, tile in kept or self._tiles():
            poll()
            upper = np.empty(tile.shape, dtype=dtype)
            sums += _centre(tile, rows.start, columns.start, 1 / unit, shifts, own, labels, upper)
            if whole is not None:
                whole[rows, columns] = upper
            if weights:
                product = upper @ weights.tile(columns, dtype)
                _add_column_dots(product, weights.tile(rows, dtype), answers.quadratics[at])

        hollow_norm, norm = np.sqrt(2 * sums[0]), np.sqrt(2 * sums[1] + own @ own)
        pair_scale = np.sqrt(np.mean(pairs**2))
        answers.quadratics[at] = 2 * answers.quadratics[at] - own.sum()
        answers.unit[at] = self.unit * float(unit)
        answers.observed[at] = row_sums.sum() if request.labels is None else 2 * sums[2]
        answers.hollow_norm[at] = hollow_norm
        answers.norm[at] = norm if norm > ROUND_OFF * hollow_norm else 0
        answers.pair_scale[at] = pair_scale if pair_scale > ROUND_OFF else 0
        answers.slack[at] = 0 if request.precise else _SLACK / request.balance

        if whole is not None:
            whole += whole.T
            answers.fourth_power[at] = np.sum((whole @ whole.T) ** 2)

    def _room(self) -> Floats:
        job = f"The effective rank of a dense kernel on {self.n:,} rows"
        memory.require(48 * self.n**2, job, "Pass a random subset of the rows.")
        return np.zeros((self.n, self.n))

    def _tiles(self) -> Iterator[_Tile]:
        for rows in spans(self.n, _TILE_ROWS):
            for columns in spans(self.n, _TILE_COLUMNS, rows.start):
                poll()
                yield rows, columns, np.require(self.tile(rows, columns), np.float64, ["C", "W"])

    def _survey(self, tiles: Iterable[_Tile]) -> tuple[Floats, Floats, Floats, float]:
        """Off-diagonal row sums, the diagonal, the disjoint pairs, the largest other entry."""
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
        return row_sums, diagonal, pairs, largest


def _centring_terms(centring: Centring, row_sums: Floats, diagonal: Floats) -> tuple[Floats, ...]:
    """c and d such that M[i,k] = H[i,k] − c[i] − c[k] off the diagonal, and M[i,i] = d[i]."""
    n = len(diagonal)
    if centring is Centring.DOUBLE:
        means = (row_sums + diagonal) / n
        shifts = means - means.mean() / 2
        return shifts, diagonal - 2 * shifts
    if centring is Centring.UNBIASED:
        return (row_sums - row_sums.sum() / (2 * (n - 1))) / (n - 2), np.zeros(n)
    return np.zeros(n), np.zeros(n)


@jit(reorder=True)
def _add_row_sums(tile: Floats, top: int, left: int, row_sums: Floats) -> None:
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
    """Write M's upper triangle, with half its diagonal. Return Σ H², Σ M² and Σ l_i M l_k."""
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
