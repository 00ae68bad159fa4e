"""Simultaneous tests on maxima of canonical U-statistics, after Cai and Hu."""

from . import datasets
from .inference.covariance import covariance_test
from .inference.general import max_test
from .inference.mmd import mmd_test
from .inference.parts import all_pairs_scale, bootstrap_draws, pair_scale, u_statistic, w_statistic
from .inference.result import MaxTestResult
from .kernels import (
    RBF,
    CovarianceEdge,
    FeatureMap,
    Kernel,
    Laplace,
    PairedMMD,
    PairFunction,
    Precomputed,
    QuadraticForm,
)
from .runtime.errors import AccuracyWarning, ChaoskitWarning, InputError
from .runtime.settings import config

__version__ = "0.1.0"

__all__ = [
    "RBF",
    "AccuracyWarning",
    "ChaoskitWarning",
    "CovarianceEdge",
    "FeatureMap",
    "InputError",
    "Kernel",
    "Laplace",
    "MaxTestResult",
    "PairFunction",
    "PairedMMD",
    "Precomputed",
    "QuadraticForm",
    "all_pairs_scale",
    "bootstrap_draws",
    "config",
    "covariance_test",
    "datasets",
    "max_test",
    "mmd_test",
    "pair_scale",
    "u_statistic",
    "w_statistic",
]
