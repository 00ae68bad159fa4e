"""The leverage function and the moment constants of Assumption 2.1."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass
from itertools import islice
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...kernels import CovarianceEdge, Kernel, PairedMMD, QuadraticForm
from ...kernels.base import Kernels
from ...kernels.projected import Projected
from ...kernels.radial import Radial
from ...runtime import checks
from ...runtime.arrays import Floats
from ...runtime.errors import AccuracyWarning, InputError, listing, warn
from ..populations.population import GaussianLaw, Population, Simulated, population
from ..populations.quadrature import PAIR_BUDGETS, Rule, refine
from .eigensystems import on_nodes, require_kernel
from .growth import outgrows_rule, outgrows_sample, supremum
from .placement import Coordinate, place_kernels


@dataclass(frozen=True)
class MomentConstants:
    """K_h = max_j sup_q q^(−α_h) ‖h_j/a_j‖_q, and K_l, the same for the leverage ℓ_j.

    If not `exact`, they are estimates from a sample or from quadrature nodes. Those cannot see
    a law's far tail, so they are finite even where the true constant is not. `settled` is False
    where what they do see suggests that: the constant is then only a lower bound.
    """

    K_h: float
    K_l: float
    exact: bool
    settled: bool = True

    @property
    def K(self) -> float:
        """The paper's 𝒦 = 1 + K_h + K_l."""
        return 1 + self.K_h + self.K_l


def leverage(kernel: Kernel, law: Any, x: ArrayLike) -> Floats:
    """Measure how strongly one observation can move a kernel's U-statistic.

    The leverage of a point x is the root mean square of h(x, X) over the law, relative to that of
    h(X, X′):

        ℓ(x) = ‖h(x, ·)‖ / ‖h‖

    Its own mean square under the law is one. The kernel is taken as it is, and is not centred.

    Parameters
    ----------
    kernel : Kernel
        A kernel of order 2.
    law : distribution, list, DiscreteLaw, table or callable
        The law of one row: a SciPy law, a list of them for independent columns, a `DiscreteLaw`, a
        table of data, or a function that draws rows. `kernel_spectrum` has the details.
    x : array_like or data frame
        The m points, one in each row, with the law's columns. A flat list is one column.

    Returns
    -------
    ndarray of shape (m,)
        The leverage of each point.

    Examples
    --------
    For h(x, y) = xy, it is the distance from zero in standard deviations.

    >>> from scipy import stats
    >>> import chaoskit as ck
    >>> ck.leverage(ck.QuadraticForm([[1]]), stats.norm(0, 2), [0, 2, -6]).round(3).tolist()
    [0.0, 1.0, 3.0]
    """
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
    """Compute the constants that say how heavy the kernels' tails are.

    Cai and Hu's error bounds assume that these two constants are finite (Assumption 2.1):

        K_h = max_j sup_q q^(−α_h) ‖h_j(X, X′)‖_q / ‖h_j‖

        K_l = max_j sup_q q^(−α_l) ‖ℓ_j(X)‖_q

    Here ‖·‖_q is the q-th root of the q-th absolute moment, q runs over the whole numbers from 2,
    ‖h_j‖ is the root mean square of kernel j, and ℓ_j is its `leverage`.

    Parameters
    ----------
    kernels : Kernel, list of Kernel or mapping
        One kernel, a list of them, or a mapping from name to kernel. They must have order 2.
    law : distribution, list, DiscreteLaw, table or callable
        The law of one row: a SciPy law, a list of them for independent columns, a `DiscreteLaw`, a
        table of data, or a function that draws rows. `kernel_spectrum` has the details.
    alpha_h, alpha_l : float
        The exponents α_h and α_l, which must not be negative. Bounded kernels allow (0, 0). Under
        a normal law, quadratic forms need (1, 0.5) and covariance edges need (2, 1).

    Returns
    -------
    MomentConstants
        It has these attributes:

        - `K_h` and `K_l` are the two constants, and `K` is 1 + K_h + K_l.
        - `exact` is True under a finite discrete law. It is also True for quadratic forms and
          uncorrelated covariance edges under a centred normal law, where a constant is infinite if
          its exponent is too small. Other constants are estimated from nodes or a sample.
        - `settled` is False if the tail seems too heavy for the exponents. There is then an
          `AccuracyWarning`, and the constants are only lower bounds.

    Notes
    -----
    Nodes and samples cannot see a law's far tail, so constants that are not `exact` are always
    finite. The lack of a warning proves nothing: a sample from Student's t₅ can pass with the
    exponents (4, 2), for which its true constants are infinite.

    Examples
    --------
    >>> from scipy import stats
    >>> import chaoskit as ck
    >>> found = ck.moment_constants(ck.QuadraticForm([[1]]), stats.norm(), alpha_h=1, alpha_l=0.5)
    >>> print(found.K_h, round(found.K_l, 3), found.exact)
    0.5 0.707 True
    """
    if not (checks.finite_array("alpha_h and alpha_l", [alpha_h, alpha_l]) >= 0).all():
        raise InputError("alpha_h and alpha_l must not be negative")
    people = population(law)
    parts = constants_by_kernel(place_kernels(kernels, people), people, alpha_h, alpha_l)
    if heavy := [name for name, part in parts.items() if not part.settled]:
        warn(
            f"the moments of kernel {listing(heavy)} seem to grow faster than alpha_h={alpha_h} "
            f"and alpha_l={alpha_l} allow, as for an unbounded kernel with exponents 0. The "
            "constants are then only lower bounds, and may be infinite: raise the exponents",
            AccuracyWarning,
        )
    return largest_constants(parts.values())


def constants_by_kernel(
    coordinates: Sequence[Coordinate], people: Population, alpha_h: float, alpha_l: float
) -> dict[Hashable, MomentConstants]:
    keys = [coordinate.key(people) for coordinate in coordinates]
    distinct = dict(zip(keys, coordinates, strict=True))
    found = {key: _constants(own, people, alpha_h, alpha_l) for key, own in distinct.items()}
    return {own.name: found[key] for own, key in zip(coordinates, keys, strict=True)}


def largest_constants(parts: Collection[MomentConstants]) -> MomentConstants:
    return MomentConstants(
        max(part.K_h for part in parts),
        max(part.K_l for part in parts),
        all(part.exact for part in parts),
        all(part.settled for part in parts),
    )


def _constants(
    coordinate: Coordinate, people: Population, alpha_h: float, alpha_l: float
) -> MomentConstants:
    kernel, columns = coordinate.kernel, coordinate.columns
    if degree := _gaussian_degree(kernel, people, columns):
        # ‖ℓ‖_q is at most ‖Z‖_q^degree and of that order, and ‖h‖_q likewise with twice the
        # degree. ‖Z‖_q / √q falls, so a finite supremum is at q = 2, where both norms are 1.
        k_h = 2.0**-alpha_h if alpha_h >= degree else inf
        return MomentConstants(k_h, 2.0**-alpha_l if alpha_l >= degree / 2 else inf, True)
    nodes, masses = list(islice(people.rules(columns), 2))[-1]
    gram, pairs = np.abs(on_nodes(kernel, nodes)), np.outer(masses, masses)
    gram /= np.sqrt(_non_zero(np.sum(pairs * gram**2)))
    lower = np.tri(len(gram), dtype=bool)
    both_orders = (2 * pairs - np.diag(masses**2))[lower]
    own = [(gram[lower], both_orders, alpha_h), (np.sqrt(gram**2 @ masses), masses, alpha_l)]
    (k_h, final_h), (k_l, final_l) = (supremum(*variable) for variable in own)
    if people.source == "exact" or _is_bounded(kernel):
        return MomentConstants(k_h, k_l, people.source == "exact" and final_h and final_l)
    if people.source == "estimate":
        table = people.stand_in if isinstance(people, Simulated) else people
        rows = len(table.points)  # type: ignore[attr-defined]
        rows = rows if len(columns) == 1 else min(rows, max(len(nodes), PAIR_BUDGETS[-1]))
        heavy = outgrows_sample(*own[0], rows, 2) or outgrows_sample(*own[1], rows, 1)
    else:
        heavy = any(outgrows_rule(*variable, masses.min(), len(columns) == 1) for variable in own)
    return MomentConstants(k_h, k_l, False, not heavy)


def _is_bounded(kernel: Kernel) -> bool:
    base = kernel.kernel if isinstance(kernel, Projected) else kernel
    return isinstance(base.kernel if isinstance(base, PairedMMD) else base, Radial)


def _gaussian_degree(kernel: Kernel, people: Population, columns: list[int]) -> int:
    """The degree of the kernel in one centred Gaussian observation, or 0 if it is not known."""
    if not isinstance(people, GaussianLaw) or people.mean[columns].any():
        return 0
    if isinstance(kernel, CovarianceEdge) and people.covariance[columns[0], columns[1]] == 0:
        return 2
    return int(isinstance(kernel, QuadraticForm))


def _non_zero(square: float) -> float:
    if not square > 0:
        raise InputError("the kernel is zero under this law")
    return square
