"""Section 2.2: Cov(Q_j, Q_k) = Cov(W_j, W_k)."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats

from ..models import QuadraticModel
from ..verdicts.measurements import Measurement
from ..verdicts.rates import Check, check_values
from .lab import Claim, Lab

# Signed, and no two commute.
MATRICES = np.array([[[1, 0], [0, -0.8]], [[0.6, 0.7], [0.7, -0.2]], [[-1, 0.3], [0.3, 0]]])
MATRICES /= np.linalg.norm(MATRICES, axis=(1, 2), keepdims=True)
SIGMA = np.einsum("jab,kba->jk", MATRICES, MATRICES)
JOINT = ck.JointChaos.from_matrices(MATRICES)


def compare(name: str, draws: Floats, resolution: float) -> Check:
    cases = {
        f"j={j + 1}, k={k + 1}": (Measurement.mean(draws[:, j] * draws[:, k]), SIGMA[j, k])
        for j, k in combinations_with_replacement(range(3), 2)
    }
    return check_values(cases, resolution=resolution, name=name)


def statistics(lab: Lab, scores: str, n: int) -> Check:
    name = f"Monte Carlo: E W_j W_k, {scores} scores, n = {n}"
    model, forms = QuadraticModel([1, 1], 1, scores), [ck.QuadraticForm(a) for a in MATRICES]
    draws = lab.rows(name, lambda n, rng: ck.w_statistic(model.sample(n, rng), forms, 1), n, 8000)
    return compare(name, draws, 0.45)


def checks(lab: Lab) -> Iterator[Check]:
    yield compare("Monte Carlo: E Q_j Q_k", JOINT.rvs(lab.size(400_000), lab.rng("chaos")), 0.06)
    yield statistics(lab, "rademacher", 4)
    yield statistics(lab, "gaussian", 40)


def controls(lab: Lab) -> Iterator[Check]:
    name = "Independent scores for each coordinate"
    apart = [JOINT.marginal(j).rvs(lab.size(100_000), lab.rng(name, j)) for j in range(3)]
    yield compare(name, np.column_stack(apart), 0.06)


CLAIM = Claim(
    "covariance-identity",
    "The chaos has the statistics' covariance",
    "At every n, and for kernels with unrelated eigenfunctions, the two covariances are equal.",
    [r"\mathrm{Cov}(Q_j,Q_k)=\mathrm{Cov}(W_j,W_k)=\langle h_j,h_k\rangle/(a_ja_k)"],
    checks,
    controls,
)
