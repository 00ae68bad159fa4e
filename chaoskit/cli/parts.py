"""A sample's part of a sheet, as a table that the tests take."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..io import Column
from ..runtime.errors import InputError
from ..tables.choice import FEW_LEVELS, first_word
from ..tables.columns import NUMBERS, WHOLE_FLOATS
from ..tables.sources import Matrix
from .samples import Sample


class Part(Matrix):
    """A sample's rows of some columns. They are already read, and so keep their meaning."""

    def __init__(self, sample: Sample, columns: Mapping[str, Column]) -> None:
        self.sample, self._columns = sample, list(columns.values())
        self._values = np.empty((len(sample.rows), len(columns)), order="F")
        for k, column in enumerate(self._columns):
            self._values[:, k] = column.values[sample.rows]
        super().__init__(self._values, sample.label, False)
        self.names = list(columns)

    def column(self, j: int, name: Hashable = None) -> Column:
        return self._columns[j].take(self.sample.rows)

    def kinds(self) -> Sequence[str]:
        return self._kinds

    @cached_property
    def _kinds(self) -> list[str]:
        sizes = np.fmax(np.fmax.reduce(self._values), -np.fmin.reduce(self._values))
        kinds = []
        for column, size in zip(self._columns, sizes.tolist(), strict=True):
            stored = column.cells.dtype.char if isinstance(column.cells, np.ndarray) else "d"
            special = column.strays or column.unit or column.kind != NUMBERS or size >= WHOLE_FLOATS
            kinds.append(stored if stored in "ef" else "O" if special or size != size else "d")
        return kinds

    def to_frame(self) -> Any:
        import pandas as pd

        return pd.DataFrame(self._values, columns=self.names, copy=False)

    def require_numbers(self, nan_policy: str) -> None:
        """A cell that cannot be used is an error that gives its place."""
        sheet = self.sample.sheet
        for k in np.flatnonzero(~np.isfinite(self._values).all(axis=0)).tolist():
            column = self.column(k)
            for row in column.strays[:1]:
                raise self.not_a_number(k, row)
            gaps_allowed = nan_policy != "raise" or not column.has_numbers  # then it is untestable
            bad = np.isinf(column.values) if gaps_allowed else ~np.isfinite(column.values)
            for row in np.flatnonzero(bad)[:1]:
                where = sheet.place(self.sample.rows[row], column)
                if np.isinf(column.values[row]):
                    raise InputError(f"{where} is infinite")
                if sheet.transposed:
                    raise InputError(
                        f"{where} is missing. Leave that row out with --exclude, or give "
                        "--nan-policy omit to drop incomplete samples"
                    )
                raise InputError(
                    f"{where} is missing. Give --nan-policy omit to drop incomplete rows"
                )

    def not_a_number(self, j: int, row: int) -> InputError:
        sheet, column, row = self.sample.sheet, self._columns[j], self.sample.rows[row]
        return InputError(
            f"{sheet.place(row, column)} holds {str(column.cells[row])[:40]!r}, which is not a "
            f"number. Mend it, or leave the {sheet.variable} out with --exclude"
        )


def refuse_stray_words(parts: Sequence[Part]) -> None:
    """Numbers and words together, such as 1, 2 and 3+, are categories only if they are few."""
    for j in range(parts[0].width):
        if any(part.kinds()[j] == "O" for part in parts):
            twins = [part.column(j) for part in parts]
            if place := first_word(twins):
                labels = [label for column in twins for label in column.labels()]
                if len(set(labels) - {None}) > min(FEW_LEVELS, len(labels) / 2):
                    raise parts[place[0]].not_a_number(j, place[1])
