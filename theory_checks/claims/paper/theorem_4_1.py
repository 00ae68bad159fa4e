"""Theorem 4.1: the disjoint-pair scale is uniformly accurate."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from math import exp, log, sqrt
from typing import Any

import numpy as np

import chaoskit as ck
from theory_checks import bounds
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments.resampling import ETA, quantile
from theory_checks.models import QuadraticModel, check_worst_case
from theory_checks.models.spikes import SpikedKernel
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve, check_values

#: From a grid point to the (n, p, η) at which the error is taken.
Path = Callable[[Any], tuple[int, float, float]]

ERROR = "error of â²"
SPARSE = "sparse scores, worst K_h"
HEIGHTS = {"height": [1.1, 2.0, 8.0]}
EXACT_N = [10**k for k in range(3, 9)]
LOGS = [20, 40, 80, 160, 320, 640]
GAUSSIAN, SIGNS = QuadraticModel([1], 4), QuadraticModel([1, -1], 3, "rademacher")
SIZES = [64, 512, 4096, 32_768]


@cache
def exact_error(model: SpikedKernel, n: int, p: float, eta: float) -> Measurement:
    value = model.scale_error(n, p, eta)
    return Measurement.exact(value, 1e-6 * value)


@cache
def s_n(model: SpikedKernel, n: int, p: float, eta: float, alpha_h: float = 0) -> float:
    constants = ck.moment_constants(model.kernel, model.law, alpha_h=alpha_h, alpha_l=alpha_h)
    return bounds.s_n(n, p, eta, K_h=constants.K_h, alpha_h=alpha_h)


def sparse(height: float) -> SpikedKernel:
    return SpikedKernel(height, height**-2)


def worst_sparse(name: str, path: Path, grid: list[int], exponent: float, variable: str) -> Any:
    return check_worst_case(
        lambda x, height: exact_error(sparse(height), *path(x)),
        HEIGHTS,
        grid,
        exponent,
        bound=lambda x, height: s_n(sparse(height), *path(x)),
        refine=2,
        variable=variable,
        name=name,
    )


def growing_p(size: float) -> tuple[int, float, float]:
    return round(size**3), exp(size), ETA


def shrinking_eta(size: float) -> tuple[int, float, float]:
    return round(size**3), 3, exp(-size)


def in_height(name: str, exponent: float, **options: Any) -> RateCheck:
    def error(height: float) -> Measurement:
        return exact_error(sparse(height), 10**8, 100, ETA)

    return check_curve(error, [2, 4, 8, 16, 32, 64], exponent, variable="K_h", name=name, **options)


def one_spike(size: float) -> tuple[SpikedKernel, int, float, float]:
    """A kernel with α_h = 1, so high that one spike is expected among all np/2 pairs."""
    n, p = round(size**2.5), exp(size)
    return SpikedKernel(log(n // 2) + size, 1 / (n // 2) / p), n, p, ETA


def spikes(name: str, exponent: float, **options: Any) -> RateCheck:
    errors = [exact_error(*one_spike(size)) for size in LOGS]
    return check_curve(errors, LOGS, exponent, variable="log p", name=name, **options)


def spike_in_height(name: str, exponent: float) -> RateCheck:
    """The spike of `one_spike`, made higher. Its height is proportional to K_h."""
    n, size, errors = 10**9, 320, {}
    for factor in (2, 8, 32, 128):
        model = SpikedKernel(factor * (log(n // 2) + size), 1 / (n // 2) / exp(size))
        constant = ck.moment_constants(model.kernel, model.law, alpha_h=1, alpha_l=1).K_h
        errors[constant] = exact_error(model, n, exp(size), ETA)
    return check_curve([*errors.values()], errors, exponent, variable="K_h", name=name)


def exact_checks() -> Iterator[Check]:
    name = "Exact: sparse scores, p = 100"
    yield attained(worst_sparse(name, lambda n: (n, 100, ETA), EXACT_N, -1 / 2, "n"), ERROR, SPARSE)
    for path, variable in ((growing_p, "log p"), (shrinking_eta, "log(1/η)")):
        where = f"along n = ({variable})³"
        check = worst_sparse(f"Exact: sparse scores, {where}", path, LOGS[:-1], -1, variable)
        yield attained(check, f"{ERROR}, {where}", SPARSE)
    check = in_height(
        "Exact: sparse scores, n = 10⁸",
        2,
        bound=lambda height: s_n(sparse(height), 10**8, 100, ETA),
    )
    yield check
    check = spike_in_height("Exact: one spike, α_h = 1, n = 10⁹ and log p = 320", 2)
    yield attained(check, ERROR, "one exponential spike")
    where = "along n = (log p)^(5/2)"
    check = spikes(f"Exact: α_h = 1, {where}", 1 / 2, bound=lambda size: s_n(*one_spike(size), 1))
    yield attained(check, f"{ERROR}, {where}", "one exponential spike", "α_h = 1")


def binomial_law(lab: Lab) -> Check:
    name, model, n = "Monte Carlo against exact: pair_scale's quantiles", SpikedKernel(3, 0.05), 500
    kernel = model.kernel

    def error(n: int, rng: np.random.Generator) -> float:
        return abs(ck.pair_scale(model.sample(n, rng), kernel)[0] ** 2 - 1)

    errors, cases = lab.draws(name, error, n, 2000), {}
    for eta in (0.4, 0.1):
        found = Measurement.quantile(errors, 1 - eta)
        # The law is a lattice, so the interval's ends are atoms, up to round-off.
        padded = Measurement(found.value, found.low - 1e-6, found.high + 1e-6, found.risk)
        cases[f"η = {eta}"] = padded, model.scale_error(n, 1, eta)
    return check_values(cases, resolution=0.06, name=name)


def scale_error(model: QuadraticModel, n: int, rng: np.random.Generator) -> float:
    scales = ck.pair_scale(model.sample(n, rng), model.kernels)
    return np.abs((scales / model.spectrum.norm) ** 2 - 1).max()


def gaussian_s_n(n: int, constant: float = 1) -> float:
    return bounds.s_n(n, GAUSSIAN.p, ETA, K_h=1 / 2, alpha_h=1, C=constant)


def signs_s_n(n: int) -> float:
    """|h/a| ≤ √2, and for a bounded kernel Hoeffding's inequality allows the constant 1."""
    return bounds.s_n(n, SIGNS.p, ETA, K_h=sqrt(2), alpha_h=0)


def studentisation(lab: Lab, model: QuadraticModel, n: int, s: float) -> Measurement:
    """The 1 − η quantile of max |Ŵ − W| / (2s · max |W|), where s does not depend on the data."""

    def ratio(n: int, rng: np.random.Generator) -> float:
        x = model.sample(n, rng)
        known = model.statistics(x)
        result = ck.max_test(x, model.kernels, method="gram", n_resamples=19, rng=rng)
        return np.abs(result.statistics - known).max() / bounds.studentization(s, abs(known).max())

    return quantile(lab, f"studentisation, {model.scores}", ratio, n, 120)


def checks(lab: Lab) -> Iterator[Check]:
    yield from exact_checks()
    yield binomial_law(lab)
    name = "Monte Carlo: Gaussian scores, p = 4"
    errors = [quantile(lab, name, partial(scale_error, GAUSSIAN), n, 600) for n in SIZES]
    yield check_curve(errors, SIZES, -1 / 2, bound=gaussian_s_n, name=name)

    # s_n includes the constant that ≲ hides: here the least that the data sets above needed.
    constant = max(error.value / gaussian_s_n(n) for error, n in zip(errors, SIZES, strict=True))
    cases = {}
    for n in (2000, 16_000):
        s = gaussian_s_n(n, constant)
        cases[f"Gaussian, n = {n}, C = {constant:.2g}"] = studentisation(lab, GAUSSIAN, n, s), 1.0
    for n in (500, 8000):
        cases[f"bounded, n = {n}, C = 1"] = studentisation(lab, SIGNS, n, signs_s_n(n)), 1.0
    name = "Monte Carlo: max |Ŵ − W| over 2s_n max |W|, with probability 1 − η"
    yield check_values(cases, resolution=0.1, at_most=True, name=name)


def controls(lab: Lab) -> Iterator[Check]:
    errors = [exact_error(sparse(2.0), n, 100, ETA) for n in EXACT_N]
    yield check_curve(errors, EXACT_N, -0.55, name="An exponent that is just too good: n^(−0.55)")
    errors = [exact_error(sparse(2.0), *shrinking_eta(size)) for size in LOGS]
    name = "L^0.4 for √L, along n = (log(1/η))³"
    yield check_curve(errors, LOGS, 0.4 - 3 / 2, variable="log(1/η)", name=name)
    yield spike_in_height("K_h^1.5 for K_h²", 1.5)
    yield spikes("s_n without its second term", 1 / 2 - 5 / 4)
    ratio = studentisation(lab, SIGNS, 500, signs_s_n(500) / 64)
    cases = {"bounded, n = 500": (ratio, 1.0)}
    yield check_values(cases, resolution=0.1, at_most=True, name="s_n with the constant 1/64")


CLAIM = Claim(
    "theorem-4.1",
    "Uniform studentization",
    "With probability 1 − η every disjoint-pair scale is within s_n(η) of the truth, so "
    "estimating it moves the statistics little. For kernels whose square takes two values the "
    "scale has a binomial law, so n, p, η and K_h can each be taken far. s_n includes the hidden "
    f"constant. Where η does not vary, it is {ETA}.",
    [
        r"\max_j|\hat a_j^2/a_j^2-1|\lesssim K_h^2\{\sqrt{L/n}+L^{2\alpha_h+1}/n\}=s_n,"
        r"\quad L=\log(8np/\eta)",
        r"\max_j|\hat W_j-W_j|\leq2s_n\max_j|W_j|\quad\mathrm{if}\ s_n\leq1/2",
    ],
    checks,
    controls,
)
