"""The leverage function and the moment constants of Assumption 2.1."""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernels import CovarianceEdge, Kernel, QuadraticForm
from ..kernels.base import Kernels, named_kernels
from ..runtime import checks
from ..runtime.arrays import Floats
from ..runtime.errors import InputError
from .operators import on_nodes, require_kernel
from .population import GaussianLaw, Population, population
from .quadrature import Rule, refine

_HIGHEST_MOMENT = 10_000


@dataclass(frozen=True)
class MomentConstants:
    """K_h = max_j sup_q q^(−α_h) ‖h_j/a_j‖_q, and K_l, the same for the leverage ℓ_j.

    If not `exact`, they are estimates from a sample or from quadrature nodes. Those cannot see
    a law's far tail, so they are finite even where the true constant is not.
    """

    K_h: float
    K_l: float
    exact: bool

    @property
    def K(self) -> float:
        """The paper's 𝒦 = 1 + K_h + K_l."""
        return 1 + self.K_h + self.K_l


def leverage(kernel: Kernel, law: Any, x: ArrayLike) -> Floats:
    """ℓ(x) = ‖h(x, ·)‖ / ‖h‖ under `law`, at each row of `x`. Its mean square is one."""
    people = population(law)
    columns = people.positions(require_kernel(kernel).columns)
    if people.names and set(getattr(x, "columns", ())) >= set(people.names):
        x = x[list(people.names)]  # type: ignore[index, call-overload]
    points = checks.finite_array("x", kernel.select(x))
    if isinstance(kernel, QuadraticForm):
        kernel.require_width(len(columns))
        mean, covariance = people.moments()
        product = (
            kernel.coefficients @ (covariance + np.outer(mean, mean))[np.ix_(columns, columns)]
        )
        squares = np.einsum("ia,ia->i", points @ product, points @ kernel.coefficients)
        return np.sqrt(np.maximum(squares, 0) / _non_zero(np.sum(product * product.T)))

    def compute(rule: Rule) -> tuple[Floats, Floats]:
        nodes, masses = rule
        norm = _non_zero(masses @ on_nodes(kernel, nodes) ** 2 @ masses)
        values = np.sqrt(kernel.matrix(points, nodes) ** 2 @ masses / norm)
        return values, np.log1p(values)

    return refine(people.rules(columns), compute, "the leverage")[0]


def moment_constants(
    kernels: Kernels, law: Any, *, alpha_h: float, alpha_l: float
) -> MomentConstants:
    """K_h and K_l of Assumption 2.1 for the given exponents.

    They are exact under a finite discrete law, and for quadratic forms and null covariance edges
    under a centred Gaussian law, where they are infinite if an exponent is too small.
    """
    if not (checks.finite_array("alpha_h and alpha_l", [alpha_h, alpha_l]) >= 0).all():
        raise InputError("alpha_h and alpha_l must not be negative")
    people = population(law)
    parts = [_constants(kernel, people, alpha_h, alpha_l) for kernel in named_kernels(kernels)[1]]
    return MomentConstants(
        max(part.K_h for part in parts),
        max(part.K_l for part in parts),
        all(part.exact for part in parts),
    )


def _constants(
    kernel: Kernel, people: Population, alpha_h: float, alpha_l: float
) -> MomentConstants:
    columns = people.positions(kernel.columns)
    if degree := _gaussian_degree(kernel, people, columns):
        # ‖ℓ‖_q is at most ‖Z‖_q^degree and of that order, and ‖h‖_q likewise with twice the
        # degree. ‖Z‖_q / √q falls, so a finite supremum is at q = 2, where both norms are 1.
        k_h = 2.0**-alpha_h if alpha_h >= degree else inf
        return MomentConstants(k_h, 2.0**-alpha_l if alpha_l >= degree / 2 else inf, True)
    nodes, masses = list(people.rules(columns))[:2][-1]
    gram, pairs = np.abs(on_nodes(kernel, nodes)), np.outer(masses, masses)
    gram /= np.sqrt(_non_zero(np.sum(pairs * gram**2)))
    k_h, settled_h = _supremum(gram.ravel(), pairs.ravel(), alpha_h)
    k_l, settled_l = _supremum(np.sqrt(gram**2 @ masses), masses, alpha_l)
    return MomentConstants(k_h, k_l, people.source == "exact" and settled_h and settled_l)


def _gaussian_degree(kernel: Kernel, people: Population, columns: list[int]) -> int:
    """The degree of the kernel in one centred Gaussian observation, or 0 if it is not known."""
    if not isinstance(people, GaussianLaw) or people.mean[columns].any():
        return 0
    if isinstance(kernel, CovarianceEdge) and people.covariance[columns[0], columns[1]] == 0:
        return 2
    return int(isinstance(kernel, QuadraticForm))


def _supremum(values: Floats, masses: Floats, alpha: float) -> tuple[float, bool]:
    """sup over whole q ≥ 2 of q^(−α) ‖values‖_q, and whether no later q can beat it."""
    top, best = float(values.max()), 0.0
    if alpha == 0:
        return top, True
    shares = values / top
    powers = masses * shares
    for q in range(2, _HIGHEST_MOMENT):
        if top * q**-alpha <= best:
            return best, True
        powers *= shares
        best = max(best, top * float(powers.sum()) ** (1 / q) * q**-alpha)
    return best, False


def _non_zero(square: float) -> float:
    if not square > 0:
        raise InputError("the kernel is zero under this law")
    return square
