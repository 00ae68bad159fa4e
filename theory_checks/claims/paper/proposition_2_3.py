"""Proposition 2.3: the Lévy distance from the data maximum to the chaos maximum."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import chaoskit as ck
from theory_checks import bounds
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments import definitions, printed_bounds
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
    radial_error,
)
from theory_checks.claims.experiments.simulated_errors import (
    rare_atoms,
    rate_on_atoms,
    simulated_rate,
)
from theory_checks.claims.experiments.spectra import RANK_ONE, SPECTRA
from theory_checks.models import (
    QuadraticModel,
    RadialMaximum,
    check_worst_case,
    normal_maximum,
    statistic_law,
)
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve


def bound(n: float, p: float, constants: Any) -> float:
    return at_best_eta(partial(bounds.levy, n, max(p, 3), **constants), n)


def lattice_scores() -> RateCheck:
    return check_worst_case(
        lambda n, q, sign: lattice_error("levy", n, 100, q, sign),
        {"q": [0.02, 0.5], "sign": [1, -1]},
        LATTICE_N,
        -1 / 8,
        bound=lambda n, q, sign: bound(n, 100, lattice_constants(q)),
        refine=1,
        name="Exact, worst case: lattice scores, p = 100",
    )


def gaussian_scores() -> RateCheck:
    return check_worst_case(
        lambda n, spectrum, p: gaussian_error("levy", SPECTRA[spectrum], n, p),
        {
            "spectrum": ["rank one", "negative rank one", "signed rank three", "geometric"],
            "p": [1, 100],
        },
        GAUSSIAN_N[:4],
        -1 / 8,
        bound=lambda n, spectrum, p: bound(n, p, GAUSSIAN),
        name="Exact, worst case: Gaussian scores",
    )


def growing_k() -> RateCheck:
    """The radial factor is non-zero in about n^power rows, so 𝒦 grows with n if power < 1."""

    def law(n: int, power: float) -> RadialMaximum:
        return RadialMaximum(n, 100, n ** (power - 1) / 2)

    return check_worst_case(
        lambda n, power: radial_error(law(n, power), "levy"),
        {"power": [0.0, 0.5, 1.0]},
        [10**k for k in range(2, 7)],
        -1 / 8,
        bound=lambda n, power: bound(n, 100, law(n, power).constants),
        refine=1,
        name="Exact, worst case: a radial factor, with K growing",
    )


def unrelated_eigenfunctions(lab: Lab, p: int) -> RateCheck:
    name = f"Monte Carlo: signed kernels with unrelated eigenfunctions, p = {p}"
    model = rare_atoms(lab, 4, [[1, -0.7], [1], [-1, 0.5, 0.3]], p)
    full = partial(bound, p=p, constants=model.constants)
    return rate_on_atoms(lab, name, model, -1 / 8, full, draws=60_000, kind="levy")


def skewed_scores(lab: Lab) -> RateCheck:
    name = "Monte Carlo: negative rank one, skewed scores, dependent, p = 3"
    model = QuadraticModel([-1], 3, "skewed", 0.5)
    target = model.chaos.rvs_max(lab.size(500_000), lab.rng(name))
    full = partial(bound, p=model.p, constants=model.constants)
    options: dict[str, Any] = {"draws": 10_000, "scale": 1, "kind": "levy"}
    return simulated_rate(lab, name, model.kernels, model.sample, target, -1 / 8, full, **options)


def checks(lab: Lab) -> Iterator[Check]:
    yield printed_bounds.of_section(2)
    yield from definitions.checks(lab)
    yield attained(lattice_scores(), "d_L", "lattice scores")
    yield gaussian_scores()
    yield growing_k()
    # Δ_n is of order 𝒦³ log⁵p/√n.
    name = "Exact: the n at which d_L = 0.05"
    yield attained(
        n_needed_in_log_p(f"{name}, lattice scores", "levy", 10), "n needed", "lattice scores"
    )
    yield attained(
        n_needed_in_k(f"{name}, a radial factor", "levy", 6), "n needed", "a rare radial factor"
    )
    yield unrelated_eigenfunctions(lab, 100)
    yield unrelated_eigenfunctions(lab, lab.choose(600, 4000))
    yield skewed_scores(lab)


def controls(lab: Lab) -> Iterator[Check]:
    errors = [lattice_error("levy", n, 100, 0.5, 1) for n in LATTICE_N]
    yield check_curve(errors, LATTICE_N, -0.55, name="n^(−0.55) in place of n^(−1/8)")
    yield n_needed_in_log_p("An n of order log^2.75 p is enough", "levy", 2.75)
    yield n_needed_in_k("An n of order K^1.9 is enough", "levy", 1.9)

    def to_gaussian(n: int) -> Measurement:
        law = statistic_law(RANK_ONE, n).maximum(100)
        return Measurement.distance(law, normal_maximum(100), "levy")

    yield check_curve(
        to_gaussian, LATTICE_N, -1 / 8, name="A Gaussian target for a rank-one kernel"
    )
    name, shifted = "A kernel that is not canonical", ck.FeatureMap(lambda x: x + 1)

    def statistic(n: int, rng: np.random.Generator) -> float:
        return ck.w_statistic(rng.standard_normal(n), shifted, 2)[0]

    target = chaos_maximum(RANK_ONE, 1)
    yield lab.rate(name, statistic, target, [16, 256, 4096], -1 / 8, draws=1000, distance="levy")


CLAIM = Claim(
    "proposition-2.3",
    "Lévy approximation by the chaos",
    "For any signs and ranks, the maximum of the U-statistics is close in Lévy distance to the "
    "maximum of the joint chaos. The bound is taken at the best of several η. The first checks "
    "hold both maxima to their definitions, since a rate cannot see a small error of scale.",
    [
        r"d_L(M_n,M_Q)\lesssim\Delta_n^{1/4}+r_{n,p}(\eta)+\eta",
        r"\Delta_n=\mathcal{K}^3\log^2p\,\{n^{-1/2}\log^{3\varrho}(np)+n^{-2}\log^{3\varkappa}(np)\}",
    ],
    checks,
    controls,
)
