"""Values that differ only by the rounding of their storage, which count as ties.

On tied data a test of ranks, or one with the median bandwidth, sees any gap however small. So
0.1 + 0.2 against 0.3, or 0.1 against its float32 copy, would be a certain discovery. Three rules
join such values, and neither looks at the labels.

- Arithmetic: a run of values that spans at most 4 units in the last place. Whole numbers stay
  apart. So do values beyond 2²⁷ (about 10⁸) if such runs are all that the column varies by.
- Narrow floats: a float32 or float16, and the one other value that rounds to it. A whole number,
  or a short fraction such as 0.5, is taken as meant.
- Decimals beside their narrow copies, as 70.1 beside 70.125: then all values that round alike,
  since several decimals may share one copy.
"""

from math import floor, frexp, ldexp

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.compiler import jit

_ULP = 2.0**-52
_LARGE = 2.0**27
_MOST_DECIMALS = 4


def join_rounded(rows: Floats) -> None:
    """Give such values one representative, in place, in each row that has many ties."""
    for j in np.flatnonzero(_have_tied_fractions(rows)).tolist():
        ordered = np.sort(rows[j])
        ordered = ordered[: np.searchsorted(ordered, np.inf, side="right")]  # without any NaN
        if join_sorted(ordered):
            known = ~np.isnan(rows[j])
            rows[j, known] = ordered[np.searchsorted(ordered, rows[j, known])]


@jit()
def _have_tied_fractions(rows: Floats) -> np.ndarray:
    """Which rows have ties among 48 evenly spaced values, and are not all whole numbers."""
    size, tied = min(rows.shape[1], 48), np.zeros(len(rows), dtype=np.bool_)
    sample = np.empty(size)
    for j in range(len(rows)):
        for i in range(size):
            sample[i] = rows[j, i * rows.shape[1] // size]
        equal = 0
        for i in range(size):
            for k in range(i):
                equal += sample[i] == sample[k]
        row, fractions = rows[j], 0
        for i in range(len(row) if equal else 0):
            fractions += row[i] != np.floor(row[i])
        tied[j] = fractions > 0
    return tied


@jit()
def join_sorted(ordered: Floats) -> bool:
    """Replace each set of such values by its largest, in place. True if any changed."""
    equal = 0
    for i in range(len(ordered) - 1):
        equal += ordered[i + 1] == ordered[i]
    if 64 * equal <= len(ordered):  # among distinct values, a few small gaps change nothing
        return False
    changed = _join_runs(ordered)
    changed |= _join_narrow(ordered, 24, 16.0)
    changed |= _join_narrow(ordered, 11, 64.0)
    for bits in (24, 11):
        if _has_copied_decimals(ordered, bits):
            for i in range(len(ordered) - 2, -1, -1):
                if _rounded(ordered[i], bits) == _rounded(ordered[i + 1], bits):
                    ordered[i] = ordered[i + 1]
            return True
    return changed


@jit()
def _join_runs(ordered: Floats) -> bool:
    changed, start, extent = False, 0, ordered[-1] - ordered[0]
    while start < len(ordered):
        low, stop = ordered[start], start + 1
        limit = 4 * _ULP * abs(low)
        while stop < len(ordered) and ordered[stop] - ordered[stop - 1] <= limit:
            stop += 1
        high = ordered[stop - 1]
        whole = low == floor(low) and high == floor(high) if abs(low) < 2.0**62 else True
        if 0 < high - low <= limit and not whole and (abs(low) < _LARGE or extent > 1e6 * limit):
            ordered[start:stop] = high
            changed = True
        start = stop
    return changed


@jit()
def _join_narrow(ordered: Floats, bits: int, parts: float) -> bool:
    """For a narrow float of this many significant bits. Multiples of 1/`parts` count as short."""
    changed, start = False, 0
    for i in range(len(ordered) - 1):
        low, high = ordered[i], ordered[i + 1]
        if low == high:
            continue
        if high - low <= ldexp(abs(low), -bits):
            narrow, stop = _rounded(low, bits), i + 1
            while stop < len(ordered) and ordered[stop] == high:
                stop += 1
            alone = start == 0 or _rounded(ordered[start - 1], bits) != narrow
            alone &= stop == len(ordered) or _rounded(ordered[stop], bits) != narrow
            short = np.floor(parts * narrow) == parts * narrow
            short |= _rounded(narrow, bits // 2) == narrow
            if alone and not short and _rounded(high, bits) == narrow and narrow in (low, high):
                ordered[start : i + 1] = high
                changed = True
        start = i + 1
    return changed


@jit()
def _has_copied_decimals(ordered: Floats, bits: int) -> bool:
    """Whether a narrow float has more decimals than every wider value, and one rounds to it."""
    most, copied = 0, 0
    for i in range(len(ordered)):
        value = ordered[i]
        if value == np.floor(value) or (i > 0 and value == ordered[i - 1]):
            continue
        narrow = _rounded(value, bits)
        if narrow != value:
            most = max(most, _decimals(value))
            if most > _MOST_DECIMALS:
                return False
        if i > 0 and _rounded(ordered[i - 1], bits) == narrow and narrow in (ordered[i - 1], value):
            copied = max(copied, _decimals(narrow))
    return copied > most


@jit()
def _decimals(value: float) -> int:
    """How many it is written with, or one more than `_MOST_DECIMALS`."""
    for places in range(_MOST_DECIMALS + 1):
        if np.rint(value * 10.0**places) / 10.0**places == value:
            return places
    return _MOST_DECIMALS + 1


@jit()
def _rounded(value: float, bits: int) -> float:
    fraction, exponent = frexp(value)
    return ldexp(np.rint(ldexp(fraction, bits)), exponent - bits)
