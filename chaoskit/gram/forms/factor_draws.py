"""Null draws of a factor. For H = FᵀSF and z = Fw,

    wᵀHw = Σ_r s_r z_r²,

so B draws cost one product of n·r·B operations. To make it cheaper, F is rotated to the
eigenvectors of F Fᵀ, the directions that hardly matter are dropped, and the rest become float32.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...runtime.arrays import Bools, Floats, spans
from ...runtime.compiler import jit
from ..query import GramQuery
from ..strata import StratifiedGroups
from .base import Answers
from .compression import DROPPED_SHARE, rotate, single_slack, split, suits_single, trim
from .factor_loops import diagonal
from .products import DrawFormula

#: A factor with at most one row in so many off the common value needs only those rows' weights.
_SPARSE = 16


@dataclass(frozen=True)
class CentredFactor:
    """A factor after any centring, with its `moments` F Fᵀ, their `trace`, and the norm of M.

    Outside their `support`, all columns of the `features` are equal.
    """

    features: Floats
    signs: Floats
    support: Bools
    moments: Floats
    trace: float
    norm: float

    def draw(self, out: Answers, at: int) -> None:
        """Choose the cheapest product that is accurate, and record how far it may be off."""
        query, weights, support = out.query, out.query.weights, _count(self.support)
        if weights is None:
            return
        is_sparse = _SPARSE * support <= weights.n and support * weights.size < 2**24
        if is_sparse and weights.random_access:
            formula = self._whole(query, at, np.float64)
            common = formula.rows[:, self.support.argmin(), None]
            others = np.flatnonzero(self.support)
            projections = (formula.rows[:, others] - common) @ weights.tile(others, np.float64)
            formula.finish(projections + common * weights.totals(), out.draws)
            return
        scale = self.norm * query.weight_variance
        if query.precise or not suits_single(self.features.size, self.trace, scale):
            formula = self._whole(query, at, np.float64)
        else:
            if query.studentised or len(set(self.signs.tolist())) > 1:
                formula, dropped = self._whole(query, at, np.float32), 0.0
            else:
                formula, dropped = self._compressed(query, at, DROPPED_SHARE * scale)
            out.draws.slack[at] = single_slack(self.norm, self.trace, dropped, scale)
        out.products.add(formula)

    def _whole(self, query: GramQuery, at: int, dtype: Any) -> DrawFormula:
        """With every direction kept, as a resample's own scale may come from the least of them."""
        if query.studentised:
            last = DrawFormula.studentising(
                at, diagonal(self.features, self.signs), self._squares()
            )
            rows = np.vstack([self.features, last.rows], dtype=dtype)
            return replace(last, rows=rows, signs=self.signs)
        trace = float(self.moments.diagonal() @ self.signs)
        return _formula(query, at, self.features.astype(dtype, copy=False), self.signs, trace)

    def _squares(self) -> Floats:
        """Σ_k M[i, k]² = f_iᵀSCSf_i, for every i."""
        mixing = self.moments * np.outer(self.signs, self.signs)
        blocks = (self.features[:, part] for part in spans(self.features.shape[1], 8192))
        return np.concatenate([np.einsum("ri,ri->i", mixing @ own, own) for own in blocks])

    def _compressed(self, query: GramQuery, at: int, allowance: float) -> tuple[DrawFormula, float]:
        """The leading directions in float32, and a bound on the norm of what is left out."""
        rank, tail = trim(self.moments, allowance)
        values, vectors = np.linalg.eigh(self.moments[:rank, :rank])
        kept, dropped, trace = split(values, allowance - tail)
        rotated = np.empty((kept, self.features.shape[1]), dtype=np.float32)
        rotate(self.features[:rank], vectors, rotated)
        formula = _formula(query, at, rotated, self.signs[:kept], self.signs[0] * trace)
        return formula, tail + dropped


def _formula(
    query: GramQuery, at: int, features: Floats, signs: Floats, trace: float
) -> DrawFormula:
    groups, linear = query.groups, None
    if groups is None:
        constant = -trace
    elif isinstance(groups, StratifiedGroups):
        linear, constant = groups.diagonal_terms(diagonal(features, signs))
    else:
        slope, constant = groups.diagonal_terms(trace)
        linear = slope * (diagonal(features, signs) - trace / groups.n) if slope else None
    if linear is not None:
        features = np.vstack([features, linear], dtype=features.dtype)
    return DrawFormula(at, features, signs, constant)


@jit(brief=True)
def _count(flags: Bools) -> int:
    """`np.count_nonzero`, without giving up the GIL."""
    total = 0
    for i in range(len(flags)):
        total += flags[i]
    return total
