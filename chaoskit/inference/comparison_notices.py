"""What the reader of a comparison should know of the table as a whole."""

import numpy as np

from ..runtime.errors import listing, warn
from ..tables.dependence import Series
from .group_summaries import FIELDS
from .result import MaxTestResult

_FEWEST_COLUMNS = 10  # that were rejected, for a notice that most of them move one way
_MOST, _UNEQUAL_TOTALS = 0.8, 1.1
#: If one column makes up more of the totals, the columns are in different units.
_LARGEST_SHARE = 1 / 3


def caution_on_separation(result: MaxTestResult) -> None:
    """Warn if nothing is rejected, though the groups have no overlap in some whole columns."""
    assert result.group_summaries is not None and result.descriptions
    blanks = result.group_summaries[:, :, FIELDS.index("blanks")].sum(axis=1)
    whole = np.repeat(blanks == 0, len(result.names) // len(blanks))
    shifts = np.isin(result.descriptions, ("lower", "higher"))
    apart = np.flatnonzero(whole & shifts & (np.abs(result.estimates) > 1 - 1e-9))
    if len(apart) and not result.rejected[apart].any() and result.critical_value < np.inf:
        names = listing(dict.fromkeys(map(result.label, apart.tolist())), 3)
        lenient = 'Try control="fdr", choose' if result.control == "fwer" else "Choose"
        warn(
            f"even perfect separation cannot be rejected: the groups do not overlap in "
            f"{names}, but chance often does that "
            f"somewhere in {len(result.columns):,} column(s) with groups this small. {lenient} "
            "fewer columns beforehand, or get more rows"
        )


def caution_on_totals(result: MaxTestResult, series: Series) -> None:
    """Warn if most columns of non-negative numbers move one way, as the rows' totals do.

    `series` has a part for each group.
    """
    groups, standouts, tested = result.groups, result.standouts, ~result.untestable
    assert groups and standouts is not None
    moved = (np.array(result.changes) == "location") & result.rejected
    if result.against:  # the group that differs in the most columns speaks for the table
        tested &= standouts == np.bincount(standouts[moved], minlength=1).argmax()
        moved &= tested
    if moved.sum() < max(_FEWEST_COLUMNS, tested.sum() / 4):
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
            f"{ways.max():,} of the {len(result.columns):,} columns are "
            f"{'higher' if higher else 'lower'} in {groups[group]!r}, as the rows' totals are, by "
            f"a factor of {own / rest:.2g}. If the totals only reflect how much was measured, as "
            "with sequencing depth, divide each row by its total first"
        )
