"""Proposition 5.1: a null covariance edge is a canonical kernel of rank one."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from scipy.special import logsumexp

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks import bounds
from theory_checks.claims import Claim, Lab, attained
from theory_checks.models import EdgeModel, EquicorrelatedMaximum, check_worst_case
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve, check_values

EDGE = ck.CovarianceEdge(0, 1)
#: The two columns' variances. The constants may not depend on them.
VARIANCES = [(1.0, 1.0), (2.0, 0.5), (1e-3, 50.0)]
ORDERS = [4, 8, 16, 32, 64]
GAP = 1e-3  # 1 − the correlation between edges that share a column


class Quadrature(NamedTuple):
    """The kernel's Gram matrix on Gauss–Hermite `nodes`, which have these `masses`."""

    nodes: Floats
    masses: Floats
    gram: Floats


def normal_law(variances: tuple[float, float], correlation: float = 0) -> Any:
    spreads = np.sqrt(variances)
    correlations = np.array([[1, correlation], [correlation, 1]])
    return stats.multivariate_normal([0, 0], correlations * np.outer(spreads, spreads))


def quadrature(law: Any) -> Quadrature:
    """With 34 nodes on each axis, every even moment of h up to the 66th is exact."""
    points, weights = np.polynomial.hermite_e.hermegauss(34)
    scores = np.stack(np.meshgrid(points, points), axis=-1).reshape(-1, 2)
    nodes, masses = scores @ np.linalg.cholesky(law.cov).T, np.kron(weights, weights)
    return Quadrature(nodes, masses / masses.sum(), EDGE(nodes))


def norms(values: Floats, masses: Floats) -> dict[int, float]:
    """‖values‖_q for each order q."""
    with np.errstate(divide="ignore"):
        logs, log_masses = np.log(np.abs(values)), np.log(masses)
    return {q: float(np.exp(logsumexp(q * logs + log_masses) / q)) for q in ORDERS}


def kernel_norms(variances: tuple[float, float]) -> dict[int, float]:
    _, masses, gram = quadrature(normal_law(variances))
    return norms(gram / np.prod(variances), np.outer(masses, masses))


def leverage_norms(variances: tuple[float, float]) -> dict[int, float]:
    nodes, masses, _ = quadrature(law := normal_law(variances))
    return norms(ck.leverage(EDGE, law, nodes), masses)


def growth(name: str, find_norms: Any, exponent: float, family: Any = VARIANCES) -> RateCheck:
    found = cache(find_norms)
    return check_worst_case(
        lambda q, variances: Measurement.exact(found(variances)[q], 1e-8 * found(variances)[q]),
        {"variances": family},
        ORDERS,
        exponent,
        variable="q",
        name=name,
    )


def structure(name: str, correlation: float) -> Check:
    cases: dict[str, tuple[Measurement, float]] = {}
    for variances in VARIANCES[1:]:
        _, masses, gram = quadrature(normal_law(variances, correlation))
        scaled = gram / np.prod(variances)
        operator = scaled * np.sqrt(np.outer(masses, masses))
        # A symmetric operator of norm 1 with tr T³ = 1 has the single eigenvalue 1.
        gaps = {
            "‖E h(x, X)‖": np.sqrt(masses @ (scaled @ masses) ** 2),
            "‖h‖/a − 1": np.linalg.norm(operator) - 1,
            "tr T³/a³ − 1": np.sum(operator @ operator * operator) - 1,
        }
        cases |= {f"{k}, variances {variances}": (Measurement.exact(v), 0) for k, v in gaps.items()}
    return check_values(cases, resolution=1e-9, name=name)


def levy_rate(
    lab: Lab, name: str, model: EdgeModel, target: Any, sizes: list[int], draws: int
) -> RateCheck:
    kernels = [ck.CovarianceEdge(j, k) for j, k in model.edges.tolist()]
    law = stats.multivariate_normal(np.zeros(len(model.covariance)), model.covariance)
    constant = ck.moment_constants(kernels[0], law, alpha_h=2, alpha_l=1).K

    def error(n: int) -> Measurement:
        maxima = ck.sample_maxima(
            kernels, law, n, lab.size(draws), rng=lab.rng(name, n), progress=False
        )
        return Measurement.distance(maxima, target, "levy")

    def bound(n: int) -> float:
        return bounds.levy(n, model.p, 1 / n, K=constant, alpha_h=2, alpha_l=1)

    return check_curve(error, sizes, -1 / 8, bound=bound, name=name)


def checks(lab: Lab) -> Iterator[Check]:
    yield structure("Quadrature: canonical, with the single eigenvalue a = E X_j²X_k²", 0)
    yield attained(growth("Quadrature: ‖h/a‖_q", kernel_norms, 2), "‖h/a‖_q", "any null edge")
    yield attained(growth("Quadrature: ‖ℓ‖_q", leverage_norms, 1), "‖ℓ‖_q", "any null edge")

    name, star = "Monte Carlo: Lévy rate, 4 near-identical edges", EdgeModel.star(4, 1 - GAP)
    sizes = lab.grid([16, 64, 256, 1024], [4096])
    check = levy_rate(lab, name, star, EquicorrelatedMaximum(GAP, 4), sizes, 25_000)
    yield attained(check, "d_L", "near-identical edges; still steepening")
    if lab.profile == "full":
        name = "Monte Carlo: Lévy rate, all 120 edges of 16 columns"
        graph = EdgeModel(np.eye(16), np.column_stack(np.triu_indices(16, 1)))
        yield levy_rate(lab, name, graph, graph.chaos.max_law(), [16, 32, 64, 128], 60_000)


def controls(lab: Lab) -> Iterator[Check]:
    yield structure("An edge with correlation 0.01 is canonical", 0.01)
    yield growth("An exponent that is just too good: ‖h/a‖_q ≲ q^1.8", kernel_norms, 1.8, [(1, 1)])
    yield growth(
        "An exponent that is just too good: ‖ℓ‖_q ≲ q^0.85", leverage_norms, 0.85, [(1, 1)]
    )


CLAIM = Claim(
    "proposition-5.1",
    "Covariance edges are rank-one kernels",
    "Under the null, each Gaussian covariance edge is canonical with rank one, its moments grow "
    "with exponents (2, 1), and the Lévy rate of Proposition 2.3 applies. The moments are those of "
    "chaoskit's kernel and leverage, by a quadrature that is exact for them.",
    [r"Q_{jk}=(Z_{jk}^2-1)/\sqrt{2},\qquad\Vert h/a\Vert_q\leq Cq^2,\qquad\Vert\ell\Vert_q\leq Cq"],
    checks,
    controls,
)
