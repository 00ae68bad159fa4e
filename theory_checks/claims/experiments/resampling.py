"""Experiments that the claims on scales and on the bootstrap share."""

from collections.abc import Callable, Iterable, Sequence
from math import sqrt
from typing import Any

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks.claims import Lab
from theory_checks.models.base import Model
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve, check_values

#: High-probability bounds are checked on the 1 − ETA quantile, unless η is what varies.
ETA = 0.25
#: The local bounds are checked where τ₋ + √2·t ≥ 2·RHO, unless ρ is what varies.
RHO = 0.25
IN_DELTA: dict[str, Any] = {"variable": "Δ", "limit": "zero"}
_BATCH = 20_000


def local_start(spectra: Iterable[ck.Spectrum], rho: float = RHO) -> float:
    """The t at which τ₋ + √2·t = 2ρ."""
    return (2 * rho - min(spectrum.trace / spectrum.norm for spectrum in spectra)) / sqrt(2)


def quantile(
    lab: Lab, name: str, error: Callable[[Any, np.random.Generator], float], n: int, count: int
) -> Measurement:
    """The 1 − η quantile of `error(n, rng)`."""
    return Measurement.quantile(lab.draws(name, error, n, count), 1 - ETA)


def table_with_covariance(covariance: Floats, n: int, rng: np.random.Generator) -> Floats:
    """n rows whose mean is exactly zero, and whose second moments are exactly `covariance`.

    A Gaussian law of full rank puts mass near every table, so each such table can occur.
    """
    normals = rng.standard_normal((n, len(covariance)))
    frame = np.linalg.qr(normals - normals.mean(axis=0))[0]
    return sqrt(n) * frame @ np.linalg.cholesky(covariance).T


def bootstrap_maxima(model: Model, x: Floats, size: int, rng: np.random.Generator) -> Floats:
    """chaoskit's draws for the table `x`, in batches, since its memory grows with their number."""
    batches = -(-size // _BATCH)
    return np.concatenate([model.bootstrap(x, size // batches, rng) for _ in range(batches)])


def mean_distance(samples: Sequence[Floats], target: Any, **options: Any) -> Measurement:
    """The mean of the distances from each data set's bootstrap law to the `target`.

    The bounds are conditional on the data, so the only noise is that of the draws.
    """
    parts = [Measurement.distance(draws, target, **options) for draws in samples]
    value, low, high = np.mean([(part.value, part.low, part.high) for part in parts], axis=0)
    return Measurement(value, low, high, sum(part.risk for part in parts))


def bootstrap_rate(
    lab: Lab,
    name: str,
    model: Model,
    sizes: Sequence[int],
    exponent: float,
    *,
    draws: int,
    **options: Any,
) -> RateCheck:
    """The rate in n of chaoskit's bootstrap, on two data sets for each n, to an exact max law."""
    errors = []
    for n in sizes:
        rng = lab.rng(name, n)
        tables = [model.sample(n, rng) for _ in range(2)]
        samples = [bootstrap_maxima(model, x, lab.size(draws), rng) for x in tables]
        errors.append(mean_distance(samples, model.chaos.max_law(), **options))
    return check_curve(errors, sizes, exponent, name=name)


def rate_in_discrepancy(
    lab: Lab,
    name: str,
    empirical: Callable[[int, np.random.Generator], Floats],
    spectrum: ck.Spectrum,
    sizes: Sequence[int],
    exponent: float,
    lower: float = -np.inf,
) -> RateCheck:
    """The bootstrap's mean error against the mean Δ, for identical coordinates.

    `empirical(n, rng)` draws the features' sample covariance in the basis of the `spectrum`. Its
    eigenvalues give the bootstrap's law exactly, so no error is too small to measure. The two laws
    are compared at 48 quantiles above `lower`. The bounds are concave in Δ, so they hold between
    the means too.
    """
    block, chaos = np.diag(spectrum.eigenvalues / spectrum.norm), ck.Chaos(spectrum)
    levels = np.linspace(max(chaos.cdf(lower), 1e-3), 0.99, 48)
    points = chaos.ppf(levels)

    def trial(n: int, rng: np.random.Generator) -> list[float]:
        found = empirical(n, rng)
        found /= np.linalg.norm(found)
        values = np.linalg.eigvalsh(found)
        error = np.abs(ck.Chaos(values[values > 1e-12]).cdf(points) - levels).max()
        return [float(np.linalg.norm(found - block)), error]

    rows = [lab.rows(name, trial, n, 160) for n in sizes]
    errors, deltas = [Measurement.mean(r[:, 1]) for r in rows], [r[:, 0].mean() for r in rows]
    return check_curve(errors, deltas, exponent, name=name, **IN_DELTA)


def conditional_law(lab: Lab, model: Model, n: int) -> Check:
    """Given the data, the bootstrap maximum is the chaos maximum of the empirical blocks."""
    name = "Monte Carlo: the bootstrap is the chaos of Ĉ"
    rng, size = lab.rng(name, n), lab.size(40_000)
    x = model.sample(n, rng)
    pair = bootstrap_maxima(model, x, size, rng), model.bootstrap_chaos(x).rvs_max(2 * size, rng)
    return check_values({f"n = {n}": (Measurement.distance(*pair), 0)}, resolution=0.05, name=name)
