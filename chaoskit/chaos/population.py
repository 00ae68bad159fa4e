"""The law of one observation, as a sequence of ever finer quadrature rules."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from functools import reduce
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks
from ..runtime.arrays import Floats, frozen
from ..runtime.errors import InputError
from .samplers import square_root

Rule = tuple[Floats, Floats]  # (m, d) nodes and their m probabilities
_BUDGETS = (160, 400, 1000, 2000)  # nodes; an eigenproblem of the last size takes seconds
_MOST_ATOMS = 10_000


class Population(ABC):
    source = "quadrature"
    width: int
    names: Sequence[Hashable] = ()

    @abstractmethod
    def rules(self, columns: Sequence[int]) -> Iterator[Rule]:
        """Rules for these columns. There is just one if it is exact."""

    @abstractmethod
    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the covariance."""

    def positions(self, columns: Sequence[Hashable] | None) -> list[int]:
        if columns is None:
            return list(range(self.width))
        try:
            known = [self.names.index(c) if c in self.names else c for c in columns]
            return [range(self.width)[column] for column in known]  # type: ignore[call-overload]
        except (IndexError, TypeError):
            raise InputError(
                f"the kernel reads columns {columns}, but the law has {self.width} column(s)"
            ) from None


class DiscreteLaw(Population):
    """A law on the rows of `points`, with these `probabilities`: equal ones by default."""

    source = "exact"

    def __init__(self, points: ArrayLike, probabilities: ArrayLike | None = None) -> None:
        values = checks.finite_array("points", points)
        if values.ndim not in (1, 2):
            raise InputError(f"points must be a table; got shape {values.shape}")
        self.points = frozen(values.reshape(len(values), -1))
        self.width, self.names = self.points.shape[1], list(getattr(points, "columns", ()))
        equal = np.full(len(values), 1 / len(values))
        masses = checks.finite_array(
            "probabilities", equal if probabilities is None else probabilities
        )
        if masses.shape != equal.shape or masses.min() < 0 or abs(masses.sum() - 1) > 1e-9:
            raise InputError("probabilities must be one per point, not negative, and sum to 1")
        self.probabilities = frozen(masses / masses.sum())

    def rules(self, columns: Sequence[int]) -> Iterator[Rule]:
        possible = self.probabilities > 0
        atoms, places = np.unique(self.points[possible][:, columns], axis=0, return_inverse=True)
        if len(atoms) > _MOST_ATOMS:
            raise InputError(
                f"the law has {len(atoms):,} distinct points, and the limit is {_MOST_ATOMS:,}: "
                "pass a random subset of the rows"
            )
        yield atoms, np.bincount(places.ravel(), self.probabilities[possible])

    def moments(self) -> tuple[Floats, Floats]:
        mean = self.probabilities @ self.points
        return mean, (self.points - mean).T * self.probabilities @ (self.points - mean)


class _Sample(DiscreteLaw):
    source = "estimate"


class GaussianLaw(Population):
    def __init__(self, mean: Floats, covariance: Floats) -> None:
        self.mean, self.covariance, self.width = mean, covariance, len(mean)

    def rules(self, columns: Sequence[int]) -> Iterator[Rule]:
        root = square_root("the law's covariance", self.covariance[np.ix_(columns, columns)])
        for size in _axis_sizes(root.shape[1], 1):
            scores, masses = _product([_normal_rule(size)] * root.shape[1])
            yield self.mean[columns] + scores @ root.T, masses

    def moments(self) -> tuple[Floats, Floats]:
        return self.mean, self.covariance


class _Independent(Population):
    """Independent scipy.stats columns. A continuous one is the image of a normal score."""

    def __init__(self, marginals: Sequence[Any]) -> None:
        self._marginals, self.width = marginals, len(marginals)

    def rules(self, columns: Sequence[int]) -> Iterator[Rule]:
        distinct, places = np.unique(columns, return_inverse=True)
        marginals = [self._marginals[j] for j in distinct]
        atoms = [_atoms(law) if hasattr(law, "pmf") else None for law in marginals]
        fixed = prod(float(len(rule[0])) for rule in atoms if rule)
        for size in _axis_sizes(sum(rule is None for rule in atoms), fixed):
            axes = [
                rule or _transformed(law, size) for law, rule in zip(marginals, atoms, strict=True)
            ]
            nodes, masses = _product(axes)
            yield nodes[:, places], masses

    def moments(self) -> tuple[Floats, Floats]:
        means, variances = np.array([(law.mean(), law.var()) for law in self._marginals]).T
        return means, np.diag(checks.finite_array("the law's variance", variances))


def population(law: Any) -> Population:
    """From a scipy.stats law, a list of them for independent columns, a DiscreteLaw, or data."""
    if isinstance(law, Population):
        return law
    if type(law).__name__ == "multivariate_normal_frozen":
        return GaussianLaw(law.mean, law.cov)
    marginals = [law] if hasattr(law, "ppf") else law
    if not (isinstance(marginals, list | tuple) and marginals and hasattr(marginals[0], "ppf")):
        return _Sample(law)
    if not all(hasattr(marginal, "ppf") for marginal in marginals):
        raise InputError("law must list a scipy.stats distribution for every column")
    independent = _Independent(marginals)
    if all(getattr(getattr(m, "dist", m), "name", "") == "norm" for m in marginals):
        return GaussianLaw(*independent.moments())
    if all(hasattr(m, "pmf") and np.isfinite(m.support()).all() for m in marginals):
        independent.source = "exact"
    return independent


def _axis_sizes(continuous: int, atoms: float) -> list[int]:
    if continuous == 0:
        sizes = [1] if atoms <= _MOST_ATOMS else []
    else:
        sizes = sorted({int((budget / atoms) ** (1 / continuous)) for budget in _BUDGETS} - {0, 1})
        sizes = sizes if len(sizes) > 1 else []
    if not sizes:
        raise InputError(
            "the kernels read too many columns for quadrature. Pass a sample from the law "
            "in its place, to get an estimate"
        )
    return sizes


def _normal_rule(size: int) -> Rule:
    """Gauss–Hermite for few nodes. With many, the trapezoidal rule resolves finer detail."""
    if size <= 30:
        nodes, masses = np.polynomial.hermite_e.hermegauss(size)
    else:
        nodes = np.linspace(-1, 1, size) * min(8.5, 1.2 * size**0.45)
        masses = np.exp(-(nodes**2) / 2)
    return nodes, masses / masses.sum()


def _transformed(law: Any, size: int) -> Rule:
    from scipy.special import ndtr

    scores, masses = _normal_rule(size)
    tails = ndtr(-np.abs(scores))
    nodes = np.where(scores < 0, law.ppf(tails), law.isf(tails))
    finite = np.isfinite(nodes)
    return nodes[finite], masses[finite] / masses[finite].sum()


def _atoms(law: Any) -> Rule:
    if hasattr(table := getattr(law, "dist", law), "xk"):  # a frozen one may be shifted
        return table.xk[table.pk > 0] + float(law.support()[0] - table.xk[0]), table.pk[
            table.pk > 0
        ]
    low, high = law.support() if np.isfinite(law.support()).all() else law.ppf([1e-15, 1 - 1e-15])
    if high - low > _MOST_ATOMS:
        raise InputError(f"a discrete law may have at most {_MOST_ATOMS:,} values")
    nodes = np.arange(low, high + 1.0)
    return nodes, law.pmf(nodes) / law.pmf(nodes).sum()


def _product(axes: Sequence[Rule]) -> Rule:
    grids = np.meshgrid(*(nodes for nodes, _ in axes), indexing="ij")
    masses = reduce(np.multiply.outer, (masses for _, masses in axes)).ravel()
    return np.column_stack([grid.ravel() for grid in grids]), masses
