"""Kernels of higher order: speed, in processor time on one thread.

python -m benchmarks.higher_orders [statistics] [sampler]
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from math import perm

import numpy as np
from scipy import stats

import chaoskit as ck
from chaoskit.runtime import serial_blas

from .sampling import atoms, hermite
from .timing import duration, machine, print_table

WEIGHTS = np.array([1, -0.8, 0.6, 0.5, 0.3])


def in_turn(*runs: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each run's least processor time."""

    def once(run: Callable[[], object]) -> float:
        start = time.process_time()
        run()
        return time.process_time() - start

    with ck.config(threads=1), serial_blas:
        return np.min([[once(run) for run in runs] for _ in range(rounds)], axis=0).tolist()


def statistics() -> None:
    """`u-stats` gets its easiest form, a product of vectors for each feature, and the best path.

    With its default search for a path, its time is not linear in n. Its own average
    overflows from n^d = 2⁶³. Both sides start from the table and compute the features.
    """
    from opt_einsum.paths import PathOptimizer
    from u_stats import UStats

    class EachSumFirst(PathOptimizer):
        def __call__(self, inputs, *_):
            left, path = [min(indices) for indices in inputs], []
            for index in sorted(set(left)):
                path.append(tuple(k for k, own in enumerate(left) if own == index))
                left = [*(own for own in left if own != index), ""]
            return [*path, tuple(range(len(left)))]

    def theirs(calculator: UStats, x: np.ndarray, order: int) -> float:
        columns, best = np.positive(x).T.copy(), {"average": False, "optimize": EachSumFirst()}
        return (
            WEIGHTS
            @ [calculator([own] * order, **best) for own in columns]
            / float(perm(len(x), order))
        )

    def rows() -> Iterator[list[object]]:
        for order in (3, 4, 5, 6):
            kernel, row = ck.FeatureMap(np.positive, WEIGHTS, order), [order]
            calculator = UStats([[k] for k in range(order)])
            tables = [
                np.random.default_rng(0).standard_normal((n, 5)) for n in (1000, 10**5, 10**6)
            ]
            ours = []
            for x in tables:
                other = partial(theirs, calculator, x, order)
                np.testing.assert_allclose(ck.u_statistic(x, kernel), other(), rtol=1e-8)
                own, peer = in_turn(partial(ck.u_statistic, x, kernel), other, rounds=3)
                ours.append(own)
                row.append(f"{duration(own)}, against {duration(peer)}")
            yield [*row, f"{ours[2] / ours[1]:.1f}×"]

    sizes = [f"n = {n}" for n in ("1,000", "100,000", "1,000,000")]
    print_table(["Order", *sizes, "Last ten times the rows"], rows())


def sampler() -> None:
    coin, (_, eight, features) = stats.bernoulli(0.1, loc=-0.1), atoms()
    cases = {
        "50 normal columns, one feature each": ([np.positive] * 50, [stats.norm()] * 50, 1000),
        "50 normal columns, two features each": ([hermite] * 50, [stats.norm()] * 50, 1000),
        "50 Bernoulli columns": ([np.positive] * 50, [coin] * 50, 100_000),
        "100 kernels of two features on 8 atoms": (
            [f.__rmatmul__ for f in features],
            eight,
            200_000,
        ),
    }

    def rows() -> Iterator[list[object]]:
        for label, (functions, law, size) in cases.items():
            runs = []
            for order, n in ((2, 200), (3, 200), *[(3, 10**8)] * (size > 1000)):
                kernels = [
                    ck.FeatureMap(function, order=order, columns=None if law is eight else j)
                    for j, function in enumerate(functions)
                ]
                runs.append(partial(ck.sample_maxima, kernels, law, n, size, rng=0, progress=False))
            second, third, *large = in_turn(*runs)
            growth = f"{large[0] / third:.2f}×" if large else ""
            yield [label, f"{1e6 * second / size:.3g} µs", f"{third / second:.2f}×", growth]

    print_table(
        ["A draw at n = 200", "Order 2", "Order 3 over order 2", "n = 10⁸ over 200"], rows()
    )


if __name__ == "__main__":
    print(machine())
    every = (statistics, sampler)
    for table in [own for own in every if own.__name__ in sys.argv[1:]] or every:
        table()
