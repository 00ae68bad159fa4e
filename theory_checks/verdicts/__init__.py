"""From measurements to a verdict on a claimed rate or value."""

from .experiments import Statistic, check_rate, replicate, simulate
from .measurements import Measurement
from .rates import (
    Check,
    Fit,
    RateCheck,
    ValueCheck,
    Verdict,
    assert_consistent,
    check_curve,
    check_values,
    overall,
)

__all__ = [
    "Check",
    "Fit",
    "Measurement",
    "RateCheck",
    "Statistic",
    "ValueCheck",
    "Verdict",
    "assert_consistent",
    "check_curve",
    "check_rate",
    "check_values",
    "overall",
    "replicate",
    "simulate",
]
