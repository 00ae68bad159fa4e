"""The containers that data come in, behind one interface: matrices, and frames of any library."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import product
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..gram.columns import restrict
from ..runtime.arrays import Bools, Ints
from ..runtime.errors import InputError


class Cells(NamedTuple):
    """One column as it is stored. `values` means nothing where `missing` is true.

    A column of categories has `categorical` set, and an ordered one lists them in `order`.
    """

    values: np.ndarray
    missing: Bools
    categorical: bool = False
    order: Sequence[Any] | None = None


class Source(ABC):
    """`names` are the columns' and `index` the rows', if they have any."""

    rows: int
    width: int
    names: Sequence[Hashable] | None = None
    index: Any = None
    #: Columns that describe the rows and are not data: an AnnData object's `obs`.
    annotations: "Source | None" = None

    @abstractmethod
    def cells(self, j: int) -> Cells: ...

    @abstractmethod
    def kinds(self) -> Sequence[str]:
        """Each column's type: "f" for floats, "i" for integers, "b" for booleans, or else "O"."""

    @abstractmethod
    def numbers(self, used: Ints) -> Any:
        """Columns of the first three kinds, as a real array or CSC matrix with NaN for missing."""


class Matrix(Source):
    def __init__(self, data: Any, argument: str, flatten: bool) -> None:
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
        return Cells(values, _absent(values))

    def kinds(self) -> Sequence[str]:
        kind = self._data.dtype.kind.replace("u", "i")
        return (kind if kind in "bif" else "O") * self.width

    def numbers(self, used: Ints) -> Any:
        return self._data if len(used) == self.width else restrict(self._data, used)


class Frame(Source):
    """Any frame that Narwhals knows. Columns go by position, so their names may be anything."""

    def __init__(self, data: Any) -> None:
        import narwhals.stable.v2 as nw

        if nw.dependencies.is_pandas_like_dataframe(data):
            self.names, self.index = list(data.columns), data.index
            data = data.set_axis(list(map(str, range(len(self.names)))), axis=1)
        elif nw.dependencies.is_pyarrow_table(data):
            self.names = data.column_names
            data = data.rename_columns(list(map(str, range(len(self.names)))))
        frame = nw.from_native(data)
        self._nw, self._frame = nw, frame.collect() if isinstance(frame, nw.LazyFrame) else frame
        self.names = self._frame.columns if self.names is None else self.names
        self.rows, self.width = self._frame.shape

    def cells(self, j: int) -> Cells:
        nw, series = self._nw, self._frame[:, j]
        missing = np.asarray(series.is_null().to_numpy(), dtype=bool)
        if series.dtype in (nw.Categorical, nw.Enum):
            values, order = np.empty(self.rows, dtype=object), None
            values[:] = series.to_list()
            if nw.is_ordered_categorical(series):
                order = getattr(series.dtype, "categories", None)
                order = order or series.cat.get_categories().to_list()
            return Cells(values, missing, True, order)
        if self.kinds()[j] in "bi":  # which would become floats or objects beside a null
            series = series.fill_null(False if self.kinds()[j] == "b" else 0)
        values = np.asarray(series.to_numpy())
        return Cells(values, missing | _absent(values))

    def kinds(self) -> Sequence[str]:
        return self._kinds

    @cached_property
    def _kinds(self) -> list[str]:
        boolean = self._nw.Boolean
        return [
            "f"
            if kind.is_float()
            else "i"
            if kind.is_integer()
            else "b"
            if kind == boolean
            else "O"
            for kind in self._frame.schema.dtypes()
        ]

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


def _as_array(data: Any, argument: str, flatten: bool) -> np.ndarray:
    if isinstance(data, np.ma.MaskedArray):
        data = np.where(np.ma.getmaskarray(data), np.nan, data.data)
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise InputError(f"the rows of {argument} differ in length") from error
    if array.dtype.kind in "US":  # keep the numbers of a mixed list, to find the text
        array = np.asarray(data, dtype=object)
    if array.ndim == 0 or (array.ndim > 2 and not flatten):
        raise InputError(
            f"{argument} must be a table whose rows are observations; got "
            f"{type(data).__name__} with {array.ndim} dimensions"
        )
    return array[:, None] if array.ndim == 1 else array


def _absent(values: np.ndarray) -> Bools:
    if values.dtype.kind != "O":
        return np.asarray(values != values)
    marks = (v is None or type(v).__name__ == "NAType" or _is_nan(v) for v in values)
    return np.fromiter(marks, dtype=bool, count=len(values))


def _is_nan(value: Any) -> bool:
    return type(value).__name__ == "NaTType" or (isinstance(value, Real) and value != value)
