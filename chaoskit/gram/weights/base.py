"""Weight vectors: the columns of an (n, size) matrix that is read by tiles of rows.

Random weights are a function of their seed alone: each block of draws has its own stream. So
every thread, chunk and worker sees the same vectors, and a pickle carries only the seed.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...runtime.arrays import Floats, Ints, spans
from ...runtime.threads import poll

DRAWS_PER_STREAM = 256
ROWS_PER_STREAM = 256
ROWS_PER_SUM = 8192  # longer sums are carried in float64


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
        step = ROWS_PER_STREAM * max(1, ROWS_PER_SUM // max(self.size, ROWS_PER_STREAM))
        if self.n <= step:
            return features @ self.tile(slice(0, self.n), features.dtype)
        total = np.zeros((len(features), self.size))
        for rows in spans(self.n, step):
            poll()
            total += features[:, rows] @ self.tile(rows, features.dtype)
        return total

    def strips(self) -> Iterator[tuple[slice, Floats]]:
        """Ranges of draws, each with all its rows in the precision that they are kept in."""
        yield slice(0, self.size), self.tile(slice(0, self.n), np.float32)

    def totals(self) -> Floats:
        """The sum of each weight vector."""
        if self._totals is None:
            self._totals = self.project(np.ones((1, self.n)))[0]
        return self._totals

    def select(self, draws: Ints) -> "Weights":
        """Some of these vectors."""
        parts = spans(self.n, ROWS_PER_STREAM)
        return GivenWeights(np.vstack([self.tile(rows, np.float32)[:, draws] for rows in parts]).T)


class GivenWeights(Weights):
    """The rows of a (size, n) array."""

    def __init__(self, multipliers: Floats) -> None:
        super().__init__(multipliers.shape[1], multipliers.shape[0])
        self._matrix = np.ascontiguousarray(multipliers.T)

    def tile(self, rows: slice | Ints, dtype: Any) -> Floats:
        return self._matrix[rows].astype(dtype, copy=False)

    def strips(self) -> Iterator[tuple[slice, Floats]]:
        yield slice(0, self.size), self._matrix


class RandomWeights(Weights):
    _drawn: Any = None

    def __init__(self, n: int, size: int, seed: int) -> None:
        super().__init__(n, size)
        self.seed = seed

    def _stream(self, *key: int) -> np.random.Generator:
        sequence = np.random.SeedSequence(self.seed, spawn_key=key)
        return np.random.Generator(np.random.SFC64(sequence))

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_drawn": None, "_totals": None}
