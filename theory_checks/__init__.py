"""Experiments that hold a theorem's rate against Monte Carlo and exact laws."""

from . import bounds, distances, models
from .experiments import check_rate
from .measurements import Measurement
from .rates import RateCheck, ValueCheck, assert_consistent, check_curve, check_values
from .runner import CheckpointError, Study, StudyResult, load_study, run_study
from .suite import load_results

__all__ = [
    "CheckpointError",
    "Measurement",
    "RateCheck",
    "Study",
    "StudyResult",
    "ValueCheck",
    "assert_consistent",
    "bounds",
    "check_curve",
    "check_rate",
    "check_values",
    "distances",
    "load_results",
    "load_study",
    "models",
    "run_study",
]
