"""A conjecture of this project, not of the paper: maxima of short-range dependent rows."""

from collections.abc import Iterator
from functools import cache, partial
from math import inf, isqrt, sqrt
from typing import Any

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments.exact_errors import inflated_maximum
from theory_checks.claims.experiments.same_law import same_law
from theory_checks.claims.experiments.sizes import RESAMPLES, size_error, uniform
from theory_checks.distances import kolmogorov
from theory_checks.models import EquicorrelatedMaximum, threshold
from theory_checks.models.series import (
    ChainMaximum,
    LimitMaximum,
    autoregressive,
    block_variance,
    circular_law,
    gaussian_law,
)
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve

P, PHI = 8, 0.6
PRODUCTS = [ck.FeatureMap(np.positive, columns=[j]) for j in range(P)]
#: A slow common factor with this share of the variance is added to white noise. The columns'
#: correlation is then 0.2, but 0.83 in the long run.
SHARE, SLOW = 0.2, 0.9
LONG_RUN_GAP = (1 - SHARE) / (SHARE * block_variance(SLOW, inf) + 1 - SHARE)


def chain_rate(name: str, centre: float, exponent: float = -1 / 2) -> RateCheck:
    """nq is an integer on the grid. Otherwise the lattice makes error/bound oscillate in n."""
    limit = LimitMaximum(block_variance(PHI, inf), centre, P)

    def error(n: int) -> Measurement:
        errors = [Measurement.distance(ChainMaximum(PHI, q, n, P), limit) for q in (1 / 4, 1 / 2)]
        return max(errors, key=lambda error: error.value)

    return check_curve(error, [4**k for k in range(4, 9)], exponent, name=name)


def gaussian_rate() -> RateCheck:
    limit = LimitMaximum(block_variance(PHI, inf), 1, 1)

    def error(n: int) -> Measurement:
        return Measurement.distance(circular_law(PHI, n), limit)

    name = "Exact: one circular Gaussian AR(1) series, whose limit has an unbounded density"
    return check_curve(error, [10**k for k in range(2, 11, 2)], -1 / 4, name=name)


def length_rate(name: str, exponent: float) -> RateCheck:
    """As n grows at a fixed L, Ŵ tends to (g·Z² − g_L)/(√2·g_L), and a draw to (Z² − 1)/√2."""

    def error(length: int) -> Measurement:
        spread = block_variance(PHI, inf) / block_variance(PHI, length)
        return Measurement.distance(LimitMaximum(spread, 1, P), LimitMaximum(1, 1, P))

    return check_curve(error, [2, 8, 32, 128, 512], exponent, variable="L", name=name)


def length_in_trace(name: str, exponent: float) -> RateCheck:
    """The L at which that error is 0.05, for flat spectra of rank τ²."""

    def needed(trace: int) -> Measurement:
        def error(length: float) -> float:
            excess = block_variance(PHI, inf) / block_variance(PHI, length) - 1
            return kolmogorov(*(inflated_maximum(own, trace**2, P) for own in (excess, 0)))

        return threshold(error, 30 * trace)

    return check_curve(needed, [1, 10, 100, 1000, 10_000], exponent, variable="τ", name=name)


def block_sums_have_their_law(lab: Lab) -> Check:
    """`max_test`'s statistics and draws follow the laws that the exact curves assume."""
    name, pairs = "Monte Carlo against exact: max_test's sums over blocks of AR(1) rows", {}

    def sums(blocks: int, length: int, rng: np.random.Generator) -> Floats:
        x = autoregressive(PHI, blocks * length, P, rng)
        result = ck.max_test(x, PRODUCTS, serial=length, n_resamples=RESAMPLES, rng=rng)
        return result.estimates * length * sqrt(blocks * (blocks - 1) / 2)

    for blocks, length in ((24, 1), (12, 3), (6, 16)):
        draws = lab.draws(name, partial(sums, blocks), length, 2000)
        pairs[f"{blocks} blocks of {length}"] = draws, gaussian_law(PHI, blocks, length)
    return same_law(name, pairs)


def tested(n: int, rng: np.random.Generator, blocks: bool, **options: Any) -> ck.MaxTestResult:
    """A series with a slow common factor, tested in blocks of √n rows or as independent rows."""
    x = sqrt(SHARE) * autoregressive(SLOW, n, 1, rng) + sqrt(1 - SHARE) * rng.normal(size=(n, P))
    return ck.max_test(x, PRODUCTS, serial=blocks and isqrt(n), rng=rng, progress=False, **options)


@cache
def _long_run_law() -> tuple[Floats, Floats]:
    points = np.linspace(-0.7, 6, 300)
    return points, EquicorrelatedMaximum(LONG_RUN_GAP, P).cdf(points)


def multiplier_rate(lab: Lab, name: str, blocks: bool, sizes: list[int]) -> RateCheck:
    """The mean over series of the largest gap between the draws' cdf and the long-run chaos's."""
    points, levels = _long_run_law()

    def gap(n: int, rng: np.random.Generator) -> float:
        draws = np.sort(tested(n, rng, blocks, n_resamples=3999).null_distribution)
        return np.abs(np.searchsorted(draws, points) / len(draws) - levels).max()

    errors = [Measurement.mean(lab.draws(name, gap, n, 500 if blocks else 12)) for n in sizes]
    return check_curve(errors, sizes, -1 / 4, name=name)


def pvalues(lab: Lab, n: int, blocks: bool, count: int) -> Floats:
    def pvalue(n: int, rng: np.random.Generator) -> float:
        return tested(n, rng, blocks, n_resamples=RESAMPLES).pvalue

    return lab.draws(f"p-values, blocks: {blocks}", pvalue, n, count)


def checks(lab: Lab) -> Iterator[Check]:
    check = chain_rate("Exact: the maximum of 8 Markov chains against its limit", 1)
    yield attained(check, "d_K, away from the edge", "two-state Markov chains", "(i)")
    yield attained(gaussian_rate(), "d_K", "Gaussian AR(1) scores, on a circle", "(i)")
    check = length_rate("Exact: what blocks of L rows miss, in an endless series", -1)
    yield attained(check, "d_K", "AR(1) scores of rank one", "(ii)")
    check = length_in_trace("Exact: the L at which they miss 0.05, for flat spectra", 1)
    yield attained(check, "L needed", "AR(1) scores with flat spectra", "(ii)")
    yield block_sums_have_their_law(lab)
    name = "Monte Carlo: multipliers on blocks of √n rows against the long-run chaos"
    yield multiplier_rate(lab, name, True, [64, 256, 1024, 4096])
    if lab.profile == "full":
        sizes, name = [64, 256, 1024], "Monte Carlo: size of max_test with blocks of √n rows"
        errors = [size_error(pvalues(lab, n, True, 700)) for n in sizes]
        yield check_curve(errors, sizes, -1 / 4, name=name)


def controls(lab: Lab) -> Iterator[Check]:
    name = "Independent multipliers reproduce the long-run chaos"
    yield multiplier_rate(lab, name, False, [64, 256, 1024])
    found = pvalues(lab, 256, False, 200)
    yield uniform("Independent multipliers keep the level", {"n = 256": found})
    yield chain_rate("The limit has no shift", block_variance(PHI, inf))
    yield length_rate("Blocks miss only L^(−1.1)", -1.1)
    yield length_in_trace("Blocks of τ^0.9 rows are long enough", 0.9)


CLAIM = Claim(
    "serial-conjecture",
    "Dependent rows",
    "The paper leaves dependent observations open, and nothing here is proved. Let the rows be "
    "stationary, with autocorrelations ρ_k such that Σ k|ρ_k| is finite, and let the kernels be "
    "positive, with τ the largest trace/norm. (i) The maximum tends to that of the chaos whose "
    "features have their long-run covariance Γ. Each coordinate is also shifted, because a "
    "U-statistic removes only the trace of the covariance Γ₀ at lag zero. (ii) Give each block of "
    "L rows one multiplier, and leave out the pairs within a block. The shift then vanishes as L "
    "grows, the multipliers reproduce the long-run chaos, and the test keeps its level. The "
    "number of kernels is fixed.",
    [
        r"W_j\ \to\ Q_j(\Gamma)+\mathrm{tr}\,A_j(\Gamma-\Gamma_0)/\sqrt{2}"
        r",\qquad d_K\lesssim n^{-1/4},\ \mathrm{or}\ n^{-1/2}\ \mathrm{away\ from\ the\ edge}",
        r"\sup_\alpha|P(p\leq\alpha)-\alpha|\lesssim \tau/L+\sqrt{L/n}",
    ],
    checks,
    controls,
    conjecture=True,
)
