"""Cliff's delta within strata, from the values themselves.

If subjects differ far more than their two measurements do, a rise in every subject hardly moves
the shares of the bins. So with strata, a change of location compares only rows of one stratum. The
strata's deltas are averaged under van Elteren's weights, (its rows)(the others')/(all rows).
"""

import numpy as np

from ....runtime.arrays import Bools, Floats, Ints
from ....runtime.compiler import jit
from .changes import KINDS, Change
from .design import Design
from .draws import Scored

_PLAIN = 0.5  # the delta from which a change is one of location, if no other effect is larger


def redescribe(
    columns: Floats, ordered: Floats, ranked: Bools, design: Design, out: Scored
) -> None:
    """Put these deltas in `out`, where the change is one of location or turns out to be."""
    change, location = Change(*out.changes.T), KINDS.index("location")
    kind, group, effect = (np.asarray(field) for field in change[:3])
    stratum = np.repeat(np.arange(len(design.strata) - 1), np.diff(design.ends[design.strata]))
    weights = design.row_weights[design.unit_of_row] if len(design.row_weights) else None
    deltas, precisions = _deltas(
        np.argsort(columns, axis=1),
        ordered,
        np.where(kind == location, change.low, np.nan),
        stratum,
        design.labels[design.unit_of_row],
        np.ones(len(stratum)) if weights is None else weights,
    )
    clearest = np.nan_to_num(deltas**2 * precisions).argmax(axis=1)
    chosen = np.where((kind == location) | (deltas.shape[1] == 2), group, clearest).astype(np.intp)
    delta = deltas[np.arange(len(deltas)), chosen]
    hidden = np.isin(kind, [KINDS.index("shape"), KINDS.index("spread")])
    hidden &= np.abs(delta) > np.maximum(_PLAIN, np.abs(effect))
    shifts = (hidden | (kind == location)) & ranked & ~np.isnan(delta + out.statistics)
    out.changes[hidden] = Change(location, 0, 0, np.nan, np.nan, np.nan)
    group[shifts], effect[shifts], out.effects[shifts] = (
        chosen[shifts],
        delta[shifts],
        deltas[shifts],
    )


@jit()
def _deltas(
    orders: Ints, ordered: Floats, omitted: Floats, stratum: Ints, groups: Ints, weights: Floats
) -> tuple[Floats, Floats]:
    """For each column and group: its delta against the rest, and the sum of the strata's weights.

    `orders` sorts the rows as in `ordered`. Blanks and a column's `omitted` value are left out.
    """
    strata, count = stratum[-1] + 1, groups.max() + 1
    sums, precisions = np.zeros((len(orders), count)), np.zeros((len(orders), count))
    for j in range(len(orders)):
        rows, values, first = orders[j], ordered[j], 0
        below, tied = np.zeros(strata), np.zeros(strata)
        sizes, ranks = np.zeros((strata, count)), np.zeros((strata, count))
        for last in range(1, len(rows) + 1):
            if last < len(rows) and values[last] == values[first]:
                continue
            if values[first] == values[first] and values[first] != omitted[j]:
                for i in rows[first:last]:
                    tied[stratum[i]] += weights[i]
                for i in rows[first:last]:
                    s, g = stratum[i], groups[i]
                    sizes[s, g] += weights[i]
                    ranks[s, g] += weights[i] * (2 * below[s] + tied[s])
                for i in rows[first:last]:
                    below[stratum[i]], tied[stratum[i]] = below[stratum[i]] + tied[stratum[i]], 0.0
            first = last
        for s in range(strata):
            for g in range(count):
                if 0 < sizes[s, g] < below[s] * (1 - 1e-9):
                    sums[j, g] += ranks[s, g] / below[s] - sizes[s, g]
                    precisions[j, g] += sizes[s, g] * (1 - sizes[s, g] / below[s])
    return sums / precisions, precisions
