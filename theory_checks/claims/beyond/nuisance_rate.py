"""The rate of `max_test(nuisance=)`, for kernels that were fitted to the rows under test."""

from collections.abc import Iterator
from functools import cache, partial
from math import log, sqrt
from typing import Any

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments import rank_one_tests
from theory_checks.claims.experiments.sizes import RESAMPLES, size_error
from theory_checks.models import genotypes
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve, check_values

THETA, SIZES = 0.3, [64, 256, 1024, 4096, 16_384]
P = 8
KERNELS = [ck.FeatureMap(np.positive, columns=j) for j in range(P)]
_law = cache(genotypes.GenotypeMaximum)


@cache
def exact_error(kind: str, p: int, projected: bool, n: int) -> Measurement:
    return Measurement.distance(_law(n, THETA, p, projected), ck.Chaos([1]).maximum(p), kind)


def exact_rate(
    name: str, kind: str, p: int, exponent: float, projected: bool = True, **options: Any
) -> RateCheck:
    error = partial(exact_error, kind, p, projected)
    return check_curve(error, SIZES[: None if projected else 4], exponent, name=name, **options)


def counts_give_the_statistic(lab: Lab) -> Check:
    name, cases = "Exact: the statistic of the counts is that of max_test", {}
    for n in (30, 1000):
        x = lab.rng(name, n).binomial(2, THETA, (P, n))
        counts = np.array([np.bincount(own, minlength=3) for own in x], dtype=float)
        features, scores = (np.take_along_axis(own, x, axis=1) for own in genotypes.fitted(counts))
        result = ck.max_test(features.T, KERNELS, nuisance=list(scores), n_resamples=19, rng=0)
        gap = n * np.abs(result.estimates - genotypes.u_statistics(counts)).max()
        cases[f"n = {n}"] = Measurement.exact(gap), 0.0
    return check_values(cases, resolution=1e-9, name=name)


def exponential_fit(count: int, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Exponential columns with correlation 1/4: a feature of their fitted cdf, and the score."""
    halves = rng.standard_normal((2, count, P, n)) + rng.standard_normal((2, count, 1, n))
    x = (halves**2).sum(axis=0)
    x /= x.mean(axis=2, keepdims=True)
    return 0.5 - np.exp(-x), x - 1


def tested(projected: bool, count: int, n: int, rng: np.random.Generator) -> Floats:
    features, scores = exponential_fit(count, n, rng)
    return genotypes.residuals(features, scores) if projected else features


def same_as_max_test(lab: Lab) -> Check:
    rng = lab.rng("nuisance")
    (features, scores), gaps = exponential_fit(20, 32, rng), []
    signs = rank_one_tests.multipliers("signflip", (20, RESAMPLES, 32), rng)
    ours = rank_one_tests.pvalues("signflip", genotypes.residuals(features, scores), signs)
    for x, own, w, pvalue in zip(features, scores, signs, ours, strict=True):
        public = ck.max_test(x.T, KERNELS, method="signflip", nuisance=list(own), multipliers=w)
        gaps.append(public.pvalue - pvalue)
    return rank_one_tests.agree({"n = 32": np.array(gaps)})


def size_rate(lab: Lab, name: str, projected: bool, data_sets: int) -> RateCheck:
    sizes, draw = [16, 32, 64, 128], partial(tested, projected)
    errors = [size_error(rank_one_tests.flipped(lab, name, draw, n, data_sets)) for n in sizes]
    return check_curve(errors, sizes, -1 / 8, name=name)


def checks(lab: Lab) -> Iterator[Check]:
    yield counts_give_the_statistic(lab)
    for p in (1, 100):
        name = f"Exact: Lévy distance, p = {p} columns of genotypes"
        check = exact_rate(name, "levy", p, -1 / 2, bound=lambda n: log(n) / sqrt(n))
        yield attained(check, "d_L, up to a logarithm", "fitted genotype frequencies", "(i)")
    check = exact_rate(
        "Exact: Kolmogorov distance, at the edge of the support", "kolmogorov", 1, -1 / 4
    )
    yield attained(check, "d_K", "fitted genotype frequencies", "(i)")
    yield same_as_max_test(lab)
    yield size_rate(
        lab, "Monte Carlo: error of size, 8 dependent exponential columns", True, 16_000
    )


def controls(lab: Lab) -> Iterator[Check]:
    yield exact_rate("Without nuisance, the maximum tends to the chaos", "levy", 100, -1 / 8, False)
    yield exact_rate("A false conjecture: the Lévy distance needs no logarithm", "levy", 1, -1 / 2)
    yield exact_rate("The Kolmogorov distance falls like n^(−1/2)", "kolmogorov", 1, -1 / 2)
    yield size_rate(lab, "Without nuisance, the error of size falls", False, 2000)


CLAIM = Claim(
    "nuisance-rate",
    "Kernels fitted to the same rows, with nuisance=",
    "Fit a regular model by maximum likelihood, and project the features off its scores. (i) For "
    "a fixed number of kernels, the maximum tends to the chaos of the residual features, as fast "
    "as it does for known kernels. Without its logarithm the Lévy rate is FALSE, since the "
    "statistic spills over the edge of the limit's support. (ii) The test's error of size, over "
    "the levels 0.05, 0.10, ..., 0.95, falls at least like n^(−1/8). The models have one parameter "
    "for each column, and kernels of rank one.",
    [
        r"(i)\ \ d_L\lesssim n^{-1/2}\log n,\quad d_K\lesssim n^{-1/4}\qquad"
        r"(ii)\ \ \max_\alpha|P(p\leq\alpha)-\alpha|\lesssim n^{-1/8}"
    ],
    checks,
    controls,
    conjecture=True,
)
