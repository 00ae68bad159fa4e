"""What the reader of a comparison should know of the table as a whole."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..runtime.arrays import Bools, Ints
from ..runtime.errors import listing, warn
from ..tables.dependence import Series
from .result import MaxTestResult

_FEWEST_COLUMNS = 10  # that were rejected, for a notice that most of them move one way
_MOST, _UNEQUAL_TOTALS = 0.8, 1.1
#: If one column makes up more of the totals, the columns are in different units.
_LARGEST_SHARE = 1 / 3


def caution_on_separation(result: MaxTestResult, shifts: Bools) -> None:
    """Warn if nothing is rejected, though some of the `shifts` leave no overlap of the groups."""
    apart = np.flatnonzero(shifts & (np.abs(result.estimates) > 1 - 1e-9))
    if len(apart) and not result.rejected[apart].any() and result.critical_value < np.inf:
        lenient = 'Try control="fdr", choose' if result.control == "fwer" else "Choose"
        warn(
            f"even perfect separation cannot be rejected: the groups do not overlap in "
            f"{listing((result.names[j] for j in apart.tolist()), 3)}, but chance often does that "
            f"somewhere in {len(result.names):,} column(s) with groups this small. {lenient} "
            "fewer columns beforehand, or get more rows"
        )


def caution_on_totals(
    result: MaxTestResult,
    shifts: Bools,
    standouts: Ints,
    series: Series,
    groups: Sequence[Hashable],
) -> None:
    """Warn if most columns of non-negative numbers move one way, as the rows' totals do.

    `series` has a part for each of the `groups`.
    """
    moved = shifts & result.rejected
    if moved.sum() < max(_FEWEST_COLUMNS, np.count_nonzero(~result.untestable) / 4):
        return
    ways = np.bincount(2 * standouts[moved] + (result.estimates[moved] > 0))
    group, higher = divmod(int(ways.argmax()), 2)
    tables = {id(table): table for table, _ in series.parts}
    if ways.max() < _MOST * moved.sum() or not all(own.min() >= 0 for own in tables.values()):
        return
    by_column = sum(np.ravel(own.sum(axis=0, dtype=float)) for own in tables.values())
    if np.max(by_column) > _LARGEST_SHARE * np.sum(by_column):
        return
    sums = {key: np.ravel(own.sum(axis=1, dtype=float)) for key, own in tables.items()}
    totals = [sums[id(table)][rows] for table, rows in series.parts]
    own, rest = np.median(totals.pop(group)), np.median(np.concatenate(totals))
    if 0 < _UNEQUAL_TOTALS * (rest if higher else own) < (own if higher else rest):
        warn(
            f"{ways.max():,} of the {len(result.names):,} columns are "
            f"{'higher' if higher else 'lower'} in {groups[group]!r}, as the rows' totals are, by "
            f"a factor of {own / rest:.2g}. If the totals only reflect how much was measured, as "
            "with sequencing depth, divide each row by its total first"
        )
