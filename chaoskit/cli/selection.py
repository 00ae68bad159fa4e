"""Which columns are tested, matched across the files, and their values as a frame."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np
import pandas as pd

from ..io import Column, Sheet
from ..runtime.errors import InputError, listing, warn
from ..tables.roles import EMPTY, LABELS, TEXT, could_be_dates
from .samples import Sample

_MOMENT = re.compile(r"\s*(\d{1,4}[-/. ](\d{1,2}|[^\W\d]{3,9})[-/. ]\d{2,4}|\d{1,2}:\d\d)")
_Matcher = Callable[[Column], Column | None]


def find_all(sheet: Sheet, names: Iterable[str], option: str) -> list[Column]:
    """The named columns. An entry of `names` is one name, or several joined by commas."""
    parts = [part for name in names for part in ([name] if sheet.get(name) else name.split(","))]
    return [sheet.find(part, option) for part in parts]


def choose_columns(
    sheets: Sequence[Sheet],
    asked: Sequence[Column],
    excluded: Sequence[str],
    label_columns: Collection[Column],
    text: bool = False,
) -> dict[str, list[Column]]:
    """Each name to test, with its column in every sheet.

    `asked` are columns of the first sheet. If there are none, every measurement is chosen, and
    with `text` every column of words too.
    """
    first, kind = sheets[0], _kind(sheets[0])
    barred = {*label_columns, *_excluded(sheets, excluded)}
    matchers = [_matcher(first, sheet) for sheet in sheets]
    chosen = {}
    for column in asked or _measurements(sheets, matchers, barred, text):
        if column in barred:
            continue
        twins = []
        for sheet, matcher in zip(sheets, matchers, strict=True):
            if (twin := matcher(column)) is None:
                raise InputError(f"the {kind}s do not match: {sheet.source} has no {column.name!r}")
            if column.unit != twin.unit:
                units = " and ".join(repr(c.unit) if c.unit else "none" for c in (column, twin))
                raise InputError(
                    f"{kind} {column.name!r} has different units in the files: {units}"
                )
            twins.append(twin)
        chosen[column.name] = twins
    if not chosen:
        raise InputError(f"{first.source} has no {'' if text else 'numeric '}{kind} left to test")
    return chosen


def _kind(sheet: Sheet) -> str:
    """What a variable is in the file."""
    return "row" if sheet.transposed else "column"


def _excluded(sheets: Sequence[Sheet], names: Sequence[str]) -> list[Column]:
    """The columns with these names, in every sheet that has them."""
    columns = []
    for name in names:
        if found := [column for sheet in sheets if (column := sheet.get(name))]:
            columns += found
        elif "," in name:
            columns += _excluded(sheets, name.split(","))
        else:
            sheets[0].find(name, "--exclude")
    return columns


def _matcher(first: Sheet, last: Sheet) -> _Matcher:
    """A function from a column of `first` to the same variable in `last`."""
    if first is last:
        return lambda column: column
    if first.has_header == last.has_header and (first.has_header or not first.transposed):
        return lambda column: last.get(column.name)
    own, other = first.columns, last.columns
    if len(own) != len(other):
        own, other = ([c for c in sheet.columns if not c.unfit] for sheet in (first, last))
    if len(own) != len(other):
        raise InputError(
            f"the {_kind(first)}s do not match: {first.source} has {len(own)} and {last.source} "
            f"has {len(other)}"
        )
    if first.has_header or last.has_header:
        warn(f"only one file has names, so the {_kind(first)}s are matched by position")
    return dict(zip(own, other, strict=True)).get


def _measurements(
    sheets: Sequence[Sheet], matchers: Sequence[_Matcher], barred: Collection[Column], text: bool
) -> list[Column]:
    """The first sheet's columns that are fit to test in every sheet. The others get a notice."""
    kept: list[Column] = []
    left_out: dict[str, Column] = {}
    matched = set(barred)
    for column in (column for column in sheets[0].columns if column not in barred):
        twins = [twin for matcher in matchers if (twin := matcher(column))]
        matched.update(twins)
        unfit = [twin for twin in twins if twin.unfit and not (text and holds_words(twin))]
        if unfit and (len(unfit) == len(twins) or all(map(_has_numbers, twins))):
            left_out[column.name] = unfit[0]
        else:  # a column that is numeric in one file alone fails later, at its first bad cell
            kept.append(column)
    for column in (c for sheet in sheets[1:] for c in sheet.columns if c not in matched):
        if not column.unfit:
            raise InputError(
                f"the {_kind(sheets[0])}s do not match: {sheets[0].source} has no "
                f"{column.name!r}. Leave it out with --exclude"
            )
        left_out[column.name] = column
    _report(left_out)
    if not sheets[0].transposed and (
        dates := [column.name for column in kept if could_be_dates(column.name, column.values)]
    ):
        warn(f"tested as numbers, though they look like dates: {listing(dates)}. See --exclude")
    return kept


def holds_words(column: Column) -> bool:
    """Text that is not dates or times."""
    sample = [cell for cell in column.cells[:200] if str(cell).strip()]
    return column.unfit == TEXT and 2 * sum(bool(_MOMENT.match(str(c))) for c in sample) <= len(
        sample
    )


def _has_numbers(column: Column) -> bool:
    return not np.isnan(column.values).all()


def _report(left_out: dict[str, Column]) -> None:
    """One notice for each reason. Nobody expects the samples' names to be tested."""
    reasons: dict[str | None, list[str]] = {}
    for name, column in left_out.items():
        if column.unfit != LABELS or _has_numbers(column):
            reasons.setdefault(column.unfit, []).append(name)
    for reason, names in reasons.items():
        advice = "" if reason in (EMPTY, TEXT) else ". --columns overrides this"
        warn(f"not tested ({reason}): {listing(names, 20)}{advice}")


def to_frame(sample: Sample, columns: dict[str, Column], nan_policy: str) -> pd.DataFrame:
    """The sample's numbers. A cell that cannot be used is an error that gives its place."""
    values = np.empty((len(sample.rows), len(columns)), order="F")
    for k, column in enumerate(columns.values()):
        values[:, k] = own = column.values[sample.rows]
        if np.isfinite(own).all():
            continue
        strays = np.intersect1d(column.strays, sample.rows).astype(int)
        gaps_allowed = nan_policy != "raise" or np.isnan(own).all()  # the test names an empty one
        bad = np.isinf(own) if gaps_allowed else ~np.isfinite(own)
        for row in [*strays[:1], *sample.rows[bad][:1]]:
            where = sample.sheet.place(row, column)
            if len(strays):
                raise InputError(
                    f"{where} holds {str(column.cells[row])[:40]!r}, which is not a number. "
                    f"Mend it, or leave the {_kind(sample.sheet)} out with --exclude"
                )
            if np.isinf(column.values[row]):
                raise InputError(f"{where} is infinite")
            if sample.sheet.transposed:
                raise InputError(
                    f"{where} is missing. Leave that row out with --exclude, or give "
                    "--nan-policy omit to drop incomplete samples"
                )
            raise InputError(f"{where} is missing. Give --nan-policy omit to drop incomplete rows")
    return pd.DataFrame(values, columns=list(columns), copy=False)
