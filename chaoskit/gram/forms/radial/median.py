"""The exact median of the non-zero pairwise distances, without holding them all."""

from math import sqrt

import numpy as np

from ....runtime.arrays import Floats, Ints, power_of_two, spans
from ....runtime.compiler import jit
from ....runtime.threads import poll
from .loops import tally_distances


@jit()
def median_gap(values: Floats, ends: Ints) -> float:
    """The median on a line, for sorted distinct `values` of which the i-th has the count
    `ends[i + 1] − ends[i]`.

    A secant search on the count of pairs within a distance, O(m) a step. Each step moves one
    end of the bracket onto a distance that occurs, so the search ends on the exact answer.
    Once it is close, the few distances nearby are listed and the rest is a selection.
    """
    m, pairs = len(values), 0
    for i in range(m):
        pairs += (ends[i + 1] - ends[i]) * (ends[m] - ends[i + 1])
    rank = (pairs + 1) // 2
    low, high = 0.0, values[-1] - values[0]
    guess = 0.71 * (values[3 * m // 4] - values[m // 4]) if high < np.inf else 0.0
    last_guess, last_count, step, slope = 0.0, 0, 0, 0.0
    if m >= 500 and m == ends[m]:
        guess, slope = _pilot_guess(values, rank, guess)
    while high < np.inf:
        count, inside, outside = _count_within(values, ends, guess)
        if count == rank:
            return inside if pairs % 2 else inside / 2 + outside / 2
        low, high = (low, inside) if count > rank else (outside, high)
        if low == high:
            break
        if step or not slope:
            slope = (guess - last_guess) / (count - last_count)
        last_guess, last_count, step = guess, count, step + 1
        guess += (rank - count) * slope
        if abs(rank - count) < 2 * m and m == ends[m]:
            width = (abs(rank - count) / 8 + 4 * sqrt(abs(rank - count)) + 16) * slope
            found = _select_near(values, max(guess - width, 0.0), guess + width, rank, pairs)
            if found > 0:
                return found
        if step > 12 and low > 0:
            guess = sqrt(low) * sqrt(high)
        elif not low <= guess < high:
            guess = low if guess < low else low / 2 + high / 2
        if not low <= guess < high:
            guess = low
    return high


@jit()
def _pilot_guess(values: Floats, rank: int, guess: float) -> tuple[float, float]:
    """A better guess, and the distance per pair there, from m^(2/3) evenly spaced values.

    That many leave an error of about m pairs. On failure: the old guess, and a slope of 0.
    """
    m = len(values)
    size = int(m ** (2 / 3))
    few, ends, each = np.empty(size), np.zeros(size + 1, dtype=np.int64), m / size
    for i in range(size):
        few[i], ends[i + 1] = values[(2 * i + 1) * m // (2 * size)], i + 1
    target = (rank - m * (each - 1) / 2) / (each * each)  # pairs under one representative are close
    better, slope = guess, 0.0
    for _ in range(3):
        below = _count_within(few, ends, 0.97 * better)[0]
        above = _count_within(few, ends, 1.03 * better)[0]
        slope = 0.06 * better / (above - below)
        move = (target - (above + below) / 2) * slope
        if not abs(move) < better / 2:
            return guess, 0.0
        better += move
        if abs(move) < 0.01 * better:
            break
    better += (target - _count_within(few, ends, better)[0]) * slope
    return (better, slope / (each * each)) if 0 < better < values[-1] - values[0] else (guess, 0.0)


@jit()
def _count_within(values: Floats, ends: Ints, limit: float) -> tuple[int, float, float]:
    """Pairs at a distance in (0, limit], the largest such distance, and the next one up."""
    total, inside, outside, k = 0, 0.0, np.inf, 0
    for i in range(len(values) - 1):
        k = max(k, i)
        while k + 1 < len(values) and values[k + 1] - values[i] <= limit:
            k += 1
        total += (ends[i + 1] - ends[i]) * (ends[k + 1] - ends[i + 1])
        inside = max(inside, values[k] - values[i])
        if k + 1 < len(values):
            outside = min(outside, values[k + 1] - values[i])
    return total, inside, outside


@jit()
def _select_near(values: Floats, low: float, high: float, rank: int, pairs: int) -> float:
    """The median for values without ties, if it is among few distances in (low, high]. Else 0."""
    m = len(values)
    near, found, k = np.empty(m), 0, 0
    for i in range(m - 1):
        k = max(k, i)
        while k + 1 < m and values[k + 1] - values[i] <= low:
            k += 1
        rank -= k - i
        for j in range(k + 1, m):
            if values[j] - values[i] > high:
                break
            if found == m:
                return 0.0
            near[found] = values[j] - values[i]
            found += 1
    if not 0 < rank < found:
        return 0.0
    first = _smallest(near[:found], rank)
    return first if pairs % 2 else first / 2 + _smallest(near[:found], rank + 1) / 2


@jit()
def _smallest(gaps: Floats, rank: int) -> float:
    """The rank-th smallest, by bisection on the bits, which order as positive floats do."""
    bits = np.empty(len(gaps), dtype=np.int64)
    low = high = np.float64(gaps[0]).view(np.int64)
    for i in range(len(gaps)):
        bits[i] = np.float64(gaps[i]).view(np.int64)
        low, high = min(low, bits[i]), max(high, bits[i])
    while low < high:
        middle, count, inside, outside = low + (high - low) // 2, 0, low, high
        for i in range(len(bits)):
            count += bits[i] <= middle
            inside = max(inside, bits[i] if bits[i] <= middle else low)
            outside = min(outside, bits[i] if bits[i] > middle else high)
        low, high = (low, inside) if count >= rank else (outside, high)
    return np.int64(low).view(np.float64)


def median_distance(points: Floats) -> float:
    """For the columns of a (d, m) array that are not all equal. O(m²d) time.

    A sample of pairs brackets the median, and one pass over all pairs finds it exactly, so the
    result depends on neither the sample nor the order of the points.
    """
    offsets = np.abs(points - np.median(points, axis=1, keepdims=True)).max(axis=0)
    unit = power_of_two(np.median(offsets[offsets > 0]))
    points = points / unit
    m = points.shape[1]
    pairs = m * (m - 1) // 2
    sample = _sampled_squares(points, min(int(pairs ** (2 / 3)), 2**22))
    margin = int(2.5 * sqrt(len(sample))) + 1
    while True:
        middle = len(sample) // 2
        inside = margin < middle
        low, high = sample[[middle - margin, middle + margin]] if inside else (0.0, np.inf)
        if (found := _middle_squares(points, low, high)) is not None:
            return float(unit * np.sqrt(found).mean())
        margin *= 4


def _sampled_squares(points: Floats, size: int) -> Floats:
    first, second = np.random.default_rng(0).integers(points.shape[1], size=(2, size))
    squares = np.zeros(size)
    with np.errstate(over="ignore"):
        for row in points:
            squares += (row[first] - row[second]) ** 2
    return np.sort(squares[squares > 0])


def _middle_squares(points: Floats, low: float, high: float) -> Floats | None:
    """The two middle squared distances, or None if [low, high] misses either."""
    m = points.shape[1]
    rows = max(1, 2**20 // m)
    tally, buffer, pieces = np.zeros(4, dtype=np.int64), np.empty(rows * m + 1), []
    for part in spans(m, rows):
        poll()
        found = tally_distances(points, part.start, part.stop, low, high, tally, buffer)
        pieces.append(buffer[:found].copy())
    zeros, below, through_low, through_high = tally
    non_zero = m * (m - 1) // 2 - zeros
    ranks = zeros + np.array([(non_zero - 1) // 2, non_zero // 2])
    if ranks[0] < below or ranks[1] >= through_high:
        return None
    ordered = np.concatenate([[low], *pieces, [high]])
    places = np.clip(ranks - through_low + 1, 0, len(ordered) - 1)
    return np.partition(ordered, places)[places]
