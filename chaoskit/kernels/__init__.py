"""What h is: small immutable objects, checked when they are built."""

from .base import Kernel
from .custom import PairFunction, Precomputed
from .features import CovarianceEdge, FeatureMap, QuadraticForm
from .radial import RBF, Energy, Laplace, PairedMMD

__all__ = [
    "RBF",
    "CovarianceEdge",
    "Energy",
    "FeatureMap",
    "Kernel",
    "Laplace",
    "PairFunction",
    "PairedMMD",
    "Precomputed",
    "QuadraticForm",
]
