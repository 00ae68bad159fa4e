"""Theorem 2.5: the Kolmogorov distance, for any modulus of concentration."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import chaoskit as ck

from .. import bounds
from ..models import QuadraticModel
from ..verdicts.rates import Check
from .common import (
    EXACT_N,
    GAUSSIAN,
    LOG_P,
    NEGATIVE,
    RANK_ONE,
    SIGNED,
    chaos_maximum,
    data_and_chaos,
    exact_rate,
    modulus_envelope,
    p_of,
)
from .lab import Claim, Lab


def bound(
    spectrum: ck.Spectrum, p: int, power: float, constants: Any = GAUSSIAN
) -> Callable[[float], float]:
    """At the best ε, for a modulus of order u^power."""
    modulus = modulus_envelope(chaos_maximum(spectrum, p), power)
    return lambda n: bounds.kolmogorov(n, max(p, 3), 1 / n, modulus, **constants)


def exponent(power: float) -> float:
    """The best ε leaves Δ_n^(power/(3 + power)), and Δ_n is of order n^(−1/2)."""
    return -power / (3 + power) / 2


def in_n(name: str, spectrum: ck.Spectrum, p: int, power: float) -> Check:
    pair = partial(data_and_chaos, spectrum, p=p)
    return exact_rate(name, pair, EXACT_N, exponent(power), bound=bound(spectrum, p, power))


def checks(lab: Lab) -> Iterator[Check]:
    yield in_n("Exact: rank one, identical coordinates", RANK_ONE, 1, 1 / 2)
    yield in_n("Exact: negative rank one, p = 100", NEGATIVE, 100, 1 / 2)
    yield in_n("Exact: rank one, p = 100", RANK_ONE, 100, 1)
    yield in_n("Exact: signed rank three, p = 100", SIGNED, 100, 1)
    yield exact_rate(
        "Exact: rank one, n = 10⁶, p up to 10¹⁰⁰",
        lambda size: data_and_chaos(RANK_ONE, 1e6, p_of(size)),
        LOG_P,
        5 / 4,
        variable="log p",
        bound=lambda size: bound(RANK_ONE, p_of(size), 1)(1e6),
    )
    model = QuadraticModel([-1], 3, "rademacher")
    yield lab.rate(
        "Monte Carlo: negative rank one, Rademacher scores",
        model.maximum,
        model.chaos.max_law(),
        lab.grid([8, 48, 288], [1728]),
        exponent(1 / 2),
        draws=4000,
        bound=bound(NEGATIVE, 3, 1 / 2, model.constants),
    )


def controls(lab: Lab) -> Iterator[Check]:
    yield exact_rate(
        "No anti-concentration: negative rank one with p = n^(1/4)",
        lambda n: data_and_chaos(NEGATIVE, n, round(n**0.25)),
        EXACT_N,
        -1 / 8,
    )
    pair = partial(data_and_chaos, RANK_ONE, p=1)
    yield exact_rate("An exponent that is too good: −1/2", pair, EXACT_N, -1 / 2)


CLAIM = Claim(
    "theorem-2.5",
    "Kolmogorov approximation by the chaos",
    "The Kolmogorov distance is bounded through the chaos maximum's modulus of concentration. "
    "Here η = 1/n, and ε is the best for the least envelope c·u or c·√u of the true modulus.",
    [
        r"d_K(M_n,M_Q)\lesssim\Delta_n\varepsilon^{-3}+\omega_{M_Q}(C\{\varepsilon+r_{n,p}(\eta)\})+\eta"
    ],
    checks,
    controls,
)
