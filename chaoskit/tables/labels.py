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


@dataclass(frozen=True)
class Labels:
    """Row i of the stacked tables has the label `levels[codes[i]]`, or none if its code is −1.

    Levels come in their declared order, or else sorted. `column` is the name of the tables'
    column that held the labels, if one did.
    """

    codes: Ints
    levels: Sequence[Any]
    column: Hashable | None = None


def read_labels(given: Any, tables: Sequence[Table], argument: str) -> Labels:
    """`given` is a column's name, one label for each row of all tables, or a sequence for each."""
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
        return Labels(*_factorise([_sequence(given, index, argument)], argument))
    if isinstance(given, list | tuple) and [np.size(own) for own in given] == sizes:
        indexes = (table.source.index for table in tables)
        parts = [_sequence(*pair, argument) for pair in zip(given, indexes, strict=True)]
        return Labels(*_factorise(parts, argument))
    rows = " and ".join(f"{table.argument} has {table.rows:,}" for table in tables)
    raise InputError(
        f"{argument} must be a column's name, or one label for each row. It has {len(given):,} "
        f"entries, and {rows} rows"
    )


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
    declared = {str(level): k for k, level in enumerate(parts[0].order or ())}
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


def _column(name: Any, table: Table, argument: str) -> tuple[Cells, Hashable | None]:
    if (notes := table.source.annotations) is not None:
        names = list(notes.names or ())
        if name in names:
            return notes.cells(names.index(name)), None
        if name not in table.names:
            raise InputError(
                f"{argument} refers to {name!r}, which is not in the obs of {table.argument}. "
                f"That has {listing(names, 12)}"
            )
    index = table.source.index
    if table.labelled and name not in table.names and name in getattr(index, "names", ()):
        return _sequence(index.get_level_values(name), None, argument), None
    position = table.position(name, argument)
    return table.source.cells(position), table.names[position]


def _sequence(given: Any, index: Any, argument: str) -> Cells:
    """Labels whose index is the table's in another order are taken by their index."""
    source = open_source(given, argument)
    if source.width != 1:
        raise InputError(
            f"{argument} must hold one label for each row; it has {source.width} columns"
        )
    cells = source.cells(0)
    if not are_reordered(source.index, index):
        return cells
    rows = source.index.get_indexer(index)
    return cells._replace(values=cells.values[rows], missing=cells.missing[rows])
