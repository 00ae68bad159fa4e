"""The size of a test, from the p-values of null data sets."""

from collections.abc import Mapping

import numpy as np
from scipy import stats

from chaoskit.runtime import Floats
from theory_checks.verdicts import Check, Measurement, check_values

Samples = Mapping[int, Floats]  # p-values at each n

RESAMPLES = 19
#: An exact test's p-value is one of 1/20, 2/20, ..., 1, each as likely: this is the law of 20p.
UNIFORM_RANK = stats.randint(1, RESAMPLES + 2)
LEVEL = 0.05


def size_error(found: Floats) -> Measurement:
    """The largest |P(p ≤ α) − α| over the levels α = 0.05, 0.10, ..., 0.95."""
    return Measurement.distance(np.ceil((RESAMPLES + 1) * found - 1e-9), UNIFORM_RANK)


def uniform(name: str, samples: dict[str, Floats], resolution: float = 0.2) -> Check:
    cases = {label: (size_error(found), 0.0) for label, found in samples.items()}
    return check_values(cases, resolution=resolution, name=name)


def small_size(name: str, found: Samples, largest: float = 0.1, variable: str = "n") -> Check:
    sizes = {
        f"{variable} = {x}": (Measurement.proportion(int(np.sum(own <= LEVEL)), len(own)), largest)
        for x, own in found.items()
    }
    return check_values(sizes, resolution=0.005, at_most=True, name=name)
