"""Eigenvalues of a kernel, finite or infinite in number."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from math import ceil, factorial, log, sqrt
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ...runtime import checks
from ...runtime.arrays import Floats, frozen
from ...runtime.errors import InputError

_HEAD = 1000


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Spectrum:
    """The eigenvalues of a kernel, which may be finite or infinite in number.

    A symmetric kernel can be written as h(x, y) = Σ_r λ_r φ_r(x) φ_r(y), with functions φ_r that
    are orthonormal under the data's law. The eigenvalues λ_r fix the null limit of its U-statistic.
    `Chaos`, `WeightedChi2` and `effective_rank` accept a spectrum, and `kernel_spectrum` finds one.

    `flat` and `signed` build finite spectra. `polynomial`, `geometric` and `from_function` build
    infinite ones.

    Parameters
    ----------
    eigenvalues : array_like
        The λ_r, of any signs. They must not all be zero.
    df : float or array_like, default 1
        How often each eigenvalue is repeated: one positive number, or one for each.
    **details
        Values for the attributes `source` and `error`, which `kernel_spectrum` sets.

    Attributes
    ----------
    eigenvalues : ndarray
        The eigenvalues, which are read-only. An infinite spectrum lists its head, and then the few
        values that stand for its tail.
    df : ndarray
        The multiplicity of each.
    source : {"exact", "quadrature", "estimate"}
        How the eigenvalues were found. `kernel_spectrum` explains the three.
    error : float
        For quadrature, how much the last refinement changed the eigenvalues, relative to their
        norm. Otherwise it is 0.

    Notes
    -----
    An infinite spectrum is not truncated. It lists its first `head` eigenvalues, and replaces the
    rest by at most four with fractional multiplicities. They are the Gauss quadrature rule of the
    tail, which keeps the first eight cumulants exactly. `tail_error` bounds the error that remains,
    and a law warns where that could exceed a relative 1e-7.

    Examples
    --------
    >>> import chaoskit as ck
    >>> spectrum = ck.Spectrum([2, -1], df=[1, 5])
    >>> print(spectrum.trace, spectrum.norm, round(spectrum.effective_rank, 2))
    -3.0 3.0 3.86
    """

    eigenvalues: Floats
    df: Floats
    source: str = "exact"
    error: float = 0.0
    #: The first power that is not matched, and that power's norm of the tail.
    _remainder: tuple[int, float] | None = None
    _summable: bool = True

    def __init__(self, eigenvalues: ArrayLike, df: ArrayLike = 1, **details: Any) -> None:
        if unknown := sorted(details.keys() - {field.name for field in fields(self)}):
            raise InputError(f"Spectrum has no argument {unknown[0]!r}. Multiplicities go in df")
        values, counts = _checked("eigenvalues", eigenvalues, df)
        for name, value in {"eigenvalues": values, "df": counts, **details}.items():
            object.__setattr__(self, name, value)

    @classmethod
    def of(cls, given: "ArrayLike | Spectrum", df: ArrayLike = 1, name: str = "eigenvalues") -> Any:
        """Return `given` if it is a spectrum, or build one from it. Errors call it `name`."""
        if not isinstance(given, Spectrum):
            return cls(*_checked(name, given, df))
        if np.any(np.not_equal(df, 1)):
            raise InputError("a Spectrum carries its own multiplicities: leave df out")
        return given

    @classmethod
    def flat(cls, rank: float) -> Self:
        """Build a spectrum of equal positive eigenvalues.

        Parameters
        ----------
        rank : float
            The number of eigenvalues, which is also the effective rank. It need not be whole.

        Returns
        -------
        Spectrum
            The eigenvalue 1/√rank with the multiplicity `rank`, so that the norm is one.
        """
        return cls([1 / sqrt(checks.positive("rank", rank))], rank)

    @classmethod
    def signed(cls, rank: int) -> Self:
        """Build a spectrum of eigenvalues that have one size and alternating signs.

        Parameters
        ----------
        rank : int
            The number of eigenvalues. If it is odd, the extra one is positive.

        Returns
        -------
        Spectrum
            The eigenvalues ±1/√rank, so that the norm is one.
        """
        counts = [(checks.count("rank", rank) + 1) // 2, rank // 2][: min(rank, 2)]
        return cls(np.array([1, -1][: len(counts)]) / sqrt(rank), [float(c) for c in counts])

    @classmethod
    def polynomial(cls, exponent: float, *, scale: float = 1.0, head: int = _HEAD) -> Self:
        """Build the infinite spectrum λ_r = scale · r^(−exponent), for r = 1, 2, and so on.

        Parameters
        ----------
        exponent : float
            The rate of decay, which must exceed 1/2. Up to 1 the eigenvalues have an infinite sum,
            so `Chaos` accepts them but `WeightedChi2` does not. It is twice Cai and Hu's α.
        scale : float, default 1.0
            The first eigenvalue.
        head : int, default 1000
            How many eigenvalues are listed one by one. A longer head is slower and more accurate.

        Returns
        -------
        Spectrum
            The whole infinite spectrum.

        Examples
        --------
        This is the 5% critical value of the Cramér–von Mises test.

        >>> import math
        >>> import chaoskit as ck
        >>> spectrum = ck.Spectrum.polynomial(2, scale=math.pi**-2)
        >>> print(f"{ck.WeightedChi2(spectrum).isf(0.05):.5f}")
        0.46136
        """
        if checks.positive("exponent", exponent) <= 0.5:
            raise InputError(f"exponent must exceed 1/2, or Σλ² is infinite; got {exponent}")
        ranks = np.arange(1.0, checks.count("head", head) + 1)

        def tail_sum(mp: Any, k: int) -> Any:
            return mp.zeta(k * mp.mpf(exponent), head + 1)

        return cls._with_tail(ranks**-exponent, tail_sum, 1 if exponent > 1 else 2).scaled(scale)

    @classmethod
    def geometric(cls, ratio: float, *, scale: float = 1.0, head: int | None = None) -> Self:
        """Build the infinite spectrum λ_r = scale · ratio^(r − 1), for r = 1, 2, and so on.

        Parameters
        ----------
        ratio : float
            Each eigenvalue over the one before, between 0 and 1. Cai and Hu's α is −log(ratio).
        scale : float, default 1.0
            The first eigenvalue.
        head : int, optional
            How many eigenvalues are listed one by one. By default they go down to 1e-40 of the
            first, and are at most 20,000.

        Returns
        -------
        Spectrum
            The whole infinite spectrum.
        """
        checks.level(ratio, "ratio")
        length = min(ceil(-92 / log(ratio)), 20 * _HEAD) if head is None else head
        ranks = np.arange(checks.count("head", length))

        def tail_sum(mp: Any, k: int) -> Any:
            return mp.mpf(ratio) ** (k * length) / (1 - mp.mpf(ratio) ** k)

        return cls._with_tail(ratio**ranks, tail_sum, 1).scaled(scale)

    @classmethod
    def from_function(cls, eigenvalue: Callable[[Any], Any], *, head: int = _HEAD) -> Self:
        """Build the infinite spectrum λ_r = eigenvalue(r), for r = 1, 2, and so on.

        Parameters
        ----------
        eigenvalue : callable
            A function of r. Beyond `head` it must be positive, falling, smooth and summable, and
            accept mpmath numbers, because the tail is summed by the Euler–Maclaurin formula.
        head : int, default 1000
            How many eigenvalues are listed one by one. It must be at least 30.

        Returns
        -------
        Spectrum
            The whole infinite spectrum.

        Examples
        --------
        This is the 5% critical value of the Anderson–Darling test.

        >>> import chaoskit as ck
        >>> spectrum = ck.Spectrum.from_function(lambda r: 1 / (r * (r + 1)))
        >>> print(f"{ck.WeightedChi2(spectrum).isf(0.05):.4f}")
        2.4924
        """
        from .infinite_spectra import summed_tail

        values = [float(eigenvalue(r)) for r in range(1, checks.count("head", head, 30) + 1)]
        return cls._with_tail(np.array(values), summed_tail(eigenvalue, head + 1), 1)

    @classmethod
    def _with_tail(cls, head: Floats, tail_sum: Callable[[Any, int], Any], first: int) -> Self:
        from .infinite_spectra import gauss_tail

        nodes, counts, remainder = gauss_tail(tail_sum, first)
        values, df = np.append(head, nodes), np.append(np.ones(len(head)), counts)
        return cls(values, df, _remainder=remainder, _summable=first == 1)

    def scaled(self, factor: float) -> Self:
        """Return the spectrum with every eigenvalue times `factor`, which may be negative."""
        tail = self._remainder and (self._remainder[0], abs(factor) * self._remainder[1])
        return replace(self, eigenvalues=self.eigenvalues * factor, _remainder=tail)

    def __repr__(self) -> str:
        size = "infinite" if self.is_infinite else f"rank {self.df[self.eigenvalues != 0].sum():g}"
        return f"<Spectrum: {size}, effective rank {self.effective_rank:.4g}, {self.source}>"

    @property
    def is_infinite(self) -> bool:
        """Whether there are infinitely many eigenvalues."""
        return self._remainder is not None

    @property
    def trace(self) -> float:
        """The sum Σλ of the eigenvalues, which may be infinite."""
        if not self._summable:
            return float(np.copysign(np.inf, self.eigenvalues[0]))
        return float(self.df @ self.eigenvalues)

    @property
    def norm(self) -> float:
        """The kernel's root mean square ‖h‖ = √(Σλ²), which is the scale of its U-statistic."""
        return self._largest * sqrt(self._power_sum(2))

    @property
    def contraction_norm(self) -> float:
        """The norm √(Σλ⁴) of the contraction, which is the kernel E h(x, X) h(X, y)."""
        return self._largest * self._largest * sqrt(self._power_sum(4))

    @property
    def effective_rank(self) -> float:
        """The effective rank r₄ = (Σλ²)² / Σλ⁴, which is r for r eigenvalues of one size."""
        return self._power_sum(2) / self._power_sum(4) * self._power_sum(2)

    def cumulant(self, k: int) -> float:
        """Return the k-th cumulant of the `Chaos` that has these eigenvalues, for k ≥ 1."""
        if checks.count("k", k) == 1:
            return 0.0
        return (
            2 ** (k / 2 - 1) * factorial(k - 1) * self._power_sum(k) / self._power_sum(2) ** (k / 2)
        )

    def tail_error(self, s: ArrayLike) -> Floats:
        """Bound the error that comes from replacing an infinite spectrum's tail.

        Parameters
        ----------
        s : float or array_like
            The size of the argument in the cumulant generating function log E exp(s Σ λ_r Z_r²).

        Returns
        -------
        float or ndarray
            How far that function can be off at each `s`. It is 0 for a finite spectrum.
        """
        order, size = self._remainder or (1, 0.0)
        with np.errstate(over="ignore"):
            return (2 * size * np.abs(s)) ** order / (2 * order)

    @property
    def _largest(self) -> float:
        return float(np.abs(self.eigenvalues).max())

    def _power_sum(self, k: int) -> float:
        return float(self.df @ (self.eigenvalues / self._largest) ** k)


def _checked(name: str, values: Any, df: ArrayLike) -> tuple[Floats, Floats]:
    array = checks.finite_array(name, values)
    if array.ndim > 1:
        raise InputError(f"{name} must be a list of numbers; got shape {array.shape}")
    if not array.any():
        raise InputError(f"{name} are all zero")
    array, counts = np.atleast_1d(array), checks.finite_array("df", df)
    if (counts <= 0).any() or counts.shape not in ((), (1,), array.shape):
        raise InputError(f"df must be one positive number, or one for each of the {name}")
    return frozen(array), frozen(np.broadcast_to(counts, array.shape))
