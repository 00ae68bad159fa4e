"""What the engine needs of a test's coordinates."""

from typing import Protocol, Self

from ...runtime.arrays import Ints
from ..query import GramQuery
from ..summary import Evaluation


class Coordinates(Protocol):
    """The p hypotheses of one test, with their data. They can be taken a few at a time."""

    @property
    def n(self) -> int:
        """The order of each Gram matrix."""

    def __len__(self) -> int: ...

    def chunk_size(self) -> int:
        """How many coordinates one thread should take at once."""

    def subset(self, index: Ints) -> Self:
        """These coordinates alone, with no more data than they need."""

    def data_size(self, place: slice) -> float:
        """About how many bytes of data the subset at `place` would hold."""


class GramCoordinates(Coordinates, Protocol):
    """Coordinates that have one Gram matrix each."""

    def evaluate(self, query: GramQuery) -> Evaluation:
        """Choose a form for each coordinate, and have it answer."""
