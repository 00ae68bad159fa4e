"""Two samples from a Gaussian copula, compared column by column with an RBF kernel."""

from functools import cached_property
from math import e, sqrt
from typing import Any

import numpy as np
from scipy.special import ndtr, stdtrit

import chaoskit as ck
from chaoskit.runtime import Floats, checks

from .base import Model, one_factor

#: From a normal score to a value with mean zero and variance one.
MARGINALS: dict[str, Any] = {
    "gaussian": lambda z: z,
    "t3": lambda z: -np.sign(z) * stdtrit(3, ndtr(-np.abs(z))) / sqrt(3),
    "lognormal": lambda z: (np.exp(z) - sqrt(e)) / sqrt(e * (e - 1)),
}


class MMDModel(Model):
    """Rows (X, Y) of 2p values. Each sample's normal scores have correlation `rho`.

    The features are the centred kernel's eigenfunctions, found on `nodes` quadrature nodes and
    kept while the eigenvalues left out have more than `tolerance` of the norm.
    """

    def __init__(
        self,
        p: int,
        marginal: str = "gaussian",
        rho: float = 0,
        bandwidth: float = 1,
        *,
        nodes: int = 601,
        tolerance: float = 1e-6,
    ) -> None:
        self.p, self.rho = checks.count("p", p), rho and checks.level(rho, "rho")
        self.kernel = ck.RBF(bandwidth)
        self._marginal = checks.choice("marginal", marginal, MARGINALS)
        self._scores, self._tolerance = np.linspace(-7, 7, nodes), tolerance
        self._nodes = MARGINALS[marginal](self._scores)
        self._masses = _normalised(np.exp(-(self._scores**2) / 2))

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        scores = one_factor(rng.standard_normal((2 * n, self.p + 1)), self.rho)
        return MARGINALS[self._marginal](scores).reshape(n, 2 * self.p)

    @cached_property
    def _system(self) -> tuple[Floats, Floats]:
        """Eigenvalues of Cov φ(X), and the matrix that takes k(x, nodes) to φ's coordinates."""
        roots = np.sqrt(self._masses)
        centring = np.diag(roots) - np.outer(roots, self._masses)
        values, vectors = np.linalg.eigh(centring @ self.kernel(self._nodes) @ centring.T)
        kept = np.sqrt(np.cumsum(values**2)) > self._tolerance * np.linalg.norm(values)
        return values[kept][::-1], (centring.T @ vectors[:, kept] / np.sqrt(values[kept]))[:, ::-1]

    @property
    def spectrum(self) -> ck.Spectrum:
        """Φ = φ(X) − φ(Y) has twice the covariance of φ(X)."""
        return ck.Spectrum(2 * self._system[0])

    @cached_property
    def chaos(self) -> ck.JointChaos:
        return super().chaos if self.rho else ck.JointChaos.independent(self.spectrum, self.p)

    def _embed(self, values: Floats) -> Floats:
        return self.kernel(values, self._nodes) @ self._system[1]

    def features(self, x: Floats) -> Floats:
        return np.hstack(
            [self._embed(x[:, j]) - self._embed(x[:, self.p + j]) for j in range(self.p)]
        )

    def feature_covariance(self) -> Floats:
        """Two columns are independent given the common factor, so C_jk = Cov E[Φ | factor]."""
        gaps = self._scores - sqrt(self.rho) * self._scores[:, None]
        given = _normalised(np.exp(-(gaps**2) / (2 * (1 - self.rho)))) @ self._embed(self._nodes)
        given -= self._masses @ given
        cross, own = 2 * given.T * self._masses @ given, np.diag(self.spectrum.eigenvalues)
        return np.kron(np.ones((self.p, self.p)), cross) + np.kron(np.eye(self.p), own - cross)

    def test(
        self, x: Floats, size: int, rng: np.random.Generator, method: str = "gram"
    ) -> ck.MaxTestResult:
        first, second = np.hsplit(x, 2)
        sigma = self.kernel.bandwidth
        return ck.mmd_test(
            first, second, bandwidth=sigma, method=method, n_resamples=size, rng=rng, progress=False
        )

    def bootstrap(self, x: Floats, size: int, rng: np.random.Generator) -> Floats:
        return self.test(x, size, rng).null_distribution


def _normalised(masses: Floats) -> Floats:
    return masses / masses.sum(axis=-1, keepdims=True)
