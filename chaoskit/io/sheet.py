"""A file's table, as named columns that remember where in the file they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..runtime.errors import InputError, listing
from ..tables.columns import Column
from ..tables.roles import UNCALCULATED, fold

#: The cell of a formula that was never calculated. It is told from other NaNs by its identity.
NO_RESULT = float("nan")


@dataclass(frozen=True, eq=False)
class Sheet:
    """The variables of the file `source`, each with one cell for each observation.

    `rows` holds each observation's row number in the file. In a `transposed` file the variables
    are rows, and `rows` holds column numbers. `has_header` says whether the variables had names.
    """

    source: str
    columns: Sequence[Column]
    rows: Sequence[int]
    has_header: bool
    transposed: bool = False

    @property
    def variable(self) -> str:
        """What a variable is in the file."""
        return "row" if self.transposed else "column"

    def place(self, row: int, column: Column) -> str:
        """Where this cell is in the file, for a message."""
        first, second = ("column", "row") if self.transposed else ("row", "column")
        return f"{self.source}: {first} {self.rows[row]}, {second} {column.name!r}"

    def require_results(self, column: Column) -> None:
        """A column with formulas that were never calculated can only be left out."""
        if column.unfit == UNCALCULATED and NO_RESULT in column.cells:
            raise InputError(
                f"{self.place(column.cells.index(NO_RESULT), column)} holds a formula that was "
                "never calculated, so the file does not have its value. Recalculate the workbook "
                f"in a spreadsheet program and save it, or --exclude the {self.variable}"
            )

    @cached_property
    def _by_name(self) -> dict[str, list[Column]]:
        groups: dict[str, list[Column]] = {}
        for column in self.columns:
            groups.setdefault(fold(column.name), []).append(column)
        return groups

    def get(self, name: str) -> Column | None:
        """By name, whatever the letter case and the spaces, unless two columns differ only so."""
        near = self._by_name.get(fold(name), [])
        if not near and self.transposed and not self.has_header:  # 0.1.0 called its rows columns
            near = [c for k, c in enumerate(self.columns, 1) if fold(name) == f"column {k}"]
        exact = [column for column in near if column.name == name] if len(near) > 1 else near
        if near and len(exact) != 1:
            raise InputError(f"{self.source} has more than one column named {name!r}")
        return exact[0] if exact else None

    def find(self, name: str, option: str) -> Column:
        """As `get`, but a name that is not there is an error, which blames `option`."""
        if column := self.get(name):
            self.require_results(column)
            return column
        names = sorted((c.name for c in self.columns), key=lambda own: fold(name) not in fold(own))
        kind, known = self.variable, listing(names, 12)
        raise InputError(f"{option}: {self.source} has no {kind} {name!r}. Its {kind}s are {known}")


def take_rows(sheet: Sheet, rows: Sequence[int]) -> Sheet:
    """The sheet with only the rows at these places, in this order."""
    columns = [column.take(list(rows)) for column in sheet.columns]
    return replace(sheet, columns=columns, rows=[sheet.rows[k] for k in rows])
