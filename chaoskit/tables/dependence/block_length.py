"""How long a block must be to hold a series' memory.

With autocorrelations ρ_k, let g = Σ ρ_k and G = Σ |k| ρ_k over all lags. Blocks of length L miss
the share G/(gL) of the long-run variance. The rule of Politis and White (2004), as the `arch`
package documents it, estimates g and G with a flat-top window whose width comes from the data.
It takes

    L = (1.5 · n · (G/g)²)^(1/3),

which balances that bias against noise in an estimate of the variance. A test's level suffers from
the bias alone, so L is raised where needed to keep the share near 5%.
"""

from math import log10, sqrt

import numpy as np

from ...runtime.arrays import Floats, Ints, spans
from ...runtime.errors import warn
from .neighbours import dependence
from .series import Series

_FEWEST_BLOCKS = 10  # "auto" leaves at least this many in one series, or half as many in each group
_MOST_ROWS = 2**15
_SCREENED, _TYPICAL, _WORST = 2048, 24, 8  # columns
#: L over G/g. It is lower for the largest of single columns' estimates, which noise inflates.
_TYPICAL_FACTOR, _WORST_FACTOR = 20, 12


def automatic_length(series: Series, group: Ints, stratum: Ints, *, products: bool) -> int:
    """The length for serial="auto", from each row's group and stratum. Warns if it falls short."""
    wanted = _wanted_length(_by_stratum(series, group, stratum), products=products)
    sizes = np.bincount(group)
    most = max(1, int(sizes.min()) * min(len(sizes), 2) // _FEWEST_BLOCKS)
    if wanted > most:
        warn(
            "the series is too short or too persistent to calibrate: it needs blocks of about "
            f"{wanted:,} rows, and allows {most:,}. P-values may be too small"
        )
    return min(wanted, most)


def _by_stratum(series: Series, group: Ints, stratum: Ints) -> Series:
    """Each group's part cut by stratum, so that a difference between strata is no memory."""
    if not 0 < stratum.max() < 64:
        return series
    parts = []
    for g, (table, rows) in enumerate(series.parts):
        own = stratum[group == g]
        parts += [(table, rows[own == s]) for s in np.unique(own)]
    return Series(parts)


def _wanted_length(series: Series, *, products: bool) -> int:
    """For the longest memory among the columns, in their levels or their volatility.

    With `products`, it is for the products of two columns, as in a covariance.
    """
    screened, typical = series.spread_columns(_SCREENED), series.spread_columns(_TYPICAL)
    evidence = np.concatenate(
        [
            dependence(series.windows(screened[part]), spreads=not products)
            for part in spans(len(screened), 256)
        ]
    )
    order = np.argsort(-evidence)[:_WORST]
    worst = screened[order[evidence[order] > 1]]
    parts = series.heads(np.append(typical, worst), _MOST_ROWS)
    n = sum(part.shape[1] for part in parts)
    rows = sum(len(own) for _, own in series.parts)

    lengths = [1.0]
    for table, squared in zip(_autocorrelations(parts, products), (products, False), strict=True):
        usual = table[: len(typical)][~np.isnan(table[: len(typical), 0])]
        cases = [(own, n, _WORST_FACTOR) for own in table[len(typical) :] if own[0] == own[0]]
        cases += [(usual.mean(axis=0), n * len(usual), _TYPICAL_FACTOR)] if len(usual) else []
        for correlations, size, factor in cases:
            ratio = _memory(correlations, 2 * sqrt(log10(n) / size), squared)
            lengths += [(1.5 * rows * ratio**2) ** (1 / 3), factor * ratio]
    return round(max(lengths))


def _autocorrelations(parts: list[Floats], products: bool) -> Floats:
    """Of the ranks, and of their sizes or neighbouring columns' products, as (2, columns, lags).

    A constant column has NaN.
    """
    lags = max(8, max(part.shape[1] for part in parts) // 3)
    sums = np.zeros((2, len(parts[0]), lags))
    for part in parts:
        ranks = np.array([_centred_ranks(column) for column in part])
        second = ranks * np.roll(ranks, 1, axis=0) if products else np.abs(ranks)
        both = np.stack([ranks, second - second.mean(axis=1, keepdims=True)])
        size = 1 << (part.shape[1] + lags).bit_length()
        spectrum = np.fft.rfft(both, size)
        sums += np.fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[..., :lags]
    return sums / np.where(sums[..., :1] > 1e-9, sums[..., :1], np.nan)


def _centred_ranks(column: Floats) -> Floats:
    _, places, counts = np.unique(column, return_inverse=True, return_counts=True)
    return ((counts.cumsum() - counts / 2) / len(column) - 0.5)[places]


def _memory(correlations: Floats, noise: float, squared: bool) -> float:
    """G/g, up to twice the lag after which five autocorrelations in a row are within `noise`.

    Two independent series with these autocorrelations have a product with the `squared` ones.
    """
    loud = np.append(np.abs(correlations[1:]) >= noise, np.zeros(5, dtype=bool))
    last = int(np.convolve(loud, np.ones(5), "valid").argmin())
    lags = np.arange(1, min(2 * last, len(correlations)))
    terms = np.minimum(1, 2 - lags / max(last, 1)) * correlations[lags] ** (1 + squared)
    return max(0.0, float(2 * lags @ terms / max(1, 1 + 2 * terms.sum())))
