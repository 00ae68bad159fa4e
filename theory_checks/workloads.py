"""Small calls that reach this package's jitted code. `chaoskit compile` finds them as a plug-in."""

import numpy as np
from scipy import stats

import chaoskit as ck

from . import distances
from .examination import examine


def theory_checks() -> None:
    a, b = np.random.default_rng(0).normal(size=(2, 100, 2))
    distances.hyperrectangle(a, b)
    for distance in (distances.kolmogorov, distances.levy):
        distance(a[:, 0], b[:, 0]), distance(a[:, 0], stats.norm())
    distances.concentration_modulus(a[:, 0], 0.1)
    for kernel in (ck.FeatureMap(np.positive), ck.Energy()):
        examine([kernel], stats.norm(), n=[20, 100], draws=200, tests=100, progress=False)
