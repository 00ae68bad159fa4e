"""From each column's cells to its numbers, its role and a name of its own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.errors import InputError, listing, warn
from ..tables.cells import decimal_evidence, split_unit, to_number
from ..tables.roles import LABELS, why_unfit
from .sheet import Column

_EVIDENCE = 2000  # cells of a column that vote on its decimal mark


def build_columns(
    names: Sequence[str] | None,
    table: Sequence[Sequence[Any]],
    decimal: str | None,
    delimiter: str,
    source: str,
    *,
    row_numbers: Sequence[int] | None = None,
    labels: int = 0,
    only_features: bool = False,
) -> list[Column]:
    """A `Column` for each entry of `table`, which holds text, numbers, or a numeric array.

    Without `decimal`, each column's cells vote on the decimal mark, and the whole table's decide
    for a column that cannot tell. The other options are for a file with features in rows: each
    entry's row there, how many leading entries label the samples, and whether the rest are all
    known to be features, so that a gene called "id-7" is not taken for an identifier.
    """
    bare = [(cells, "") if isinstance(cells, np.ndarray) else split_unit(cells) for cells in table]
    evidence = [
        (Counter(), None) if isinstance(cells, np.ndarray) or decimal else _evidence(cells)
        for cells, _ in bare
    ]
    overall = [mark for mark in ".," if any(mark in votes for votes, _ in evidence[labels:])]
    kind, numbers = ("row", row_numbers) if row_numbers else ("column", range(1, len(table) + 1))
    columns: list[Column] = []
    for k, ((cells, unit), (votes, doubtful)) in enumerate(zip(bare, evidence, strict=True)):
        heading = None if names is None else names[k]
        name = heading or f"{kind} {numbers[k]}"
        marks = [mark for mark, _ in votes.most_common(1)] or overall
        ambiguous = doubtful and ("," in doubtful or delimiter == ";" or marks)
        if len(marks) != 1 and ambiguous and k >= labels:
            raise InputError(
                f"{doubtful!r} in {kind} {name!r} could have a decimal mark or a thousands "
                "separator. Give --decimal . or --decimal ,"
            )
        values, strays = _numbers(cells, decimal or (marks[0] if len(marks) == 1 else "."))
        if heading or strays or not np.isnan(values).all():
            telling_name = None if only_features else heading
            unfit = (
                LABELS if k < labels else why_unfit(telling_name, values, len(strays), not columns)
            )
            columns.append(Column(name, table[k], values, strays, unfit, unit))
    return _with_unique_names(columns, source)


def _with_unique_names(columns: list[Column], source: str) -> list[Column]:
    """Repeats of TP53 become TP53.1, TP53.2 and so on, as in R and pandas."""
    taken, renamed = {column.name for column in columns}, []
    if len(taken) == len(columns):
        return columns
    repeats: Counter[str] = Counter()
    for k, column in enumerate(columns):
        if repeats[column.name]:
            while (name := f"{column.name}.{repeats[column.name]}") in taken:
                repeats[column.name] += 1
            taken.add(name)
            columns[k] = replace(column, name=name)
            renamed += [name] * (column.unfit != LABELS)
        repeats[column.name] += 1
    if renamed:
        warn(f"{source}: repeated names were numbered in their order: {listing(renamed)}")
    return columns


def _evidence(cells: Sequence[Any]) -> tuple[Counter[str], str | None]:
    """`decimal_evidence` of as few leading cells as settle the matter."""
    for size in (20, _EVIDENCE, len(cells)):
        votes, doubtful = decimal_evidence(cells[:size])
        if votes.total() > 5 or size >= len(cells):
            break
    return votes, doubtful


def _numbers(cells: Sequence[Any], decimal: str) -> tuple[Floats, list[int]]:
    """The values, and the places of the cells that are neither numbers nor missing."""
    if isinstance(cells, np.ndarray):
        return cells, []
    try:  # plain numbers are the common case. Python would also accept 1_000.
        if decimal == "." and "_" not in "".join(cells):
            return np.array(cells, dtype=np.float64), []
    except (TypeError, ValueError):
        pass
    numbers = [to_number(cell, decimal) for cell in cells]
    return np.array(numbers, dtype=np.float64), [k for k, n in enumerate(numbers) if n is None]
