"""Refuses a law's function whose rows are not independent draws from one law.

Each test forms terms D_k. If the rows are independent and alike, swapping two of them changes the
sign of one term and not the law of the data. So the signs are fair coins, and by Hoeffding's
inequality t = ΣD/√ΣD² has P(|t| > x) ≤ 2 exp(−x²/2), for any law: heavy tails, ties and rare events
included. That bounds the chance of a false refusal.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import chain, combinations
from math import log

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.errors import InputError
from ...runtime.threads import thread_map

Rows = Callable[[int, np.random.Generator], Floats]

#: A finding this improbable is refused. A `_SUSPICIOUS` one is looked at again, on more rows.
_FALSE_ALARM, _SUSPICIOUS = 1e-11, 0.1
_GROWTH = (1, 4, 16)  # of the rows, in each round
_SHORT = 8  # rows in a short call. Centring, scaling and ranking tie few rows most tightly.
_LONG_PAIRS = 8
#: Pairs of columns are tested within blocks, which overlap by a column. A wide law has small ones.
_NARROW, _BLOCK, _WIDE_BLOCK = 16, 8, 4
_ROUND_OFF = 1e-6  # of single precision

_BALANCED = (
    "the rows of a call balance each other, as after centring, scaling, whitening or ranking"
)
_SHARED = "the rows of a call are alike, as in a series or with a shared random effect or parameter"
_RESIZED = "their law changes with the number of rows"
_PLACED = "a row depends on its position, as with sorting, a trend, a fixed design or a fixed seed"
_SERIAL = "a row depends on other rows, as in a series, in clusters or after sorting"
_REPEATED = "values recur within a call, as in clusters, a resample or clipping at its quantiles"
_DISTINCT = "values recur only in other calls, as with ranks or sampling without replacement"

#: A symptom, and the scores t that would show it. They have a row for each feature.
_Scores = Iterator[tuple[str, Floats]]


def require_independent_rows(rows: Rows, width: int) -> None:
    """`rows(m, rng)` gives an (m, width) array. The seed is fixed, so the answer is too."""
    rng = np.random.default_rng(1)
    length = int(np.clip(2**16 // width, 256, 4096)) // 2 * 2
    pairs = int(np.clip(2**12 // width, 48, 256))
    pilot = np.array(rows(length, rng))
    if np.array_equal(pilot, rows(length, rng)) and len(np.unique(pilot, axis=0)) > 8:
        raise InputError(
            "the law's function gave the same rows twice: it must take all its random numbers from "
            "the generator that it is given, and seed none of its own"
        )
    centre, spread = _centre_and_spread(pilot)

    def paired_calls(count: int, m: int) -> Floats:
        """As (columns, 2, count, m). A last column pools the others."""
        values = np.empty((width + 1, 2 * count, m))
        for k in range(2 * count):
            values[:-1, k] = ((rows(m, rng) - centre) / spread).clip(-1e30, 1e30).T
        values[-1] = values[:-1].sum(axis=0) / np.sqrt(width)
        return values.reshape(-1, 2, count, m)[: width + (width > 1)]

    for growth in _GROWTH:
        short = paired_calls(pairs * growth, _SHORT)
        long = paired_calls(_LONG_PAIRS, length * min(growth, max(2**19 // (length * width), 1)))
        log_chance, symptom = _strongest(short, long)
        if log_chance > log(_SUSPICIOUS):
            return
        if log_chance < log(_FALSE_ALARM):
            raise InputError(
                f"the law's function must return independent rows from one law, but {symptom}. "
                "Draw each row by itself, with fixed parameters. To study dependent rows, ranks or "
                "estimated parameters, simulate the statistic with theory_checks.examine_statistic"
            )


def _centre_and_spread(pilot: Floats) -> tuple[Floats, Floats]:
    """Each column's median, and the median of its deviations that are not round-off."""
    centre = np.median(pilot, axis=0)
    spread = np.where(centre == 0, 1, np.abs(centre))
    for j, gaps in enumerate(np.abs(pilot - centre).T):
        if len(real := gaps[gaps > 1e-13 * abs(centre[j])]):
            spread[j] = np.median(real)
    return centre, spread


def _strongest(short: Floats, long: Floats) -> tuple[float, str]:
    """The best-supported symptom, after the logarithm of Bonferroni's bound on its p-value."""
    largest: dict[str, float] = defaultdict(float)
    tests: Counter[str] = Counter()
    size = _BLOCK if len(short) <= _NARROW else _WIDE_BLOCK

    def block(j: int) -> list[tuple[str, float, int]]:
        return _peaks(_scores(short[j : j + size], long[j : j + size]))

    blocks = thread_map(block, range(0, max(len(short) - 1, 1), size - 1))
    # Rows of discrete columns can repeat, or fail to, where no single column shows it.
    whole_rows = np.einsum("j,j...->...", np.sqrt(2 + np.arange(len(long))), long)
    repeats = (_peaks(_repeats(values)) for values in [*long[:size], whole_rows])
    for symptom, square, count in chain(*blocks, *repeats):
        largest[symptom] = max(largest[symptom], square)
        tests[symptom] += count
    return min((log(2 * tests[symptom]) - largest[symptom] / 2, symptom) for symptom in tests)


def _peaks(scores: _Scores) -> list[tuple[str, float, int]]:
    """Each symptom's largest t², and the number of tests behind it."""
    return [(symptom, float(np.max(t * t, initial=0)), max(t.size, 1)) for symptom, t in scores]


def _scores(short: Floats, long: Floats) -> _Scores:
    """Both arguments are (columns, 2, pairs, rows): the two calls of each pair."""
    width = len(short)
    first, second = np.array([*combinations(range(width), 2)], dtype=int).reshape(-1, 2).T

    def features(z: Floats) -> Floats:
        """Each column, its square, and the products of two."""
        return np.concatenate([z, z * z, z[first] * z[second]])

    # Raw features show an exact constraint best, and bounded ones are safe from heavy tails.
    raw = features(short)
    few, many = (features((z / (1 + np.abs(z))).astype(np.float32)) for z in (short, long))
    t = np.array([_t(_half_products(few)), _t(np.sign(_half_products(raw)))])
    yield from ((_BALANCED, np.minimum(t, 0)), (_SHARED, np.maximum(t, 0)))

    gaps = many[:, 0] - many[:, 1]
    yield _SHARED, _pooled(_t(gaps))

    size = min(short[0].size, long[0].size)
    for sides in ((few, many), (raw, features(long.reshape(width, -1)[:, :size]))):
        in_short, in_long = (side.reshape(len(side), -1)[:, :size] for side in sides)
        yield _RESIZED, _t(in_short - in_long)

    own, half = many[: 2 * width], many.shape[-1] // 2
    folded = own[..., :half] - own[..., : half - 1 : -1]
    stepped = own[..., ::2] - own[..., 1::2]
    for terms in (folded, folded[:, 0] * folded[:, 1], stepped[:, 0] * stepped[:, 1]):
        yield _PLACED, _t(terms.reshape(len(own), -1))

    singles = np.arange(2 * width)
    earlier, later = np.r_[singles, first, second], np.r_[singles, second, first]
    yield _SERIAL, _lagged(gaps[: 2 * width], earlier, later)


def _t(terms: Floats) -> Floats:
    """ΣD/√ΣD² along the last axis. Terms that are all round-off give nearly 0."""
    squares = np.einsum("...i,...i->...", terms, terms) + (_ROUND_OFF * terms.shape[-1]) ** 2
    return terms.sum(axis=-1) / np.sqrt(squares)


def _half_products(values: Floats) -> Floats:
    """For each pair of calls, the gap of their first halves times that of their second."""
    gaps = values[:, 0] - values[:, 1]
    return gaps[..., : _SHORT // 2].sum(axis=-1) * gaps[..., _SHORT // 2 :].sum(axis=-1)


def _pooled(t: Floats) -> Floats:
    """One score from several along the last axis, by Chernoff's bound for a chi-square."""
    mean = np.maximum(np.mean(t * t, axis=-1), 1)
    return np.sqrt(t.shape[-1] * np.maximum(mean - 1 - np.log(mean), 0))


def _lagged(gaps: Floats, earlier: Floats, later: Floats) -> Floats:
    """t for the products of one feature with another at each later row, as (pairs, lags)."""
    from scipy import fft

    m = gaps.shape[-1]
    size = fft.next_fast_len(2 * m, real=True)

    def sums(values: Floats) -> Floats:
        spectra = fft.rfft(values, size)
        crossed = [
            np.einsum("kf,kf->f", spectra[j].conj(), spectra[k])
            for j, k in zip(earlier, later, strict=True)
        ]
        return fft.irfft(np.array(crossed), size)[:, 1:m]

    return sums(gaps) / np.sqrt(np.maximum(sums(gaps * gaps), 0) + 1)  # 1 covers the round-off


def _repeats(values: Floats) -> _Scores:
    """Each time that a value occurs in a pair of calls, it is as likely to be in either.

    These terms are only nearly independent, as draws from an urn are.
    """
    twice = []
    for pair in values.transpose(1, 0, 2):
        _, places, counts = np.unique(pair.ravel(), return_inverse=True, return_counts=True)
        excess = np.bincount(places, np.repeat([1, -1], pair.shape[1]))
        yield _REPEATED, excess[counts > 2] / np.sqrt(counts[counts > 2])
        twice.append(np.where(excess[counts == 2], 1.0, -1.0))
    t = _t(np.concatenate([*twice, [0]]))
    yield from ((_REPEATED, np.maximum(t, 0)), (_DISTINCT, np.minimum(t, 0)))
