"""What the display reads of a result. It stands here so that imports point one way."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Bools, Floats, Ints


class Profile(NamedTuple):
    """One column's distribution in each group.

    `counts[g][b]` rows of group g lie in bin b, and its last entry counts the blanks. `points`
    are the bins' upper ends, or their names if each bin is one value or category.
    """

    column: int
    points: tuple[float, ...] | tuple[str, ...]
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
        if self.tail_critical_values:  # the two tails are not on one scale
            return np.lexsort((-abs(self.statistics), self.adjusted_pvalues))
        two_sided = self.alternative == "two-sided"
        return np.argsort(-(abs(self.statistics) if two_sided else self.statistics), kind="stable")
