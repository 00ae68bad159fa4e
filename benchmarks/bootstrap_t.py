"""What the bootstrap-t costs beside Algorithm 1 on each form, and what a small test costs."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any

import numpy as np

import chaoskit as ck

from .timing import duration, in_new_process, machine, once, peak_memory, print_table

RNG = np.random.default_rng(0)


def in_turn(first: Callable[[], object], second: Callable[[], object], rounds: int) -> list[str]:
    """The median time of each, and the median of their ratios."""
    first(), second()
    times = [(once(first), once(second)) for _ in range(rounds)]
    medians = [duration(median(own)) for own in zip(*times, strict=True)]
    return [*medians, f"{median(b / a for a, b in times):.2f}×"]


def workloads() -> Iterator[tuple[str, Callable[..., object]]]:
    x, y = RNG.standard_normal((2, 2000, 200))
    maps = [ck.FeatureMap(np.sin, columns=range(j, j + 10)) for j in range(190)]
    yield "190 feature maps of rank 10, n = 2,000", partial(ck.max_test, x, maps)
    singles = [ck.FeatureMap(np.sin, columns=j) for j in range(200)]
    yield "200 feature maps of rank 1, n = 2,000", partial(ck.max_test, x, singles)
    yield "RBF on 200 columns, n = 2,000", partial(ck.mmd_test, x, y)
    energy = partial(ck.mmd_test, x[:, :50], y[:, :50], kernel="energy")
    yield "Energy on 50 columns, by running sums, n = 2,000", energy
    blocks = np.arange(80).reshape(8, 10)
    yield "8 dense blocks of 10 columns, n = 2,000", partial(ck.mmd_test, x, y, blocks=blocks)
    yield "19,900 covariance edges, 2,000 rows", partial(ck.covariance_test, x)
    for n, d in ((500, 64), (2000, 10)):
        forms = [ck.QuadraticForm(a + a.T) for a in RNG.standard_normal((1000, d, d))]
        yield f"1,000 quadratic forms, d = {d}, n = {n:,}", partial(ck.max_test, x[:n, :d], forms)
    thin = [ck.QuadraticForm.from_factors([1], v) for v in RNG.standard_normal((1000, 64, 1))]
    yield (
        "1,000 quadratic forms of rank 1, d = 64, n = 500",
        partial(ck.max_test, x[:500, :64], thin),
    )


def _peak(method: str, rows: int) -> int:
    x = RNG.standard_normal((rows, 4))
    ck.max_test(x, [ck.FeatureMap(np.sin, columns=j) for j in range(4)], method=method, rng=0)
    return peak_memory()


def bare_algorithm_1(x: np.ndarray, resamples: int) -> float:
    n, centred = len(x), x - x.mean(axis=0)
    scales = np.sqrt(2 * n * (n - 1) * np.mean((x[::2] * x[1::2]) ** 2, axis=0))
    statistic = np.max((x.sum(axis=0) ** 2 - (x * x).sum(axis=0)) / scales)
    norms = (centred * centred).sum(axis=0)
    draws = ((RNG.standard_normal((resamples, n)) @ centred) ** 2 - norms) / (np.sqrt(2) * norms)
    return (1 + np.sum(draws.max(axis=1) >= statistic)) / (1 + resamples)


def main() -> None:
    warnings.simplefilter("ignore", ck.ChaoskitWarning)
    print(machine())

    def row(label: str, test: Any) -> list[str]:
        pair = (
            partial(test, method=own, n_resamples=999, rng=0) for own in ("gram", "bootstrap-t")
        )
        return [label, *in_turn(*pair, 5)]  # type: ignore[call-arg]

    headings = ["999 resamples", '"gram"', '"bootstrap-t"', "Ratio"]
    print_table(headings, (row(*own) for own in workloads()))

    def peaks(rows: int) -> list[str]:
        found = (in_new_process(_peak, method, rows) for method in ("gram", "bootstrap-t"))
        return [f"{rows:,}", *(f"{peak / 1e9:.2f} GB" for peak in found)]

    print_table(["Rows of 4 feature maps", *headings[1:3]], map(peaks, (10**5, 10**6)))

    x = RNG.standard_normal((50, 50))
    kernels = [ck.FeatureMap(np.positive, columns=j) for j in range(50)]
    bare, small = (
        partial(bare_algorithm_1, x, 399),
        partial(ck.max_test, x, kernels, n_resamples=399),
    )
    rows = (
        [own, *in_turn(bare, partial(small, method=own), 500)] for own in ("gram", "bootstrap-t")
    )
    print_table(["n = 50, 50 feature maps, 399 resamples", "Bare NumPy", "chaoskit", "Ratio"], rows)


if __name__ == "__main__":
    main()
