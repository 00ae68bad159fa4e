"""Jitted loops on ±1 weights held as bits: bit i of `words[w, b]` is row 64w + i of draw b.

A product with signs needs no multiplication. Five rows have only 32 signed sums, so these are
tabulated once, for 16 features side by side, and every draw looks its own up (the "four
Russians" method). That takes about a third of the time of BLAS's float32 product.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ...runtime.arrays import Floats, Ints
from ...runtime.compiler import intrinsic, jit

_LANES = 16  # features per vector, which so has 2⁶ bytes
_GROUPS = 13  # of five rows, to cover a word; their tables (26 kB) stay in L1 cache


def _add(context: Any, builder: Any, kind: Any, array: Any, target: Any, sources: Any) -> None:
    """Emit target = Σ sources, for vectors at these offsets in bytes."""
    data = builder.bitcast(
        context.make_array(kind)(context, builder, array).data, cgutils.voidptr_t
    )
    vector = ir.VectorType(ir.FloatType(), _LANES).as_pointer()
    place, *places = (builder.bitcast(builder.gep(data, [at]), vector) for at in (target, *sources))
    terms = [builder.load(source, align=4) for source in places]
    while len(terms) > 1:
        terms = [*terms[2:], builder.fadd(terms[0], terms[1])]
    builder.store(terms[0], place, align=4)


@intrinsic
def _add_vectors(typing: Any, space: Any, target: Any, sources: Any) -> Any:
    """space[target] = Σ space[source], in vectors of 16 floats. Numba would add them singly."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        rows = [arguments[1], *cgutils.unpack_tuple(builder, arguments[2])]
        place, *places = (builder.mul(row, row.type(4 * _LANES)) for row in rows)
        _add(context, builder, space, arguments[0], place, places)

    return types.void(space, target, sources), generate


@intrinsic
def _look_up(typing: Any, space: Any, target: Any, code: Any) -> Any:
    """space[target] += each table's entry for its five bits of `code`.

    The addresses limit the speed, so each is formed in bytes, by one shift and one mask.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, row, bits = arguments
        whole, place = bits.type, builder.mul(row, row.type(4 * _LANES))
        places = [place]
        for group in range(_GROUPS):
            shift = builder.lshr if 5 * group > 6 else builder.shl
            entry = builder.and_(shift(bits, whole(abs(5 * group - 6))), whole(31 << 6))
            places.append(builder.add(entry, whole(32 * group << 6)))
        _add(context, builder, space, array, place, places)

    return types.void(space, target, code), generate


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
            codes = words[word]
            for draw in range(size):
                _look_up(space, sums + draw, codes[draw])
        for lane in range(lanes):
            target = out[top + lane]
            for draw in range(size):
                target[draw] += space[sums + draw, lane]


@jit()
def unpack(words: Ints, rows: Ints, out: Floats) -> None:
    for i in range(len(rows)):
        codes, shift, target = words[rows[i] // 64], rows[i] % 64, out[i]
        for draw in range(len(target)):
            target[draw] = 2 * (codes[draw] >> shift & 1) - 1


@jit()
def transpose(words: Ints) -> Ints:
    """The bits with a row of words for each row, by swapping ever smaller corners of squares."""
    size, square = words.shape[1], np.empty(64, dtype=np.int64)
    out = np.empty((64 * len(words), -(-size // 64)), dtype=np.int64)
    for word in range(len(words)):
        for block in range(out.shape[1]):
            for k in range(64):
                square[k] = words[word, 64 * block + k] if 64 * block + k < size else 0
            width, mask = 32, 0xFFFFFFFF
            while width:
                for top in range(0, 64, 2 * width):
                    for k in range(top, top + width):
                        swapped = (square[k] >> width ^ square[k + width]) & mask
                        square[k] ^= swapped << width
                        square[k + width] ^= swapped
                width //= 2
                mask ^= mask << width
            for k in range(64):
                out[64 * word + k, block] = square[k]
    return out


@intrinsic
def count_ones(typing: Any, word: Any) -> Any:
    """How many bits of a 64-bit word are set."""
    return types.int64(word), lambda context, builder, _, arguments: builder.ctpop(arguments[0])


@jit()
def count_positive(words: Ints) -> Ints:
    counts = np.zeros(words.shape[1], dtype=np.int64)
    for codes in words:
        for draw in range(len(counts)):
            counts[draw] += count_ones(codes[draw])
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
        word, bit = np.uint64(place >> 6), place & 63
        positive = words[word, draw] >> bit & 1
        flip = positive ^ (excess[draw] < 0)  # with no branch, which could not be predicted
        words[word, draw] ^= flip << bit
        excess[draw] += flip * (1 - 2 * positive)
