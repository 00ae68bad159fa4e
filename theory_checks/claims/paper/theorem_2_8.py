"""Theorem 2.8: anti-concentration for positive spectra."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import chaoskit as ck
from theory_checks import bounds, distances
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments.exact_errors import (
    SMALL_U,
    Larger,
    chaos_maximum,
    modulus_rate,
    p_of,
)
from theory_checks.claims.experiments.spectra import (
    DECAYS,
    NEGATIVE,
    RANK_ONE,
    Decay,
    away_from_edge,
    finite_rank,
)
from theory_checks.models import AtomModel, QuadraticModel, check_worst_case, threshold
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve

RHO = 0.25
LOG_P = [5, 20, 80, 320]
flat = ck.Spectrum.flat


def finite(u: float, p: float, *spectra: ck.Spectrum) -> float:
    return bounds.anticoncentration_finite(u, max(p, 3), **finite_rank(*spectra))


def fineness(law: Any, lower: float = -float("inf")) -> Measurement:
    """The 1/u at which ω(u) falls to 0.05."""

    def modulus(x: float) -> float:
        return distances.concentration_modulus(law, 1 / x, lower=lower)

    return threshold(modulus, 8, accuracy=1e-3)


def unequal_traces() -> RateCheck:
    """One coordinate has the eigenvalues (1, second). An independent one is flat, of this rank."""

    def spectra(second: float, rank: int) -> tuple[ck.Spectrum, ck.Spectrum]:
        return ck.Spectrum([1, second] if second else [1]), flat(rank)

    return check_worst_case(
        lambda u, **member: Measurement.modulus(Larger(*map(ck.Chaos, spectra(**member))), u),
        {"second": [0.0, 0.01, 1.0], "rank": [1, 4, 64]},
        SMALL_U[::2],
        1 / 3,
        bound=lambda u, **member: finite(u, 3, *spectra(**member)),
        refine=0,
        variable="u",
        limit="zero",
        name="(i) Exact, worst case: two spectra, with unequal traces",
    )


@cache
def flat_fineness(rank: int, log_p: float) -> Measurement:
    return fineness(chaos_maximum(flat(rank), p_of(log_p)))


def in_rank(name: str, exponent: float) -> RateCheck:
    needed = partial(flat_fineness, log_p=640)
    return check_curve(needed, [1, 3, 9, 27], exponent, variable="M", name=name)


def finite_rank_checks(lab: Lab) -> Iterator[Check]:
    yield attained(unequal_traces(), "ω(u)", "rank one, at the edge of its support", "(i)")
    # The bound is small once 1/u is large beside τ₋·M·log p, and τ₋ is at most √M.
    name = "(i) Exact: the 1/u at which ω = 0.05"
    needed = partial(flat_fineness, 16)
    check = check_curve(needed, LOG_P, 1, variable="log p", name=f"{name}, rank 16")
    yield attained(check, "1/u needed", "flat spectra", "(i)")
    yield attained(in_rank(f"{name}, log p = 640", 3 / 2), "1/u needed", "flat spectra", "(i)")

    name = "(i) Monte Carlo: unrelated eigenfunctions, ranks one to three, p = 30"
    model = AtomModel([1] * 5, [[1], [1, 0.5], [1, 1, 1]], 30)
    draws = model.chaos.rvs_max(lab.size(500_000), lab.rng(name))
    grid = lab.grid([0.4, 0.1, 0.025], [0.006])
    yield modulus_rate(
        name, lambda u: (draws, u), grid, 1 / 3, bound=lambda u: finite(u, 30, *model.spectra)
    )


def local_in_u(decay: Decay) -> RateCheck:
    def modulus(u: float, speed: float, rho: float) -> Measurement:
        spectrum = decay.spectrum(speed)
        return Measurement.modulus(chaos_maximum(spectrum, 1), u, away_from_edge(spectrum, rho))

    return check_worst_case(
        modulus,
        {"speed": [decay.alpha, decay.beta], "rho": [0.1, 1.0]},
        SMALL_U[:4],
        1,
        bound=lambda u, speed, rho: bounds.anticoncentration_local(u, 3, **decay.shape, rho=rho),
        refine=0,
        variable="u",
        limit="zero",
        name=f"{decay.part} Exact, worst case: {decay.kind} decay with α < β, and ρ",
    )


def local_in_log_p(decay: Decay) -> RateCheck:
    """The bound is linear in u, so at a small fixed u it bounds the growth in log p."""

    def modulus(log_p: float, speed: float) -> Measurement:
        spectrum = decay.spectrum(speed)
        law = chaos_maximum(spectrum, p_of(log_p))
        return Measurement.modulus(law, 1e-4, away_from_edge(spectrum, RHO))

    def bound(log_p: float, speed: float) -> float:
        return bounds.anticoncentration_local(1e-4, p_of(log_p), **decay.shape, rho=RHO)

    return check_worst_case(
        modulus,
        {"speed": [decay.alpha, decay.beta]},
        LOG_P,
        1 / 2 + decay.power,
        bound=bound,
        refine=0,
        variable="log p",
        name=f"{decay.part} Exact, worst case: {decay.kind} decay, u = 10⁻⁴",
    )


def local_in_rho(name: str, exponent: float) -> RateCheck:
    """While ρ > λ₂, a steep spectrum's density grows like ρ^(−1/2), as that of χ²₁ does."""
    steep = ck.Spectrum.geometric(1e-7)
    law = chaos_maximum(steep, 1)
    return modulus_rate(
        name,
        lambda rho: (law, 1e-7, away_from_edge(steep, rho)),
        [1e-1, 1e-2, 1e-3, 1e-4],
        exponent,
        variable="ρ",
    )


def local_checks(lab: Lab, decay: Decay) -> Iterator[Check]:
    model = f"{decay.kind} decay, α = {decay.alpha:g}, β = {decay.beta:g}"
    yield attained(local_in_u(decay), "local ω(u), less its factor in log(1/u)", model, decay.part)
    yield attained(local_in_log_p(decay), "local ω(u)", model, decay.part)

    name = f"{decay.part} Monte Carlo: dependent, 8 terms"
    dependent = QuadraticModel(decay.spectrum(decay.alpha).eigenvalues[:8], 3, rho=0.8)
    draws = dependent.chaos.rvs_max(lab.size(2_000_000), lab.rng(name))
    edge, grid = away_from_edge(dependent.spectrum, RHO), lab.grid([0.2, 0.05, 0.0125], [0.003])
    bound = partial(bounds.anticoncentration_local, p=3, **decay.shape, rho=RHO)
    yield modulus_rate(name, lambda u: (draws, u, edge), grid, 1, bound=bound)


def checks(lab: Lab) -> Iterator[Check]:
    yield from finite_rank_checks(lab)
    for decay in DECAYS:
        yield from local_checks(lab, decay)
    # Below λ₂ the modulus stops growing, so this slope is not an attained exponent.
    yield local_in_rho("(iii) Exact: λ_r = 10^(−7r), u = 10⁻⁷, ρ above λ₂", -3 / 2)


def controls(lab: Lab) -> Iterator[Check]:
    yield modulus_rate(
        "(i) for a negative spectrum",
        lambda size: (chaos_maximum(NEGATIVE, p_of(size)), 1e-8),
        [1, 2, 4, 8],
        1 / 3,
        bound=lambda size: finite(1e-8, p_of(size), RANK_ONE),
        variable="log p",
        limit="infinity",
    )
    single = chaos_maximum(RANK_ONE, 1)
    yield modulus_rate("(i) with u^0.55 in place of u^(1/3)", lambda u: (single, u), SMALL_U, 0.55)
    yield in_rank("(i) with 1/u of order M^0.35", 0.35)
    yield local_in_rho("(iii) with ρ^(−0.45) in place of ρ^(−3/2), for ρ above λ₂", -0.45)


CLAIM = Claim(
    "theorem-2.8",
    "Anti-concentration for positive spectra",
    "Finite rank, or polynomial or geometric decay, makes the modulus logarithmic in p. Parts "
    f"(ii) and (iii) hold where τ + √2·t ≥ ρ. Unless it is varied, ρ is {RHO}.",
    [
        r"(i)\ \ \omega_{M_Q}(u)\lesssim\{\tau_-Mu\log(ep\sqrt{\tau_+}/(u\wedge1))\}^{1/3}"
        r"+\sqrt{\tau_-u}",
        r"(ii),(iii)\ \ \omega^{local}(u)\lesssim u\,\rho^{-1/2-\gamma}"
        r"\log^{1/2+\gamma}(ep)\log^\gamma(e/u),"
        r"\quad\gamma=\frac{2\beta}{2\alpha-1}\ \mathrm{or}\ \frac{\beta}{\alpha}",
    ],
    checks,
    controls,
)
