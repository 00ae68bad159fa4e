"""Theorem 3.1: the chaos maximum becomes Gaussian as the effective rank grows."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import chaoskit as ck

from .. import bounds
from ..models import QuadraticModel, normal_maximum, phase_boundary
from ..models.exact import BOUNDARY_LOG_P
from ..verdicts.measurements import Measurement
from ..verdicts.rates import Check, check_curve
from .common import LOG_P, chaos_maximum, exact_rate, modulus_rate, p_of
from .lab import Claim, Lab

RANKS = [10**k for k in range(2, 13, 2)]
flat = ck.Spectrum.flat


def pair(spectrum: ck.Spectrum, p: float) -> tuple[Any, Any]:
    return chaos_maximum(spectrum, p), normal_maximum(p)


def boundary(label: str, exponent: float, balanced: bool) -> Check:
    ranks = [phase_boundary(size, balanced=balanced) for size in BOUNDARY_LOG_P]
    measured = [Measurement.exact(rank, 1e-4 * rank) for rank in ranks]
    name = f"{label}: the r₄ at which d_K = 0.05, {'sign-balanced' if balanced else 'positive'}"
    return check_curve(measured, BOUNDARY_LOG_P, exponent, variable="log p", name=name)


def distance_checks(lab: Lab) -> Iterator[Check]:
    in_rank = {"variable": "r₄", "bound": partial(bounds.gaussianization, p=100)}
    yield exact_rate(
        "Exact: flat positive, p = 100", lambda r: pair(flat(r), 100), RANKS, -1 / 6, **in_rank
    )
    signed = ck.Spectrum.signed
    yield exact_rate(
        "Exact: sign-balanced, p = 100", lambda r: pair(signed(r), 100), RANKS, -1 / 6, **in_rank
    )
    yield boundary("Exact", 6, balanced=False)
    yield boundary("Exact", 6, balanced=True)

    name, size = "Monte Carlo: dependent flat spectra, p = 5", lab.size(50_000)

    def error(rank: int) -> Measurement:
        chaos, rng = QuadraticModel(np.ones(rank), 5, rho=0.6).chaos, lab.rng(name, rank)
        return Measurement.distance(
            chaos.rvs_max(size, rng), chaos.gaussian().rvs_max(4 * size, rng)
        )

    bound = partial(bounds.gaussianization, p=5)
    yield check_curve(
        error, lab.grid([1, 3, 9], [27]), -1 / 6, bound=bound, variable="r₄", name=name
    )


def modulus_checks() -> Iterator[Check]:
    # At this rank the second term is negligible, so the first is the one on trial.
    diffuse, bound = partial(chaos_maximum, flat(1e48)), partial(bounds.gaussian_modulus, r4=1e48)
    yield modulus_rate(
        "Exact, modulus: r₄ = 10⁴⁸, p = 100",
        lambda u: (diffuse(100), u),
        [0.1, 1e-2, 1e-3, 1e-4],
        1,
        bound=partial(bound, p=100),
    )
    yield modulus_rate(
        "Exact, modulus: r₄ = 10⁴⁸, u = 10⁻³",
        lambda size: (diffuse(p_of(size)), 1e-3),
        LOG_P,
        1 / 2,
        bound=lambda size: bound(1e-3, p=p_of(size)),
        variable="log p",
        limit="infinity",
    )
    yield modulus_rate(
        "Exact, modulus: flat negative, r₄ = u⁻⁶",
        lambda u: (chaos_maximum(flat(u**-6).scaled(-1), 100), u),
        [0.3, 0.1, 0.03, 0.01],
        1,
        bound=lambda u: bounds.gaussian_modulus(u, u**-6, 100),
    )


def checks(lab: Lab) -> Iterator[Check]:
    yield from distance_checks(lab)
    yield from modulus_checks()


def controls(lab: Lab) -> Iterator[Check]:
    yield exact_rate(
        "The plain rank in place of r₄: one eigenvalue keeps half the variance",
        lambda r: pair(ck.Spectrum([1, r**-0.5], [1, r]), 100),
        RANKS,
        -1 / 6,
        variable="rank",
    )
    name = "An exponent that is too good: −1 for a positive spectrum"
    yield exact_rate(name, lambda r: pair(flat(r), 100), RANKS, -1, variable="r₄")
    yield boundary("log²p would do", 2, balanced=False)


CLAIM = Claim(
    "theorem-3.1",
    "Gaussianization of the chaos",
    "The chaos maximum approaches the covariance-matched Gaussian maximum once the least "
    "effective rank is large beside log⁶p, and inherits its anti-concentration.",
    [
        r"d_K(M_Q,\max_jZ_j)\lesssim r_4^{-1/6}\log p",
        r"\omega_{M_Q}(u)\lesssim u\sqrt{\log p}+r_4^{-1/6}\log p",
    ],
    checks,
    controls,
)
