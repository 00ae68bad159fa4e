"""Weighted chi-square laws, and the paper's normalised chaos."""

from collections.abc import Iterator
from functools import cached_property
from operator import index
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...runtime import checks
from ...runtime.arrays import Floats
from ...runtime.errors import InputError
from .quadratic_law import QuadraticLaw, two_floats
from .spectrum import Spectrum
from .stacked import StackedLaws


class WeightedChi2(QuadraticLaw):
    """The law of Σ w_r χ²(df_r, nc_r) + sigma·Z + loc, for `weights` of any signs or a `Spectrum`.

    `df` (positive, up to 1e12) and `nc` are each one number or one per weight. As in SciPy's
    `ncx2`, `nc` is the sum of the squared means. For an infinite spectrum, it lists the leading
    terms, and the rest are central. Z is an independent standard normal. If `sigma` is positive,
    the weights may be empty or zero, and `spectrum` is then None.

    Both tails have relative accuracy, and an `AccuracyWarning` is raised where that is not reached.
    The methods are those of a frozen scipy.stats law, with `cumulant`, `maximum` and
    `precise_tails`.
    """

    def __init__(
        self,
        weights: ArrayLike | Spectrum,
        df: ArrayLike = 1,
        *,
        nc: ArrayLike = 0,
        sigma: float = 0,
        loc: float = 0,
    ) -> None:
        sigma, loc = _number("sigma", sigma), _number("loc", loc)
        if sigma < 0:
            raise InputError(f"sigma must not be negative; got {sigma}")
        if sigma and _are_all_zero(weights):
            super().__init__(None, None, sigma)
        else:
            spectrum = Spectrum.of(weights, df, "weights")
            if not np.isfinite(spectrum.trace):
                raise InputError("the weights have an infinite sum: only the centred Chaos exists")
            super().__init__(spectrum, _noncentralities(nc, spectrum), sigma)
        self._origin, self._scale = loc, self._unit
        if not np.isfinite(loc / self._scale):
            raise InputError(
                f"loc={loc:g} is too large beside the weights for a float to hold both"
            )

    @staticmethod
    def many(
        weights: Any, df: Any = 1, *, nc: Any = 0, sigma: ArrayLike = 0, loc: ArrayLike = 0
    ) -> "ManyLaws":
        """One law for each row of `weights`: a table, or a list of rows of any lengths.

        `df` and `nc` are each one number, or laid out like `weights`. `sigma` and `loc` are each
        one number, or one per law. `many(weights).sf(x)` takes law i at `x[i]`, far faster than a
        loop and as accurately.
        """
        return ManyLaws(weights, df, nc, sigma, loc)

    def __repr__(self) -> str:
        extras = {"total nc": self._nc.sum(), "sigma": self._scale * self._sigma, "loc": self._loc}
        listed = "".join(f", {name}={value:g}" for name, value in extras.items() if value)
        return f"WeightedChi2({self.spectrum or []!r}{listed})"

    @property
    def _loc(self) -> float:
        return self._origin

    @cached_property
    def _centre(self) -> tuple[float, float]:
        """The mean over `_scale`, as two floats, since `loc` may cancel a huge Σ nc·w."""
        return two_floats([*self._mean, self._origin / self._scale]) if self._origin else self._mean

    def mean(self) -> float:
        return self._scale * self._centre[0]

    def _centred(self, x: Floats) -> Floats:
        return (x / self._scale - self._centre[0]) - self._centre[1]


class ManyLaws(StackedLaws):
    """The laws of `WeightedChi2.many`. `laws[i]` is one of them.

    An argument's last axis runs over the laws, and is broadcast: a number serves them all, and
    shape (k, 1) gives every law at k points.
    """

    def __getitem__(self, place: int) -> WeightedChi2:
        i = range(len(self))[index(place)]
        own = slice(self._starts[i], self._starts[i + 1])
        weights, df, nc = self._weights[own], self._df[own], self._nc[own]
        return WeightedChi2(weights, df, nc=nc, sigma=self._sigma[i], loc=self._loc[i])

    def __iter__(self) -> Iterator[WeightedChi2]:
        return (self[i] for i in range(len(self)))

    def __repr__(self) -> str:
        return f"<{len(self):,} weighted chi-square laws>"


class Chaos(QuadraticLaw):
    """The paper's Q = Σ λ_r (Z_r² − 1) / (√2 ‖λ‖): centred, with variance one.

    `df` is each eigenvalue's multiplicity. Otherwise it is like `WeightedChi2`.
    """

    spectrum: Spectrum

    def __init__(self, eigenvalues: ArrayLike | Spectrum, df: ArrayLike = 1) -> None:
        super().__init__(Spectrum.of(eigenvalues, df))
        self._scale = 1 / self._sd
        self._origin = -self._scale * self._mean[0]

    def __repr__(self) -> str:
        return f"Chaos({self.spectrum!r})"

    @property
    def _loc(self) -> None:
        return None

    def mean(self) -> float:
        return 0.0

    def _centred(self, x: Floats) -> Floats:
        return x * self._sd

    @property
    def effective_rank(self) -> float:
        """r₄ = (Σλ²)² / Σλ⁴. The fourth cumulant is 12 / r₄."""
        return self.spectrum.effective_rank


def _number(name: str, value: Any) -> float:
    array = checks.finite_array(name, value)
    if array.ndim:
        raise InputError(f"{name} must be one number. For several laws, use WeightedChi2.many")
    return float(array)


def _are_all_zero(weights: Any) -> bool:
    if isinstance(weights, Spectrum):
        return False
    try:
        return not np.asarray(weights, dtype=complex).any()
    except (TypeError, ValueError):  # `Spectrum` names the fault
        return False


def _noncentralities(nc: ArrayLike, spectrum: Spectrum) -> Floats | None:
    """One for each of the spectrum's eigenvalues, or None if all are zero."""
    given, size = checks.finite_array("nc", nc), len(spectrum.df)
    if spectrum.is_infinite and given.any():
        from .infinite_spectra import MOST_NODES

        if given.ndim != 1 or len(given) > size - MOST_NODES:
            raise InputError(
                "for an infinite spectrum, nc must be a list for its leading eigenvalues, of at "
                f"most {max(size - MOST_NODES, 0)}. A longer `head` allows more"
            )
        given = np.pad(given, (0, size - len(given)))
    if given.min() < 0 or not (given.shape in ((), (1,), (size,)) or spectrum.is_infinite):
        raise InputError("nc must be one number of 0 or more, or one for each of the weights")
    return np.broadcast_to(given, size) if given.any() else None
