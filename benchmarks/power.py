"""Power of `compare` at level 0.05, beside `mmd_test` and three classical tests with Holm's method.

Arguments, if any, name the tables to print: columns, designs.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import stats

import chaoskit as ck

from .rates import averager, holm
from .timing import print_table

Draw = Callable[[np.random.Generator, tuple[int, int]], np.ndarray]
TESTS = ["`compare`", "`mmd_test`", "KS", "Anderson–Darling", "Mann–Whitney"]
ROWS, COLUMNS, CHANGED = 200, 200, 20
#: The limit of the Anderson–Darling statistic. SciPy's own p-values stop at 0.001.
DARLING = ck.WeightedChi2(1 / (np.arange(1, 101) * np.arange(2, 102)))


def normal(rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    return rng.standard_normal(shape)


def cauchy(rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    return rng.standard_cauchy(shape)


def counts(rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    return rng.poisson(0.3, shape).astype(float)


def mixed(share: float, other: Draw) -> Draw:
    return lambda rng, s: np.where(rng.random(s) < share, other(rng, s), normal(rng, s))


#: The law of every unchanged column, and that of a changed one in the second group.
CHANGES: dict[str, tuple[Draw, Draw]] = {
    "normal, shifted by 0.38": (normal, lambda rng, s: normal(rng, s) + 0.38),
    "scaled by 1.45": (normal, lambda rng, s: 1.45 * normal(rng, s)),
    "two modes, ±0.92 + 0.39 Z": (
        normal,
        lambda rng, s: rng.choice([-0.92, 0.92], s) + 0.39 * normal(rng, s),
    ),
    "a fifth replaced by 0.03 Z": (normal, mixed(0.2, lambda rng, s: 0.03 * normal(rng, s))),
    "rounded to halves": (normal, lambda rng, s: np.round(2 * normal(rng, s)) / 2),
    "Cauchy, shifted by 0.7": (cauchy, lambda rng, s: cauchy(rng, s) + 0.7),
    "skewed: χ²₄, same mean and variance": (
        normal,
        lambda rng, s: (rng.chisquare(4, s) - 4) / 8**0.5,
    ),
    "a tenth shifted by 4": (normal, mixed(0.1, lambda rng, s: normal(rng, s) + 4)),
    "Poisson, mean 0.3 to 0.55": (counts, lambda rng, s: rng.poisson(0.55, s)),
}


def rejections(x: np.ndarray, y: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    ours = [test(x, y, rng=rng).rejected for test in (ck.compare, ck.mmd_test)]
    standard = np.array(
        [stats.anderson_ksamp(pair).statistic for pair in zip(x.T, y.T, strict=True)]
    )
    darling = DARLING.sf(DARLING.mean() + DARLING.std() * standard)
    peers = stats.ks_2samp(x, y).pvalue, darling, stats.mannwhitneyu(x, y).pvalue
    return ours + [holm(pvalues) for pvalues in peers]


def share_found(change: str, rng: np.random.Generator) -> list[float]:
    usual, changed = CHANGES[change]
    x, y = usual(rng, (ROWS, COLUMNS)), usual(rng, (ROWS, COLUMNS))
    y[:, :CHANGED] = changed(rng, (ROWS, CHANGED))
    return [own[:CHANGED].mean() for own in rejections(x, y, rng)]


def mixture(n: int, sigma: float, rng: np.random.Generator) -> np.ndarray:
    """Four unit normals at (±20, ±20), of which one has standard deviation `sigma`."""
    centres = rng.choice([-20, 20], (n, 2))
    return centres + np.where((centres > 0).all(axis=1, keepdims=True), sigma, 1) * normal(
        rng, (n, 2)
    )


def waves(n: int, height: float, rng: np.random.Generator) -> np.ndarray:
    """On [0, 1], density 1 plus two waves of random sign, each a bump and then its negative."""
    u = rng.random(3 * n)
    quarter, place = np.divmod(4 * u, 1)
    signs = np.outer(rng.choice([-1, 1], 2), [1, -1]).ravel()[quarter.astype(int)]
    density = 1 + height * signs * np.exp(1 - 1 / (1 - (2 * place - 1) ** 2))
    return u[rng.random(3 * n) * (1 + height) < density][:n, None]


#: A sampler, its rows, its parameter under the null and under the alternative, and the power of
#: MMD-FUSE and MMDAgg as Biggs, Schrab and Gretton (2023) report it.
DESIGNS = {
    "mixture, σ = 2, n = 500": (mixture, 500, 1, 2, "0.905", "0.945"),
    "mixture, σ = 1.3, n = 2,000": (mixture, 2000, 1, 1.3, "0.765", "0.785"),
    "waves of height 0.3, n = 500": (waves, 500, 0, 0.3, "0.505", "0.605"),
    "waves of height 0.2, n = 2,000": (waves, 2000, 0, 0.2, "0.79", "0.875"),
}


def any_found(design: str, rng: np.random.Generator) -> list[bool]:
    draw, n, null, alternative = DESIGNS[design][:4]
    return [own.any() for own in rejections(draw(n, null, rng), draw(n, alternative, rng), rng)]


def rows(cases: list[str], replicate: Callable[..., object], count: int) -> Iterator[list[str]]:
    with averager() as mean:
        for case in cases:
            powers = mean(case, partial(replicate, case), count)
            published = DESIGNS[case][4:] if case in DESIGNS else ()
            yield [case, *(f"{power:.2f}" for power in powers), *published]


if __name__ == "__main__":
    tables = sys.argv[1:] or ["columns", "designs"]
    if "columns" in tables:
        print_table(["Change in 20 of 200 columns", *TESTS], rows(list(CHANGES), share_found, 60))
    if "designs" in tables:
        print_table(["Design", *TESTS, "MMD-FUSE", "MMDAgg"], rows(list(DESIGNS), any_found, 500))
