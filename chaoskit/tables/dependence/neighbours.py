"""Do the rows look independent in their given order? A quick screen that holds for any law.

Each column becomes marks of 0 and 1: whether a value is above the middle, and whether it is in
the outer half. Rows in random order make every arrangement of the marks equally likely. Three
things then have known laws:

- how often two neighbours are both marked (Wald and Wolfowitz's runs), which sees short memory;
- the same for rows a longer lag apart, which sees weekly, yearly and other cycles;
- the spread of the marks' counts over blocks, which sees clusters and drift.

An autocorrelation that is faint in each column can still spoil a maximum, so the columns are also
pooled. The marks are held as bits, so that a lag costs one operation for 64 rows.
"""

from collections.abc import Sequence
from math import log1p, sqrt
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ...gram.weights.sign_loops import count_ones
from ...runtime.arrays import Floats, Ints
from ...runtime.compiler import jit

#: Bounds on the chance that a table in random order is flagged: in a column by its neighbours or
#: blocks, in a column by a longer lag, and by each of the two in the pooled columns.
_FALSE_NEAR, _FALSE_FAR, _FALSE_POOLED = 0.005, 0.002, 0.0007
_LONGEST_LAG = 400  # a little over a year of days
_BLOCK = 16
_SAMPLE = 31  # values that give a column's quartiles
_quantile = NormalDist().inv_cdf


class Screen(NamedTuple):
    """Evidence is a normal deviate over what chance would hardly reach, so above 1 it flags."""

    evidence: Floats  #: for each column
    lags: Ints  #: for each column, the lag of that evidence
    pooled: float  #: the evidence of the columns taken together
    pooled_lag: int
    correlation: float  #: of the marks at `pooled_lag`, on average over the columns


class _Sums(NamedTuple):
    """Over the groups. A mark's kind is 0 for above the middle, and 1 for the outer half."""

    near: Floats  #: (columns, kinds, 4) the runs' excess and variance, the blocks' χ² and df
    far: Floats  #: (columns, kinds, 2, lags) the excess of marked pairs at each lag, its variance
    pooled: Floats  #: (4, lags) the excess, its variance, that times a term's size, and the pairs


def screen(groups: Sequence[Floats], *, spreads: bool = True, pool: bool = True) -> Screen:
    """Each group has shape (columns, rows), and is marked by its own quantiles.

    So a difference between groups is no dependence. Without `spreads`, clustered volatility is
    ignored. To `pool` takes time in the square of the columns.
    """
    width, kinds = len(groups[0]), 1 + spreads
    lags = max(2, min(_LONGEST_LAG, max(group.shape[1] for group in groups) // 2))
    sums = _Sums(
        np.zeros((width, kinds, 4)), np.zeros((width, kinds, 2, lags + 1)), np.zeros((4, lags + 1))
    )
    for group in groups:
        if group.shape[1] >= 8:
            _add_group(group, pool and width > 2 and group.shape[1] >= 32, sums)
    bars = (
        -_quantile(_FALSE_NEAR / (3 * width * kinds)),  # two tails of runs, and one of blocks
        -_quantile(_FALSE_FAR / (lags * width * kinds)),
        -_quantile(_FALSE_POOLED),
        -_quantile(_FALSE_POOLED / lags),
    )
    evidence, found = np.zeros(width), np.ones(width, dtype=np.intp)
    return Screen(evidence, found, *_weigh(sums, bars, evidence, found))


@jit(brief=True)
def _weigh(
    sums: _Sums, bars: tuple[float, float, float, float], evidence: Floats, lags: Ints
) -> tuple[float, int, float]:
    """Fill in each column's `evidence` and `lags`, and return the last three fields of `Screen`."""
    for j in range(len(evidence)):
        near = far = 0.0
        for kind in range(sums.near.shape[1]):
            runs, blocks, df = sums.near[j, kind, :2], sums.near[j, kind, 2], sums.near[j, kind, 3]
            ninth = 2 / (9 * max(df, 1.0))  # Wilson and Hilferty's cube root
            by_blocks = ((max(blocks, 0.0) / max(df, 1.0)) ** (1 / 3) - 1 + ninth) / sqrt(ninth)
            near = max(near, _deviate(abs(runs[0]) - 0.5, runs[1], 1.0), by_blocks)
            excess, variance = sums.far[j, kind, 0], sums.far[j, kind, 1]
            lag = _clearest_lag(excess, variance)
            own = _deviate(excess[lag] - 0.5, variance[lag], 1.0)
            if own > far:
                far, lags[j] = own, lag
        evidence[j] = max(near / bars[0], far / bars[1])
        if near / bars[0] >= far / bars[1]:
            lags[j] = 1
    excess, variance, terms, pairs = sums.pooled[0], sums.pooled[1], sums.pooled[2], sums.pooled[3]
    lag, pooled = 1, _deviate(excess[1], variance[1], terms[1] / variance[1]) / bars[2]
    if pooled <= 1:
        lag = _clearest_lag(excess, variance)
        pooled = _deviate(excess[lag], variance[lag], terms[lag] / variance[lag]) / bars[3]
    return pooled, lag, excess[lag] / max(pairs[lag], 1.0)


@jit()
def _clearest_lag(excess: Floats, variance: Floats) -> int:
    """The lag from 2 on whose excess is the most standard deviations above zero."""
    best, most = 2, 0.0
    for lag in range(2, len(excess)):
        if excess[lag] * abs(excess[lag]) > most * variance[lag] and variance[lag] > 0:
            best, most = lag, excess[lag] ** 2 / variance[lag]
    return best


@jit()
def _deviate(excess: float, variance: float, term: float) -> float:
    """For a sum of independent terms of this size, whose tail is no heavier than a Poisson's."""
    if not (excess > 0 and variance > 1e-9):
        return 0.0
    ratio = max(term * excess / variance, 1e-4)
    return excess * sqrt(2 * ((1 + ratio) * log1p(ratio) - ratio) / variance) / ratio


@jit()
def _add_group(columns: Floats, pool: bool, sums: _Sums) -> None:
    (width, n), kinds = columns.shape, sums.near.shape[1]
    bits = np.zeros((kinds, width, n // 64 + 2), dtype=np.uint64)  # with a spare word of zeros
    sample, shares = np.empty(min(n, _SAMPLE)), np.zeros(width)
    excess = np.zeros(min(sums.pooled.shape[1], n // 2 + 1))
    for j in range(width):
        _mark(columns[j], sample, bits[0, j], bits[kinds - 1, j], kinds > 1)
        for kind in range(kinds):
            share = _add_near(bits[kind, j], n, sums.near[j, kind]) / n
            spread, far = share * (1 - share), sums.far[j, kind]
            _lagged_products(bits[kind, j], n, share, excess)
            for lag in range(1, len(excess)):
                far[0, lag] += excess[lag]
                far[1, lag] += (n - lag) * spread * spread
            if pool and kind == 0 and abs(share - 0.5) < 0.35:  # rare marks would skew the sum
                shares[j] = share
                for lag in range(1, len(excess)):
                    sums.pooled[0, lag] += excess[lag] / spread
                    sums.pooled[3, lag] += n - lag
    if pool:
        variance, term = _pooled_variance(bits[0], n, shares)
        for lag in range(1, len(excess)):
            sums.pooled[1, lag] += (n - lag) * variance
            sums.pooled[2, lag] += (n - lag) * variance * term


@jit()
def _mark(values: Floats, sample: Floats, high: np.ndarray, outer: np.ndarray, both: bool) -> None:
    """Set the bits of the `high` values, and if `both` those of the `outer` ones."""
    n, size, known = len(values), len(sample), 0
    for i in range(size):
        sample[i] = values[i * n // size]
        known += sample[i] == sample[i]
    low = middle = upper = least = most = np.nan
    for i in range(size):  # each value's rank is counted, which needs no branch and no sort
        value, below, within = sample[i], 0, 0
        for k in range(size):
            below, within = below + (sample[k] < value), within + (sample[k] <= value)
        low = value if below <= known // 4 < within else low
        middle = value if below <= known // 2 < within else middle
        upper = value if below <= 3 * known // 4 < within else upper
        least = value if below == 0 < within else least
        most = value if within == known else most
    at_top = least < middle == most
    for word in range(-(-n // 64)):
        own, first, second = values[64 * word : 64 * word + 64], np.uint64(0), np.uint64(0)
        for i in range(len(own)):
            first |= np.uint64(own[i] < middle if at_top else own[i] > middle) << np.uint64(i)
            second |= np.uint64((own[i] < low) | (own[i] > upper)) << np.uint64(i)
        outer[word] = second if both else first
        high[word] = first


@jit()
def _add_near(bits: np.ndarray, n: int, sums: Floats) -> float:
    """Add to a row of `_Sums.near`, and return the number of marks."""
    ones = float(_shared(bits, bits, 0))
    zeros, blocks, total, squares = n - ones, n // _BLOCK, 0.0, 0.0
    sums[0] += _shared(bits, bits, 1) - ones * (ones - 1) / n
    sums[1] += ones * (ones - 1) * zeros * (zeros + 1) / (n * n * (n - 1.0))
    if blocks > 1 and 4 * min(ones, zeros) >= n:  # rare marks are too far from a chi-square
        for first in range(0, blocks * _BLOCK, _BLOCK):
            inside = count_ones(
                bits[first // 64] >> np.uint64(first % 64) & np.uint64(2**_BLOCK - 1)
            )
            total, squares = total + inside, squares + inside * inside
        sums[2] += (squares - total * total / blocks) * n * (n - 1) / (_BLOCK * ones * zeros)
        sums[3] += blocks - 1
    return ones


@jit()
def _lagged_products(bits: np.ndarray, n: int, share: float, out: Floats) -> None:
    """out[lag] = Σ (m_i − share)(m_{i+lag} − share) for the marks m, less its mean over orders."""
    in_pairs, mean = 2 * n * share, -share * (1 - share) / (n - 1)
    for lag in range(1, len(out)):
        in_pairs -= _bit(bits, lag - 1) + _bit(bits, n - lag)
        out[lag] = _shared(bits, bits, lag) - share * in_pairs + (n - lag) * (share * share - mean)


@jit()
def _pooled_variance(bits: np.ndarray, n: int, shares: Floats) -> tuple[float, float]:
    """The variance of s_i·s_k over pairs of rows, and the size of a term that has its skewness.

    s_i holds row i's standardised marks, in the columns whose `shares` are not zero. This allows
    for any dependence between the columns.
    """
    norms, squares, skew, count = np.zeros(n), 0.0, 0.0, 0
    for j in range(len(shares)):
        p = shares[j]
        if p > 0:
            count, skew = count + 1, skew + (1 - 2 * p) ** 2 / (p * (1 - p))
            unmarked, marked, own = p / (1 - p), (1 - p) / p, bits[j]
            for i in range(n):
                norms[i] += unmarked + (marked - unmarked) * _bit(own, i)
            for k in range(j):
                q = shares[k]
                if q > 0:
                    product = _shared(own, bits[k], 0) - n * p * q
                    squares += 2 * product * product / (p * (1 - p) * q * (1 - q))
    squares += count * float(n) * n
    for i in range(n):
        squares -= norms[i] * norms[i]
    variance = max(squares, 0.0) / (n * (n - 1.0))
    return variance, skew * variance / max(count, 1) ** 2


@jit()
def _shared(first: np.ndarray, second: np.ndarray, lag: int) -> int:
    """How many places i have a bit in `first`, and a bit at i + lag in `second`."""
    total, skip, shift = 0, np.uint64(lag // 64), np.uint64(lag % 64)
    for word in range(np.uint64(len(first) - 1 - lag // 64)):
        carried = second[word + skip + np.uint64(1)] << np.uint64(1) << (np.uint64(63) - shift)
        total += count_ones(first[word] & (second[word + skip] >> shift | carried))
    return total


@jit()
def _bit(bits: np.ndarray, i: int) -> int:
    word = bits[np.uint64(i) >> np.uint64(6)]
    return int(np.int64(word >> (np.uint64(i) & np.uint64(63)))) & 1
