"""A warning for clusters whose size goes both with their group and with their values.

Then the groups differ in those values even if the group has no effect of its own, and no way of
weighing the rows can mend that. It shows only if sizes also vary within the groups.
"""

from collections.abc import Callable, Hashable

import numpy as np

from ...gram.columns import centred_ranks
from ...runtime.arrays import Floats, Ints
from ...runtime.errors import listing, warn
from .options import Dependence
from .series import Series

_SUSPECTS = 3  # columns
_BAR = 2.5  # for a t statistic, in the one direction that would explain the groups' difference
_FEWEST_DF = 6


def caution_on_informative_sizes(
    dependence: Dependence, series: Series, rejected: Ints, name: Callable[[int], Hashable]
) -> None:
    """`series` has a part for each group, and the labels of `dependence` follow those parts.

    In the first few `rejected` columns, the clusters' mean ranks are regressed on their log sizes
    within groups and strata.
    """
    if dependence.clusters is None or len(columns := rejected[:_SUSPECTS]) == 0:
        return
    parts = series.heads(columns, len(dependence.clusters.codes))
    _, firsts, cluster, sizes = np.unique(
        dependence.clusters.codes, return_index=True, return_inverse=True, return_counts=True
    )
    group = np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])[firsts]
    stratum = dependence.strata.codes[firsts] if dependence.strata else 0 * group
    cell, logs = stratum * len(parts) + group, np.log(sizes)
    x, df = _within(logs, cell), len(sizes) - len(np.unique(cell)) - 1
    if df < _FEWEST_DF or x @ x < 1e-9:
        return
    flagged = []
    for column, values in zip(columns.tolist(), np.hstack(parts), strict=True):
        means = np.bincount(cluster, centred_ranks(values)) / sizes
        y = _within(means, cell)
        slope, between = x @ y / (x @ x), (_within(logs, stratum) - x) @ means
        error = np.sqrt(np.sum((y - slope * x) ** 2) / df / (x @ x))
        if slope * np.sign(between) > _BAR * error + 1e-12:
            flagged.append(name(column))
    if flagged:
        warn(
            f"the groups' clusters differ in size, and within each group the values of "
            f"{listing(flagged)} go with that size. So size alone may explain the difference. To "
            "compare clusters of like size, give classes of size as strata="
        )


def _within(values: Floats, labels: Ints) -> Floats:
    return values - (np.bincount(labels, values) / np.maximum(np.bincount(labels), 1))[labels]
