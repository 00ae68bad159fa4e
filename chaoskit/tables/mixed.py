"""Columns of any type as numbers that `compare` can rank: measurements, and codes of categories."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ..gram.forms.bins.cutting import BINS
from ..runtime.arrays import Bools, Floats, Ints
from ..runtime.errors import InputError, listing, warn
from . import roles
from .labels import factorise
from .sources import Cells, Frame
from .table import Table

_OTHERS = "(the rarest)"
_FEW_LEVELS = 20  # text with more levels than this, most of them seen once, is no category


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
    kinds = [[table.source.kinds()[j] for j in own] for table, own in _pairs(tables, positions)]
    coded: dict[int, _Coded] = {}
    left_out: dict[int, str] = {}
    in_frames = all(isinstance(table.source, Frame) for table in tables) and len(names) > 1
    for k, (name, *own) in enumerate(zip(names, *kinds, strict=True)):
        plain = set(own) <= {"f", "i"}
        telling = in_frames and not asked and (k == 0 or roles.is_telling(str(name)))
        if plain and not telling:
            continue
        parts = [
            table.source.cells(int(at[k])) for table, at in zip(tables, positions, strict=True)
        ]
        kind = "numbers" if plain else _kind(parts, name)
        if kind in ("categories", "dates", "durations"):
            coded[k] = _categories(parts) if kind == "categories" else _times(parts)
        if not asked and (reason := _why_not(kind, name, parts, coded.get(k), k == 0, telling)):
            left_out[k] = reason
    for reason in dict.fromkeys(left_out.values()):
        unfit = listing((names[k] for k, own in left_out.items() if own == reason), 20)
        warn(f"not tested ({reason}): {unfit}. Naming a column in columns= overrides this")
    if len(left_out) == len(names):
        raise InputError("no column is left to test")

    kept = np.delete(np.arange(len(names)), list(left_out))
    coded = {int(np.searchsorted(kept, k)): own for k, own in coded.items() if k not in left_out}
    matrices, origins = _matrices(tables, [own[kept] for own in positions], coded)
    ranked = np.ones(len(kept), dtype=bool)
    ranked[[k for k, own in coded.items() if not own.ranked]] = False
    levels = {k: own.levels for k, own in coded.items() if own.levels is not None}
    return ComparableColumns([names[k] for k in kept.tolist()], matrices, ranked, levels, origins)


@dataclass(frozen=True)
class _Coded:
    """A column of all the tables, one below the other, as numbers."""

    values: Floats
    ranked: bool
    levels: list[str] | None = None
    distinct: int = 0


def _pairs(tables: Sequence[Table], positions: Sequence[Ints]) -> list[tuple[Table, list[int]]]:
    return [(table, own.tolist()) for table, own in zip(tables, positions, strict=True)]


def _matrices(
    tables: Sequence[Table], positions: Sequence[Ints], coded: dict[int, _Coded]
) -> tuple[list[Any], dict[int, int]]:
    numeric = np.delete(np.arange(len(positions[0])), list(coded))
    origins: dict[int, int] = {}
    for table, own in zip(tables, positions, strict=True):
        origins = table.origins(own[numeric]) | origins
    matrices, first = [], 0
    for table, own in zip(tables, positions, strict=True):
        matrix = numbers = table.values(own[numeric], origins)
        if coded:
            matrix = np.empty((table.rows, len(own)), order="F")
            matrix[:, numeric] = numbers if isinstance(numbers, np.ndarray) else numbers.toarray()
            for k, column in coded.items():
                matrix[:, k] = column.values[first : first + table.rows]
        matrices.append(matrix)
        first += table.rows
    return matrices, {int(numeric[k]): origin for k, origin in origins.items()}


def _kind(parts: Sequence[Cells], name: Hashable) -> str:
    """What the values are: "numbers", "categories", "dates" or "durations"."""
    if any(part.categorical for part in parts):
        return "categories"
    kinds = {_kind_of(own) for part in parts for own in _types(part)}
    if kinds == {"truths"}:
        return "categories"
    if len(kinds := {"numbers" if kind == "truths" else kind for kind in kinds}) > 1:
        raise InputError(
            f"column {name!r} mixes {' with '.join(sorted(kinds)).replace('categories', 'text')}. "
            "Convert it to one type, with NaN or None for a missing value"
        )
    return kinds.pop() if kinds else "numbers"


def _types(part: Cells) -> set[type]:
    known = part.values[~part.missing]
    if known.dtype.kind == "O":
        return {type(value) for value in known if not isinstance(value, str) or value.strip()}
    return {known.dtype.type} if len(known) else set()


def _kind_of(own: type) -> str:
    if issubclass(own, np.timedelta64 | timedelta):
        return "durations"
    if issubclass(own, np.datetime64 | date | time):
        return "dates"
    if issubclass(own, bool | np.bool_):
        return "truths"
    if issubclass(own, complex | np.complexfloating):
        return "numbers"  # and is refused by name when it is read
    return "numbers" if issubclass(own, Real | Decimal) else "categories"


def _categories(parts: Sequence[Cells]) -> _Coded:
    if any(not issubclass(own, Hashable) for part in parts for own in _types(part)):
        as_text = np.frompyfunc(str, 1, 1)
        parts = [part._replace(values=np.asarray(as_text(part.values))) for part in parts]
    codes, levels = factorise(parts)
    orders = {None if part.order is None else tuple(map(str, part.order)) for part in parts}
    ranked, names = len(orders) == 1 and None not in orders, list(map(str, levels))
    if not ranked and len(levels) >= BINS:  # the rarest share the last bin
        common = np.sort(np.argsort(-np.bincount(codes[codes >= 0]), kind="stable")[: BINS - 2])
        places = np.append(np.full(len(levels), BINS - 2), -1)
        places[common] = np.arange(BINS - 2)
        codes, names = places[codes], [*(names[k] for k in common), _OTHERS]
    return _Coded(np.where(codes < 0, np.nan, codes), ranked, names, len(levels))


def _times(parts: Sequence[Cells]) -> _Coded:
    """Dates and durations are ordered categories."""
    codes, levels = factorise(parts)
    return _Coded(np.where(codes < 0, np.nan, codes), True, list(map(str, levels)))


def _why_not(
    kind: str,
    name: Hashable,
    parts: Sequence[Cells],
    coded: _Coded | None,
    first: bool,
    telling: bool,
) -> str | None:
    if kind == "dates":
        return "dates"
    if coded is not None:
        known = np.count_nonzero(~np.isnan(coded.values))
        unique = coded.distinct == known > 3 or coded.distinct > max(_FEW_LEVELS, known / 2)
        named = telling and coded.distinct > 2 and roles.is_identifier(str(name))
        return "identifiers or free text" if not coded.ranked and (unique or named) else None
    for part in parts if telling else ():
        if part.values.dtype.kind not in "iuf":
            continue
        values = np.where(part.missing, np.nan, part.values)
        reason = roles.why_unfit(str(name), values, 0, first)
        counts_rows = reason == roles.ROW_NUMBERS and values.min() in (0, 1)
        if counts_rows or reason not in (None, roles.EMPTY, roles.ROW_NUMBERS):
            return reason
    return None
