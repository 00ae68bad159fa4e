"""All the monomials of some variables up to a degree, and the ways to split each into two."""

from functools import lru_cache
from itertools import product
from math import comb, factorial
from typing import NamedTuple

import numpy as np

from ...runtime import memory
from ...runtime.arrays import Floats, Ints


class Monomials(NamedTuple):
    """Monomial 0 is the constant, then come the variables, and so on by degree.

    Those of degree k are `starts[k]` up to `starts[k + 1]`. Monomial m is `parents[m]` times the
    variable `lasts[m]`. Each row (α, β, γ) of `splits` says that α = β·γ, with β not constant. The
    rows are in the order of α's degree, and `factors` are their coefficients in Newton's identity.
    """

    starts: Ints
    parents: Ints
    lasts: Ints
    splits: Ints
    factors: Floats

    def variables(self, degree: int) -> tuple[Ints, ...]:
        """For the monomials of this degree: their first variables, their second ones, and so on."""
        places, found = np.arange(*self.starts[degree : degree + 2]), []
        for _ in range(degree):
            found.append(self.lasts[places])
            places = self.parents[places]
        return tuple(found[::-1])


@lru_cache(maxsize=32)
def monomials(width: int, order: int) -> Monomials:
    job = f"A tensor of order {order} on {width} features"
    memory.require(96.0 * comb(2 * width + order, order), job, "Give one weight for each feature.")
    # A monomial is a sorted tuple of variables, and its key is that tuple as a number.
    tuples = [np.zeros((1, 0), np.intp)]
    for _ in range(order):
        rows, lasts = np.nonzero(np.arange(width) >= tuples[-1].max(axis=1, initial=0)[:, None])
        tuples.append(np.column_stack([tuples[-1][rows], lasts]))
    keys, starts = [_keys(own, width) for own in tuples], np.cumsum([0, *map(len, tuples)])

    def places(own: Ints) -> Ints:
        return starts[own.shape[1]] + np.searchsorted(keys[own.shape[1]], _keys(own, width))

    splits, factors = [], []
    for degree, own in enumerate(tuples[1:], 1):
        for choice in list(product([False, True], repeat=degree))[1:]:
            # Of a repeated variable, β takes the first copies, so that no split comes twice.
            taken = np.array(choice)
            whole = own[~((np.diff(own) == 0) & taken[1:] & ~taken[:-1]).any(axis=1)]
            if len(whole):
                part = whole[:, taken]
                splits.append(np.column_stack([*map(places, (whole, part, whole[:, ~taken]))]))
                factors.append(-((-1) ** part.shape[1]) * _orderings(part) / degree)
    parents = np.concatenate([[0], *(places(own[:, :-1]) for own in tuples[1:])])
    lasts = np.concatenate([[0], *(own[:, -1] for own in tuples[1:])])
    return Monomials(starts, parents, lasts, np.vstack(splits), np.concatenate(factors))


def _keys(tuples: Ints, width: int) -> Ints:
    return tuples @ width ** np.arange(tuples.shape[1])[::-1]


def _orderings(tuples: Ints) -> Floats:
    """The number of different orders of each sorted row."""
    ways, run = np.full(len(tuples), float(factorial(tuples.shape[1]))), np.ones(len(tuples))
    for repeats in np.diff(tuples).T == 0:
        run = np.where(repeats, run + 1, 1)
        ways /= run
    return ways
