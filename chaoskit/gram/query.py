"""What a calibration asks of each coordinate's Gram matrix H[i, k] = h(X_i, X_k).

Every calibration works on one matrix M, which is H after some centring, and its null draws are

    wᵀMw − tr M,    for random weight vectors w that all coordinates share.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, TypeAlias

from .strata import StratifiedGroups
from .two_groups import TwoGroups
from .weights.base import Weights

#: What may be asked besides the statistic's sum and the norm of M. Not with U_CENTRED.
#:
#: hollow_norm    the Frobenius norm of H off its diagonal
#: pair_scale     the root mean square of H[0, 1], H[2, 3], ...: the paper's â. Not for edges.
#: trace          tr H
#: fourth_power   tr M⁴. With DOUBLE.
#: squared_skewness, effective_rows    the two numbers of `forms.shape`
Quantity: TypeAlias = Literal[
    "hollow_norm", "pair_scale", "trace", "fourth_power", "squared_skewness", "effective_rows"
]
SHAPE: tuple[Quantity, ...] = ("squared_skewness", "effective_rows")


class Centring(Enum):
    """The choices of M."""

    #: M = PHP with P = I − 11ᵀ/n: the paper's B, for Gaussian multipliers.
    DOUBLE = auto()
    #: M = H with its diagonal set to zero, for sign flips.
    HOLLOW = auto()
    #: M[i, k] = H[i, k] − c[i] − c[k] off the diagonal and 0 on it, with the c that makes every
    #: row sum to zero. For relabellings of a pooled sample.
    U_CENTRED = auto()


@dataclass(frozen=True)
class GramQuery:
    """Without `weights` there are no draws. `precise` forbids float32 products.

    `groups` are the observed groups of a pooled sample, and go with U_CENTRED. `studentised` goes
    with DOUBLE and with weights that are counts, and asks for the draws of `forms.studentised`.
    """

    centring: Centring
    needs: tuple[Quantity, ...] = ()
    weights: Weights | None = None
    groups: TwoGroups | StratifiedGroups | None = None
    precise: bool = False
    studentised: bool = False

    @property
    def needs_shape(self) -> bool:
        return any(name in self.needs for name in SHAPE)

    @property
    def divides_by_hollow_norm(self) -> bool:
        """Beside the pair scale, that norm only decides a warning, and may be rough."""
        return "hollow_norm" in self.needs and "pair_scale" not in self.needs

    @property
    def weight_variance(self) -> float:
        """Unequal groups bring it below 1, which makes the draws small beside their errors."""
        return 1.0 if self.groups is None else self.groups.label_variance
