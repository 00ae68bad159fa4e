"""Kernels of the Euclidean distance, and the two-sample kernel built from them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..runtime import checks
from ..runtime.arrays import Floats, power_of_two
from ..runtime.errors import InputError
from .base import Kernel, as_columns


@dataclass(frozen=True, eq=False)
class Radial(Kernel):
    """k(x, y) = exp(−(|x − y| / σ)^power / power)."""

    bandwidth: float = 1.0
    power: ClassVar[int]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("bandwidth", checks.positive("bandwidth", self.bandwidth))

    def matrix(self, a: Floats, b: Floats) -> Floats:
        from scipy.spatial.distance import cdist

        unit = power_of_two(self.bandwidth)
        distances = cdist(a / unit, b / unit) * (unit / self.bandwidth)
        return np.exp(-(distances**self.power) / self.power)


class RBF(Radial):
    """k(x, y) = exp(−|x − y|² / (2σ²)), with σ the `bandwidth`. Not canonical by itself."""

    power = 2


class Laplace(Radial):
    """k(x, y) = exp(−|x − y| / σ), with |·| the Euclidean norm. Not canonical by itself."""

    power = 1


@dataclass(frozen=True, eq=False)
class Energy(Kernel):
    """k(x, y) = −|x − y|, with |·| the Euclidean norm. Not canonical by itself.

    Its squared MMD is the energy distance 2 E|X − Y| − E|X − X′| − E|Y − Y′|, in the data's units.
    """

    def matrix(self, a: Floats, b: Floats) -> Floats:
        from scipy.spatial.distance import cdist

        unit = power_of_two(max(np.abs(a).max(initial=0), np.abs(b).max(initial=0)))
        return cdist(a / unit, b / unit) * -unit


@dataclass(frozen=True, eq=False)
class PairedMMD(Kernel):
    """h(z, z′) = k(x, x′) + k(y, y′) − k(x, y′) − k(y, x′), for rows z that hold an x and a y.

    Canonical when x and y have one law. Its mean is the squared MMD (Proposition 5.3).
    """

    kernel: Radial | Energy
    x_columns: Hashable | Sequence[Hashable]
    y_columns: Hashable | Sequence[Hashable]

    def __post_init__(self) -> None:
        if not isinstance(self.kernel, Radial | Energy):
            raise InputError(f"kernel must be an RBF, a Laplace or an Energy; got {self.kernel!r}")
        if self.columns is not None or self.kernel.columns is not None:
            raise InputError("PairedMMD takes its columns from x_columns and y_columns alone")
        x, y = as_columns("x_columns", self.x_columns), as_columns("y_columns", self.y_columns)
        if len(x) != len(y):
            raise InputError(f"x_columns has {len(x)} columns and y_columns has {len(y)}")
        self._set("columns", x + y)

    def matrix(self, a: Floats, b: Floats) -> Floats:
        (ax, ay), (bx, by), k = np.hsplit(a, 2), np.hsplit(b, 2), self.kernel.matrix
        # This grouping gives an exact zero when either row has x = y.
        return (k(ax, bx) - k(ay, bx)) - (k(ax, by) - k(ay, by))
