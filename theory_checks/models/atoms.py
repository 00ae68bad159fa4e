"""Kernels with unrelated eigenfunctions, under a law on a few atoms."""

from functools import cached_property
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import chaoskit as ck
from chaoskit.runtime import Floats, checks


class AtomModel:
    """h_j = Σ_r λ_jr φ_jr ⊗ φ_jr on S atoms, where each kernel has its own random eigenfunctions.

    `probabilities` are the atoms' masses, up to a factor. `eigenvalues` is one list of at most
    S − 1 numbers of any signs, or several such lists that the p kernels take in turn. Each
    kernel's eigenfunctions are uniform among the centred orthonormal ones, and fixed by `seed`.

    Pass `kernels` and `law` to `ck.sample_maxima`. The atoms' counts are sufficient, so a draw
    costs the same at any n. `chaos` is the joint chaos, and `spectra` lists each kernel's.
    """

    def __init__(
        self,
        probabilities: ArrayLike,
        eigenvalues: Any,
        p: int,
        *,
        seed: int = 0,
    ) -> None:
        masses = checks.finite_array("probabilities", probabilities, 1)
        if masses.min() <= 0 or len(masses) < 2:
            raise ck.InputError("probabilities must be two or more positive numbers")
        masses, self.p = masses / masses.sum(), checks.count("p", p)
        # An atom is stored as the values of an orthonormal basis of the centred functions.
        points = np.linalg.svd(np.sqrt(masses)[None])[2][1:].T / np.sqrt(masses)[:, None]
        self.law = ck.DiscreteLaw(points, masses)
        turns = cycle(_spectra(eigenvalues, len(masses)))
        self.spectra = [next(turns) for _ in range(self.p)]
        rng = checks.generator(checks.count("seed", seed, 0))
        self.kernels: list[ck.QuadraticForm] = []
        for spectrum in self.spectra:
            # Drawn on the atoms, so that they do not depend on the basis that LAPACK chose.
            functions = rng.standard_normal((len(masses), len(spectrum.eigenvalues)))
            vectors = np.linalg.qr(points.T * np.sqrt(masses) @ functions)[0]
            self.kernels.append(ck.QuadraticForm.from_factors(spectrum.eigenvalues, vectors))

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        """n observations, as rows."""
        return rng.choice(self.law.points, checks.count("n", n), p=self.law.probabilities)

    @cached_property
    def chaos(self) -> ck.JointChaos:
        return ck.JointChaos.from_matrices([kernel.coefficients for kernel in self.kernels])

    @cached_property
    def constants(self) -> dict[str, float]:
        """𝒦, as K, and the exponents of Assumption 2.1, which are 0 for bounded kernels."""
        exponents = {"alpha_h": 0, "alpha_l": 0}
        return {"K": ck.moment_constants(self.kernels, self.law, **exponents).K, **exponents}


def _spectra(eigenvalues: Any, atoms: int) -> list[ck.Spectrum]:
    several = np.iterable(eigenvalues) and any(np.ndim(entry) for entry in eigenvalues)
    lists = eigenvalues if several else [eigenvalues]
    spectra = [ck.Spectrum(values) for values in lists]
    if (rank := max(len(spectrum.eigenvalues) for spectrum in spectra)) >= atoms:
        raise ck.InputError(
            f"a canonical kernel on {atoms} atoms has at most {atoms - 1} eigenvalues; got {rank}"
        )
    return spectra
