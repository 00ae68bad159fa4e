"""Small calls that between them reach all of chaoskit's jitted code, for `chaoskit compile`."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from scipy import linalg, sparse, stats

import chaoskit as ck

_ROWS = np.arange(600)
_X, _Y = np.random.default_rng(0).normal(size=(2, len(_ROWS), 12))
_BOOTSTRAPS = ("gram", "signflip", "bootstrap-t")
_DEPENDENCE: tuple[dict[str, Any], ...] = ({}, {"serial": "auto"}, {"serial": 10})


def _designs(tables: int) -> list[dict[str, Any]]:
    """For this many tables of `_ROWS`. The second clusters differ in size between the tables."""
    rows = np.arange(tables * len(_ROWS))
    uneven = np.where(rows < len(_ROWS), rows // 2, rows // 20 + len(rows))
    labels = [{"clusters": rows // 10}, {"clusters": uneven}, {"strata": rows % 3}]
    return [*_DEPENDENCE, *labels, {"strata": rows % (len(rows) // 2)}]


def comparisons() -> None:
    for options in (*_designs(2), {"against": "rest", "control": "fdr"}):
        ck.compare(_X, _Y + 1, **options)
    ck.compare(_X.astype(np.float32), _Y.round(1))


def associations() -> None:
    for options in _designs(1):
        ck.associate(_X, _X[:, :2] ** 2 + _Y[:, :2], **options)


def two_samples() -> None:
    blocks, counts = {"a": [0, 1, 2], "b": [3]}, sparse.csr_array((_X > 2) * _Y.round())
    for kernel in ("rbf", "laplace", "energy"):
        for options in (*_designs(2), *({"method": method} for method in _BOOTSTRAPS)):
            ck.mmd_test(_X, _Y, kernel=kernel, **options)
            ck.mmd_test(_X, _Y, blocks=blocks, kernel=kernel, **options)
        ck.mmd_test(counts, counts[::-1], kernel=kernel, control="fdr")
    ck.mmd_test(np.exp(3 * _X), np.exp(3 * _Y))
    ck.mmd_test(*np.random.default_rng(0).normal(size=(2, 100_000, 1)), n_resamples=99)


def covariances() -> None:
    for options in (*_designs(1), *({"method": method} for method in _BOOTSTRAPS)):
        ck.covariance_test(_X, **options)
    ck.covariance_test(np.where(_Y > 1, np.nan, _X), nan_policy="pairwise", control="fdr")
    ck.covariance_test(_X.round(1))
    ck.diagnose_covariance(_X)


def _kernels() -> list[list[Any]]:
    """A list for each form and rank. They are canonical under the symmetric laws below."""
    return [
        [ck.FeatureMap(np.positive, columns=j) for j in range(12)],
        [ck.FeatureMap(np.positive, columns=[j, j + 1]) for j in range(6)],
        [ck.FeatureMap(lambda x: np.sin(x * np.arange(1, 41)), columns=0)],
        [ck.QuadraticForm(np.diag(row)) for row in _Y[:20]],
        [ck.QuadraticForm(np.eye(1), columns=j) for j in range(3)],
        [ck.CovarianceEdge(0, 1), ck.CovarianceEdge(1, 2)],
        [ck.FeatureMap(np.positive, order=3, columns=0)],
        [ck.FeatureMap(np.positive, np.ones((2, 2, 2)), order=3, columns=[0, 1])],
    ]


def own_kernels() -> None:
    dense = [ck.PairFunction(lambda a, b: a @ b.T), ck.RBF(1, columns=0), ck.Energy(columns=0)]
    for kernels, method in product([*_kernels(), dense], _BOOTSTRAPS):
        for options in ({}, {"clusters": _ROWS // 10}, {"multipliers": np.ones((19, len(_ROWS)))}):
            ck.max_test(_X, kernels, method=method, **options)
        ck.max_test(_X[:50], kernels, method=method, alternative="two-sided", control="fdr")
        ck.u_statistic(_X, kernels)
    for method in _BOOTSTRAPS:
        ck.max_test(_X, _kernels()[1], method=method, nuisance=stats.zscore(_Y[:, :2]))


def laws() -> None:
    for law in (ck.Chaos([1, -0.5]), ck.WeightedChi2([1], nc=1, sigma=1), ck.HermiteChaos(3)):
        law.sf(law.isf(np.array([0.05, 0.5]))), law.pdf(1.0), law.rvs(10)
    many = ck.WeightedChi2.many([[1.0, 2.0], [1.0]])
    many.sf(many.isf(0.05))
    ck.JointChaos.from_correlation(np.eye(2), alternative=[0.3, 0]).power(100, size=1000)
    for kernel in (ck.Energy(), ck.RBF(1)):
        ck.hoeffding_projection(kernel, stats.expon())(_X[:, :1] ** 2, _Y[:, :1] ** 2)
        ck.kernel_spectrum(kernel, stats.uniform())


def samplers() -> None:
    coins, atoms = (
        [stats.bernoulli(0.5, loc=-0.5)] * 12,
        ck.DiscreteLaw(linalg.hadamard(16)[:, 1:13]),
    )
    for kernels, law in product(_kernels(), ([stats.norm()] * 12, coins, atoms)):
        ck.sample_maxima(kernels, law, 100, 64)
        if getattr(kernels[0], "order", 2) == 2:
            ck.sample_maxima(kernels, law, 100, 64, scale="pairs")
    rough = [ck.Laplace(1, columns=j) for j in range(2)]
    projected = [ck.hoeffding_projection(kernel, _normal_rows) for kernel in rough]
    ck.JointChaos.from_kernels(projected, _normal_rows).rvs_max(10)


def _normal_rows(count: int, rng: np.random.Generator) -> np.ndarray:
    return rng.normal(size=(count, 2))


#: The slowest come first, so that the processes end together.
WORKLOADS: tuple[Callable[[], None], ...] = (
    two_samples,
    own_kernels,
    comparisons,
    covariances,
    samplers,
    associations,
    laws,
)
