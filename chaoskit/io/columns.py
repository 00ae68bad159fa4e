"""A file's columns: their decimal marks, and a name of its own for each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..runtime.errors import InputError, listing, warn
from ..tables.cells import decimal_evidence, split_unit
from ..tables.columns import Cells, Column, plain_cells, read_column
from ..tables.roles import LABELS, UNCALCULATED
from .sheet import NO_RESULT


def build_columns(
    names: Sequence[str] | None,
    table: Sequence[Cells | Sequence[Any]],
    decimal: str | None,
    delimiter: str,
    source: str,
    *,
    row_numbers: Sequence[int] | None = None,
    labels: int = 0,
    only_features: bool = False,
) -> list[Column]:
    """A `Column` for each entry of `table`, which holds a spreadsheet's cells or typed ones.

    Without `decimal`, each column's cells vote on the decimal mark, and the whole table's decide
    for a column that cannot tell. The other options are for a file with features in rows: each
    entry's row there, how many leading entries label the samples, and whether the rest are all
    known to be features, so that a gene called "id-7" is not taken for an identifier.
    """
    evidence = [(Counter[str](), None) if decimal else _evidence(cells) for cells in table]
    overall = [mark for mark in ".," if any(mark in votes for votes, _ in evidence[labels:])]
    kind, numbers = ("row", row_numbers) if row_numbers else ("column", range(1, len(table) + 1))
    columns: list[Column] = []
    for k, (cells, (votes, doubtful)) in enumerate(zip(table, evidence, strict=True)):
        heading = None if names is None else names[k]
        name = heading or f"{kind} {numbers[k]}"
        marks = [mark for mark, _ in votes.most_common(1)] or overall
        ambiguous = doubtful and ("," in doubtful or delimiter == ";" or marks)
        if len(marks) != 1 and ambiguous and k >= labels:
            raise InputError(
                f"{doubtful!r} in {kind} {name!r} could have a decimal mark or a thousands "
                "separator. Give --decimal . or --decimal ,"
            )
        mark = decimal or (marks[0] if len(marks) == 1 else ".")
        telling_name = None if only_features else heading
        column = read_column(name, cells, telling_name, first=not columns, decimal=mark)
        if not column.typed and NO_RESULT in column.cells:
            columns.append(replace(column, unfit=UNCALCULATED))
        elif heading or column.strays or column.has_numbers:
            columns.append(replace(column, unfit=LABELS) if k < labels else column)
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


def _evidence(cells: Cells | Sequence[Any]) -> tuple[Counter[str], str | None]:
    if isinstance(cells, Cells) and cells.values.dtype.kind != "O":
        return Counter(), None
    return decimal_evidence(split_unit(plain_cells(cells))[0])
