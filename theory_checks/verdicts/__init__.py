"""From measurements to a verdict on a claimed rate or value."""

from .bootstrap import check_bootstrap
from .draws import Statistic, replicate, simulate
from .experiments import check_rate
from .fits import Fit
from .joint import check_joint_curve, check_joint_rate
from .measurements import Measurement
from .rates import check_curve
from .results import Check, JointCheck, RateCheck, ValueCheck, Verdict, assert_consistent, overall
from .values import check_values

__all__ = [
    "Check",
    "Fit",
    "JointCheck",
    "Measurement",
    "RateCheck",
    "Statistic",
    "ValueCheck",
    "Verdict",
    "assert_consistent",
    "check_bootstrap",
    "check_curve",
    "check_joint_curve",
    "check_joint_rate",
    "check_rate",
    "check_values",
    "overall",
    "replicate",
    "simulate",
]
