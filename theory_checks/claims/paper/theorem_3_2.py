"""Theorem 3.2 and Remark 3.3: from the data maximum to the Gaussian maximum."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from math import sqrt
from typing import Any

import numpy as np

import chaoskit as ck
from theory_checks import bounds
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments import printed_bounds
from theory_checks.claims.experiments.exact_errors import (
    GAUSSIAN,
    GAUSSIAN_N,
    faint_radial,
    p_of,
    radial_error,
)
from theory_checks.models import (
    AtomModel,
    RadialMaximum,
    TwoLevelMaximum,
    check_worst_case,
    normal_maximum,
    statistic_law,
    threshold,
)
from theory_checks.models.rare_products import RareProductMaximum
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve

INFINITE_RANK = 1e300
LOG_P = [20 * 8**k for k in range(5)]


@cache
def faint_error(n: int, count: float, shared: bool = True) -> Measurement:
    return radial_error(faint_radial(n, 100, count, shared))


def in_n() -> RateCheck:
    """The rank is infinite, so the whole error is due to n."""

    def bound(n: int, count: float, shared: bool) -> float:
        return bounds.two_stage(n, 100, INFINITE_RANK, **faint_radial(n, 100, count).constants)

    return check_worst_case(
        faint_error,
        {"count": [0.1, 1.0, 10.0], "shared": [True, False]},
        GAUSSIAN_N[:5],
        -1 / 8,
        bound=bound,
        refine=2,
        name="Exact, worst case: a rare radial factor on a small level, p = 100",
    )


def shared_factor() -> RateCheck:
    law = partial(RadialMaximum, p=100, q=0.1)
    return check_curve(
        lambda n: radial_error(law(n)),
        [10**k for k in range(2, 7)],
        -1 / 8,
        bound=lambda n: bounds.two_stage(n, 100, INFINITE_RANK, **law(n).constants),
        name="Exact: a shared radial factor, q = 0.1, p = 100",
    )


def n_needed(name: str, exponent: float) -> RateCheck:
    return check_curve(_threshold, [40, 160, 640, 2560], exponent, variable="log p", name=name)


@cache
def _threshold(log_p: float) -> Measurement:
    """At this n the effective rank is of order log⁶p, the least that Theorem 3.1 allows."""

    def error(n: float) -> float:
        law = RareProductMaximum(round(n), p_of(log_p), log_p / 1000)
        return Measurement.distance(law, law.gaussian()).value

    return threshold(error, log_p**4 / 8, accuracy=0.01)


def along(
    name: str,
    path: Callable[[Any], tuple[Any, Any, Any]],
    grid: Any,
    exponent: float,
    variable: str,
) -> RateCheck:
    """`path(x)` gives n, p and the least r₄. One model's error is due to r₄, the other's to n."""

    def error(x: float, model: str) -> Measurement:
        n, p, rank = path(x)
        law = TwoLevelMaximum(rank, p, n=n) if model == "two levels" else faint_radial(n, p, 1.0)
        return Measurement.distance(law, law.gaussian())

    def bound(x: float, model: str) -> float:
        n, p, rank = path(x)
        constants = GAUSSIAN if model == "two levels" else faint_radial(n, p, 1.0).constants
        return bounds.two_stage(n, p, rank, **constants)

    family = {"model": ["two levels", "radial"]}
    return check_worst_case(
        error, family, grid, exponent, bound=bound, variable=variable, name=name
    )


def benchmark_checks(lab: Lab) -> Iterator[Check]:
    """Remark 3.3. As n grows, bounded scores leave the same chaos, and only the term in r₄."""

    def two_levels(rank: float, p: Any) -> Measurement:
        law = TwoLevelMaximum(rank, p)
        return Measurement.distance(law, law.gaussian())

    name, bound = (
        "Remark 3.3, exact: two levels as n → ∞",
        partial(bounds.imai_koike, 1e300, B_n=1e20),
    )
    check = check_curve(
        partial(two_levels, p=100),
        GAUSSIAN_N,
        -1 / 4,
        bound=partial(bound, 100),
        variable="r₄",
        name=f"{name}, p = 100",
    )
    yield attained(check, "d_K", "two levels", "Remark 3.3")
    check = check_curve(
        lambda size: two_levels(1e36, p_of(size)),
        LOG_P,
        3 / 2,
        bound=lambda size: bound(p_of(size), 1e36),
        variable="log p",
        name=f"{name}, r₄ = 10³⁶",
    )
    yield attained(check, "d_K", "two levels", "Remark 3.3")

    # A flat spectrum on r + 1 equal atoms has B_n = √r. At n = 16r³ both terms are of one order.
    name, p = "Remark 3.3, Monte Carlo: flat kernels on atoms, n = 16r₄³, p = 30", 30

    def simulated(rank: int) -> Measurement:
        model, rng = AtomModel(np.ones(rank + 1), np.ones(rank), 1), lab.rng(name, rank)
        draws = ck.sample_maxima(
            model.kernels, model.law, 16 * rank**3, lab.size(400_000), rng=rng, progress=False
        )
        return Measurement.distance(draws, normal_maximum(p), copies=p)

    yield check_curve(
        simulated,
        [8, 24, 72],
        -1 / 4,
        bound=lambda rank: bounds.imai_koike(16 * rank**3, p, rank, B_n=sqrt(rank)),
        variable="r₄",
        name=name,
    )


def checks(lab: Lab) -> Iterator[Check]:
    yield printed_bounds.of_section(3)
    yield attained(in_n(), "d_K", "a rare radial factor on a small level")
    yield shared_factor()
    check = n_needed("Exact: the n at which d_K = 0.05, a normal times a rare score", 13)
    yield attained(check, "n needed", "a normal times a rare score, on a small level")
    name, ranks = "Exact, worst case: n = r₄^(4/3), p = 100", [10**k for k in (3, 5, 7, 9)]
    check = along(name, lambda rank: (round(rank ** (4 / 3)), 100, rank), ranks, -1 / 6, "r₄")
    yield attained(check, "d_K", "two levels")
    name = "Exact, worst case: n = log¹⁴p and r₄ = log⁷p"
    yield along(name, lambda size: (size**14, p_of(size), size**7), LOG_P[:4], -1 / 8, "log p")
    yield from benchmark_checks(lab)


def controls(lab: Lab) -> Iterator[Check]:
    name = "No term in n: r₄ grows, and n stays 100"
    yield along(name, lambda rank: (100, 100, rank), [1e6, 1e9, 1e12, 1e15], -1 / 6, "r₄")

    def rank_one(n: int) -> Measurement:
        return Measurement.distance(statistic_law([1], n).maximum(100), normal_maximum(100))

    yield check_curve(rank_one, GAUSSIAN_N, -1 / 8, name="No term in r₄: n grows, and r₄ stays 1")
    name = "n^(−0.55) in place of n^(−1/8)"
    yield check_curve(partial(faint_error, count=1.0), GAUSSIAN_N[:5], -0.55, name=name)
    yield n_needed("An n of order log³p is enough", 3)


CLAIM = Claim(
    "theorem-3.2",
    "From the data to the Gaussian",
    "When both n and the effective rank are large, the data maximum is close to a Gaussian one. "
    "The second line is Imai and Koike's benchmark for bounded kernels.",
    [
        r"d_K(M_n,\max_jZ_j)\lesssim\mathcal{K}^{3/4}n^{-1/8}\log^{(6\varrho+7)/8}(np)+\cdots"
        r"+r_4^{-1/6}\log p",
        r"d_K(M_n,\max_jZ_j)\lesssim r_4^{-1/4}\log^{3/2}p+\{B_n^4\log^7(enp)/n\}^{1/4}",
    ],
    checks,
    controls,
)
