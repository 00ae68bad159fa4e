"""Proposition 5.1: a null covariance edge is a canonical kernel of rank one."""

from collections.abc import Iterator
from math import exp, lgamma, log, pi
from typing import Any

import numpy as np
from scipy import stats

import chaoskit as ck

from .. import bounds
from ..models import EdgeModel
from ..verdicts.measurements import Measurement
from ..verdicts.rates import Check, check_curve, check_values
from .lab import Claim, Lab

EDGE = ck.CovarianceEdge(0, 1)
NULL = stats.multivariate_normal([0, 0], np.diag([2, 0.5]))
ORDERS = [2**k for k in range(1, 11)]


def normal_norm(q: float) -> float:
    """‖Z‖_q. The leverage is a product of two independent normals, and the kernel of four."""
    return exp((q / 2 * log(2) + lgamma((q + 1) / 2) - log(pi) / 2) / q)


def growth(name: str, factors: int, exponent: float) -> Check:
    return check_curve(
        lambda q: Measurement.exact(normal_norm(q) ** factors),
        ORDERS,
        exponent,
        variable="q",
        name=name,
    )


def canonical(lab: Lab, name: str, law: Any) -> Check:
    partners = law.rvs(lab.size(200_000), random_state=lab.rng(name))
    cases = {
        f"x = {x}": (Measurement.mean(EDGE([x], partners)[0]), 0.0) for x in ([1, 1], [-2, 0.5])
    }
    return check_values(cases, resolution=0.03, name=name)


def moments(lab: Lab) -> Check:
    name = "Monte Carlo against exact: moments of the kernel and the leverage"
    x, y = NULL.rvs((2, lab.size(200_000)), random_state=lab.rng(name))
    values = np.concatenate(
        [
            EDGE(a, b).diagonal()
            for a, b in zip(*(z.reshape(-1, 100, 2) for z in (x, y)), strict=True)
        ]
    )
    leverage = ck.leverage(EDGE, NULL, x[: lab.size(20_000)])
    cases = {
        "E |h|": (Measurement.mean(np.abs(values)), normal_norm(1) ** 4),
        "E h²": (Measurement.mean(values**2), 1.0),
        "E ℓ": (Measurement.mean(leverage), normal_norm(1) ** 2),
        "E ℓ²": (Measurement.mean(leverage**2), 1.0),
    }
    return check_values(cases, resolution=0.25, name=name)


def checks(lab: Lab) -> Iterator[Check]:
    yield canonical(lab, "Monte Carlo: E h(x, X) = 0", NULL)
    spectrum = ck.kernel_spectrum(EDGE, NULL)
    cases = {"r₄": spectrum.effective_rank, "eigenvalue": spectrum.eigenvalues[0]}
    ones = {label: (Measurement.exact(value, 1e-6), 1.0) for label, value in cases.items()}
    yield check_values(
        ones, resolution=1e-5, name="Quadrature: rank one, with eigenvalue E X_j²X_k²"
    )
    yield growth("Exact: ‖h‖_q", 4, 2)
    yield growth("Exact: ‖ℓ‖_q", 2, 1)
    yield moments(lab)

    name, model = (
        "Monte Carlo: Lévy rate on a star of 100 dependent edges",
        EdgeModel.star(100, 0.3),
    )
    constant = ck.moment_constants(EDGE, NULL, alpha_h=2, alpha_l=1).K

    def maximum(n: int, rng: np.random.Generator) -> float:
        return model.test(
            model.sample(n, rng), 19, rng, method="signflip"
        ).estimates.max() * np.sqrt(n * (n - 1) / 2)

    yield lab.rate(
        name,
        maximum,
        model.chaos.rvs_max(lab.size(300_000), lab.rng(name)),
        lab.grid([3, 7, 16], [60]),
        -1 / 8,
        draws=3000,
        distance="levy",
        bound=lambda n: bounds.levy(n, 100, 1 / n, K=constant, alpha_h=2, alpha_l=1),
    )


def controls(lab: Lab) -> Iterator[Check]:
    linked = stats.multivariate_normal([0, 0], [[1, 0.3], [0.3, 1]])
    yield canonical(lab, "An edge with correlation 0.3 is canonical", linked)
    yield growth("A sub-exponential kernel: ‖h‖_q ≲ q", 4, 1)
    yield growth("A sub-Gaussian leverage: ‖ℓ‖_q ≲ √q", 2, 1 / 2)


CLAIM = Claim(
    "proposition-5.1",
    "Covariance edges are rank-one kernels",
    "Under the null, each Gaussian covariance edge is canonical with rank one, its moments grow "
    "with exponents (2, 1), and the Lévy rate of Proposition 2.3 applies.",
    [r"Q_{jk}=(Z_{jk}^2-1)/\sqrt{2},\qquad\Vert h/a\Vert_q\leq Cq^2,\qquad\Vert\ell\Vert_q\leq Cq"],
    checks,
    controls,
)
