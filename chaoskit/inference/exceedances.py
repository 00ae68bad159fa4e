"""How many of a coordinate's own null draws reach its statistic.

Ties count. So does a draw that falls short by less than its own error, its `slack`, since it may
be a tie. A count is therefore never too low.
"""

import numpy as np

from ..runtime.arrays import Floats, Ints
from ..runtime.compiler import jit
from .stepdown import TIE, margin


def bars(statistics: Floats, slack: Floats | float) -> Floats:
    """The least draw that counts, for each statistic."""
    return statistics - margin(statistics, TIE + slack)


@jit()
def count_rows(table: Floats, factors: Floats, least: Floats, two_sided: bool) -> Ints:
    """For each row of the (p, B) draws `table * factors[:, None]`, how many reach its `least`."""
    counts = np.empty(len(table), dtype=np.int64)
    for j in range(len(table)):
        row, factor, bar, count = table[j], factors[j], least[j], 0
        for draw in range(len(row)):
            value = row[draw] * factor
            count += (abs(value) if two_sided else value) >= bar
        counts[j] = count
    return counts


@jit()
def count_tails(table: Floats, ends: Floats) -> np.ndarray:
    """For each column of the (B, p) draws, how many are ≥ `ends[0]`, and how many ≤ `ends[1]`."""
    counts = np.zeros((2, table.shape[1]), dtype=np.int32)
    above, below, least, most = counts[0], counts[1], ends[0], ends[1]
    for draw in range(len(table)):
        row = table[draw]
        for j in range(len(row)):
            above[j] += row[j] >= least[j]
            below[j] += row[j] <= most[j]
    return counts
