"""A check that two routes to one law agree."""

from collections.abc import Mapping
from typing import Any

from theory_checks.verdicts import Measurement, ValueCheck, check_values


def same_law(name: str, pairs: Mapping[str, tuple[Any, Any]]) -> ValueCheck:
    """Each pair of samples or laws should be at Kolmogorov distance zero."""
    cases = {label: (Measurement.distance(*pair), 0.0) for label, pair in pairs.items()}
    return check_values(cases, resolution=0.15, name=name)
