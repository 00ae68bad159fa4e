"""Users' data of any type, as named numeric columns. The input is never modified."""

import sys
from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from ..gram.columns import restrict
from ..runtime.arrays import Bools, Floats, Ints, spans
from ..runtime.errors import InputError, listing, warn

NAN_POLICIES = ("raise", "omit")


def _is(data: Any, module: str, *classes: str) -> bool:
    """isinstance, without importing a library that the user has not."""
    library = sys.modules.get(module)
    return library is not None and isinstance(data, tuple(getattr(library, c) for c in classes))


class Table:
    """Rows are observations. `argument` is the name that messages give the data."""

    def __init__(self, data: Any, argument: str) -> None:
        self.argument = argument
        if _is(data, "pandas", "Series") or _is(data, "polars", "Series"):
            data = data.to_frame() if data.name not in (None, "") else data.to_numpy()
        self.labelled = _is(data, "pandas", "DataFrame") or _is(data, "polars", "DataFrame")
        self._data = data if self.labelled else self._matrix(data)
        self.rows, width = self._data.shape
        self.names: Sequence[Hashable] = list(data.columns) if self.labelled else range(width)
        if width == 0:
            raise InputError(f"{argument} has no columns")
        if self.labelled and len(self._positions) < width:
            repeated = [name for name, times in Counter(self.names).items() if times > 1]
            raise InputError(f"{argument} has more than one column named {listing(repeated)}")

    def _matrix(self, data: Any) -> Any:
        if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(data):
            matrix = data.reshape((-1, 1)) if data.ndim == 1 else data
            return sparse.csc_array(matrix, copy=True)  # reading it may sort its indices
        if isinstance(data, np.ma.MaskedArray):
            data = np.where(np.ma.getmaskarray(data), np.nan, data.data)
        try:
            matrix = np.asarray(data)
        except ValueError as error:
            raise InputError(f"the rows of {self.argument} differ in length") from error
        if matrix.dtype.kind in "US":  # keep the numbers of a mixed list, to find the text
            matrix = np.asarray(data, dtype=object)
        if matrix.ndim not in (1, 2):
            raise InputError(
                f"{self.argument} must be a table whose rows are observations; got "
                f"{type(data).__name__} with {matrix.ndim} dimensions"
            )
        return matrix[:, None] if matrix.ndim == 1 else matrix

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return {name: j for j, name in enumerate(self.names)}

    @cached_property
    def _has_integer_names(self) -> bool:
        return self.labelled and any(isinstance(name, Integral) for name in self.names)

    def has_positions(self, columns: np.ndarray) -> bool:
        """Whether every entry is already a column's position."""
        whole = columns.dtype.kind in "iu" and not self._has_integer_names
        return whole and bool(((columns >= 0) & (columns < len(self.names))).all())

    def position(self, column: Any, asked_by: str) -> int:
        """Where a column is. An integer is a position, unless the frame's names are integers."""
        if isinstance(column, Hashable) and not isinstance(column, bool | np.bool_):
            if self.labelled and column in self._positions:
                return self._positions[column]
            if isinstance(column, Integral) and not self._has_integer_names:
                width = len(self.names)
                if -width <= int(column) < width:
                    return int(column) % width
        raise InputError(
            f"{asked_by} refers to column {column!r}, which {self.argument} does not have. "
            f"Its columns are {listing(self.names)}"
        )

    def values(self, used: Ints) -> Any:
        """These columns as a real array or CSC matrix, with NaN where a value is missing."""
        data = self._data
        if not self.labelled:
            if data.dtype.kind in "biuf":
                return restrict(data, used)
            if not isinstance(data, np.ndarray):
                raise InputError(f"{self.argument} must be real; it has dtype {data.dtype}")
        elif _is(data, "pandas", "DataFrame"):
            part = data if np.array_equal(used, np.arange(data.shape[1])) else data.iloc[:, used]
            if all(dtype.kind in "biuf" for dtype in set(part.dtypes)):
                return part.to_numpy(dtype=np.float64, na_value=np.nan)
        out = np.empty((self.rows, len(used)), order="F")
        for k, j in enumerate(used):
            out[:, k] = self._numbers(int(j))
        return out

    def _numbers(self, j: int) -> Floats:
        if _is(self._data, "pandas", "DataFrame"):
            column = self._data.iloc[:, j].to_numpy()
        else:
            column = self._data.to_series(j).to_numpy() if self.labelled else self._data[:, j]
        if column.dtype.kind in "biuf":
            return column
        numbers = np.empty(len(column))
        for row, value in enumerate(column):
            try:
                if column.dtype.kind != "O" or isinstance(value, str | bytes | complex):
                    raise TypeError
                absent = value is None or type(value).__name__ == "NAType"
                numbers[row] = np.nan if absent else float(value)
            except (TypeError, ValueError, OverflowError):
                raise InputError(
                    f"column {self.names[j]!r} of {self.argument} is not numeric: "
                    f"row {row} holds {value!r}"
                ) from None
        return numbers

    def complete_rows(self, values: Any, used: Ints, nan_policy: str) -> Bools:
        """Rows of `values` with nothing missing. Infinity is an error under either policy."""
        complete = np.ones(self.rows, dtype=bool)
        if values.dtype.kind != "f":
            return complete
        for rows, columns, entries in _non_finite(values):
            fatal = np.isinf(entries) | (nan_policy == "raise")
            if fatal.any():
                first = fatal.argmax()
                where = f"column {self.names[used[columns[first]]]!r} of {self.argument}"
                if np.isinf(entries[first]):
                    raise InputError(f"{where} is infinite in row {rows[first]}")
                raise InputError(
                    f"{where} has a missing value (NaN) in row {rows[first]}. "
                    'Pass nan_policy="omit" to drop incomplete rows'
                )
            complete[rows] = False
        return complete


def _non_finite(values: Any) -> Any:
    """Batches of (rows, columns, entries) that are NaN or infinite."""
    if not isinstance(values, np.ndarray):
        places = np.flatnonzero(~np.isfinite(values.data))
        columns = np.searchsorted(values.indptr, places, side="right") - 1
        yield values.indices[places], columns, values.data[places]
        return
    for part in spans(len(values), max(1, 2**24 // max(1, values.shape[1]))):
        if not (finite := np.isfinite(values[part])).all():
            rows, columns = np.nonzero(~finite)
            yield rows + part.start, columns, values[part][rows, columns]


def keep_rows(values: Any, complete: Bools) -> Any:
    return values if complete.all() else values[np.flatnonzero(complete), :]


def report_omitted(omitted: int, total: int) -> None:
    if omitted:
        warn(f'nan_policy="omit" dropped {omitted} of {total} rows because of missing values')


def require_rows(argument: str, rows: int, least: int) -> None:
    if rows < least:
        raise InputError(f"too few rows: {argument} has {rows} usable, and the test needs {least}")
