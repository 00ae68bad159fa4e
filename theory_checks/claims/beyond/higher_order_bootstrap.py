"""The bootstrap by Wick products, beside the one that removes only the mean."""

from collections.abc import Iterator
from functools import cache
from math import comb, factorial, sqrt
from typing import Any

import numpy as np
from numpy.polynomial.hermite_e import hermeval
from scipy import stats

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks.claims import Claim, Exhibit, Lab
from theory_checks.claims.experiments import rank_one_tests
from theory_checks.claims.experiments.sizes import LEVEL, RESAMPLES, size_error, small_size
from theory_checks.models.polynomials import random_tensor
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve, check_values

P, SIZES = 8, [10**k for k in range(2, 6)]
MASSES = 0.6 ** np.arange(10) * 0.4 / (1 - 0.6**10)
#: Unrelated features on ten atoms. They are largest on the rare ones, so they are skewed.
ON_ATOMS = np.random.default_rng(0).standard_normal((P, len(MASSES))) / np.sqrt(MASSES)
ON_ATOMS -= (ON_ATOMS @ MASSES)[:, None]


def pvalues(
    order: int, x: Floats, counts: Floats, multipliers: Floats, wick: bool = True
) -> Floats:
    """Those of `max_test`, for (data sets, p, rows) features whose rows each occur `counts` times.

    A multiplier is the sum of those of a row's copies. Newton's identities give the statistic.
    """
    counts = counts[..., None]
    n, power, sums = counts[0].sum(), np.ones(x.shape), []
    elementary: list[Any] = [1]
    for k in range(1, order + 1):
        power *= -x
        sums.append(-power @ counts)
        elementary.append(sum(e * s for e, s in zip(elementary[::-1], sums, strict=True)) / k)
    statistics = elementary[-1] / (sqrt(comb(int(n), order)) * (-sums[1] / n) ** (order / 2))
    centred = x - sums[0] / n
    z = centred @ multipliers.swapaxes(1, 2) / np.sqrt(centred**2 @ counts)
    if wick:
        draws = hermeval(z, [0] * order + [1 / sqrt(factorial(order))])
    else:
        mean = stats.norm.moment(order)
        draws = (z**order - mean) / sqrt(stats.norm.moment(2 * order) - mean**2)
    return rank_one_tests.largest_pvalues(statistics, draws)


def same_as_max_test(lab: Lab) -> Check:
    gaps, n = {}, 40
    for order in (3, 4):
        rng = lab.rng("Wick products", order)
        rows = np.eye(len(MASSES))[rng.choice(len(MASSES), (20, n), p=MASSES)]
        weights = rng.standard_normal((20, RESAMPLES, n))
        kernels = [ck.FeatureMap(np.positive, order=order, columns=j) for j in range(P)]
        public = [
            ck.max_test(own @ ON_ATOMS.T, kernels, multipliers=w, serial=False).pvalue
            for own, w in zip(rows, weights, strict=True)
        ]
        gaps[f"order {order}"] = pvalues(order, ON_ATOMS, rows.sum(1), weights @ rows) - public
    return rank_one_tests.agree(gaps)


def size_rate(lab: Lab, name: str, order: int, wick: bool = True) -> RateCheck:
    """The counts of the atoms are sufficient, so a data set costs the same at any n."""

    def some(n: int, rng: np.random.Generator) -> Floats:
        counts = rng.multinomial(n, MASSES, 200).astype(float)
        normals = rng.standard_normal((len(counts), RESAMPLES, len(MASSES)))
        return pvalues(order, ON_ATOMS, counts, np.sqrt(counts)[:, None] * normals, wick)

    errors = [size_error(lab.draws(name, some, n, 60_000 if wick else 5000)) for n in SIZES]
    return check_curve(errors, SIZES, -1 / 8, name=name)


def size_at_200(lab: Lab, name: str, skewed: bool) -> Check:
    """The features are normal with correlation 1/2, or log-normal with a long left tail."""

    def some(n: int, rng: np.random.Generator) -> Floats:
        z = (rng.standard_normal((20, P, n)) + rng.standard_normal((20, 1, n))) / sqrt(2)
        x = -np.expm1(z - 0.5) if skewed else z
        return pvalues(3, x, np.ones((20, n)), rng.standard_normal((20, RESAMPLES, n)))

    return small_size(name, {200: lab.draws(name, some, 200, 2000 if skewed else 10_000)}, 0.07)


@cache
def squared_gaps(lab: Lab) -> dict[int, Floats]:
    """For each table, the mean squared gap between the cdfs of the draws and of the chaos.

    The draws' own noise is subtracted, so there is no floor. In the second column each kernel has
    its own multipliers. The kernels are signed tensors in two exponential features.
    """
    name, rng, count = "draws against the chaos", np.random.default_rng(0), 299
    shared = {order: random_tensor(order, 2, rng) for order in (3, 4)}
    tensors = [shared[order] + random_tensor(order, 2, rng) / 4 for order in (3, 3, 4, 4)]
    kernels = [ck.FeatureMap(np.positive, tensor, tensor.ndim) for tensor in tensors]
    chaos = ck.JointChaos.from_kernels(kernels, [stats.expon(-1)] * 2)
    levels = np.linspace(0.01, 0.99, 99)
    points = np.quantile(chaos.rvs_max(lab.size(200_000), lab.rng(name)), levels)

    def gaps(n: int, rng: np.random.Generator) -> Floats:
        x = rng.standard_exponential((n, 2)) - 1
        draws = ck.bootstrap_draws(x, kernels, n_resamples=count, rng=rng)
        maxima = np.max([draws, rng.permuted(draws, axis=0)], axis=2)
        cdfs = (maxima[..., None] <= points).mean(axis=1)
        return np.mean((cdfs - levels) ** 2 - cdfs * (1 - cdfs) / (count - 1), axis=1)

    return {n: lab.rows(name, gaps, n, 500) for n in (16, 48, 144)}


def draws_are_close(lab: Lab, name: str, common: bool = True) -> Check:
    n, gaps = max(squared_gaps(lab).items())
    cases = {f"n = {n}": (Measurement.mean(gaps[:, 0 if common else 1]), 0.03**2)}
    return check_values(cases, resolution=1e-4, at_most=True, name=name)


def checks(lab: Lab) -> Iterator[Check]:
    yield same_as_max_test(lab)
    name, gaps = "Monte Carlo: the draws' squared distance from the chaos", squared_gaps(lab)
    errors = [Measurement.mean(own[:, 0]) for own in gaps.values()]
    yield check_curve(errors, list(gaps), -1 / 4, name=name)
    yield draws_are_close(lab, "Monte Carlo: that squared distance ends below 0.03²")
    for order in (3, 4):
        yield size_rate(lab, f"Monte Carlo: error of size, order {order}, skewed features", order)
    yield size_at_200(lab, "Monte Carlo: the size is at most 0.07, order 3, normal features", False)


def controls(lab: Lab) -> Iterator[Check]:
    yield size_rate(lab, "It is enough to remove the mean", 3, wick=False)
    yield draws_are_close(lab, "Each kernel may have its own multipliers", common=False)
    yield size_at_200(lab, "The size is at most 0.07 on log-normal features too", True)


def exhibits(lab: Lab) -> Iterator[Exhibit]:
    import pandas as pd

    sizes = {}
    for p in (1, 100, 10**4):
        critical = stats.norm.ppf((1 - LEVEL) ** (1 / p)) ** 3 / sqrt(15)
        sizes[p] = float(ck.HermiteChaos(3).maximum(p).sf(critical))
    caption = "It draws Z³/√15. Its limiting size at level 0.05, for p independent kernels."
    table = pd.DataFrame({"p": list(sizes), "size": list(sizes.values())})
    yield Exhibit("The bootstrap that removes only the mean", caption=caption, data=table)


CLAIM = Claim(
    "higher-order-bootstrap",
    "Order d: the bootstrap by Wick products",
    "Centre the features, sum them with common normal multipliers, and take each kernel's Wick "
    "polynomial of those sums. For a fixed number of kernels, the draws approach the joint chaos. "
    "If the kernels are bounded, the error of size over the levels 0.05, 0.10, ..., 0.95 falls at "
    "least like n^(−1/8). On log-normal features the size is still far above its level at "
    "n = 200. At order 2 it is enough to remove the draws' mean, but from order 3 on it is not.",
    [
        r"Q^{\#}\propto\sum B_{ikl}\xi_i\xi_k\xi_l-3\sum B_{iil}\xi_l\ \ (d=3),\qquad"
        r"\max_\alpha|P(p\leq\alpha)-\alpha|\lesssim n^{-1/8}"
    ],
    checks,
    controls,
    exhibits=exhibits,
    conjecture=True,
)
