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
    """The Gaussian kernel k(x, y) = exp(−‖x − y‖² / (2σ²)), also called a radial basis function.

    It is positive, so it is never canonical: E k(x, Y) cannot be zero. To test with it, wrap it in
    `PairedMMD` or `hoeffding_projection`, or use `mmd_test`.

    Parameters
    ----------
    bandwidth : float, default 1.0
        The positive length σ, in the data's units.
    columns : int, str or list, optional
        The positions or names of the columns that the kernel reads. By default it reads all.

    Attributes
    ----------
    bandwidth : float
        The length σ.

    Examples
    --------
    >>> import chaoskit as ck
    >>> ck.RBF(bandwidth=2)([0], [0, 2, 4]).round(3).tolist()
    [[1.0, 0.607, 0.135]]
    """

    power = 2


class Laplace(Radial):
    """The Laplace kernel k(x, y) = exp(−‖x − y‖ / σ), with the Euclidean distance.

    It is positive, so it is never canonical: E k(x, Y) cannot be zero. To test with it, wrap it in
    `PairedMMD` or `hoeffding_projection`, or use `mmd_test`.

    Parameters
    ----------
    bandwidth : float, default 1.0
        The positive length σ, in the data's units.
    columns : int, str or list, optional
        The positions or names of the columns that the kernel reads. By default it reads all.

    Attributes
    ----------
    bandwidth : float
        The length σ.

    Examples
    --------
    >>> import chaoskit as ck
    >>> ck.Laplace(bandwidth=2)([0], [0, 2, 4]).round(3).tolist()
    [[1.0, 0.368, 0.135]]
    """

    power = 1


@dataclass(frozen=True, eq=False)
class Energy(Kernel):
    """The energy kernel k(x, y) = −‖x − y‖, with the Euclidean distance.

    Its squared maximum mean discrepancy is the energy distance, in the data's units:

        2 E‖X − Y‖ − E‖X − X′‖ − E‖Y − Y′‖

    It has no bandwidth. It is unbounded, so a few extreme values can dominate it.

    It has one sign, so it is not canonical: E k(x, Y) is below zero. To test with it, wrap it in
    `PairedMMD` or `hoeffding_projection`, or use `mmd_test`.

    Parameters
    ----------
    columns : int, str or list, optional
        The positions or names of the columns that the kernel reads. By default it reads all.

    Attributes
    ----------
    columns : tuple or None
        The columns that the kernel reads, or None for all.

    Examples
    --------
    >>> import chaoskit as ck
    >>> ck.Energy()([[0, 0]], [[3, 4], [0, 1]]).tolist()
    [[-5.0, -1.0]]
    """

    def matrix(self, a: Floats, b: Floats) -> Floats:
        from scipy.spatial.distance import cdist

        unit = power_of_two(max(np.abs(a).max(initial=0), np.abs(b).max(initial=0)))
        return cdist(a / unit, b / unit) * -unit


@dataclass(frozen=True, eq=False)
class PairedMMD(Kernel):
    """The two-sample kernel, for rows that hold one observation from each sample.

    For rows z = (x, y) and z′ = (x′, y′), and a kernel k, it is

        h(z, z′) = k(x, x′) + k(y, y′) − k(x, y′) − k(y, x′)

    Its mean is the squared maximum mean discrepancy (MMD) between the laws of x and y. When the
    two laws agree it is canonical, which means that E h(z, Z′) = 0 for every z.

    Parameters
    ----------
    kernel : RBF, Laplace or Energy
        The kernel k, with no `columns` of its own.
    x_columns, y_columns : int, str or list
        The positions or names of the columns that hold x, and of as many that hold y.
    columns : None
        It must be left out, because it is set to `x_columns` followed by `y_columns`.

    Attributes
    ----------
    kernel : RBF, Laplace or Energy
        The kernel k.
    x_columns : int, str or list
        The columns of x, as they were given.
    y_columns : int, str or list
        The columns of y, as they were given.

    Examples
    --------
    The second column is the first moved by 10, and the U-statistic estimates their energy distance.

    >>> import chaoskit as ck
    >>> kernel = ck.PairedMMD(ck.Energy(), x_columns=0, y_columns=1)
    >>> ck.u_statistic([[0, 10], [1, 11]], kernel).round(3).tolist()  # 9 + 11 − 1 − 1
    [18.0]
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
