"""Spectra, grids and experiments that several claims use."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from math import exp, log, sqrt
from typing import Any

import numpy as np

import chaoskit as ck

from .. import distances
from ..models import statistic_law
from ..models.base import Model
from ..verdicts.experiments import check_rate
from ..verdicts.measurements import Measurement
from ..verdicts.rates import Check, RateCheck, check_curve
from .lab import Lab, same_law

RANK_ONE, NEGATIVE, SIGNED = (ck.Spectrum(values) for values in ([1], [-1], [1, -0.8, 0.6]))
POLYNOMIAL = ck.Spectrum.polynomial(2, head=80)
GEOMETRIC = ck.Spectrum.geometric(0.5, head=24)

#: 𝒦 and the exponents of Assumption 2.1 for a quadratic form in Gaussian scores.
GAUSSIAN: dict[str, Any] = {"K": 1 + 1 / 2 + 1 / sqrt(2), "alpha_h": 1, "alpha_l": 0.5}
#: The local bounds are checked where τ + √2·t ≥ 2·RHO (or RHO, for the modulus).
RHO = 0.25
#: High-probability bounds are checked on the 1 − ETA quantile.
ETA = 0.25

#: The term √(log p / n), which leads while log p is small beside n. Simulation spans only a
#: factor of three or so in log p, which can tell the exponent 1/2 from 1, and no finer.
SQRT_LOG_P: dict[str, Any] = {"exponent": 1 / 2, "variable": "log p", "tolerance": 0.25}

EXACT_N = [10**k for k in range(2, 13, 2)]
SMALL_U = [10.0**-k for k in range(2, 9)]
LOG_P = [log(10.0**k) for k in (1, 3, 6, 12, 25, 50, 100)]


@dataclass(frozen=True)
class Decay:
    """An infinite spectrum, the arguments that describe it to `bounds`, and its first few terms."""

    part: str
    spectrum: ck.Spectrum
    shape: dict[str, Any]

    @property
    def label(self) -> str:
        return f"({self.part}) {self.shape['decay']}"

    def first(self, count: int) -> Any:
        return self.spectrum.eigenvalues[:count]


DECAYS = [
    Decay("ii", POLYNOMIAL, {"decay": "polynomial", "alpha": 1, "beta": 1, "rho": RHO}),
    Decay("iii", GEOMETRIC, {"decay": "geometric", "alpha": log(2), "beta": log(2), "rho": RHO}),
]


def p_of(log_p: float) -> int:
    return round(exp(log_p))


def tau(spectrum: ck.Spectrum) -> float:
    return spectrum.trace / spectrum.norm


def finite_rank(spectrum: ck.Spectrum) -> dict[str, float]:
    return {"M": spectrum.df.sum(), "tau_minus": tau(spectrum), "tau_plus": tau(spectrum)}


def away_from_edge(spectrum: ck.Spectrum, rho: float) -> float:
    """The t at which τ + √2·t = ρ."""
    return (rho - tau(spectrum)) / sqrt(2)


def chaos_maximum(spectrum: ck.Spectrum, p: float) -> Any:
    return ck.Chaos(spectrum).maximum(p)


def exact_rate(
    name: str,
    pair: Callable[[Any], tuple[Any, Any]],
    grid: Iterable[float],
    exponent: float,
    **options: Any,
) -> RateCheck:
    """The distance between the two laws that `pair(x)` returns."""
    laws = cache(pair)
    return check_rate(
        lambda x, _: laws(x)[0], lambda x: laws(x)[1], grid, exponent, name=name, **options
    )


def data_and_chaos(spectrum: ck.Spectrum, n: float, p: float) -> tuple[Any, Any]:
    """The laws of M_n and M_Q, for independent coordinates and Gaussian scores."""
    return statistic_law(spectrum, round(n)).maximum(p), chaos_maximum(spectrum, p)


def modulus_rate(
    name: str,
    case: Callable[[Any], tuple[Any, ...]],
    grid: Iterable[float],
    exponent: float,
    **options: Any,
) -> RateCheck:
    """The modulus for the (law or sample, u[, lower]) that `case(x)` returns."""
    options = {"variable": "u", "limit": "zero"} | options
    return check_curve(
        lambda x: Measurement.modulus(*case(x)), grid, exponent, name=name, **options
    )


def modulus_envelope(law: Any, power: float) -> Callable[[float], float]:
    """The least c·u^power above the law's ω.

    ω itself stops at 1, and then the best smoothing gives only the trivial bound 1.
    """
    widths = np.geomspace(1e-6, 1, 7)
    factor = max(distances.concentration_modulus(law, u) / u**power for u in widths)
    return lambda u: factor * u**power


def high_probability(
    lab: Lab,
    name: str,
    error: Callable[[Any, np.random.Generator], float],
    grid: Iterable[float],
    exponent: float,
    *,
    count: int = 400,
    **options: Any,
) -> RateCheck:
    """The rate of the level that a random `error(x, rng)` stays below with probability 1 − η."""

    def measure(x: Any) -> Measurement:
        return Measurement.quantile(lab.draws(name, error, x, count), 1 - ETA)

    return check_curve(measure, grid, exponent, name=name, **options)


def bootstrap_is_its_chaos(lab: Lab, model: Model, n: int) -> Check:
    name = "Monte Carlo against exact: the bootstrap is the chaos of Ĉ"
    rng, size = lab.rng(name, n), lab.size(20_000)
    x = model.sample(n, rng)
    pair = model.bootstrap(x, size, rng), model.bootstrap_chaos(x).rvs_max(5 * size, rng)
    return same_law(name, {f"n = {n}": pair})


class BootstrapTrials:
    """For each n, a few data sets with their Δ and their bootstrap maxima.

    Theorem 4.2 holds for each data set as it stands, so the only noise is the draws'. Averages
    over the data sets just make the curve steadier.
    """

    def __init__(
        self,
        lab: Lab,
        name: str,
        model: Model,
        sizes: Iterable[int],
        *,
        draws: int = 40_000,
        bootstrap: Callable[..., Any] | None = None,
        sets: int = 6,
    ) -> None:
        self.sizes, self.deltas, self._maxima = list(sizes), [], []
        self._target = model.chaos.rvs_max(lab.size(10 * draws), lab.rng(f"{name}, oracle"))
        for n in self.sizes:
            rng = lab.rng(name, n)
            tables = [model.sample(n, rng) for _ in range(sets)]
            self.deltas.append(float(np.mean([model.discrepancy(x) for x in tables])))
            self._maxima.append(
                [(bootstrap or model.bootstrap)(x, lab.size(draws), rng) for x in tables]
            )

    def errors(self, kind: str = "kolmogorov", **options: float) -> list[Measurement]:
        means = []
        for samples in self._maxima:
            parts = [
                Measurement.distance(draws, self._target, kind, **options) for draws in samples
            ]
            value, low, high = np.mean([(m.value, m.low, m.high) for m in parts], axis=0)
            means.append(Measurement(value, low, high, sum(m.risk for m in parts)))
        return means

    def rate(
        self,
        name: str,
        exponent: float,
        kind: str = "kolmogorov",
        *,
        bound: Any = None,
        **options: float,
    ) -> RateCheck:
        errors = self.errors(kind, **options)
        return check_curve(
            errors, self.deltas, exponent, bound=bound, variable="Δ", limit="zero", name=name
        )
