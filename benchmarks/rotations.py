"""Which reading of Table 1's rotations would give its Gaussian column at ρ_rot = 0.95?

Each cell is the limiting size of the Gaussian calibration, P(max Q > its critical value), which
needs no data. The reproduction itself always uses the printed design.
"""

from collections.abc import Callable, Iterator
from math import sqrt

import numpy as np

import chaoskit as ck
from theory_checks.reproduction.designs import published
from theory_checks.reproduction.designs.rotations import SPECTRA

from .timing import print_table

DRAWS, RHO, EYE = 10_000, 0.95, np.eye(64)
CASES = [(1, 200), (1, 1000), (2.6, 200), (2.6, 1000), (16, 200), (16, 1000)]


def by_qr(matrices: np.ndarray) -> np.ndarray:
    return np.linalg.qr(matrices)[0]


def by_polar(matrices: np.ndarray) -> np.ndarray:
    left, _, right = np.linalg.svd(matrices)
    return left @ right


READINGS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "As printed, by QR": lambda g: by_qr(sqrt(RHO) * EYE + sqrt(1 - RHO) * g / 8),
    "As printed, by the polar factor": lambda g: by_polar(sqrt(RHO) * EYE + sqrt(1 - RHO) * g / 8),
    "Without the 1/√64, by QR": lambda g: by_qr(sqrt(RHO) * EYE + sqrt(1 - RHO) * g),
    "Without the 1/√64, by the polar factor": lambda g: by_polar(
        sqrt(RHO) * EYE + sqrt(1 - RHO) * g
    ),
    "ρ_rot and 1 − ρ_rot exchanged, by QR": lambda g: by_qr(
        sqrt(1 - RHO) * EYE + sqrt(RHO) * g / 8
    ),
}


def gaussian_size(rotations: np.ndarray, r4: float) -> float:
    kept = rotations[:, :, : len(SPECTRA[r4])]
    chaos = ck.JointChaos.from_matrices(kept * SPECTRA[r4] @ kept.transpose(0, 2, 1))
    critical = ck.gaussian_critical_value(chaos, size=2 * DRAWS, rng=1)
    return float(np.mean(chaos.rvs_max(DRAWS, rng=2) > critical))


def printed(r4: float, p: int) -> float:
    wanted = {"table": "1", "method": "gaussian", "rho": "0.95", "r4": str(r4), "p": str(p)}
    rows = [row for row in published() if wanted.items() <= row.items()]
    return float(np.mean([float(row["rejection_rate"]) for row in rows]))


def rows() -> Iterator[list[str]]:
    yield ["Published, averaged over n and scores", *(f"{printed(*case):.2f}" for case in CASES)]
    noise = np.random.default_rng(0).standard_normal((1000, 64, 64))
    for label, reading in READINGS.items():
        rotations = reading(noise)
        yield [label, *(f"{gaussian_size(rotations[:p], r4):.2f}" for r4, p in CASES)]


if __name__ == "__main__":
    print_table(["Reading", *(f"r₄ = {r4}, p = {p:,}" for r4, p in CASES)], rows())
