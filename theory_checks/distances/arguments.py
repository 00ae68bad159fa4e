"""Checks of the arguments that every distance takes."""

from math import inf
from typing import Any

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import checks


def is_law(given: Any) -> bool:
    return callable(getattr(given, "cdf", None))


def prepare(name: str, given: Any) -> Any:
    """A law as it is, or a sample in sorted order."""
    return given if is_law(given) else np.sort(checks.finite_array(name, given, 1))


def checked_lower(lower: float) -> float:
    if not lower < inf:
        raise InputError(f"lower must be a number below infinity; got {lower!r}")
    return float(lower)
