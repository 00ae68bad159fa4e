"""Random relabellings of units among any number of groups, within strata, held as bits.

Bit b of `bits[block, g, a]`, which is four words long, says whether unit a is in group g in
column 256·block + b. The last group has no bits: it is whatever is left. Column 0 holds the
observed labels, so that the statistic goes through the same arithmetic as its draws.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ...runtime import memory
from ...runtime.arrays import Floats, Ints
from ...runtime.compiler import intrinsic, jit
from ...runtime.threads import thread_each
from .counters import subkey, uniform

#: Columns in a block.
BLOCK = 256
_WORDS = BLOCK // 64


class Relabellings:
    """`size` draws for units with these `labels`, which count from 0. `strata` is `Units`'."""

    def __init__(self, labels: Ints, strata: Ints, size: int, seed: int) -> None:
        self.labels, self.strata, self.size, self.seed = labels, strata, size, seed % 2**63
        self.bits: Any = None

    def prepare(self) -> None:
        if self.bits is not None:
            return
        shape = self.size // BLOCK + 1, int(self.labels.max()), len(self.labels), _WORDS
        job = f"Drawing {self.size:,} relabellings of {len(self.labels):,} rows"
        memory.require(8.0 * np.prod(shape, dtype=float), job, "Lower n_resamples.")
        bits, blocks = np.empty(shape, dtype=np.uint64), range(shape[0])

        def fill(own: range) -> None:
            for block in own:
                _draw_block(self.labels, self.strata, self.seed, block, bits[block])

        long = len(self.labels) > 2000
        thread_each(fill, [blocks[k : k + 1] for k in blocks] if long else [blocks])
        self.bits = bits

    def members(self, group: int, units: slice = slice(None)) -> np.ndarray:
        """(units, size) zeros and ones: who is in this group in each draw. Not for the last."""
        flags = np.unpackbits(self.bits[:, group, units].view(np.uint8), axis=2, bitorder="little")
        return np.hstack(list(flags))[:, 1 : self.size + 1]

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"bits": None}


@jit()
def _draw_block(labels: Ints, strata: Ints, seed: int, block: int, out: np.ndarray) -> None:
    """Each unit in turn takes one of its stratum's remaining labels, all equally likely."""
    planes = len(out)
    keys = np.empty(BLOCK, dtype=np.uint64)
    for b in range(BLOCK):
        keys[b] = subkey(np.uint64(seed), block * BLOCK + b)
    left, places = np.empty((planes, BLOCK)), np.empty(BLOCK)  # labels left in groups 0 to g
    flags, taken = np.empty(BLOCK, dtype=np.uint8), np.empty(BLOCK, dtype=np.uint8)
    octets, packed, counts = flags.view(np.uint64), out.view(np.uint8), np.empty(planes + 1)
    for s in range(len(strata) - 1):
        for g in range(planes + 1):
            counts[g] = 0.0
        for unit in range(strata[s], strata[s + 1]):
            counts[labels[unit]] += 1
        total = 0.0
        for g in range(planes):
            total += counts[g]
            for b in range(BLOCK):
                left[g, b] = total
        for unit in range(strata[s], strata[s + 1]):
            remaining = float(strata[s + 1] - unit)
            for b in range(BLOCK):
                places[b], taken[b] = uniform(keys[b], unit) * remaining, 0
            for g in range(planes):
                own = left[g]
                for b in range(BLOCK):
                    below = places[b] < own[b]
                    own[b] -= 1.0 if below else 0.0
                    flags[b], taken[b] = below & (taken[b] == 0), below
                if block == 0:
                    flags[0] = labels[unit] == g
                target = packed[g, unit]
                for k in range(BLOCK // 8):  # the product gathers eight bytes' bits in the last
                    target[k] = octets[k] * np.uint64(0x0102040810204080) >> np.uint64(56)


@jit()
def count_members(
    bits: np.ndarray, units: Ints, first: int, last: int, weight: float, out: Floats
) -> None:
    """For each column of a block, add `weight` to `out` for each of `units[first:last]` with a bit.

    `bits` is one group's in one block, of shape (all units, 4).
    """
    for start in range(first, last, 255):
        _count_in_bytes(bits, units, start, min(start + 255, last), weight, out)


@intrinsic
def _count_in_bytes(
    typing: Any, bits: Any, units: Any, first: Any, last: Any, weight: Any, out: Any
) -> Any:
    """The same for at most 255 units.

    The 256 counters are kept as one vector for each binary digit, so that a unit costs a few
    operations. The digits are then spread into bytes, from the highest that can be set.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        words, rows, target = (
            context.make_array(signature.args[k])(context, builder, arguments[k]).data
            for k in (0, 1, 5)
        )
        index, mask = ir.IntType(64), ir.VectorType(ir.IntType(1), 64)
        small, wide = ir.VectorType(ir.IntType(8), 64), ir.VectorType(ir.DoubleType(), 64)
        digits = _binary_sum(builder, words, rows, arguments[2], arguments[3])
        counters = [cgutils.alloca_once_value(builder, small(None)) for _ in range(_WORDS)]
        zeros = builder.ctlz(builder.sub(arguments[3], arguments[2]), ir.IntType(1)(0))
        with cgutils.for_range_slice(builder, zeros, index(64), index(1)) as (i, _):
            first_word = builder.mul(builder.sub(index(63), i), index(_WORDS))
            for k, counter in enumerate(counters):
                word = builder.load(builder.gep(digits, [builder.add(first_word, index(k))]))
                ones, so_far = (
                    builder.zext(builder.bitcast(word, mask), small),
                    builder.load(counter),
                )
                builder.store(builder.add(builder.add(so_far, so_far), ones), counter)
        lanes = ir.VectorType(ir.IntType(32), 64)(None)
        factor = builder.insert_element(wide(None), arguments[4], ir.IntType(32)(0))
        factor = builder.shuffle_vector(factor, factor, lanes)
        for k, counter in enumerate(counters):
            place = builder.bitcast(builder.gep(target, [index(64 * k)]), wide.as_pointer())
            counts = builder.fmul(builder.uitofp(builder.load(counter), wide), factor)
            builder.store(builder.fadd(builder.load(place, align=8), counts), place, align=8)

    return types.void(bits, units, types.int64, types.int64, types.float64, out), generate


def _binary_sum(builder: Any, words: Any, rows: Any, first: Any, last: Any) -> Any:
    """The code that adds up the bits of `rows[first:last]`. It points to 8 digits of 4 words."""
    index, vector = ir.IntType(64), ir.VectorType(ir.IntType(64), _WORDS)
    digits = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(8)]
    source = builder.bitcast(words, vector.as_pointer())
    with cgutils.for_range_slice(builder, first, last, index(1)) as (i, _):
        carry = builder.load(builder.gep(source, [builder.load(builder.gep(rows, [i]))]), align=8)
        for digit in digits:
            before = builder.load(digit)
            builder.store(builder.xor(before, carry), digit)
            carry = builder.and_(before, carry)
    out = cgutils.alloca_once(builder, vector, size=len(digits))
    for k, digit in enumerate(digits):
        builder.store(builder.load(digit), builder.gep(out, [index(k)]))
    return builder.bitcast(out, index.as_pointer())
