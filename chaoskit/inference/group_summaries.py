"""Each group's plain summaries of each column, which `by_group` reports."""

from typing import TYPE_CHECKING

import numpy as np

from ..display.findings import Findings
from ..runtime.arrays import Floats, Ints
from ..tables.mixed import ComparableColumns

if TYPE_CHECKING:
    import pandas as pd

#: Along the last axis of a result's `group_summaries`. `summarise` gives all but the last.
FIELDS = ("blanks", "nonzero", "median", "mean", "effect")
_BLANKS, _NONZERO, _MEDIAN, _MEAN, _EFFECT = range(5)


def summarise(columns: Floats, groups: Ints) -> Floats:
    """(columns, groups, fields), for columns held as rows. The blanks count in no other field."""
    out, every = np.empty((len(columns), groups.max() + 1, _EFFECT)), np.arange(len(columns))
    for g in range(out.shape[1]):
        own = columns.compress(groups == g, axis=1)
        own.sort(axis=1)
        known = np.full(len(own), own.shape[1])
        if np.isnan(own[:, -1]).any():
            blank = np.isnan(own)
            known, own[blank] = known - blank.sum(axis=1), 0
        with np.errstate(invalid="ignore", over="ignore"):
            median = own[every, (known - 1) // 2] / 2 + own[every, known // 2] / 2
            out[:, g, _BLANKS], out[:, g, _MEAN] = own.shape[1] - known, own.sum(axis=1) / known
            out[:, g, _NONZERO] = (own != 0).sum(axis=1) / known
        out[:, g, _MEDIAN] = np.where(known, median, np.nan)
    return out


def in_own_units(summaries: Floats, columns: ComparableColumns) -> Floats:
    """Without the numbers that mean nothing, such as the mean of a category's codes."""
    for k, origin in columns.origins.items():
        summaries[k, :, _NONZERO] = np.nan
        summaries[k, :, [_MEDIAN, _MEAN]] += float(origin)
    coded = [k for k, levels in columns.levels.items() if levels != ["False", "True"]]
    summaries[coded, :, _NONZERO:_EFFECT] = np.nan
    return summaries


def group_frame(result: Findings) -> "pd.DataFrame":
    import pandas as pd

    assert result.group_summaries is not None and result.groups and result.changes
    count, groups = result.group_summaries.shape[:2]
    levels = [pd.Index(own, tupleize_cols=False) for own in (result.columns, result.groups)]
    places = np.divmod(np.arange(count * groups), groups)
    index = pd.MultiIndex.from_arrays(
        [level[own] for level, own in zip(levels, places, strict=True)], names=["column", "group"]
    )
    values = result.group_summaries.reshape(-1, len(FIELDS))
    frame = pd.DataFrame(values, index, FIELDS, copy=True).astype({"blanks": int})
    frame.insert(0, "size", np.tile(result.sample_sizes, count))
    frame["change"] = np.repeat(result.changes, 1 if result.against else groups)
    if result.against:
        frame["pvalue"], frame["qvalue"] = result.pvalues, result.qvalues
        frame["adjusted_pvalue"], frame["rejected"] = result.adjusted_pvalues, result.rejected
    return frame
