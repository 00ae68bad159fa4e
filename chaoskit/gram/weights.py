"""Weight vectors: the columns of an (n, size) matrix that is read by tiles of rows.

Random weights are a function of their seed alone: each block of draws has its own stream. So
every thread, chunk and worker sees the same vectors, and a pickle carries only the seed.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ..runtime import memory
from ..runtime.arrays import Floats, Ints, spans
from ..runtime.compiler import jit
from ..runtime.threads import poll, thread_each

_DRAWS_PER_STREAM = 256
_ROWS_PER_STREAM = 256
_HELD_ENTRIES = 2**27  # up to 512 MB of weights are kept; more are made tile by tile
_SIGNS = 2 * np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).astype(np.float32) - 1


class Weights(ABC):
    def __init__(self, n: int, size: int) -> None:
        self.n, self.size = n, size
        self.held: Floats | None = None
        self._totals: Floats | None = None

    @abstractmethod
    def _make(self, rows: slice, out: Floats) -> None:
        """Write these rows of the matrix into `out`."""

    def prepare(self) -> None:
        """Do, once, the work that all chunks of coordinates share."""
        if self.held is None and self.n * self.size <= _HELD_ENTRIES:
            matrix = np.empty((self.n, self.size), dtype=np.float32)
            pieces = list(spans(self.n, 4 * _ROWS_PER_STREAM))
            thread_each(lambda rows: self._make(rows, matrix[rows]), pieces)
            self.held = matrix

    def tile(self, rows: slice, dtype: Any) -> Floats:
        if self.held is not None:
            return self.held[rows].astype(dtype, copy=False)
        out = np.empty((rows.stop - rows.start, self.size), dtype=np.float32)
        self._make(rows, out)
        return out.astype(dtype, copy=False)

    def project(self, features: Floats) -> Floats:
        """`features @ weights` in the features' precision, with long sums carried in float64."""
        whole = self.held is not None and self.held.dtype == features.dtype
        rows_per_tile = 8192 if whole else _ROWS_PER_STREAM * max(1, 8192 // self.size)
        if self.n <= rows_per_tile:
            return features @ self.tile(slice(0, self.n), features.dtype)
        total = np.zeros((len(features), self.size))
        for rows in spans(self.n, rows_per_tile):
            poll()
            total += features[:, rows] @ self.tile(rows, features.dtype)
        return total

    def totals(self) -> Floats:
        """The sum of each weight vector."""
        if self._totals is None:
            self._totals = self.project(np.ones((1, self.n)))[0]
        return self._totals


class GivenWeights(Weights):
    """The user's own (size, n) multipliers."""

    def __init__(self, multipliers: Floats) -> None:
        super().__init__(multipliers.shape[1], multipliers.shape[0])
        self.held = self._matrix = np.ascontiguousarray(multipliers.T)

    def _make(self, rows: slice, out: Floats) -> None:
        out[:] = self._matrix[rows]


class SelectedWeights(Weights):
    """Some of another source's vectors."""

    def __init__(self, source: Weights, draws: Ints) -> None:
        super().__init__(source.n, len(draws))
        self._source, self._draws = source, draws

    def _make(self, rows: slice, out: Floats) -> None:
        for part in spans(rows.stop, _ROWS_PER_STREAM, rows.start):
            target = out[part.start - rows.start : part.stop - rows.start]
            target[:] = self._source.tile(part, np.float32)[:, self._draws]


class _RandomWeights(Weights):
    def __init__(self, n: int, size: int, seed: int) -> None:
        super().__init__(n, size)
        self.seed = seed

    def _stream(self, *key: int) -> np.random.Generator:
        sequence = np.random.SeedSequence(self.seed, spawn_key=key)
        return np.random.Generator(np.random.SFC64(sequence))

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"held": None, "_totals": None, "_bits": None}


class GaussianWeights(_RandomWeights):
    """Independent standard normal multipliers. Tiles start at multiples of 256 rows."""

    def _make(self, rows: slice, out: Floats) -> None:
        for part in spans(rows.stop, _ROWS_PER_STREAM, rows.start):
            target = out[part.start - rows.start : part.stop - rows.start]
            for block, draws in enumerate(spans(self.size, _DRAWS_PER_STREAM)):
                stream = self._stream(block, part.start // _ROWS_PER_STREAM)
                normals = stream.standard_normal((len(target), _DRAWS_PER_STREAM), np.float32)
                target[:, draws] = normals[:, : draws.stop - draws.start]


class SignWeights(_RandomWeights):
    """Independent fair signs, kept as one bit each."""

    _bits: Floats | None = None

    def prepare(self) -> None:
        if self._bits is None:
            memory.require(
                self.n * self.size / 8,
                f"Drawing {self.size:,} resamples of {self.n:,} rows",
                "Lower n_resamples.",
            )
            blocks = -(-self.size // _DRAWS_PER_STREAM)
            bits = np.empty((blocks, self.n, _DRAWS_PER_STREAM // 8), dtype=np.uint8)

            def fill(block: int) -> None:
                bits[block] = self._draw_bits(self._stream(block))

            thread_each(fill, range(blocks))
            self._bits = bits
        super().prepare()

    def _draw_bits(self, stream: np.random.Generator) -> Floats:
        words = stream.bit_generator.random_raw((self.n, _DRAWS_PER_STREAM // 64))
        return words.astype("<u8", copy=False).view(np.uint8)

    def _make(self, rows: slice, out: Floats) -> None:
        _unpack(self._bits, rows.start, _SIGNS, out)


class LabelWeights(SignWeights):
    """Uniformly random relabellings: `positives` of the n signs are +1.

    Independent biased coins come close to the count, and flips at uniformly random places mend
    it. No step favours any row, so every subset of that size is equally likely.
    """

    def __init__(self, n: int, size: int, seed: int, positives: int) -> None:
        super().__init__(n, size, seed)
        self.positives = positives

    def _draw_bits(self, stream: np.random.Generator) -> Floats:
        bits = np.zeros((self.n, _DRAWS_PER_STREAM // 8), dtype=np.uint8)
        bias = min(round(1024 * self.positives / self.n), 1023)
        for digit in f"{bias:010b}".rstrip("0")[::-1]:  # OR: q → (1 + q)/2. AND: q → q/2.
            combine = np.bitwise_or if digit == "1" else np.bitwise_and
            combine(bits, super()._draw_bits(stream), out=bits)
        excess = (_byte_counts(bits) @ (_SIGNS > 0)).ravel() - self.positives
        while excess.any():
            _mend_counts(bits, excess, stream.integers(self.n, size=8192))
        return bits


@jit()
def _unpack(bits: Floats, first_row: int, signs: Floats, out: Floats) -> None:
    size = out.shape[1]
    for i in range(len(out)):
        row = out[i]
        for byte in range(size // 8):
            pattern = signs[bits[byte // 32, first_row + i, byte % 32]]
            target = row[8 * byte : 8 * byte + 8]
            for k in range(8):
                target[k] = pattern[k]
        for draw in range(size - size % 8, size):
            row[draw] = signs[bits[draw // 256, first_row + i, draw // 8 % 32], draw % 8]


@jit()
def _byte_counts(bits: Floats) -> Ints:
    counts = np.zeros((bits.shape[1], 256), dtype=np.int64)
    for i in range(len(bits)):
        for byte in range(bits.shape[1]):
            counts[byte, bits[i, byte]] += 1
    return counts


@jit()
def _mend_counts(bits: Floats, excess: Ints, places: Ints) -> None:
    draw = 0
    for place in places:
        while excess[draw] == 0:
            draw += 1
            if draw == len(excess):
                return
        mask = 128 >> (draw % 8)
        is_set = (bits[place, draw // 8] & mask) != 0
        if is_set == (excess[draw] > 0):
            bits[place, draw // 8] ^= mask
            excess[draw] += -1 if is_set else 1
