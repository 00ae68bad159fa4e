"""Missing values: where they are, and what `nan_policy` does about them."""

from collections import Counter
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from ..runtime.arrays import Bools, Floats, Ints, spans
from ..runtime.errors import InputError, listing, warn
from .table import Table

NAN_POLICIES = ("raise", "omit")


class Gaps:
    """The missing cells of `values`, which are the columns `used` of a table.

    `counts` has an entry for each column, and `empty` marks those with no value at all. Infinity
    is an error.
    """

    def __init__(self, table: Table, values: Any, used: Ints) -> None:
        self._table, self._values, self._used = table, values, used
        self.counts = np.zeros(len(used), dtype=np.intp)
        for rows, columns, entries in _non_finite(values):
            if (infinite := np.isinf(entries)).any():
                first = infinite.argmax()
                raise InputError(f"{self._where(columns[first])} is infinite in row {rows[first]}")
            self.counts += np.bincount(columns, minlength=len(used))
        self.empty: Bools = self.counts == max(1, table.rows)

    def complete_rows(self, nan_policy: str, ignored: Bools, way_out: str = "") -> Bools:
        """Rows with nothing missing outside the `ignored` columns. "raise" allows no others."""
        complete = np.ones(self._table.rows, dtype=bool)
        for rows, columns, _ in _non_finite(self._values) if self.counts[~ignored].any() else ():
            rows, columns = rows[~ignored[columns]], columns[~ignored[columns]]
            if len(rows) and nan_policy == "raise":
                raise InputError(
                    f"{self._where(columns[0])} has a missing value (NaN) in row {rows[0]}. "
                    f'Pass nan_policy="omit" to drop incomplete rows{way_out and ". " + way_out}'
                )
            complete[rows] = False
        return complete

    def costs(self, ignored: Bools) -> Counter[Hashable]:
        """How many values each column lacks, by name."""
        gappy = np.flatnonzero(self.counts * ~ignored)
        return Counter({self._table.names[self._used[k]]: int(self.counts[k]) for k in gappy})

    def report_empty(self) -> None:
        if self.empty.any():
            names = listing(self._table.names[j] for j in self._used[self.empty].tolist())
            warn(f"untestable, since {self._table.argument} has no values there: {names}")

    def _where(self, k: int) -> str:
        return f"column {self._table.names[self._used[k]]!r} of {self._table.argument}"


def _non_finite(values: Any) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Batches of (rows, columns, entries) that are NaN or infinite."""
    if values.dtype.kind != "f":
        return
    if not isinstance(values, np.ndarray):
        places = np.flatnonzero(~np.isfinite(values.data))
        columns = np.searchsorted(values.indptr, places, side="right") - 1
        yield values.indices[places], columns, values.data[places]
        return
    for part in spans(len(values), max(1, 2**22 // max(1, values.shape[1]))):
        if not (finite := np.isfinite(values[part])).all():
            rows, columns = np.nonzero(~finite)
            yield rows + part.start, columns, values[part][rows, columns]


def usable_part(values: Any, rows: Bools, blanked: Bools) -> Any:
    """These rows, with the `blanked` columns set to zero. No test finds a constant testable."""
    values = values if rows.all() else values[np.flatnonzero(rows), :]
    if not blanked.any():
        return values
    if isinstance(values, np.ndarray):
        return np.where(blanked, 0, values)
    values = values.copy()
    values.data[np.repeat(blanked, np.diff(values.indptr))] = 0
    return values


def report_omitted(omitted: int, total: int, costs: Counter[Hashable], way_out: str = "") -> None:
    if omitted:
        worst = ", ".join(f"{name!r} ({count:,})" for name, count in costs.most_common(3))
        warn(
            f'nan_policy="omit" dropped {omitted} of {total} rows because of missing values. Most '
            f"are in {worst}, of {len(costs):,} column(s) with gaps. "
            + (way_out or "Leaving such columns out keeps their rows")
        )
