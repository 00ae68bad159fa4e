"""How long a block must be to hold a series' memory.

With autocorrelations ρ_k, let g = Σ ρ_k and G = Σ |k| ρ_k over all lags. Blocks of length L miss
the share G/(gL) of the long-run variance. The rule of Politis and White (2004), as the `arch`
package documents it, estimates g and G with a flat-top window whose width comes from the data.
It takes

    L = (1.5 · n · (G/g)²)^(1/3),

which balances that bias against noise in an estimate of the variance. A test's level suffers from
the bias alone, so L is raised where needed to keep the share near 5%.

That window ends at the first five quiet lags, so it misses a weekly or yearly cycle. Later lags
that stand clear of the noise give a second estimate of G/g, and the larger one counts.
"""

from math import log10, pi, sqrt
from typing import NamedTuple

import numpy as np

from ...gram.columns import centred_ranks
from ...runtime.arrays import Bools, Floats, Ints, spans
from ...runtime.blas import serial_blas
from ...runtime.errors import warn
from .neighbours import screen
from .series import Series

_FEWEST_BLOCKS = 10  # "auto" leaves at least this many in one series, or half as many in each group
_MOST_ROWS = 2**15
_SCREENED, _POOLED, _TYPICAL, _WORST = 2048, 1024, 24, 8  # columns
#: L over G/g. It is lower for the largest of single columns' estimates, which noise inflates.
_TYPICAL_FACTOR, _WORST_FACTOR = 20, 12
_PEAK = 4.75  # standard errors. Chance reaches this at one lag in a million.
_MANY_CYCLES = 20  # from so many on, a fixed pattern can be told from a random one


class _Memory(NamedTuple):
    length: int  #: of the blocks that the longest memory calls for
    typical_ratio: float  #: G/g of the columns' mean autocorrelations, in rows


def automatic_length(series: Series, group: Ints, *, products: bool, spreads: bool = False) -> int:
    """The length for serial="auto", from each row's group. Warns if it falls short."""
    wanted = _memory(series, products=products, spreads=spreads).length
    if wanted > (most := longest_blocks(group)):
        warn(
            "the series is too short or too persistent to calibrate: it needs blocks of about "
            f"{wanted:,} rows, and allows {most:,}. P-values may be too small"
        )
    return min(wanted, most)


def longest_blocks(group: Ints) -> int:
    """The greatest length that leaves enough blocks, from each row's group."""
    sizes = np.bincount(group)
    return max(1, int(sizes.min()) * min(len(sizes), 2) // _FEWEST_BLOCKS)


def shared_memory(series: Series) -> float:
    """G/g for a kernel that sums many columns. Their autocorrelation may be too faint for one."""
    found = screen(series.windows(series.spread_columns(_POOLED)), spreads=False)
    # Normal values with a small correlation ρ have marks with the correlation 2ρ/π.
    faint = pi * found.correlation * found.pooled_lag if found.pooled > 1 else 0.0
    return max(_memory(series, products=False).typical_ratio, min(faint, found.pooled_lag))


def _memory(series: Series, *, products: bool, spreads: bool = False) -> _Memory:
    """The longest among the columns, in their levels or their volatility.

    With `products`, it is for the products of two columns, as in a covariance. With `spreads` too,
    it is also for the products of their volatilities.
    """
    spreads = spreads or not products
    screened, typical = series.spread_columns(_SCREENED), series.spread_columns(_TYPICAL)
    evidence = np.concatenate(
        [
            screen(series.windows(screened[part]), spreads=spreads, pool=False).evidence
            for part in spans(len(screened), 256)
        ]
    )
    order = np.argsort(-evidence)[:_WORST]
    worst = screened[order[evidence[order] > 1]]
    parts = series.heads(np.append(typical, worst), _MOST_ROWS)
    n, rows = sum(part.shape[1] for part in parts), sum(len(own) for _, own in series.parts)
    ranks = [np.array([centred_ranks(column) for column in part]) for part in parts]
    seconds = [np.abs(own) if spreads else own * np.roll(own, 1, axis=0) for own in ranks]

    found, near = [(0.0, 0)], max(8, max(part.shape[1] for part in parts) // 3)
    for values, squared in ((ranks, products), (seconds, products and spreads)):
        cases = _correlograms(values, len(typical))
        period = _period(cases, n)
        if 0 < _MANY_CYCLES * period <= min(own.shape[1] for own in values):
            cases = _correlograms([_less_pattern(own, period) for own in values], len(typical))
        for case in cases:
            noise = 2 * sqrt(log10(n) / (n * case.columns))
            found.append((_near_ratio(case.correlations[:near], noise, squared), case.factor))
            found.append((_far_ratio(case, n, squared) if period else 0.0, case.factor))
    lengths = [max((1.5 * rows * ratio**2) ** (1 / 3), factor * ratio) for ratio, factor in found]
    usual = max(ratio for ratio, factor in found if factor != _WORST_FACTOR)
    return _Memory(max(1, round(max(lengths))), usual)


class _Correlogram(NamedTuple):
    correlations: Floats  #: from lag 0 on
    columns: float  #: as many independent ones would give a mean that is as precise
    term: float  #: the most that one pair of rows adds to a correlation
    factor: int


def _correlograms(parts: list[Floats], typical: int) -> list[_Correlogram]:
    """The mean of the first `typical` columns', and each of the others'. Constants have none."""
    lags = max(8, max(part.shape[1] for part in parts) // 2)
    sums, terms = np.zeros((len(parts[0]), lags)), np.zeros(len(parts[0]))
    whole = np.hstack([part[:typical] - part[:typical].mean(axis=1)[:, None] for part in parts])
    for part in parts:
        centred = part - part.mean(axis=1, keepdims=True)
        size = 1 << (part.shape[1] + lags).bit_length()
        spectrum = np.fft.rfft(centred, size)
        sums += np.fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[:, :lags]
        terms = np.maximum(terms, np.square(centred).max(axis=1))
    live = np.flatnonzero(sums[:, 0] > 1e-9)
    table, terms = sums[live] / sums[live, :1], terms[live] / sums[live, 0]
    count = int(np.count_nonzero(live < typical))
    cases = [_Correlogram(table[j], 1, terms[j], _WORST_FACTOR) for j in range(count, len(live))]
    if count:
        usual, columns = table[:count].mean(axis=0), _effective_columns(whole[live[:count]])
        cases.append(_Correlogram(usual, columns, terms[:count].max(), _TYPICAL_FACTOR))
    return cases


def _effective_columns(centred: Floats) -> float:
    """Correlated columns have correlated errors, so averaging them gains less."""
    count, n = centred.shape
    unit = centred / np.linalg.norm(centred, axis=1, keepdims=True)
    by_chance = count * (count - 1) / n
    with serial_blas:  # its own threads would go on spinning, and slow the test that follows
        squares = np.square(unit @ unit.T).sum()
    return float(count**2 / max(squares - by_chance, count))


def _peaks(case: _Correlogram, n: int) -> Bools:
    """The lags whose correlations stand clear of the noise, among n rows.

    The standard error is Bartlett's, which grows with the earlier correlations. The last term is
    Bernstein's allowance for rare values.
    """
    squares = case.correlations**2
    error = np.sqrt(np.maximum(2 * (squares.cumsum() - squares) - 1, 1) / (n * case.columns))
    return case.correlations > _PEAK * error + _PEAK**2 / 6 * case.term


def _period(cases: list[_Correlogram], n: int) -> int:
    """The lag of the highest peak that follows a trough, or 0."""
    best = 0.0, 0
    for case in cases:
        rho = case.correlations
        rises = _peaks(case, n) & (np.minimum.accumulate(rho) < rho / 2)
        if rises.any():
            best = max(best, (rho[rises].max(), int(np.argmax(rho * rises))))
    return best[1]


def _less_pattern(values: Floats, period: int) -> Floats:
    """Less each phase's mean. A pattern that repeats exactly cancels within a block."""
    phases = np.arange(values.shape[1]) % period
    means = np.array([np.bincount(phases, own) for own in values]) / np.bincount(phases)
    return values - means[:, phases]


def _far_ratio(case: _Correlogram, n: int, squared: bool) -> float:
    """G/g from the peaks alone."""
    lags = np.flatnonzero(_peaks(case, n))[1:]
    return _ratio(lags, case.correlations[lags] ** (1 + squared))


def _near_ratio(correlations: Floats, noise: float, squared: bool) -> float:
    """G/g, up to twice the lag after which five autocorrelations in a row are within `noise`.

    Two independent series with these autocorrelations have a product with the `squared` ones.
    """
    loud = np.append(np.abs(correlations[1:]) >= noise, np.zeros(5, dtype=bool))
    last = int(np.convolve(loud, np.ones(5), "valid").argmin())
    lags = np.arange(1, min(2 * last, len(correlations)))
    return _ratio(
        lags, np.minimum(1, 2 - lags / max(last, 1)) * correlations[lags] ** (1 + squared)
    )


def _ratio(lags: Ints, terms: Floats) -> float:
    return max(0.0, float(2 * lags @ terms / max(1, 1 + 2 * terms.sum())))
