"""Theorem 2.8: anti-concentration for positive spectra."""

from collections.abc import Iterator
from functools import partial

import chaoskit as ck

from .. import bounds
from ..models import QuadraticModel
from ..verdicts.rates import Check
from .common import (
    DECAYS,
    LOG_P,
    NEGATIVE,
    RANK_ONE,
    RHO,
    SMALL_U,
    Decay,
    away_from_edge,
    chaos_maximum,
    finite_rank,
    modulus_rate,
    p_of,
)
from .lab import Claim, Lab

U = 1e-4
IN_P = {"variable": "log p", "limit": "infinity"}


def finite(spectrum: ck.Spectrum, u: float, p: float) -> float:
    return bounds.anticoncentration_finite(u, p, **finite_rank(spectrum))


def finite_rank_checks(lab: Lab) -> Iterator[Check]:
    single, flat = chaos_maximum(RANK_ONE, 1), ck.Spectrum.flat
    yield modulus_rate(
        "(i) Exact: rank one, identical coordinates",
        lambda u: (single, u),
        SMALL_U,
        1 / 3,
        bound=partial(finite, RANK_ONE, p=3),
    )
    yield modulus_rate(
        "(i) Exact: rank three, p up to 10¹⁰⁰",
        lambda size: (chaos_maximum(flat(3), p_of(size)), U),
        LOG_P,
        1 / 3,
        bound=lambda size: finite(flat(3), U, p_of(size)),
        **IN_P,
    )
    yield modulus_rate(
        "(i) Exact: flat rank M, p = 100",
        lambda rank: (chaos_maximum(flat(rank), 100), U),
        [1, 4, 16, 64, 256],
        1 / 2,
        bound=lambda rank: finite(flat(rank), U, 100),
        variable="M",
        limit="infinity",
    )
    name, model = "(i) Monte Carlo: dependent, rank two", QuadraticModel([1, 0.5], 8, rho=0.8)
    draws = model.chaos.rvs_max(lab.size(500_000), lab.rng(name))
    grid = lab.grid([0.5, 0.2, 0.08], [0.02])
    yield modulus_rate(
        name, lambda u: (draws, u), grid, 1 / 3, bound=partial(finite, model.spectrum, p=8)
    )


def local_checks(lab: Lab, decay: Decay, log_power: float) -> Iterator[Check]:
    def bound(u: float, p: float) -> float:
        return bounds.anticoncentration_local(u, p, **decay.shape)

    lower, law = away_from_edge(decay.spectrum, RHO), partial(chaos_maximum, decay.spectrum)
    yield modulus_rate(
        f"{decay.label}, exact: identical coordinates",
        lambda u: (law(1), u, lower),
        SMALL_U,
        1,
        bound=partial(bound, p=3),
    )
    yield modulus_rate(
        f"{decay.label}, exact: p up to 10¹⁰⁰",
        lambda size: (law(p_of(size)), U, lower),
        LOG_P,
        log_power,
        bound=lambda size: bound(U, p=p_of(size)),
        **IN_P,
    )
    name, model = (
        f"{decay.label}, Monte Carlo: dependent, 8 terms",
        QuadraticModel(decay.first(8), 3, rho=0.8),
    )
    draws = model.chaos.rvs_max(lab.size(4_000_000), lab.rng(name))
    edge = away_from_edge(model.spectrum, RHO)
    grid = lab.grid([0.4, 0.1, 0.025], [0.008])
    yield modulus_rate(name, lambda u: (draws, u, edge), grid, 1, bound=partial(bound, p=3))


def checks(lab: Lab) -> Iterator[Check]:
    yield from finite_rank_checks(lab)
    for decay, log_power in zip(DECAYS, (5 / 2, 3 / 2), strict=True):
        yield from local_checks(lab, decay, log_power)


def controls(lab: Lab) -> Iterator[Check]:
    yield modulus_rate(
        "(i) for a negative spectrum",
        lambda size: (chaos_maximum(NEGATIVE, p_of(size)), 1e-8),
        [2, 4, 6, 8],
        1 / 3,
        bound=lambda size: finite(RANK_ONE, 1e-8, p_of(size)),
        **IN_P,
    )
    single = chaos_maximum(RANK_ONE, 1)
    yield modulus_rate("Linear in u right up to the lower edge", lambda u: (single, u), SMALL_U, 1)


CLAIM = Claim(
    "theorem-2.8",
    "Anti-concentration for positive spectra",
    "Finite rank, or polynomial or geometric decay, makes the modulus logarithmic in p. Parts "
    f"(ii) and (iii) are local: here τ + √2·t ≥ {RHO}, with λ_r = r⁻² and λ_r = 2⁻ʳ.",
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
