"""Columns of any type as numbers that `compare` can rank: measurements, and codes of categories."""

from collections import Counter
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from ..gram.forms.bins.cutting import BINS
from ..runtime.arrays import Bools, Floats, Ints
from ..runtime.errors import InputError, listing, warn
from .cells import MISSING_LABELS, is_missing, label_of, to_number
from .choice import Twins, first_word, fit_columns, kind_of
from .columns import CATEGORIES, DATES, NUMBERS, TRUTHS
from .matching import matched_values
from .roles import fold
from .table import Table


@dataclass(frozen=True)
class ComparableColumns:
    """A matrix for each table, with NaN for missing and one column for each of the `names`.

    `ranked` is false for unordered categories. `levels[k]` names the codes 0, 1, ... of column k,
    if it has categories, and `origins[k]` is what was subtracted from huge integers.
    """

    names: Sequence[Hashable]
    matrices: Sequence[Any]
    ranked: Bools
    levels: dict[int, list[str]] = field(default_factory=dict)
    origins: dict[int, int] = field(default_factory=dict)


def comparable_columns(
    tables: Sequence[Table], positions: Sequence[Ints], names: Sequence[Hashable], asked: bool
) -> ComparableColumns:
    """From the columns at these `positions` of each table.

    Identifiers, dates and free text are left out with a notice, unless they were `asked` for.
    """
    if not asked:
        kept = fit_columns(tables, positions, "columns=", categories=True)
        names, positions = [names[k] for k in kept.tolist()], [own[kept] for own in positions]
    pairs = [(table, own.tolist()) for table, own in zip(tables, positions, strict=True)]
    doubtful: set[int] = set()
    for table, own in pairs:
        kinds = table.source.kinds()
        doubtful.update(k for k, j in enumerate(own) if kinds[j] in "bO")
    coded = {}
    for k in sorted(doubtful):
        twins = [table.column(own[k]) for table, own in pairs]
        if (kind := kind_of(twins)) != NUMBERS:
            coded[k] = _coded(twins, kind, names[k])
    matrices, origins = _matrices(tables, positions, coded)
    ranked = np.ones(len(names), dtype=bool)
    ranked[[k for k, own in coded.items() if not own.ranked]] = False
    levels = {k: own.levels for k, own in coded.items()}
    return ComparableColumns(names, matrices, ranked, levels, origins)


@dataclass(frozen=True)
class _Coded:
    """A column of all the tables, one below the other, as codes of its `levels`."""

    values: Floats
    ranked: bool
    levels: list[str]


def _matrices(
    tables: Sequence[Table], positions: Sequence[Ints], coded: dict[int, _Coded]
) -> tuple[list[Any], dict[int, int]]:
    numeric = np.delete(np.arange(len(positions[0])), list(coded))
    matrices, origins = matched_values(tables, [own[numeric] for own in positions])
    first = 0
    for t, numbers in enumerate(matrices) if coded else ():
        matrix = matrices[t] = np.empty((numbers.shape[0], len(positions[0])), order="F")
        matrix[:, numeric] = numbers if isinstance(numbers, np.ndarray) else numbers.toarray()
        for k, column in coded.items():
            matrix[:, k] = column.values[first : first + len(matrix)]
        first += len(matrix)
    return matrices, {int(numeric[k]): origin for k, origin in origins.items()}


def _coded(twins: Twins, kind: str, name: Hashable) -> _Coded:
    if kind == TRUTHS:
        return _Coded(np.concatenate([column.values for column in twins]), False, ["False", "True"])
    if kind != CATEGORIES:
        if any(column.has_numbers and not column.strays for column in twins):
            raise InputError(
                f"column {name!r} mixes {kind} with numbers. Convert it to one type, with NaN or "
                "None for a missing value"
            )
        with suppress(TypeError, ValueError, OverflowError):  # 01/02/2024 has no certain order
            return _times(twins, kind)
    codes, levels, ranked = _categories(twins)
    _caution_on_slips(twins, levels, name)
    if not ranked and len(levels) >= BINS:
        codes, levels = _pooled(codes, levels)
    return _Coded(np.where(codes < 0, np.nan, codes), ranked, levels)


def _pooled(codes: Ints, levels: list[str]) -> tuple[Ints, list[str]]:
    """Fewer than BINS categories. From the commonest on, each takes its share of the rows left.

    In one pool for all the rare ones, the gains of some would cancel the losses of others.
    """
    counts = np.bincount(codes[codes >= 0], minlength=len(levels))
    order = np.argsort(-counts, kind="stable")
    ends, places, names, first = counts[order].cumsum(), np.full(len(levels) + 1, -1), [], 0
    for left in range(BINS - 1, 0, -1):
        done = ends[first - 1] if first else 0
        last = max(first + 1, int(np.searchsorted(ends, done + (ends[-1] - done) / left, "right")))
        places[order[first:last]] = BINS - 1 - left
        name, more = levels[order[first]], last - first - 1
        names.append(f"({name} and {more:,} other rare one{'s' * (more > 1)})" if more else name)
        if (first := last) == len(levels):
            break
    return places[codes], names


def _caution_on_slips(twins: Twins, levels: list[str], name: Hashable) -> None:
    """Of typing. A column that a frame declares as text is taken as meant."""
    if all(c.typed and all(isinstance(cell, str) for cell in c.levels[1]) for c in twins):
        return
    if place := first_word(twins):
        word = str(twins[place[0]].cells[place[1]])[:40]
        warn(f"{name!r} has {word!r} among its numbers, so its values were compared as categories")
    keys = {level: fold(level).rstrip(".") for level in levels[:1000]}
    spellings = Counter(keys.values())
    if alike := [level for level, key in keys.items() if spellings[key] > 1]:
        warn(f"in {name!r}, these count as different categories: {listing(alike, 6)}")


def _categories(twins: Twins) -> tuple[Ints, list[str], bool]:
    """Codes, with −1 for missing, their labels, and whether all tables declare one order.

    Cells are one category if they read the same, so that 1 in one table is "1" in another.
    """
    numeric = [[isinstance(cell, Real) for cell in column.levels[1]] for column in twins]
    labels = [column.levels[2] for column in twins]
    if any(own and all(own) for own in numeric):  # beside integers, "01" is 1 too
        labels = [list(map(_as_number, own)) for own in labels]
    cells: dict[str, Any] = {}
    for k, column in enumerate(twins):
        if not column.typed:
            labels[k] = ["" if label.lower() in MISSING_LABELS else label for label in labels[k]]
        cells |= zip(labels[k], column.levels[1], strict=True)
    levels = sorted(filter(None, cells))
    orders = [None if c.order is None else tuple(map(label_of, c.order)) for c in twins]
    declared = {label: k for k, label in enumerate(orders[0] or ())}
    if declared.keys() >= set(levels):
        levels.sort(key=declared.__getitem__)
    elif not any(isinstance(cells[label], str) for label in levels):
        with suppress(TypeError):
            levels = sorted(levels, key=cells.__getitem__)
    places = {label: k for k, label in enumerate(levels)}
    codes = [
        np.array([places.get(label, -1) for label in [*own, ""]])[column.levels[0]]
        for column, own in zip(twins, labels, strict=True)
    ]
    return np.concatenate(codes), levels, len(set(orders)) == 1 and orders[0] is not None


def _as_number(label: str) -> str:
    number = to_number(label, ".") if label[:1].isdecimal() else None
    return label_of(number) if number is not None and number < 1e15 else label


def _times(twins: Twins, kind: str) -> _Coded:
    """Dates, times of day and durations are ordered categories."""
    import pandas as pd

    parts = []
    for column in twins:
        cells = column.cells
        if getattr(cells, "dtype", np.dtype(object)).kind not in "mM":
            texts = [None if is_missing(cell) else str(cell).strip() for cell in cells]
            clock = all(text is None or text[2:3] == ":" for text in texts)
            if kind == DATES and not clock:
                cells = pd.to_datetime(texts, format="ISO8601", utc=True).tz_localize(None)
            else:
                cells = pd.to_timedelta(texts)
        if column.strays:
            parts.append(np.asarray(cells))
    known = np.concatenate([np.full(len(c.cells), bool(c.strays)) for c in twins])
    codes = np.full(len(known), -1)
    codes[known], levels = pd.factorize(np.concatenate(parts), sort=True)
    return _Coded(np.where(codes < 0, np.nan, codes), True, list(map(str, pd.Index(levels))))
