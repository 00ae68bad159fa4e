"""Each fast path beside its baseline. Arguments, if any, name the rows to run."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist, pdist
from threadpoolctl import threadpool_limits

import chaoskit as ck
from chaoskit.gram.weights.base import Weights
from chaoskit.gram.weights.signs import SignWeights

from .timing import (
    CORES,
    duration,
    in_new_process,
    machine,
    median_time,
    once,
    peak_memory,
    print_table,
    product_rate,
)

B = 999
RNG = np.random.default_rng(0)


@dataclass
class Row:
    workload: str
    ours: float
    baseline_name: str
    baseline: float
    operations: float = 0  # in the float32 products that make the draws


def dense_algorithm_1(gram: np.ndarray, xi: np.ndarray) -> tuple[float, np.ndarray]:
    n = len(gram)
    scale = np.sqrt(np.mean(gram.diagonal(1)[::2] ** 2))
    statistic = (gram.sum() - gram.trace()) / np.sqrt(2 * n * (n - 1)) / scale
    means = gram.mean(axis=0)
    gram -= means
    gram -= (means - means.mean())[:, None]
    draws = np.einsum("bi,bi->b", xi @ gram, xi) - gram.trace()
    return statistic, draws / (np.sqrt(2) * np.linalg.norm(gram))


def dense_mmd_gram(x: np.ndarray, y: np.ndarray, sigma: float | None) -> np.ndarray:
    sigma = sigma or np.median(pdist(np.vstack([x, y])))

    def kernel(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        values = cdist(a, b, "sqeuclidean")
        values *= -0.5 / sigma**2
        return np.exp(values, out=values)

    gram, cross = kernel(x, x), kernel(x, y)
    gram += kernel(y, y)
    gram -= cross
    gram -= cross.T
    return gram


def dense_time(gram: Callable[[int], np.ndarray], n: int, timed: int, total: int) -> float:
    """The better of BLAS's own threads and a thread per coordinate, scaled up to `total`."""
    xi = RNG.standard_normal((B, n))

    def one(j: int) -> object:
        return dense_algorithm_1(gram(j), xi)

    serial = median_time(lambda: [one(j) for j in range(timed)], 3)
    with threadpool_limits(1), ThreadPoolExecutor(CORES) as pool:
        threaded = median_time(lambda: list(pool.map(one, range(timed))), 3)
    return min(serial, threaded) * total / timed


@contextmanager
def counted_products() -> Iterator[list[float]]:
    counts: list[float] = []

    def counting(source: type[Weights]) -> Any:
        original = source.project

        def project(weights: Weights, features: np.ndarray) -> np.ndarray:
            counts.append(2 * features.size * weights.size * (features.dtype == np.float32))
            return original(weights, features)

        return patch.object(source, "project", project)

    with counting(Weights), counting(SignWeights):
        yield counts


def factor_row(workload: str, run: Callable[[], object], name: str, baseline: float) -> Row:
    with counted_products() as counts:
        run()
    return Row(workload, median_time(run, 7), name, baseline, sum(counts))


def gram() -> Row:
    x, y = RNG.standard_normal((2, 2000, 200))
    baseline = dense_time(lambda j: dense_mmd_gram(x[:, [j]], y[:, [j]], 1.0), 2000, 10, 200)
    run = partial(ck.mmd_test, x, y, method="gram", bandwidth=1.0, n_resamples=B, rng=0)
    workload = 'MMD `"gram"`, bandwidth 1, n = 2,000, p = 200'
    return factor_row(workload, run, "dense NumPy (10 columns, scaled up)", baseline)


def _ks(columns: tuple[np.ndarray, np.ndarray]) -> object:
    return stats.ks_2samp(*columns, axis=1).pvalue


def ks_row(label: str, test: Callable[..., object], resamples: int = B) -> Row:
    x, y = RNG.standard_normal((2, 2000, 1000))
    shares = list(zip(*(np.array_split(z.T.copy(), CORES) for z in (x, y)), strict=True))
    times = [median_time(lambda: stats.ks_2samp(x, y), 3)]
    for kind in (ThreadPoolExecutor, ProcessPoolExecutor):
        with kind(CORES) as pool:
            times.append(median_time(lambda: list(pool.map(_ks, shares))))
    name = f"`ks_2samp` split over the cores (one plain call: {duration(times[0])})"
    run = partial(test, x, y, n_resamples=resamples, rng=0)
    return factor_row(f"{label}, 2,000 + 2,000 rows, p = 1,000", run, name, min(times))


def ks() -> Row:
    return ks_row("MMD defaults", ck.mmd_test)


def compare() -> Row:
    return replace(
        ks_row("`compare`, with its default 1,999 resamples", ck.compare, 1999), operations=0
    )


def peers() -> Row:
    import dcor
    from frouros.callbacks import PermutationTestDistanceBased
    from frouros.detectors.data_drift import MMD
    from hyppo import ksample

    x, y = RNG.standard_normal((2, 1000, 1))

    def frouros(resamples: int) -> object:
        detector = MMD(callbacks=[PermutationTestDistanceBased(resamples, num_jobs=CORES)])
        detector.fit(X=x)
        return detector.compare(X=y)

    runs: dict[str, Callable[[int], object]] = {
        "hyppo": lambda b: ksample.MMD().test(x, y, reps=b, workers=CORES, auto=False),
        "dcor": lambda b: dcor.homogeneity.energy_test(x, y, num_resamples=b, n_jobs=CORES),
        "frouros": frouros,
    }
    trial = {name: median_time(partial(run, 20), 1) for name, run in runs.items()}
    fastest = min(trial, key=trial.__getitem__)
    others = ", ".join(f"{name} {duration(seconds)}" for name, seconds in trial.items())
    name = f"{fastest}, the fastest in a trial of 20 resamples ({others})"
    baseline = float(np.median([once(partial(runs[fastest], B)) for _ in range(3)]))
    run = partial(ck.mmd_test, x, y, n_resamples=B, rng=0)
    return factor_row("MMD defaults, one column, 1,000 + 1,000 rows", run, name, baseline)


def blocks() -> Row:
    x, y = RNG.standard_normal((2, 2000, 200))
    groups = np.arange(200).reshape(20, 10)
    baseline = dense_time(
        lambda j: dense_mmd_gram(x[:, groups[j]], y[:, groups[j]], None), 2000, 4, 20
    )
    ours = median_time(
        lambda: ck.mmd_test(x, y, blocks=groups, method="gram", n_resamples=B, rng=0)
    )
    workload = 'MMD `"gram"`, 20 blocks of 10 columns, n = 2,000'
    return Row(workload, ours, "dense NumPy (4 blocks, scaled up)", baseline, 20 * 2000**2 * B)


def covariance() -> Row:
    x = RNG.standard_normal((1000, 500))
    left, right = np.ones((124_750, 500), np.float32), np.ones((500, B), np.float32)
    out = np.empty((124_750, B), np.float32)
    baseline = median_time(lambda: np.matmul(left, right, out=out))
    run = partial(ck.covariance_test, x, method="signflip", n_resamples=B, rng=0)
    workload = "Covariance by sign flips, all 124,750 edges of d = 500, 1,000 rows"
    return factor_row(workload, run, "float32 product, 124,750 × 500 × 999", baseline)


def _covariance_peak() -> int:
    ck.covariance_test(RNG.standard_normal((1000, 500)), n_resamples=B, rng=0)
    return peak_memory()


def shuffles() -> Row:
    run = partial(ck.covariance_test, RNG.standard_normal((1000, 500)), n_resamples=B, rng=0)
    baseline, peak = median_time(partial(run, method="signflip")), in_new_process(_covariance_peak)
    workload = f"Covariance by permutation, the same edges (peak memory {peak / 1e9:.2f} GB)"
    return Row(workload, median_time(run, 3), "sign flips", baseline)


def forms() -> Row:
    x, halves = RNG.standard_normal((500, 64)), RNG.standard_normal((1000, 64, 64))
    matrices = halves + halves.transpose(0, 2, 1)
    kernels = [ck.QuadraticForm(matrix) for matrix in matrices]
    baseline = dense_time(lambda j: x @ matrices[j] @ x.T, 500, 100, 1000)
    ours = median_time(lambda: ck.max_test(x, kernels, n_resamples=B, rng=0), 9)
    workload = "`max_test`, 1,000 full-rank quadratic forms, d = 64, n = 500"
    return Row(workload, ours, "dense NumPy (100 forms, scaled up)", baseline, 1000 * 64 * 65 * B)


def _python(*arguments: str, **environment: str) -> Any:
    command = [sys.executable, *arguments]
    return partial(
        subprocess.run, command, check=True, capture_output=True, env=os.environ | environment
    )


def demo() -> Row:
    baseline = median_time(_python("-c", "import numba, scipy.stats, pandas"))
    with tempfile.TemporaryDirectory() as cache:
        run = _python("-m", "chaoskit", "demo", NUMBA_CACHE_DIR=cache)
        workload = f"`chaoskit demo`, whole process (first run, compiling: {duration(once(run))})"
        return Row(workload, median_time(run), "importing numba, scipy.stats and pandas", baseline)


def main() -> None:
    every = (compare, gram, ks, peers, blocks, covariance, shuffles, forms, demo)
    rate = product_rate(np.float32)
    print(f"{machine()}. Float32 matrix products: {rate / 1e9:.0f} GFLOP/s.")

    def cells(row: Row) -> list[str]:
        ratio = row.baseline / row.ours
        verdict = (
            f"{ratio:,.{int(ratio < 20)}f}× faster" if ratio >= 2 else f"{1 / ratio:.2f}× its time"
        )
        share = f"{row.operations / row.ours / rate:.0%}" if row.operations else ""
        baseline = f"{duration(row.baseline)}: {row.baseline_name}"
        return [row.workload, duration(row.ours), baseline, verdict, share]

    chosen = [row for row in every if row.__name__ in sys.argv[1:]] or every
    headings = ["Workload", "chaoskit", "Baseline", "Result", "Share of the product rate"]
    print_table(headings, (cells(row()) for row in chosen))


if __name__ == "__main__":
    main()
