"""Corollary 2.9: explicit Kolmogorov rates for positive spectra."""

from collections.abc import Iterator
from functools import cache, partial
from math import sqrt
from typing import Any

import chaoskit as ck
from theory_checks import bounds, distances
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments.exact_errors import (
    GAUSSIAN,
    GAUSSIAN_N,
    Larger,
    at_best_eta,
    gaussian_error,
    lattice_constants,
    lattice_error,
    n_needed_in_log_p,
)
from theory_checks.claims.experiments.simulated_errors import rare_atoms, rate_on_atoms
from theory_checks.claims.experiments.spectra import (
    DECAYS,
    NEGATIVE,
    RANK_ONE,
    Decay,
    away_from_edge,
    finite_rank,
)
from theory_checks.models import PerturbedMaximum, check_worst_case, statistic_law, threshold
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve

RHO = 0.25
# With C = 1 in it, the side condition of (ii) and (iii) fails on nearly all of these grids.
INNER = 1e-4


def finite(n: float, p: float, constants: Any, *spectra: ck.Spectrum) -> float:
    full = partial(bounds.explicit_finite, n, max(p, 3), **constants, **finite_rank(*spectra))
    return at_best_eta(full, n)


def local(n: float, p: float, constants: Any, decay: Decay, rho: float) -> float:
    shape: dict[str, Any] = decay.shape | {"rho": rho, "inner": INNER}
    return at_best_eta(partial(bounds.explicit_local, n, max(p, 3), **constants, **shape), n)


def unequal_traces() -> RateCheck:
    """Two independent coordinates with flat spectra of these ranks."""

    def error(n: int, low: int, high: int) -> Measurement:
        spectra = ck.Spectrum.flat(low), ck.Spectrum.flat(high)
        data = Larger(*(statistic_law(spectrum, n) for spectrum in spectra))
        return Measurement.distance(data, Larger(*map(ck.Chaos, spectra)))

    return check_worst_case(
        error,
        {"low": [1, 2], "high": [2, 16]},
        GAUSSIAN_N[:5],
        -1 / 20,
        bound=lambda n, low, high: finite(n, 3, GAUSSIAN, *map(ck.Spectrum.flat, (low, high))),
        name="(i) Exact, worst case: Gaussian scores, with unequal traces",
    )


def lattice_scores() -> RateCheck:
    return check_worst_case(
        lambda n, q, p: lattice_error("kolmogorov", n, p, q),
        {"q": [0.1, 0.5], "p": [1, 100]},
        [10**k for k in range(2, 6)],
        -1 / 20,
        bound=lambda n, q, p: finite(n, p, lattice_constants(q), RANK_ONE),
        refine=0,
        name="(i) Exact, worst case: lattice scores",
    )


def n_needed_in_k() -> RateCheck:
    """Rank one and bounded: 𝒦 is about 1/q."""

    def needed(q: float) -> Measurement:
        def error(n: float) -> float:
            return lattice_error("kolmogorov", n, 100, q).value

        return threshold(error, 60 / q, accuracy=0.01)

    rarities = [1e-2, 1e-4, 1e-6, 1e-8]
    grid = [lattice_constants(q)["K"] for q in rarities]
    name = "(i) Exact: the n at which d_K = 0.05, rare lattice scores"
    return check_curve([needed(q) for q in rarities], grid, 6, variable="K", name=name)


def local_error(decay: Decay, n: int, speed: float, rho: float) -> Measurement:
    spectrum = decay.spectrum(speed)
    return gaussian_error("kolmogorov", spectrum, n, 1, lower=away_from_edge(spectrum, 2 * rho))


def gaussian_scores(decay: Decay) -> RateCheck:
    return check_worst_case(
        partial(local_error, decay),
        {"speed": [decay.alpha, decay.beta], "rho": [RHO / 4, 1.0]},
        [10**k for k in range(2, 6)],
        -1 / 8,
        bound=lambda n, speed, rho: local(n, 3, GAUSSIAN, decay, rho),
        refine=0,
        name=f"{decay.part} Exact, worst case: Gaussian scores, with α < β, and ρ",
    )


@cache
def perturbed_law(decay: Decay, n: int) -> PerturbedMaximum:
    """One data set in ten has an outlying row. The weight keeps the first score below 4."""
    return PerturbedMaximum(decay.spectrum(decay.alpha), n, 0.1 / n, 3 * sqrt(0.1 / n))


def perturbed_scores(name: str, decay: Decay, exponent: float, *, proved: bool = True) -> RateCheck:
    lower = away_from_edge(decay.spectrum(decay.alpha), 2 * RHO)

    def error(n: int) -> Measurement:
        law = perturbed_law(decay, n)
        return Measurement.exact(distances.kolmogorov(law, law.chaos, lower=lower), 1e-6)

    def bound(n: int) -> float:
        return local(n, 3, perturbed_law(decay, n).constants, decay, RHO)

    grid = [10**k for k in range(3, 7)]
    return check_curve(error, grid, exponent, bound=bound if proved else None, name=name)


def simulated(lab: Lab) -> Iterator[Check]:
    name = "(i) Monte Carlo: unrelated eigenfunctions, ranks one to three, p = 100"
    model = rare_atoms(lab, 3, [[1], [1, 0.5], [1, 1, 1]], 100)
    yield rate_on_atoms(
        lab,
        name,
        model,
        -1 / 20,
        lambda n: finite(n, 100, model.constants, *model.spectra),
        draws=300_000,
    )
    for decay in DECAYS:
        name = f"{decay.part} Monte Carlo: unrelated eigenfunctions, 6 terms, p = 100"
        terms = rare_atoms(lab, 6, decay.spectrum(decay.alpha).eigenvalues[:6], 100)
        full = partial(local, p=100, constants=terms.constants, decay=decay, rho=RHO)
        lower = away_from_edge(terms.spectra[0], 2 * RHO)
        yield rate_on_atoms(lab, name, terms, -1 / 8, full, draws=500_000, lower=lower)


def checks(lab: Lab) -> Iterator[Check]:
    yield attained(unequal_traces(), "d_K", "rank one, at the edge of its support", "(i)")
    yield lattice_scores()
    # Δ_n^(1/10)Λ^(3/10) is of order (𝒦⁶ log¹⁶p/n)^(1/20).
    name = "(i) Exact: the n at which d_K = 0.05, lattice scores"
    yield attained(n_needed_in_log_p(name, "kolmogorov", 16), "n needed", "lattice scores", "(i)")
    yield attained(n_needed_in_k(), "n needed", "rare lattice scores", "(i)")
    for decay in DECAYS:
        yield gaussian_scores(decay)
        model = f"perturbed scores, {decay.kind} decay"
        check = perturbed_scores(f"{decay.part} Exact: {model}", decay, -1 / 8)
        yield attained(check, "local d_K", model, decay.part)
    yield from simulated(lab)


def controls(lab: Lab) -> Iterator[Check]:
    yield check_curve(
        lambda n: gaussian_error("kolmogorov", NEGATIVE, n, round(n**0.25)),
        GAUSSIAN_N,
        -1 / 20,
        bound=lambda n: finite(n, round(n**0.25), GAUSSIAN, RANK_ONE),
        name="(i) for a negative spectrum, with p = n^(1/4)",
    )
    errors = [gaussian_error("kolmogorov", RANK_ONE, n, 1) for n in GAUSSIAN_N]
    yield check_curve(errors, GAUSSIAN_N, -0.28, name="(i) with n^(−0.28) in place of n^(−1/20)")
    for decay in DECAYS:
        name = f"{decay.part} with n^(−0.56) in place of n^(−1/8)"
        yield perturbed_scores(name, decay, -0.56, proved=False)


CLAIM = Claim(
    "corollary-2.9",
    "Explicit Kolmogorov rates",
    "Theorem 2.5 with the moduli of Theorem 2.8, at the best of several η. Parts (ii) and (iii) "
    f"hold where τ + √2·t ≥ 2ρ. The unknown constant in their side condition is taken as {INNER}.",
    [
        r"(i)\ \ d_K\lesssim\Delta_n^{1/10}(\tau_-M\Lambda)^{3/10}+(\tau_-Mr_{n,p}\Lambda)^{1/3}"
        r"+\sqrt{\tau_-r_{n,p}}+\eta",
        r"(ii),(iii)\ \ d_K^{local}\lesssim\Delta_n^{1/4}B^{3/4}+r_{n,p}B+\eta",
    ],
    checks,
    controls,
)
