"""Proposition 2.6: general anti-concentration, and its sharpness."""

from collections.abc import Iterator
from functools import partial
from math import sqrt
from typing import Any

import chaoskit as ck
from theory_checks import bounds
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments.exact_errors import SMALL_U, chaos_maximum, modulus_rate
from theory_checks.claims.experiments.same_law import same_law
from theory_checks.claims.experiments.spectra import NEGATIVE
from theory_checks.models import QuadraticModel, check_worst_case
from theory_checks.verdicts import Check, Measurement, RateCheck

MANY = [3, 15, 75, 375]
NARROW = 1e-8
#: The spectra (first, second), of one sign or both. A second of 0 leaves rank one.
RANK_TWO: dict[str, Any] = {"first": [-1, 1], "second": [-1.0, -0.01, 0.0]}


def modulus(u: float, p: float, first: float, second: float) -> Measurement:
    return Measurement.modulus(chaos_maximum(ck.Spectrum([first, second]), p), u)


def in_u(name: str, law: Any, exponent: float, grid: Any = SMALL_U, **options: Any) -> RateCheck:
    return modulus_rate(name, lambda u: (law, u), grid, exponent, **options)


def in_p(name: str, exponent: float, **options: Any) -> RateCheck:
    def case(p: int) -> tuple[Any, float]:
        return chaos_maximum(NEGATIVE, p), NARROW

    return modulus_rate(name, case, MANY, exponent, variable="p", limit="infinity", **options)


def upper_bound_checks() -> Iterator[Check]:
    check = check_worst_case(
        partial(modulus, p=10),
        RANK_TWO,
        SMALL_U[::2],
        1 / 2,
        bound=lambda u, **_: bounds.anticoncentration(u, 10),
        refine=0,
        variable="u",
        limit="zero",
        name="Exact, worst case: rank two of any signs, p = 10",
    )
    yield attained(check, "ω(u)", "negative rank one")
    check = check_worst_case(
        partial(modulus, NARROW),
        RANK_TWO,
        MANY,
        1,
        bound=lambda p, **_: bounds.anticoncentration(NARROW, p),
        refine=0,
        variable="p",
        name="Exact, worst case: rank two of any signs, u = 10⁻⁸",
    )
    yield attained(check, "ω(u)", "negative rank one")


def checks(lab: Lab) -> Iterator[Check]:
    yield from upper_bound_checks()
    negative, lower = chaos_maximum(NEGATIVE, 10), bounds.anticoncentration_lower
    name = "Exact, sharpness: at least p√u"
    yield in_u(f"{name}, in u", negative, 1 / 2, bound=partial(lower, p=10), at_least=True)
    yield in_p(f"{name}, in p", 1, bound=partial(lower, NARROW), at_least=True)

    name = "Monte Carlo: dependent negative rank one, p = 3"
    draws = QuadraticModel([-1], 3, rho=0.5).chaos.rvs_max(lab.size(3_000_000), lab.rng(name))
    grid = lab.grid([1e-3, 1e-4, 1e-5], [1e-6])
    yield in_u(name, draws, 1 / 2, grid, bound=partial(bounds.anticoncentration, p=3))
    name = "Monte Carlo against exact: the negative rank-one maximum"
    literal = (1 - lab.rng(name).standard_normal((lab.size(20_000), 10)) ** 2).max(axis=1) / sqrt(2)
    yield same_law(name, {"p = 10": (literal, negative)})


def controls(lab: Lab) -> Iterator[Check]:
    yield in_u("u^0.55 in place of √u", chaos_maximum(NEGATIVE, 10), 0.55)
    yield in_p("p^0.9 in place of p", 0.9)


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
