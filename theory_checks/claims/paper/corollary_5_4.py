"""Corollary 5.4: the RBF kernel under Gaussian laws."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from math import exp, log, sqrt

import numpy as np
from scipy import stats

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks import bounds
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments.resampling import (
    ETA,
    bootstrap_rate,
    conditional_law,
    local_start,
    quantile,
    rate_in_discrepancy,
)
from theory_checks.models import MMDModel, check_worst_case
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve, check_values

#: Standard deviations from s₋ to s₊, at bandwidth 1. Only their ratio to the bandwidth matters.
SPREADS = [0.5, 1.0, 2.0]
BANDWIDTHS = [0.5, 1, 4]
RANKS = [8, 16, 24, 32, 40]
SIZES = [16, 128, 1024, 8192]


@cache
def gaussian(p: int, bandwidth: float = 1, rho: float = 0.5) -> MMDModel:
    """The features that this drops have 1e-4 of the norm, far below any Δ that is measured."""
    nodes = 1 + round(28 / min(bandwidth, 1))
    return MMDModel(p, rho=rho, bandwidth=bandwidth, nodes=nodes, tolerance=1e-4)


def spectrum(spread: float) -> ck.Spectrum:
    return ck.kernel_spectrum(ck.PairedMMD(ck.RBF(1), 0, 1), [stats.norm(scale=spread)] * 2)


def mercer_ratio(spread: float) -> float:
    """Of successive eigenvalues of the kernel itself, before centring."""
    return 2 * spread**2 / (1 + 2 * spread**2 + sqrt(1 + 4 * spread**2))


def decay(name: str, rate: float, at_least: bool = False) -> RateCheck:
    """The largest μ_r over the standard deviations, or the least. e^(−rate·r) is a power of e^r."""
    spectra = [spectrum(spread) for spread in SPREADS]
    table = np.array([own.eigenvalues[np.subtract(RANKS, 1)] / own.norm for own in spectra])
    extremes = table.min(axis=0) if at_least else table.max(axis=0)
    measured = [Measurement.exact(value, 1e-9 * value) for value in extremes]
    grid = [exp(r) for r in RANKS]
    return check_curve(measured, grid, -rate, variable="e^r", at_least=at_least, name=name)


def leading(name: str, expected: Mapping[float, Sequence[float] | Floats]) -> Check:
    """The first eigenvalues at each bandwidth, by quadrature."""
    cases = {}
    for bandwidth, values in expected.items():
        found = MMDModel(1, bandwidth=bandwidth, nodes=201).spectrum.eigenvalues
        for r in range(3):
            cases[f"λ_{r + 1}, σ = {bandwidth}"] = Measurement.exact(found[r], 1e-8), values[r]
    return check_values(cases, resolution=1e-7, name=name)


def discrepancy(model: MMDModel, n: int, rng: np.random.Generator) -> float:
    return model.discrepancy(model.sample(n, rng))


def delta_quantile(lab: Lab, n: int, bandwidth: float, p: int = 3) -> Measurement:
    name = f"Δ, p = {p} and σ = {bandwidth}"
    return quantile(lab, name, partial(discrepancy, gaussian(p, bandwidth)), n, 100)


def limit_constant(bandwidth: float) -> float:
    """Δ's constant as n grows, for independent columns: √(2 E‖Φ‖⁴) / a, with ‖Φ‖² = 2 − 2k(X, Y).

    The error of each block tends to a Gaussian G with E‖G‖² ≤ E‖Φ‖⁴/a², and a union bound over
    the p² blocks follows from P(‖G‖ > t) ≤ 2 exp(−t² / (2 E‖G‖²)).
    """
    mean, mean_square = (1 / sqrt(1 + 2 * power / bandwidth**2) for power in (1, 2))
    return sqrt(8 * (1 - 2 * mean + mean_square)) / spectrum(1 / bandwidth).norm


def in_p_and_eta(lab: Lab, name: str, settings: dict[int, float], power: float = 1 / 2) -> Check:
    """Δ over L^power/√n, for each p at its own bandwidth."""
    n, cases = 256, {}
    for p, bandwidth in settings.items():
        found = lab.draws(f"{name}, {p}", partial(discrepancy, gaussian(p, bandwidth, 0)), n, 400)
        for eta in (0.4, 0.05):
            ratios = found * sqrt(n) / log(8 * p**2 / eta) ** power
            label = f"p = {p}, σ = {bandwidth}, η = {eta}"
            cases[label] = Measurement.quantile(ratios, 1 - eta), limit_constant(bandwidth)
    return check_values(cases, resolution=0.1, at_most=True, name=name)


def checks(lab: Lab) -> Iterator[Check]:
    alpha, beta = (-log(mercer_ratio(spread)) for spread in (max(SPREADS), min(SPREADS)))
    model = "s from σ/2 to 2σ"
    yield decay(f"Exact: μ_r ≲ e^(−αr), {model}", alpha)
    yield decay(f"Exact: μ_r ≳ e^(−βr), {model}", beta, True)
    closed_forms = {bandwidth: spectrum(1 / bandwidth).eigenvalues for bandwidth in BANDWIDTHS}
    yield leading("Quadrature against exact: the centred operator's eigenvalues", closed_forms)

    check = check_worst_case(
        partial(delta_quantile, lab),
        {"bandwidth": BANDWIDTHS},
        SIZES,
        -1 / 2,
        bound=lambda n, bandwidth: bounds.rbf_discrepancy(n, 3, ETA),
        name="Monte Carlo: Δ, p = 3, the worst of three bandwidths",
    )
    yield attained(check, "Δ", "3 dependent columns, σ = s/2")
    name = "Monte Carlo: Δ keeps to its limiting constant, for every p, η and σ"
    yield in_p_and_eta(lab, name, {3: 0.5, 12: 1, 48: 4})

    single = gaussian(1)

    def covariance(n: int, rng: np.random.Generator) -> Floats:
        return np.cov(single.features(single.sample(n, rng)).T)

    name = "Monte Carlo: the bootstrap against Δ, identical columns"
    lower = local_start([single.spectrum])
    yield rate_in_discrepancy(lab, name, covariance, single.spectrum, SIZES, 1 / 3, lower)
    name = "Monte Carlo: the bootstrap of mmd_test on 100 columns"
    sizes, wide = lab.grid([16, 64, 256], [1024]), gaussian(100, rho=0)
    yield bootstrap_rate(lab, name, wide, sizes, -1 / 6, draws=60_000, lower=lower)
    yield conditional_law(lab, gaussian(6, rho=0.9), 256)


def controls(lab: Lab) -> Iterator[Check]:
    ratio = mercer_ratio(1)
    mercer = [2 * (1 - ratio) * ratio**r for r in range(3)]
    yield leading("Twice the textbook Mercer eigenvalues, not centred", {1: mercer})
    alpha = -log(mercer_ratio(max(SPREADS)))
    yield decay("Decay that is a tenth too fast", 1.1 * alpha)
    yield decay("β = α, although the standard deviations differ", alpha, at_least=True)
    yield check_curve(
        lambda spread: delta_quantile(lab, 256, 1 / spread, p=1),
        [1, 4, 16],
        0,
        variable="s/σ",
        name="A constant for Δ that does not depend on the bandwidth",
    )
    yield in_p_and_eta(lab, "The same constant, with Δ's logarithm dropped", {12: 4}, power=0)
    name, sizes = "An exponent that is too good for Δ: n^(−0.7)", [16, 256, 4096]
    yield check_curve(partial(delta_quantile, lab, bandwidth=0.5), sizes, -0.7, name=name)


CLAIM = Claim(
    "corollary-5.4",
    "The RBF kernel under Gaussian laws",
    "The centred operator's eigenvalues decay geometrically, at rates that depend on the ratio of "
    "the standard deviation s to the bandwidth σ. Δ is of order n^(−1/2) with probability 1 − η, "
    f"and Theorem 4.2(iii) applies. Where they do not vary, η = {ETA} and σ = s.",
    [
        r"c_2e^{-\beta r}\leq\mu_r\leq c_1e^{-\alpha r},\qquad\Delta\lesssim\sqrt{L/n}+L/n,"
        r"\quad L=\log(8p^2/\eta)"
    ],
    checks,
    controls,
)
