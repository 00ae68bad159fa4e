"""The sum of a kernel of order d over all sets of d rows, in time linear in their number.

That sum is Σ_α T_α E_α over the monomials α of degree d, where E_α is the coefficient of t^α in
Π_i (1 + t·f(X_i)). Newton's identities give the E from the power sums P_β = Σ_i f(X_i)^β:

    |α| E_α = Σ_{0 < β ≤ α} (−1)^(|β|−1) · (the orderings of β) · P_β · E_{α−β}.

With P_β = 0 beyond degree two, they give instead the Wick product of a normal vector.

Multiplying the product out row by row would lose every digit on sorted data, whose partial sums
are huge. Newton's identities lose them when a few rows outweigh the rest. So the largest rows are
set aside, and multiplied in afterwards.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import comb, factorial, sqrt
from typing import Self

import numpy as np

from ...runtime.arrays import CACHED_CELLS, Floats
from ...runtime.compiler import jit
from .monomials import Monomials, monomials
from .tensor import Tensor

_LANES = 256  # the rows or draws that a loop takes at once


@dataclass(frozen=True)
class Polynomial:
    """T as a sum of terms, each with its own features: one for a tensor, r for a diagonal.

    `entries` is (terms, monomials of degree d). Power sums are (terms, monomials, draws).
    """

    order: int
    width: int  # the features of one term
    entries: Floats

    @classmethod
    def of(cls, tensor: Tensor) -> Self:
        if tensor.is_diagonal:
            return cls(tensor.order, 1, tensor.entries[:, None].copy())
        variables = monomials(tensor.width, tensor.order).variables(tensor.order)
        return cls(tensor.order, tensor.width, tensor.entries[variables][None])

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The terms of several of one order and width."""
        return replace(parts[0], entries=np.vstack([part.entries for part in parts]))

    @property
    def monomials(self) -> Monomials:
        return monomials(self.width, self.order)

    @property
    def size(self) -> int:
        """The number of power sums of one data set."""
        return len(self.entries) * len(self.monomials.parents)

    def power_sums(self, features: Floats, count: int) -> Floats:
        """From (features, count · m) values: m rows for each of `count` data sets."""
        out = np.zeros((len(self.entries), len(self.monomials.parents), count))
        _add_power_sums(_either_order(features), self.monomials, self._work(), out)
        return out

    def powers(self, features: Floats) -> Floats:
        """Every monomial at each column of the (features, m) values, as (terms, monomials, m)."""
        values, own = features.reshape(len(self.entries), self.width, -1), self.monomials
        out = np.ones((len(values), len(own.parents), values.shape[2]))
        for degree in range(1, self.order + 1):
            span = slice(*own.starts[degree : degree + 2])
            out[:, span] = out[:, own.parents[span]] * values[:, own.lasts[span]]
        return out

    def magnitudes(self, sums: Floats) -> Floats:
        """About how large the numbers are that cancel in `totals`, as (terms, draws)."""
        top = np.abs(sums[:, -self.entries.shape[1] :])
        return np.einsum("ta,tak->tk", np.abs(self.entries), top)

    def totals(self, sums: Floats, rows: Sequence[Floats] = ()) -> Floats:
        """Each term's sum over all sets of d rows, as (terms, draws).

        The rows are those behind the power `sums`, and further `rows`, each as (features, draws).
        """
        terms, _, draws = sums.shape
        more = np.array(rows, dtype=np.float64).reshape(len(rows), terms, self.width, draws)
        out = np.zeros((terms, draws))
        _add_totals(sums, more, self.monomials, self.entries, self._work(), out)
        return out

    def wick(self, scores: Floats, covariance: Floats) -> Floats:
        """Each term's Wick polynomial of the (features, draws) `scores`, as (terms, draws).

        `covariance` is theirs, as (terms, width, width). The terms add up to variance ‖h‖².
        """
        own = self.monomials
        sums = np.empty((len(self.entries), own.starts[3], scores.shape[1]))
        sums[:, 1 : own.starts[2]] = scores.reshape(len(sums), self.width, -1)
        sums[:, own.starts[2] :] = covariance[:, *own.variables(2), None]
        return self.totals(sums) * sqrt(factorial(self.order))

    def covariances(self, features: Floats) -> Floats:
        """The blocks of `features @ features.T` that `wick` takes."""
        values = features.reshape(len(self.entries), self.width, -1)
        return values @ values.transpose(0, 2, 1)

    def without_largest(self, features: Floats, count: int) -> tuple[Floats, list[Floats]]:
        """As `power_sums`, less the d largest rows of each feature; and those rows."""
        values = np.array(features, np.float64, order="C")
        values, rows = values.reshape(len(self.entries), self.width, count, -1), []
        first = max(values.shape[3] - self.order, 0)
        for r in range(self.width):
            largest = np.argpartition(np.abs(values[:, r : r + 1]), first)[..., first:]
            rows += list(np.moveaxis(np.take_along_axis(values, largest, 3), 3, 0))
            np.put_along_axis(values, largest, 0.0, 3)
        return self.power_sums(values.reshape(features.shape), count), [
            row.reshape(-1, count) for row in rows
        ]

    def _work(self) -> Floats:
        size = len(self.monomials.parents)
        return np.empty((size, min(_LANES, max(16, CACHED_CELLS // size))))


def tuple_mean(tensor: Tensor, features: Floats) -> float:
    """The mean of h over all sets of d rows, from the (r, n) `features`."""
    own = Polynomial.of(tensor)
    sums, rows = own.power_sums(features, 1), list[Floats]()
    first, second = own.monomials.variables(2)
    squares = sums[:, own.monomials.starts[2] + np.flatnonzero(first == second)].ravel()
    if _has_larger(_either_order(features), np.sqrt(squares / (4 * own.order))):
        sums, rows = own.without_largest(features, 1)
    return float(own.totals(sums, rows).sum() / comb(features.shape[1], own.order))


def _either_order(values: Floats) -> Floats:
    """Writable, and in C or Fortran order: few cases to compile, and seldom a copy."""
    return np.require(values, np.float64, ["W", "F" if values.flags.f_contiguous else "C"])


@jit()
def _has_larger(values: Floats, limits: Floats) -> bool:
    found = 0
    for first in range(0, values.shape[1], _LANES):
        for r in range(len(values)):
            row = values[r, first : first + _LANES]
            for i in range(len(row)):
                found += abs(row[i]) > limits[r]
    return found > 0


@jit()
def _add_power_sums(values: Floats, own: Monomials, work: Floats, out: Floats) -> None:
    """The sums of short runs of rows are added with Kahan's compensation."""
    m, lanes, width = values.shape[1] // out.shape[2], work.shape[1], own.starts[2] - 1
    part, lost = np.empty(len(work)), np.zeros(out.shape)
    for draw in range(out.shape[2]):
        for first in range(draw * m, (draw + 1) * m, lanes):
            size = min(lanes, (draw + 1) * m - first)
            for term in range(len(out)):
                _sum_powers(values, term * width, first, size, own, work, part)
                for a in range(1, len(work)):
                    before, step = out[term, a, draw], part[a] - lost[term, a, draw]
                    out[term, a, draw] = before + step
                    lost[term, a, draw] = (out[term, a, draw] - before) - step


@jit(reorder=True)
def _sum_powers(
    values: Floats, feature: int, first: int, size: int, own: Monomials, work: Floats, out: Floats
) -> None:
    """For `size` rows from the `first`, of the term whose features start at `feature`."""
    for a in range(1, own.starts[2]):
        row, power, total = values[feature + a - 1, first:], work[a], 0.0
        for i in range(size):
            power[i] = row[i]
            total += row[i]
        out[a] = total
    for a in range(own.starts[2], len(work)):
        parent, last, power, total = work[own.parents[a]], work[1 + own.lasts[a]], work[a], 0.0
        for i in range(size):
            power[i] = parent[i] * last[i]
            total += power[i]
        out[a] = total


@jit()
def _add_totals(
    sums: Floats, rows: Floats, own: Monomials, entries: Floats, series: Floats, out: Floats
) -> None:
    """`series` is work space for the E. Power sums that are missing count as zero."""
    lanes, top, splits = series.shape[1], len(series) - entries.shape[1], own.splits
    for term in range(len(sums)):
        for first in range(0, out.shape[1], lanes):
            size = min(lanes, out.shape[1] - first)
            for a in range(len(series)):
                for i in range(size):
                    series[a, i] = 0.0 if a else 1.0
            for k in range(len(splits)):
                if splits[k, 1] < sums.shape[1]:
                    power = sums[term, splits[k, 1], first:]
                    _add(series[splits[k, 0]], own.factors[k], power, series[splits[k, 2]], size)
            for row in range(len(rows)):  # times 1 + t·f, from the highest degree down
                for k in range(len(splits) - 1, -1, -1):
                    if splits[k, 1] < own.starts[2]:
                        feature = rows[row, term, splits[k, 1] - 1, first:]
                        _add(series[splits[k, 0]], 1.0, feature, series[splits[k, 2]], size)
            for a in range(entries.shape[1]):
                _add(out[term, first:], entries[term, a], series[top + a], series[0], size)


@jit()
def _add(target: Floats, factor: float, left: Floats, right: Floats, size: int) -> None:
    for i in range(size):
        target[i] += factor * left[i] * right[i]
