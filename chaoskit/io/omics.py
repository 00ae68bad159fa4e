"""Formats that say of themselves that they have features in rows: GCT, GEO and featureCounts."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

from ..runtime.errors import InputError
from ..tables.cells import is_number, label_of, text_of
from .rows import filled
from .text import Row

_GCT_VERSIONS = ("#1.2", "#1.3")
_GCT_NULL = "-666"  # in annotations. Among the data it could be a measurement.
_GEO = ("!Series_", "!Sample_", "!series_matrix_table_begin")
_FEATURECOUNTS = ["Chr", "Start", "End", "Strand"]


@dataclass(frozen=True)
class Matrix:
    """A table without the lines that its format wraps it in."""

    name: str
    rows: list[Row]
    #: The numbers of the leading rows, which name or describe the samples.
    header: Collection[int]
    #: How many columns after the first describe the features.
    annotations: int = 0
    #: Whether the format says that all the other columns are samples.
    counted: bool = False


def delimiter(text: str) -> str | None:
    """A tab for these formats, whose short lines or lists of exons would mislead a guess."""
    known = text.startswith(_GCT_VERSIONS + _GEO) and "\t" in text[:10_000]
    return "\t" if known or "Geneid\tChr\t" in text[:1_000_000] else None


def recognise(rows: list[Row]) -> Matrix | None:
    """The table in `rows`, if they are in one of these formats."""
    if len(rows) < 2:
        return None
    first = text_of(rows[0][1][0])
    if first in _GCT_VERSIONS:
        return _gct(rows)
    if first.startswith(_GEO):
        return _geo(rows)
    return _featurecounts(rows)


def _featurecounts(rows: list[Row]) -> Matrix | None:
    """As the program writes it, or cut down to Geneid, Length and the counts."""
    for start, ((number, cells), (_, below)) in enumerate(pairwise(rows[:10])):
        names = [text_of(cell) for cell in cells[:20]]
        cut_down = names[1:2] == ["Length"] and all(map(is_number, below[1 : len(names)]))
        if names[0] == "Geneid" and (names[1:5] == _FEATURECOUNTS or cut_down):
            annotations = names.index("Length") if "Length" in names else len(_FEATURECOUNTS)
            return Matrix("a featureCounts table", rows[start:], [number], annotations)
    return None


def _gct(rows: list[Row]) -> Matrix | None:
    """Its second line counts the features and samples, and in 1.3 the annotations of each."""
    sizes = [text_of(rows[1][1][k]) for k in filled(rows[1][1])]
    if len(rows) < 3 or len(sizes) not in (2, 4) or not all(map(str.isdecimal, sizes)):
        return None
    features, samples, annotations, descriptions = [*map(int, sizes), 1, 0][:4]
    table = rows[2:]
    found = len(table) - 1 - descriptions, filled(table[0][1])[-1] - annotations
    if found != (features, samples):
        raise InputError(
            f"row {rows[1][0]} announces {features} features and {samples} samples, but there are "
            f"{found[0]} and {found[1]}. If it was not cut short, correct that row"
        )
    for _, cells in table[1 : 1 + descriptions]:
        cells[1:] = ["" if label_of(cell) == _GCT_NULL else cell for cell in cells[1:]]
    return Matrix("a GCT file", table, [n for n, _ in table[: 1 + descriptions]], annotations, True)


def _geo(rows: list[Row]) -> Matrix | None:
    """The lines that start with !Sample_ describe the samples, and so join the header."""
    keys = [text_of(cells[0]) for _, cells in rows]
    if "!series_matrix_table_begin" not in keys:
        return None
    begin = keys.index("!series_matrix_table_begin")
    if "!series_matrix_table_end" not in keys[begin:]:
        raise InputError("its table has no line !series_matrix_table_end: it was cut short")
    table = rows[begin + 1 : keys.index("!series_matrix_table_end", begin)]
    if len(table) < 2:
        raise InputError("this series matrix holds no values. See the series' supplementary files")
    described = [rows[k] for k in range(begin) if keys[k].startswith("!Sample_")]
    header = [table[0], *_characteristics(described), *described]
    return Matrix("a GEO series matrix", header + table[1:], [number for number, _ in header])


def _characteristics(described: list[Row]) -> list[Row]:
    """A row for each key of cells such as "tissue: liver". Samples may list theirs in any order.

    A key of two channels gives tissue_ch1 and tissue_ch2. It also stays tissue if they agree, or
    if one is a common reference.
    """
    found: dict[str, dict[str, Row]] = {}
    for number, (name, *cells) in described:
        if (channel := text_of(name).removeprefix("!Sample_characteristics")) != text_of(name):
            for k, cell in enumerate(cells):
                if pair := re.fullmatch(r"([^:]+): ?(.*)", text_of(cell)):
                    channels = found.setdefault(pair[1], {})
                    _, row = channels.setdefault(channel, (number, [""] * len(cells)))
                    if k < len(row) and pair[2] not in ("", row[k]):
                        row[k] = f"{row[k]}; {pair[2]}" if row[k] else pair[2]
    rows = []
    for key, channels in found.items():
        if len(channels) == 1:
            rows += [(number, [key, *row]) for number, row in channels.values()]
            continue
        varied = {tuple(row): number for number, row in channels.values() if len(set(row)) > 1}
        rows += [(number, [key + own, *row]) for own, (number, row) in channels.items()]
        rows += [(number, [key, *row]) for row, number in varied.items() if len(varied) == 1]
    return rows
