"""Rows of many factors, which jitted code lines up for one product with the weights."""

from typing import Any, NamedTuple

import numpy as np

from ...runtime.arrays import Floats, Ints
from ...runtime.compiler import jit
from ..two_groups import GroupTerms
from ..weights.base import Weights

_WHOLE = 16  # a product with signs costs as much as one with the next multiple of so many rows


class RowStack(NamedTuple):
    """With z = rows @ w, a row adds z² to its owner's draws, or z itself if it is `linear`."""

    rows: Floats
    owners: Ints
    linear: Ints
    filled: Ints  #: (1,) how many rows are waiting


def empty_stack(capacity: int, n: int, dtype: Any) -> RowStack:
    owners, linear = np.zeros((2, capacity), dtype=np.int64)
    return RowStack(np.empty((capacity, n), dtype), owners, linear, np.zeros(1, dtype=np.int64))


@jit()
def claim_rows(stack: RowStack, count: int, owner: int, trace: float, groups: GroupTerms) -> None:
    """Take in the next `count` rows, which were written there and have this trace of F Fᵀ.

    Unequal groups get one row more, for the linear term of `TwoGroups.diagonal_terms`.
    """
    first, n = stack.filled[0], stack.rows.shape[1]
    stack.filled[0] = last = first + count + (groups.slope != 0)
    for r in range(first, last):
        stack.owners[r], stack.linear[r] = owner, r == first + count
    if groups.slope:
        diagonal = np.zeros(n)
        for r in range(first, last - 1):
            row = stack.rows[r]
            for i in range(n):
                diagonal[i] += np.float64(row[i]) * row[i]
        for i in range(n):
            stack.rows[last - 1, i] = groups.slope * (diagonal[i] - trace / n)


def multiply(stack: RowStack, weights: Weights, draws: Floats, *, everything: bool) -> None:
    """Add the waiting rows' terms to `draws`. A few may wait on, unless `everything` is asked."""
    filled = int(stack.filled[0])
    if count := filled if everything else filled - filled % _WHOLE:
        _add_terms(weights.project(stack.rows[:count]), stack.owners, stack.linear, draws)
        for own in stack[:3]:
            own[: filled - count] = own[count:filled]
        stack.filled[0] = filled - count


@jit()
def _add_terms(projections: Floats, owners: Ints, linear: Ints, draws: Floats) -> None:
    for r in range(len(projections)):
        row, target, plain = projections[r], draws[owners[r]], linear[r]
        for draw in range(len(target)):
            target[draw] += row[draw] * (1.0 if plain else row[draw])
