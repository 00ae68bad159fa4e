"""Reading a few columns at a time from an array or a SciPy CSC matrix of any real dtype."""

from typing import Any

import numpy as np

from ..runtime.arrays import Floats, Ints


def restrict(table: Any, columns: Ints) -> Any:
    """These columns, of the table's own type. A run of an array's columns is a view."""
    if len(columns) and (columns[1:] - columns[:-1] == 1).all():
        return table[:, columns[0] : columns[-1] + 1]
    return table[:, columns]


def as_rows(*tables: Any) -> Floats:
    """A new, C-ordered float64 array whose rows are the columns of the tables, stacked."""
    out, first = np.empty((tables[0].shape[1], sum(table.shape[0] for table in tables))), 0
    for table in tables:
        dense = table if isinstance(table, np.ndarray) else table.toarray()
        out[:, first : first + len(dense)] = dense.T
        first += len(dense)
    return out


def own_columns(table: Any, columns: tuple[int, ...] | None) -> Floats:
    """A kernel's columns, as a float64 array that may be a view of the table."""
    if columns is not None:
        table = table[:, columns[0] : columns[0] + 1] if len(columns) == 1 else table[:, columns]
    return (table if isinstance(table, np.ndarray) else table.toarray()).astype(float, copy=False)


def centred_ranks(column: Floats) -> Floats:
    """From −1/2 to 1/2. Ties share their mean rank, and NaN counts as the highest value."""
    _, places, counts = np.unique(column, return_inverse=True, return_counts=True)
    return ((counts.cumsum() - counts / 2) / len(column) - 0.5)[places]


def balanced_chunk(count: int, most: int, parts: int = 8) -> int:
    """A chunk size of at most `most` that cuts `count` into a multiple of `parts` even pieces.

    It ignores the thread count, so that the same products are computed on every machine.
    """
    pieces = parts * -(-count // (parts * max(1, most)))
    return -(-count // pieces)


def column_bytes(table: Any) -> float:
    """The average size of one column."""
    dense = isinstance(table, np.ndarray)
    return (table.nbytes if dense else 2 * table.data.nbytes) / max(1, table.shape[1])
