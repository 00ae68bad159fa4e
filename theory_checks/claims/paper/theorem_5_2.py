"""Theorem 5.2: the bootstrap for Gaussian covariance edges."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from math import exp, log, sqrt
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import brentq
from scipy.special import k0e

from chaoskit.runtime import Floats
from theory_checks import bounds
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments import printed_bounds
from theory_checks.claims.experiments.resampling import (
    ETA,
    bootstrap_maxima,
    bootstrap_rate,
    conditional_law,
    quantile,
    table_with_covariance,
)
from theory_checks.models import EdgeModel, EquicorrelatedMaximum, check_worst_case
from theory_checks.models.base import equicorrelation
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve, check_values

STARS = "stars of near-identical edges"
EDGES = 100
LEVELS = [1e-2, 1e-4, 1e-6, 1e-8]
#: 1 − the edges' sample correlation is this share of 1 − their true correlation.
SEEN = 0.01
SIZES = [32, 256, 2048, 16_384]
#: v_n's constant as n grows, by the central limit theorem and a union bound. x_j²x_k² has the
#: variance 8, which gives 4 for each scale. Γ̂ has p² entries of variance at most 3.
LIMIT_CONSTANT = 4 + 4 + sqrt(12)


def total_error(model: EdgeModel, x: Floats) -> float:
    """The three maxima of the theorem. The scale â is read back from chaoskit's U and Ŵ."""
    result = model.test(x, 19, np.random.default_rng(0), method="gram")
    scales = sqrt(len(x) * (len(x) - 1) / 2) * result.estimates / result.statistics
    ratios = np.array([scales, model.features(x).var(axis=0)]) / model.scales
    return np.abs(ratios - 1).max(axis=1).sum() + model.discrepancy(x)


def sampled_error(model: EdgeModel, n: int, rng: np.random.Generator) -> float:
    return total_error(model, model.sample(n, rng))


@dataclass(frozen=True)
class Stars:
    """`count` independent hubs, each joined to its own `leaves`, and a sample at the error `v`.

    A hub's leaves are nearly identical, and so are its edges. In the sample they are more nearly
    so, while every scale is right. Both the chaos and the bootstrap then have exact laws.
    """

    v: float
    count: Any
    leaves: Any

    @property
    def gaps(self) -> tuple[float, float]:
        """1 less the correlation within a star: in the population, and in the sample."""
        return self.v / (1 - SEEN), SEEN * self.v / (1 - SEEN)

    def laws(self) -> list[EquicorrelatedMaximum]:
        return [EquicorrelatedMaximum(gap, self.leaves, self.count) for gap in self.gaps]

    def error(self) -> Measurement:
        chaos, bootstrap = self.laws()
        return Measurement.distance(bootstrap, chaos)

    def model(self) -> EdgeModel:
        """The hubs are the first columns."""
        edges = [(k // self.leaves, self.count + k) for k in range(self.count * self.leaves)]
        return EdgeModel(block_diag(np.eye(self.count), self._correlations(self.gaps[0])), edges)

    def table(self, n: int, rng: np.random.Generator) -> Floats:
        scores = table_with_covariance(self._correlations(self.gaps[1]), n, rng)
        hubs = rng.choice([-1.0, 1.0], (n, self.count))
        return np.hstack([hubs, scores * np.repeat(hubs, self.leaves, axis=1)])

    def _correlations(self, gap: float) -> Floats:
        return np.kron(np.eye(self.count), equicorrelation(self.leaves, 1 - gap))


def worst_stars(name: str, exponent: float, counts: list[int], **options: Any) -> RateCheck:
    return check_worst_case(
        lambda v, stars: Stars(v, stars, EDGES // stars).error(),
        {"stars": counts},
        LEVELS,
        exponent,
        variable="v",
        limit="zero",
        name=name,
        **options,
    )


def stars_in_log_p() -> RateCheck:
    return check_curve(
        lambda size: Stars(size**-3, exp(size / 2), exp(size / 2)).error(),
        [16, 32, 64, 128, 256],
        -1 / 3,
        bound=lambda size: bounds.covariance_bootstrap(size**-3, exp(size)),
        variable="log p",
        name="Exact: √p stars, along v = (log p)⁻³",
    )


def stars_can_occur(lab: Lab) -> Check:
    """Tables with these sample moments exist, and `covariance_test` draws the assumed law."""
    name, cases = "Monte Carlo against exact: covariance_test on the stars' tables", {}
    for stars in (Stars(0.01, 1, EDGES), Stars(0.1, 10, EDGES // 10)):
        rng, model, label = lab.rng(name, stars.v), stars.model(), f"{stars.count} star(s)"
        x = stars.table(256, rng)
        cases[f"{label}, v"] = Measurement.exact(total_error(model, x), 1e-8), stars.v
        draws = bootstrap_maxima(model, x, lab.size(40_000), rng)
        cases[f"{label}, the draws' law"] = Measurement.distance(draws, stars.laws()[1]), 0.0
    return check_values(cases, resolution=0.03, name=name)


def largest_row(size: float) -> Measurement:
    """A lower bound on the 1 − η quantile of max â/a − 1, for p disjoint edges and n = (log p)^1.5.

    â/a is at least the largest x_j²x_k²/n. Each |x_j x_k| has the density (2/π)·K₀.
    """
    n, (nodes, weights) = round(size**1.5), np.polynomial.laguerre.laggauss(20)
    allowed = log(-log(1 - ETA) / n) - size
    level = brentq(lambda t: log(2 / np.pi * weights @ k0e(t + nodes)) - t - allowed, 1, 2 * size)
    return Measurement.exact(level**2 / n - 1, 1e-6)


def in_p_and_eta(lab: Lab, name: str, counts: list[int], power: float = 1 / 2) -> Check:
    """The error over L^power/√n. v_n's second term is left out: it would hide a wrong power."""
    n, cases = 2048, {}
    for p in counts:
        errors = lab.draws(f"{name}, {p}", partial(sampled_error, EdgeModel.star(p, 0.5)), n, 800)
        for eta in (0.4, 0.15, 0.04):
            ratios = errors * sqrt(n) / log(8 * p / eta) ** power
            cases[f"p = {p}, η = {eta}"] = Measurement.quantile(ratios, 1 - eta), LIMIT_CONSTANT
    return check_values(cases, resolution=1, at_most=True, name=name)


def checks(lab: Lab) -> Iterator[Check]:
    yield printed_bounds.of_section(5)
    name = "Monte Carlo: scales and Γ̂, p = 4"
    error = partial(sampled_error, EdgeModel.star(4, 0.5))
    errors = [quantile(lab, name, error, n, 400) for n in SIZES]
    check = check_curve(errors, SIZES, -1 / 2, bound=partial(bounds.v_n, p=4, eta=ETA), name=name)
    yield attained(check, "error of the scales and Γ̂", "a star of 4 edges")
    yield in_p_and_eta(lab, "Monte Carlo: one constant serves every p and η", [3, 48])

    check = worst_stars(
        f"Exact: {EDGES} edges in stars",
        1 / 3,
        [1, 2, 5, 10, 25],
        bound=lambda v, stars: bounds.covariance_bootstrap(v, EDGES),
    )
    yield attained(check, "d_K", STARS)
    yield attained(stars_in_log_p(), "d_K, along v = (log p)⁻³", STARS)
    yield stars_can_occur(lab)

    name = "Monte Carlo: the bootstrap on all 780 edges of 40 columns"
    graph = EdgeModel(np.eye(40), np.column_stack(np.triu_indices(40, 1)))
    yield bootstrap_rate(lab, name, graph, lab.grid([16, 64, 256], [1024]), -1 / 6, draws=40_000)
    yield conditional_law(lab, EdgeModel.star(20, 0.8), 256)


def controls(lab: Lab) -> Iterator[Check]:
    yield worst_stars("An exponent that is just too good: v^0.55", 0.55, [1])
    name = "v_n without its second term, along n = (log p)^(3/2)"
    yield check_curve(largest_row, [20, 80, 320, 1280], -1 / 4, variable="log p", name=name)
    yield in_p_and_eta(lab, "The same constant, with v_n's logarithm dropped", [3], power=0)


CLAIM = Claim(
    "theorem-5.2",
    "The bootstrap for covariance graphs",
    "With probability 1 − η the edge scales and the edge scores' correlations are within v_n(η) "
    "of the truth, and on every such data set the bootstrap is close to the chaos. The exact "
    "checks take tables that are built to have the error v. Random Gaussian tables rise above the "
    "noise floor only where v_n exceeds 1/2, so their check uses the bare power of n. Where η "
    f"does not vary, it is {ETA}.",
    [
        r"\max|\hat a/a-1|+\max|\hat s^2/a-1|+\max|\hat\Gamma-\Gamma|\leq v_n=C\{\sqrt{L/n}"
        r"+L^3/n\},\quad L=\log(8p/\eta)",
        r"d_K\leq Cv_n^{1/3}\{1\vee\log(p/v_n)\}^{2/3}",
    ],
    checks,
    controls,
)
