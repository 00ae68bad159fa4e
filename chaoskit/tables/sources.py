"""The containers that data come in, behind one interface: matrices, and frames of any library."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import product
from typing import Any, cast

import numpy as np

from ..gram.columns import restrict
from ..runtime.arrays import Ints
from ..runtime.errors import InputError
from .columns import WHOLE_FLOATS, Cells, Column, read_column

_KINDS = {"Float16": "e", "Float32": "f", "Float64": "d", "Boolean": "b"}
_KINDS |= {f"{sign}Int{bits}": "i" for sign in ("", "U") for bits in (8, 16, 32, 64)}


class Source(ABC):
    """`names` are the columns' and `index` the rows', if they have any."""

    rows: int
    width: int
    names: Sequence[Hashable] | None = None
    index: Any = None
    #: Whether a name such as "id" says what the column holds. In a matrix it could be a gene's.
    has_headings = False
    #: Columns that describe the rows and are not data: an AnnData object's `obs`.
    annotations: "Source | None" = None

    @abstractmethod
    def cells(self, j: int) -> Cells: ...

    def column(self, j: int, name: Hashable) -> Column:
        """What the cells mean."""
        heading = str(name) if self.has_headings else None
        return read_column(str(name), self.cells(j), heading, first=j == 0)

    @abstractmethod
    def kinds(self) -> Sequence[str]:
        """Each column's type: "e", "f" or "d" for floats of 16, 32 or 64 bits, "i" for integers,
        "b" for booleans, or else "O".
        """

    @abstractmethod
    def numbers(self, used: Ints) -> Any:
        """Columns of any kind but "O", as a real array or CSC matrix with NaN for missing."""


class Matrix(Source):
    def __init__(self, data: Any, argument: str, flatten: bool) -> None:
        data = data.to_memory() if hasattr(data, "to_memory") else data  # a backed AnnData's X
        if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(data):
            if data.dtype.kind not in "biuf":
                raise InputError(f"{argument} must be real; it has dtype {data.dtype}")
            matrix = data.reshape((-1, 1)) if data.ndim == 1 else data
            # Reading it may sort its indices, and the user's own must stay as they are.
            self._data = sparse.csc_array(matrix, copy=not _is_tidy_csc(matrix))
        else:
            self._data = _as_array(data, argument, flatten)
        if self._data.ndim > 2:
            self.names = list(product(*map(range, self._data.shape[1:])))
            self._data = self._data.reshape(len(self._data), len(self.names))
        self.rows, self.width = self._data.shape

    def cells(self, j: int) -> Cells:
        dense = isinstance(self._data, np.ndarray)
        values = self._data[:, j] if dense else self._data[:, [j]].toarray()[:, 0]
        return _cells(values)

    def kinds(self) -> Sequence[str]:
        dtype = self._data.dtype
        real = dtype.char if dtype.char in "ef" else "d"
        return {"b": "b", "i": "i", "u": "i", "f": real}.get(dtype.kind, "O") * self.width

    def numbers(self, used: Ints) -> Any:
        return self._data if len(used) == self.width else restrict(self._data, used)


class Frame(Source):
    """Any frame that Narwhals knows. Columns go by position, so their names may be anything."""

    has_headings = True

    def __init__(self, data: Any) -> None:
        import narwhals.stable.v2 as nw

        if nw.dependencies.is_polars_lazyframe(data):
            data = data.collect()
        if nw.dependencies.is_pandas_like_dataframe(data):
            self.names, self.index = data.columns.tolist(), data.index
            if set(map(type, self.names)) != {str} or not data.columns.is_unique:
                data = data.set_axis(list(map(str, range(len(self.names)))), axis=1)
        elif nw.dependencies.is_pyarrow_table(data):
            self.names = data.column_names
            data = data.rename_columns(list(map(str, range(len(self.names)))))
        elif nw.dependencies.is_polars_dataframe(data):  # to which "*" and "^a.*$" are patterns
            self.names, data = data.columns, data.clone()
            data.columns = list(map(str, range(data.width)))
        frame = nw.from_native(data)
        self._nw, self._frame = nw, frame.collect() if isinstance(frame, nw.LazyFrame) else frame
        self._keys = self._frame.columns
        self.names = self._keys if self.names is None else self.names
        self.rows, self.width = self._frame.shape

    def cells(self, j: int) -> Cells:
        nw, series, kind = self._nw, self._frame.get_column(self._keys[j]), self.kinds()[j]
        stored = getattr(native := series.to_native(), "dtype", None)
        if hasattr(stored, "pyarrow_dtype"):
            series = nw.from_native(native.array.__arrow_array__(), series_only=True)
        if kind != "O":
            values = np.asarray((native if isinstance(stored, np.dtype) else series).to_numpy())
            if values.dtype.kind in ("f" if kind in "efd" else "biu"):
                return _cells(values)
        missing = np.asarray(series.is_null().to_numpy(), dtype=bool)
        if kind in "bi":  # which became floats or objects beside a null
            filled = series.fill_null(False if kind == "b" else 0)
            return Cells(np.asarray(filled.to_numpy()), missing)
        if series.dtype in (nw.String, nw.Date, nw.Datetime, nw.Duration):
            cells = _cells(np.asarray(series.to_numpy()))
        else:
            cells = _cells(np.fromiter(series.to_list(), dtype=object, count=self.rows))
        categorical, order = series.dtype in (nw.Categorical, nw.Enum), None
        # Before polars 1.32, a Categorical calls itself ordered: as its values first appeared.
        by_chance = series.implementation.is_polars() and series.dtype != nw.Enum
        if categorical and not by_chance and nw.is_ordered_categorical(series):
            order = getattr(series.dtype, "categories", None)
            order = order or series.cat.get_categories().to_list()
        given = getattr(stored, "categories", None)  # of pandas, which sorts them unless told
        listed = None if getattr(given, "is_monotonic_increasing", True) else list(cast(Any, given))
        return Cells(cells.values, cells.missing | missing, categorical, order, listed)

    def kinds(self) -> Sequence[str]:
        return self._kinds

    @cached_property
    def _kinds(self) -> list[str]:
        return [_KINDS.get(type(kind).__name__, "O") for kind in self._frame.schema.dtypes()]

    def numbers(self, used: Ints) -> Any:
        part = self._frame if len(used) == self.width else self._frame[:, used.tolist()]
        if (values := part.to_numpy()).dtype.kind in "biuf":
            return values
        values = np.empty((self.rows, len(used)), order="F")  # some column is nullable
        for k, j in enumerate(used.tolist()):
            cells = self.cells(j)
            values[:, k] = np.where(cells.missing, np.nan, cells.values)
        return values


def _is_tidy_csc(matrix: Any) -> bool:
    return matrix.format == "csc" and matrix.has_canonical_format


def unmasked(array: np.ndarray) -> np.ndarray:
    """With NaN or None for the masked entries of a masked array."""
    if not isinstance(array, np.ma.MaskedArray) or array.dtype.names:
        return array
    mask, values = np.ma.getmaskarray(array), array.data
    if values.dtype.kind in "mM":
        return np.where(mask, np.array("NaT", values.dtype), values)
    if values.dtype.kind == "f" or (values.dtype.kind in "biu" and not _is_huge(values)):
        return np.where(mask, np.nan, values)
    return np.where(mask, np.array(None), values.astype(object))


def _is_huge(values: np.ndarray) -> bool:
    return bool(((values >= WHOLE_FLOATS) | (values <= -WHOLE_FLOATS)).any())


def _as_array(data: Any, argument: str, flatten: bool) -> np.ndarray:
    data = unmasked(data)
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise InputError(f"the rows of {argument} differ in length") from error
    rounded = isinstance(data, list | tuple) and array.dtype.kind == "f" and _is_huge(array)
    if array.dtype.kind in "UST" or rounded:  # each entry of a mixed list keeps its type
        array = np.asarray(data, dtype=object)
    if array.ndim == 0 or (array.ndim > 2 and not flatten):
        shape = f" with {array.ndim} dimensions" if array.ndim else ""
        raise InputError(
            f"{argument} must be a table whose rows are observations, such as an array or a data "
            f"frame; got {type(data).__name__}{shape}"
        )
    return array[:, None] if array.ndim == 1 else array


def _cells(values: np.ndarray) -> Cells:
    """Lists, arrays and records within cells become their text."""
    if values.dtype.kind not in "OUS":
        return Cells(values, np.asarray(values != values))
    import pandas as pd

    values = values.astype(object, copy=False)
    missing = pd.isna(values)
    if not all(issubclass(own, Hashable) for own in set(map(type, values))):
        values = np.fromiter(map(_hashable, values), dtype=object, count=len(values))
    return Cells(values, missing)


def _hashable(cell: Any) -> Any:
    cell = cell.tolist() if isinstance(cell, np.ndarray) else cell
    return cell if isinstance(cell, Hashable) else str(cell)
