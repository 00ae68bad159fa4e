"""Theorem 2.5: the Kolmogorov distance, for any modulus of concentration."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np

import chaoskit as ck
from theory_checks import bounds, distances
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments.exact_errors import (
    GAUSSIAN,
    GAUSSIAN_N,
    LATTICE_N,
    at_best_eta,
    chaos_maximum,
    gaussian_error,
    lattice_constants,
    lattice_error,
    n_needed_in_k,
    n_needed_in_log_p,
)
from theory_checks.claims.experiments.simulated_errors import (
    bernoulli_scores,
    rare_atoms,
    rate_on_atoms,
    simulated_rate,
)
from theory_checks.claims.experiments.spectra import NEGATIVE, RANK_ONE, SPECTRA
from theory_checks.models import check_worst_case, threshold
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve

# For a modulus of order u^k, the best ε leaves Δ_n^(k/(3 + k)), and Δ_n is of order n^(−1/2).
AT_THE_EDGE, BOUNDED_DENSITY = -1 / 14, -1 / 8


@cache
def envelope(spectrum: ck.Spectrum, p: int, power: float) -> float:
    """The least c with ω(u) ≤ c·u^power.

    ω itself stops at 1, and then the best smoothing gives only the trivial bound 1.
    """
    law = chaos_maximum(spectrum, p)
    return max(distances.concentration_modulus(law, u) / u**power for u in np.geomspace(1e-6, 1, 4))


def smoothed(n: float, p: int, factor: float, power: float, constants: Any) -> float:
    """The bound for ω(u) ≤ factor·u^power."""
    full = partial(bounds.kolmogorov, n, max(p, 3), modulus=lambda u: factor * u**power)
    return at_best_eta(partial(full, **constants), n)


def bound(n: float, spectrum: ck.Spectrum, p: int, power: float, constants: Any) -> float:
    return smoothed(n, p, envelope(spectrum, p, power), power, constants)


def at_the_edge() -> RateCheck:
    return check_worst_case(
        lambda n, spectrum, p: gaussian_error("kolmogorov", SPECTRA[spectrum], n, p),
        {"spectrum": ["rank one", "negative rank one"], "p": [1, 10]},
        GAUSSIAN_N[1:],
        AT_THE_EDGE,
        bound=cache(lambda n, spectrum, p: bound(n, SPECTRA[spectrum], p, 1 / 2, GAUSSIAN)),
        name="Exact, worst case: Gaussian scores, with ω(u) ≲ √u",
    )


def lattice_scores() -> RateCheck:
    return check_worst_case(
        lambda n, q: lattice_error("kolmogorov", n, 100, q),
        {"q": [0.02, 0.5]},
        LATTICE_N,
        BOUNDED_DENSITY,
        bound=cache(lambda n, q: bound(n, RANK_ONE, 100, 1, lattice_constants(q))),
        refine=1,
        name="Exact, worst case: lattice scores, p = 100, with ω(u) ≲ u",
    )


@cache
def negative_threshold(p: int) -> Measurement:
    def error(n: float) -> float:
        return gaussian_error("kolmogorov", NEGATIVE, n, p).value

    return threshold(error, 1000 * p**4, accuracy=0.004)


def n_needed_in_p(name: str, exponent: float) -> RateCheck:
    return check_curve(negative_threshold, [4, 12, 36, 108], exponent, variable="p", name=name)


def simulated_lattice(lab: Lab) -> RateCheck:
    """One coordinate is drawn, and its law is raised to the power p."""
    q, p = 0.02, 100
    return simulated_rate(
        lab,
        f"Monte Carlo: lattice scores, p = {p}",
        ck.QuadraticForm(np.eye(1)),
        bernoulli_scores(q),
        chaos_maximum(RANK_ONE, p),
        BOUNDED_DENSITY,
        partial(bound, spectrum=RANK_ONE, p=p, power=1, constants=lattice_constants(q)),
        draws=1_500_000,
        copies=p,
    )


def simulated_signed(lab: Lab) -> RateCheck:
    """The envelope is measured on the chaos: with p coordinates of both signs, it has no edge."""
    name = "Monte Carlo: signed kernels with unrelated eigenfunctions, p = 100"
    model = rare_atoms(lab, 4, [[1, -0.7], [-1, 0.5, 0.3]], 100)
    density = (
        distances.concentration_modulus(model.chaos.rvs_max(100_000, lab.rng(name, 1)), 0.2) / 0.2
    )
    full = partial(smoothed, p=100, factor=density, power=1, constants=model.constants)
    return rate_on_atoms(lab, name, model, BOUNDED_DENSITY, full, draws=200_000)


def checks(lab: Lab) -> Iterator[Check]:
    yield attained(at_the_edge(), "d_K, if ω(u) ≲ √u", "rank one, at the edge of its support")
    yield attained(lattice_scores(), "d_K, if ω(u) ≲ u", "lattice scores")
    # The bound is of order (𝒦³ log⁵p/√n)^(1/4) for ω(u) ≲ u, and (p⁶/√n)^(1/7) for ω(u) ≲ p√u.
    name = "Exact: the n at which d_K = 0.05"
    check = n_needed_in_log_p(f"{name}, lattice scores", "kolmogorov", 10)
    yield attained(check, "n needed, if ω(u) ≲ u", "lattice scores")
    check = n_needed_in_k(f"{name}, a radial factor", "kolmogorov", 6)
    yield attained(check, "n needed", "a rare radial factor")
    check = n_needed_in_p(f"{name}, negative rank one", 12)
    yield attained(check, "n needed, if ω(u) ≲ p√u", "negative rank one")
    yield simulated_lattice(lab)
    yield simulated_signed(lab)


def controls(lab: Lab) -> Iterator[Check]:
    errors = [gaussian_error("kolmogorov", NEGATIVE, n, round(n**0.25)) for n in GAUSSIAN_N]
    name = "No anti-concentration: negative rank one with p = n^(1/4)"
    yield check_curve(errors, GAUSSIAN_N, -1 / 8, name=name)
    errors = [gaussian_error("kolmogorov", RANK_ONE, n, 1) for n in GAUSSIAN_N]
    yield check_curve(errors, GAUSSIAN_N, -0.28, name="n^(−0.28) where ω(u) ≲ √u")
    errors = [lattice_error("kolmogorov", n, 100, 0.5) for n in LATTICE_N]
    yield check_curve(errors, LATTICE_N, -0.55, name="n^(−0.55) where ω(u) ≲ u")
    yield n_needed_in_p("An n of order p^3.7 is enough for negative rank one", 3.7)


CLAIM = Claim(
    "theorem-2.5",
    "Kolmogorov approximation by the chaos",
    "The Kolmogorov distance is bounded through the chaos maximum's modulus of concentration. "
    "It is taken at the best of several η, and at the best ε for"
    " the least envelope c·u or c·√u of the true modulus.",
    [
        r"d_K(M_n,M_Q)\lesssim\Delta_n\varepsilon^{-3}+\omega_{M_Q}(C\{\varepsilon+r_{n,p}(\eta)\})+\eta"
    ],
    checks,
    controls,
)
