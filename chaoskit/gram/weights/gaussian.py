"""The Gaussian multipliers ξ of Algorithm 1."""

from ...runtime.arrays import Floats, spans
from .base import DRAWS_PER_STREAM, ROWS_PER_STREAM
from .gaussian_loops import box_muller
from .striped import StripedWeights


class GaussianWeights(StripedWeights):
    """Independent standard normal multipliers."""

    def _draw(self, first_row: int, out: Floats, first_draw: int = 0) -> None:
        for rows in spans(len(out), ROWS_PER_STREAM):
            stripe = (first_row + rows.start) // ROWS_PER_STREAM
            for draws in spans(out.shape[1], DRAWS_PER_STREAM):
                block = (first_draw + draws.start) // DRAWS_PER_STREAM
                source = self._stream(block, stripe).bit_generator
                words = source.random_raw((rows.stop - rows.start, DRAWS_PER_STREAM // 2))
                box_muller(
                    words.astype("<u8", copy=False).view("<u4"), out, rows.start, draws.start
                )
