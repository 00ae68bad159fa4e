"""Rows that must not be tested as observations: totals under a table, and units above it."""

import re
from collections.abc import Iterator

import numpy as np

from ..runtime.errors import InputError
from ..tables.cells import could_be_units
from .sheet import Sheet

_LAST_ROWS = 4
_LABEL = re.compile(r"\b(totals?|sum|mean|average|summe|gesamt|mittelwert)\b", re.IGNORECASE)
_COINCIDENCE = 1e-5  # the most that an ordinary row may risk being taken for a summary


def refuse_units_row(sheet: Sheet) -> None:
    """Raise if the first row has units or dashes, and no number, where the others have numbers."""
    measured = [column for column in sheet.columns if not column.unfit]
    if sheet.transposed or not all(np.isnan(column.values[0]) for column in measured):
        return
    if could_be_units([column.cells[0] for column in measured]):
        raise InputError(
            f"{sheet.source}: row {sheet.rows[0]} looks like a row of units. Leave it out with "
            f"--skip-row {sheet.rows[0]}"
        )


def refuse_summary_rows(sheet: Sheet) -> None:
    """Raise if one of the last rows is labelled as, or equals, a total or a mean."""
    count = len(sheet.rows)
    for row in range(max(3, count - _LAST_ROWS), count):
        if reason := next(_signs(sheet, row), None):
            number = sheet.rows[row]
            kind = "column" if sheet.transposed else "row"
            remedy = f"Leave it, and any like it, out with --skip-{kind} {number}"
            raise InputError(f"{kind} {number} looks like a summary: {reason}. {remedy}")


def _signs(sheet: Sheet, row: int) -> Iterator[str]:
    """Each reason to think that this row summarises those above it."""
    columns = sheet.columns[:200]
    for column in columns[:2]:
        label = column.cells[row]
        earlier = (_LABEL.search(str(cell)) for cell in column.cells[:row])
        if isinstance(label, str) and _LABEL.search(label) and not any(earlier):
            yield f"it is labelled {label.strip()!r}"
    known = [c.values[: row + 1] for c in columns if not c.unfit and np.isfinite(c.values[row])]
    for name, summarise in (("sums", np.sum), ("means", np.mean)):
        chance = 1.0
        for values in known:
            above, step = values[:-1][np.isfinite(values[:-1])], _last_digit(values[-1])
            with np.errstate(all="ignore"):
                if not len(above) or not abs(summarise(above) - values[-1]) <= step:
                    break
                alike = np.mean(abs(above - values[-1]) <= 2 * step)  # as for sparse counts
                chance *= min(1, max(alike, step / above.std()))
        else:
            if chance < _COINCIDENCE:
                yield f"it holds the {name} of the values above it"


def _last_digit(value: float) -> float:
    """The unit of the last decimal place that was written, allowing for round-off."""
    decimals = np.format_float_positional(value, 10, fractional=False).partition(".")[2]
    return 10.0 ** -len(decimals.rstrip("0"))
