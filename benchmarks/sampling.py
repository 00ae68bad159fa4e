"""`sample_maxima` against drawing the data alone and against NumPy, and one small `w_statistic`.

python -m benchmarks.sampling [FOLDER OF RELEASE 0.1.0]
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import chaoskit as ck
from chaoskit.runtime import serial_blas, thread_count

from .timing import in_new_process, machine, once, peak_memory, print_table

N, P, DRAWS = 200, 50, 5000
ATOMS, KERNELS, ATOM_DRAWS = 8, 100, 500_000
FORM = np.diag([1, 0.5])

W_STATISTIC = """
import timeit, numpy as np, chaoskit as ck
x = np.random.default_rng(0).standard_normal((50, 50))
kernels = [ck.FeatureMap({}, columns=j) for j in range(50)]
print(min(timeit.repeat(lambda: ck.w_statistic(x, kernels, 1), number=20, repeat=15)) / 20)
"""


def in_turn(*runs: Callable[[], object]) -> list[float]:
    """Each run's median time, over five rounds that follow a warm-up."""
    rounds = [[once(run) for run in runs] for _ in range(6)][1:]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def on_threads(work: Callable[[np.random.Generator], object], calls: int) -> None:
    """Share the calls between the threads, each with NumPy's fastest generator."""

    def share(seed: int) -> None:
        rng = np.random.Generator(np.random.SFC64(seed))
        for _ in range(calls // thread_count()):
            work(rng)

    with serial_blas, ThreadPoolExecutor(thread_count()) as pool:
        list(pool.map(share, range(thread_count())))


def skewed(m: int, rng: np.random.Generator) -> np.ndarray:
    """Dependent, skewed scores of variance one."""
    return (rng.standard_exponential((m, 2 * P)) + rng.standard_exponential((m, 1)) - 2) / 2**0.5


def hermite(x: np.ndarray) -> np.ndarray:
    return np.hstack([x, (x * x - 1) / 2**0.5])


def continuous() -> Iterator[list[str]]:
    forms = [ck.QuadraticForm(FORM, columns=[2 * j, 2 * j + 1]) for j in range(P)]
    maps = [ck.FeatureMap(hermite, [1, 0.5], columns=j) for j in range(P)]
    gamma, normal, rows = stats.gamma(4, loc=-4), stats.norm(), 5 * N
    scale = np.sqrt(np.trace(np.linalg.matrix_power(FORM @ (0.5 + 0.5 * np.eye(2)), 2)))
    cases: dict[str, Any] = {
        "normal columns": (forms, [normal] * 2 * P, lambda r: r.standard_normal((rows, 2 * P))),
        "gamma columns": (
            forms,
            [gamma] * 2 * P,
            lambda r: gamma.rvs((rows, 2 * P), random_state=r),
        ),
        "a function, scale given": (forms, skewed, lambda r: skewed(rows, r), scale),
        "a function, scale estimated": (forms, skewed, lambda r: skewed(rows, r)),
        "feature maps in Python": (maps, [normal] * P, lambda r: r.standard_normal((rows, P))),
    }
    for label, (kernels, law, draw, *given) in cases.items():
        options = {"scale": given[0] if given else "population", "rng": 0, "progress": False}
        ours, data = in_turn(
            partial(ck.sample_maxima, kernels, law, N, DRAWS, **options),
            partial(on_threads, draw, DRAWS * N // rows),
        )
        against = f"{duration(data / DRAWS)}: the data alone"
        yield [
            f"n = {N}, p = {P}: {label}",
            duration(ours / DRAWS),
            against,
            f"{ours / data:.2f}× its time",
        ]


def atoms() -> tuple[list[ck.Kernel], ck.DiscreteLaw, np.ndarray]:
    """Signed rank-two kernels with unrelated eigenfunctions, their law, and their features."""
    masses = 0.4 ** np.arange(ATOMS)
    masses /= masses.sum()
    features = np.random.default_rng(0).standard_normal((KERNELS, ATOMS, 2))
    features -= (masses @ features)[:, None]
    kernels: list[ck.Kernel] = [ck.QuadraticForm.from_factors([1, -0.5], own) for own in features]
    return kernels, ck.DiscreteLaw(np.eye(ATOMS), masses), features


def discrete() -> Iterator[list[str]]:
    kernels, law, features = atoms()
    masses, grams = law.probabilities, features * [1, -0.5] @ features.transpose(0, 2, 1)
    grams /= np.sqrt(masses @ grams**2 @ masses)[:, None, None]
    flat, diagonals = grams.reshape(KERNELS, -1).T, np.einsum("jss->sj", grams)

    def plain(rng: np.random.Generator, n: int = 1000) -> np.ndarray:
        counts = rng.multinomial(n, masses, 1000).astype(float)
        squares = (counts[:, :, None] * counts[:, None]).reshape(1000, -1)
        return (squares @ flat - counts @ diagonals).max(axis=1) / np.sqrt(2 * n * (n - 1))

    def ours(n: int) -> np.ndarray:
        return ck.sample_maxima(kernels, law, n, ATOM_DRAWS, rng=0, progress=False)

    assert stats.ks_2samp(plain(np.random.default_rng(0)), ours(1000)).pvalue > 1e-4
    small, large, theirs = in_turn(
        lambda: ours(10**3), lambda: ours(10**8), lambda: on_threads(plain, ATOM_DRAWS // 1000)
    )
    small, large, theirs = (seconds / ATOM_DRAWS for seconds in (small, large, theirs))
    label = f"{ATOMS} atoms, p = {KERNELS}"
    yield [
        f"{label}, n = 10³",
        duration(small),
        f"{duration(theirs)}: batched NumPy",
        f"{theirs / small:.1f}× faster",
    ]
    yield [
        f"{label}, n = 10⁸",
        duration(large),
        f"{duration(small)}: n = 10³",
        f"{large / small:.2f}× its time",
    ]


def one_statistic(release: Path | None) -> Iterator[list[str]]:
    def seconds(folder: Path, function: str) -> float:
        command = [sys.executable, "-c", W_STATISTIC.format(function)]  # imports from its folder
        return float(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)

    for rank, function in ("one", "np.tanh"), ("two", "lambda x: np.hstack([x, x * x - 1])"):
        ours = seconds(Path(ck.__file__).parent.parent, function)
        row = [f"`w_statistic`, n = 50, 50 maps of rank {rank}", duration(ours), "", ""]
        if release:
            old = seconds(release, function)
            row[2:] = f"{duration(old)}: release 0.1.0", f"{old / ours:.1f}× faster"
        yield row


def many_draws() -> list[str]:
    start = time.perf_counter()
    ck.sample_maxima(*atoms()[:2], 1000, 10**8, rng=0, progress=False)
    seconds = time.perf_counter() - start
    return [f"10⁸ draws on {ATOMS} atoms", duration(seconds), "", f"{peak_memory() / 1e9:.2f} GB"]


def duration(seconds: float) -> str:
    unit, size = next(
        u for u in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)) if seconds >= u[1]
    )
    return f"{seconds / size:.3g} {unit}"


def rows(release: Path | None) -> Iterator[list[str]]:
    yield from continuous()
    yield from discrete()
    yield from one_statistic(release)
    yield in_new_process(many_draws)


if __name__ == "__main__":
    print(machine())
    print_table(
        ["Job", "chaoskit", "Against", "Result"], rows(Path(sys.argv[1]) if sys.argv[1:] else None)
    )
