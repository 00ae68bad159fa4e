"""Proposition 2.3: the Lévy distance from the data maximum to the chaos maximum."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import chaoskit as ck

from .. import bounds
from ..models import QuadraticModel, normal_maximum, statistic_law
from ..verdicts.rates import Check
from .common import (
    EXACT_N,
    GAUSSIAN,
    GEOMETRIC,
    LOG_P,
    NEGATIVE,
    RANK_ONE,
    SIGNED,
    chaos_maximum,
    data_and_chaos,
    exact_rate,
    p_of,
)
from .lab import Claim, Lab, same_law


def bound(n: float, p: float, constants: Any = GAUSSIAN) -> float:
    return bounds.levy(n, p, 1 / n, **constants)


def in_n(name: str, spectrum: ck.Spectrum, p: int) -> Check:
    pair, full = partial(data_and_chaos, spectrum, p=p), partial(bound, p=max(p, 3))
    return exact_rate(name, pair, EXACT_N, -1 / 8, distance="levy", bound=full)


def simulated(
    lab: Lab, name: str, model: QuadraticModel, grid: list[int], statistic: Any = None
) -> Check:
    target = model.chaos.max_law() or model.chaos.rvs_max(lab.size(1_000_000), lab.rng(name))
    full = partial(bound, p=model.p, constants=model.constants)
    return lab.rate(
        name,
        statistic or model.maximum,
        target,
        grid,
        -1 / 8,
        draws=8000,
        distance="levy",
        bound=full,
    )


def checks(lab: Lab) -> Iterator[Check]:
    yield in_n("Exact: rank one, identical coordinates", RANK_ONE, 1)
    yield in_n("Exact: negative rank one, p = 100", NEGATIVE, 100)
    yield in_n("Exact: signed rank three, p = 100", SIGNED, 100)
    yield in_n("Exact: geometric spectrum, p = 100", GEOMETRIC, 100)
    yield exact_rate(
        "Exact: rank one, n = 10⁶, p up to 10¹⁰⁰",
        lambda size: data_and_chaos(RANK_ONE, 1e6, p_of(size)),
        LOG_P,
        5 / 4,
        variable="log p",
        distance="levy",
        bound=lambda size: bound(1e6, p_of(size)),
    )
    skewed = QuadraticModel([1], 6, "skewed", 0.5)
    yield simulated(lab, "Monte Carlo: skewed scores, dependent", skewed, lab.grid([2, 4, 8], [20]))

    name = "Monte Carlo against exact: the law of M_n"
    apart, together = QuadraticModel(SIGNED.eigenvalues, 2), QuadraticModel([1, -0.8], 3, rho=0.7)
    exact = {n: statistic_law(SIGNED, n).maximum(2) for n in (3, 12)}
    wishart = partial(lab.draws, name, together.wishart_maxima, draws=100_000)
    yield same_law(
        name,
        {
            "factors, n = 3": (lab.draws(name, apart.maximum, 3, 3000), exact[3]),
            "shared scores, n = 12": (lab.draws(name, apart.maximum, 12, 3000), exact[12]),
            "dependent, Wishart": (lab.draws(name, together.maximum, 10, 3000), wishart(10)),
            "n = 10¹², chaos": (
                wishart(10**12),
                together.chaos.rvs_max(lab.size(100_000), lab.rng(name)),
            ),
        },
    )


def controls(lab: Lab) -> Iterator[Check]:
    yield exact_rate(
        "A Gaussian target for a rank-one kernel",
        lambda n: (statistic_law(RANK_ONE, n).maximum(100), normal_maximum(100)),
        EXACT_N,
        -1 / 8,
        distance="levy",
        bound=partial(bound, p=100),
    )
    name, shifted = "A kernel that is not canonical", ck.FeatureMap(lambda x: x + 1)

    def statistic(n: int, rng: np.random.Generator) -> float:
        return ck.w_statistic(rng.standard_normal(n), shifted, 2)[0]

    target = chaos_maximum(RANK_ONE, 1)
    yield lab.rate(name, statistic, target, [16, 256, 4096], -1 / 8, draws=1000, distance="levy")
    pair = partial(data_and_chaos, RANK_ONE, p=1)
    yield exact_rate("An exponent that is too good: −3/4", pair, EXACT_N, -3 / 4, distance="levy")


CLAIM = Claim(
    "proposition-2.3",
    "Lévy approximation by the chaos",
    "For any signs and ranks, the maximum of the U-statistics is close in Lévy distance to the "
    "maximum of the joint chaos. Here η = 1/n.",
    [
        r"d_L(M_n,M_Q)\lesssim\Delta_n^{1/4}+r_{n,p}(\eta)+\eta",
        r"\Delta_n=\mathcal{K}^3\log^2p\,\{n^{-1/2}\log^{3\varrho}(np)+n^{-2}\log^{3\varkappa}(np)\}",
    ],
    checks,
    controls,
)
