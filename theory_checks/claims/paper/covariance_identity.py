"""Section 2.2: Cov(Q_j, Q_k) = Cov(W_j, W_k)."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks.claims import Claim, Lab
from theory_checks.claims.experiments.definitions import ATOMS, every_sample, kernels_by_kind
from theory_checks.verdicts import Check, Measurement, check_values

NORMS = np.array([spectrum.norm for spectrum in ATOMS.spectra])


def inner_products() -> Floats:
    """⟨h_j, h_k⟩/(a_j a_k), summed over the pairs of atoms."""
    points, masses = ATOMS.law.points, ATOMS.law.probabilities
    tables = np.array([kernel.matrix(points, points) for kernel in ATOMS.kernels])
    return np.einsum("jst,kst,s,t->jk", tables, tables, masses, masses) / np.outer(NORMS, NORMS)


def sampled(name: str, draws: Floats) -> Check:
    sigma = inner_products()
    cases = {
        f"j={j + 1}, k={k + 1}": (Measurement.mean(draws[:, j] * draws[:, k]), sigma[j, k])
        for j, k in combinations_with_replacement(range(ATOMS.p), 2)
    }
    return check_values(cases, resolution=0.05, name=name)


def enumerated(name: str, sizes: tuple[int, ...], *, pairs_as_n_squared: bool = False) -> Check:
    """The largest entry of E W Wᵀ − Σ, with the mean taken over every possible data set."""
    cases = {}
    for n in sizes:
        samples, masses = zip(*every_sample(n), strict=True)
        for kind, kernels in kernels_by_kind().items():
            w = np.array([ck.w_statistic(x, kernels, NORMS) for x in samples])
            covariance = w.T * masses @ w * (n / (n - 1) if pairs_as_n_squared else 1)
            gap = np.abs(covariance - inner_products()).max()
            cases[f"{kind}, n = {n}"] = Measurement.exact(gap), 0.0
    return check_values(cases, resolution=1e-9, name=name)


def checks(lab: Lab) -> Iterator[Check]:
    yield enumerated("Exact: E W_j W_k − Σ_jk, by enumeration on three atoms", (2, 5, 20))
    name, chaos = "Monte Carlo: E Q_j Q_k", ck.JointChaos.from_kernels(ATOMS.kernels, ATOMS.law)
    yield sampled(name, chaos.rvs(lab.size(1_000_000), lab.rng(name)))
    name = "Monte Carlo: E Z_j Z_k of the matched Gaussian"
    yield sampled(name, chaos.gaussian().rvs(lab.size(400_000), lab.rng(name)))


def controls(lab: Lab) -> Iterator[Check]:
    name = "Independent scores for each coordinate"
    apart = [ATOMS.chaos.marginal(j).rvs(lab.size(100_000), lab.rng(name, j)) for j in range(3)]
    yield sampled(name, np.column_stack(apart))
    yield enumerated("n in place of √(n(n − 1))", (5,), pairs_as_n_squared=True)


CLAIM = Claim(
    "covariance-identity",
    "The chaos has the statistics' covariance",
    "At every n, and for kernels with unrelated eigenfunctions, the two covariances are equal.",
    [r"\mathrm{Cov}(Q_j,Q_k)=\mathrm{Cov}(W_j,W_k)=\langle h_j,h_k\rangle/(a_ja_k)"],
    checks,
    controls,
)
