"""What h is: small immutable objects, checked when they are built."""

from .base import Kernel
from .custom import PairFunction, Precomputed
from .features import CovarianceEdge, FeatureMap, QuadraticForm
from .radial import RBF, Laplace, PairedMMD

__all__ = [
    "RBF",
    "CovarianceEdge",
    "FeatureMap",
    "Kernel",
    "Laplace",
    "PairFunction",
    "PairedMMD",
    "Precomputed",
    "QuadraticForm",
]
