"""What the engine asks of a Gram form, and the table that the forms fill in.

Each method works on one matrix M derived from the Gram matrix H, and its draws are
wᵀMw − tr M for weight vectors w. `Centring` names the three choices of M.
"""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from ..runtime.arrays import Floats, Ints
from .weights.base import Weights

EPS = float(np.finfo(np.float64).eps)
#: A quantity this small beside the entries that it came from is round-off, and counts as zero.
ROUND_OFF = 1e-13
#: A form's estimated error, relative to the statistic's scale, above which it gives way to a
#: more exact form.
TOLERANCE = 1e-8
#: Bound on the relative error of a standardised draw from a well-conditioned float32 product.
SINGLE_SLACK = 1e-4
#: The same for one float32 dot product, squared.
DOT_SLACK = 2e-5


class Centring(Enum):
    DOUBLE = auto()  #: M = PHP, the paper's B: for Gaussian multipliers
    HOLLOW = auto()  #: M = H with a zero diagonal: for sign flips
    UNBIASED = auto()  #: M = H U-centred, with zero diagonal and zero row sums: for permutations


@dataclass(frozen=True)
class Request:
    """`labels` are the observed ±1 groups, for UNBIASED. `precise` forbids float32 products."""

    centring: Centring
    weights: Weights | None = None
    labels: Floats | None = None
    precise: bool = False
    fourth_power: bool = False

    @cached_property
    def imbalance(self) -> float:
        """The first group's size less the second's."""
        return 0.0 if self.labels is None else float(self.labels.sum())

    @property
    def balance(self) -> float:
        """The variance of one weight. Unequal groups lower it, and that magnifies errors."""
        return 1.0 if self.labels is None else 1 - (self.imbalance / len(self.labels)) ** 2


class Answers:
    """One entry per coordinate, in multiples of its `unit`. All zeros mean that H is zero."""

    def __init__(self, count: int, request: Request) -> None:
        self.unit = np.ones(count)
        #: Σ_{i≠k} H[i,k], or labelsᵀ M labels for UNBIASED
        self.observed = np.zeros(count)
        #: Frobenius norm of M
        self.norm = np.zeros(count)
        #: Frobenius norm of H off its diagonal (not for UNBIASED)
        self.hollow_norm = np.zeros(count)
        #: root mean square of H[0,1], H[2,3], ... (for DOUBLE)
        self.pair_scale = np.zeros(count)
        #: tr M⁴ (for DOUBLE, if asked)
        self.fourth_power = np.zeros(count)
        #: tr H (for covariance edges)
        self.trace = np.zeros(count)
        #: bound on |error| / max(1, |draw|) of the standardised draws; zero if they are precise
        self.slack = np.zeros(count)
        #: wᵀMw − tr M, with a column for each weight vector
        self.quadratics = np.zeros((count, request.weights.size if request.weights else 0))


class Coordinates(Protocol):
    """The p Gram matrices of one test, each of order n."""

    @property
    def n(self) -> int: ...

    def __len__(self) -> int: ...

    def chunk_size(self) -> int:
        """How many coordinates to answer for at once."""

    def subset(self, index: Ints) -> Self:
        """These coordinates alone, with no more data than they need."""

    def answer(self, request: Request) -> Answers: ...
