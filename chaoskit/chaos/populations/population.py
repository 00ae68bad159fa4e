"""The law of one observation: random rows, and a sequence of ever finer quadrature rules."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...runtime import checks
from ...runtime.arrays import Floats, frozen
from ...runtime.errors import InputError
from ...runtime.transposition import transposed
from ..laws.samplers import square_root
from .column_laws import Atoms, ColumnLaw, from_scipy, is_univariate
from .independence import require_independent_rows
from .quadrature import (
    LINEAR_BUDGETS,
    MOST_ATOMS,
    PAIR_BUDGETS,
    NoRule,
    Rule,
    axis_sizes,
    binned_rule,
    distinct_rows,
    normal_rule,
    product_rule,
)

BINS = 500  # the most nodes that stand for one column of a long table
_STAND_IN_ROWS, _STAND_IN_CELLS = 2**17, 2**24


class Population(ABC):
    source = "quadrature"
    width: int
    names: Sequence[Hashable] = ()

    @abstractmethod
    def rules(self, columns: Sequence[int], linear: bool = False) -> Iterator[Rule]:
        """Rules for these columns. There is just one if it is exact.

        If the work is `linear` in the number of nodes, they go on to much finer ones.
        """

    @abstractmethod
    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the covariance."""

    @abstractmethod
    def sampler(self, columns: Sequence[int]) -> "Draw":
        """A function of (m, rng) that draws m rows of these distinct columns, as (columns, m)."""

    def key(self, columns: Sequence[int]) -> Hashable:
        """Equal for two lists of columns only if they have the same law."""
        return tuple(columns)

    def independent_sets(self) -> Sequence[int]:
        """A label for each column. Columns with different labels are independent."""
        return [0] * self.width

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


Draw = Callable[[int, np.random.Generator], Floats]


class DiscreteLaw(Population):
    """A law on finitely many points, for any function that takes a `law`.

    Means under it are finite sums, so spectra and moment constants are exact. `sample_maxima`
    draws only the count of each point, so it costs the same at any sample size.

    Parameters
    ----------
    points : array_like or data frame
        The m points, one in each row. A flat list is one column. Kernels may refer to a frame's
        columns by name. Work on all pairs of points, as for a spectrum, allows up to 10,000.
    probabilities : array_like of shape (m,), optional
        The probability of each point. They must add up to 1, and are equal by default.

    Attributes
    ----------
    points : ndarray of shape (m, width)
        The points, which are read-only.
    probabilities : ndarray of shape (m,)
        Their probabilities, which are read-only.
    width : int
        The number of columns.
    names : list
        The columns' names if `points` was a frame. Otherwise it is empty.

    Examples
    --------
    The one eigenvalue of h(x, y) = xy is the law's variance.

    >>> import chaoskit as ck
    >>> law = ck.DiscreteLaw([-1, 4], [0.8, 0.2])
    >>> ck.kernel_spectrum(ck.QuadraticForm([[1]]), law).eigenvalues.round(3).tolist()
    [4.0]
    """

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

    def rules(self, columns: Sequence[int], linear: bool = False) -> Iterator[Rule]:
        if not linear and tuple(columns) in self._binned:
            nodes, masses = self._binned[tuple(columns)]
            yield nodes.copy(), masses.copy()
            return
        possible = self.probabilities > 0
        rows, masses = self.points[:, columns][possible], self.probabilities[possible]
        if linear and len(rows) > MOST_ATOMS:
            yield rows, masses
            return
        atoms, places = distinct_rows(rows)
        masses = np.bincount(places, masses)
        if len(atoms) <= MOST_ATOMS:
            yield atoms, masses
        elif len(columns) == 1 and self.source == "estimate":
            self._binned[tuple(columns)] = binned_rule(atoms[:, 0], masses, BINS)[0]
            yield from self.rules(columns)
        else:
            raise NoRule(
                f"the law has {len(atoms):,} distinct points, and the limit is {MOST_ATOMS:,}: "
                "pass a random subset of the rows"
            )

    @cached_property
    def _binned(self) -> dict[tuple[int, ...], Rule]:
        """The rules of long columns, each of which costs a sort."""
        return {}

    def moments(self) -> tuple[Floats, Floats]:
        mean = self.probabilities @ self.points
        return mean, (self.points - mean).T * self.probabilities @ (self.points - mean)

    def sampler(self, columns: Sequence[int]) -> Draw:
        everything = list(columns) == list(range(self.width))
        points = self.points if everything else self.points.take(columns, axis=1)
        if np.ptp(self.probabilities) == 0:
            return lambda m, rng: transposed(points.take(rng.integers(len(points), size=m), axis=0))
        levels = self.probabilities.cumsum()
        levels /= levels[-1]
        return lambda m, rng: transposed(points[levels.searchsorted(rng.random(m), "right")])


class Sample(DiscreteLaw):
    """A table of data, whose rows stand for the law that they came from."""

    source = "estimate"

    def head(self) -> "Sample":
        """The first rows: as many as an eigenproblem can afford."""
        table = Sample(self.points[: PAIR_BUDGETS[-1]])
        table.names = self.names
        return table


class GaussianLaw(Population):
    def __init__(self, mean: Floats, covariance: Floats) -> None:
        self.mean, self.covariance, self.width = mean, covariance, len(mean)

    def rules(self, columns: Sequence[int], linear: bool = False) -> Iterator[Rule]:
        root = self.root(columns)
        for size in axis_sizes(root.shape[1], 1, LINEAR_BUDGETS if linear else PAIR_BUDGETS):
            scores, masses = product_rule([normal_rule(size)] * root.shape[1])
            yield self.mean[columns] + scores @ root.T, masses

    def moments(self) -> tuple[Floats, Floats]:
        return self.mean, self.covariance

    def root(self, columns: Sequence[int]) -> Floats:
        """L, such that L Lᵀ is the covariance of these columns."""
        return square_root("the law's covariance", self.covariance[np.ix_(columns, columns)])

    def sampler(self, columns: Sequence[int]) -> Draw:
        root, mean = self.root(columns), self.mean[list(columns), None]
        spreads = root.diagonal()[:, None]
        diagonal = len(spreads) == len(root) == np.count_nonzero(root) == np.count_nonzero(spreads)

        def draw(m: int, rng: np.random.Generator) -> Floats:
            values = rng.standard_normal((root.shape[1], m))
            if not diagonal:
                values = root @ values
            elif (spreads != 1).any():
                values *= spreads
            return np.add(values, mean, out=values) if mean.any() else values

        return draw

    def key(self, columns: Sequence[int]) -> Hashable:
        return self.mean[columns].tobytes(), self.covariance[np.ix_(columns, columns)].tobytes()

    def independent_sets(self) -> Sequence[int]:
        from scipy.sparse.csgraph import connected_components

        return connected_components(self.covariance != 0, directed=False)[1]


class IndependentColumns(Population):
    def __init__(self, marginals: Sequence[ColumnLaw]) -> None:
        self.marginals, self.width = marginals, len(marginals)
        if all(law.is_finite for law in marginals):
            self.source = "exact"

    def rules(self, columns: Sequence[int], linear: bool = False) -> Iterator[Rule]:
        distinct, places = np.unique(columns, return_inverse=True)
        laws = [self.marginals[j] for j in distinct]
        atoms = prod(float(len(law.rule(0)[0])) for law in laws if law.is_discrete)
        continuous = sum(not law.is_discrete for law in laws)
        for size in axis_sizes(continuous, atoms, LINEAR_BUDGETS if linear else PAIR_BUDGETS):
            nodes, masses = product_rule([law.rule(size) for law in laws])
            yield nodes[:, places], masses

    def moments(self) -> tuple[Floats, Floats]:
        means, variances = np.array([law.moments for law in self.marginals]).T
        return means, np.diag(checks.finite_array("the law's variance", variances))

    def sampler(self, columns: Sequence[int]) -> Draw:
        alike = defaultdict(list)  # columns with one law are drawn by one call
        for place, column in enumerate(columns):
            alike[self.marginals[column].key].append(place)

        def draw(m: int, rng: np.random.Generator) -> Floats:
            if len(alike) == 1:
                return self.marginals[columns[0]].draw(len(columns) * m, rng).reshape(-1, m)
            values = np.empty((len(columns), m))
            for places in alike.values():
                law = self.marginals[columns[places[0]]]
                values[places] = law.draw(len(places) * m, rng).reshape(-1, m)
            return values

        return draw

    def key(self, columns: Sequence[int]) -> Hashable:
        return tuple((self.marginals[j].key, list(columns).index(j)) for j in columns)

    def independent_sets(self) -> Sequence[int]:
        return range(self.width)


class Simulated(Population):
    """A function (m, rng) → m independent rows. For quadrature, a seeded table stands in."""

    source = "estimate"

    def __init__(self, function: Callable[[int, np.random.Generator], Any]) -> None:
        self._function = function
        first, again = (self._call(4, np.random.default_rng(0)) for _ in range(2))
        self.names = list(getattr(first, "columns", ()))
        self.width = self._checked(first, 4).shape[1]
        if not np.array_equal(first, again):
            raise InputError(
                "the law's function gave different rows for the same seed: it must take all its "
                "random numbers from the generator that it is given"
            )

    def _call(self, m: int, rng: np.random.Generator) -> Any:
        try:
            return self._function(m, rng)
        except ValueError as error:
            raise InputError(
                f"the law's function failed when asked for {m:,} rows: {error}. It must give any "
                "number of independent rows. To whiten rows or sample without replacement, "
                "simulate the statistic with theory_checks.examine_statistic"
            ) from error

    @staticmethod
    def _checked(rows: Any, m: int) -> Floats:
        values = checks.finite_array("the output of the law's function", rows)
        if values.ndim not in (1, 2) or len(values) != m:
            raise InputError(
                f"the law's function was asked for {m} rows, and returned shape {values.shape}"
            )
        return values.reshape(m, -1)

    def rows(self, m: int, rng: np.random.Generator) -> Floats:
        values = self._checked(self._call(m, rng), m)
        if values.shape[1] != self.width:
            raise InputError(
                f"the law's function returned {self.width} columns, and then {values.shape[1]}"
            )
        return values

    @cached_property
    def stand_in(self) -> Sample:
        return simulated_table(self, np.random.default_rng(0))

    def rules(self, columns: Sequence[int], linear: bool = False) -> Iterator[Rule]:
        try:
            yield from self.stand_in.rules(columns, linear)
        except NoRule:
            yield from self.stand_in.head().rules(columns)

    def moments(self) -> tuple[Floats, Floats]:
        return self.stand_in.moments()

    def sampler(self, columns: Sequence[int]) -> Draw:
        if list(columns) == list(range(self.width)):
            return lambda m, rng: transposed(self.rows(m, rng))
        return lambda m, rng: transposed(self.rows(m, rng).take(columns, axis=1))


def simulated_table(people: Population, rng: np.random.Generator) -> Sample:
    """A long table from the law, to stand in for it."""
    rows = int(np.clip(_STAND_IN_CELLS // people.width, PAIR_BUDGETS[-1], _STAND_IN_ROWS))
    table = Sample(people.sampler(range(people.width))(rows, rng).T)
    table.names = people.names
    return table


def population(law: Any) -> Population:
    """From any of the kinds of law that `kernel_spectrum` lists."""
    if isinstance(law, Population):
        return law
    if type(law).__name__ == "multivariate_normal_frozen":
        return GaussianLaw(law.mean, law.cov)
    members = [law] if is_univariate(law) else law
    if isinstance(members, list | tuple) and any(map(_is_column_law, members)):
        distinct = {id(member): member for member in members}
        built = {key: _column_law(member) for key, member in distinct.items()}
        independent = IndependentColumns([built[id(member)] for member in members])
        if all(column.is_normal for column in built.values()):
            return GaussianLaw(*independent.moments())
        return independent
    if type(law).__name__.endswith("_frozen") and hasattr(law, "rvs"):
        return Simulated(lambda m, rng: law.rvs(size=m, random_state=rng).reshape(m, -1))
    if not callable(law):
        return Sample(law)
    simulated = Simulated(law)
    require_independent_rows(simulated.rows, simulated.width)
    return simulated


def _is_column_law(law: Any) -> bool:
    return is_univariate(law) or isinstance(law, DiscreteLaw)


def _column_law(law: Any) -> ColumnLaw:
    if isinstance(law, DiscreteLaw) and law.width == 1:
        return Atoms(law.points[:, 0], law.probabilities)
    if not is_univariate(law):
        raise InputError(
            "law must list a scipy.stats distribution for every column, or a DiscreteLaw of one "
            "column"
        )
    return from_scipy(law)
