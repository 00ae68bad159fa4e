"""Null edges of a Gaussian covariance graph."""

from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

import chaoskit as ck
from chaoskit.runtime import Floats, checks

from .base import Model, equicorrelation


class EdgeModel(Model):
    """Normal data, with a kernel for each pair of columns whose covariance is zero.

    This is the null of the paper's covariance test. A row is X ~ N(0, `covariance`). An edge is a
    pair of columns (j, k), and its kernel is h(x, y) = x_j x_k y_j y_k.

    It is hard because every kernel has rank one, so its limit is a chi-square and a Gaussian
    critical value is wrong at every n. The scores X_j X_k also have exponential tails, and edges
    that share a column are dependent.

    Parameters
    ----------
    covariance : array_like
        A positive definite matrix. The shape is (d, d).
    edges : array_like
        The pairs of columns, counted from 0. Each must have covariance zero. The shape is (p, 2).

    Attributes
    ----------
    covariance : ndarray
        The covariance of a row. The shape is (d, d).
    edges : ndarray
        The pairs of columns. The shape is (p, 2).
    p : int
        The number of edges.
    scales : ndarray
        Each kernel's norm, a = E X_j² X_k². The shape is (p,).

    Examples
    --------
    The bootstrap's covariance error Δ falls as the sample grows.

    >>> import numpy as np
    >>> from theory_checks import models
    >>> model, rng = models.EdgeModel.star(p=5, rho=0.5), np.random.default_rng(0)
    >>> [round(model.discrepancy(model.sample(n, rng)), 2) for n in (100, 10_000)]
    [0.19, 0.03]
    """

    def __init__(self, covariance: ArrayLike, edges: ArrayLike) -> None:
        self.covariance = checks.symmetric_matrix("covariance", covariance)
        self.edges = np.asarray(edges)
        self._j, self._k = self.edges.T
        if self.covariance[self._j, self._k].any():
            raise ck.InputError("every edge must have covariance zero")
        self.p, self._root = len(self.edges), np.linalg.cholesky(self.covariance)
        self.scales = self.covariance[self._j, self._j] * self.covariance[self._k, self._k]

    @classmethod
    def star(cls, p: int, rho: float) -> Self:
        """Make the model whose edges join column 0 to p others that are independent of it.

        Parameters
        ----------
        p : int
            The number of edges.
        rho : float
            The correlation between any two of the other columns, which is also that of the edges'
            scores.

        Returns
        -------
        EdgeModel
            A model with p + 1 columns of variance 1.
        """
        covariance = np.eye(p + 1)
        covariance[1:, 1:] = equicorrelation(p, rho)
        return cls(covariance, [(0, k) for k in range(1, p + 1)])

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
            Independent normal rows with mean zero. The shape is (n, d).
        """
        return rng.standard_normal((n, len(self._root))) @ self._root.T

    def features(self, x: Floats) -> Floats:
        """Return the score x_j x_k of each edge, with a row for each row of `x`."""
        return x[:, self._j] * x[:, self._k]

    def feature_covariance(self) -> Floats:
        """Return the population covariance of `features`, by Isserlis's theorem."""
        c, j, k = self.covariance, self._j, self._k
        return c[np.ix_(j, j)] * c[np.ix_(k, k)] + c[np.ix_(j, k)] * c[np.ix_(k, j)]

    @cached_property
    def chaos(self) -> ck.JointChaos:
        """The joint limit of the p statistics, as a `chaoskit.JointChaos`."""
        diagonal = np.count_nonzero(self.covariance) == len(self.covariance)
        if diagonal and len(np.unique(np.sort(self.edges), axis=0)) == self.p:
            return ck.JointChaos.independent([1], self.p)
        return super().chaos

    def test(
        self, x: Floats, size: int, rng: np.random.Generator, **options: Any
    ) -> ck.MaxTestResult:
        """Run the paper's covariance test on the model's edges.

        Parameters
        ----------
        x : ndarray
            A data set, as `sample` returns it.
        size : int
            The number of bootstrap draws.
        rng : numpy.random.Generator
            The source of randomness.
        **options
            Options of `chaoskit.covariance_test`. Here the defaults are `method="gram"` and
            `center=None`, since the rows already have mean zero.

        Returns
        -------
        chaoskit.MaxTestResult
            The test's result.
        """
        settings: dict[str, Any] = {"method": "gram", "center": None, "progress": False} | options
        return ck.covariance_test(x, edges=self.edges, n_resamples=size, rng=rng, **settings)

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
