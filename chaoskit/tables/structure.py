"""How the rows depend on one another: the options `clusters`, `strata` and `serial`."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from ..gram.units import Units
from ..runtime import checks
from ..runtime.arrays import Bools, Ints
from ..runtime.errors import InputError, listing, warn
from .block_length import block_length
from .labels import Labels, read_labels
from .neighbours import Series, dependent_columns, have_faint_memory
from .table import Table

_FEWEST_BLOCKS = 10  # "auto" leaves at least this many in one series, or half as many in each group
_IN_TWO_GROUPS = (
    "cluster {} has rows in more than one group. If one subject or batch was measured under "
    "several conditions, pass the labels as strata instead. If the groups only number their "
    "clusters alike, give each cluster a label of its own"
)
_IN_TWO_STRATA = "cluster {} has rows in more than one stratum. Give each a label of its own"


class Declared(NamedTuple):
    """The three options as the user gave them. The defaults say "independent"."""

    clusters: Any = None
    strata: Any = None
    serial: Any = False


INDEPENDENT = Declared()


@dataclass(frozen=True)
class Arrangement:
    """The independent `units`, or None for plain rows, and each unit's group if there are groups.

    `facts` are the fields of the result that record them.
    """

    units: Units | None
    labels: Ints | None
    facts: dict[str, Any]


@dataclass(frozen=True)
class Structure:
    """The labels run over the rows of all tables. `serial` is a length, "auto", False or None."""

    clusters: Labels | None = None
    strata: Labels | None = None
    serial: int | str | None = None

    @classmethod
    def read(cls, tables: Sequence[Table], given: Declared) -> Self:
        serial = given.serial
        if not (
            serial is None or serial is False or (isinstance(serial, str) and serial == "auto")
        ):
            try:
                serial = checks.count("serial", serial)
            except InputError:
                raise InputError(
                    f'serial must be "auto", a block length, or False; got {serial!r}'
                ) from None
        if given.clusters is not None and serial:
            raise InputError(
                "give clusters or serial, not both: clusters already allows any dependence within "
                "a cluster, a time order included"
            )
        clusters = _complete(given.clusters, tables, "clusters")
        return cls(clusters, _complete(given.strata, tables, "strata"), serial)

    def free_columns(self, table: Table, *taken: Hashable | None) -> Ints:
        """The positions of the columns that label nothing."""
        names = {own.column for own in (self.clusters, self.strata) if own} | set(taken)
        barred = [table.position(name, "the labels") for name in names - {None}]
        if len(barred) == len(table.names):
            raise InputError(f"{table.argument} has no columns besides its labels")
        return np.delete(np.arange(len(table.names)), barred)

    def keep(self, rows: Bools | Ints) -> Self:
        """For these rows alone."""
        clusters, strata = (
            own and replace(own, codes=own.codes[rows]) for own in (self.clusters, self.strata)
        )
        return replace(self, clusters=clusters, strata=strata)

    def refuse_strata(self, reason: str) -> None:
        if self.strata:
            raise InputError(f"strata has no meaning here: {reason}")

    def arrange(self, series: Series, groups: Ints | int, *, products: bool = False) -> Arrangement:
        """`groups` has each row's group, counted from 0. Without groups it is the number of rows.

        `products` is as in `block_length`.
        """
        pooled = isinstance(groups, np.ndarray)
        group = groups if isinstance(groups, np.ndarray) else np.zeros(groups, dtype=np.intp)
        if not (self.clusters or self.strata or self.serial):
            return Arrangement(None, group if pooled else None, {})
        stratum = _compact(self.strata.codes) if self.strata else np.zeros_like(group)
        cell, unit = stratum * (group.max() + 1) + group, np.arange(len(group))
        facts: dict[str, Any] = {"n_strata": int(stratum.max()) + 1} if self.strata else {}
        if self.clusters:
            unit = self.clusters.codes
            _require_nested(self.clusters, group, _IN_TWO_GROUPS)
            _require_nested(self.clusters, stratum, _IN_TWO_STRATA)
        elif self.serial:
            facts["block_length"] = self._length(series, group, stratum, products)
            unit = _blocks(cell, facts["block_length"])

        order = np.lexsort((unit, cell))
        ends = np.append(_starts(unit[order]), len(group))
        firsts = order[ends[:-1]]
        cuts = np.append(_starts(stratum[firsts]), len(firsts))
        units = Units(None if (np.diff(order) == 1).all() else order, ends, cuts)
        facts |= {"n_clusters": len(units)} if self.clusters else {}
        self._require_enough(group[firsts], stratum[firsts], pooled)
        return Arrangement(units, group[firsts] if pooled else None, facts)

    def caution(
        self,
        series: Series,
        suspects: Ints,
        name: Callable[[int], Hashable],
        *,
        products: bool = False,
    ) -> None:
        """Warn if nothing was declared, yet neighbouring rows depend on one another.

        The first of the `suspects`, which are columns, are screened beside a sample of the others.
        A covariance is spoilt only if two columns have a memory, and not by their volatility.
        """
        if self.clusters or self.strata or self.serial is not None:
            return
        columns = series.spread_columns(32)
        if len(columns) < series.width:
            columns = np.union1d(suspects[:16], columns)
        flagged = dependent_columns(series, columns, spreads=not products)
        if len(flagged) > products:
            where = listing(map(name, flagged))
        elif not products and len(columns) > 2 and have_faint_memory(series.windows(columns)):
            where = "the columns taken together"
        else:
            return
        warn(
            f"neighbouring rows are not independent in {where}, which can make p-values too "
            'small. Give serial="auto" for a time series, clusters= for repeated measures, '
            "strata= for batches, or serial=False if the table is merely sorted"
        )

    def _length(self, series: Series, group: Ints, stratum: Ints, products: bool) -> int:
        if self.serial != "auto":
            return int(self.serial or 1)
        wanted = block_length(_by_stratum(series, group, stratum), products=products)
        sizes = np.bincount(group)
        most = max(1, int(sizes.min()) * min(len(sizes), 2) // _FEWEST_BLOCKS)
        if wanted > most:
            warn(
                "the series is too short or too persistent to calibrate: it needs blocks of about "
                f"{wanted:,} rows, and allows {most:,}. P-values may be too small"
            )
        return min(wanted, most)

    def _require_enough(self, labels: Ints, strata: Ints, pooled: bool) -> None:
        """From each unit's group and stratum, in the units' order."""
        kind = "cluster" if self.clusters else "block" if self.serial else "row"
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


def _complete(given: Any, tables: Sequence[Table], argument: str) -> Labels | None:
    if given is None:
        return None
    labels = read_labels(given, tables, argument)
    if (labels.codes < 0).any():
        raise InputError(f"{argument} has no label for row {labels.codes.argmin()}")
    return labels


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


def _by_stratum(series: Series, group: Ints, stratum: Ints) -> Series:
    """Each group's part cut by stratum, so that a difference between strata is no memory."""
    if not 0 < stratum.max() < 64:
        return series
    parts = []
    for g, (table, rows) in enumerate(series.parts):
        own = stratum[group == g]
        parts += [(table, rows[own == s]) for s in np.unique(own)]
    return Series(parts)


def caution_on_pairs(
    series: Series, suspects: Ints, name: Callable[[int], Hashable], other_option: str
) -> None:
    """Differences of consecutive rows are spoilt by a table that is sorted, even by one column."""
    columns = np.union1d(suspects, series.spread_columns(512))
    if flagged := [name(k) for k in dependent_columns(series, columns, spreads=False)]:
        warn(
            f"neighbouring rows are not independent in {listing(flagged)}, as in a sorted table, "
            f'so center="pairs" gives wrong p-values. Use {other_option}, or shuffle the rows'
        )
