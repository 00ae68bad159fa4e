"""Jitted loops on ±1 weights held as bits: bit i of `words[w, b]` is row 64w + i of draw b.

A product with signs needs no multiplication. Five rows have only 32 signed sums, so these are
tabulated once, for 16 features side by side, and every draw looks its own up (the "four
Russians" method). That takes about 40% of the time of BLAS's float32 product.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..runtime.arrays import Floats, Ints
from ..runtime.compiler import intrinsic, jit

_LANES = 16  # features per vector
_GROUPS = 13  # of five rows, to cover a word; their tables (26 kB) stay in L1 cache


def _vector_at(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    vector = ir.VectorType(ir.FloatType(), _LANES)
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [index])


@intrinsic
def _add_vectors(typing: Any, space: Any, target: Any, sources: Any) -> Any:
    """space[target] = Σ space[source], in vectors of 16 floats. Numba would add them singly."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, place, places = arguments
        terms = [
            builder.load(_vector_at(context, builder, space, array, index), align=4)
            for index in cgutils.unpack_tuple(builder, places)
        ]
        while len(terms) > 1:
            terms = [*terms[2:], builder.fadd(terms[0], terms[1])]
        builder.store(terms[0], _vector_at(context, builder, space, array, place), align=4)

    return types.void(space, target, sources), generate


@jit()
def add_signed_sums(features: Floats, words: Ints, first: int, last: int, out: Floats) -> None:
    """out += features @ signs, over the rows of words first..last, in float32."""
    count, n = features.shape
    size = words.shape[1]
    steps, sums = 32 * _GROUPS, 37 * _GROUPS  # the tables, each row's step, each draw's sum
    memory = np.empty((sums + size + 1) * _LANES, dtype=np.float32)
    aligned = memory[-np.int64(memory.ctypes.data) % 64 // 4 :][: (sums + size) * _LANES]
    space = aligned.reshape(sums + size, _LANES)
    for top in range(0, count, _LANES):
        lanes = min(_LANES, count - top)
        space[:] = 0
        for word in range(first, last):
            rows = min(64, n - 64 * word)
            space[steps + rows : sums] = 0
            for lane in range(lanes):
                values = features[top + lane, 64 * word :]
                for i in range(rows):
                    space[steps + i, lane] = 2 * values[i]
            for group in range(_GROUPS):
                table, step = 32 * group, steps + 5 * group
                _add_vectors(space, table, (step, step + 1, step + 2, step + 3, step + 4))
                for lane in range(_LANES):
                    space[table, lane] *= np.float32(-0.5)  # all five signs negative
                for bit in range(5):
                    for code in range(1 << bit):
                        _add_vectors(space, table + (1 << bit) + code, (table + code, step + bit))
            _look_up(space, sums, words[word])
        for lane in range(lanes):
            target = out[top + lane]
            for draw in range(size):
                target[draw] += space[sums + draw, lane]


@jit(inline=True)
def _look_up(space: Floats, sums: int, codes: Ints) -> None:
    for draw in range(len(codes)):
        c = codes[draw]
        entries = (
            sums + draw, c & 31, 32 + (c >> 5 & 31), 64 + (c >> 10 & 31), 96 + (c >> 15 & 31),
            128 + (c >> 20 & 31), 160 + (c >> 25 & 31), 192 + (c >> 30 & 31),
            224 + (c >> 35 & 31), 256 + (c >> 40 & 31), 288 + (c >> 45 & 31),
            320 + (c >> 50 & 31), 352 + (c >> 55 & 31), 384 + (c >> 60 & 15),
        )  # fmt: skip
        _add_vectors(space, sums + draw, entries)


@jit()
def unpack(words: Ints, rows: Ints, out: Floats) -> None:
    for i in range(len(rows)):
        codes, shift, target = words[rows[i] // 64], rows[i] % 64, out[i]
        for draw in range(len(target)):
            target[draw] = 2 * (codes[draw] >> shift & 1) - 1


@jit()
def count_positive(words: Ints) -> Ints:
    counts = np.zeros(words.shape[1], dtype=np.int64)
    for codes in words:
        for draw in range(len(counts)):
            x = codes[draw]
            x -= x >> 1 & 0x5555555555555555
            x = (x & 0x3333333333333333) + (x >> 2 & 0x3333333333333333)
            counts[draw] += (x + (x >> 4) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56
    return counts


@jit()
def mend_counts(words: Ints, excess: Ints, places: Ints) -> None:
    """Flip signs at `places`, in turn, wherever that brings a draw's excess nearer to zero."""
    draw = 0
    for place in places:
        while excess[draw] == 0:
            draw += 1
            if draw == len(excess):
                return
        positive = words[place // 64, draw] >> place % 64 & 1
        if positive == (excess[draw] > 0):
            words[place // 64, draw] ^= 1 << place % 64
            excess[draw] += 1 - 2 * positive
