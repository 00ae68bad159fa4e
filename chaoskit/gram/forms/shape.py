"""How skewed a kernel's features are, and how few rows carry them.

Both come from M = PHP and its diagonal g. For one centred feature u, ‖Mg‖²/‖M‖⁴ is
(Σ u³)²/(Σ u²)³, which is its squared skewness over n. More features dilute it, as they dilute what
skewness does to a test. A symmetric feature with long tails has a large Σ u³ by chance, so the
square's sampling variance is taken off. The result may therefore be negative.
"""

from typing import NamedTuple

from ...runtime.arrays import Floats
from ...runtime.compiler import jit


class Shape(NamedTuple):
    squared_skewness: float  #: of the features' mean, so about γ²/n for one feature of skewness γ
    effective_rows: float  #: (Σ |g|)² / Σ g²: about the number of events, where they are rare


@jit(reorder=True)
def shape_of(diagonal: Floats, along_diagonal: float, square: float) -> Shape:
    """From g, ‖Mg‖² and ‖M‖²."""
    first = second = third = 0.0
    for i in range(len(diagonal)):
        size = abs(diagonal[i])
        first, second, third = first + size, second + size * size, third + size * size * size
    if not (second > 0 and square > 0):
        return Shape(0.0, 0.0)
    # Centring takes this much from each g_i's influence: at rank one, u³ becomes u³ − 3σ²u.
    shift = (first + 2 * square / first) / len(diagonal)
    variance = (third - 2 * shift * second + shift * shift * first) / first
    variance *= 1 + 4 / len(diagonal)  # so that one outlier alone gives no skewness
    return Shape((along_diagonal / square - variance) / square, first * first / second)
