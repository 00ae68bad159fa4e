"""Labels of the rows, such as groups or clusters: a column's name, or one label for each row."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..runtime.arrays import Ints
from ..runtime.errors import InputError, listing, warn
from .cells import label_of
from .columns import WHOLE_FLOATS, Cells
from .containers import open_source
from .matching import are_reordered
from .table import Table

#: Between the parts of a label that comes from several columns.
JOINT = " / "
_MOST_PARTS = 8  # more are data that were passed by mistake


@dataclass(frozen=True)
class Labels:
    """Row i of the stacked tables has the label `levels[codes[i]]`, or none if its code is −1.

    Levels come in their declared order, or else sorted. `columns` are the names of the tables'
    columns that held the labels, if any did.
    """

    codes: Ints
    levels: Sequence[Any]
    columns: tuple[Hashable, ...] = ()


def read_labels(given: Any, tables: Sequence[Table], argument: str) -> Labels:
    """`given` is a column's name, one label for each row of all tables, or a sequence for each.

    A list of such names or sequences, or a frame of them, labels each row by their combination.
    """
    if (
        isinstance(given, str | bytes)
        or not hasattr(given, "__len__")
        or _is_name(given, tables[0])
    ):
        found = [_column(given, table, argument) for table in tables]
        return Labels(*_factorise([cells for cells, _ in found], argument), found[0][1])
    total, sizes = sum(table.rows for table in tables), [table.rows for table in tables]
    if len(given) == total:
        index = tables[0].source.index if len(tables) == 1 else None
        parts = _label_columns(given, index, argument)
        return _combined([Labels(*_factorise([own], argument)) for own in parts])
    if isinstance(given, list | tuple) and list(map(_length, given)) == sizes:
        indexes = (table.source.index for table in tables)
        parts = [_label_columns(*pair, argument)[0] for pair in zip(given, indexes, strict=True)]
        return Labels(*_factorise(parts, argument))
    if isinstance(given, list | tuple) and 0 < len(given) <= _MOST_PARTS:
        names = [own for own in given if _length(own) is None]
        if len(set(names)) == len(names):  # or they are labels, but too few
            return _combined([read_labels(own, tables, argument) for own in given])
    rows = " and ".join(f"{table.argument} has {table.rows:,}" for table in tables)
    raise InputError(
        f"{argument} must be a column's name, a list of names, or one label for each row. It has "
        f"{len(given):,} entries, and {rows} rows"
    )


def _length(given: Any) -> int | None:
    """How many labels a sequence holds, or None for a single name."""
    return int(np.prod(np.shape(given))) if np.ndim(given) else None


def _combined(parts: Sequence[Labels]) -> Labels:
    """A label such as "f / low" for each combination that occurs. It needs all its parts."""
    if len(parts) == 1:
        return parts[0]
    codes = np.column_stack([part.codes for part in parts])
    known, combined = (codes >= 0).all(axis=1), np.full(len(codes), -1, dtype=np.intp)
    met, places = np.unique(codes[known], axis=0, return_inverse=True)
    combined[known] = places.ravel()
    levels = [
        JOINT.join(label_of(part.levels[k]) for part, k in zip(parts, row, strict=True))
        for row in met.tolist()
    ]
    return Labels(combined, levels, tuple(name for part in parts for name in part.columns))


def _factorise(parts: Sequence[Cells], argument: str) -> tuple[Ints, list[Any]]:
    """The parts' values, one after another, as codes and levels. Blank text is missing.

    A number and its text are one label, as 1 is in one table and "1" in another.
    """
    import pandas as pd

    alike = len({part.values.dtype for part in parts}) == 1
    values = np.concatenate(
        [part.values if alike else part.values.astype(object) for part in parts]
    )
    known = ~np.concatenate([part.missing for part in parts])
    codes = np.full(len(values), -1, dtype=np.intp)
    codes[known], found = pd.factorize(values[known])
    levels = list(pd.Index(found, tupleize_cols=False))
    if found.dtype.kind == "f" and len(found) and WHOLE_FLOATS <= float(abs(found).max()) < np.inf:
        warn(
            f"the labels of {argument} are floats too large to hold every digit, so different "
            "ones may have become one. Read them as text, or as integers that allow nulls"
        )
    if found.dtype.kind == "O" and len(set(map(type, levels))) > 1:
        numbers = {label_of(own): k for k, own in enumerate(levels) if isinstance(own, Real)}
        same = [numbers.get(label_of(own), k) for k, own in enumerate(levels)]
        codes = np.append(same, -1)[codes]
        levels = [own if same[k] == k else "" for k, own in enumerate(levels)]
    kept = [k for k, level in enumerate(levels) if not isinstance(level, str) or level.strip()]
    order = parts[0].order or (argument == "by" and parts[0].listed) or ()
    declared = {str(level): k for k, level in enumerate(order)}
    if all(str(levels[k]) in declared for k in kept):
        kept.sort(key=lambda k: declared[str(levels[k])])
    else:
        with suppress(TypeError):  # labels of mixed types stay in their order of appearance
            kept = sorted(kept, key=levels.__getitem__)
    places = np.full(len(levels) + 1, -1, dtype=np.intp)
    places[kept] = np.arange(len(kept))
    return places[codes], [levels[k] for k in kept]


def _is_name(given: Any, table: Table) -> bool:
    """A tuple can be a name, as in pandas' columns of several levels."""
    return (
        isinstance(given, tuple)
        and table.labelled
        and any(isinstance(name, tuple) and repr(name) == repr(given) for name in table.names)
    )


def _column(name: Any, table: Table, argument: str) -> tuple[Cells, tuple[Hashable, ...]]:
    if (notes := table.source.annotations) is not None:
        names = list(notes.names or ())
        if name in names:
            return notes.cells(names.index(name)), ()
        if name not in table.names:
            raise InputError(
                f"{argument} refers to {name!r}, which is not in the obs of {table.argument}. "
                f"That has {listing(names, 12)}"
            )
    index = table.source.index
    if table.labelled and name not in table.names and name in getattr(index, "names", ()):
        return _label_columns(index.get_level_values(name), None, argument)[0], ()
    position = table.position(name, argument)
    return table.source.cells(position), (table.names[position],)


def _label_columns(given: Any, index: Any, argument: str) -> list[Cells]:
    """Labels whose index is the table's in another order are taken by their index."""
    source = open_source(given, argument)
    if not 0 < source.width <= _MOST_PARTS:
        raise InputError(
            f"{argument} must hold a label for each row; it has {source.width} columns"
        )
    rows = source.index.get_indexer(index) if are_reordered(source.index, index) else slice(None)
    columns = map(source.cells, range(source.width))
    return [own._replace(values=own.values[rows], missing=own.missing[rows]) for own in columns]
