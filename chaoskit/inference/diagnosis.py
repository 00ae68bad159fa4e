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
    """Check whether a Gaussian approximation would do for the kernels of `max_test`.

    The largest U-statistic behaves like the maximum of a normal vector only if every kernel has a
    large *effective rank*, which counts the eigenvalues that share its variance. This function
    estimates those ranks. It also sets the critical value of the Gaussian multiplier bootstrap
    beside that of a normal vector with the same covariance, from 4,000 draws of each.

    Parameters
    ----------
    x : table or None
        The data, with one observation in each row and no missing values. It may be None if every
        kernel is `Precomputed`.
    kernels : Kernel, list of Kernel or mapping
        One kernel, a list of them, or a mapping from name to kernel. They must have order 2.
    alpha : float, default 0.05
        The level of the two critical values. It must be at least 0.0025.
    rng : int or numpy.random.Generator, optional
        A seed or a generator, which makes the result reproducible.

    Returns
    -------
    Diagnosis
        It prints as a short report, and has these members:

        - `names` and `effective_ranks` have one entry for each coordinate. An untestable one has
          the rank NaN. `to_frame()` gives both as a pandas table.
        - `bootstrap_critical_value` is the upper `alpha` point of the bootstrap's maximum.
        - `gaussian_critical_value` is that of the Gaussian vector with the same covariance.
        - `gaussian_size` is the share of bootstrap maxima above the Gaussian critical value. It
          estimates the real level of a test that used that value.
        - `alpha` is the level that was asked for.

    Notes
    -----
    The estimate of a rank is r₄ = (Σλ²)² / Σλ⁴ for the eigenvalues λ of the centred matrix of
    h(X_i, X_k). With n rows it runs low by a factor near 1 + 4r₄/n.

    Examples
    --------
    >>> import numpy as np
    >>> import chaoskit as ck
    >>> x = np.random.default_rng(0).normal(size=(400, 5))
    >>> kernels = [ck.QuadraticForm([[1]], columns=0), ck.QuadraticForm(np.eye(5))]
    >>> ck.diagnose(x, kernels, rng=0).effective_ranks.round().tolist()
    [1.0, 5.0]
    """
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
    """Check whether a Gaussian approximation would do for the blocks of `mmd_test`.

    This is `diagnose` for each block's kernel on the pooled sample. The approximation needs every
    block to have a large *effective rank*, which counts the eigenvalues that share its variance.

    Parameters
    ----------
    x, y : table
        The two samples, with one observation in each row and no missing values. Two frames are
        matched by column name, and anything else by position.
    blocks : list or mapping, optional
        A list of lists of columns, or a mapping from a block's name to its columns. Columns are
        positions or names. By default each column is a block, except for a frame's text, dates and
        identifiers, which are left out with a warning.
    kernel : {"rbf", "laplace", "energy"}, default "rbf"
        The kernel k(x, y). "rbf" is exp(−‖x − y‖²/(2σ²)), "laplace" is exp(−‖x − y‖/σ), and
        "energy" is −‖x − y‖. The columns of a block are not rescaled, so put them on comparable
        scales first.
    bandwidth : float, "median" or mapping, default "median"
        The kernel's σ. "median" is the median of the block's non-zero distances in the pooled
        sample. A mapping gives a number or "median" for each block's name. The energy kernel has
        no bandwidth.
    alpha : float, default 0.05
        The level of the two critical values. It must be at least 0.0025.
    rng : int or numpy.random.Generator, optional
        A seed or a generator, which makes the result reproducible.

    Returns
    -------
    Diagnosis
        It prints as a short report, and has these members:

        - `names` and `effective_ranks` have one entry for each coordinate. An untestable one has
          the rank NaN. `to_frame()` gives both as a pandas table.
        - `bootstrap_critical_value` is the upper `alpha` point of the bootstrap's maximum.
        - `gaussian_critical_value` is that of the Gaussian vector with the same covariance.
        - `gaussian_size` is the share of bootstrap maxima above the Gaussian critical value. It
          estimates the real level of a test that used that value.
        - `alpha` is the level that was asked for.

    Examples
    --------
    The ranks are low, so a Gaussian critical value would reject far more often than 5%.

    >>> import numpy as np
    >>> import chaoskit as ck
    >>> x, y = np.random.default_rng(0).normal(size=(2, 50, 20))
    >>> found = ck.diagnose_mmd(x, y, rng=0)
    >>> print(found.effective_ranks.max() < 2, found.gaussian_size > 0.25)
    True True
    """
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
    """Check whether a Gaussian approximation would do for the edges of `covariance_test`.

    This is `diagnose` for the `CovarianceEdge` kernel of each pair of columns. That kernel has one
    eigenvalue, so its effective rank is always 1. What the data decide is how far the Gaussian
    critical value is off.

    Parameters
    ----------
    x : table
        The data, with one observation in each row and no missing values.
    edges : list of pairs, optional
        The pairs of columns, as positions or names. By default they are all pairs j < k, in
        lexicographic order. A frame's text, dates and identifiers are then left out with a warning.
    center : {"pairs", "mean", None}, default "pairs"
        "pairs" takes differences of consecutive rows over √2, so shuffle a sorted table first.
        "mean" subtracts the column means. None is for means known to be zero.
    alpha : float, default 0.05
        The level of the two critical values. It must be at least 0.0025.
    rng : int or numpy.random.Generator, optional
        A seed or a generator, which makes the result reproducible.

    Returns
    -------
    Diagnosis
        It prints as a short report, and has these members:

        - `names` and `effective_ranks` have one entry for each coordinate. An untestable one has
          the rank NaN. `to_frame()` gives both as a pandas table.
        - `bootstrap_critical_value` is the upper `alpha` point of the bootstrap's maximum.
        - `gaussian_critical_value` is that of the Gaussian vector with the same covariance.
        - `gaussian_size` is the share of bootstrap maxima above the Gaussian critical value. It
          estimates the real level of a test that used that value.
        - `alpha` is the level that was asked for.

    Examples
    --------
    >>> import numpy as np
    >>> import chaoskit as ck
    >>> x = np.random.default_rng(0).normal(size=(200, 10))
    >>> found = ck.diagnose_covariance(x, rng=0)
    >>> print(round(found.gaussian_critical_value), round(found.bootstrap_critical_value))
    3 7
    """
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
