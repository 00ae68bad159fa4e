"""Corollary 2.9: explicit Kolmogorov rates for positive spectra."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import chaoskit as ck

from .. import bounds
from ..models import QuadraticModel
from ..verdicts.rates import Check
from .common import (
    DECAYS,
    EXACT_N,
    GAUSSIAN,
    LOG_P,
    NEGATIVE,
    RANK_ONE,
    RHO,
    Decay,
    away_from_edge,
    data_and_chaos,
    exact_rate,
    finite_rank,
    p_of,
)
from .lab import Claim, Lab

# With C = 1 in it, the side condition of (ii) and (iii) fails on nearly all of these grids.
INNER = 1e-3


def finite(spectrum: ck.Spectrum, n: float, p: float, constants: Any = GAUSSIAN) -> float:
    return bounds.explicit_finite(n, p, 1 / n, **constants, **finite_rank(spectrum))


def local(decay: Decay, n: float, p: float, constants: Any = GAUSSIAN) -> float:
    return bounds.explicit_local(n, p, 1 / n, **constants, **decay.shape, inner=INNER)


def exact(decay: Decay, log_power: float) -> Iterator[Check]:
    spectrum, lower = decay.spectrum, away_from_edge(decay.spectrum, 2 * RHO)
    yield exact_rate(
        f"{decay.label}, exact: identical coordinates",
        partial(data_and_chaos, spectrum, p=1),
        EXACT_N,
        -1 / 8,
        bound=partial(local, decay, p=3),
        lower=lower,
    )
    yield exact_rate(
        f"{decay.label}, exact: n = 10⁶, p up to 10¹⁰⁰",
        lambda size: data_and_chaos(spectrum, 1e6, p_of(size)),
        LOG_P,
        log_power,
        variable="log p",
        bound=lambda size: local(decay, 1e6, p_of(size)),
        lower=lower,
    )


def simulated(
    lab: Lab, name: str, model: QuadraticModel, bound: Any, exponent: float, **options: Any
) -> Check:
    full = partial(bound, p=model.p, constants=model.constants)
    grid = lab.grid([2, 5, 12], [40])
    return lab.rate(
        name,
        model.maximum,
        model.chaos.max_law(),
        grid,
        exponent,
        draws=5000,
        bound=full,
        **options,
    )


def checks(lab: Lab) -> Iterator[Check]:
    yield exact_rate(
        "(i) Exact: rank one, identical coordinates",
        partial(data_and_chaos, RANK_ONE, p=1),
        EXACT_N,
        -1 / 20,
        bound=partial(finite, RANK_ONE, p=3),
    )
    # At fixed n the error is linear in log p and this bound is not. They meet only where the bound
    # exceeds 1, so let n grow with p, slightly faster than the bound needs: Δ_n^(1/10)Λ^(3/10) is
    # of order n^(−1/20) log^(4/5)p.
    yield exact_rate(
        "(i) Exact: rank one, n = log¹⁸p",
        lambda size: data_and_chaos(RANK_ONE, size**18, p_of(size)),
        [1.5, 2, 2.5, 3, 3.5],
        -1 / 10,
        variable="log p",
        bound=lambda size: finite(RANK_ONE, size**18, p_of(size)),
    )
    model = QuadraticModel([1, 0.5], 4, "skewed")
    yield simulated(
        lab,
        "(i) Monte Carlo: rank two, skewed scores",
        model,
        partial(finite, model.spectrum),
        -1 / 20,
    )
    # Δ_n^(1/4) brings log p to the power 5/4, and B^(3/4) to 15/8 or 9/8.
    for decay, log_power in zip(DECAYS, (25 / 8, 19 / 8), strict=True):
        yield from exact(decay, log_power)
        model = QuadraticModel(decay.first(8), 3, "skewed")
        name, lower = (
            f"{decay.label}, Monte Carlo: skewed, 8 terms",
            away_from_edge(model.spectrum, 2 * RHO),
        )
        yield simulated(lab, name, model, partial(local, decay), -1 / 8, lower=lower)


def controls(lab: Lab) -> Iterator[Check]:
    yield exact_rate(
        "(i) for a negative spectrum, with p = n^(1/4)",
        lambda n: data_and_chaos(NEGATIVE, n, round(n**0.25)),
        EXACT_N,
        -1 / 20,
        bound=lambda n: finite(RANK_ONE, n, round(n**0.25)),
    )
    for decay in DECAYS:
        yield exact_rate(
            f"{decay.label}: an exponent that is too good, −3/2",
            partial(data_and_chaos, decay.spectrum, p=1),
            EXACT_N,
            -3 / 2,
            lower=away_from_edge(decay.spectrum, 2 * RHO),
        )


CLAIM = Claim(
    "corollary-2.9",
    "Explicit Kolmogorov rates",
    "Theorem 2.5 with the moduli of Theorem 2.8. Parts (ii) and (iii) are local: here τ + √2·t ≥ "
    f"{2 * RHO}, and the unknown constant in their side condition is taken as {INNER}.",
    [
        r"(i)\ \ d_K\lesssim\Delta_n^{1/10}(\tau_-M\Lambda)^{3/10}+(\tau_-Mr_{n,p}\Lambda)^{1/3}"
        r"+\sqrt{\tau_-r_{n,p}}+\eta",
        r"(ii),(iii)\ \ d_K^{local}\lesssim\Delta_n^{1/4}B^{3/4}+r_{n,p}B+\eta",
    ],
    checks,
    controls,
)
