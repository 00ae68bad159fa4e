"""Proposition 2.6: general anti-concentration, and its sharpness."""

from collections.abc import Iterator
from functools import partial
from math import log, sqrt
from typing import Any

import chaoskit as ck

from .. import bounds
from ..models import QuadraticModel
from ..verdicts.rates import Check
from .common import NEGATIVE, SMALL_U, chaos_maximum, modulus_rate
from .lab import Claim, Lab, same_law

MANY = [3, 10, 30, 100, 300]
NARROW = 1e-8


def in_u(name: str, law: Any, exponent: float, grid: Any = SMALL_U, **options: Any) -> Check:
    return modulus_rate(name, lambda u: (law, u), grid, exponent, **options)


def in_p(name: str, exponent: float, bound: Any, **options: Any) -> Check:
    return modulus_rate(
        name,
        lambda p: (chaos_maximum(NEGATIVE, p), NARROW),
        MANY,
        exponent,
        variable="p",
        limit="infinity",
        bound=partial(bound, NARROW),
        **options,
    )


def checks(lab: Lab) -> Iterator[Check]:
    upper, lower = (
        partial(f, p=10) for f in (bounds.anticoncentration, bounds.anticoncentration_lower)
    )
    negative, balanced = chaos_maximum(NEGATIVE, 10), chaos_maximum(ck.Spectrum.signed(2), 10)
    yield in_u("Exact: negative rank one, p = 10", negative, 1 / 2, bound=upper)
    yield in_u("Exact: two opposite signs, p = 10", balanced, 1 / 2, bound=upper)
    yield in_p("Exact: negative rank one, u = 10⁻⁸", 1, bounds.anticoncentration)
    yield in_u("Exact, sharpness: at least p√u, in u", negative, 1 / 2, bound=lower, at_least=True)
    yield in_p(
        "Exact, sharpness: at least p√u, in p", 1, bounds.anticoncentration_lower, at_least=True
    )

    name = "Monte Carlo: dependent negative rank one, p = 10"
    draws = QuadraticModel([-1], 10, rho=0.5).chaos.rvs_max(lab.size(1_000_000), lab.rng(name))
    yield in_u(name, draws, 1 / 2, lab.grid([1e-2, 1e-3, 1e-4, 1e-5], [1e-6]), bound=upper)
    name = "Monte Carlo against exact: the negative rank-one maximum"
    literal = (1 - lab.rng(name).standard_normal((lab.size(20_000), 10)) ** 2).max(axis=1) / sqrt(2)
    yield same_law(name, {"p = 10": (literal, negative)})


def controls(lab: Lab) -> Iterator[Check]:
    yield in_u("A bounded density: ω(u) ≲ pu", chaos_maximum(NEGATIVE, 10), 1)
    yield in_p("Logarithmic in p: ω(u) ≲ log p·√u", 0, lambda u, p: log(p) * sqrt(u))


CLAIM = Claim(
    "proposition-2.6",
    "General anti-concentration, and its sharpness",
    "With no spectral structure the modulus grows linearly in p. Independent negative rank-one "
    "coordinates attain that order for small u.",
    [
        r"\omega_{M_Q}(u)\lesssim p\sqrt{u};"
        r"\qquad\omega_{M_Q}(u)\geq c\,(1\wedge p\sqrt{u})\ \ \mathrm{if}\ Q_j=(1-Z_j^2)/\sqrt{2}"
    ],
    checks,
    controls,
)
