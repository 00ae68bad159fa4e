"""Section 2.1: cum₄(Q) = 12/r₄."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import stats

import chaoskit as ck
from theory_checks.claims import Claim, Lab
from theory_checks.claims.experiments.same_law import same_law
from theory_checks.claims.experiments.spectra import GEOMETRIC, POLYNOMIAL, RANK_ONE, SIGNED
from theory_checks.verdicts import Check, Measurement, check_values

SPECTRA = {
    "rank one": RANK_ONE,
    "signed rank three": SIGNED,
    "signed rank 16": ck.Spectrum.signed(16),
    "polynomial": POLYNOMIAL,
    "geometric": GEOMETRIC,
}


def sampled(lab: Lab) -> Check:
    name, cases = "Monte Carlo: E Q⁴ − 3 of chaos draws", {}
    for label, spectrum in SPECTRA.items():
        draws = ck.Chaos(spectrum).rvs(lab.size(500_000), lab.rng(name + label))
        cases[label] = Measurement.mean(draws**4 - 3), 12 / ck.effective_rank(spectrum)
    return check_values(cases, resolution=5, name=name)


def integrated(spectrum: ck.Spectrum) -> Measurement:
    """E Q⁴ − 3 from the density, by the trapezoidal rule. High ranks make the density smooth."""
    x = np.arange(-30, 30, 0.1)
    return Measurement.exact(0.1 * x**4 @ ck.Chaos(spectrum).pdf(x) - 3, 1e-8)


def exact(name: str, cumulant: Callable[[ck.Spectrum], float]) -> Check:
    spectra = {
        "flat 64": ck.Spectrum.flat(64),
        "flat 4096": ck.Spectrum.flat(4096),
        "signed 256": ck.Spectrum.signed(256),
        "three sizes, both signs": ck.Spectrum([3, -2, 1], [20, 30, 400]),
    }
    cases = {label: (integrated(own), cumulant(own)) for label, own in spectra.items()}
    return check_values(cases, resolution=1e-7, name=name)


def by_quadrature() -> Check:
    """r₄ cannot see the eigenvalues' scale. Those of the Cramér–von Mises kernel are 1/(πk)²."""
    kernel = ck.PairFunction(lambda a, b: (a**2 + b.T**2) / 2 - np.maximum(a, b.T) + 1 / 3)
    found = ck.kernel_spectrum(kernel, stats.uniform()).eigenvalues
    cases = {
        f"k = {k}": (Measurement.exact(found[k - 1] * (np.pi * k) ** 2, 1e-3), 1) for k in (1, 2, 3)
    }
    return check_values(cases, resolution=2e-3, name="Quadrature against exact: λ_k·(πk)²")


def checks(lab: Lab) -> Iterator[Check]:
    yield by_quadrature()
    yield sampled(lab)
    yield exact("Exact: E Q⁴ − 3 from the density", lambda own: 12 / ck.effective_rank(own))

    # The fourth cumulant cannot see signs, so hold the law itself against its definition.
    rng, values = lab.rng("definition"), np.array([1, -0.8, 0.6])
    literal = (rng.standard_normal((lab.size(20_000), 3)) ** 2 - 1) @ values / 2
    joint = ck.JointChaos.from_matrices([np.diag(values)]).rvs_max(lab.size(20_000), rng)
    pairs = {"Chaos": (literal, ck.Chaos(values)), "JointChaos": (literal, joint)}
    yield same_law("Monte Carlo against exact: Q has the law of its definition", pairs)


def controls(lab: Lab) -> Iterator[Check]:
    yield exact("11.9/r₄ in place of 12/r₄", lambda own: 11.9 / own.effective_rank)
    yield exact("The plain rank in place of r₄", lambda own: 12 / own.df.sum())


CLAIM = Claim(
    "fourth-cumulant",
    "The fourth cumulant of the chaos",
    "The normalised chaos has variance one, and its fourth cumulant is 12 over the effective rank.",
    [r"\mathrm{cum}_4(Q)=\mathrm{E}\,Q^4-3=12/r_4,\quad r_4=(\sum\lambda_r^2)^2/\sum\lambda_r^4"],
    checks,
    controls,
)
