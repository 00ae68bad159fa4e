"""A warning for edges that a few rows decide.

An edge's statistic is Σu/√Σu², for the products u of its two centred columns. If k rows hold all
of Σu², it cannot exceed √k, however strong the correlation. The ranks have no such rows, so the
same statistic on them shows what was missed.
"""

from statistics import NormalDist
from typing import Any

import numpy as np

from ..gram.columns import as_rows, centred_ranks, restrict
from ..gram.coordinates.shuffled_edges import ShuffledEdges
from ..gram.units import Units
from ..runtime.arrays import Bools, Floats, Ints, spans
from ..runtime.errors import listing, warn
from .result import MaxTestResult

_HEAVY_KURTOSIS = 8  # a normal column has 3
_FEW_ROWS = 10  # more allow a statistic above the usual critical values
_STRIKING = 0.7  # a correlation that a reader would take for real, whatever its p-value
_MOST_PRODUCTS = 2**23  # rows times edges that are looked at


def caution_on_outlying_rows(
    result: MaxTestResult, correlations: Floats, table: Any, edges: Ints, units: Units, rows: Ints
) -> None:
    """`table` is in the `units`' order, and `rows` are its rows' positions in the user's table."""
    n, sizes = len(rows), np.abs(correlations)
    open_edges = np.flatnonzero(~result.rejected & (sizes >= 0))
    chosen = open_edges[_heavy_tailed(table)[edges[open_edges]].any(axis=1)]
    if len(chosen) == 0:
        return
    chosen = chosen[np.argsort(-sizes[chosen], kind="stable")[: max(8, _MOST_PRODUCTS // n)]]
    used, pairs = np.unique(edges[chosen], return_inverse=True)
    columns, pairs = as_rows(restrict(table, used)), pairs.reshape(-1, 2)
    ranks = np.where(np.isnan(columns), np.nan, [centred_ranks(column) for column in columns])
    sums = ShuffledEdges.of(ranks.T, pairs, units).observed()
    bar = -NormalDist().inv_cdf(min(result.alpha, 0.01) / (2 * len(edges)))  # Bonferroni's
    missed = np.abs(sums.products) > bar * np.sqrt(sums.squares)
    striking = sizes[chosen] > max(_STRIKING, 2 * bar / np.sqrt(n))
    if len(suspects := np.flatnonzero(missed | striking)) == 0:
        return

    raw = ShuffledEdges.of(columns.T, pairs, units).columns
    squares = np.nan_to_num(raw[pairs[suspects, 0]] * raw[pairs[suspects, 1]]) ** 2
    few = min(_FEW_ROWS, -(-n // 10))
    largest = np.partition(squares, n - few, axis=1)[:, n - few :].sum(axis=1)
    if len(decided := np.flatnonzero(2 * largest > squares.sum(axis=1))) == 0:
        return
    first, own = suspects[decided[0]], squares[decided[0]]
    order = np.argsort(-own)
    culprits = rows[order[: 1 + np.searchsorted(own[order].cumsum(), own.sum() / 2)]].tolist()
    on_ranks = np.take(sums.products, first) / np.sqrt(np.take(sums.left * sums.right, first))
    names = [result.names[j] for j in chosen[suspects[decided]].tolist()]
    warn(
        f"a few rows decide {listing(names)}, and keep the p-value large. In {names[0]!r}, most of "
        f"the statistic's variance is from {'row' if len(culprits) == 1 else 'rows'} "
        f"{listing(culprits)} (counted from 0). The correlation is "
        f"{correlations[chosen[first]]:.2f}, and that of the ranks {on_ranks:.2f}. Check for an "
        "error there. If there is none, use `associate`, which tests the ranks"
    )


def _heavy_tailed(table: Any) -> Bools:
    """Which columns have a high kurtosis. One row in n cannot bring it above n."""
    (n, width), found = table.shape, []
    for part in spans(width, max(1, 2**20 // n)):
        columns = as_rows(table[:, part])
        known = ~np.isnan(columns)
        with np.errstate(all="ignore"):
            columns /= np.fmax.reduce(np.abs(columns), axis=1, keepdims=True)
            counts = known.sum(axis=1)
            columns -= (columns.sum(axis=1, where=known) / counts)[:, None]
            squares = np.square(columns, out=np.zeros_like(columns), where=known)
            kurtosis = counts * np.einsum("ji,ji->j", squares, squares) / squares.sum(axis=1) ** 2
        found.append(kurtosis > np.minimum(_HEAVY_KURTOSIS, counts / 2))
    return np.concatenate(found)
