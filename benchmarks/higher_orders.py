"""Kernels of higher order: processor time on one thread, and the size of `max_test`.

python -m benchmarks.higher_orders [statistics] [sampler] [level]
"""

import sys
import time
import warnings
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


def level() -> None:
    """Ten kernels. Features skewed to the left are the bad case for an odd order."""
    laws = {
        "normal, correlation 0.5": lambda r, s: r.normal(size=s) + r.normal(size=(s[0], 1)),
        "t₃": lambda r, s: r.standard_t(3, s),
        "exponential": lambda r, s: 1 - r.exponential(size=s),
        "log-normal": lambda r, s: np.exp(0.5) - r.lognormal(size=s),
        "Bernoulli(0.05)": lambda r, s: 0.05 - (r.random(s) < 0.05),
    }
    cases = [(law, 200, 3, 1) for law in laws]
    cases += [("normal, correlation 0.5", 50, 6, 1), ("exponential", 50, 4, 1)]
    cases += [("exponential", 200, 3, 3)]
    methods, data_sets = ("gram", "signflip", "bootstrap-t"), 400

    def cells(law: str, n: int, order: int, width: int) -> list[object]:
        places = np.arange(10 * width).reshape(10, width).tolist()
        kernels = [ck.FeatureMap(np.positive, order=order, columns=own) for own in places]
        rng, hits, warned = np.random.default_rng(0), np.zeros(len(methods)), 0
        for _ in range(data_sets):
            x = laws[law](rng, (n, 10 * width))
            for k, method in enumerate(methods):
                with warnings.catch_warnings(record=True, action="always") as caught:
                    result = ck.max_test(x, kernels, method=method, n_resamples=99, rng=rng)
                hits[k] += result.pvalue <= 0.05
                warned += k == 0 and any("too skewed" in str(w.message) for w in caught)
        sizes = (f"{own / data_sets:.3f}" for own in hits)
        return [law, n, order, width, *sizes, f"{warned / data_sets:.0%}"]

    headings = ["Features", "n", "Order", "Features in a kernel", *methods, "gram warns"]
    with ck.config(threads=1):
        print_table(headings, (cells(*case) for case in cases))


if __name__ == "__main__":
    print(machine())
    every = (statistics, sampler, level)
    for table in [own for own in every if own.__name__ in sys.argv[1:]] or every:
        table()
