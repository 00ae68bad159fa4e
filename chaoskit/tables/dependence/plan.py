"""From the declared dependence to the independent units that a test resamples."""

from typing import NamedTuple

import numpy as np

from ...gram.size_gap import size_gap
from ...gram.units import Units
from ...runtime.arrays import Ints
from ...runtime.errors import InputError
from ..labels import Labels
from .block_length import automatic_length
from .options import Dependence
from .series import Series

_IN_TWO_GROUPS = (
    "cluster {} has rows in more than one group. If one subject or batch was measured under "
    "several conditions, pass the labels as strata instead. If the groups only number their "
    "clusters alike, give each cluster a label of its own"
)
_IN_TWO_STRATA = "cluster {} has rows in more than one stratum. Give each a label of its own"


class UnitCounts(NamedTuple):
    """The fields of a result that record the units. Each is None if its option was not given."""

    n_clusters: int | None = None
    n_strata: int | None = None
    block_length: int | None = None


class ResamplingPlan(NamedTuple):
    units: Units | None  #: None for independent rows in one stratum
    labels: Ints | None  #: each unit's group, or None if there is only one group
    counts: UnitCounts = UnitCounts()
    series: Series | None = None  #: what the blocks were cut from, if there are blocks


def arrange(
    dependence: Dependence,
    series: Series,
    group: Ints,
    *,
    products: bool = False,
    spreads: bool = False,
) -> ResamplingPlan:
    """`group` has each row's group, counted from 0. For a single sample it is all zeros.

    `products` is for tests of covariances, whose blocks must suit the products of two columns.
    With `spreads`, they must also suit the products of their distances from the middle.
    """
    clusters, strata, pooled = dependence.clusters, dependence.strata, bool(group.any())
    if not dependence.declared:
        return ResamplingPlan(None, group if pooled else None)
    stratum = _compact(strata.codes) if strata else np.zeros_like(group)
    cell, unit, length = stratum * (group.max() + 1) + group, np.arange(len(group)), None
    cut = series.by_stratum(group, stratum) if dependence.serial else None
    if clusters:
        unit = clusters.codes
        _require_nested(clusters, group, _IN_TWO_GROUPS)
        _require_nested(clusters, stratum, _IN_TWO_STRATA)
    elif cut and dependence.serial == "auto":
        length = automatic_length(cut, group, products=products, spreads=spreads)
    elif dependence.serial:
        length = int(dependence.serial)
    if length:
        unit = _blocks(cell, length)

    order = np.lexsort((unit, cell))
    ends = np.append(_starts(unit[order]), len(group))
    firsts = order[ends[:-1]]
    cuts = np.append(_starts(stratum[firsts]), len(firsts))
    kind = "cluster" if clusters else "block" if length else "row"
    _require_enough(kind, group[firsts], stratum[firsts], pooled)
    gap = size_gap(ends, cuts, group[firsts]) if clusters and pooled else None
    units = Units(None if (np.diff(order) == 1).all() else order, ends, cuts, gap)
    counts = UnitCounts(len(units) if clusters else None, len(cuts) - 1 if strata else None, length)
    return ResamplingPlan(units, group[firsts] if pooled else None, counts, cut)


def _require_enough(kind: str, labels: Ints, strata: Ints, pooled: bool) -> None:
    """From each unit's group and stratum, in the units' order. `kind` is what a unit is called."""
    if np.bincount(labels).min() < 2:
        where = "each group" if pooled else "the table"
        raise InputError(f"too few {kind}s: {where} needs at least two")
    mixed = np.diff(strata) == 0
    if not (mixed & (np.diff(labels) != 0) if pooled else mixed).any():
        lack = f"{kind}s of two groups" if pooled else f"two {kind}s"
        raise InputError(
            f"no stratum has {lack}, so nothing can be compared within strata. If each holds "
            "repeated measures of one subject, pass the labels as clusters instead"
        )


def _require_nested(clusters: Labels, outer: Ints, message: str) -> None:
    seen = np.empty(len(clusters.levels), dtype=np.intp)
    seen[clusters.codes] = outer
    if (split := seen[clusters.codes] != outer).any():
        raise InputError(message.format(repr(clusters.levels[clusters.codes[split.argmax()]])))


def _compact(codes: Ints) -> Ints:
    """Renumbered, so that none is unused."""
    return np.cumsum(np.bincount(codes) > 0)[codes] - 1


def _starts(values: Ints) -> Ints:
    return np.flatnonzero(np.append(True, values[1:] != values[:-1]))


def _blocks(cell: Ints, length: int) -> Ints:
    """Each row's block. A cell is cut into even stretches of at least `length`, or left whole."""
    order, sizes = np.argsort(cell, kind="stable"), np.bincount(cell)
    counts, own = np.maximum(sizes // length, 1), cell[order]
    places = np.arange(len(cell)) - (np.cumsum(sizes) - sizes)[own]
    blocks = np.empty(len(cell), dtype=np.intp)
    blocks[order] = (np.cumsum(counts) - counts)[own] + places * counts[own] // sizes[own]
    return blocks
