"""Kernels with unrelated eigenfunctions, under a law on a few atoms."""

from functools import cached_property
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import chaoskit as ck
from chaoskit.runtime import Floats, checks


class AtomModel:
    """Kernels with unrelated random eigenfunctions, under a law on a few points.

    An observation is one of S points, called atoms. Kernel j is

        h_j(x, y) = Σ λ_jr φ_jr(x) φ_jr(y),

    where its eigenfunctions φ_jr are drawn uniformly among the centred orthonormal ones. Pass
    `kernels` and `law` to `chaoskit.sample_maxima`. The statistics depend only on the atoms'
    counts, so a draw costs the same at any n.

    It is hard because the kernels are dependent, share no eigenfunctions, and may have eigenvalues
    of both signs. Rare atoms make it harder, since the eigenfunctions are large there.

    Parameters
    ----------
    probabilities : array_like
        The masses of two or more atoms, all positive. They are scaled to sum to 1.
    eigenvalues : array_like or sequence of array_like
        One list of at most S − 1 numbers of any signs, or several such lists that the kernels take
        in turn.
    p : int
        The number of kernels.
    seed : int, default 0
        The seed that fixes the eigenfunctions.

    Attributes
    ----------
    p : int
        The number of kernels.
    law : chaoskit.DiscreteLaw
        The law of an observation. Each atom is stored as a row of S − 1 numbers.
    kernels : list of chaoskit.QuadraticForm
        The kernels.
    spectra : list of chaoskit.Spectrum
        Each kernel's eigenvalues.

    Examples
    --------
    >>> import chaoskit as ck
    >>> from theory_checks import distances, models
    >>> model = models.AtomModel([8, 4, 2, 1], eigenvalues=[1, -0.5], p=10)
    >>> limit = model.chaos.rvs_max(20_000, 0)
    >>> for n in (4, 10**9):
    ...     draws = ck.sample_maxima(model.kernels, model.law, n, size=20_000, rng=1)
    ...     print(n, distances.kolmogorov(draws, limit) < 0.03)
    4 False
    1000000000 True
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
        """Draw a data set.

        Parameters
        ----------
        n : int
            The number of observations.
        rng : numpy.random.Generator
            The source of randomness.

        Returns
        -------
        ndarray
            Independent atoms, as rows. The shape is (n, S − 1).
        """
        return rng.choice(self.law.points, checks.count("n", n), p=self.law.probabilities)

    @cached_property
    def chaos(self) -> ck.JointChaos:
        """The joint limit of the p statistics, as a `chaoskit.JointChaos`."""
        return ck.JointChaos.from_matrices([kernel.coefficients for kernel in self.kernels])

    @cached_property
    def constants(self) -> dict[str, float]:
        """The `K`, `alpha_h` and `alpha_l` that `bounds` takes. Both exponents are 0."""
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
