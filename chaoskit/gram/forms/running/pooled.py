"""Running sums for a pooled sample: the U-centred matrix M, with or without strata.

If −γ has the row sums −r_i, then on n rows

    ‖M‖² = Σ γ² − 2 Σ r_i² / (n − 2) + (Σ r_i)² / ((n − 1)(n − 2)),

and the double-centred B has the diagonal 2 r_i / n − Σ r / n². The groups' `diagonal_terms` lead
from εᵀBε, which is a running sum over the centred labels, to εᵀMε.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Floats, spans
from ....runtime.threads import poll
from ...strata import StratifiedGroups
from ...summary import Evaluation
from ...two_groups import TwoGroups
from ...weights.signs import SignWeights
from ..accuracy import TOLERANCE
from .column import SortedColumn
from .draws import quadratic_value, recurrence, signed_draws
from .line import distance_sums, strata_sums

_ENTRIES_PER_CALL = 2**24  # so that Ctrl-C is seen between calls


class _Centred(NamedTuple):
    """εᵀMε = (ε − centres)ᵀ(−γ)(ε − centres) + linearᵀε + constant, in the line's order."""

    centres: Floats
    linear: Floats
    constant: float
    squared_norm: float
    size: float  #: of the terms that cancel in `squared_norm`


def evaluate_pooled(column: SortedColumn, unit: float, out: Evaluation, at: int) -> bool:
    """Fill in coordinate `at`, whose values are in this `unit`. False if it would be inaccurate."""
    groups, weights = out.query.groups, out.query.weights
    assert groups is not None
    if isinstance(groups, TwoGroups):
        centred = _centre(column, groups)
    else:
        centred = _centre_in_strata(column, groups)
    if not column.rounding * centred.size < TOLERANCE * centred.squared_norm:
        return False
    labels = groups.labels[column.order]
    steps = recurrence(column.line, np.ones(len(labels)))
    observed = quadratic_value(steps, labels - centred.centres) + centred.linear @ labels
    norm = sqrt(centred.squared_norm)
    out.summary.put(at, unit=unit * column.unit, observed=observed + centred.constant, norm=norm)
    if weights:
        assert isinstance(weights, SignWeights)
        draws = signed_draws(steps, column.order, weights, centred.centres, centred.linear)
        out.draws.values[at] = draws + centred.constant
    return True


def _centre(column: SortedColumn, groups: TwoGroups) -> _Centred:
    n = groups.n
    rows, squares = distance_sums(column.line, np.ones(n))
    total, size = rows.sum(), squares.sum()
    if column.rate:
        squared_norm = size + (total**2 / (n - 1) - 2 * np.sum(rows * rows)) / (n - 2)
    else:
        squared_norm = size = _squared_energy_norm(column.line.gaps)
    slope, constant = groups.diagonal_terms(total / n)
    linear = (rows - total / n) * (2 * slope / n)
    return _Centred(np.full(n, groups.imbalance / n), linear, constant, squared_norm, size)


def _squared_energy_norm(gaps: Floats) -> float:
    """‖M‖² as a sum of positive terms, since under heavy tails most of Σ γ² cancels.

    A gap g with j points below it adds 2g to the kernel between any two of them. For j ≤ k, two
    such blocks of ones have, once U-centred, the inner product

        j(j − 1)(n − k)(n − k − 1) / ((n − 1)(n − 2)).
    """
    n = len(gaps)
    j = np.arange(n, dtype=np.float64)
    below, above = gaps * j * (j - 1), gaps * (n - j) * (n - j - 1)
    return 4 * float(np.sum(above * (2 * np.cumsum(below) - below))) / ((n - 1) * (n - 2))


def _centre_in_strata(column: SortedColumn, groups: StratifiedGroups) -> _Centred:
    """`gram.strata` has the formulas. The squared norm is half the variance of εᵀMε."""
    starts, lengths, m = groups.cuts[:-1], np.diff(groups.cuts), len(column.order)
    n, strata = lengths.astype(np.float64), np.repeat(np.arange(len(lengths)), lengths)
    rows, squares = np.zeros((2, m))  # in the table's order, where each stratum is a stretch
    across = size = 0.0
    for part in spans(len(n), max(1, _ENTRIES_PER_CALL // m)):
        poll()
        sums = strata_sums(
            column.line, strata[column.order], n, groups.cross_weights, part.start, part.stop
        )
        across, size = across + sums.across, size + sums.across_size
        rows[column.order] += sums.rows
        squares[column.order] += sums.squares
    totals, raw, row_squares, imbalances = (
        np.add.reduceat(own, starts) for own in (rows, squares, rows * rows, groups.labels)
    )
    within = raw + (totals**2 / np.maximum(n - 1, 1) - 2 * row_squares) / np.maximum(n - 2, 1)
    diagonal = (2 * rows - (totals / n)[strata]) * ((groups.cross_weights > 0) / n)[strata]
    linear, constant = groups.diagonal_terms(diagonal)
    return _Centred(
        centres=(imbalances / n)[strata[column.order]],
        linear=np.zeros(m) if linear is None else linear[column.order],
        constant=constant,
        squared_norm=across + groups.within_weights @ within / 2,
        size=size + groups.within_weights @ raw / 2,
    )
