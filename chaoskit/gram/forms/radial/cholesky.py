"""A pivoted Cholesky factorisation K ≈ FᵀF of a radial kernel's matrix, as it proceeds.

Each step takes the point whose diagonal entry of K − FᵀF, its *residual*, is largest, and adds
the row to F that makes this point's row and column of K exact. K − FᵀF stays positive
semidefinite, so the sum of the residuals bounds the whole error.
"""

import numpy as np

from ....runtime.arrays import Floats, aligned_empty, spans
from ....runtime.threads import poll
from ....runtime.vectors import LANES
from . import loops

_ENTRIES_PER_CALL = 2**22  # so that Ctrl-C is seen between calls
_FIRST_ROWS = 32  # of F; more are reserved as they prove needed, since `ulimit -v` counts them all


class Cholesky:
    """For (d, m) `points` that occur `counts` times each. The first pivot is the `anchor`.

    K is exp(−rate · (distance / unit)^power). F is `features[:rank]`, of at most `most` rows.
    `trace` is what there was to explain, and `residual` is what is left.
    """

    def __init__(
        self,
        anchor: Floats,
        unit: float,
        rate: float,
        power: int,
        most: int,
        points: Floats,
        counts: Floats,
    ) -> None:
        self._shape, self._counts = (rate, power, 1.0), counts
        self.features = aligned_empty(
            min(most, max(_FIRST_ROWS, 2**21 // len(counts))), len(counts)
        )
        self._pivots = np.zeros(most, dtype=np.int64)
        self._points, self._residuals, self.trace = loops.start_cholesky(
            points, counts, anchor, unit, self._shape, self.features[0]
        )
        self.rank, self.residual = 1, np.inf

    def extend(self, tolerance: float) -> bool:
        """Pivot until at most this share of the trace is left. False if the rows run out first."""
        target, step = tolerance * self.trace, max(1, _ENTRIES_PER_CALL // len(self._counts))
        while True:
            poll()
            room = self.features[: self.rank + step]
            self.rank, self.residual = loops.extend_cholesky(
                self._points,
                self._counts,
                self._shape,
                room,
                self._residuals,
                self._pivots,
                self.rank,
                target,
            )
            if self.residual <= target or self.rank == len(self._pivots):
                return self.residual <= target
            self._reserve(self.rank + 1)

    def replay(self, pilot: "Cholesky") -> None:
        """Take over the pivots that a pilot found on fewer points. `extend` then checks them."""
        self._reserve(pilot.rank + 4)
        self.rank, pivots = pilot.rank, pilot._pivots[: pilot.rank]
        centres = pilot._points[:, pivots].T.copy()
        triangle = pilot.features[: self.rank, pivots].T.copy()
        # Parts are whole vectors, or the residuals at a seam would be lowered twice.
        step = LANES * max(1, _ENTRIES_PER_CALL // (LANES * self.rank))
        for part in spans(len(self._counts), step):
            poll()
            loops.replay_cholesky(
                self._points,
                part.start,
                part.stop,
                centres,
                triangle,
                self._shape,
                self.features,
                self._residuals,
            )

    def _reserve(self, rows: int) -> None:
        """Make room for this many rows of F, as far as the limit allows."""
        held, most = len(self.features), len(self._pivots)
        if held < min(rows, most):
            wider = aligned_empty(min(max(rows, 2 * held), most), len(self._counts))
            wider[: self.rank] = self.features[: self.rank]
            self.features = wider
