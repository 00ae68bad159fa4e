"""Theorem 3.1: the chaos maximum becomes Gaussian as the effective rank grows."""

from collections.abc import Iterator
from functools import cache, partial
from math import log
from typing import Any

import numpy as np

import chaoskit as ck
from theory_checks import bounds
from theory_checks.claims import Claim, Exhibit, Lab, attained
from theory_checks.claims.experiments.exact_errors import chaos_maximum, p_of
from theory_checks.models import QuadraticModel, TwoLevelMaximum, check_worst_case, normal_maximum
from theory_checks.models.levels import two_level_boundary
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve

RANKS = [10**k for k in range(2, 13, 2)]
#: The boundary's local slope falls slowly towards 6, so this grid is long.
LOG_P = [20 * 8**k for k in range(7)]
SIGNS = {"positive": (1,), "negative": (-1,), "balanced": (1, -1)}


@cache
def two_levels(rank: float, signs: str = "positive", large: int = 10) -> Measurement:
    """Of p = 100 coordinates, the large level has `large`, and the small one 100/`large`."""
    law = TwoLevelMaximum(rank, 100, SIGNS[signs], share=1 - log(large, 100))
    return Measurement.distance(law, law.gaussian())


def flat_maximum(rank: float, p: float, signs: str) -> Any:
    return chaos_maximum(ck.Spectrum(SIGNS[signs], rank / len(SIGNS[signs])), p)


def in_rank(name: str, error: Any, family: Any) -> RateCheck:
    def bound(rank: float, **_: Any) -> float:
        return bounds.gaussianization(rank, 100)

    options: dict[str, Any] = {"bound": bound, "variable": "r₄", "name": name}
    return check_worst_case(error, family, RANKS, -1 / 6, **options)


def rank_needed(name: str, exponent: float) -> RateCheck:
    return check_curve(two_level_boundary, LOG_P, exponent, variable="log p", name=name)


def distance_checks(lab: Lab) -> Iterator[Check]:
    family = {"signs": list(SIGNS), "large": [1, 4, 10]}
    check = in_rank("Exact, worst case: two levels, p = 100", two_levels, family)
    yield attained(check, "d_K", "two levels")
    check = rank_needed("Exact: the r₄ at which d_K = 0.05, two levels", 6)
    yield attained(check, "r₄ needed", "two levels")

    def flat(rank: float, signs: str) -> Measurement:
        return Measurement.distance(flat_maximum(rank, 100, signs), normal_maximum(100))

    yield in_rank(
        "Exact, worst case: independent flat spectra, p = 100",
        flat,
        {"signs": list(SIGNS)},
    )

    name, size = "Monte Carlo: dependent negative flat spectra, p = 5", lab.size(200_000)

    def simulated(rank: int) -> Measurement:
        blocks = QuadraticModel(np.ones(rank), 5, rho=0.6).feature_covariance()
        chaos, rng = ck.JointChaos.from_blocks(blocks, [rank] * 5), lab.rng(name, rank)
        return Measurement.distance(
            -chaos.rvs(size, rng).min(axis=1), chaos.gaussian().rvs_max(4 * size, rng)
        )

    grid, bound = lab.grid([1, 4, 16], [64]), partial(bounds.gaussianization, p=5)
    yield check_curve(simulated, grid, -1 / 6, bound=bound, variable="r₄", name=name)


@cache
def flat_modulus(u: float, rank: float, p: float, signs: str) -> Measurement:
    return Measurement.modulus(flat_maximum(rank, p, signs), u)


def modulus_in_u() -> RateCheck:
    """r₄ = u^(−power). At low powers the chaos is far from Gaussian, and the second term leads."""
    return check_worst_case(
        lambda u, power, signs: flat_modulus(u, u**-power, 100, signs),
        {"power": [0, 2, 6], "signs": ["positive", "negative"]},
        [1e-1, 1e-3, 1e-5, 1e-6, 1e-7],
        1,
        bound=lambda u, power, signs: bounds.gaussian_modulus(u, u**-power, 100),
        variable="u",
        limit="zero",
        name="Exact, worst case: ω(u) for ranks from 1 to u⁻⁶, p = 100",
    )


def modulus_in_log_p() -> RateCheck:
    """Along u = 1/log p, with r₄ = log^power p."""

    def bound(size: float, power: int, signs: str) -> float:
        return bounds.gaussian_modulus(1 / size, size**power, p_of(size))

    return check_worst_case(
        lambda size, power, signs: flat_modulus(1 / size, size**power, p_of(size), signs),
        {"power": [1, 3, 9], "signs": ["positive", "negative"]},
        [10, 40, 160, 640],
        -1 / 2,
        bound=bound,
        variable="log p",
        name="Exact, worst case: ω(1/log p) for ranks from log p to log⁹p",
    )


def checks(lab: Lab) -> Iterator[Check]:
    yield from distance_checks(lab)
    yield attained(modulus_in_u(), "ω(u)", "flat spectra of high rank")
    yield attained(modulus_in_log_p(), "ω(1/log p)", "flat spectra of high rank")


def controls(lab: Lab) -> Iterator[Check]:
    name = "r₄^(−0.28) in place of r₄^(−1/6)"
    yield check_curve(two_levels, RANKS, -0.28, variable="r₄", name=name)
    yield rank_needed("A rank of order log^5.8 p is enough", 5.8)

    def spiked(rank: float) -> Measurement:
        law = chaos_maximum(ck.Spectrum([1, rank**-0.5], [1, rank]), 100)
        return Measurement.distance(law, normal_maximum(100))

    name = "The plain rank in place of r₄: one eigenvalue keeps half the variance"
    yield check_curve(spiked, RANKS, -1 / 6, variable="rank", name=name)
    yield check_curve(
        lambda u: flat_modulus(u, 1, 3, "negative"),
        [1e-2, 1e-4, 1e-6, 1e-8],
        1,
        variable="u",
        limit="zero",
        name="The modulus without its term in r₄",
    )


def exhibits(lab: Lab) -> Iterator[Exhibit]:
    from theory_checks.claims.experiments import phase_diagram

    diagram = phase_diagram.compute()
    caption = (
        "The exact Kolmogorov distance from the chaos maximum to the Gaussian maximum with the "
        "same covariance. Both panels show where it is 0.05 for an easy model, and for the worst "
        "known one. Between those lines, the effective rank alone does not say whether a Gaussian "
        "critical value is accurate."
    )
    yield Exhibit("Phase diagram", phase_diagram.draw(diagram), caption, diagram)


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
    exhibits=exhibits,
)
