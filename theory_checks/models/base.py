"""What the models share: feature blocks, the chaos that they define, and the discrepancy Δ."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats


class Model(ABC):
    """p kernels h_j = ⟨Φ_j, Φ_j⟩ whose feature maps have one length (Assumption 2.7)."""

    p: int

    @abstractmethod
    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        """n observations, as rows."""

    @abstractmethod
    def features(self, x: Floats) -> Floats:
        """Every Φ_j(x), side by side."""

    @abstractmethod
    def feature_covariance(self) -> Floats:
        """The population covariance of `features`."""

    @abstractmethod
    def bootstrap(self, x: Floats, size: int, rng: np.random.Generator) -> Floats:
        """Draws of max Q#, from chaoskit's Algorithm 1."""

    @cached_property
    def chaos(self) -> ck.JointChaos:
        """The joint limit of the p statistics, as a `chaoskit.JointChaos`."""
        return self._chaos(self.feature_covariance())

    def bootstrap_chaos(self, x: Floats) -> ck.JointChaos:
        """Return the exact law of the multiplier bootstrap, given a data set.

        Parameters
        ----------
        x : ndarray
            A data set, as `sample` returns it.

        Returns
        -------
        chaoskit.JointChaos
            The chaos that has the features' sample covariance in place of the true one.
        """
        return self._chaos(np.cov(self.features(x).T))

    def discrepancy(self, x: Floats) -> float:
        """Compute the paper's Δ, which governs the bootstrap's error on a data set.

        C_jk is the covariance between the features of kernels j and k, normalised so that each C_jj
        has norm 1. With Ĉ_jk for its sample version, Δ = max ‖Ĉ_jk − C_jk‖ in the Hilbert–Schmidt
        norm.

        Parameters
        ----------
        x : ndarray
            A data set, as `sample` returns it.

        Returns
        -------
        float
            Δ, which `bounds.bootstrap_levy` and its relatives take.
        """
        gaps = self._normalised(np.cov(self.features(x).T)) - self._blocks
        return float(np.sqrt((gaps**2).sum(axis=(1, 3)).max()))

    @cached_property
    def _blocks(self) -> Floats:
        return self._normalised(self.feature_covariance())

    def _normalised(self, covariance: Floats) -> Floats:
        length = len(np.atleast_2d(covariance)) // self.p
        blocks = covariance.reshape(self.p, length, self.p, length)
        roots = np.einsum("jajb,jajb->j", blocks, blocks) ** 0.25
        return blocks / np.outer(roots, roots)[:, None, :, None]

    def _chaos(self, covariance: Floats) -> ck.JointChaos:
        matrix = np.atleast_2d(covariance)
        return ck.JointChaos.from_blocks(matrix, [len(matrix) // self.p] * self.p)


def one_factor(scores: Floats, rho: float) -> Floats:
    """√ρ·F + √(1 − ρ)·E_j, where F is `scores[:, 0]` and the E_j follow it."""
    return np.sqrt(rho) * scores[:, :1] + np.sqrt(1 - rho) * scores[:, 1:]


def equicorrelation(p: int, rho: float) -> Floats:
    return rho + (1 - rho) * np.eye(p)
