"""Theorem 4.2: the bootstrap's error is controlled by the covariance discrepancy Δ."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from math import exp, log, sqrt
from typing import Any

import numpy as np
from scipy import stats

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks import bounds
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments import printed_bounds
from theory_checks.claims.experiments.exact_errors import p_of
from theory_checks.claims.experiments.resampling import (
    IN_DELTA,
    RHO,
    bootstrap_maxima,
    conditional_law,
    local_start,
    mean_distance,
    rate_in_discrepancy,
    table_with_covariance,
)
from theory_checks.models import EquicorrelatedMaximum, QuadraticModel, check_worst_case, threshold
from theory_checks.models.mirrored import MirroredGroups, mirrored_net
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve

P = 100
DELTAS = [10.0**-k for k in (4, 6, 8, 10)]
#: The share of log p that lies within a group.
SHARES = {"share": [0.25, 0.5, 1.0]}
GROUPS = "mirrored groups"
RANK_ONE = ck.Spectrum([1])


@dataclass(frozen=True, eq=False)
class Case:
    """One of the theorem's bounds, as a function of Δ and p, and spectra that it covers.

    The bound's power of Δ is `exponent`. It is small once 1/Δ exceeds (log p)^`needed`.
    """

    part: str
    label: str
    spectra: Sequence[ck.Spectrum]
    bound: Callable[..., float]
    exponent: float
    needed: float
    distance: str = "kolmogorov"
    local: bool = False

    def error(self, delta: float, share: float, log_p: float = log(P), rho: float = RHO) -> Any:
        """The bootstrap's error if a group's coordinates are identical in the sample."""
        seen, true = (MirroredGroups(self.spectra, gap, log_p, share) for gap in (0, delta))
        options: dict[str, Any] = {"lower": local_start(self.spectra, rho)} if self.local else {}
        value = Measurement.distance(seen, true, self.distance, **options).value
        return Measurement.exact(value, 1e-3 * value)  # the quadrature's error

    @property
    def quantity(self) -> str:
        return "d_L" if self.distance == "levy" else "d_K"


def finite_rank(label: str, *ranks: int) -> Case:
    """Flat spectra, whose trace τ is the root of their rank."""
    traces = {"tau_minus": sqrt(min(ranks)), "tau_plus": sqrt(max(ranks))}
    bound = partial(bounds.bootstrap_finite, M=max(ranks), **traces)
    return Case("(i)", label, [ck.Spectrum([1], rank) for rank in ranks], bound, 1 / 7, 4)


def infinite_rank(decay: str, alpha: float, beta: float) -> Case:
    """Half the coordinates decay at each of the two rates."""
    rates = sorted({alpha, beta})
    if decay == "polynomial":
        part, power = "(ii)", 2 * beta / (2 * alpha - 1)
        spectra = [ck.Spectrum.polynomial(2 * rate, head=80) for rate in rates]
    else:
        part, power = "(iii)", beta / alpha
        spectra = [ck.Spectrum.geometric(exp(-rate), head=40) for rate in rates]
    bound = partial(bounds.bootstrap_local, decay=decay, alpha=alpha, beta=beta, rho=RHO)
    label = f"{decay}, α = {alpha:g} and β = {beta:g}"
    return Case(part, label, spectra, bound, 1 / 3, 3 + 2 * power, local=True)


LEVY = Case("", "Lévy, rank one", [RANK_ONE], bounds.bootstrap_levy, 1 / 3, 2, "levy")
# These maxima have ω(u) ≤ √u, so the best u gives Δ^(1/5).
GENERAL = Case(
    "",
    "Kolmogorov, rank one",
    [RANK_ONE],
    partial(bounds.bootstrap_kolmogorov, modulus=sqrt),
    1 / 5,
    2,
)
FINITE, POLYNOMIAL = finite_rank("rank one", 1), infinite_rank("polynomial", 1, 1)
GEOMETRIC = infinite_rank("geometric", 0.5, 0.5)
UNEQUAL = [
    finite_rank("ranks 1 and 9, so τ₋ ≠ τ₊", 1, 9),
    infinite_rank("polynomial", 1, 1.5),
    infinite_rank("geometric", 0.5, 1),
]


def worst_groups(
    name: str,
    error: Callable[[Any, float], Measurement],
    grid: Sequence[float],
    exponent: float,
    bound: Callable[[Any], float] | None = None,
    **options: Any,
) -> RateCheck:
    """The largest error(x, share), against a bound that does not depend on the share."""
    full = cache(bound or (lambda x: x**exponent))
    return check_worst_case(
        error,
        SHARES,
        grid,
        exponent,
        bound=lambda x, share: full(x),
        refine=1,
        name=name,
        **options,
    )


def in_delta(case: Case) -> RateCheck:
    name, bound = f"{case.part} Exact: {case.label}".strip(), partial(case.bound, p=P)
    return worst_groups(name, case.error, DELTAS, case.exponent, bound, **IN_DELTA)


@cache
def needed(case: Case, size: float, share: float) -> Measurement:
    """The 1/Δ at which the error is 0.05."""

    def error(inverse: float) -> float:
        return case.error(1 / inverse, share, size).value

    return threshold(error, 20 * size**2, accuracy=1e-3)


def in_log_p(case: Case, name: str, sizes: Sequence[float], exponent: float) -> RateCheck:
    return worst_groups(name, partial(needed, case), sizes, exponent, variable="log p")


def in_rank() -> RateCheck:
    cases = {rank: finite_rank("", 1, rank) for rank in (4, 16, 64, 256)}
    return worst_groups(
        "(i) Exact: ranks 1 and M, Δ = 10⁻⁸",
        lambda rank, share: cases[rank].error(1e-8, share),
        list(cases),
        2 / 7,
        lambda rank: cases[rank].bound(1e-8, P),
        variable="M",
    )


def in_rank_on_a_net() -> RateCheck:
    """One more coordinate has rank one, so τ₋ = 1. It is never the largest."""

    def error(rank: int) -> Measurement:
        seen, true = (mirrored_net(rank, delta, 5120, 0.5) for delta in (0, 1e-11))
        value = Measurement.distance(seen, true).value
        return Measurement.exact(value, 1e-3 * value)

    return check_curve(
        error,
        [4, 16, 64, 256],
        2 / 7,
        bound=lambda rank: finite_rank("", 1, rank).bound(1e-11, p_of(5120)),
        variable="M",
        name="(i) Exact: rank M, mirrored along a net, log p = 5,120 and Δ = 10⁻¹¹",
    )


def in_rho(case: Case, exponent: float) -> RateCheck:
    return worst_groups(
        f"{case.part} Exact: {case.label}, Δ = 10⁻⁸",
        lambda rho, share: case.error(1e-8, share, rho=rho),
        [1, 0.1, 0.01, 0.001],
        exponent,
        variable="ρ",
        limit="zero",
    )


def equicorrelated_groups() -> RateCheck:
    """At a fixed Δ this error is steeper in log p than the bound, while far below it."""

    def error(size: float) -> Measurement:
        root = round(exp(size / 2))
        laws = EquicorrelatedMaximum(size**-3, root, root), ck.Chaos(RANK_ONE).maximum(root)
        return Measurement.distance(*laws, "levy")

    return check_curve(
        error,
        [16, 32, 64, 128, 256],
        -1 / 3,
        bound=lambda size: bounds.bootstrap_levy(size**-3, exp(size)),
        variable="log p",
        name="Lévy, exact: √p equicorrelated groups, along Δ = (log p)⁻³",
    )


def exact_checks() -> Iterator[Check]:
    for case in (LEVY, GENERAL, FINITE, POLYNOMIAL, GEOMETRIC):
        yield attained(in_delta(case), case.quantity, GROUPS, case.part)
    yield from map(in_delta, UNEQUAL)
    for case in (LEVY, FINITE, POLYNOMIAL, GEOMETRIC):
        name = f"{case.part} Exact: 1/Δ for an error of 0.05, {case.label}".strip()
        sizes = [35, 70, 140, 280] if case.local else [80, 320, 1280, 5120, 20_480]
        check = in_log_p(case, name, sizes, case.needed)
        yield attained(check, f"1/Δ needed for {case.quantity}", GROUPS, case.part)
    yield equicorrelated_groups()
    yield in_rank()
    yield attained(in_rank_on_a_net(), "d_K", "groups mirrored along a net", "(i)")
    for case, exponent in ((POLYNOMIAL, -5 / 3), (GEOMETRIC, -1)):
        yield attained(in_rho(case, exponent), "d_K", GROUPS, case.part)


def designed_samples(lab: Lab) -> RateCheck:
    """chaoskit's bootstrap, on tables in which the coordinates differ a hundredth as much."""
    name, errors, deltas = "Lévy, Monte Carlo: rank two, near-identical coordinates", [], []
    for gap in (1 / 8, 1 / 32, 1 / 128, 1 / 512):
        model, seen = (QuadraticModel([1, 0.5], 20, rho=1 - g) for g in (gap, gap / 100))
        rng, size = lab.rng(name, gap), lab.size(200_000)
        x = table_with_covariance(seen.feature_covariance(), 64, rng) / np.sqrt([1, 0.5] * 20)
        pair = bootstrap_maxima(model, x, size, rng), model.chaos.rvs_max(size, rng)
        errors.append(Measurement.distance(*pair, "levy"))
        deltas.append(model.discrepancy(x))
    bound = partial(bounds.bootstrap_levy, p=20)
    return check_curve(errors, deltas, 1 / 3, bound=bound, name=name, **IN_DELTA)


def checks(lab: Lab) -> Iterator[Check]:
    yield printed_bounds.of_section(4)
    yield from exact_checks()
    yield designed_samples(lab)
    spectrum = ck.Spectrum([1, 0.5])

    def wishart(n: int, rng: np.random.Generator) -> Floats:
        return stats.wishart.rvs(n - 1, np.diag(spectrum.eigenvalues), random_state=rng)

    name = "(i) Monte Carlo: Gaussian samples of 10³ to 10⁹ rows, rank two"
    yield rate_in_discrepancy(lab, name, wishart, spectrum, [10**3, 10**5, 10**7, 10**9], 1 / 7)
    yield conditional_law(lab, QuadraticModel([1, 0.5], 20, "skewed", 0.8), 256)


def controls(lab: Lab) -> Iterator[Check]:
    name = "An exponent that is just too good: Δ^0.55"
    yield check_curve(partial(LEVY.error, share=1.0), DELTAS, 0.55, name=name, **IN_DELTA)
    yield in_log_p(LEVY, "Δ (log p)^1.9 for Δ log²p", [320, 1280, 5120, 20_480], 1.9)

    name, model = "Separate multipliers for each coordinate", QuadraticModel([1], 8, rho=0.9)
    rng, errors, deltas = lab.rng(name), [], []
    target = model.chaos.rvs_max(50_000, rng)
    for gap in (1 / 16, 1 / 256, 1 / 4096):
        x = table_with_covariance(model.feature_covariance() + gap * np.eye(8), 32, rng)
        draws = [ck.bootstrap_draws(x, h, n_resamples=20_000, rng=rng) for h in model.kernels]
        errors.append(mean_distance([np.hstack(draws).max(axis=1)], target, kind="levy"))
        deltas.append(model.discrepancy(x))
    yield check_curve(errors, deltas, 1 / 3, name=name, **IN_DELTA)


CLAIM = Claim(
    "theorem-4.2",
    "Validity of the Gram bootstrap",
    "For positive semidefinite kernels, the bootstrap law is close to the chaos whenever the "
    "empirical covariance blocks are. This holds for every data set, so the hard case is a sample "
    "that misses small differences between coordinates. The exact checks search over how such "
    "coordinates are grouped, and take the side conditions with the constant 1.",
    [
        r"d_L\lesssim D^{1/3},\qquad d_K\leq CD/u^2+\omega_{M_Q}(2u),\qquad D=\Delta\log^2(ep)",
        r"(i)\ \ d_K\lesssim D^{1/7}(\tau_-M\Lambda)^{2/7}"
        r"\qquad(ii),(iii)\ \ d_K^{local}\lesssim D^{1/3}B^{2/3}",
    ],
    checks,
    controls,
)
