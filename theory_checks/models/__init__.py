"""Data laws whose population chaos is known."""

from .edges import EdgeModel
from .exact import EquicorrelatedMaximum, normal_maximum, phase_boundary, statistic_law
from .mmd import MMDModel
from .quadratic import QuadraticModel

__all__ = [
    "EdgeModel",
    "EquicorrelatedMaximum",
    "MMDModel",
    "QuadraticModel",
    "normal_maximum",
    "phase_boundary",
    "statistic_law",
]
