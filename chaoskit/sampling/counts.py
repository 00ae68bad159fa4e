"""Draws under a law on a few atoms, at a cost that does not depend on n.

With c the multinomial counts of the atoms, π their probabilities and H the canonical kernel on
them, Σ_{i≠k} h(X_i, X_k) = dᵀHd − Σ_s c_s H_ss, where d = c − nπ. Since Hπ = 0, the counts could
stand for d, but then terms of order n² would cancel.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ..chaos.operators.eigensystems import on_nodes
from ..chaos.operators.placement import Coordinate, used_columns
from ..chaos.populations.population import DiscreteLaw, IndependentColumns, Population
from ..chaos.populations.quadrature import MOST_ATOMS, NoRule, Rule, distinct_rows
from ..gram.forms.packed import signed_sums
from ..kernels import QuadraticForm
from ..kernels.base import blame
from ..kernels.features import FeatureKernel
from ..runtime.arrays import CACHED_CELLS, Floats, Ints, spans
from ..runtime.compiler import jit
from ..runtime.threads import poll
from ..runtime.vectors import LANES, load, spread, store, where_above
from .multinomial import generator_state, multinomial_counts
from .sums import ROUND_OFF, normalised, studentised

Factor = tuple[Floats, Floats]  # r weights s and (r, atoms) features F, with H = Fᵀ diag(s) F
_FEW_ATOMS = 16
_MOST_CELLS = 2**25  # of the tables that hold the kernels on the atoms
_MOST_DENSE_ATOMS = 2000


def countable_rule(
    group: Sequence[Coordinate], people: Population, n: int, pairs: bool
) -> Rule | None:
    """The atoms of the columns that `group` reads, if counting them beats drawing n rows."""
    used = used_columns(group)
    if isinstance(people, IndependentColumns):
        if not all(people.marginals[j].is_discrete for j in used):
            return None
    elif not isinstance(people, DiscreteLaw) or len(people.points) > max(n, MOST_ATOMS):
        return None
    try:
        nodes, masses = next(people.rules(used, linear=True))
    except NoRule:
        return None
    atoms = len(nodes)
    cells = atoms * (atoms + 1) // 2 if pairs else atoms
    factored = all(isinstance(c.kernel, FeatureKernel | QuadraticForm) for c in group)
    if atoms > _FEW_ATOMS and (cells > n or 4 * len(group) * atoms > _MOST_CELLS):
        return None
    if (pairs or not factored) and (
        atoms > _MOST_DENSE_ATOMS or len(group) * atoms**2 > _MOST_CELLS
    ):
        return None
    order = np.argsort(masses, kind="stable")
    return nodes[order], masses[order]


class CountSampler(ABC):
    """Maxima of W over a group of kernels, from `factors` that are already divided by a."""

    block: int
    #: Roughly the nanoseconds that one draw takes.
    cost: int

    def __init__(self, factors: Sequence[Factor], masses: Floats, n: int) -> None:
        self._masses, self._n = masses, n
        self._weights = np.concatenate([weights for weights, _ in factors])
        self._features = np.vstack([features for _, features in factors])
        self._starts = np.cumsum([0, *(len(weights) for weights, _ in factors)])
        self._diagonals = np.array([weights @ features**2 for weights, features in factors])
        height = sum(self._features.shape)
        self.block = int(np.clip(CACHED_CELLS // height, 64, 4096))
        self.cost = 20 * len(masses) + height * len(masses) // 30

    def maxima(self, count: int, rng: np.random.Generator) -> Floats:
        out, state = np.empty(count), generator_state(rng)
        for part in spans(count, self.block):
            poll()
            out[part] = self._draw(state, part.stop - part.start)
        return out

    @abstractmethod
    def _draw(self, state: Floats, count: int) -> Floats: ...

    def _counts(self, state: Floats, count: int) -> Floats:
        return multinomial_counts(state, float(self._n), self._masses, count)

    def _statistics(self, counts: Floats) -> Floats:
        """W as (kernels, draws), from the (atoms, draws) counts."""
        totals = self._features @ (counts - self._n * self._masses[:, None])
        forms = signed_sums(totals, totals, self._weights, self._starts)
        return normalised(forms - self._diagonals @ counts, self._n)


class _ManyAtoms(CountSampler):
    def _draw(self, state: Floats, count: int) -> Floats:
        return self._statistics(self._counts(state, count)).max(axis=0)


class _FewAtoms(CountSampler):
    """One loop goes from counts to maxima, and keeps its sums in registers.

    Since Σ d = 0, the last atom drops out of every sum.
    """

    def __init__(self, factors: Sequence[Factor], masses: Floats, n: int) -> None:
        super().__init__(factors, masses, n)
        rows, weights = [], []
        for (own, features), diagonal in zip(factors, self._diagonals, strict=True):
            padded = np.vstack([features, np.zeros((len(own) % 2, len(masses)))])
            for r, pair in enumerate(padded.reshape(-1, 2, len(masses))):
                linear = -diagonal * (r == 0)
                rows.append(np.vstack([pair, linear]).T)
                weights.append([*np.append(own, 0)[2 * r : 2 * r + 2], n * masses @ linear])
        table = np.array(rows)
        self._table, self._pair_weights = table[:, :-1] - table[:, -1:], np.array(weights)
        self._ends = np.cumsum([(len(own) + 1) // 2 for own, _ in factors])
        self.block = 2048

    def _draw(self, state: Floats, count: int) -> Floats:
        counts, means = self._counts(state, count), self._n * self._masses
        sums = _largest_sums(counts, means, self._table, self._pair_weights, self._ends)
        return normalised(sums, self._n)


@jit()
def _largest_sums(
    counts: Floats, means: Floats, table: Floats, weights: Floats, ends: Ints
) -> Floats:
    """max_j Σ {w₀ (t₀·d)² + w₁ (t₁·d)² + t₂·d + w₂}, over the rows of kernel j up to `ends[j]`.

    `table` is (rows, atoms − 1, 3), with t₀, t₁ and t₂ along its last axis. `weights` is (rows, 3).
    """
    atoms, count = table.shape[1], counts.shape[1]
    out, excess = np.empty(count), np.empty((atoms, LANES))
    for first in range(0, count, LANES):
        for s in range(atoms):
            store(excess, (s, 0), load(counts, (s, first)) - means[s])
        best, row = spread(-np.inf), 0
        for end in ends:
            total = spread(0.0)
            while row < end:
                x = y = spread(0.0)
                for s in range(atoms):
                    d = load(excess, (s, 0))
                    x, y = x + table[row, s, 0] * d, y + table[row, s, 1] * d
                    total = total + table[row, s, 2] * d
                total = total + weights[row, 0] * x * x + weights[row, 1] * y * y + weights[row, 2]
                row += 1
            best = where_above(total, best, total, best)
        store(out, (first,), best)
    return out


class _PairCounts(CountSampler):
    """Ŵ. The disjoint pairs are multinomial over the unordered pairs of atoms."""

    def __init__(self, factors: Sequence[Factor], masses: Floats, n: int) -> None:
        super().__init__(factors, masses, n)
        first, second = np.triu_indices(len(masses))
        chances = np.where(first == second, 1, 2) * masses[first] * masses[second]
        order = np.argsort(chances, kind="stable")
        first, second, self._chances = first[order], second[order], chances[order]
        entries = np.array([(f.T * weights @ f)[first, second] for weights, f in factors])
        self._squares = np.where(np.abs(entries) > ROUND_OFF, entries**2 / (n // 2), 0)
        self._members = first, second
        self.block = max(1, min(self.block, 2**18 // len(chances)))
        self.cost += len(chances) * (25 + len(factors) // 30)

    def _draw(self, state: Floats, count: int) -> Floats:
        cells = multinomial_counts(state, float(self._n // 2), self._chances, count)
        counts = multinomial_counts(state, float(self._n % 2), self._masses, count)
        for members in self._members:
            _add_rows(counts, members, cells)
        return studentised(self._statistics(counts), self._squares @ cells).max(axis=0)


@jit()
def _add_rows(out: Floats, places: Ints, rows: Floats) -> None:
    for r in range(len(rows)):
        for i in range(rows.shape[1]):
            out[places[r], i] += rows[r, i]


def count_sampler(
    group: Sequence[Coordinate], rule: Rule, n: int, scales: Floats, pairs: bool
) -> CountSampler:
    """For W with each kernel divided by its entry of `scales`, or for Ŵ with `pairs`."""
    (nodes, masses), used, factors = rule, used_columns(group), []
    for coordinate, scale in zip(group, scales, strict=True):
        with blame(coordinate.name):
            own = nodes[:, np.searchsorted(used, coordinate.columns)]
            weights, features = centred_factor(coordinate, own, masses)
        factors.append((weights / scale, features))
    kind = _PairCounts if pairs else _FewAtoms if len(masses) <= _FEW_ATOMS else _ManyAtoms
    return kind(factors, masses, n)


def centred_factor(coordinate: Coordinate, nodes: Floats, masses: Floats) -> Factor:
    """The kernel's canonical part, whose features have mean zero."""
    kernel = coordinate.kernel
    if isinstance(kernel, FeatureKernel | QuadraticForm):
        features, weights = kernel.features(nodes)
    else:
        atoms, places = distinct_rows(nodes)
        weights, vectors = np.linalg.eigh(on_nodes(kernel, atoms))
        kept = np.abs(weights) > 1e-16 * np.abs(weights).max()
        weights, features = weights[kept], vectors[:, kept][places]
    return weights, (features - masses @ features).T
