"""Theorem 4.1: the disjoint-pair scale is uniformly accurate."""

from collections.abc import Iterator
from functools import partial
from math import log
from typing import Any

import numpy as np

import chaoskit as ck

from .. import bounds
from ..models import QuadraticModel
from ..verdicts.measurements import Measurement
from ..verdicts.rates import Check, check_values
from .common import ETA, SQRT_LOG_P, high_probability
from .lab import Claim, Lab

SIZES = [200, 3200, 51_200]


def scale_error(model: QuadraticModel, x: Any) -> float:
    return np.abs((ck.pair_scale(x, model.kernels) / model.spectrum.norm) ** 2 - 1).max()


def simulated_error(model: QuadraticModel, n: int, rng: np.random.Generator) -> float:
    return scale_error(model, model.sample(n, rng))


def bound(model: QuadraticModel, n: int) -> float:
    # h/a is at most √2 for the Rademacher model; for Gaussian scores K_h is 1/2.
    k_h, alpha_h = (0.5, 1) if model.scores == "gaussian" else (np.sqrt(2), 0)
    return bounds.s_n(n, model.p, ETA, K_h=k_h, alpha_h=alpha_h)


def studentized(lab: Lab, name: str, weight: float) -> Check:
    """Each data set's own scale error s stands for s_n, which leaves no constant."""
    model = QuadraticModel([1, -0.8], 5, rho=0.5)

    def ratio(n: int, rng: np.random.Generator) -> float:
        x = model.sample(n, rng)
        known, s = model.statistics(x), scale_error(model, x)
        if s > 0.5:
            return 0.0
        estimated = ck.max_test(x, model.kernels, n_resamples=19, rng=rng).statistics
        return np.abs(estimated - known).max() / bounds.studentization(s, np.abs(known).max())

    worst = {n: lab.draws(name, ratio, n, 100).max() for n in (400, 4000)}
    cases = {f"n = {n}": (Measurement.exact(value), weight) for n, value in worst.items()}
    return check_values(cases, resolution=1e-9, at_most=True, name=name)


def checks(lab: Lab) -> Iterator[Check]:
    for model in (QuadraticModel([1], 4), QuadraticModel([1, -1], 3, "rademacher")):
        name, error = f"Monte Carlo: {model.scores} scores", partial(simulated_error, model)
        yield high_probability(
            lab, name, error, SIZES, -1 / 2, count=600, bound=partial(bound, model)
        )
    models = {log(p): QuadraticModel([1, -1], p, "rademacher") for p in (4, 16, 128)}
    yield high_probability(
        lab,
        "Monte Carlo: Rademacher scores, n = 400",
        lambda size, rng: simulated_error(models[size], 400, rng),
        list(models),
        **SQRT_LOG_P,
        bound=lambda size: bound(models[size], 400),
    )
    yield studentized(lab, "Monte Carlo: max |Ŵ − W| over 2s·max |W|", 1)


def controls(lab: Lab) -> Iterator[Check]:
    model = QuadraticModel([1], 4)

    def shared_partner(n: int, rng: np.random.Generator) -> float:
        x = model.sample(n, rng)
        x[::2] = x[0]
        return scale_error(model, x)

    yield high_probability(
        lab, "Pairs that all share one observation", shared_partner, [20, 400, 8000], -1 / 2
    )
    error = partial(simulated_error, model)
    yield high_probability(lab, "An exponent that is too good: −1", error, [100, 800, 6400], -1)
    yield studentized(lab, "s/4 in place of 2s", 1 / 8)


CLAIM = Claim(
    "theorem-4.1",
    "Uniform studentization",
    "With probability 1 − η every disjoint-pair scale is within s_n(η) of the truth, so "
    f"estimating it moves the statistics little. Here η = {ETA}.",
    [
        r"\max_j|\hat a_j^2/a_j^2-1|\lesssim K_h^2\{\sqrt{L/n}+L^{2\alpha_h+1}/n\}=s_n,"
        r"\quad L=\log(8np/\eta)",
        r"\max_j|\hat W_j-W_j|\leq2s_n\max_j|W_j|\quad\mathrm{if}\ s_n\leq1/2",
    ],
    checks,
    controls,
)
