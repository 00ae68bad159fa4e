"""The calibrations: one small class for each way to find the null law of the maximum.

Every module of this package is imported here, so a new file's class is offered at once.
"""

from importlib import import_module
from pkgutil import iter_modules

from .base import (
    DEFAULT_RESAMPLES,
    Calibration,
    GramCalibration,
    Resampling,
    Sample,
    calibration_for,
    methods_of,
)

__all__ = [
    "DEFAULT_RESAMPLES",
    "Calibration",
    "GramCalibration",
    "Resampling",
    "Sample",
    "calibration_for",
    "methods_of",
]

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
