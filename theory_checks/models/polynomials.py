"""Chaoses of higher order with several scores: random ones, and two whose laws are exact."""

from dataclasses import dataclass
from itertools import permutations
from math import factorial, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from chaoskit.runtime import Floats

from .maxima import in_blocks

_STEP = 0.1  # of a trapezoidal rule whose integrand is analytic, and falls like e^(−t)
_SECANTS = np.cosh(np.arange(_STEP / 2, 36, _STEP))


def random_tensor(order: int, width: int, rng: np.random.Generator) -> Floats:
    tensor = rng.standard_normal([width] * order)
    return np.sum([*map(tensor.transpose, permutations(range(order)))], 0) / sqrt(factorial(order))


@dataclass(frozen=True)
class Harmonic:
    """Re (Z₁ + iZ₂)^d, with variance one. It vanishes to order d at the origin."""

    order: int

    @property
    def tensor(self) -> Floats:
        """The weights of a `FeatureMap` with this limit."""
        return np.array([1.0, 0, -1, 0])[np.indices([2] * self.order).sum(axis=0) % 4]

    def cdf(self, x: ArrayLike) -> Floats:
        """It is R^d·cos θ, with R²/2 exponential. Integrate over θ, with cos θ = 1/cosh t."""
        spread = sqrt(2 ** (self.order - 1) * factorial(self.order))

        def within(column: Floats) -> Floats:
            squares = (spread * np.abs(column) * _SECANTS) ** (2 / self.order)
            return -np.expm1(-squares / 2) @ (1 / _SECANTS) * (2 * _STEP / np.pi)

        return np.clip((1 + np.sign(x) * in_blocks(within, x, len(_SECANTS))) / 2, 0, 1)


@dataclass(frozen=True)
class SquaredNorm:
    """The chaos of order 4 whose leading term is ‖Z‖⁴, in R = `rank` scores, with variance one.

    It is (‖Z‖² − R − 2)² − 2(R + 2), over √(8R(R + 2)). So as R grows it tends to (G² − 1)/√2,
    where G is the normal limit of ‖Z‖².
    """

    rank: int

    @property
    def tensor(self) -> Floats:
        """The weights of a `FeatureMap` with this limit: I ⊗ I, made symmetric."""
        pairs = np.multiply.outer(np.eye(self.rank), np.eye(self.rank))
        return pairs + pairs.transpose(0, 2, 1, 3) + pairs.transpose(0, 2, 3, 1)

    def cdf(self, x: ArrayLike) -> Floats:
        centre = self.rank + 2
        reach = np.sqrt(np.maximum(sqrt(8 * self.rank * centre) * np.asarray(x) + 2 * centre, 0))
        return stats.chi2.cdf(centre + reach, self.rank) - stats.chi2.cdf(centre - reach, self.rank)
