"""Section 6.2: h_j(x, y) = xᵀ R_j D R_jᵀ y, for random rotations R_j of 64 scores."""

from functools import lru_cache
from math import sqrt

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats

from ...models import QuadraticModel
from .family import Family, Point, critical_values, run_test

DIMENSION = 64
#: By effective rank, as the table prints it.
SPECTRA: dict[float, list[float]] = {
    1: [1],
    2.6: [1, -0.8, 0.6],
    16: [1.0, -1] * 8,
    64: [1.0, -1] * 32,
}


@lru_cache(maxsize=2)
def rotations(p: int, rho: float) -> Floats:
    """Q of the QR factorisation of √ρ·I + √(1 − ρ)·G_j/√64.

    They are part of the design: fixed, and shared by all spectra, sample sizes and seeds.
    """
    noise = np.random.default_rng([p, round(1000 * rho)]).standard_normal((p, DIMENSION, DIMENSION))
    return np.linalg.qr(sqrt(rho) * np.eye(DIMENSION) + sqrt((1 - rho) / DIMENSION) * noise)[0]


@lru_cache(maxsize=2)
def kernels(p: int, r4: float, rho: float) -> list[ck.QuadraticForm]:
    values = np.array(SPECTRA[r4]) / np.linalg.norm(SPECTRA[r4])
    return [ck.QuadraticForm.from_factors(values, r[:, : len(values)]) for r in rotations(p, rho)]


def replicate(point: Point, rng: np.random.Generator) -> dict[str, float]:
    x = QuadraticModel([1], DIMENSION, point["law"]).sample(point["n"], rng)
    forms = kernels(point["p"], point["r4"], point["rho"])
    result = run_test(ck.max_test, x, forms, method="gram", rng=rng)
    return {
        "statistic": result.statistic,
        "proposed": result.pvalue,
        "critical": result.critical_value,
    }


def calibrate(point: Point, rng: np.random.Generator) -> dict[str, float]:
    forms = kernels(point["p"], point["r4"], point["rho"])
    chaos = ck.JointChaos.from_matrices([form.coefficients for form in forms])
    return critical_values(chaos, ("oracle", "gaussian"), point["draws"], rng)


FAMILY = Family(replicate, calibrate, ("p", "r4", "rho"))
