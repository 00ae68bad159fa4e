"""What `associate` found in each pair, in words, and the data behind its strongest pairs."""

from typing import Any, NamedTuple

import numpy as np

from ..display.findings import Joint
from ..gram.coordinates.binned import ColumnPairs
from ..gram.forms.pairs.scoring import Relation
from ..gram.forms.pairs.sides import LINEAR, SQUARE, WAVES, sides_of
from ..gram.forms.pairs.sums import KERNELS
from ..runtime.arrays import Floats, Ints
from ..tables.variables import Variables
from .changes import value_texts

#: A result keeps the tables of this many pairs.
JOINTS = 24
#: By a ranked column's block, what it does in one category: for a negative sum, and a positive one.
_IN_A_CATEGORY = {
    LINEAR: ("is lower", "is higher"),
    SQUARE: ("is less spread out", "is more spread out"),
    WAVES: ("has another shape",) * 2,
}


class _Variable(NamedTuple):
    title: str
    levels: list[str] | None  #: if it has unordered categories

    def level(self, feature: int) -> str:
        """Two categories share one feature, which stands for the second."""
        assert self.levels
        return self.levels[feature if len(self.levels) > 2 else -1]


def described(
    variables: Variables, pairs: Ints, values: Relation, blanks: Relation, rhos: Floats, bar: float
) -> dict[str, Any]:
    """The fields of a result. A p-value up to `bar` would be rejected.

    If that holds for both the values and the blanks, the values come first.
    """
    every = [_variable(variables, k) for k in range(len(variables.titles))]
    in_blanks = (blanks.pvalue < np.nan_to_num(values.pvalue, nan=2)) & ~(values.pvalue <= bar)
    shown = Relation(*np.where(in_blanks, blanks, values))
    codes = np.nan_to_num([shown.table, shown.kernel, shown.first, shown.second, shown.curved])
    kinds, phrases = [""] * len(pairs), [""] * len(pairs)
    testable = np.flatnonzero(~np.isnan(shown.pvalue))
    rows = np.c_[testable, pairs[testable], codes.T[testable], shown.strength[testable] > 0]
    for e, j, k, table, *more in rows.astype(np.intp).tolist():
        a = _Variable(every[j].title, ["blank"]) if table % 2 else every[j]
        b = _Variable(every[k].title, ["blank"]) if table // 2 else every[k]
        kind, phrases[e] = _words(a, b, *more)
        kinds[e] = "blanks" if table else kind
    for e in np.flatnonzero(~in_blanks & (blanks.pvalue <= bar)).tolist():
        phrases[e] += ", and the blanks are related too"

    signed = np.array([own.levels in (None, ["False", "True"]) for own in every])
    falling, titles = np.array(kinds) == "falling", np.array(variables.titles, dtype=object)
    return {
        "names": tuple(((titles + " ~ ")[pairs[:, 0]] + titles[pairs[:, 1]]).tolist()),
        "edges": variables.positions[pairs],
        "variables": tuple(tuple(table.names) for table in dict.fromkeys(variables.tables)),
        "estimates": np.nan_to_num(np.abs(shown.strength)) * np.where(falling, -1, 1),
        "correlations": np.where(signed[pairs].all(axis=1), rhos, np.nan),
        "changes": tuple(kinds),
        "descriptions": tuple(phrases),
    }


def _variable(variables: Variables, k: int) -> _Variable:
    (part, place), title = variables.part_of(k), variables.titles[k]
    title = f"column {title}" if title.isdecimal() else title
    return _Variable(title, None if part.ranked[place] else part.levels[place])


def _words(
    a: _Variable, b: _Variable, kernel: int, first: int, second: int, curved: int, positive: int
) -> tuple[str, str]:
    """The kind of relation, and a phrase. The arguments after `b` are as in `Relation`."""
    left, right = KERNELS[kernel]
    if a.levels and b.levels:
        often = f"{'more' if positive else 'less'} often {b.level(second)}"
        return "categories", f"{b.title} is {often} where {a.title} is {a.level(first)}"
    if a.levels or b.levels:
        group, feature, other, block = (a, first, b, right) if a.levels else (b, second, a, left)
        does = f"{other.title} {_IN_A_CATEGORY[block][positive]}"
        return "categories", f"{does} where {group.title} is {group.level(feature)}"
    if left == right == LINEAR:
        kind, verb = ("rising", "rises") if positive else ("falling", "falls")
        return kind, f"{b.title} {verb} as {a.title} rises"
    if left == right == SQUARE and positive:
        return "spread", "both are extreme together, in either direction"
    if left == right:
        ring = "where one is extreme, the other is near its middle"
        return "other", ring if left == SQUARE else "they form some other pattern"
    bent, straight = (a.title, b.title) if right == LINEAR else (b.title, a.title)
    if WAVES in (left, right):
        return "curved", f"{straight} follows a curve along {bent}"
    if curved:
        return (
            "curved",
            f"{straight} is higher {'at both ends' if positive else 'in the middle'} of {bent}",
        )
    return "spread", f"{bent} {'spreads out' if positive else 'narrows'} as {straight} rises"


def joint_counts(
    variables: Variables, coordinates: ColumnPairs, ranking: Ints
) -> tuple[Joint, ...]:
    """Of the first pairs in the `ranking`."""
    found = []
    for e in ranking[:JOINTS].tolist():
        sides = sides_of(*coordinates.subset(np.array([e])).pooled())
        height, width = sides.filled + 1
        counts = np.bincount(sides.codes[0] * width + sides.codes[1], minlength=height * width)
        labels = []
        for k, medians, filled in zip(
            coordinates.pairs[e], sides.medians, sides.filled, strict=True
        ):
            part, place = variables.part_of(k)
            labels.append(tuple(value_texts(medians[:filled], place, part)))
        table = tuple(map(tuple, counts.reshape(height, width).tolist()))
        found.append(Joint(e, labels[0], labels[1], table))
    return tuple(found)
