"""Draws under a law on a few atoms, at a cost that does not depend on n.

With c the multinomial counts of the atoms, π their probabilities and H the canonical kernel on
them, Σ_{i≠k} h(X_i, X_k) = dᵀHd − Σ_s c_s H_ss, where d = c − nπ. Since Hπ = 0, the counts could
stand for d, but then terms of order n² would cancel.
"""

from collections.abc import Sequence

import numpy as np

from ..chaos.groups import Coordinate, used_columns
from ..chaos.operators import on_nodes
from ..chaos.population import DiscreteLaw, IndependentColumns, Population
from ..chaos.quadrature import NoRule, Rule, distinct_rows
from ..gram.forms.packed import pair_products, signed_sums
from ..kernels import QuadraticForm
from ..kernels.base import blame
from ..kernels.features import FeatureKernel
from ..runtime.arrays import Floats, spans
from .sums import ROUND_OFF, normalised, studentised

_PACKED_ATOMS = 16  # up to here, one product with the packed matrices beats their factors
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
    elif not isinstance(people, DiscreteLaw):
        return None
    try:
        nodes, masses = next(people.rules(used, linear=True))
    except NoRule:
        return None
    atoms = len(nodes)
    cells = atoms * (atoms + 1) // 2 if pairs else atoms
    factored = all(isinstance(c.kernel, FeatureKernel | QuadraticForm) for c in group)
    if atoms > _PACKED_ATOMS and cells > n:
        return None
    if (pairs or not factored) and (
        atoms > _MOST_DENSE_ATOMS or len(group) * atoms**2 > _MOST_CELLS
    ):
        return None
    order = np.argsort(masses, kind="stable")  # rare atoms first: their probabilities stay exact
    return nodes[order], masses[order]


class CountSampler:
    """W for a group of kernels, each divided by its entry of `scales`, or Ŵ with `pairs`."""

    def __init__(
        self, group: Sequence[Coordinate], rule: Rule, n: int, scales: Floats, pairs: bool
    ) -> None:
        nodes, self._masses = rule
        self._n, self._pairs, atoms, used = n, pairs, len(nodes), used_columns(group)
        self._is_packed = pairs or atoms <= _PACKED_ATOMS
        factors = []
        for coordinate, scale in zip(group, scales, strict=True):
            with blame(coordinate.name):
                own = nodes[:, np.searchsorted(used, coordinate.columns)]
                weights, features = _centred_factor(coordinate, own, self._masses)
            factors.append((weights / scale, features))
        self._diagonals = np.array([weights @ features**2 for weights, features in factors])
        if self._is_packed:
            self._first, self._second = first, second = np.triu_indices(atoms)
            twice = np.where(first == second, 1.0, 2.0)
            entries = np.array([(f.T * weights @ f)[first, second] for weights, f in factors])
            self._table = normalised(np.hstack([entries * twice, -self._diagonals]), n)
            self._squares = np.where(np.abs(entries) > ROUND_OFF, entries**2 / (n // 2), 0)
            self._pair_masses = twice * self._masses[first] * self._masses[second]
            height = sum(self._table.shape)
        else:
            self._weights = np.concatenate([weights for weights, _ in factors])
            self._features = np.vstack([features for _, features in factors])
            self._starts = np.cumsum([0, *(len(weights) for weights, _ in factors)])
            height = sum(self._features.shape)
        self._block = int(np.clip(2**16 // height, 64, 4096))
        #: Roughly the nanoseconds that one draw takes.
        self.cost = 40 * (len(self._first) if pairs else atoms) + height * atoms // 50

    def maxima(self, count: int, rng: np.random.Generator) -> Floats:
        out = np.empty(count)
        for part in spans(count, self._block):
            out[part] = self._draw(part.stop - part.start, rng).max(axis=0)
        return out

    def _draw(self, count: int, rng: np.random.Generator) -> Floats:
        if not self._pairs:
            return self.statistics(rng.multinomial(self._n, self._masses, count).T)
        # The disjoint pairs are multinomial over the unordered pairs of atoms.
        cells = rng.multinomial(self._n // 2, self._pair_masses, count).T
        counts = rng.multinomial(self._n % 2, self._masses, count).T
        np.add.at(counts, self._first, cells)
        np.add.at(counts, self._second, cells)
        return studentised(self.statistics(counts), self._squares @ cells)

    def statistics(self, counts: Floats) -> Floats:
        """W as (kernels, draws), from the (atoms, draws) counts."""
        counts = np.ascontiguousarray(counts, dtype=np.float64)
        excess = counts - self._n * self._masses[:, None]
        if self._is_packed:
            return self._table @ np.vstack([pair_products(excess, excess), counts])
        totals = self._features @ excess
        forms = signed_sums(totals, totals, self._weights, self._starts)
        return normalised(forms - self._diagonals @ counts, self._n)


def _centred_factor(coordinate: Coordinate, nodes: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Weights s and (r, atoms) features F of mean zero, with Fᵀ diag(s) F the canonical kernel."""
    kernel = coordinate.kernel
    if isinstance(kernel, FeatureKernel):
        features, weights = kernel.features(nodes)
    elif isinstance(kernel, QuadraticForm):
        weights, vectors = kernel.eigensystem()
        features = nodes @ vectors
    else:
        atoms, places = distinct_rows(nodes)
        weights, vectors = np.linalg.eigh(on_nodes(kernel, atoms))
        kept = np.abs(weights) > 1e-16 * np.abs(weights).max()
        weights, features = weights[kept], vectors[:, kept][places]
    return weights, (features - masses @ features).T
