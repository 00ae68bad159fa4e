"""Is a table merely sorted? Independent rows that were sorted by one column look dependent.

The sorted column rises, and every column that is correlated with it drifts. So the drift is taken
out, and the rows are screened again. A time series with a column of times, or repeated measures
with a column of subjects, is sorted too, but its rows are still dependent after that.
"""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from ...runtime.arrays import Bools, Floats, Ints, spans
from .series import Series

_MOST_COLUMNS = 2048  # that are searched for the sorted one
_FEW_VALUES = 12  # a column with no more cuts the rows into classes, and has no trend
_SLIPS = 0.02  # the share of a sorted column's steps that may go the wrong way
_KNOTS = 8  # of the broken line that follows a drift


def without_sorting(series: Series, columns: Ints) -> list[Floats] | None:
    """The `columns`' windows less all that sorting explains, or None if no column is sorted.

    A column that is sorted itself, or that numbers the rows, becomes constant.
    """
    groups, searched = series.windows(columns), series.spread_columns(_MOST_COLUMNS)
    keys = [np.empty((0, group.shape[1])) for group in groups]
    for part in spans(len(searched), 256):
        windows = series.windows(searched[part])
        found = _are_sorted(windows)
        keys = [np.vstack([old, new[found]]) for old, new in zip(keys, windows, strict=True)]
    explained = _are_sorted(groups) | _are_identifiers(groups)
    if not (len(keys[0]) or explained.any()):
        return None
    pooled = np.hstack(keys)
    counts = np.array([len(np.unique(key)) for key in pooled], dtype=np.intp)
    usable = ~_label_clusters(keys, counts)
    few = usable & (counts <= _FEW_VALUES)
    if few.any():
        cuts = [np.flatnonzero(_changes(own[few]).any(axis=0)) + 1 for own in keys]
        groups = [part for own, at in zip(groups, cuts, strict=True) for part in np.hsplit(own, at)]
    # Within its classes, a table may be sorted by a second column.
    second = few.any() and (_are_sorted(groups) & ~explained).any()
    if (usable & ~few).any() or second:
        explained |= _are_sorted(groups)
        groups = [_less_drift(group) for group in groups]
    return [np.where(explained[:, None], 0.0, group) for group in groups]


def _changes(columns: Floats) -> Bools:
    """Whether each row differs from the one before it."""
    blank = np.isnan(columns)
    return (columns[:, 1:] != columns[:, :-1]) & ~(blank[:, 1:] & blank[:, :-1])


def _are_sorted(groups: Sequence[Floats]) -> Bools:
    """Which columns rise or fall in every group, or keep each of a few categories together."""
    found, unusual = np.ones(len(groups[0]), dtype=bool), np.zeros(len(groups[0]))
    for group in groups:
        ordered, n = np.sort(group, axis=1), group.shape[1]
        rises, falls = ((a > b).sum(axis=1) for a, b in permutations([group[:, 1:], group[:, :-1]]))
        changes = _changes(group).sum(axis=1)
        rare_blanks = changes <= 1 + 1.2 * (rises + falls)  # else too few steps can be seen
        one_way = rare_blanks & (np.minimum(rises, falls) <= _SLIPS * changes)
        together = (changes == _changes(ordered).sum(axis=1)) & (changes < min(_FEW_VALUES, n / 4))
        found &= one_way | together
        unusual += np.count_nonzero(group != ordered[:, [n // 2]], axis=1) * (changes > 0)
    return found & (unusual >= 4)  # a few unusual values may be at an end by luck


def _are_identifiers(groups: Sequence[Floats]) -> Bools:
    """Which columns hold whole numbers that never repeat, and mostly step one way."""
    pooled = np.hstack(groups)
    with np.errstate(invalid="ignore"):
        steps = np.sign(np.hstack([np.diff(group, axis=1) for group in groups]))
    distinct = _changes(np.sort(pooled, axis=1)).all(axis=1)
    return distinct & (pooled == np.floor(pooled)).all(axis=1) & (np.abs(steps.mean(axis=1)) > 0.6)


def _label_clusters(keys: Sequence[Floats], counts: Ints) -> Bools:
    """Which sorted columns have repeated values that each belong to one group, like subjects."""
    in_groups = sum(_changes(own).sum(axis=1) + 1 for own in keys)
    repeated = 2 * counts <= sum(own.shape[1] for own in keys)
    return (in_groups == counts) & repeated & (len(keys) > 1)


def _less_drift(group: Floats) -> Floats:
    """Each column's ranks less a broken line. Ties are split at random, so they show no order."""
    width, n = group.shape
    ties = np.random.default_rng(0).random((width, n))
    ranks = np.lexsort((ties, group)).argsort(axis=1).astype(np.float64)
    knots = max(2, min(_KNOTS, n // 10))
    hats = np.maximum(0, 1 - np.abs(np.linspace(0, knots - 1, n)[:, None] - np.arange(knots)))
    basis = np.linalg.qr(hats)[0]
    return ranks - ranks @ basis @ basis.T
