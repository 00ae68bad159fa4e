"""Which rows belong to which group."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..io import Column, Sheet, fold
from ..runtime.arrays import Ints
from ..runtime.errors import InputError, listing, warn
from ..tables.cells import label_of
from ..tables.columns import TRUTHS, read_column
from ..tables.labels import JOINT
from ..tables.roles import LABELS


@dataclass(frozen=True)
class Sample:
    """Some rows of a sheet, under the name that the output gives them."""

    label: str
    sheet: Sheet
    rows: Ints


def whole(sheet: Sheet) -> Sample:
    return Sample(sheet.source, sheet, np.arange(len(sheet.rows)))


def combined(columns: Sequence[Column], wanted: Sequence[str]) -> Column:
    """One column of labels such as "f / low", which are blank where any part is."""
    if len(columns) == 1:
        return columns[0]
    keep = [part for label in wanted for part in label.split(JOINT)]
    rows = zip(*(column.labels(keep) for column in columns), strict=True)
    cells = ["" if None in row else JOINT.join(row) for row in rows]
    name = JOINT.join(column.name for column in columns)
    return read_column(name, cells, None, first=False, decimal=".")


def split_groups(
    sheet: Sheet, column: Column, wanted: Sequence[str] | None, nan_policy: str, only_two: bool
) -> tuple[list[Sample], int]:
    """The `wanted` groups, and how many rows had no label.

    By default all groups, in their declared order, or else in order of appearance.
    """
    if wanted and column.kind == TRUTHS:
        wanted = [{"0": "false", "1": "true"}.get(label, label) for label in wanted]
    labels = column.labels(keep=wanted or ())
    spellings: dict[str, list[str]] = {}
    present = dict.fromkeys(filter(None, labels))
    declared = [label for label in map(label_of, column.order or ()) if label in present]
    for label in dict.fromkeys([*declared, *present]):
        spellings.setdefault(fold(label), []).append(label)
    keys = np.array([fold(label or "") for label in labels])
    if None in labels and nan_policy == "raise":
        where = sheet.place(labels.index(None), column)
        raise InputError(
            f"{where} has no group label. Fill the labels down (merged cells count as empty), "
            "or give --nan-policy omit to drop such samples"
        )
    counts = Counter(keys)
    kind, unit = ("row", "columns") if sheet.transposed else ("column", "rows")
    known = listing((f"{names[0]} ({counts[key]} {unit})" for key, names in spellings.items()), 10)
    chosen = list(spellings) if wanted is None else [fold(label) for label in wanted]
    fits = len(set(chosen)) == len(chosen) >= 2 and not (only_two and len(chosen) > 2)
    if not fits or not set(chosen) <= set(spellings):
        advice = f"Name two{'' if only_two else ' or more'} of them with --groups A B"
        advice = advice if len(spellings) > 1 else "The test needs two"
        raise InputError(
            f"the groups in {kind} {column.name!r} are {known or 'all blank'}. {advice}"
        )
    for key in chosen:
        if len(spellings[key]) > 1:
            warn(f"the labels {listing(spellings[key])} were taken as one group")
    if unlabelled := labels.count(None):
        warn(f"dropped {unlabelled} {unit[:-1]}(s) with no group label")
    return [
        Sample(spellings[key][0], sheet, np.flatnonzero(keys == key)) for key in chosen
    ], unlabelled


def without_shared_columns(samples: list[Sample]) -> list[Sample]:
    """With features in rows, leave out what is the same in every file, in heading and in values.

    Such a column describes the features, whatever it is called.
    """
    if not all(s.sheet.transposed and s.sheet.columns[0].unfit == LABELS for s in samples):
        return samples
    headings = [sample.sheet.columns[0].labels() for sample in samples]
    common = [name for name in headings[0] if name and all(name in own for own in headings)]

    def values(file: int, name: str) -> dict[str, float]:
        row = headings[file].index(name)
        known = (c for c in samples[file].sheet.columns if not c.unfit)
        return {c.name: c.values[row] for c in known if np.isfinite(c.values[row])}

    def is_shared(name: str) -> bool:
        first = values(0, name)
        varied = len(set(first.values())) > 3  # or two samples could agree by chance
        return varied and all(values(k, name) == first for k in range(1, len(samples)))

    shared = list(filter(is_shared, common))
    if not shared or 2 * len(shared) >= len(headings[0]):  # the files are copies of one another
        return samples
    warn(f"these columns are the same in each file, and so are no samples: {listing(shared)}")
    return [
        replace(sample, rows=np.flatnonzero([name not in shared for name in own]))
        for sample, own in zip(samples, headings, strict=True)
    ]
