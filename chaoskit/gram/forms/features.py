"""The form of a kernel that gives its own features."""

import numpy as np

from ...kernels.features import FeatureKernel
from ...runtime import checks
from ...runtime.arrays import Floats, power_of_two
from ..columns import as_rows
from .base import Form, Zero
from .choice import form_of
from .dense import Dense
from .factor import Factor


@form_of.register
def _(kernel: FeatureKernel, x: Floats) -> Form:
    return feature_form(*kernel.features(x))


def feature_form(values: Floats, weights: Floats) -> Form:
    """For H = values · diag(weights) · valuesᵀ: a factor, unless it has more features than rows."""
    values = checks.finite_array("its features", values * np.sqrt(np.abs(weights)))
    support, signs = np.asarray(values.any(axis=1)), np.where(weights < 0, -1.0, 1.0)
    if np.count_nonzero(support) < 2:
        return Zero()
    scale = float(power_of_two(np.abs(values).max()))
    values /= scale
    n, unit = len(values), scale * scale
    dense = Dense(n, lambda rows, columns: (values[rows] * signs) @ values[columns].T, unit)
    if len(signs) > n:
        return dense
    return Factor(as_rows(values), signs, support, lambda: dense, unit=unit)
