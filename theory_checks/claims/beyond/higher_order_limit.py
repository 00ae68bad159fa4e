"""The rate at which a maximum of U-statistics of order d tends to that of its chaos."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy import stats

import chaoskit as ck
from theory_checks.claims import Claim, Lab, attained
from theory_checks.models import LatticeMaximum, shifted_law
from theory_checks.models.polynomials import random_tensor
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve, check_values

SIZES = [10**k for k in range(2, 11, 2)]
CHANCE = 0.1
MODEL = "skewed lattice scores"


@cache
def lattice(order: int, p: int, n: int) -> LatticeMaximum:
    return LatticeMaximum(n, p, CHANCE, order=order)


def exact_rate(
    name: str, order: int, p: int, kind: str, exponent: float, limit: Any = None
) -> RateCheck:
    def error(n: int) -> Measurement:
        return Measurement.distance(lattice(order, p, n), limit or lattice(order, p, n).chaos, kind)

    return check_curve(error, SIZES[:4] if limit else SIZES, exponent, name=name)


def sampler_has_that_law(lab: Lab) -> Check:
    """The Lévy distance forgives round-off in the places of the atoms."""
    name, cases = "Monte Carlo against exact: sample_maxima on these lattices", {}
    law = [stats.bernoulli(CHANCE, loc=-CHANCE)] * 5
    for order, n in ((3, 12), (4, 100), (6, 10**6)):
        kernels = [ck.FeatureMap(np.positive, order=order, columns=j) for j in range(5)]
        size, rng = lab.size(100_000), lab.rng(name, n)
        draws = ck.sample_maxima(kernels, law, n, size, rng=rng, progress=False)
        error = Measurement.distance(draws, lattice(order, 5, n), "levy")
        cases[f"order {order}, n = {n}"] = error, 1e-9
    return check_values(cases, resolution=0.02, at_most=True, name=name)


def unrelated_tensors(lab: Lab) -> RateCheck:
    """Twelve kernels of orders 3 and 4, each with two features of its own, on six atoms."""
    name = "Monte Carlo: signed tensors of mixed orders, on shared atoms"
    rng = np.random.default_rng(0)
    masses = 0.4 ** np.arange(6) * 0.6 / (1 - 0.4**6)
    law, kernels = ck.DiscreteLaw(np.eye(6) - masses, masses), []
    for order in (3, 4) * 6:
        features = rng.standard_normal((6, 2)) / np.sqrt(masses)[:, None]
        kernels.append(ck.FeatureMap(features.__rmatmul__, random_tensor(order, 2, rng), order))
    size, sizes = lab.size(200_000), [16, 64, 256, 1024]
    limit = ck.JointChaos.from_kernels(kernels, law).rvs_max(2 * size, lab.rng(name))

    def error(n: int) -> Measurement:
        draws = ck.sample_maxima(kernels, law, n, size, rng=lab.rng(name, n), progress=False)
        return Measurement.distance(draws, limit)

    return check_curve(list(map(error, sizes)), sizes, -1 / 4, name=name)


def checks(lab: Lab) -> Iterator[Check]:
    for order in (3, 4, 6):
        name = f"Exact: Kolmogorov distance, order {order}, p = 1"
        yield attained(exact_rate(name, order, 1, "kolmogorov", -1 / 4), "d_K", MODEL)
    for order in (3, 6):
        name = f"Exact: Lévy distance, order {order}, p = 100"
        yield attained(exact_rate(name, order, 100, "levy", -1 / 2), "d_L", MODEL)
    yield sampler_has_that_law(lab)
    yield unrelated_tensors(lab)


def controls(lab: Lab) -> Iterator[Check]:
    yield exact_rate("The Kolmogorov distance falls like n^(−0.28)", 3, 1, "kolmogorov", -0.28)
    yield exact_rate("The limit is normal", 3, 1, "levy", -1 / 2, stats.norm())
    wide = shifted_law(ck.HermiteChaos(3).maximum(100), scale=1.03)
    yield exact_rate("The limit is 3% wider", 3, 100, "levy", -1 / 2, wide)


CLAIM = Claim(
    "higher-order-limit",
    "Order d: the rate to the limit",
    "Take a fixed number of bounded canonical kernels, of any orders and of finite rank. The "
    "largest of their standardised U-statistics tends to the largest of their Wick polynomials. "
    "The Lévy distance falls like n^(−1/2), up to a logarithm that the lattice scores here do not "
    "need. The Kolmogorov distance falls like n^(−1/4): from order 3 on, the limit's density has "
    "poles inside its support, and not only at an edge.",
    [r"d_L(M_n,M_Q)\lesssim n^{-1/2}\log n,\qquad d_K(M_n,M_Q)\lesssim n^{-1/4}"],
    checks,
    controls,
    conjecture=True,
)
