"""Experiments that hold a theorem's rate against Monte Carlo and exact laws."""

from . import bounds, distances, models
from .examination import Examination, StatisticExamination, examine, examine_statistic
from .reports.suite import load_results
from .runner import CheckpointError, Study, StudyResult, load_study, run_study
from .verdicts import (
    JointCheck,
    Measurement,
    RateCheck,
    ValueCheck,
    assert_consistent,
    check_bootstrap,
    check_curve,
    check_joint_curve,
    check_joint_rate,
    check_rate,
    check_values,
)

__all__ = [
    "CheckpointError",
    "Examination",
    "JointCheck",
    "Measurement",
    "RateCheck",
    "StatisticExamination",
    "Study",
    "StudyResult",
    "ValueCheck",
    "assert_consistent",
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
    "run_study",
]
