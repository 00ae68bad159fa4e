"""Do neighbouring rows look independent? A quick screen that holds for any law.

Each column becomes marks of 0 and 1: whether a value is above the middle, and whether it is in
the outer half. Rows in random order make every arrangement of the marks equally likely. Two things
then have known laws: how often two neighbours are both marked (Wald and Wolfowitz's runs), which
sees short memory, and the spread of the marks' counts over blocks, which sees clusters and drift.
A memory that is faint in each column can still spoil a maximum, so the columns are also pooled.
"""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from ...runtime.arrays import Floats, Ints
from ...runtime.compiler import jit
from .series import Series

#: The chance of flagging any column of a table whose rows are in random order.
FALSE_ALARM = 0.005
_BLOCK = 16
_POOLED_BAR = 3.2  # standard deviations, which chance exceeds about once in 1,000 tables


def dependent_columns(series: Series, columns: Ints, *, spreads: bool = True) -> list[int]:
    """Those of the `columns` that are flagged, the clearest first."""
    evidence = dependence(series.windows(columns), spreads=spreads)
    order = np.argsort(-evidence)
    return list(columns[order[evidence[order] > 1]].tolist())


def have_faint_memory(groups: Sequence[Floats]) -> bool:
    """Whether neighbours are alike in all the columns taken together. Groups are (columns, rows).

    With s_i the standardised marks of row i, this is Σ s_i·s_{i+1}, against its mean and variance
    over all orders of the rows. Those allow for any dependence between the columns.
    """
    excess = variance = 0.0
    for group in groups:
        width, n = group.shape
        if width < 3 or n < 32:
            continue
        marks = group > np.sort(group[:, np.arange(31) * n // 31], axis=1)[:, [15]]
        share = marks.mean(axis=1, keepdims=True)
        even = np.abs(share[:, 0] - 0.5) < 0.35  # rare marks would make the sum skewed
        s = (marks[even] - share[even]) / np.sqrt(share * (1 - share))[even]
        own = np.einsum("ji,ji->i", s, s)
        excess += np.einsum("ji,ji", s[:, 1:], s[:, :-1]) + own.sum() / n
        variance += (np.square(s @ s.T).sum() - own @ own) / n
    return variance > 0 and excess > _POOLED_BAR * np.sqrt(variance)


def dependence(groups: Sequence[Floats], *, spreads: bool = True) -> Floats:
    """For each column, the evidence against independence over what chance would hardly reach.

    So a value above 1 flags it. Each group has shape (columns, rows), and is marked by its own
    quantiles, so that a difference between groups is no dependence. Without `spreads`, clustered
    volatility is ignored.
    """
    sums = np.zeros((len(groups[0]), 1 + spreads, 4))
    for group in groups:
        if group.shape[1] >= 8:
            _add_sums(group, sums)
    excess, variance, chi_square, df = np.moveaxis(sums, -1, 0)
    # The runs' count is a sum of independent coins, whose tail is no heavier than a Poisson's.
    ratio = np.maximum(np.abs(excess) - 0.5, 0) / np.maximum(variance, 1e-9)
    by_runs = np.sqrt(2 * variance * np.maximum((1 + ratio) * np.log1p(ratio) - ratio, 0))
    ninth = 2 / (9 * np.maximum(df, 1))  # Wilson and Hilferty's cube root
    by_blocks = (np.cbrt(chi_square / np.maximum(df, 1)) - 1 + ninth) / np.sqrt(ninth)
    bar = -NormalDist().inv_cdf(FALSE_ALARM / (3 * excess.size))  # two tails of runs, one of blocks
    return np.maximum(by_runs, by_blocks).max(axis=1) / bar


@jit()
def _add_sums(columns: Floats, sums: Floats) -> None:
    n = columns.shape[1]
    size, marks = min(n, 31), np.empty(n, dtype=np.uint8)
    sample = np.empty(size)
    for j in range(len(columns)):
        values, known = columns[j], 0
        for i in range(size):  # an insertion sort of a few evenly spaced values
            value, place = values[i * n // size], known
            if value == value:
                while place > 0 and sample[place - 1] > value:
                    sample[place] = sample[place - 1]
                    place -= 1
                sample[place] = value
                known += 1
        if known == 0:
            continue
        low, middle, high = sample[known // 4], sample[known // 2], sample[3 * known // 4]
        at_top = middle == sample[known - 1] and middle > sample[0]
        for i in range(n):
            marks[i] = values[i] < middle if at_top else values[i] > middle
        _add_marks(marks, sums[j, 0])
        if sums.shape[1] > 1:
            for i in range(n):
                marks[i] = (values[i] < low) | (values[i] > high)
            _add_marks(marks, sums[j, 1])


@jit()
def _add_marks(marks: np.ndarray, sums: Floats) -> None:
    """Add the excess of marked neighbours, its variance, the blocks' chi-square, and its df."""
    n, count, adjacent, later = len(marks), np.int64(marks[0]), np.int64(0), marks[1:]
    for i in range(n - 1):
        count, adjacent = count + np.int64(later[i]), adjacent + np.int64(marks[i] & later[i])
    ones, zeros = float(count), float(n - count)
    sums[0] += adjacent - ones * (ones - 1) / n
    sums[1] += ones * (ones - 1) * zeros * (zeros + 1) / (n * n * (n - 1.0))
    blocks, total, squares = n // _BLOCK, 0.0, 0.0
    if blocks > 1 and 4 * min(ones, zeros) >= n:  # rare marks are too far from a chi-square
        for block in range(blocks):
            own, inside = marks[block * _BLOCK :], 0
            for i in range(_BLOCK):
                inside += own[i]
            total, squares = total + inside, squares + inside * inside
        sums[2] += (squares - total * total / blocks) * n * (n - 1) / (_BLOCK * ones * zeros)
        sums[3] += blocks - 1
