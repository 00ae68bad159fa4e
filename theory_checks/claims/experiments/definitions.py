"""The samplers of M_n and M_Q, held to the definitions of section 2.2.

A rate cannot see an error of a few percent in a scale, so these checks have no hidden constant.
Their reference laws come from enumeration or from SciPy, and share no code with the samplers.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks.claims import Lab
from theory_checks.models import AtomModel, LatticeMaximum, QuadraticModel, statistic_law
from theory_checks.verdicts import Check, Measurement, check_values

from .same_law import same_law

#: Three signed kernels on three atoms. No two of them commute.
ATOMS = AtomModel([0.5, 0.3, 0.2], [[1, -0.6], [1, 0.3], [-1, 0.2]], 3)
_DIGITS = 8  # values are rounded, so that two formulas put an atom at the same place


@dataclass(frozen=True)
class _Law:
    cdf: Callable[[Any], Floats]


def every_sample(n: int) -> Iterator[tuple[Floats, float]]:
    """Each data set of n rows from `ATOMS`, up to the order of its rows, with its probability."""
    masses = ATOMS.law.probabilities
    for atoms in combinations_with_replacement(range(len(masses)), n):
        counts = np.bincount(atoms, minlength=len(masses))
        yield ATOMS.law.points[list(atoms)], stats.multinomial.pmf(counts, n, masses)


def kernels_by_kind() -> dict[str, list[Any]]:
    """The kernels of `ATOMS`, written in each of the ways that chaoskit computes differently."""
    matrices = [kernel.coefficients for kernel in ATOMS.kernels]
    systems = [np.linalg.eigh(matrix) for matrix in matrices]
    return {
        "quadratic forms": [ck.QuadraticForm(matrix) for matrix in matrices],
        "feature maps": [ck.FeatureMap(vectors.__rmatmul__, values) for values, vectors in systems],
        "functions": [ck.PairFunction(ck.QuadraticForm(matrix).matrix) for matrix in matrices],
    }


def _enumerated_maximum(n: int) -> _Law:
    """The law of max_j √(2/(n(n − 1))) Σ_{i<k} h_j(X_i, X_k)/a_j."""
    forms = [k.coefficients / np.linalg.norm(k.coefficients) for k in ATOMS.kernels]
    samples, masses = zip(*every_sample(n), strict=True)
    sums = [max(np.triu(x @ form @ x.T, 1).sum() for form in forms) for x in samples]
    values = np.round(np.multiply(sums, sqrt(2 / (n * (n - 1)))), _DIGITS)
    return _Law(lambda t: (values <= t[..., None]) @ np.array(masses))


def data_maximum_is_enumerated(lab: Lab) -> Check:
    """Any error in a scale moves every atom of the law, which the Kolmogorov distance sees."""
    name = "Monte Carlo against enumeration: the law of M_n on three atoms"
    norms, pairs = [spectrum.norm for spectrum in ATOMS.spectra], {}
    for n, (kind, kernels) in zip((6, 4, 3), kernels_by_kind().items(), strict=True):
        exact, size, rng = _enumerated_maximum(n), lab.size(10_000), lab.rng(name, n)
        counted = ck.sample_maxima(kernels, ATOMS.law, n, size, rng=rng, progress=False)
        drawn = ck.sample_maxima(
            kernels, ATOMS.sample, n, size, scale=norms, rng=rng, progress=False
        )
        pairs[f"{kind}, counts, n = {n}"] = counted.round(_DIGITS), exact
        pairs[f"{kind}, rows, n = {n}"] = drawn.round(_DIGITS), exact
    return same_law(name, pairs)


def _mean_ratio(draws: Floats, law: Any) -> tuple[Measurement, float]:
    """The draws' mean over that of a law on (−10, 70), which should be 1."""
    step = 0.005
    mean = step * (1 - law.cdf(np.arange(-10 + step / 2, 70, step))).sum() - 10
    return Measurement.mean(draws / mean), 1.0


def data_maximum_has_its_mean(lab: Lab) -> Check:
    """For independent coordinates, whose law is known."""
    name = "Monte Carlo against exact: E M_n, as a share of its true value"
    signed, cases = QuadraticModel([1, -0.5], 10), {}
    single = [ck.QuadraticForm(np.eye(1), columns=[j]) for j in range(30)]
    normal, lattice = stats.norm(), stats.rv_discrete(values=([-1, 1], [0.5, 0.5]))
    for label, kernels, law, n, exact in (
        ("signed", signed.kernels, [normal] * 20, 4, statistic_law([1, -0.5], 4).maximum(10)),
        ("Gaussian", single, [normal] * 30, 24, statistic_law([1], 24).maximum(30)),
        ("lattice", single, [lattice] * 30, 1000, LatticeMaximum(1000, 30, 0.5)),
    ):
        draws = ck.sample_maxima(
            kernels, law, n, lab.size(80_000), rng=lab.rng(name, n), progress=False
        )
        cases[f"{label}, n = {n}"] = _mean_ratio(draws, exact)
    return check_values(cases, resolution=0.03, name=name)


def _chi_square_maximum(rank: int, p: float) -> _Law:
    """The maximum of p independent flat chaoses."""

    def cdf(x: ArrayLike) -> Floats:
        return np.exp(p * stats.chi2.logcdf(rank + sqrt(2 * rank) * np.asarray(x), rank))

    return _Law(cdf)


def chaos_maximum_has_its_mean(lab: Lab) -> Check:
    name, p = "Monte Carlo against exact: E M_Q, as a share of its true value", 8
    model, joint = QuadraticModel([1, 1], p), ck.JointChaos
    chaoses = {
        "independent": (model.chaos, 2),
        "from_matrices": (
            joint.from_matrices([np.diag(np.repeat(row, 2)) for row in np.eye(p)]),
            2,
        ),
        "from_blocks": (joint.from_blocks(np.eye(2 * p), [2] * p), 2),
        "from_correlation": (joint.from_correlation(np.eye(p)), 1),
        "from_kernels": (joint.from_kernels(model.forms, [stats.norm()] * 2 * p), 2),
    }
    cases = {
        label: _mean_ratio(
            chaos.rvs_max(lab.size(300_000), lab.rng(name + label)), _chi_square_maximum(rank, p)
        )
        for label, (chaos, rank) in chaoses.items()
    }
    many = joint.independent([1], 10**4).rvs_max(lab.size(10_000), lab.rng(name))
    cases["independent, p = 10⁴"] = _mean_ratio(many, _chi_square_maximum(1, 1e4))
    return check_values(cases, resolution=0.03, name=name)


def chaos_maximum_has_its_law() -> Check:
    cases = {}
    for rank, p in ((2, 1), (1, 100), (5, 10**4)):
        law = ck.JointChaos.independent(np.ones(rank), p).max_law()
        cases[f"rank {rank}, p = {p}"] = (
            Measurement.distance(law, _chi_square_maximum(rank, p)),
            0.0,
        )
    return check_values(cases, resolution=1e-9, name="Exact: max_law against SciPy's chi-square")


def checks(lab: Lab) -> Iterator[Check]:
    yield data_maximum_is_enumerated(lab)
    yield data_maximum_has_its_mean(lab)
    yield chaos_maximum_has_its_law()
    yield chaos_maximum_has_its_mean(lab)
