"""Proposition 5.3: the paired MMD kernel is canonical and positive semidefinite."""

from collections.abc import Iterator
from functools import partial
from math import exp, sqrt
from typing import Any

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks import bounds
from theory_checks.claims import Claim, Lab, attained
from theory_checks.models.lattice import PairedCoinsMaximum
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve, check_values

KERNEL = ck.PairedMMD(ck.RBF(1), 0, 1)
COLUMNS = 500  # independent columns of one table are independent replicates
P = 100
#: The probabilities of the five kinds of row. The rare kinds keep the error above the noise.
MASSES = np.array([0.97, 0.02, 0.007, 0.002, 0.001])


def mmd_squared(shift: float) -> float:
    """Between N(0, 1) and N(shift, 1), at bandwidth 1."""
    return 2 / sqrt(3) * (1 - exp(-(shift**2) / 6))


def estimates(n: int, rng: np.random.Generator, shift: float, method: str) -> Floats:
    x, y = rng.standard_normal((2, n, COLUMNS))
    return ck.mmd_test(x, y + shift, bandwidth=1, method=method, n_resamples=19, rng=rng).estimates


def unbiased(lab: Lab, name: str, truth: Any, methods: list[str]) -> Check:
    cases = {}
    for method in methods:
        for shift in (0, 1):
            draws = lab.draws(name, partial(estimates, shift=shift, method=method), 256, 2000)
            cases[f"{method}, shift {shift}"] = Measurement.mean(draws), truth(shift)
    return check_values(cases, resolution=0.009, name=name)


def two_samples(rows: Floats, first: Floats, second: Floats) -> ck.DiscreteLaw:
    """The law of (X, Y), where each is one of the `rows`, with the `first` or `second` masses."""
    count = len(rows)
    points = np.hstack([np.repeat(rows, count, axis=0), np.tile(rows, (count, 1))])
    return ck.DiscreteLaw(points, np.kron(first, second))


def structure(lab: Lab, name: str, second: Floats) -> Check:
    """On atoms every expectation is a finite sum. |h| ≤ 4K₀² bounds 𝒦 by 1 + 8/a."""
    law = two_samples(lab.rng(name).standard_t(2, (len(MASSES), 1)), MASSES, second)
    cases: dict[str, tuple[Measurement, float]] = {}
    for bandwidth in (0.1, 1, 10):
        kernel = ck.PairedMMD(ck.RBF(bandwidth), 0, 1)
        gram, masses = kernel(law.points), law.probabilities
        scale = sqrt(masses @ gram**2 @ masses)
        constants = ck.moment_constants(kernel, law, alpha_h=0, alpha_l=0)
        found = {
            "max |E h(z, Z)|": (np.abs(gram @ masses).max(), 0),
            "minus the least eigenvalue": (-np.linalg.eigvalsh(gram)[0], 0),
            "a(K_h + K_ℓ)/8": (scale * (constants.K - 1) / 8, 1),
        }
        cases |= {f"{k}, σ = {bandwidth}": (Measurement.exact(v), b) for k, (v, b) in found.items()}
    return check_values(cases, resolution=1e-9, at_most=True, name=name)


def levy_rate(lab: Lab) -> RateCheck:
    """Each column gives the five kinds of row its own values, so has its own eigenfunctions."""
    name = f"Monte Carlo: Lévy rate, {P} dependent columns on five atoms"
    law = two_samples(np.random.default_rng(0).standard_normal((len(MASSES), P)), MASSES, MASSES)
    kernels = [ck.PairedMMD(ck.RBF(1), j, P + j) for j in range(P)]
    constant = ck.moment_constants(kernels, law, alpha_h=0, alpha_l=0).K
    chaos = ck.JointChaos.from_kernels(kernels, law).rvs_max(lab.size(400_000), lab.rng(name))

    def error(n: int) -> Measurement:
        rng, size = lab.rng(name, n), lab.size(150_000)
        maxima = ck.sample_maxima(kernels, law, n, size, rng=rng, progress=False)
        return Measurement.distance(maxima, chaos, "levy")

    def bound(n: int) -> float:
        return bounds.levy(n, P, 1 / n, K=constant, alpha_h=0, alpha_l=0)

    sizes = [100, 600, 3600, 21_600] if lab.profile == "full" else [32, 128, 512, 2048]
    return check_curve(error, sizes, -1 / 8, bound=bound, name=name)


def coins(name: str, exponent: float) -> RateCheck:
    chaos, sizes = ck.Chaos([1]).maximum(P), [256, 1024, 4096, 16_384]
    errors = [Measurement.distance(PairedCoinsMaximum(n, P), chaos, "levy") for n in sizes]
    return check_curve(errors, sizes, exponent, name=name)


def checks(lab: Lab) -> Iterator[Check]:
    yield unbiased(lab, "Monte Carlo: E U = MMD², n = 256", mmd_squared, ["gram", "permutation"])
    yield structure(lab, "Exact: canonical, positive semidefinite and bounded", MASSES)
    yield levy_rate(lab)
    model = f"{P} columns of fair coins"
    yield attained(coins(f"Exact: Lévy rate, {model}", -1 / 8), "d_L", model)


def controls(lab: Lab) -> Iterator[Check]:
    yield structure(lab, "Canonical when the two laws differ by 0.001", MASSES[[0, 1, 2, 4, 3]])
    yield unbiased(lab, "E U = 1.1 MMD²", lambda shift: 1.1 * mmd_squared(shift), ["gram"])
    yield coins("n^(−0.6) in place of n^(−1/8)", -0.6)

    def constant(chance: float) -> Measurement:
        masses = np.array([1 - chance, chance])
        law = two_samples(np.array([[0.0], [1.0]]), masses, masses)
        return Measurement.exact(ck.moment_constants(KERNEL, law, alpha_h=0, alpha_l=0).K - 1)

    name = "K_h + K_ℓ is bounded without a lower bound on ‖h‖"
    chances = [1e-1, 1e-2, 1e-3, 1e-4]
    yield check_curve(constant, chances, 0, variable="P(X = 1)", limit="zero", name=name)


CLAIM = Claim(
    "proposition-5.3",
    "The MMD kernel is canonical",
    "The paired kernel has mean MMD². Under the null it is canonical, positive semidefinite and "
    "bounded. So if its norm stays away from zero, the Lévy rate of Proposition 2.3 applies with "
    "exponents (0, 0).",
    [
        r"h(z,z')=\langle\varphi(x)-\varphi(y),\varphi(x')-\varphi(y')\rangle,"
        r"\qquad\mathrm{E}\,h(Z,Z')=\mathrm{MMD}^2"
    ],
    checks,
    controls,
)
