"""Each coordinate's own p-value, and the further draws that the false discovery rate needs.

With B draws a counted p-value is at least 1/(B + 1). Benjamini and Hochberg's rule may have to
tell it from α/m, for m coordinates. So draws are added in stages, by Besag and Clifford's rule:

1. A coordinate stops for good once h of its draws have reached its statistic.
2. After T draws, the p-value of any other can end no higher than h/(T + 1). If the rule rejects
   all of those even at that value, more draws would change no decision, and they stop too.

A coordinate that stops at T draws, of which c reach its statistic, has the p-value (1 + c)/(T + 1),
or h/(T′ + 1) if that is less, where T′ is the total one stage earlier. The second step is that of
Fischer, Barry and Ramdas. The stages and their seeds are fixed beforehand, so the result does
not depend on threads or workers.

A computed p-value that no draw has reached may be too large. If it is not rejected, it gets further
draws too, and gives way to the counted one once they reach its statistic or can show a smaller one.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np

from ..display.findings import benjamini_hochberg
from ..runtime.arrays import Bools, Floats, Ints
from .engine import Evidence

#: h. A p-value near the threshold then has a relative error of at most about 1/√h.
ENOUGH = 20
#: The last stage can tell α/m, the least threshold, from zero by this many counts.
_RESOLUTION = 4
_LEAST_STAGE, _LARGEST_STAGE = 2**10, 2**16  # fewer are mostly overhead, and more fill the memory
_STAGE_WEIGHTS = 2**26  # a stage's draws times its rows, beyond the least stage


@dataclass
class OwnPValues:
    """The p-values so far. Of the draws `taken` for each, so many `counts` reach its statistic.

    That is in the nearer of its `tails`. The `values` rest on them, unless they were `computed`.
    """

    values: Floats
    taken: Ints
    counts: Ints
    computed: Bools
    testable: Bools
    tails: int

    @classmethod
    def of(cls, evidence: Evidence, tails: int) -> "OwnPValues":
        """The calibration's own p-values where it has them, and otherwise counted ones."""
        size, testable = len(evidence.maxima), ~np.isnan(evidence.statistics)
        counted = np.minimum(tails * (1 + evidence.exceedances) / (1 + size), 1)
        # Step-down settles near-ties exactly, and its count takes in the coordinate's own.
        values, computed = np.minimum(counted, evidence.adjusted_pvalues), np.zeros_like(testable)
        if evidence.pvalues is not None:
            computed = ~np.isnan(evidence.pvalues)
            values = np.where(computed, evidence.pvalues, values)
        values = np.where(testable, values, 1.0)
        return cls(values, size * testable, evidence.exceedances.copy(), computed, testable, tails)

    @property
    def draws(self) -> Ints:
        """How many each p-value was counted from."""
        return self.taken * ~self.computed

    def undecided(self, alpha: float) -> Ints:
        """The coordinates that have not stopped, and are not sure to be rejected."""
        running = self.testable & (self.counts < np.where(self.computed, 1, ENOUGH))
        ceilings = np.minimum(self.tails * ENOUGH / (self.taken + 1), 1)
        worst = np.where(running & ~self.computed, ceilings, self.values)
        if running.any():
            running &= benjamini_hochberg(worst, self.testable) > alpha
        return np.flatnonzero(running)

    def add_draws(self, alpha: float, rows: int, count: Callable[[Ints, int, int], Ints]) -> None:
        """`count(coordinates, size, stage)` gives their exceedances among `size` new draws."""
        for stage, size in enumerate(_stages(int(self.taken.max()), self.most_draws(alpha), rows)):
            if not len(at := self.undecided(alpha)):
                break
            self.counts[at] += count(at, size, stage)
            ceilings = ENOUGH / (self.taken[at] + 1)
            self.taken[at] += size
            shares = np.minimum((1 + self.counts[at]) / (self.taken[at] + 1), ceilings)
            counted = np.minimum(self.tails * shares, 1)
            self.computed[at] &= (self.counts[at] == 0) & (self.values[at] < counted)
            self.values[at] = np.where(self.computed[at], self.values[at], counted)

    def most_draws(self, alpha: float) -> int:
        return ceil(_RESOLUTION * self.tails * np.count_nonzero(self.testable) / alpha)


def _stages(total: int, most: int, rows: int) -> Iterator[int]:
    """The sizes that take `total` draws to the `most`, by doubling while a stage fits."""
    largest = min(_LARGEST_STAGE, _STAGE_WEIGHTS // rows)
    while total < most:
        yield (size := min(max(_LEAST_STAGE, min(total, largest)), most - total))
        total += size


def holm(pvalues: Floats, testable: Bools) -> Floats:
    """Holm's adjusted p-values, which hold under any dependence. An untestable one has 1."""
    order = np.flatnonzero(testable)[np.argsort(pvalues[testable])]
    adjusted = np.ones(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)
