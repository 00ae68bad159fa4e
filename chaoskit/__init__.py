"""Simultaneous tests on maxima of canonical U-statistics, after Cai and Hu."""

from . import datasets
from .chaos.joint.effective_rank import effective_rank
from .chaos.joint.joint_chaos import JointChaos
from .chaos.laws.chi_squares import Chaos, WeightedChi2
from .chaos.laws.hermite import HermiteChaos
from .chaos.laws.spectrum import Spectrum
from .chaos.operators.eigensystems import hoeffding_projection, kernel_spectrum
from .chaos.operators.moments import leverage, moment_constants
from .chaos.populations.population import DiscreteLaw
from .inference.associate import associate
from .inference.compare import compare
from .inference.covariance import covariance_test
from .inference.critical_values import (
    bonferroni_critical_value,
    coherence_test,
    gaussian_critical_value,
    oracle_critical_value,
)
from .inference.diagnosis import diagnose, diagnose_covariance, diagnose_mmd
from .inference.max_test import max_test
from .inference.mmd import mmd_test
from .inference.parts import all_pairs_scale, bootstrap_draws, pair_scale, u_statistic, w_statistic
from .inference.result import MaxTestResult
from .kernels import (
    RBF,
    CovarianceEdge,
    Energy,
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
from .sampling.maxima import sample_maxima

__version__ = "0.3.0"

__all__ = [
    "RBF",
    "AccuracyWarning",
    "Chaos",
    "ChaoskitWarning",
    "CovarianceEdge",
    "DiscreteLaw",
    "Energy",
    "FeatureMap",
    "HermiteChaos",
    "InputError",
    "JointChaos",
    "Kernel",
    "Laplace",
    "MaxTestResult",
    "PairFunction",
    "PairedMMD",
    "Precomputed",
    "QuadraticForm",
    "Spectrum",
    "WeightedChi2",
    "all_pairs_scale",
    "associate",
    "bonferroni_critical_value",
    "bootstrap_draws",
    "coherence_test",
    "compare",
    "config",
    "covariance_test",
    "datasets",
    "diagnose",
    "diagnose_covariance",
    "diagnose_mmd",
    "effective_rank",
    "gaussian_critical_value",
    "hoeffding_projection",
    "kernel_spectrum",
    "leverage",
    "max_test",
    "mmd_test",
    "moment_constants",
    "oracle_critical_value",
    "pair_scale",
    "sample_maxima",
    "u_statistic",
    "w_statistic",
]
