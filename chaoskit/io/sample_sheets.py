"""Matches a table's samples, by name, with the rows of a sheet that describes them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..runtime.errors import InputError, listing, warn
from ..tables.columns import Column
from ..tables.roles import INDEX, ROW_NUMBERS, TEXT, fold
from .sheet import Sheet, take_rows

_FILE_ENDING = re.compile(
    r"([._]?(sorted|aligned|sortedbycoord|out|dedup))*\.(bam|sam|cram|cel)(\.gz)?$"
)


@dataclass(frozen=True)
class _Match:
    """`listed[k]` are the rows of the sample sheet whose name is that of sample k."""

    own: Column
    other: Column
    listed: list[list[int]]

    def merit(self) -> tuple[bool, int]:
        """Numbers can agree by chance, so any match of words goes first."""
        return self.other.unfit == TEXT, sum(map(bool, self.listed))


def match_samples(data: Sheet, sheet: Sheet, described: list[Column]) -> tuple[Sheet, Sheet]:
    """Both with only the samples that they share, row for row, in the order of `data`.

    The names are in whichever pair of columns shares the most. `described` are the sheet's
    columns that will be used: they hold no names, and a sample listed twice must agree in them.
    """
    match = _best_match(data, sheet, described)
    names = match.own.labels()
    for name, rows in zip(names, match.listed, strict=True):
        if len(rows) > 1 and any(len({fold(str(c.cells[k])) for k in rows}) > 1 for c in described):
            places = listing(sheet.rows[k] for k in rows)
            raise InputError(f"{sheet.source} lists {name!r} in rows {places}, which disagree")
    found = {k for rows in match.listed for k in rows}
    unlisted = [name for name, rows in zip(names, match.listed, strict=True) if not rows]
    absent = [name for k, name in enumerate(match.other.labels()) if name and k not in found]
    if unlisted and absent:
        raise InputError(
            f"{sheet.source} does not list {listing(unlisted)}, and {data.source} has no "
            f"{listing(absent)}. Mend the names, or take the absent samples out of {sheet.source}"
        )
    if unlisted:
        warn(f"left out {len(unlisted)} sample(s) that {sheet.source} lacks: {listing(unlisted)}")
    if absent:
        warn(f"{data.source} lacks {len(absent)} sample(s) of {sheet.source}: {listing(absent)}")
    if match.other.unfit != TEXT:
        warn(
            f"samples were matched by their numbers in {match.own.name!r} and {match.other.name!r}"
        )
    kept = [k for k, rows in enumerate(match.listed) if rows]
    shared = take_rows(data, kept) if unlisted else data
    return shared, take_rows(sheet, [match.listed[k][0] for k in kept])


def _best_match(data: Sheet, sheet: Sheet, described: list[Column]) -> _Match:
    matches = sorted(_matches(data, sheet, described), key=_Match.merit, reverse=True)
    if not matches:
        names = next((column.labels() for column in data.columns if _could_name(column)), None)
        raise InputError(
            f"no column of {sheet.source} holds the samples' names, such as {listing(names, 3)}"
            if names
            else f"{data.source} does not name its samples. If they are columns, give --transpose"
        )
    best = matches[0]
    for rival in matches[1:]:
        if rival.merit() == best.merit() and rival.listed != best.listed:
            raise InputError(
                f"samples could be matched by {best.own.name!r} with {best.other.name!r}, or by "
                f"{rival.own.name!r} with {rival.other.name!r}, and these disagree. Remove one of "
                f"those columns from {sheet.source}"
            )
    return best


def _could_name(column: Column) -> bool:
    """Mostly distinct, since one subject may have been measured more than once."""
    return bool(column.unfit) and 2 * len(set(column.labels()) - {None}) > len(column.cells)


def _matches(data: Sheet, sheet: Sheet, described: list[Column]) -> Iterator[_Match]:
    for own in filter(_could_name, data.columns):
        for other in (column for column in sheet.columns if column not in described):
            # Two tables that merely number their rows say nothing of which row is which.
            counters = INDEX in (own.unfit, other.unfit) or ROW_NUMBERS in (own.unfit, other.unfit)
            if counters and not data.transposed and (own.name != other.name or own.unfit == INDEX):
                continue
            if not other.unfit and other is not sheet.columns[0] and own.name != other.name:
                continue
            options = [_match(own, other, form) for form in (fold, _bare_name)]
            if any((best := max(options, key=_Match.merit)).listed):
                yield best


def _match(own: Column, other: Column, form: Callable[[str], str]) -> _Match:
    """Nothing matches if `form` would make two different names one."""
    rows: dict[str, list[int]] = {}
    for k, name in enumerate(other.labels()):
        if name:
            rows.setdefault(form(name), []).append(k)
    names = own.labels()
    for given in (list(filter(None, names)), list(filter(None, other.labels()))):
        if len(set(map(form, given))) < len(set(map(fold, given))):
            rows = {}
    return _Match(own, other, [rows.get(form(name), []) if name else [] for name in names])


def _bare_name(name: str) -> str:
    """aligned/ctl-1.sorted.bam as ctl.1: without a file's folder and ending, and as R spells it."""
    text = fold(name)
    if _FILE_ENDING.search(text):
        text = _FILE_ENDING.sub("", re.split(r"[/\\]", text)[-1])
    return re.sub(r"^x(?=\d)", "", re.sub(r"\W", ".", text))
