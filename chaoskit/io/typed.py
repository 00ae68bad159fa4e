"""Parquet and .npy files, whose columns have types and so need no layout to be found."""

from dataclasses import replace
from io import BytesIO
from typing import Any

import numpy as np

from ..runtime import memory
from ..runtime.errors import InputError
from ..tables.cells import text_of
from .columns import build_columns
from .options import ReadOptions
from .sheet import Sheet
from .transposed import skipped_columns, transposed_sheet

_BYTES_PER_NUMBER, _BYTES_PER_OBJECT = 24, 100


def typed_sheet(data: bytes, source: str, options: ReadOptions) -> Sheet:
    """Rows are numbered from the first row of data, since the names are not a row of the file."""
    table = _load(data)
    if 0 in table.shape:
        raise InputError("it is empty")
    kept = np.ones(len(table), dtype=bool)
    kept[[k - 1 for k in options.skip_rows if k <= len(table)]] = False
    if not kept.any():
        raise InputError("it has no rows of data")
    numbers = (np.flatnonzero(kept) + 1).tolist()
    if not isinstance(table, np.ndarray) and table.index.dtype.kind not in "iu":
        table = table.reset_index(allow_duplicates=True)  # row labels; an integer index is no data
    table = table if kept.all() else table[kept]
    if isinstance(table, np.ndarray):
        return _from_matrix(table.astype(np.float64, copy=False), numbers, source, options)
    names = [text_of(name) for name in table.columns]
    cells = [_cells(column) for _, column in table.items()]
    if options.transpose:
        memory.require(_BYTES_PER_OBJECT * table.size, "Transposing it", "Split it by rows.")
        rows = [(0, names), *zip(numbers, map(list, zip(*cells, strict=True)), strict=True)]
        return transposed_sheet(rows, "", source, replace(options, header=None), header_rows=1)
    return Sheet(source, build_columns(names, cells, options.decimal, "", source), numbers, True)


def _from_matrix(matrix: Any, numbers: list[int], source: str, options: ReadOptions) -> Sheet:
    if not options.transpose:
        return Sheet(source, build_columns(None, list(matrix.T), None, "", source), numbers, False)
    skipped = skipped_columns(options.skip_columns, [], matrix.shape[1], source)
    samples = [k + 1 for k in range(matrix.shape[1]) if k not in skipped]
    features = list(np.delete(matrix, list(skipped), axis=1) if skipped else matrix)
    columns = build_columns(None, features, None, "", source, row_numbers=numbers)
    return Sheet(source, columns, samples, False, True)


def _load(data: bytes) -> Any:
    """A NumPy matrix, or a pandas frame if the file names its columns."""
    import pandas as pd

    try:
        if data.startswith(b"PAR1"):
            return _parquet(data)
        array = np.load(BytesIO(data), allow_pickle=False)
        if array.dtype.names:
            return pd.DataFrame(array)
    except InputError:
        raise
    except Exception as error:  # each reader has its own errors for a damaged file
        raise InputError(f"it is damaged, or holds Python objects: {error}") from None
    if array.ndim not in (1, 2) or array.dtype.kind not in "biuf":
        raise InputError(f"it must hold a real matrix; got {array.dtype} of shape {array.shape}")
    memory.require(16 * array.size, "Reading it", "Split it by columns.")
    return array[:, None] if array.ndim == 1 else array


def _parquet(data: bytes) -> Any:
    """Its footer says how much it holds, which its compressed size does not."""
    import pandas as pd
    import pyarrow.parquet

    footer = pyarrow.parquet.read_metadata(BytesIO(data))
    groups = map(footer.row_group, range(footer.num_row_groups))
    size, texts = 0, set()
    for part in (group.column(k) for group in groups for k in range(group.num_columns)):
        is_text = part.physical_type == "BYTE_ARRAY"
        size += part.num_values * (_BYTES_PER_OBJECT if is_text else _BYTES_PER_NUMBER)
        size += part.total_uncompressed_size
        if is_text:
            texts.add(part.path_in_schema)
    job = f"Reading its {footer.num_rows:,} rows of {footer.num_columns:,} columns"
    memory.require(size, job, "Split it by columns.")
    return pd.read_parquet(BytesIO(data), read_dictionary=list(texts))  # one copy of each text


def _cells(column: Any) -> Any:
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    cells = column.astype(object).where(column.notna(), "").tolist()
    return [cell if isinstance(cell, str) else str(cell) for cell in cells]
