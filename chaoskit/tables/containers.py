"""Whatever a user passes as a table, as a matrix or a frame."""

import sys
from itertools import product
from typing import Any

import numpy as np

from ..runtime.errors import InputError, listing, warn
from .sources import Frame, Matrix, Source, unmasked


def open_source(data: Any, argument: str, flatten: bool = False) -> Source:
    """With `flatten`, an array of more than two dimensions has a column for each trailing index."""
    if isinstance(data, Source):
        return data
    if isinstance(data, np.ndarray) and data.dtype.names:
        return Frame(frame_of_records(data, argument))
    if isinstance(data, np.ndarray | list | tuple):
        return Matrix(data, argument, flatten)
    if _is(data, "xarray", "DataArray"):
        return _labelled_array(data, argument, flatten)
    if _is(data, "xarray", "Dataset"):
        return Frame(_frame_of_dataset(data, argument))
    if _is(data, "pyarrow", "RecordBatch"):
        return Frame(sys.modules["pyarrow"].Table.from_batches([data]))
    if hasattr(type(data), "to_adata") or all(hasattr(data, k) for k in ("X", "obs", "var_names")):
        if data.X is None:
            raise InputError(f"{argument} has no X. Give `compare` one of its layers as layer=")
        return _annotated_matrix(data, data.X, argument)

    import narwhals.stable.v2 as nw

    if nw.dependencies.is_into_dataframe(data) or nw.dependencies.is_polars_lazyframe(data):
        return Frame(data)
    if _is(data, "pyarrow", "Array"):
        data = sys.modules["pyarrow"].chunked_array([data])
    elif type(data).__module__.startswith("pandas") and not hasattr(data, "index"):
        data = sys.modules["pandas"].Series(data)  # an Index, a Categorical or another array
    if nw.dependencies.is_into_series(data):
        return _series(data, argument)
    return Matrix(data, argument, flatten)


def with_layer(data: Any, layer: str | None, argument: str) -> Any:
    """An AnnData object with this layer in place of its X. With no `layer`, any table as it is."""
    if layer is None:
        return data
    if not all(hasattr(data, name) for name in ("layers", "obs", "var_names")):
        raise InputError(f"layer= needs an AnnData object, and {argument} is none")
    if not isinstance(layer, str) or layer not in data.layers:
        known = listing(filter(None, data.layers), 12) or "none"
        raise InputError(f"{argument} has no layer {layer!r}. It has {known}")
    return _annotated_matrix(data, data.layers[layer], argument)


def _is(data: Any, module: str, name: str) -> bool:
    """isinstance, without importing a library that the user has not."""
    return module in sys.modules and isinstance(data, getattr(sys.modules[module], name))


def frame_of_records(records: np.ndarray, argument: str) -> Any:
    """A column for each field of a structured array, and for each entry of a field of arrays."""
    import pandas as pd

    if records.ndim != 1:
        raise InputError(f"{argument} must have one record for each row; got shape {records.shape}")
    columns = {}
    for name in records.dtype.names or ():
        field = unmasked(records[name])
        field = field.astype(field.dtype.newbyteorder("="), copy=False)
        for place in np.ndindex(field.shape[1:]):
            own = field[:, *place]
            columns[f"{name}{list(place) or ''}"] = own.tolist() if own.dtype.names else own
    return pd.DataFrame(columns)


def _series(data: Any, argument: str) -> Source:
    """One column. NumPy would lose its order, or round its integers beside a null."""
    if getattr(data, "name", None) not in (None, ""):
        return Frame(data.to_frame())
    if isinstance(getattr(data, "dtype", None), np.dtype):
        source: Source = Matrix(data, argument, False)
        source.index = data.index
        return source
    arrow = _is(data, "pyarrow", "ChunkedArray")
    source = Frame(sys.modules["pyarrow"].table([data], ["0"]) if arrow else data.to_frame())
    source.names, source.has_headings = None, False
    return source


def _labelled_array(data: Any, argument: str, flatten: bool) -> Source:
    source = Matrix(data.values, argument, flatten)
    source.index = data.indexes.get(data.dims[0])
    if any(dim in data.indexes for dim in data.dims[1:]):
        axes = _axes(data)
        source.names = axes[0] if len(axes) == 1 else list(product(*axes))
    return source


def _axes(array: Any) -> list[list[Any]]:
    """The labels along each dimension after the first."""
    return [list(array.indexes.get(dim, range(array.sizes[dim]))) for dim in array.dims[1:]]


def _frame_of_dataset(data: Any, argument: str) -> Any:
    """Rows run along the dimensions that all variables have, so that no value is repeated."""
    import pandas as pd

    shapes = [set(variable.dims) for variable in data.data_vars.values() if variable.ndim]
    shared = [dim for dim in data.dims if all(dim in shape for shape in shapes)]
    if not shapes:
        raise InputError(f"{argument} has no columns")
    if all(len(shape) == len(shared) for shape in shapes):
        if len(shared) > 1:
            warn(
                f"each combination of {listing(shared)} is a row of {argument}. If only one of "
                "them counts the observations, pass a DataArray with that dimension first"
            )
        return data[list(data.data_vars)].to_dataframe(shared)[list(data.data_vars)]
    if len(shared) != 1:
        raise InputError(
            f"the variables of {argument} differ in their dimensions, and have "
            f"{listing(shared) or 'none'} in common. Select variables that share just one, along "
            "which the observations run"
        )
    columns = {}
    for name, variable in data.data_vars.items():
        variable = variable.transpose(*shared, ..., missing_dims="ignore")
        values = variable.values.reshape(len(variable), -1).T if variable.ndim else [variable.data]
        for labels, own in zip(product(*_axes(variable)), values, strict=True):
            columns[(name, *labels) if labels else name] = own
    return pd.DataFrame(columns, index=data.get_index(shared[0]))


def _annotated_matrix(data: Any, matrix: Any, argument: str) -> Source:
    """An AnnData object, or its `raw`, which has the `obs` of the object that it belongs to."""
    source = Matrix(matrix, argument, False)
    obs = getattr(data, "_adata", data).obs
    source.names, source.index, source.annotations = list(data.var_names), obs.index, Frame(obs)
    return source
