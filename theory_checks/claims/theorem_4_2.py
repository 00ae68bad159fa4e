"""Theorem 4.2: the bootstrap's error is controlled by the covariance discrepancy Δ."""

from collections.abc import Iterator
from functools import partial
from math import sqrt
from typing import Any

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats

from .. import bounds
from ..models import EquicorrelatedMaximum, QuadraticModel
from ..verdicts.rates import Check
from .common import (
    DECAYS,
    LOG_P,
    RANK_ONE,
    RHO,
    BootstrapTrials,
    Decay,
    away_from_edge,
    chaos_maximum,
    exact_rate,
    finite_rank,
    modulus_envelope,
    p_of,
)
from .lab import Claim, Lab, same_law

DELTAS = [10.0**-k for k in range(2, 13, 2)]
IN_DELTA = {"variable": "Δ", "limit": "zero"}
INNER = 1e-2  # stands for the unknown constant in the side condition of (ii) and (iii)
SINGLE = chaos_maximum(RANK_ONE, 1)


def nearly_identical(delta: float, p: float = 100) -> tuple[Any, Any]:
    """The coordinates are identical, and the bootstrap takes their correlation for 1 − Δ."""
    return EquicorrelatedMaximum(delta, p), SINGLE


def tilted(decay: Decay, delta: float, p: float = 100) -> tuple[Any, Any]:
    """Independent blocks, with each Ĉ_jj turned away from C_jj by exactly Δ."""
    values, df = decay.spectrum.eigenvalues / decay.spectrum.norm, decay.spectrum.df
    direction = -values * values[1]
    direction[1] += 1
    direction /= sqrt(df @ direction**2)
    angle = 2 * np.arcsin(delta / 2)
    turned = ck.Spectrum(np.cos(angle) * values + np.sin(angle) * direction, df)
    return chaos_maximum(turned, p), chaos_maximum(decay.spectrum, p)


def local(decay: Decay, delta: float, p: float) -> float:
    return bounds.bootstrap_local(delta, p, **decay.shape, inner=INNER)


def exact_checks() -> Iterator[Check]:
    levy, label = partial(bounds.bootstrap_levy, p=100), "rank one, correlation 1 − Δ for 1"
    yield exact_rate(
        f"Lévy, exact: {label}",
        nearly_identical,
        DELTAS,
        1 / 3,
        distance="levy",
        bound=levy,
        **IN_DELTA,
    )
    # ω(u) is of order √u here, so the best u gives Δ^(1/5).
    general = partial(bounds.bootstrap_kolmogorov, p=100, modulus=modulus_envelope(SINGLE, 1 / 2))
    yield exact_rate(
        f"Kolmogorov, exact: {label}", nearly_identical, DELTAS, 1 / 5, bound=general, **IN_DELTA
    )
    finite = partial(bounds.bootstrap_finite, p=100, **finite_rank(RANK_ONE))
    yield exact_rate(
        f"(i) Exact: {label}", nearly_identical, DELTAS, 1 / 7, bound=finite, **IN_DELTA
    )
    for decay in DECAYS:
        yield exact_rate(
            f"{decay.label}, exact: a tilted spectrum",
            partial(tilted, decay),
            DELTAS,
            1 / 3,
            bound=partial(local, decay, p=100),
            lower=away_from_edge(decay.spectrum, 2 * RHO),
            **IN_DELTA,
        )


def in_p(label: str, pair: Any, bound: Any, exponent: float, **options: Any) -> Check:
    """`pair` and `bound` are functions of Δ and p."""
    return exact_rate(
        f"{label}, exact: Δ = 10⁻⁸, p up to 10¹⁰⁰",
        lambda size: pair(1e-8, p_of(size)),
        LOG_P,
        exponent,
        variable="log p",
        bound=lambda size: bound(1e-8, p_of(size)),
        **options,
    )


def checks_in_p() -> Iterator[Check]:
    yield in_p("Lévy", nearly_identical, bounds.bootstrap_levy, 2 / 3, distance="levy")
    yield in_p(
        "(i) Rank one",
        nearly_identical,
        partial(bounds.bootstrap_finite, **finite_rank(RANK_ONE)),
        4 / 7,
    )
    for decay, exponent in zip(DECAYS, (7 / 3, 5 / 3), strict=True):
        lower = away_from_edge(decay.spectrum, 2 * RHO)
        yield in_p(
            decay.label, partial(tilted, decay), partial(local, decay), exponent, lower=lower
        )


def simulated_checks(lab: Lab) -> Iterator[Check]:
    name, model = "Monte Carlo: skewed, rank two", QuadraticModel([1, 0.5], 20, "skewed", 0.2)
    trials = BootstrapTrials(lab, name, model, lab.grid([3, 8, 20], [60]))
    yield trials.rate(f"Lévy, {name}", 1 / 3, "levy", bound=partial(bounds.bootstrap_levy, p=20))
    # Part (i) asks for Δ log²(ep) ≤ 1/e, where the error is far below the noise floor.
    yield trials.rate(f"(i) {name}", 1 / 7)
    for decay in DECAYS:
        name, model = (
            f"{decay.label}, Monte Carlo: 4 terms",
            QuadraticModel(decay.first(4), 20, rho=0.2),
        )
        trials, lower = (
            BootstrapTrials(lab, name, model, lab.grid([3, 10, 36], [128])),
            away_from_edge(model.spectrum, 2 * RHO),
        )
        yield trials.rate(name, 1 / 3, bound=partial(local, decay, p=20), lower=lower)

    name, model = (
        "Monte Carlo against exact: the bootstrap is the chaos of Ĉ",
        QuadraticModel([1, 0.5], 5, rho=0.8),
    )
    rng, size = lab.rng(name), lab.size(20_000)
    x = model.sample(40, rng)
    forms = {"factors": model.kernels, "shared scores": model.forms}
    forms["dense tiles"] = [ck.Precomputed(kernel(x)) for kernel in model.kernels]
    target = model.bootstrap_chaos(x).rvs_max(5 * size, rng)
    results = {
        label: ck.max_test(x, kernels, n_resamples=size, rng=rng)
        for label, kernels in forms.items()
    }
    yield same_law(
        name, {label: (result.null_distribution, target) for label, result in results.items()}
    )


def checks(lab: Lab) -> Iterator[Check]:
    yield from exact_checks()
    yield from checks_in_p()
    yield from simulated_checks(lab)


def controls(lab: Lab) -> Iterator[Check]:
    name, model = "Separate multipliers for each coordinate", QuadraticModel([1], 8, rho=0.9)

    def separately(x: Floats, size: int, rng: np.random.Generator) -> Floats:
        return np.max(
            [ck.bootstrap_draws(x, k, n_resamples=size, rng=rng) for k in model.kernels], axis=0
        )[:, 0]

    yield BootstrapTrials(
        lab, name, model, [10, 100, 1000], draws=20_000, bootstrap=separately, sets=2
    ).rate(name, 1 / 3, "levy")
    yield exact_rate(
        "An exponent that is too good: 1", nearly_identical, DELTAS, 1, distance="levy", **IN_DELTA
    )


CLAIM = Claim(
    "theorem-4.2",
    "Validity of the Gram bootstrap",
    "For positive semidefinite kernels, the bootstrap law is close to the chaos whenever the "
    "empirical covariance blocks are. Δ is computed from the features. Simulated errors rise "
    "above the noise floor only at large Δ, outside the side condition of (i), so that check uses "
    "the bare power.",
    [
        r"d_L\lesssim D^{1/3},\qquad d_K\leq CD/u^2+\omega_{M_Q}(2u),\qquad D=\Delta\log^2(ep)",
        r"(i)\ \ d_K\lesssim D^{1/7}(\tau_-M\Lambda)^{2/7}"
        r"\qquad(ii),(iii)\ \ d_K^{local}\lesssim D^{1/3}B^{2/3}",
    ],
    checks,
    controls,
)
