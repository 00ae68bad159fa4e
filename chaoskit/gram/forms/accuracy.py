"""When a fast form is accurate enough, and how far float32 draws may be off."""

from typing import Any

import numpy as np

#: A quantity this small beside the entries that it came from is round-off, and counts as zero.
ROUND_OFF = 1e-13
#: Bound on the relative error of a standardised draw from a well-conditioned float32 product.
SINGLE_SLACK = 1e-4
#: The same for one float32 dot product, squared.
DOT_SLACK = 2e-5

#: The error allowed in a sum, as a share of the statistic's scale.
TOLERANCE = 1e-8
#: The relative error of a sum in float64.
ROUNDING = 16 * float(np.finfo(np.float64).eps)


class ErrorBound:
    """The error in a sum over the entries of H, when it is found from features and not from H.

    `spread` bounds the terms that come from the centred features, `offset` those that come from
    their means, and `residual` is the trace of any part of H that the form leaves out. Each is a
    number, or an array with one for each coordinate. A form that fails gives way to a more
    exact one.
    """

    def __init__(self, spread: Any, offset: Any, residual: float = 0.0) -> None:
        self._spread, self._error = spread, residual + ROUNDING * (spread + offset)

    def allows(self, scale: Any) -> Any:
        """Whether the sum may be divided by `scale`."""
        return self._error < TOLERANCE * scale

    def allows_norm(self, norm: Any) -> Any:
        """The same, and whether `norm`, itself a difference of squares, has kept its digits."""
        return self.allows(norm) & (ROUNDING * self._spread**2 < TOLERANCE * norm**2)
