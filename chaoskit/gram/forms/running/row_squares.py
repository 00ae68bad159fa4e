"""Each row's sum of squares in the paired kernel's matrix, which the bootstrap-t needs."""

import numpy as np

from ....runtime.arrays import Floats, Ints
from .line import Line, distance_sums
from .pair_norm import squared_norm


def off_diagonal_squares(line: Line, partners: Ints, places: Ints, diagonal: Floats) -> Floats:
    """Σ_{k≠i} H[i, k]² for each pair i, whose x and y are at `places` on the line.

    `squared_norm` credits each term to the later of its two points. On the mirrored line it
    credits the other one.
    """
    m = len(partners)
    mirrored = Line(np.append(0, line.gaps[:0:-1]), line.curvature)
    by_point = squared_norm(line, partners).by_point
    by_point += squared_norm(mirrored, m - 1 - partners[::-1]).by_point[::-1]
    return by_point[places].reshape(2, -1).sum(axis=0) - diagonal**2


def off_diagonal_product(line: Line, places: Ints, diagonal: Floats, vector: Floats) -> Floats:
    """Σ_{k≠i} H[i, k] vector[k] for each pair i."""
    weights = np.empty(len(places))
    weights[places] = np.append(vector, -vector)
    at_x, at_y = distance_sums(line, weights)[0][places].reshape(2, -1)
    return at_y - at_x - diagonal * vector
