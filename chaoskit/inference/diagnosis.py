"""On which side of the phase transition are these data?"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from math import sqrt
from typing import TYPE_CHECKING, Any

import numpy as np

from ..gram.coordinates.base import GramCoordinates
from ..gram.query import Centring, GramQuery
from ..gram.weights.gaussian import GaussianWeights
from ..kernels.base import Kernels
from ..runtime import checks
from ..runtime.arrays import Floats, frozen
from ..runtime.errors import InputError
from .calibration import Resampling
from .covariance import covariance_problem
from .max_test import kernel_problem
from .mmd import Bandwidth, Blocks, mmd_problem
from .pipeline import Problem
from .scheduling import on_threads
from .stepdown import critical_value

if TYPE_CHECKING:
    import pandas as pd

_DRAWS = 4000


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis:
    """The bootstrap's chaos beside the Gaussian vector that has the same covariance.

    `effective_ranks` are r₄ of the centred Gram matrices, NaN if untestable. They run low once
    r₄ is not small beside n, by a factor near 1 + 4r₄/n. `gaussian_size` is the share of
    bootstrap maxima above the Gaussian critical value: the real level of Gaussian calibration.
    """

    names: tuple[Hashable, ...]
    effective_ranks: Floats
    bootstrap_critical_value: float
    gaussian_critical_value: float
    gaussian_size: float
    alpha: float

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        index = pd.Index(self.names, name="name", tupleize_cols=False)
        return pd.DataFrame({"effective_rank": self.effective_ranks}, index=index)

    def __repr__(self) -> str:
        least, middle, most = np.nanquantile(self.effective_ranks, [0, 0.5, 1])
        return (
            f"Effective ranks of {len(self.names):,} coordinates: "
            f"least {least:.3g}, median {middle:.3g}, most {most:.3g}\n"
            f"Critical value at level {self.alpha:g}: bootstrap "
            f"{self.bootstrap_critical_value:.3g}, Gaussian {self.gaussian_critical_value:.3g}\n"
            f"Gaussian calibration would reject {self.gaussian_size:.1%} of the time under the null"
        )


def diagnose(
    x: Any, kernels: Kernels, *, alpha: float = 0.05, rng: checks.Seed = None
) -> Diagnosis:
    """The diagnosis for the coordinates of `max_test`."""
    return _diagnose(kernel_problem(x, kernels, "gram", "raise"), alpha, rng)


def diagnose_mmd(
    x: Any,
    y: Any,
    *,
    blocks: Blocks = None,
    kernel: str = "rbf",
    bandwidth: Bandwidth = "median",
    alpha: float = 0.05,
    rng: checks.Seed = None,
) -> Diagnosis:
    """The diagnosis for the blocks of `mmd_test`, from the pooled sample."""
    problem = mmd_problem(x, y, blocks, kernel, bandwidth, "permutation", "raise")
    return _diagnose(problem, alpha, rng)


def diagnose_covariance(
    x: Any,
    *,
    edges: Iterable[Any] | None = None,
    center: str | None = "pairs",
    alpha: float = 0.05,
    rng: checks.Seed = None,
) -> Diagnosis:
    """The diagnosis for the edges of `covariance_test`. Their effective rank is always 1."""
    return _diagnose(covariance_problem(x, edges, center, "gram", "raise"), alpha, rng)


def _diagnose(problem: Problem, alpha: float, rng: checks.Seed) -> Diagnosis:
    if checks.level(alpha) * _DRAWS < 10:
        raise InputError(f"alpha must be at least {10 / _DRAWS} for a diagnosis; got {alpha}")
    rng, coordinates = checks.generator(rng), problem.coordinates
    weights = GaussianWeights(coordinates.n, _DRAWS, Resampling.of(_DRAWS, rng).seed)
    query = GramQuery(Centring.DOUBLE, ("fourth_power",), weights)
    # Gaussian mixtures of the bootstrap draws have their covariance, with no p×p matrix.
    mixing = rng.standard_normal((_DRAWS, _DRAWS), dtype=np.float32)

    def ranks_and_maxima(chunk: GramCoordinates) -> tuple[Floats, Floats]:
        found = chunk.evaluate(query)
        testable = found.summary.norm > 0
        norms, ranks = found.summary.norm[testable], np.full(len(testable), np.nan)
        ranks[testable] = norms**4 / found.summary.asked["fourth_power"][testable]
        draws = found.draws.values[testable] / (sqrt(2) * norms[:, None])
        gaussian = (draws / np.linalg.norm(draws, axis=1, keepdims=True)).astype(
            np.float32
        ) @ mixing
        return ranks, np.array([table.max(axis=0, initial=-np.inf) for table in (draws, gaussian)])

    ranks, maxima = np.empty(len(coordinates)), np.full((2, _DRAWS), -np.inf)
    for place, (own_ranks, own_maxima) in on_threads(coordinates, weights, ranks_and_maxima):
        ranks[place], maxima = own_ranks, np.maximum(maxima, own_maxima)
    if np.isnan(ranks).all():
        raise InputError("every coordinate is untestable, as for constant columns")
    bootstrap, gaussian = (critical_value(row, alpha) for row in maxima)
    size = float(np.mean(maxima[0] > gaussian))
    return Diagnosis(tuple(problem.names), frozen(ranks), bootstrap, gaussian, size, alpha)
