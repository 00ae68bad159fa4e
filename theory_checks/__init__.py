"""Experiments that hold a theorem's rate against Monte Carlo and exact laws."""

from . import bounds, distances, models
from .claims import Claim, Exhibit, Lab, attained
from .claims.running import assert_consistent
from .examination import Examination, StatisticExamination, examine, examine_statistic
from .reports.results import load_results
from .reports.run import run_claims
from .runner import CheckpointError, Study, StudyResult, load_study, run_study
from .verdicts import (
    JointCheck,
    Measurement,
    RateCheck,
    ValueCheck,
    check_bootstrap,
    check_curve,
    check_joint_curve,
    check_joint_rate,
    check_rate,
    check_values,
)

__all__ = [
    "CheckpointError",
    "Claim",
    "Examination",
    "Exhibit",
    "JointCheck",
    "Lab",
    "Measurement",
    "RateCheck",
    "StatisticExamination",
    "Study",
    "StudyResult",
    "ValueCheck",
    "assert_consistent",
    "attained",
    "bounds",
    "check_bootstrap",
    "check_curve",
    "check_joint_curve",
    "check_joint_rate",
    "check_rate",
    "check_values",
    "distances",
    "examine",
    "examine_statistic",
    "load_results",
    "load_study",
    "models",
    "run_claims",
    "run_study",
]
