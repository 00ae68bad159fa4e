"""Proposition 5.3: the paired MMD kernel is canonical and positive semidefinite."""

from collections.abc import Iterator
from functools import partial
from math import exp, sqrt
from typing import Any

import numpy as np
from scipy import stats

import chaoskit as ck
from chaoskit.runtime import Floats

from .. import bounds
from ..verdicts.measurements import Measurement
from ..verdicts.rates import Check, check_values
from .lab import Claim, Lab

KERNEL = ck.PairedMMD(ck.RBF(1), 0, 1)
NULL = [stats.norm()] * 2
COLUMNS = 500  # independent columns of one table are independent replicates


def mmd_squared(shift: float) -> float:
    """Between N(0, 1) and N(shift, 1), at bandwidth 1."""
    return 2 / sqrt(3) * (1 - exp(-(shift**2) / 6))


def estimates(
    n: int, rng: np.random.Generator, shift: float = 0, method: str = "signflip"
) -> Floats:
    x, y = rng.standard_normal((2, n, COLUMNS))
    return ck.mmd_test(x, y + shift, bandwidth=1, method=method, n_resamples=19, rng=rng).estimates


def unbiased(lab: Lab, name: str, truth: Any) -> Check:
    cases = {}
    for method in ("signflip", "permutation"):
        for shift in (0, 1):
            draws = lab.draws(name, partial(estimates, shift=shift, method=method), 12, 2000)
            cases[f"{method}, shift {shift}"] = Measurement.mean(draws), truth(shift)
    return check_values(cases, resolution=0.04, name=name)


def canonical(lab: Lab, name: str, shift: float) -> Check:
    partners = lab.rng(name).standard_normal((lab.size(200_000), 2)) + np.array([0, shift])
    cases = {
        f"z = {z}": (Measurement.mean(KERNEL([z], partners)[0]), 0.0) for z in ([0, 1], [-2, 0.5])
    }
    return check_values(cases, resolution=0.02, name=name)


def structure(lab: Lab) -> Check:
    name = "Monte Carlo: positive semidefinite, and bounded by 4K₀²"
    gram = KERNEL(lab.rng(name).standard_t(2, (400, 2)))
    cases = {
        "minus the least eigenvalue": (Measurement.exact(-np.linalg.eigvalsh(gram)[0]), 0.0),
        "max |h|": (Measurement.exact(np.abs(gram).max()), 4.0),
    }
    return check_values(cases, resolution=1e-9, at_most=True, name=name)


def checks(lab: Lab) -> Iterator[Check]:
    yield unbiased(lab, "Monte Carlo: E U = MMD²", mmd_squared)
    yield canonical(lab, "Monte Carlo: E h(z, Z) = 0 under the null", 0)
    yield structure(lab)
    spectrum = ck.kernel_spectrum(KERNEL, NULL)
    constant = ck.moment_constants(KERNEL, NULL, alpha_h=0, alpha_l=0).K
    yield lab.rate(
        "Monte Carlo: Lévy rate, identical coordinates",
        lambda n, rng: estimates(n, rng) * sqrt(n * (n - 1) / 2) / spectrum.norm,
        ck.Chaos(spectrum),
        lab.grid([2, 4, 8], [16]),
        -1 / 8,
        draws=40_000,
        distance="levy",
        bound=lambda n: bounds.levy(n, 3, 1 / n, K=constant, alpha_h=0, alpha_l=0),
    )


def controls(lab: Lab) -> Iterator[Check]:
    yield canonical(lab, "Canonical under a shift of 0.5", 0.5)
    yield unbiased(lab, "E U = MMD, not its square", lambda shift: sqrt(mmd_squared(shift)))


CLAIM = Claim(
    "proposition-5.3",
    "The MMD kernel is canonical",
    "The paired kernel has mean MMD². Under the null it is canonical, positive semidefinite and "
    "bounded, so the Lévy rate of Proposition 2.3 applies with exponents (0, 0).",
    [
        r"h(z,z')=\langle\varphi(x)-\varphi(y),\varphi(x')-\varphi(y')\rangle,\qquad\mathrm{E}\,h(Z,Z')=\mathrm{MMD}^2"
    ],
    checks,
    controls,
)
