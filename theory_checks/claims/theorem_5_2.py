"""Theorem 5.2: the bootstrap for Gaussian covariance edges."""

from collections.abc import Iterator
from functools import partial
from math import log, sqrt

import numpy as np

from chaoskit.runtime import Floats

from .. import bounds
from ..models import EdgeModel, EquicorrelatedMaximum
from ..verdicts.rates import Check, check_curve
from .common import (
    ETA,
    RANK_ONE,
    SQRT_LOG_P,
    BootstrapTrials,
    bootstrap_is_its_chaos,
    chaos_maximum,
    exact_rate,
    high_probability,
)
from .lab import Claim, Lab


def total_error(model: EdgeModel, n: int, rng: np.random.Generator) -> float:
    """The three maxima of the theorem. The scale â is read back from chaoskit's U and Ŵ."""
    x = model.sample(n, rng)
    result = model.test(x, 19, rng, method="signflip")
    scales = sqrt(n * (n - 1) / 2) * result.estimates / result.statistics
    ratios = np.array([scales, model.features(x).var(axis=0)]) / model.scales
    return np.abs(ratios - 1).max(axis=1).sum() + model.discrepancy(x)


def checks(lab: Lab) -> Iterator[Check]:
    error, bound = partial(total_error, EdgeModel.star(4, 0.5)), partial(bounds.v_n, p=4, eta=ETA)
    yield high_probability(
        lab, "Monte Carlo: scales and Γ̂, p = 4", error, [100, 1600, 25_600], -1 / 2, bound=bound
    )
    stars = {log(p): EdgeModel.star(p, 0.5) for p in (4, 16, 128)}
    yield high_probability(
        lab,
        "Monte Carlo: scales and Γ̂, n = 400",
        lambda size, rng: total_error(stars[size], 400, rng),
        list(stars),
        count=800,
        **SQRT_LOG_P,
        bound=lambda size: bounds.v_n(400, stars[size].p, ETA),
    )
    yield exact_rate(
        "Exact: correlation 1 − v for 1, p = 100",
        lambda v: (EquicorrelatedMaximum(v, 100), chaos_maximum(RANK_ONE, 1)),
        [10.0**-k for k in range(2, 13, 2)],
        1 / 3,
        variable="v",
        limit="zero",
        bound=partial(bounds.covariance_bootstrap, p=100),
    )
    name, model = "Monte Carlo: the bootstrap on a star of 100 edges", EdgeModel.star(100, 0.2)
    trials = BootstrapTrials(lab, name, model, lab.grid([5, 30, 180], [1080]))
    yield check_curve(trials.errors(), trials.sizes, -1 / 6, name=name)
    yield bootstrap_is_its_chaos(lab, EdgeModel.star(20, 0.8), 50)


def controls(lab: Lab) -> Iterator[Check]:
    name, model = "Separate multipliers for each edge", EdgeModel.star(6, 0.9)
    singles = [EdgeModel(model.covariance, [edge]) for edge in model.edges]

    def separately(x: Floats, size: int, rng: np.random.Generator) -> Floats:
        return np.max([single.bootstrap(x, size, rng) for single in singles], axis=0)

    trials = BootstrapTrials(
        lab, name, model, [10, 100, 1000], draws=20_000, bootstrap=separately, sets=2
    )
    yield check_curve(trials.errors(), trials.sizes, -1 / 6, name=name)
    error = partial(total_error, EdgeModel.star(4, 0.5))
    yield high_probability(lab, "An exponent that is too good: −1", error, [50, 400, 3200], -1)


CLAIM = Claim(
    "theorem-5.2",
    "The bootstrap for covariance graphs",
    "With probability 1 − η the edge scales and the edge scores' correlations are within v_n(η) "
    f"of the truth, and the bootstrap is close to the chaos. Here η = {ETA}. Simulated bootstrap "
    "errors rise above the noise floor only where v_n exceeds 1/2, so that check uses the bare "
    "power of n.",
    [
        r"\max|\hat a/a-1|+\max|\hat s^2/a-1|+\max|\hat\Gamma-\Gamma|\leq v_n=C\{\sqrt{L/n}"
        r"+L^3/n\},\quad L=\log(8p/\eta)",
        r"d_K\leq Cv_n^{1/3}\{1\vee\log(p/v_n)\}^{2/3}",
    ],
    checks,
    controls,
)
