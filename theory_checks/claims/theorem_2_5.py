"""Theorem 2.5: the Kolmogorov distance, for any modulus of concentration."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import chaoskit as ck

from .. import bounds
from ..models import QuadraticModel
from ..rates import Check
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
    p_of,
    tabulated_modulus,
)
from .lab import Claim, Lab


def bound(spectrum: ck.Spectrum, p: int, constants: Any = GAUSSIAN) -> Callable[[float], float]:
    """At the best ε, with the chaos's true modulus."""
    modulus = tabulated_modulus(chaos_maximum(spectrum, p))
    return lambda n: bounds.kolmogorov(n, max(p, 3), 1 / n, modulus, **constants)


def in_n(name: str, spectrum: ck.Spectrum, p: int, exponent: float) -> Check:
    pair = partial(data_and_chaos, spectrum, p=p)
    return exact_rate(name, pair, EXACT_N, exponent, bound=bound(spectrum, p))


def checks(lab: Lab) -> Iterator[Check]:
    # The best ε gives Δ_n^(1/7) if ω(u) is of order √u, and Δ_n^(1/4) if it is of order u.
    yield in_n("Exact: rank one, identical coordinates", RANK_ONE, 1, -1 / 14)
    yield in_n("Exact: negative rank one, p = 100", NEGATIVE, 100, -1 / 14)
    yield in_n("Exact: rank one, p = 100", RANK_ONE, 100, -1 / 8)
    yield in_n("Exact: signed rank three, p = 100", SIGNED, 100, -1 / 8)
    yield exact_rate(
        "Exact: rank one, n = 10⁶, p up to 10¹⁰⁰",
        lambda size: data_and_chaos(RANK_ONE, 1e6, p_of(size)),
        LOG_P,
        5 / 4,
        variable="log p",
        bound=lambda size: bound(RANK_ONE, p_of(size))(1e6),
    )
    model = QuadraticModel([-1], 3, "rademacher")
    yield lab.rate(
        "Monte Carlo: negative rank one, Rademacher scores",
        model.maximum,
        model.chaos.max_law(),
        lab.grid([8, 48, 288], [1728]),
        -1 / 14,
        draws=4000,
        bound=bound(NEGATIVE, 3, model.constants),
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
    "Here η = 1/n, and ε is the best for the true modulus.",
    [
        r"d_K(M_n,M_Q)\lesssim\Delta_n\varepsilon^{-3}+\omega_{M_Q}(C\{\varepsilon+r_{n,p}(\eta)\})+\eta"
    ],
    checks,
    controls,
)
