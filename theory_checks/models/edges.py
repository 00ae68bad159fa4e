"""Null edges of a Gaussian covariance graph."""

from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

import chaoskit as ck
from chaoskit.runtime import Floats, checks

from .base import Model, equicorrelation


class EdgeModel(Model):
    """X ~ N(0, `covariance`), with h = x_j x_k y_j y_k for `edges` whose covariance is zero."""

    def __init__(self, covariance: ArrayLike, edges: ArrayLike) -> None:
        self.covariance = checks.symmetric_matrix("covariance", covariance)
        self.edges = np.asarray(edges)
        self._j, self._k = self.edges.T
        if self.covariance[self._j, self._k].any():
            raise ck.InputError("every edge must have covariance zero")
        self.p, self._root = len(self.edges), np.linalg.cholesky(self.covariance)
        #: a = E X_j² X_k²
        self.scales = self.covariance[self._j, self._j] * self.covariance[self._k, self._k]

    @classmethod
    def star(cls, p: int, rho: float) -> Self:
        """Edges from one variable to p others that have correlation ρ, as do the edge scores."""
        covariance = np.eye(p + 1)
        covariance[1:, 1:] = equicorrelation(p, rho)
        return cls(covariance, [(0, k) for k in range(1, p + 1)])

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.standard_normal((n, len(self._root))) @ self._root.T

    def features(self, x: Floats) -> Floats:
        return x[:, self._j] * x[:, self._k]

    def feature_covariance(self) -> Floats:
        """By Isserlis's theorem."""
        c, j, k = self.covariance, self._j, self._k
        return c[np.ix_(j, j)] * c[np.ix_(k, k)] + c[np.ix_(j, k)] * c[np.ix_(k, j)]

    @cached_property
    def chaos(self) -> ck.JointChaos:
        diagonal = np.count_nonzero(self.covariance) == len(self.covariance)
        if diagonal and len(np.unique(np.sort(self.edges), axis=0)) == self.p:
            return ck.JointChaos.independent([1], self.p)
        return super().chaos

    def test(
        self, x: Floats, size: int, rng: np.random.Generator, **options: Any
    ) -> ck.MaxTestResult:
        """chaoskit's test, as in the paper, on rows that are already paired differences."""
        settings: dict[str, Any] = {"method": "gram", "center": None, "progress": False} | options
        return ck.covariance_test(x, edges=self.edges, n_resamples=size, rng=rng, **settings)

    def bootstrap(self, x: Floats, size: int, rng: np.random.Generator) -> Floats:
        return self.test(x, size, rng).null_distribution
