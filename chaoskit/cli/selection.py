"""From sheets and options to the numeric frames that a test takes."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..io import Column, Sheet, fold
from ..runtime.arrays import Ints
from ..runtime.errors import InputError, listing, warn


@dataclass(frozen=True)
class Sample:
    """Some rows of a sheet, under the name that the output gives them."""

    label: str
    sheet: Sheet
    rows: Ints


def whole(sheet: Sheet) -> Sample:
    return Sample(sheet.source, sheet, np.arange(len(sheet.rows)))


def split_groups(
    sheet: Sheet, column: Column, wanted: Sequence[str] | None, nan_policy: str
) -> tuple[list[Sample], int]:
    """The two groups, and how many rows had no label."""
    labels = column.labels(keep=wanted or ())
    spellings: dict[str, list[str]] = {}
    for label in dict.fromkeys(filter(None, labels)):
        spellings.setdefault(fold(label), []).append(label)
    keys = np.array([fold(label or "") for label in labels])
    if None in labels and nan_policy == "raise":
        where = sheet.place(labels.index(None), column)
        raise InputError(
            f"{where} has no group label. Fill the labels down (merged cells count as empty), "
            "or give --nan-policy omit to drop such rows"
        )
    counts = Counter(keys)
    known = listing((f"{names[0]} ({counts[key]} rows)" for key, names in spellings.items()), 10)
    chosen = list(spellings) if wanted is None else [fold(label) for label in wanted]
    if len(set(chosen)) != 2 or not set(chosen) <= set(spellings):
        advice = (
            "Name two of them with --groups A B" if len(spellings) > 1 else "The test needs two"
        )
        raise InputError(
            f"the groups in column {column.name!r} are {known or 'all blank'}. {advice}"
        )
    for key in chosen:
        if len(spellings[key]) > 1:
            warn(f"the labels {listing(spellings[key])} were taken as one group")
    if unlabelled := labels.count(None):
        warn(f"dropped {unlabelled} row(s) with no group label")
    return [
        Sample(spellings[key][0], sheet, np.flatnonzero(keys == key)) for key in chosen
    ], unlabelled


def find_all(sheet: Sheet, names: Iterable[str], option: str) -> list[Column]:
    """Each name is a column's, or several joined by commas."""
    parts = [part for name in names for part in ([name] if sheet.get(name) else name.split(","))]
    return [sheet.find(part, option) for part in parts]


def choose_columns(
    sheets: Sequence[Sheet],
    asked: Sequence[Column] | None,
    excluded: Sequence[str],
    group: Column | None,
) -> dict[str, list[Column]]:
    """Each name to test, with its column in every sheet. `asked` are from the first sheet."""
    first, last = sheets[0], sheets[-1]
    barred = {group, *_excluded(sheets, excluded)}
    partner = _matcher(first, last)
    if asked is None:
        candidates = [column for column in first.columns if column not in barred]
        asked = _measurements(sheets, candidates, partner, barred)
    chosen = {}
    for column in (column for column in asked if column not in barred):
        first.get(column.name)  # a repeated name is an error
        if (twin := partner(column)) is None:
            raise InputError(f"the columns do not match: {last.source} has no {column.name!r}")
        if column.unit != twin.unit:
            units = " and ".join(repr(own.unit) if own.unit else "none" for own in (column, twin))
            raise InputError(
                f"column {column.name!r} has different units in the two files: {units}"
            )
        chosen[column.name] = [column, twin]
    if not chosen:
        raise InputError(f"{first.source} has no numeric column left to test")
    return chosen


def _excluded(sheets: Sequence[Sheet], names: Sequence[str]) -> list[Column]:
    """In every sheet that has them."""
    columns = []
    for name in names:
        if found := [column for sheet in sheets if (column := sheet.get(name))]:
            columns += found
        elif "," in name:
            columns += _excluded(sheets, name.split(","))
        else:
            sheets[0].find(name, "--exclude")
    return columns


def _matcher(first: Sheet, last: Sheet) -> Callable[[Column], Column | None]:
    if first is last:
        return lambda column: column
    if first.has_header == last.has_header:
        return lambda column: last.get(column.name)
    own, other = first.columns, last.columns
    if len(own) != len(other):
        own, other = ([c for c in sheet.columns if not c.unfit] for sheet in (first, last))
    if len(own) != len(other):
        raise InputError(
            f"the columns do not match: {first.source} has {len(own)} and {last.source} has "
            f"{len(other)}"
        )
    warn("only one file has a header, so the columns are matched by position")
    return dict(zip(own, other, strict=True)).get


def _measurements(
    sheets: Sequence[Sheet],
    candidates: Sequence[Column],
    partner: Callable[[Column], Any],
    barred: set[Any],
) -> list[Column]:
    """The columns that are fit to test in every sheet. The others get a notice."""
    kept, reasons, matched = [], {}, set()
    for column in candidates:
        twin = partner(column)
        matched.add(twin)
        numeric = [not np.isnan(c.values).all() for c in (column, twin) if c]
        reason = column.unfit or (twin and twin.unfit)
        if reason and (all(numeric) or (column.unfit and (not twin or twin.unfit))):
            reasons[column.name] = reason
        else:  # a column that is numeric in one file alone fails later, at its first bad cell
            kept.append(column)
    for column in sheets[-1].columns:
        if column not in matched and column not in barred:
            if not column.unfit:
                raise InputError(
                    f"the columns do not match: {sheets[0].source} has no {column.name!r}. "
                    "Leave it out with --exclude"
                )
            reasons[column.name] = column.unfit
    for reason in dict.fromkeys(reasons.values()):
        names = listing((name for name, why in reasons.items() if why == reason), 20)
        advice = "" if reason in ("empty", "text or dates") else ". --columns overrides this"
        warn(f"not tested ({reason}): {names}{advice}")
    return kept


def to_frame(sample: Sample, columns: dict[str, Column], nan_policy: str) -> pd.DataFrame:
    """A cell that cannot be used is an error that gives its place in the file."""
    values = np.empty((len(sample.rows), len(columns)), order="F")
    for k, column in enumerate(columns.values()):
        values[:, k] = own = column.values[sample.rows]
        if np.isfinite(own).all():
            continue
        strays = np.intersect1d(column.strays, sample.rows).astype(int)
        bad = np.isinf(own) if nan_policy == "omit" else ~np.isfinite(own)
        for row in [*strays[:1], *sample.rows[bad][:1]]:
            where = sample.sheet.place(row, column)
            if len(strays):
                raise InputError(
                    f"{where} holds {str(column.cells[row])[:40]!r}, which is not a number. "
                    "Mend it, or leave the column out with --exclude"
                )
            if np.isinf(column.values[row]):
                raise InputError(f"{where} is infinite")
            raise InputError(f"{where} is missing. Give --nan-policy omit to drop incomplete rows")
    return pd.DataFrame(values, columns=list(columns), copy=False)
