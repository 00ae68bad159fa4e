"""W for kernels of higher order, from the rows of many data sets or from their counts of atoms.

Both routes go through power sums. Where a row is so large that it would cost them their digits, it
is kept apart, as `kernels.higher.tuple_sums` explains.
"""

from collections import defaultdict
from collections.abc import Sequence
from math import comb, sqrt

import numpy as np

from ..chaos.operators.placement import Coordinate, used_columns
from ..chaos.populations.quadrature import Rule
from ..kernels.base import blame
from ..kernels.features import is_higher
from ..kernels.higher.tensor import Tensor
from ..kernels.higher.tuple_sums import Polynomial
from ..runtime import memory
from ..runtime.arrays import CACHED_CELLS, Floats, Ints
from ..runtime.compiler import jit
from .counts import CountSampler, centred_factor

_MOST_CANCELLATION = 1e6  # terms of this size leave W an error of about 1e-10


def standardised(tensor: Tensor, scale: float, n: int) -> Polynomial:
    """The polynomial whose sum over all sets of d rows out of n is W."""
    return Polynomial.of(tensor.over(scale * sqrt(comb(n, tensor.order))))


class TupleSums:
    """Running sums for `count` data sets, whose rows may arrive in several stretches."""

    def __init__(self, polynomial: Polynomial, count: int) -> None:
        self._polynomial, self._count = polynomial, count
        self._sums, self._large_rows = np.zeros(1), list[Floats]()

    def add(self, features: Floats) -> None:
        """Take (features, count · m) values: the next m observations of each data set."""
        sums = self._polynomial.power_sums(features, self._count)
        if self._polynomial.magnitudes(sums).max() > _MOST_CANCELLATION:
            sums, rows = self._polynomial.without_largest(features, self._count)
            self._large_rows += rows
        self._sums = self._sums + sums

    def statistics(self) -> Floats:
        return self._polynomial.totals(self._sums, self._large_rows).sum(axis=0)


class CountedTuples(CountSampler):
    """Maxima of W over kernels of any orders, each divided by its entry of `scales`."""

    def __init__(self, group: Sequence[Coordinate], rule: Rule, n: int, scales: Floats) -> None:
        (nodes, self._masses), self._n, used = rule, n, used_columns(group)
        alike = defaultdict(list)
        for coordinate, scale in zip(group, scales, strict=True):
            own = nodes[:, np.searchsorted(used, coordinate.columns)]
            with blame(coordinate.name):
                if is_higher(coordinate.kernel):
                    values, tensor = coordinate.kernel.tensor_features(own)
                    features = (values - self._masses @ values).T
                else:
                    weights, features = centred_factor(coordinate, own, self._masses)
                    tensor = Tensor(weights, 2)
                polynomial = standardised(tensor, scale, n)
            alike[polynomial.order, polynomial.width].append((polynomial, features))
        self._stacks = [_Stack(members, n * self._masses) for members in alike.values()]
        height = sum(stack.polynomial.size for stack in self._stacks) + len(nodes)
        self.block = int(np.clip(CACHED_CELLS // height, 64, 4096))
        self.cost = 20 * len(nodes) + height * (2 + len(nodes) // 30)

    def _draw(self, state: Floats, count: int) -> Floats:
        counts = self._counts(state, count)
        return np.max([stack.maxima(counts) for stack in self._stacks], axis=0)


class _Stack:
    """Kernels of one order and width, with their centred features on the atoms."""

    def __init__(self, members: Sequence[tuple[Polynomial, Floats]], expected: Floats) -> None:
        self.polynomial = own = Polynomial.joined([polynomial for polynomial, _ in members])
        self._ends = np.cumsum([len(polynomial.entries) for polynomial, _ in members])
        self._features, self._expected = np.vstack([values for _, values in members]), expected
        job = f"Holding the features' powers on {len(expected):,} points"
        memory.require(24.0 * own.size * len(expected), job, "Use fewer features or points.")
        powers = own.powers(self._features)
        self._large_atoms = np.flatnonzero(own.magnitudes(powers).max(axis=0) > _MOST_CANCELLATION)
        self._powers = powers.reshape(own.size, -1)

    def maxima(self, counts: Floats) -> Floats:
        """The largest W for each column of the (atoms, draws) `counts`."""
        own, rows, counts = self.polynomial, [], counts.copy()
        for atom in self._large_atoms:  # d or more copies of a row do not outweigh each other
            few = np.where(counts[atom] < own.order, counts[atom], 0)
            counts[atom] -= few
            rows += [np.outer(self._features[:, atom], few > k) for k in range(int(few.max()))]
        shape = len(own.entries), -1, counts.shape[1]
        sums = (self._powers @ counts).reshape(shape)
        # A centred feature's sum is also that over the excess counts, which are far smaller.
        counts -= self._expected[:, None]
        sums[:, 1 : 1 + own.width] = (self._features @ counts).reshape(shape)
        return _largest_sums(own.totals(sums, rows), self._ends)


@jit()
def _largest_sums(terms: Floats, ends: Ints) -> Floats:
    """The largest over the kernels of the sum of its rows of `terms`, which stop at its end."""
    out, total, first = np.full(terms.shape[1], -np.inf), np.empty(terms.shape[1]), 0
    for end in ends:
        for t in range(first, end):
            for i in range(len(out)):
                total[i] = terms[t, i] + (total[i] if t > first else 0.0)
        for i in range(len(out)):
            out[i] = total[i] if total[i] > out[i] else out[i]
        first = end
    return out
