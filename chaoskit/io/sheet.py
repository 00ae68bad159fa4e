"""A file's columns: which hold measurements, and which only label the rows."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.errors import InputError, listing
from .cells import MISSING_LABELS, decimal_evidence, split_unit, to_number
from .layout import text_of

_INDEX = re.compile(r"unnamed: ?\d+(\.\d+)?|\.\.\.\d+|row[ ._]?names?|__index_level_\d+__")
_IDENTIFIER = re.compile(r"(.*[ _.-])?(ids?|uuid|mrn|identifier)([ _.-].*)?")
_SERIAL = re.compile(
    r"(.*[ _.-])?(index|idx|row|no|nr|num|number|code|key|#|obs|case|record|sample|subject|patient"
    r"|participant|respondent|level_0)\.?|(sample|subject|patient|user|row|record)id"
)
_DATE = re.compile(r"(.*[ _.-])?(date|datetime|timestamp|datum)([ _.-].*)?")
_EVIDENCE = 2000  # cells of a column that vote on its decimal mark


def fold(name: str) -> str:
    """The form in which names and labels are compared."""
    return unicodedata.normalize("NFKC", " ".join(name.split())).casefold()


@dataclass(frozen=True, eq=False)
class Column:
    """`values` are NaN where a cell is missing or is one of the `strays`, which are not numbers."""

    name: str
    cells: Sequence[Any]
    values: Floats
    strays: Sequence[int]
    #: Why it is left out unless asked for by name, if it is.
    unfit: str | None
    #: What every number was written with, such as % or kg.
    unit: str = ""

    def labels(self, keep: Sequence[str] = ()) -> list[str | None]:
        """The cells as group labels: None where missing. `keep` can make NA a label."""
        texts, absent = (
            map(text_of, self.cells),
            MISSING_LABELS - set(map(fold, filter(None, keep))),
        )
        plain = (re.sub(r"^(-?\d+)[.,]0+$", r"\1", text) for text in texts)
        return [None if text.lower() in absent else text for text in plain]


@dataclass(frozen=True, eq=False)
class Sheet:
    """`rows` are the data rows' numbers in the file. If transposed, they are its columns'."""

    source: str
    columns: Sequence[Column]
    rows: Sequence[int]
    has_header: bool
    transposed: bool = False

    def place(self, row: int, column: Column) -> str:
        first, second = ("column", "row") if self.transposed else ("row", "column")
        return f"{self.source}: {first} {self.rows[row]}, {second} {column.name!r}"

    @cached_property
    def _by_name(self) -> dict[str, list[Column]]:
        groups: dict[str, list[Column]] = {}
        for column in self.columns:
            groups.setdefault(fold(column.name), []).append(column)
        return groups

    def get(self, name: str) -> Column | None:
        """By name, whatever the letter case and the spaces, unless two columns differ only so."""
        near = self._by_name.get(fold(name), [])
        exact = [column for column in near if column.name == name] if len(near) > 1 else near
        if near and len(exact) != 1:
            raise InputError(f"{self.source} has more than one column named {name!r}")
        return exact[0] if exact else None

    def find(self, name: str, option: str) -> Column:
        if column := self.get(name):
            return column
        known = listing((column.name for column in self.columns), 12)
        raise InputError(f"{option}: {self.source} has no column {name!r}. Its columns are {known}")


def build_columns(
    names: Sequence[str] | None, table: Sequence[Sequence[Any]], decimal: str | None, delimiter: str
) -> list[Column]:
    """From each column's cells: text, numbers, or a numeric array."""
    bare = [(cells, "") if isinstance(cells, np.ndarray) else split_unit(cells) for cells in table]
    evidence = [
        (Counter(), None) if isinstance(cells, np.ndarray) or decimal else _evidence(cells)
        for cells, _ in bare
    ]
    overall: Counter[str] = sum((votes for votes, _ in evidence), Counter())
    columns: list[Column] = []
    for k, ((cells, unit), (votes, doubtful)) in enumerate(zip(bare, evidence, strict=True)):
        heading = None if names is None else names[k]
        name = heading or f"column {k + 1}"
        marks = [mark for mark, _ in votes.most_common(1)] or list(overall)
        if len(marks) != 1 and doubtful and ("," in doubtful or delimiter == ";" or marks):
            raise InputError(
                f"{doubtful!r} in column {name!r} could have a decimal mark or a thousands "
                "separator. Give --decimal . or --decimal ,"
            )
        values, strays = _numbers(cells, decimal or (marks[0] if len(marks) == 1 else "."))
        if heading or strays or not np.isnan(values).all():
            unfit = _unfit(heading, values, len(strays), first=not columns)
            columns.append(Column(name, table[k], values, strays, unfit, unit))
    return columns


def _evidence(cells: Sequence[Any]) -> tuple[Counter[str], str | None]:
    for size in (20, _EVIDENCE, len(cells)):
        votes, doubtful = decimal_evidence(cells[:size])
        if votes.total() > 5 or size >= len(cells):
            break
    return votes, doubtful


def _numbers(cells: Sequence[Any], decimal: str) -> tuple[Floats, list[int]]:
    if isinstance(cells, np.ndarray):
        return cells, []
    try:  # plain numbers are the common case. Python would also accept 1_000.
        if decimal == "." and "_" not in "".join(cells):
            return np.array(cells, dtype=np.float64), []
    except (TypeError, ValueError):
        pass
    numbers = [to_number(cell, decimal) for cell in cells]
    return np.array(numbers, dtype=np.float64), [k for k, n in enumerate(numbers) if n is None]


def _unfit(heading: str | None, values: Floats, strays: int, first: bool) -> str | None:
    known = values[~np.isnan(values)]
    if len(known) <= strays:
        return "text or dates" if strays else "empty"
    name = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading or ""))
    if (first and heading == "") or _INDEX.fullmatch(name):
        return "an index"
    if _DATE.fullmatch(name) and known.min() > 10_000:  # Excel's serial days, 20240131, or seconds
        return "dates"
    if not (known[:50] == np.floor(known[:50])).all() or not (known == np.floor(known)).all():
        return None
    if _IDENTIFIER.fullmatch(name):
        return "identifiers"
    if (first or _SERIAL.fullmatch(name)) and len(np.unique(known)) == len(values) > 2:
        if _SERIAL.fullmatch(name):
            return "identifiers"
        if len(known) >= 8 and float(known.max()) - float(known.min()) == len(known) - 1:
            return "row numbers"
    return None
