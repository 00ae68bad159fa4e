"""Weights of ±1: fair signs, and relabellings of two groups."""

from threading import Lock
from typing import Any

import numpy as np

from ...runtime import memory
from ...runtime.arrays import Floats, Ints, spans
from ...runtime.threads import poll, thread_each
from . import sign_loops
from .base import DRAWS_PER_STREAM, ROWS_PER_SUM, RandomWeights, Weights
from .relabellings import Relabellings

_TRANSPOSING = Lock()  # so that threads do not each make their own copy


class SignWeights(RandomWeights):
    """Independent fair signs, kept as one bit each."""

    _by_row: Ints | None = None

    def prepare(self) -> None:
        if self._drawn is not None:
            return
        job = f"Drawing {self.size:,} resamples of {self.n:,} rows"
        memory.require(self.n * self.size / 8, job, "Lower n_resamples.")
        words = np.empty((-(-self.n // 64), self.size), dtype=np.int64)

        def fill(blocks: list[slice]) -> None:
            for draws in blocks:
                stream = self._stream(draws.start // DRAWS_PER_STREAM)
                words[:, draws] = self._draw(stream)[:, : draws.stop - draws.start]

        blocks = list(spans(self.size, DRAWS_PER_STREAM))
        thread_each(fill, [[block] for block in blocks] if self.n > 20_000 else [blocks])
        self._drawn = words

    def _draw(self, stream: np.random.Generator) -> Ints:
        shape = -(-self.n // 64), DRAWS_PER_STREAM
        words = stream.bit_generator.random_raw(shape)
        words[-1] >>= np.uint64(-self.n % 64)
        return words.view(np.int64)

    def tile(self, rows: slice | Ints, dtype: Any) -> Floats:
        index = np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
        out = np.empty((len(index), self.size), dtype=dtype)
        sign_loops.unpack(self._drawn, index, out)
        return out

    def project(self, features: Floats) -> Floats:
        if features.dtype != np.float32:
            return super().project(features)
        total = np.zeros((len(features), self.size))
        for words in spans(len(self._drawn), ROWS_PER_SUM // 64):
            poll()
            sign_loops.add_signed_sums(features, self._drawn, words.start, words.stop, total)
        return total

    def by_row(self) -> Ints:
        """The same bits the other way: bit b of entry [i, w] is row i's sign in draw 64w + b."""
        with _TRANSPOSING:
            if self._by_row is None:
                job = f"Holding {self.size:,} resamples of {self.n:,} rows twice"
                memory.require(self.n * self.size / 4, job, "Lower n_resamples.")
                self._by_row = sign_loops.transpose(self._drawn)
            return self._by_row

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_by_row": None}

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
        words = np.zeros((-(-self.n // 64), DRAWS_PER_STREAM), dtype=np.int64)
        bias = min(round(1024 * self.positives / self.n), 1023)
        for digit in f"{bias:010b}".rstrip("0")[::-1]:  # OR: q → (1 + q)/2. AND: q → q/2.
            combine = np.bitwise_or if digit == "1" else np.bitwise_and
            combine(words, super()._draw(stream), out=words)
        excess = sign_loops.count_positive(words) - self.positives
        while flips := int(np.abs(excess).sum()):  # the places do not depend on the batches' sizes
            batch = min(2 * flips + 1024, 2**14)
            sign_loops.mend_counts(words, excess, stream.integers(self.n, size=batch))
        return words


class StratifiedLabelWeights(SignWeights):
    """Relabellings within strata. A unit with the label 0 has the sign +1."""

    def __init__(self, labels: Ints, strata: Ints, size: int, seed: int) -> None:
        super().__init__(len(labels), size, seed)
        self._labels, self._strata = labels, strata

    def prepare(self) -> None:
        if self._drawn is not None:
            return
        source = Relabellings(self._labels, self._strata, self.size, self.seed)
        source.prepare()
        words = np.empty((-(-self.n // 64), self.size), dtype=np.int64)
        for part in spans(self.n, 8192):
            flags = np.pad(source.members(0, part), [(0, -(part.stop - part.start) % 64), (0, 0)])
            packed = np.packbits(np.ascontiguousarray(flags.T), axis=1, bitorder="little")
            words[part.start // 64 : -(-part.stop // 64)] = packed.view(np.int64).T
        self._drawn = words
