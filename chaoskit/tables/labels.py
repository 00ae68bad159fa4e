"""Labels of the rows, such as groups or clusters: a column's name, or one label for each row."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.arrays import Ints
from ..runtime.errors import InputError, listing
from .containers import open_source
from .matching import are_reordered
from .sources import Cells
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
        return Labels(*factorise([cells for cells, _ in found]), found[0][1])
    total, sizes = sum(table.rows for table in tables), [table.rows for table in tables]
    if len(given) == total:
        index = tables[0].source.index if len(tables) == 1 else None
        return Labels(*factorise([_sequence(given, index, argument)]))
    if isinstance(given, list | tuple) and [np.size(own) for own in given] == sizes:
        indexes = (table.source.index for table in tables)
        parts = zip(given, indexes, strict=True)
        return Labels(*factorise([_sequence(own, index, argument) for own, index in parts]))
    rows = " and ".join(f"{table.argument} has {table.rows:,}" for table in tables)
    raise InputError(
        f"{argument} must be a column's name, or one label for each row. It has {len(given):,} "
        f"entries, and {rows} rows"
    )


def factorise(parts: Sequence[Cells]) -> tuple[Ints, list[Any]]:
    """The parts' values, one after another, as codes and levels. Blank text is missing."""
    import pandas as pd

    alike = len({part.values.dtype for part in parts}) == 1
    values = np.concatenate(
        [part.values if alike else part.values.astype(object) for part in parts]
    )
    known = ~np.concatenate([part.missing for part in parts])
    codes = np.full(len(values), -1, dtype=np.intp)
    codes[known], found = pd.factorize(values[known])
    levels = list(pd.Index(found, tupleize_cols=False))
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
    """A pandas Series whose index is the table's in another order is taken by its index."""
    if type(given).__module__.startswith("pandas"):
        import pandas as pd

        if isinstance(given, pd.Series) and are_reordered(given.index, index):
            given = given.loc[index]
        given = given if given.ndim > 1 else pd.Series(given).to_frame()
    source = open_source(given, argument)
    if source.width != 1:
        raise InputError(
            f"{argument} must hold one label for each row; it has {source.width} columns"
        )
    return source.cells(0)
