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
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np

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
    """The p-values so far. Each of the `values` was counted from so many `draws`, or from none.

    A counted one rests on so many `counts` of draws that reach the statistic, in the nearer of
    its `tails`.
    """

    values: Floats
    draws: Ints
    counts: Ints
    testable: Bools
    tails: int

    @classmethod
    def of(cls, evidence: Evidence, tails: int) -> "OwnPValues":
        """The calibration's own p-values where it has them, and otherwise counted ones."""
        size, testable = len(evidence.maxima), ~np.isnan(evidence.statistics)
        counted = np.minimum(tails * (1 + evidence.exceedances) / (1 + size), 1)
        # Step-down settles near-ties exactly, and its count takes in the coordinate's own.
        values, is_counted = np.minimum(counted, evidence.adjusted_pvalues), testable
        if evidence.pvalues is not None:
            is_counted = testable & np.isnan(evidence.pvalues)
            values = np.where(is_counted, values, evidence.pvalues)
        values = np.where(testable, values, 1.0)
        return cls(values, size * is_counted, evidence.exceedances.copy(), testable, tails)

    def undecided(self, alpha: float) -> Ints:
        """The coordinates that have not stopped, or none if they are all sure to be rejected."""
        running = np.flatnonzero((self.draws > 0) & (self.counts < ENOUGH))
        if not len(running):
            return running
        worst = self.values.copy()
        worst[running] = np.minimum(self.tails * ENOUGH / (self.draws[running] + 1), 1)
        # The rule rejects them if it holds at their rank or at a later one.
        later = np.sort(worst[self.testable & (worst >= worst[running[0]])])
        count = np.count_nonzero(self.testable)
        ranks = np.arange(count - len(later), count) + 1
        return running[:0] if (later * (count / ranks) <= alpha).any() else running

    def add_draws(self, alpha: float, rows: int, count: Callable[[Ints, int, int], Ints]) -> None:
        """`count(coordinates, size, stage)` gives their exceedances among `size` new draws."""
        total = int(self.draws.max())
        for stage, size in enumerate(_stages(total, self.most_draws(alpha), rows)):
            if not len(running := self.undecided(alpha)):
                break
            self.counts[running] += count(running, size, stage)
            ceiling, total = ENOUGH / (total + 1), total + size
            shares = np.minimum((1 + self.counts[running]) / (total + 1), ceiling)
            self.values[running], self.draws[running] = np.minimum(self.tails * shares, 1), total

    def most_draws(self, alpha: float) -> int:
        return ceil(_RESOLUTION * self.tails * np.count_nonzero(self.testable) / alpha)


def _stages(total: int, most: int, rows: int) -> Iterator[int]:
    """The sizes that take `total` draws to the `most`, by doubling while a stage fits."""
    largest = min(_LARGEST_STAGE, _STAGE_WEIGHTS // rows)
    while total < most:
        yield (size := min(max(_LEAST_STAGE, min(total, largest)), most - total))
        total += size
