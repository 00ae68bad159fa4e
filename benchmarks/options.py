"""What `clusters`, `strata` and `serial` cost, against the plain test."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

import numpy as np

import chaoskit as ck

from .timing import duration, machine, once, print_table

RNG = np.random.default_rng(0)
OPTIONS: dict[str, Callable[[np.ndarray], dict[str, object]]] = {
    "clusters of 40": lambda rows: {"clusters": rows // 40},
    "clusters of 2": lambda rows: {"clusters": rows // 2},
    "8 strata": lambda rows: {"strata": rows % 8},
    "strata of 2": lambda rows: {"strata": rows % (len(rows) // 2)},
    '`serial="auto"`': lambda rows: {"serial": "auto"},
    "`serial=20`": lambda rows: {"serial": 20},
}


def ratio(plain: Callable[..., object], options: dict[str, object]) -> str:
    """The median of nine, timed in turn."""
    other = partial(plain, **options)
    other()
    return f"{median(once(other) / once(plain) for _ in range(9)):.2f}×"


def rows() -> Iterator[list[str]]:
    x, y = RNG.standard_normal((2, 2000, 300))
    kernels = [ck.FeatureMap(np.sin, columns=range(j, j + 10)) for j in range(290)]
    for label, test, count in [
        ("`compare`, 2,000 + 2,000 rows × 300", partial(ck.compare, x, y), 4000),
        ("`mmd_test`, the same", partial(ck.mmd_test, x, y), 4000),
        ("`covariance_test`, 2,000 rows × 64", partial(ck.covariance_test, x[:, :64]), 2000),
        ("`max_test`, 2,000 rows, 290 feature maps", partial(ck.max_test, x, kernels), 2000),
    ]:
        plain = partial(test, n_resamples=999, rng=0)
        plain()
        cells = [
            ""
            if "strata" in name and "max_test" in label
            else ratio(plain, given(np.arange(count)))
            for name, given in OPTIONS.items()
        ]
        yield [label, duration(once(plain)), *cells]


if __name__ == "__main__":
    print(machine())
    print_table(["Test", "Plain", *OPTIONS], rows())
