"""Step-down adjusted p-values (Westfall and Young; Romano and Wolf) from streamed draws.

Order the coordinates by their statistic t. Step-down compares each t_j with the maximum of a
draw over the coordinates at or below it. That running maximum changes at only a few *records*
per draw, about log p of them, and the records of a union are among the records of its parts.
So chunks may arrive in any order, once each, and no p×B table is kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor

import numpy as np

from ..runtime.arrays import Floats, Ints
from ..runtime.compiler import jit

#: Draws within this of a statistic, relative to max(1, |statistic|), are ties, and ties count.
TIE = 1e-8


@dataclass(frozen=True)
class Records:
    """In draw `draws[e]`, coordinate `coordinates[e]` has the value `values[e]`."""

    draws: Ints
    coordinates: Ints
    values: Floats

    def __len__(self) -> int:
        return len(self.values)

    @classmethod
    def joined(cls, parts: Sequence["Records"]) -> "Records":
        return cls(
            np.concatenate([part.draws for part in parts]),
            np.concatenate([part.coordinates for part in parts]),
            np.concatenate([part.values for part in parts]),
        )


def chunk_records(statistics: Floats, table: Floats, factors: Floats, two_sided: bool) -> Records:
    """Records of the (p, B) draws `table * factors[:, None]`. NaN statistics are left out."""
    order = np.argsort(statistics, kind="stable")[: np.count_nonzero(~np.isnan(statistics))]
    return Records(*_scan(table, factors, order, two_sided))


def ordered_records(table: Floats, sign: int) -> Records:
    """Records of `sign` times the (B, p) draws, whose coordinates rise in their statistic."""
    draws, coordinates = np.divmod(_scan_rows(table, sign), max(1, table.shape[1]))
    return Records(draws, coordinates, sign * table[draws, coordinates])


def merge(parts: Sequence[Records], statistics: Floats, size: int) -> Records:
    """The records among those of all parts, each draw's in rising order of the statistic."""
    whole = parts[0] if len(parts) == 1 else Records.joined(parts)
    order = np.argsort(statistics[whole.coordinates], kind="stable")
    kept = _prune(order, whole.draws, whole.values, size)
    return Records(whole.draws[kept], whole.coordinates[kept], whole.values[kept])


class StepDown:
    """Reads merged records. `statistics` are NaN where a coordinate is untestable."""

    def __init__(self, records: Records, statistics: Floats, size: int) -> None:
        self.records, self._size, self._count = records, size, len(statistics)
        self._order = np.argsort(statistics)[: np.count_nonzero(~np.isnan(statistics))]
        self._sorted = statistics[self._order]
        # Record e is its draw's running maximum for the sorted places first[e] <= j < stop[e].
        self._first = np.searchsorted(self._sorted, statistics)[records.coordinates]
        self._is_last, self._stop = np.ones(len(records), dtype=bool), np.empty_like(self._first)
        self._is_last[:-1], self._stop[:-1] = (
            records.draws[1:] != records.draws[:-1],
            self._first[1:],
        )
        self._stop[self._is_last] = len(self._sorted)
        self._tied = self._reach(TIE)

    def adjusted_pvalues(self) -> Floats:
        adjusted = np.ones(self._count)
        counts = _from_the_top(self._exceedances(self._tied))
        adjusted[self._order] = (1 + counts) / (1 + self._size)
        return adjusted

    def maxima(self) -> Floats:
        """Each draw's maximum. A tie with a statistic is made exact, so that it shows as one."""
        if not len(self._sorted):
            return np.full(self._size, np.nan)
        values = self.records.values[self._is_last]
        nearest = self._sorted[np.maximum(self._tied[self._is_last] - 1, 0)]
        return np.where(np.abs(values - nearest) <= margin(values, TIE), nearest, values)

    def leaders(self) -> Ints:
        """The coordinate at which each draw has its maximum."""
        return self.records.coordinates[self._is_last]

    def doubtful(self, slack: Floats) -> Ints:
        """Records whose error, at most `slack` of their coordinate, could change a p-value."""
        own = slack[self.records.coordinates]
        surely, possibly = self._reach(TIE - own), self._reach(TIE + own)
        open_places = self._exceedances(possibly) > _from_the_top(self._exceedances(surely))
        seen = np.concatenate([[0], np.cumsum(open_places)])
        return np.flatnonzero(seen[possibly] > seen[surely])

    def _reach(self, tolerance: float | Floats) -> Ints:
        """The end of the places whose statistic each record reaches."""
        values = self.records.values
        return _advance(self._sorted, values + margin(values, tolerance), self._first, self._stop)

    def _exceedances(self, reach: Ints) -> Ints:
        places = len(self._sorted) + 1
        steps = np.bincount(self._first, minlength=places) - np.bincount(reach, minlength=places)
        return np.cumsum(steps)[:-1]


def critical_value(maxima: Floats, alpha: float) -> float:
    """The order statistic c for which `statistic > c` just when `pvalue <= alpha`."""
    size = len(maxima)
    allowed = floor(alpha * (size + 1)) + 1
    while allowed / (size + 1) > alpha:  # the same division as the p-value's
        allowed -= 1
    if allowed == 0 or np.isnan(maxima[0]):
        return np.inf
    return float(np.partition(maxima, size - allowed)[size - allowed])


def margin(values: Floats, tolerance: float | Floats) -> Floats:
    """The `tolerance` at each value: relative above 1, and absolute below."""
    return tolerance * np.maximum(1, np.abs(values))


def _from_the_top(counts: Ints) -> Ints:
    return np.maximum.accumulate(counts[::-1])[::-1]


@jit()
def _advance(ordered: Floats, values: Floats, first: Ints, stop: Ints) -> Ints:
    """Where each value falls in its own stretch of `ordered`. Most are past its end."""
    ends = stop.copy()
    for e in range(len(values)):
        low = first[e]
        if low < ends[e] and values[e] < ordered[ends[e] - 1]:
            while low < ends[e]:
                middle = (low + ends[e]) // 2
                if ordered[middle] <= values[e]:
                    low = middle + 1
                else:
                    ends[e] = middle
    return ends


@jit()
def _scan(
    table: Floats, factors: Floats, order: Ints, two_sided: bool
) -> tuple[Ints, Ints, Floats]:
    size = table.shape[1]
    room = size * len(order)  # never touched, and so never resident, beyond what is found
    places, values = np.empty(room + 1, dtype=np.int64), np.empty(room + 1)
    best, row, found = np.full(size, -np.inf), np.empty(size), 0
    for j in order:
        for draw in range(size):
            value = table[j, draw] * factors[j]
            row[draw] = abs(value) if two_sided else value
        for start in range(0, size, 64):
            part, bar, beaten = row[start : start + 64], best[start : start + 64], 0
            for k in range(len(part)):
                beaten += part[k] > bar[k]
            for k in range(len(part) if beaten else 0):
                if part[k] > bar[k]:
                    bar[k] = values[found] = part[k]
                    places[found] = j * size + start + k
                    found += 1
    draws, coordinates = np.empty(found, dtype=np.int64), np.empty(found, dtype=np.int64)
    for e in range(found):
        coordinates[e], draws[e] = divmod(places[e], size)
    return draws, coordinates, values[:found].copy()


@jit()
def _scan_rows(table: Floats, sign: int) -> Ints:
    """The records' places in the flattened table. A negative sign reverses the order too."""
    size, count = table.shape
    places, found = np.empty(size * count, dtype=np.int64), 0
    for draw in range(size):
        best, row = -np.inf, table[draw]
        for k in range(count):
            j = k if sign > 0 else count - 1 - k
            if sign * row[np.uint64(j)] > best:
                best, places[found] = sign * row[j], draw * count + j
                found += 1
    return places[:found].copy()


@jit()
def _prune(order: Ints, draws: Ints, values: Floats, size: int) -> Ints:
    """The entries that are records when taken in `order`, grouped by draw."""
    best, starts = np.full(size, -np.inf), np.zeros(size + 1, dtype=np.int64)
    kept, found = np.empty(len(order), dtype=np.int64), 0
    for e in order:
        if values[e] > best[draws[e]]:
            best[draws[e]], kept[found] = values[e], e
            starts[draws[e] + 1] += 1
            found += 1
    for draw in range(size):
        starts[draw + 1] += starts[draw]
    grouped = np.empty(found, dtype=np.int64)
    for e in kept[:found]:
        grouped[starts[draws[e]]] = e
        starts[draws[e]] += 1
    return grouped
