"""Whatever a user passes as a table, as a matrix or a frame."""

import sys
from itertools import product
from typing import Any

import numpy as np

from ..runtime.errors import InputError
from .sources import Frame, Matrix, Source


def open_source(data: Any, argument: str, flatten: bool = False) -> Source:
    """With `flatten`, an array of more than two dimensions has a column for each trailing index."""
    if isinstance(data, np.ndarray | list | tuple):
        return Matrix(data, argument, flatten)
    if _is(data, "xarray", "DataArray"):
        return _labelled_array(data, argument, flatten)
    if _is(data, "xarray", "Dataset"):
        return Frame(data.to_dataframe()[list(data.data_vars)])
    if _is(data, "pyarrow", "RecordBatch"):
        return Frame(sys.modules["pyarrow"].Table.from_batches([data]))
    if all(hasattr(data, name) for name in ("X", "obs", "var_names")):
        return _annotated_matrix(data, argument)

    import narwhals.stable.v2 as nw

    if nw.dependencies.is_into_series(data) and getattr(data, "name", None) not in (None, ""):
        data = data.to_frame()
    if nw.dependencies.is_into_dataframe(data) or nw.dependencies.is_polars_lazyframe(data):
        return Frame(data)
    source = Matrix(data, argument, flatten)
    source.index = data.index if nw.dependencies.is_pandas_like_series(data) else None
    return source


def _is(data: Any, module: str, name: str) -> bool:
    """isinstance, without importing a library that the user has not."""
    return module in sys.modules and isinstance(data, getattr(sys.modules[module], name))


def _labelled_array(data: Any, argument: str, flatten: bool) -> Source:
    source = Matrix(data.values, argument, flatten)
    source.index = data.indexes.get(data.dims[0])
    if any(dim in data.indexes for dim in data.dims[1:]):
        axes = [list(data.indexes.get(dim, range(data.sizes[dim]))) for dim in data.dims[1:]]
        source.names = axes[0] if len(axes) == 1 else list(product(*axes))
    return source


def _annotated_matrix(data: Any, argument: str) -> Source:
    if data.X is None:
        raise InputError(f"{argument} has no X. Pass one of its layers as a table")
    matrix = data.X.to_memory() if hasattr(data.X, "to_memory") else data.X
    source = Matrix(matrix, argument, False)
    source.names, source.index = list(data.var_names), data.obs.index
    source.annotations = Frame(data.obs)
    return source
