"""The calibrations: which matrix and weights each uses, and how it standardises."""

from dataclasses import dataclass
from math import comb, inf, sqrt

import numpy as np
from numpy.typing import ArrayLike

from ..gram.summary import Answers, Centring, Request
from ..gram.weights.base import GivenWeights, Weights
from ..gram.weights.gaussian import GaussianWeights
from ..gram.weights.signs import LabelWeights, SignWeights
from ..runtime import checks
from ..runtime.arrays import Bools, Floats
from ..runtime.errors import InputError

DEFAULT_RESAMPLES = 1999
_CENTRINGS = {
    "gram": Centring.DOUBLE,
    "signflip": Centring.HOLLOW,
    "permutation": Centring.UNBIASED,
}


@dataclass(frozen=True)
class Standardised:
    """A chunk's results. Its draws are `answers.quadratics * draw_scales[:, None]`."""

    estimates: Floats
    statistics: Floats
    draw_scales: Floats
    #: The disjoint-pair scale is zero, or off the all-pairs scale by more than a factor of 2.
    fragile: Bools
    #: H is not zero but PHP is, so Algorithm 1 has nothing to draw from.
    degenerate: Bools


@dataclass(frozen=True)
class Method:
    """`n` is the order of the Gram matrices. `first_size` is the first sample's, if pooled."""

    name: str
    n: int
    first_size: int = 0
    edge_scale: bool = False

    @property
    def distinct_draws(self) -> float:
        """How many values the null law can take at most. Reversing all signs changes nothing."""
        if self.name == "gram" or self.n >= 1000:
            return inf
        if self.name == "signflip":
            return 2.0 ** (self.n - 1)
        return comb(self.n, self.first_size) / (1 + (2 * self.first_size == self.n))

    def request(
        self, n_resamples: int, rng: checks.Seed, multipliers: ArrayLike | None = None
    ) -> Request:
        size = checks.count("n_resamples", n_resamples)
        seed = int.from_bytes(checks.generator(rng).bytes(16), "little")
        centring = _CENTRINGS[self.name]
        if multipliers is not None:
            # The fast path's accuracy holds for random weights; the user's may be anything.
            return Request(centring, self._given(multipliers, size), precise=True)
        if self.name == "permutation":
            labels = np.where(np.arange(self.n) < self.first_size, 1.0, -1.0)
            return Request(centring, LabelWeights(self.n, size, seed, self.first_size), labels)
        source = GaussianWeights if self.name == "gram" else SignWeights
        return Request(centring, source(self.n, size, seed))

    def _given(self, multipliers: ArrayLike, size: int) -> Weights:
        if self.name == "permutation":
            raise InputError('multipliers need method="gram" or "signflip", not "permutation"')
        matrix = checks.finite_array("multipliers", multipliers, 2)
        if matrix.shape[1] != self.n or size not in (DEFAULT_RESAMPLES, len(matrix)):
            raise InputError(
                f"multipliers must have shape (n_resamples, n) = ({size}, {self.n}), where n "
                "counts "
                f"the observations after pairing; got {matrix.shape}"
            )
        if self.name == "signflip" and not (np.abs(matrix) == 1).all():
            raise InputError('multipliers must all be +1 or -1 for method="signflip"')
        return GivenWeights(matrix)

    def standardise(self, answers: Answers) -> Standardised:
        n, norm = self.n, answers.norm
        pairs, mean_factor = n * (n - 1), 1 / (n * (n - 1))
        fragile = degenerate = np.zeros(len(norm), dtype=bool)
        if self.name == "permutation":
            # With M U-centred, MMD² is a multiple of εᵀMε, whose permutation law has mean zero
            # and the variance below.
            a, b = self.first_size, n - self.first_size
            mean_factor = (1 / (a * (a - 1)) + 1 / (b * (b - 1)) + 2 / (a * b)) / 4
            share = a * (a - 1) * b * (b - 1) / (pairs * (n - 2) * (n - 3))
            scale = draw_scale = 4 * sqrt(2 * share) * norm
        elif self.edge_scale:
            scale = sqrt(2 * pairs) * answers.trace / n
            draw_scale = sqrt(2) * norm if self.name == "gram" else scale
        elif self.name == "gram":
            scale, draw_scale = sqrt(2 * pairs) * answers.pair_scale, sqrt(2) * norm
            all_pairs = sqrt(2) * answers.hollow_norm
            fragile = (2 * scale < all_pairs) | (scale > 2 * all_pairs)
        else:
            scale = draw_scale = sqrt(2) * norm
        if self.name == "gram":
            degenerate = (norm == 0) & (answers.hollow_norm > 0)
        testable = (scale > 0) & (draw_scale > 0)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            return Standardised(
                estimates=answers.observed * mean_factor * answers.unit,
                statistics=np.where(testable, answers.observed / scale, np.nan),
                draw_scales=np.where(testable, 1 / draw_scale, np.nan),
                fragile=fragile,
                degenerate=degenerate,
            )
