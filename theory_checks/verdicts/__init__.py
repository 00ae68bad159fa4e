"""From measurements to a verdict on a claimed rate or value."""

from .experiments import check_rate
from .measurements import Measurement
from .rates import Check, Fit, RateCheck, ValueCheck, assert_consistent, check_curve, check_values

__all__ = [
    "Check",
    "Fit",
    "Measurement",
    "RateCheck",
    "ValueCheck",
    "assert_consistent",
    "check_curve",
    "check_rate",
    "check_values",
]
