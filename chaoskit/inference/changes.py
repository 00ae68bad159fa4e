"""What `compare` found in each column, in words, and the data behind its strongest columns."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..display.findings import Profile
from ..gram.coordinates.binned import BinnedColumns
from ..gram.forms.bins.changes import KINDS
from ..gram.forms.bins.cutting import tabulate
from ..runtime.arrays import Floats, Ints, spans
from ..tables.mixed import ComparableColumns
from .result import MaxTestResult

#: A result keeps the distributions of this many columns.
PROFILES = 48
_MARGIN = 0.5  # the largest handicap of a kernel on the values
_WORDS = {
    "location": ("lower", "higher"),
    "spread": ("less spread out", "more spread out"),
    "shape": ("fewer {}", "more {}"),
    "categories": ("fewer {}", "more {}"),
    "missing rate": ("fewer blanks", "more blanks"),
}


def in_words(
    details: Mapping[str, Floats], result: MaxTestResult, columns: ComparableColumns
) -> dict[str, Any]:
    """The result's `changes`, `standouts` and `descriptions`, from the fields of `Change`."""
    effects, untestable = result.estimates, result.untestable
    each = len(result.names) // len(columns.names)
    kinds = np.array(KINDS, dtype=object)[details["kind"].astype(np.intp)]
    kinds[untestable] = ""
    descriptions = [
        _WORDS[kind][effect > 0] if kind else ""
        for kind, effect in zip(kinds, effects.tolist(), strict=True)
    ]
    for k in np.flatnonzero(~np.isnan(details["low"]) & ~untestable).tolist():
        low, high = value_texts(
            np.array([details["low"][k], details["high"][k]]), k // each, columns
        )
        where = f"from {low} to {high}" if low != high else f"at {low}"
        if kinds[k] == "location":
            others = "non-zero values" if low == "0" else f"values other than {low}"
            descriptions[k] = f"{others} {descriptions[k]}"
        else:
            descriptions[k] = descriptions[k].format(low if kinds[k] == "categories" else where)
    for k in np.flatnonzero(details["beside_blanks"] > result.critical_value + _MARGIN).tolist():
        descriptions[k] += ", and the values differ too"
    return {
        "changes": tuple(kinds),
        "standouts": np.where(untestable & (each == 1), -1, details["group"]).astype(np.intp),
        "descriptions": tuple(descriptions),
    }


def value_texts(values: Floats, k: int, columns: ComparableColumns) -> list[str]:
    """Values of column k as a reader would write them, with the digits that tell them apart."""
    if k in columns.levels:
        return [columns.levels[k][int(value)] for value in values]
    if k in columns.origins:
        return [str(columns.origins[k] + round(value)) for value in values]
    for digits in (3, 8, 17):
        texts = [f"{value:z.{digits}g}" for value in values]
        if len(set(texts)) == len(set(values.tolist())):
            break
    return texts


def profiles(
    table: BinnedColumns, groups: Ints, shown: Ints, columns: ComparableColumns, each: int
) -> tuple[Profile, ...]:
    """Of the coordinates `shown`, of which a column has `each`. `groups` has each row's group."""
    found: list[Profile] = []
    for part in spans(len(shown), table.chunk_size()):
        pooled = table.subset(shown[part] // each).pooled()
        for j, values in zip(shown[part].tolist(), pooled, strict=True):
            bins, counts = tabulate(values, np.sort(values), groups, int(groups.max()) + 1)
            k, counts = j // each, counts[:, : bins.filled + 1]
            highs, single = (
                bins.highs[: bins.filled],
                (bins.lows == bins.highs)[: bins.filled].all(),
            )
            points: Sequence[Any] = np.nan_to_num(highs + float(columns.origins.get(k, 0))).tolist()
            if single and (not columns.ranked[k] or bins.filled <= 12):
                points = value_texts(highs, k, columns)
            found.append(Profile(j, tuple(points), tuple(map(tuple, counts.tolist()))))
    return tuple(found)
