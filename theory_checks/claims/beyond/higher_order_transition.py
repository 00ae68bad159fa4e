"""When a maximum of chaoses of order d is close to a Gaussian maximum."""

from collections.abc import Iterator
from functools import cache, partial
from math import exp
from typing import Any

import numpy as np
from scipy import stats

import chaoskit as ck
from theory_checks.claims import Claim, Lab, attained
from theory_checks.models import TwoLevelMaximum
from theory_checks.models.levels import two_level_boundary
from theory_checks.models.polynomials import SquaredNorm
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve, check_values

LOG_P = [20 * 8**k for k in range(6)]
ORDERS = (3, 4, 6)


def rank_needed(name: str, order: int, exponent: float) -> RateCheck:
    needed = partial(two_level_boundary, order=order)
    return check_curve(needed, LOG_P, exponent, variable="log p", name=name)


def in_rank(name: str, order: int, exponent: float) -> RateCheck:
    def error(rank: float) -> Measurement:
        law = TwoLevelMaximum(rank, exp(20), order=order)
        return Measurement.distance(law, law.gaussian())

    return check_curve(error, [10**k for k in range(14, 27, 3)], exponent, variable="r", name=name)


@cache
def squared_norm(rank: int) -> ck.JointChaos:
    kernel = ck.FeatureMap(np.positive, SquaredNorm(rank).tensor, 4)
    return ck.JointChaos.from_kernels(
        [kernel], ck.DiscreteLaw(np.vstack([np.eye(rank), -np.eye(rank)]))
    )


def contractions(lab: Lab) -> Iterator[Check]:
    """As a map on symmetric matrices, the tensor has one eigenvalue R + 2. The others are 2."""
    cases = {}
    for rank in (2, 5, 12):
        first, second, _ = squared_norm(rank).contraction_norms(0) ** 2
        fourth_powers = (rank + 2) ** 4 + 16 * (rank * (rank + 1) / 2 - 1)
        cases[f"first, R = {rank}"] = Measurement.exact(first), 1 / rank
        cases[f"second, R = {rank}"] = (
            Measurement.exact(second),
            fourth_powers / (3 * rank * (rank + 2)) ** 2,
        )
    name = "Exact: the first squared contraction norm of ‖Z‖⁴ is 1/R, and the second tends to 1/9"
    yield check_values(cases, resolution=1e-9, name=name)
    name = "Monte Carlo against exact: JointChaos draws that chaos, R = 5"
    error = Measurement.distance(
        squared_norm(5).rvs_max(lab.size(100_000), lab.rng(name)), SquaredNorm(5)
    )
    yield check_values({"R = 5": (error, 0.0)}, resolution=0.02, name=name)


def from_normal(name: str, exponent: float, **options: Any) -> RateCheck:
    def error(rank: int) -> Measurement:
        return Measurement.distance(SquaredNorm(rank), stats.norm())

    return check_curve(
        error, [10**k for k in range(1, 7)], exponent, variable="R", name=name, **options
    )


def checks(lab: Lab) -> Iterator[Check]:
    for order in ORDERS:
        check = rank_needed(
            f"Exact: the r at which d_K = 0.05, order {order}", order, 2 * order + 2
        )
        yield attained(check, "r needed", "two levels", f"d = {order}")
    yield attained(
        in_rank("Exact: d_K at order 3, log p = 20", 3, -1 / 4), "d_K", "two levels", "d = 3"
    )
    yield from contractions(lab)
    yield from_normal("Exact: that chaos stays away from normal", 0, at_least=True)


def controls(lab: Lab) -> Iterator[Check]:
    for order in ORDERS[:2]:
        power = 2 * order + 1.8
        yield rank_needed(f"A rank of order log^{power} p is enough at order {order}", order, power)
    yield in_rank("The distance falls like r^(−0.28)", 3, -0.28)
    yield from_normal("A small first contraction is enough", -1 / 4)


CLAIM = Claim(
    "higher-order-transition",
    "Order d: the phase transition",
    "Let r be 1 over the largest squared norm of any contraction of any kernel. The maximum of p "
    "chaoses of order d is close to the matched Gaussian maximum once r is large beside "
    "log^(2d + 2) p, and two levels show that no less will do. Order 2 is Theorem 3.1. The first "
    "contraction alone is not enough: for the chaos of ‖Z‖⁴ in R scores it vanishes, while the "
    "distance from normal tends to 0.24.",
    [
        r"d_K(M_Q,\max_jZ_j)\lesssim r^{-1/4}\log^{(d+1)/2}p,\qquad "
        r"1/r=\max_{j,\,s}\Vert h_j\otimes_s h_j\Vert^2/\Vert h_j\Vert^4"
    ],
    checks,
    controls,
    conjecture=True,
)
