"""Quadratic forms in Gaussian, Rademacher or skewed scores."""

from collections.abc import Sequence
from functools import cached_property
from math import sqrt
from typing import Any

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats, checks

from .base import Model, equicorrelation, one_factor

_SHAPE = 0.25  # of the skewed scores' gamma law: their skewness is 4
_SCORES: dict[str, Any] = {
    "gaussian": lambda rng, shape: rng.standard_normal(shape),
    "rademacher": lambda rng, shape: 2.0 * rng.integers(2, size=shape, dtype=np.int8) - 1,
    "skewed": lambda rng, shape: (rng.standard_gamma(_SHAPE, shape) - _SHAPE) / sqrt(_SHAPE),
}
_EXPONENTS = {"gaussian": (1, 0.5), "rademacher": (0, 0), "skewed": (2, 1)}


class QuadraticModel(Model):
    """Quadratic kernels with given eigenvalues, in scores that share a common factor.

    Kernel j is h_j(x, y) = Σ λ_r x_jr y_jr. Its vector of scores is

        x_j = √ρ·F + √(1 − ρ)·E_j,

    where all entries of F and of the E_j are independent, with mean 0 and variance 1.

    With normal scores it is among the easiest models. Skewed scores make it hard by distorting the
    tail of each statistic, and Rademacher scores by putting the statistic on a lattice.

    Parameters
    ----------
    eigenvalues : sequence of float
        The λ_r, of any signs. With a negative one, `features`, `feature_covariance`, `discrepancy`
        and `bootstrap_chaos` raise `chaoskit.InputError`.
    p : int
        The number of kernels.
    scores : {"gaussian", "rademacher", "skewed"}, default "gaussian"
        The law of the entries: standard normal, a fair sign, or a standardised gamma law with
        skewness 4.
    rho : float, default 0
        ρ, in [0, 1): the correlation between two kernels' scores. With 0 the statistics are
        independent.

    Attributes
    ----------
    spectrum : chaoskit.Spectrum
        The eigenvalues of each kernel.
    p : int
        The number of kernels.
    scores : str
        The name of the entries' law.
    rho : float
        ρ.

    Examples
    --------
    Scores with correlation ρ give statistics with correlation ρ².

    >>> import numpy as np
    >>> from theory_checks import models
    >>> model = models.QuadraticModel([1, -0.5], p=3, scores="skewed", rho=0.5)
    >>> model.sample(100, np.random.default_rng(0)).shape
    (100, 6)
    >>> model.chaos.gaussian().covariance[0].round(2).tolist()
    [1.0, 0.25, 0.25]
    """

    def __init__(
        self,
        eigenvalues: Sequence[float] | Floats,
        p: int,
        scores: str = "gaussian",
        rho: float = 0,
    ) -> None:
        self.spectrum, self.p = ck.Spectrum(eigenvalues), checks.count("p", p)
        self.scores, self.rho = (
            checks.choice("scores", scores, _SCORES),
            rho and checks.level(rho, "rho"),
        )
        self._values = self.spectrum.eigenvalues
        self._columns = np.arange(p * len(self._values)).reshape(p, -1)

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
            Independent rows. Each has the r scores of the first kernel, then those of the second,
            and so on. The shape is (n, p·r).
        """
        if not self.rho:
            return _SCORES[self.scores](rng, (n, self._columns.size))
        scores = _SCORES[self.scores](rng, (n, self.p + 1, len(self._values)))
        return one_factor(scores, self.rho).reshape(n, -1)

    @cached_property
    def kernels(self) -> list[ck.Kernel]:
        """The p kernels, as a list of `chaoskit.FeatureMap`."""
        return [
            ck.FeatureMap(np.positive, self._values, columns=own.tolist()) for own in self._columns
        ]

    @cached_property
    def forms(self) -> list[ck.Kernel]:
        """The same kernels, as a list of `chaoskit.QuadraticForm`."""
        return [ck.QuadraticForm(np.diag(np.kron(row, self._values))) for row in np.eye(self.p)]

    def statistics(self, x: Floats) -> Floats:
        """Return the p U-statistics of the data set `x`, standardised by their true scale."""
        narrow = self._columns.size <= min(len(x), 24)
        return ck.w_statistic(x, self.forms if narrow else self.kernels, self.spectrum.norm)

    def maximum(self, n: int, rng: np.random.Generator) -> float:
        """Draw n observations with `rng`, and return the largest of their `statistics`."""
        return float(self.statistics(self.sample(n, rng)).max())

    def wishart_maxima(self, n: int, rng: np.random.Generator, size: int = 2000) -> Floats:
        """Draw the largest statistic for normal scores, at a cost that does not grow with n.

        Each direction's sample mean is normal, and its scatter matrix is an independent Wishart
        matrix. So these are drawn in place of the data.

        Parameters
        ----------
        n : int
            The sample size, which must exceed p.
        rng : numpy.random.Generator
            The source of randomness.
        size : int, default 2000
            The number of draws.

        Returns
        -------
        ndarray
            Independent draws of the maximum. The shape is (size,).
        """
        if self.scores != "gaussian" or n <= self.p:
            raise ck.InputError("Wishart draws need Gaussian scores and n > p")
        root, shape = (
            np.linalg.cholesky(equicorrelation(self.p, self.rho)),
            (size, len(self._values), self.p),
        )
        bartlett = np.tril(rng.standard_normal((*shape, self.p)), -1)
        bartlett += np.sqrt(rng.chisquare(n - 1.0 - np.arange(self.p), shape))[..., None] * np.eye(
            self.p
        )
        means, scatter = rng.standard_normal(shape) @ root.T, ((root @ bartlett) ** 2).sum(axis=-1)
        sums = self._values @ ((n - 1.0) * means**2 - scatter)
        return sums.max(axis=1) / (self.spectrum.norm * sqrt(2.0 * n * (n - 1)))

    @cached_property
    def chaos(self) -> ck.JointChaos:
        """The joint limit of the p statistics, as a `chaoskit.JointChaos`."""
        if not self.rho:
            return ck.JointChaos.independent(self.spectrum, self.p)
        root = np.linalg.cholesky(equicorrelation(self.p, self.rho))
        return ck.JointChaos.from_matrices(
            [np.kron(np.outer(r, r), np.diag(self._values)) for r in root]
        )

    @cached_property
    def constants(self) -> dict[str, float]:
        """The `K`, `alpha_h` and `alpha_l` that `bounds` takes.

        K is exact for normal scores, and estimated otherwise.
        """
        alpha_h, alpha_l = _EXPONENTS[self.scores]
        law: Any = self.sample(500, np.random.default_rng(0))
        if self.scores == "gaussian":
            from scipy.stats import norm

            law = [norm()] * self._columns.size
        form = ck.QuadraticForm(np.diag(self._values), columns=self._columns[0].tolist())
        found = ck.moment_constants(form, law, alpha_h=alpha_h, alpha_l=alpha_l)
        return {"K": found.K, "alpha_h": alpha_h, "alpha_l": alpha_l}

    def features(self, x: Floats) -> Floats:
        """Return the scores of the data set `x`, each times the root of its eigenvalue."""
        return x * np.tile(self._roots(), self.p)

    def feature_covariance(self) -> Floats:
        """Return the population covariance of `features`."""
        return np.kron(equicorrelation(self.p, self.rho), np.diag(self._roots() ** 2))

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
        return ck.bootstrap_draws(x, self.kernels, n_resamples=size, rng=rng).max(axis=1)

    def _roots(self) -> Floats:
        if self._values.min() < 0:
            raise ck.InputError("feature blocks, and so Δ, exist for positive spectra only")
        return np.sqrt(self._values)
