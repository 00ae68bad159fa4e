"""Size and power of `covariance_test` on 24 columns, beside pairs and Pearson's test.

The optional argument is the number of replications.
"""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

import chaoskit as ck

from .rates import averager, holm
from .timing import print_table

D, RHO = 24, 0.3
J, K = np.triu_indices(D, 1)
NOISE = {
    "Gaussian": lambda rng, shape: rng.standard_normal(shape),
    "t5": lambda rng, shape: rng.standard_t(5, shape),
    "exponential": lambda rng, shape: rng.exponential(size=shape) - 1,
    "log-normal": lambda rng, shape: rng.lognormal(size=shape),
}
LAWS = [
    *NOISE,
    "sparse counts",
    "multivariate t5",
    "skewed, shared volatility",
]


def table(law: str, n: int, rho: float, width: int, rng: np.random.Generator) -> np.ndarray:
    """Blocks of `width` columns have correlation `rho` inside, and none between them."""
    shape, shared = (n, D), partial(np.repeat, repeats=width, axis=1)
    if law == "sparse counts":
        means = np.geomspace(0.05, 0.5, D // width)
        own = rng.poisson((1 - rho) * shared(means[None]), shape)
        return own + shared(rng.poisson(rho * means, (n, D // width)))
    noise = NOISE.get(law) or NOISE["Gaussian" if law == "multivariate t5" else "exponential"]
    x = noise(rng, shape)
    if width == 2:
        x[:, 1::2] = rho * x[:, ::2] + np.sqrt(1 - rho**2) * x[:, 1::2]
    else:
        x = np.sqrt(1 - rho) * x + np.sqrt(rho) * shared(noise(rng, (n, D // width)))
    if law == "multivariate t5":
        return x / np.sqrt(rng.chisquare(5, (n, 1)) / 5)
    return x if law in NOISE else x * rng.lognormal(0, 0.5, (n, 1))


def rejections(
    x: np.ndarray, rng: np.random.Generator, peers: bool, resamples: int
) -> list[np.ndarray]:
    found = [ck.covariance_test(x, n_resamples=resamples, rng=rng)]
    if not peers:
        return [found[0].rejected]
    found.append(ck.covariance_test(x, method="signflip", n_resamples=resamples, rng=rng))
    r = np.nan_to_num(found[0].correlations)
    pvalues = 2 * stats.t.sf(np.abs(r) * np.sqrt((len(x) - 2) / (1 - r**2)), len(x) - 2)
    return [result.rejected for result in found] + [holm(pvalues)]


def size(law: str, n: int, rho: float, peers: bool, rng: np.random.Generator) -> list[bool]:
    """The table is sorted by its row total, unless the peers see it. Size needs few resamples."""
    x = table(law, n, rho, 6, rng)
    x = x if peers else x[np.argsort(x.sum(axis=1))]
    null = (J // 6 != K // 6) | (rho == 0)
    return [own[null].any() for own in rejections(x, rng, peers, 199)]


def power(law: str, rng: np.random.Generator) -> list[float]:
    x = table(law, 200, RHO, 2, rng)
    return [own[J // 2 == K // 2].mean() for own in rejections(x, rng, True, 1999)]


def rows(count: int) -> Iterator[list[str]]:
    with averager() as mean:
        for law in LAWS:
            sizes = mean(f"{law} size", partial(size, law, 200, 0, True), count)
            powers = mean(f"{law} power", partial(power, law), count // 2)
            others = [
                mean(f"{law} {n} {rho}", partial(size, law, n, rho, False), count)[0]
                for n, rho in ((200, 0), (30, 0), (200, 0.8), (30, 0.8))
            ]
            both = [f"{a:.3f} / {b:.2f}" for a, b in zip(sizes, powers, strict=True)]
            yield [law, *both, *(f"{rate:.3f}" for rate in others)]


if __name__ == "__main__":
    headings = ["Columns", "Permutation", "Pairs", "Pearson, Holm", "Sorted", "Sorted, n = 30"]
    replications = int(sys.argv[1]) if sys.argv[1:] else 1000
    print_table([*headings, "Beside blocks", "Beside blocks, n = 30"], rows(replications))
