"""What the display reads of a result. It stands here so that imports point one way."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from ..runtime.arrays import Bools, Floats, Ints, frozen


class Profile(NamedTuple):
    """One column's distribution in each group.

    `counts[g][b]` rows of group g lie in bin b, and its last entry counts the blanks. `points`
    are the bins' upper ends, or their names if each bin is one value or category.
    """

    column: int
    points: tuple[float, ...] | tuple[str, ...]
    counts: tuple[tuple[int, ...], ...]


class Joint(NamedTuple):
    """One pair's table: `counts[a][b]` rows have the first column in bin a and the second in bin b.

    The bins are named by their medians or categories. The last of each holds the blanks.
    """

    pair: int
    first: tuple[str, ...]
    second: tuple[str, ...]
    counts: tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings:
    """The numbers of a test. `MaxTestResult` documents them, and adds storage and display."""

    statistic: float
    pvalue: float
    critical_value: float
    null_distribution: Floats
    names: tuple[Hashable, ...]
    estimates: Floats
    statistics: Floats
    adjusted_pvalues: Floats
    rejected: Bools
    alpha: float
    method: str
    alternative: str
    null_hypothesis: str
    sample_sizes: tuple[int, ...]
    n_omitted: int = 0
    edges: Ints | None = None
    correlations: Floats | None = None
    tail_critical_values: tuple[float, float] | None = None
    n_clusters: int | None = None
    n_strata: int | None = None
    block_length: int | None = None
    groups: tuple[Hashable, ...] | None = None
    changes: tuple[str, ...] | None = None
    standouts: Ints | None = None
    descriptions: tuple[str, ...] | None = None
    profiles: tuple[Profile, ...] | None = None
    control: str = "fwer"
    pvalues: Floats | None = None
    pvalue_draws: Ints | None = None
    against: str | None = None
    group_summaries: Floats | None = None
    variables: tuple[tuple[Hashable, ...], ...] | None = None
    joints: tuple[Joint, ...] | None = None

    @cached_property
    def qvalues(self) -> Floats | None:
        """Benjamini and Hochberg's adjustment of the testable coordinates' `pvalues`."""
        if self.pvalues is None:
            return None
        return frozen(benjamini_hochberg(self.pvalues, ~self.untestable))

    @property
    def counted(self) -> Bools | None:
        """Coordinates whose p-value was counted from null draws."""
        return None if self.pvalue_draws is None else self.pvalue_draws > 0

    @property
    def unresolved(self) -> Bools:
        """Coordinates whose p-value is only an upper bound, since no draw reached the statistic."""
        if self.pvalues is None or self.pvalue_draws is None:
            return np.zeros(len(self.names), dtype=bool)
        return (self.pvalue_draws > 0) & (self.pvalues * (self.pvalue_draws + 1) < 1.5)

    @cached_property
    def columns(self) -> tuple[Hashable, ...]:
        """For `compare`, the names of the tested columns, once each."""
        if not self.against:
            return self.names
        return tuple(cast(Any, name)[0] for name in self.names[:: len(self.groups or ())])

    def pair(self, j: int) -> tuple[Hashable, Hashable]:
        """For `associate`, the names of coordinate j's two columns."""
        assert self.variables and self.edges is not None
        return self.variables[0][self.edges[j, 0]], self.variables[-1][self.edges[j, 1]]

    def label(self, j: int) -> Hashable:
        """What a table or a plot calls coordinate j. Its group, if any, is shown beside it."""
        return cast(Any, self.names[j])[0] if self.against else self.names[j]

    @property
    def n_resamples(self) -> int:
        return len(self.null_distribution)

    @property
    def untestable(self) -> Bools:
        """Coordinates whose statistic cannot vary."""
        return np.isnan(self.statistics)

    @property
    def ranking(self) -> Ints:
        """Positions of the coordinates from the strongest evidence to the untestable."""
        weakness = -(abs(self.statistics) if self.alternative == "two-sided" else self.statistics)
        if self.control == "fdr" and self.pvalues is not None:
            return np.lexsort((weakness, self.pvalues))
        if self.tail_critical_values:  # the two tails are not on one scale
            return np.lexsort((weakness, self.adjusted_pvalues))
        return np.argsort(weakness, kind="stable")


def benjamini_hochberg(pvalues: Floats, testable: Bools) -> Floats:
    """The q-values. An untestable coordinate has 1, and does not affect the others."""
    from scipy.stats import false_discovery_control  # slow to import, so only on demand

    qvalues = np.ones(len(pvalues))
    if testable.any():
        qvalues[testable] = false_discovery_control(pvalues[testable])
    return qvalues
