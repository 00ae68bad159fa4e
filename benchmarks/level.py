"""Family-wise error at level 0.05: the default methods, with "gram" beside them."""

import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context

import numpy as np
from sklearn.datasets import load_digits

import chaoskit as ck

from .timing import CORES, print_table

REPLICATIONS = 1000


@cache
def real_table(name: str) -> np.ndarray:
    if name == "digits":
        return load_digits().data
    return ck.datasets.breast_cancer().drop(columns="diagnosis").to_numpy()


def mmd_error(
    name: str, n: int, m: int, shifted: int, method: str, rng: np.random.Generator
) -> bool:
    if name == "sparse counts":
        rows = rng.poisson(np.geomspace(0.01, 0.5, 200), (n + m, 200)).astype(float)
    else:
        rows = rng.permutation(real_table(name))[: n + m]
    rows[n:, :shifted] += 2 * rows[:, :shifted].std(axis=0)
    return ck.mmd_test(rows[:n], rows[n:], method=method, rng=rng).rejected[shifted:].any()


def covariance_error(law: str, linked: int, method: str, rng: np.random.Generator) -> bool:
    x = rng.standard_t(5, (400, 50)) if law == "t5" else rng.standard_normal((400, 50))
    x = np.exp(x) if law == "log-normal" else x
    x[:, 1:linked] += x[:, :1]
    result = ck.covariance_test(x, method=method, rng=rng)
    return result.rejected[result.edges[:, 1] >= linked].any()


def replicate(case: int, error: partial, method: str, index: int) -> bool:
    with warnings.catch_warnings(action="ignore"), ck.config(threads=1):
        return error(method, np.random.default_rng([case, index]))


def cases() -> Iterator[tuple[str, partial, list[str]]]:
    for name in ("breast cancer", "digits", "sparse counts"):
        for n, m in ((30, 30), (100, 100), (20, 200)):
            methods = ["permutation", "gram"] if n == m else ["permutation"]
            yield f"MMD, {name}, {n}/{m}", partial(mmd_error, name, n, m, 0), methods
    label = "MMD, breast cancer, 100/100, 10 of 30 columns shifted"
    yield label, partial(mmd_error, "breast cancer", 100, 100, 10), ["permutation", "gram"]
    for law, linked in (("Gaussian", 0), ("t5", 0), ("log-normal", 0), ("Gaussian", 10)):
        label = f"Covariance, {law}" + (", 10 of 50 columns correlated" if linked else "")
        yield label, partial(covariance_error, law, linked), ["signflip", "gram"]


def rows(pool: ProcessPoolExecutor) -> Iterator[list[str]]:
    for case, (label, error, methods) in enumerate(cases()):
        runs = [partial(replicate, case, error, method) for method in methods]
        rates = [np.mean(list(pool.map(run, range(REPLICATIONS), chunksize=50))) for run in runs]
        yield [label, *[f"{rate:.3f}" for rate in rates], "needs equal sizes"][:3]


if __name__ == "__main__":
    print(f"{REPLICATIONS} replications; standard error {(0.05 * 0.95 / REPLICATIONS) ** 0.5:.4f}")
    with ProcessPoolExecutor(CORES, get_context("spawn")) as workers:
        print_table(["Setting", "Default", '`"gram"`'], rows(workers))
