"""Which columns are tested, matched across the files."""

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence

from ..io import Column, Sheet
from ..runtime.errors import InputError, listing, warn
from ..tables import choice
from ..tables.matching import require_one_unit
from ..tables.roles import EMPTY, LABELS, could_be_dates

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
    first, kind = sheets[0], sheets[0].variable
    barred = {*label_columns, *_excluded(sheets, excluded)}
    for sheet in sheets if not asked else ():
        for column in (column for column in sheet.columns if column not in barred):
            sheet.require_results(column)
    matchers = [_matcher(first, sheet) for sheet in sheets]
    chosen = {}
    for column in asked or _measurements(sheets, matchers, barred, text):
        if column in barred:
            continue
        twins = []
        for sheet, matcher in zip(sheets, matchers, strict=True):
            if (twin := matcher(column)) is None:
                raise InputError(f"the {kind}s do not match: {sheet.source} has no {column.name!r}")
            sheet.require_results(twin)
            twins.append(twin)
        if not any(twin.strays for twin in twins):
            require_one_unit(twins)
        chosen[column.name] = twins
    if not chosen:
        raise InputError(f"{first.source} has no {'' if text else 'numeric '}{kind} left to test")
    return chosen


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
            f"the {first.variable}s do not match: {first.source} has {len(own)} and {last.source} "
            f"has {len(other)}"
        )
    if first.has_header or last.has_header:
        warn(f"only one file has names, so the {first.variable}s are matched by position")
    return dict(zip(own, other, strict=True)).get


def _measurements(
    sheets: Sequence[Sheet], matchers: Sequence[_Matcher], barred: Collection[Column], text: bool
) -> list[Column]:
    """The first sheet's columns that are fit to test in every sheet. The others get a notice."""
    own = [column for column in sheets[0].columns if column not in barred]
    twins = [[twin for matcher in matchers if (twin := matcher(column))] for column in own]
    doubtful = [k for k, each in enumerate(twins) if any(c.unfit or c.strays for c in each)]
    count = 0 if sheets[0].transposed else len(own)
    reasons = choice.unfit_columns(twins.__getitem__, doubtful, text, count)
    reasons |= {k: EMPTY for k in doubtful if all(c.unfit == EMPTY for c in twins[k])}
    mendable = (choice.WORDS_AMONG_NUMBERS, choice.UNITS)  # these stop the command later
    left_out = {own[k]: reason for k, reason in reasons.items() if reason not in mendable}
    matched = {*barred, *(twin for each in twins for twin in each)}
    for column in (c for sheet in sheets[1:] for c in sheet.columns if c not in matched):
        if not column.unfit:
            raise InputError(
                f"the {sheets[0].variable}s do not match: {sheets[0].source} has no "
                f"{column.name!r}. Leave it out with --exclude"
            )
        left_out[column] = column.unfit
    # Nobody expects the samples' names to be tested.
    shown: dict[Hashable, str] = {
        c.name: reason for c, reason in left_out.items() if reason != LABELS or c.has_numbers
    }
    choice.report_left_out(shown, "--columns", text)
    kept = [column for column in own if column not in left_out]
    if not sheets[0].transposed and (
        dates := [column.name for column in kept if could_be_dates(column.name, column.values)]
    ):
        warn(f"tested as numbers, though they look like dates: {listing(dates)}. See --exclude")
    return kept
