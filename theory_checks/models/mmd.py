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
    """Two samples from one law, compared column by column with a Gaussian RBF kernel.

    This is the null of the paper's two-sample test by the maximum mean discrepancy (MMD). An
    observation is a pair (X, Y) of independent vectors with p columns each. Their columns are
    joined by a Gaussian copula. Kernel j is the inner product of the features φ(X_j) − φ(Y_j),
    where φ is the RBF kernel's feature map.

    It is hard because each kernel has infinite rank, while a few eigenvalues carry most of the
    variance. So the limit is neither normal nor a single chi-square.

    Parameters
    ----------
    p : int
        The number of columns in each sample.
    marginal : {"gaussian", "t3", "lognormal"}, default "gaussian"
        The law of each column, standardised to mean 0 and variance 1.
    rho : float, default 0
        The correlation between any two columns in the copula, in [0, 1).
    bandwidth : float, default 1
        σ in the kernel exp(−(x − y)²/(2σ²)).
    nodes : int, default 601
        The number of quadrature nodes on which the eigenfunctions are found.
    tolerance : float, default 1e-6
        The smallest eigenvalues are dropped as long as they hold at most this share of the norm.

    Attributes
    ----------
    p : int
        The number of kernels.
    rho : float
        The copula's correlation.
    kernel : chaoskit.RBF
        The kernel on one column.

    Examples
    --------
    >>> import numpy as np
    >>> from theory_checks import models
    >>> model = models.MMDModel(p=3, nodes=61)
    >>> model.sample(50, np.random.default_rng(0)).shape
    (50, 6)
    >>> model.spectrum.eigenvalues[:3].round(3).tolist()
    [0.472, 0.255, 0.069]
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
        """Draw the two samples.

        Parameters
        ----------
        n : int
            The number of observations.
        rng : numpy.random.Generator
            The source of randomness.

        Returns
        -------
        ndarray
            The first sample in the first p columns, and the second in the rest. The shape is (n,
            2p).
        """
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
        """The eigenvalues of each kernel, which are twice those of the covariance of φ(X)."""
        return ck.Spectrum(2 * self._system[0])

    @cached_property
    def chaos(self) -> ck.JointChaos:
        """The joint limit of the p statistics, as a `chaoskit.JointChaos`."""
        return super().chaos if self.rho else ck.JointChaos.independent(self.spectrum, self.p)

    def _embed(self, values: Floats) -> Floats:
        return self.kernel(values, self._nodes) @ self._system[1]

    def features(self, x: Floats) -> Floats:
        """Return φ(X_j) − φ(Y_j) for every column j, side by side, with a row for each of `x`."""
        return np.hstack(
            [self._embed(x[:, j]) - self._embed(x[:, self.p + j]) for j in range(self.p)]
        )

    def feature_covariance(self) -> Floats:
        """Return the population covariance of `features`.

        Two columns are independent given the copula's common factor. So their covariance is that of
        the features' conditional means.
        """
        gaps = self._scores - sqrt(self.rho) * self._scores[:, None]
        given = _normalised(np.exp(-(gaps**2) / (2 * (1 - self.rho)))) @ self._embed(self._nodes)
        given -= self._masses @ given
        cross, own = 2 * given.T * self._masses @ given, np.diag(self.spectrum.eigenvalues)
        return np.kron(np.ones((self.p, self.p)), cross) + np.kron(np.eye(self.p), own - cross)

    def test(
        self, x: Floats, size: int, rng: np.random.Generator, method: str = "gram"
    ) -> ck.MaxTestResult:
        """Run `chaoskit.mmd_test` on a data set, with this model's bandwidth.

        Parameters
        ----------
        x : ndarray
            A data set, as `sample` returns it.
        size : int
            The number of bootstrap draws.
        rng : numpy.random.Generator
            The source of randomness.
        method : str, default "gram"
            The method of `chaoskit.mmd_test`. "gram" is the paper's multiplier bootstrap.

        Returns
        -------
        chaoskit.MaxTestResult
            The test's result.
        """
        first, second = np.hsplit(x, 2)
        sigma = self.kernel.bandwidth
        return ck.mmd_test(
            first, second, bandwidth=sigma, method=method, n_resamples=size, rng=rng, progress=False
        )

    def bootstrap(self, x: Floats, size: int, rng: np.random.Generator) -> Floats:
        """Draw the maximum of the paper's Gaussian multiplier bootstrap, given a data set.

        Parameters
        ----------
        x : ndarray
            A data set, as `sample` returns it.
        size : int
            The number of bootstrap draws.
        rng : numpy.random.Generator
            The source of randomness.

        Returns
        -------
        ndarray
            The draws of the maximum. The shape is (size,).
        """
        return self.test(x, size, rng).null_distribution


def _normalised(masses: Floats) -> Floats:
    return masses / masses.sum(axis=-1, keepdims=True)
