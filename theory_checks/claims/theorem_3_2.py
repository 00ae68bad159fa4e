"""Theorem 3.2 and Remark 3.3: from the data maximum to the Gaussian maximum."""

from collections.abc import Iterator
from math import sqrt
from typing import Any

import numpy as np

import chaoskit as ck

from .. import bounds
from ..models import QuadraticModel, normal_maximum, statistic_law
from ..verdicts.rates import Check
from .common import EXACT_N, GAUSSIAN, exact_rate, p_of
from .lab import Claim, Lab


def along(name: str, path: Any, grid: Any, exponent: float, variable: str) -> Check:
    """`path(x)` gives n, p and the flat rank."""

    def pair(x: float) -> tuple[Any, Any]:
        n, p, rank = path(x)
        return statistic_law(ck.Spectrum.flat(rank), round(n)).maximum(p), normal_maximum(p)

    def bound(x: float) -> float:
        return bounds.two_stage(*path(x), **GAUSSIAN)

    return exact_rate(name, pair, grid, exponent, bound=bound, variable=variable)


def checks(lab: Lab) -> Iterator[Check]:
    yield along("Exact: r₄ = n^(3/4), p = 100", lambda n: (n, 100, n**0.75), EXACT_N, -1 / 8, "n")
    ranks = [10**k for k in range(1, 7)]
    yield along("Exact: n = r₄², p = 100", lambda r: (r**2, 100, r), ranks, -1 / 6, "r₄")
    name = "Exact: n = log¹⁴p and r₄ = log⁷p"
    yield along(name, lambda size: (size**14, p_of(size), size**7), [2, 4, 8, 16], -1 / 8, "log p")

    # Rademacher scores make a bounded kernel, with B_n = √r. At n = 4r³ both of Imai and Koike's
    # terms are of order r^(−1/4).
    def maximum(rank: int, rng: np.random.Generator) -> float:
        return models[rank].maximum(4 * rank**3, rng)

    grid = lab.grid([1, 2, 4], [8])
    models = {rank: QuadraticModel(np.ones(rank), 3, "rademacher") for rank in grid}
    yield lab.rate(
        "Monte Carlo, Imai–Koike benchmark: Rademacher scores, n = 4r₄³",
        maximum,
        normal_maximum(3),
        grid,
        -1 / 4,
        draws=8000,
        variable="r₄",
        bound=lambda r: bounds.imai_koike(4 * r**3, 3, r, B_n=sqrt(r)),
    )


def controls(lab: Lab) -> Iterator[Check]:
    yield along(
        "A Gaussian target at rank one, however large n",
        lambda n: (n, 100, 1),
        EXACT_N,
        -1 / 8,
        "n",
    )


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
