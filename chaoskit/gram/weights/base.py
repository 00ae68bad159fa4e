"""Weight vectors: the columns of an (n, size) matrix that is read by tiles of rows.

Random weights are a function of their seed alone: each block of draws has its own stream. So
every thread, chunk and worker sees the same vectors, and a pickle carries only the seed.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ...runtime import memory
from ...runtime.arrays import Floats, Ints, spans
from ...runtime.threads import poll, thread_each
from . import sign_loops as signs
from .gaussian_loops import box_muller

_DRAWS_PER_STREAM = 256
_ROWS_PER_STREAM = 256
_ROWS_PER_SUM = 8192  # longer sums are carried in float64
_HELD_ENTRIES = 2**27  # up to 512 MB of Gaussian weights are kept; more are made tile by tile


class Weights(ABC):
    #: Whether scattered rows can be read as cheaply as consecutive ones.
    random_access = True

    def __init__(self, n: int, size: int) -> None:
        self.n, self.size = n, size
        self._totals: Floats | None = None

    @abstractmethod
    def tile(self, rows: slice | Ints, dtype: Any) -> Floats:
        """These rows of the matrix. Do not write to them."""

    def prepare(self) -> None:  # noqa: B027
        """Do, once, the work that all chunks of coordinates share."""

    def project(self, features: Floats) -> Floats:
        """`features @ weights`, with products in the features' precision."""
        step = _ROWS_PER_STREAM * max(1, _ROWS_PER_SUM // max(self.size, _ROWS_PER_STREAM))
        if self.n <= step:
            return features @ self.tile(slice(0, self.n), features.dtype)
        total = np.zeros((len(features), self.size))
        for rows in spans(self.n, step):
            poll()
            total += features[:, rows] @ self.tile(rows, features.dtype)
        return total

    def totals(self) -> Floats:
        """The sum of each weight vector."""
        if self._totals is None:
            self._totals = self.project(np.ones((1, self.n)))[0]
        return self._totals

    def select(self, draws: Ints) -> "Weights":
        """Some of these vectors."""
        parts = spans(self.n, _ROWS_PER_STREAM)
        return GivenWeights(np.vstack([self.tile(rows, np.float32)[:, draws] for rows in parts]).T)


class GivenWeights(Weights):
    """The rows of a (size, n) array."""

    def __init__(self, multipliers: Floats) -> None:
        super().__init__(multipliers.shape[1], multipliers.shape[0])
        self._matrix = np.ascontiguousarray(multipliers.T)

    def tile(self, rows: slice | Ints, dtype: Any) -> Floats:
        return self._matrix[rows].astype(dtype, copy=False)


class _RandomWeights(Weights):
    _drawn: Any = None

    def __init__(self, n: int, size: int, seed: int) -> None:
        super().__init__(n, size)
        self.seed = seed

    def _stream(self, *key: int) -> np.random.Generator:
        sequence = np.random.SeedSequence(self.seed, spawn_key=key)
        return np.random.Generator(np.random.SFC64(sequence))

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_drawn": None, "_totals": None}


class GaussianWeights(_RandomWeights):
    """Independent standard normal multipliers. Slices start at multiples of 256 rows."""

    def prepare(self) -> None:
        self.random_access = self.n * self.size <= _HELD_ENTRIES
        if self._drawn is None and self.random_access:
            matrix = np.empty((self.n, self.size), dtype=np.float32)
            pieces = list(spans(self.n, _ROWS_PER_STREAM * max(1, 8192 // self.size)))
            thread_each(lambda rows: self._draw(rows.start, matrix[rows]), pieces)
            self._drawn = matrix

    def tile(self, rows: slice | Ints, dtype: Any) -> Floats:
        if self._drawn is not None:
            return self._drawn[rows].astype(dtype, copy=False)
        assert isinstance(rows, slice)
        out = np.empty((rows.stop - rows.start, self.size), dtype=np.float32)
        self._draw(rows.start, out)
        return out.astype(dtype, copy=False)

    def _draw(self, first_row: int, out: Floats) -> None:
        for rows in spans(len(out), _ROWS_PER_STREAM):
            stripe = (first_row + rows.start) // _ROWS_PER_STREAM
            for block, draws in enumerate(spans(self.size, _DRAWS_PER_STREAM)):
                source = self._stream(block, stripe).bit_generator
                words = source.random_raw((rows.stop - rows.start, _DRAWS_PER_STREAM // 2))
                box_muller(
                    words.astype("<u8", copy=False).view("<u4"), out, rows.start, draws.start
                )


class SignWeights(_RandomWeights):
    """Independent fair signs, kept as one bit each."""

    def prepare(self) -> None:
        if self._drawn is not None:
            return
        job = f"Drawing {self.size:,} resamples of {self.n:,} rows"
        memory.require(self.n * self.size / 8, job, "Lower n_resamples.")
        words = np.empty((-(-self.n // 64), self.size), dtype=np.int64)

        def fill(blocks: list[slice]) -> None:
            for draws in blocks:
                stream = self._stream(draws.start // _DRAWS_PER_STREAM)
                words[:, draws] = self._draw(stream)[:, : draws.stop - draws.start]

        blocks = list(spans(self.size, _DRAWS_PER_STREAM))
        thread_each(fill, [[block] for block in blocks] if self.n > 20_000 else [blocks])
        self._drawn = words

    def _draw(self, stream: np.random.Generator) -> Ints:
        shape = -(-self.n // 64), _DRAWS_PER_STREAM
        words = stream.bit_generator.random_raw(shape)
        words[-1] >>= np.uint64(-self.n % 64)
        return words.view(np.int64)

    def tile(self, rows: slice | Ints, dtype: Any) -> Floats:
        index = np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
        out = np.empty((len(index), self.size), dtype=dtype)
        signs.unpack(self._drawn, index, out)
        return out

    def project(self, features: Floats) -> Floats:
        if features.dtype != np.float32:
            return super().project(features)
        total = np.zeros((len(features), self.size))
        for words in spans(len(self._drawn), _ROWS_PER_SUM // 64):
            poll()
            signs.add_signed_sums(features, self._drawn, words.start, words.stop, total)
        return total

    def select(self, draws: Ints) -> Weights:
        chosen = SignWeights(self.n, len(draws), self.seed)
        chosen._drawn = np.ascontiguousarray(self._drawn[:, draws])
        return chosen


class LabelWeights(SignWeights):
    """Uniformly random relabellings: `positives` of the n signs are +1.

    Independent biased coins come close to the count, and flips at uniformly random places mend
    it. No step favours any row, so every subset of that size is equally likely.
    """

    def __init__(self, n: int, size: int, seed: int, positives: int) -> None:
        super().__init__(n, size, seed)
        self.positives = positives

    def _draw(self, stream: np.random.Generator) -> Ints:
        words = np.zeros((-(-self.n // 64), _DRAWS_PER_STREAM), dtype=np.int64)
        bias = min(round(1024 * self.positives / self.n), 1023)
        for digit in f"{bias:010b}".rstrip("0")[::-1]:  # OR: q → (1 + q)/2. AND: q → q/2.
            combine = np.bitwise_or if digit == "1" else np.bitwise_and
            combine(words, super()._draw(stream), out=words)
        excess = signs.count_positive(words) - self.positives
        while excess.any():
            signs.mend_counts(words, excess, stream.integers(self.n, size=8192))
        return words
