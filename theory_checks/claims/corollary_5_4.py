"""Corollary 5.4: the RBF kernel under Gaussian laws."""

from collections.abc import Iterator
from functools import partial
from math import exp, log, sqrt

import numpy as np
from scipy import stats

import chaoskit as ck

from .. import bounds
from ..models import MMDModel
from ..verdicts.measurements import Measurement
from ..verdicts.rates import Check, check_curve, check_values
from .common import (
    ETA,
    RHO,
    SQRT_LOG_P,
    BootstrapTrials,
    away_from_edge,
    bootstrap_is_its_chaos,
    high_probability,
)
from .lab import Claim, Lab

RATIO = (3 - sqrt(5)) / 2  # of successive Mercer eigenvalues, when the bandwidth is the sd
SPECTRUM = ck.kernel_spectrum(ck.PairedMMD(ck.RBF(1), 0, 1), [stats.norm()] * 2)
# The features that these models drop have 1e-4 of the norm, far below any Δ that is measured.
gaussian = partial(MMDModel, nodes=57, tolerance=1e-4)


def decay(name: str, exponent: float, at_least: bool = False) -> Check:
    """Geometric decay in r is a power of e^r."""
    ranks, values = [10, 20, 40, 60, 80], SPECTRUM.eigenvalues / SPECTRUM.norm
    measured = [Measurement.exact(values[r - 1], 1e-9 * values[r - 1]) for r in ranks]
    return check_curve(
        measured, [exp(r) for r in ranks], exponent, variable="e^r", at_least=at_least, name=name
    )


def leading(name: str, expected: list[float]) -> Check:
    found = MMDModel(1).spectrum.eigenvalues
    cases = {f"λ_{r + 1}": (Measurement.exact(found[r], 1e-8), expected[r]) for r in range(5)}
    return check_values(cases, resolution=1e-7, name=name)


def discrepancy(model: MMDModel, n: int, rng: np.random.Generator) -> float:
    return model.discrepancy(model.sample(n, rng))


def checks(lab: Lab) -> Iterator[Check]:
    yield decay("Exact: μ_r ≲ e^(−αr)", log(RATIO))
    yield decay("Exact: μ_r ≳ e^(−βr)", log(RATIO), at_least=True)
    yield leading(
        "Quadrature against exact: the centred operator's eigenvalues", list(SPECTRUM.eigenvalues)
    )

    error, bound = (
        partial(discrepancy, gaussian(3, rho=0.5)),
        partial(bounds.rbf_discrepancy, p=3, eta=ETA),
    )
    yield high_probability(
        lab, "Monte Carlo: Δ, p = 3", error, [16, 256, 4096], -1 / 2, bound=bound
    )
    models = {log(p): gaussian(p, rho=0.5) for p in (3, 9, 27)}
    yield high_probability(
        lab,
        "Monte Carlo: Δ, n = 100",
        lambda size, rng: discrepancy(models[size], 100, rng),
        list(models),
        **SQRT_LOG_P,
        bound=lambda size: bounds.rbf_discrepancy(100, models[size].p, ETA),
    )

    name, model = "Monte Carlo: the bootstrap, as in Theorem 4.2(iii)", gaussian(20, rho=0.3)
    rate = -log(RATIO)
    local = partial(
        bounds.bootstrap_local, p=20, decay="geometric", alpha=rate, beta=rate, rho=RHO, inner=1e-2
    )
    trials = BootstrapTrials(lab, name, model, lab.grid([3, 10, 36], [128]))
    yield trials.rate(name, 1 / 3, bound=local, lower=away_from_edge(SPECTRUM, 2 * RHO))

    yield bootstrap_is_its_chaos(lab, gaussian(6, rho=0.9), 300)


def controls(lab: Lab) -> Iterator[Check]:
    yield leading(
        "Twice the textbook Mercer eigenvalues, not centred",
        [2 * (1 - RATIO) * RATIO**r for r in range(5)],
    )
    yield decay("Decay that is a tenth too fast", 1.1 * log(RATIO))
    error = partial(discrepancy, gaussian(3, rho=0.5))
    yield high_probability(lab, "An exponent that is too good for Δ: −1", error, [16, 64, 256], -1)


CLAIM = Claim(
    "corollary-5.4",
    "The RBF kernel under Gaussian laws",
    "The centred operator's eigenvalues decay geometrically, Δ is of order n^(−1/2) with "
    f"probability 1 − η, and Theorem 4.2(iii) applies. Here η = {ETA}, and the bandwidth is the "
    "standard deviation.",
    [
        r"c_2e^{-\beta r}\leq\mu_r\leq c_1e^{-\alpha r},\qquad\Delta\lesssim\sqrt{L/n}+L/n,"
        r"\quad L=\log(8p^2/\eta)"
    ],
    checks,
    controls,
)
