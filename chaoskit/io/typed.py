"""Parquet and .npy files, whose columns have types and so need no layout to be found."""

from dataclasses import replace
from io import BytesIO
from typing import Any

import numpy as np

from ..runtime import memory
from ..runtime.errors import InputError
from ..tables.cells import text_of
from ..tables.columns import Cells, plain_cells
from ..tables.containers import frame_of_records
from ..tables.roles import INDEX
from ..tables.sources import Frame
from .columns import build_columns
from .options import ReadOptions
from .sheet import Sheet
from .transposed import skipped_columns, transposed_sheet

_BYTES_PER_NUMBER, _BYTES_PER_OBJECT = 24, 100


def typed_sheet(data: bytes, source: str, options: ReadOptions) -> Sheet:
    """Rows are numbered from the first row of data, since the names are not a row of the file."""
    table, texts = _load(data)
    if 0 in table.shape:
        raise InputError("it is empty")
    kept = np.ones(len(table), dtype=bool)
    kept[[k - 1 for k in options.skip_rows if k <= len(table)]] = False
    if not kept.any():
        raise InputError("it has no rows of data")
    numbers = (np.flatnonzero(kept) + 1).tolist()
    table = table if kept.all() else table[kept]
    if isinstance(table, np.ndarray):
        return _from_matrix(table, numbers, source, options)
    whole = table.index.dtype.kind in "iu"  # such an index is no data, but can label the rows
    named_index = whole and table.index.name not in (None, *table) and not options.transpose
    if named_index or not whole:
        table = table.reset_index(allow_duplicates=True)
    frame, names = Frame(table), [text_of(name) for name in table.columns]
    cells = [frame.cells(j) for j in range(frame.width)]
    for j, name in enumerate(table.columns):
        if str(name) in texts:
            cells[j] = cells[j]._replace(categorical=False)
    if options.transpose:
        memory.require(_BYTES_PER_OBJECT * table.size, "Transposing it", "Split it by rows.")
        body = map(list, zip(*map(plain_cells, cells), strict=True))
        rows = [(0, names), *zip(numbers, body, strict=True)]
        return transposed_sheet(rows, "", source, replace(options, header=None), header_rows=1)
    columns = build_columns(names, cells, options.decimal, "", source)
    if named_index:
        columns[0] = replace(columns[0], unfit=INDEX)
    return Sheet(source, columns, numbers, True)


def _from_matrix(matrix: Any, numbers: list[int], source: str, options: ReadOptions) -> Sheet:
    if not options.transpose:
        return Sheet(source, build_columns(None, _rows(matrix.T), None, "", source), numbers, False)
    skipped = skipped_columns(options.skip_columns, [], matrix.shape[1], source)
    samples = [k + 1 for k in range(matrix.shape[1]) if k not in skipped]
    features = _rows(np.delete(matrix, list(skipped), axis=1) if skipped else matrix)
    columns = build_columns(None, features, None, "", source, row_numbers=numbers)
    return Sheet(source, columns, samples, False, True)


def _rows(matrix: Any) -> list[Cells]:
    return list(map(Cells, matrix, matrix != matrix))


def _load(data: bytes) -> tuple[Any, set[str]]:
    """A NumPy matrix, or a pandas frame if the file names its columns.

    Text is held as categories, which keeps one copy of each. The set names such columns.
    """
    try:
        if data.startswith(b"PAR1"):
            return _parquet(data)
        array = np.load(BytesIO(data), allow_pickle=False)
        if array.dtype.names:
            return frame_of_records(array, "it"), set()
    except InputError:
        raise
    except Exception as error:  # each reader has its own errors for a damaged file
        raise InputError(
            f"it is damaged, or holds Python objects or a rare type: {error}"
        ) from None
    if array.ndim not in (1, 2) or array.dtype.kind not in "biuf":
        raise InputError(f"it must hold a real matrix; got {array.dtype} of shape {array.shape}")
    memory.require(16 * array.size, "Reading it", "Split it by columns.")
    return array[:, None] if array.ndim == 1 else array, set()


def _parquet(data: bytes) -> tuple[Any, set[str]]:
    """Its footer says how much it holds, which its compressed size does not."""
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
    schema = footer.schema.to_arrow_schema()
    texts -= {field.name for field in schema if pyarrow.types.is_dictionary(field.type)}
    table = pyarrow.parquet.read_table(BytesIO(data), read_dictionary=list(texts))
    return table.to_pandas(integer_object_nulls=True), texts
