"""Random orders of one column. A shuffle is a function of (seed, draw, column) alone.

So any thread or worker can make it again, which matters because there are too many to keep.
"""

import numpy as np

from ...runtime.arrays import Floats, Ints
from ...runtime.compiler import jit
from .counters import subkey, uniform


@jit()
def draw_order(seed: int, draw: int, column: int, strata: Ints, out: Ints) -> None:
    """A uniformly random order of range(len(out)) that keeps each stretch of `strata` in place."""
    key = subkey(subkey(np.uint64(seed), draw), column)
    for s in range(len(strata) - 1):
        first = strata[s]
        own = out[first : strata[s + 1]]
        for i in range(len(own)):
            own[i] = np.int64(uniform(key, first + i) * (i + 1))
        for i in range(len(own)):  # Fisher and Yates's shuffle, inside out
            pick = np.uint64(own[i])
            own[i] = own[pick]
            own[pick] = first + i


@jit()
def shuffle_column(
    values: Floats, ends: Ints, strata: Ints, key: tuple[int, int, int], room: Ints, out: Floats
) -> None:
    """Write a shuffle of the centred `values`, for `key` = (seed, draw, column), to `out`.

    `ends` and `strata` are those of `Units`, and `room` has an entry for each unit.
    """
    draw_order(key[0], key[1], key[2], strata, room)
    if len(room) == len(values):
        for i in range(len(out)):
            out[i] = values[np.uint64(room[i])]
    else:
        for s in range(len(strata) - 1):
            _move_clusters(values, ends, room, strata[s], strata[s + 1], out)
            _centre(out[ends[strata[s]] : ends[strata[s + 1]]])


@jit()
def shuffle_around_gaps(
    values: Floats, strata: Ints, key: tuple[int, int, int], out: Floats
) -> None:
    """The same for single rows, with every NaN left where it is."""
    places, cuts = np.empty(len(values), dtype=np.int64), np.zeros(len(strata), dtype=np.int64)
    for s in range(len(strata) - 1):
        known = cuts[s]
        for i in range(strata[s], strata[s + 1]):
            out[i], places[known] = values[i], i
            known += values[i] == values[i]
        cuts[s + 1] = known
    order = np.empty(cuts[-1], dtype=np.int64)
    draw_order(key[0], key[1], key[2], cuts, order)
    for i in range(len(order)):
        out[places[i]] = values[places[order[i]]]


@jit()
def _move_clusters(
    values: Floats, ends: Ints, order: Ints, first: int, last: int, out: Floats
) -> None:
    """Fill the places of the clusters from `first` up to `last`, which are one stratum.

    A cluster that is longer than its new place is cut. A shorter one runs on into the clusters
    after it. To repeat its own rows would make a few huge products, and so too short a tail of T.
    """
    for a in range(first, last):
        source = ends[order[a]]
        for i in range(ends[a], ends[a + 1]):
            out[i] = values[source]
            source = source + 1 if source + 1 < ends[last] else ends[first]


@jit(reorder=True)
def _centre(values: Floats) -> None:
    total, known = 0.0, 0
    for i in range(len(values)):
        total += values[i] if values[i] == values[i] else 0.0
        known += values[i] == values[i]
    for i in range(len(values)):
        values[i] -= total / known
