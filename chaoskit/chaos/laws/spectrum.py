"""Eigenvalues of a kernel, finite or infinite in number."""

from collections.abc import Callable
from dataclasses import dataclass, replace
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
    """`eigenvalues` λ_r of any signs, each with the multiplicity in `df`.

    An infinite spectrum lists its first `head` eigenvalues. The rest are replaced by four with
    fractional multiplicities: the Gauss quadrature of the tail, which keeps eight of its power
    sums, and so eight cumulants, exactly. `tail_error` bounds what that changes.

    `source` is "exact", "quadrature" or "estimate". For quadrature, `error` is the change in the
    eigenvalues, relative to their norm, at the last refinement.
    """

    eigenvalues: Floats
    df: Floats
    source: str = "exact"
    error: float = 0.0
    #: The first power that is not matched, and that power's norm of the tail.
    _remainder: tuple[int, float] | None = None
    _summable: bool = True

    def __init__(self, eigenvalues: ArrayLike, df: ArrayLike = 1, **details: Any) -> None:
        values, counts = _checked("eigenvalues", eigenvalues, df)
        for name, value in {"eigenvalues": values, "df": counts, **details}.items():
            object.__setattr__(self, name, value)

    @classmethod
    def of(cls, given: "ArrayLike | Spectrum", df: ArrayLike = 1, name: str = "eigenvalues") -> Any:
        if not isinstance(given, Spectrum):
            return cls(*_checked(name, given, df))
        if np.any(np.not_equal(df, 1)):
            raise InputError("a Spectrum carries its own multiplicities: leave df out")
        return given

    @classmethod
    def flat(cls, rank: float) -> Self:
        """`rank` equal positive eigenvalues, of norm one."""
        return cls([1 / sqrt(checks.positive("rank", rank))], rank)

    @classmethod
    def signed(cls, rank: int) -> Self:
        """`rank` eigenvalues of one size and alternating signs, of norm one."""
        counts = [(checks.count("rank", rank) + 1) // 2, rank // 2][: min(rank, 2)]
        return cls(np.array([1, -1][: len(counts)]) / sqrt(rank), [float(c) for c in counts])

    @classmethod
    def polynomial(cls, exponent: float, *, scale: float = 1.0, head: int = _HEAD) -> Self:
        """λ_r = scale · r^(−exponent) for r ≥ 1. The paper's α is half the exponent."""
        if checks.positive("exponent", exponent) <= 0.5:
            raise InputError(f"exponent must exceed 1/2, or Σλ² is infinite; got {exponent}")
        ranks = np.arange(1.0, checks.count("head", head) + 1)

        def tail_sum(mp: Any, k: int) -> Any:
            return mp.zeta(k * mp.mpf(exponent), head + 1)

        return cls._with_tail(ranks**-exponent, tail_sum, 1 if exponent > 1 else 2).scaled(scale)

    @classmethod
    def geometric(cls, ratio: float, *, scale: float = 1.0, head: int | None = None) -> Self:
        """λ_r = scale · ratio^(r−1) for r ≥ 1. The paper's α is −log(ratio)."""
        checks.level(ratio, "ratio")
        length = min(ceil(-92 / log(ratio)), 20 * _HEAD) if head is None else head
        ranks = np.arange(checks.count("head", length))

        def tail_sum(mp: Any, k: int) -> Any:
            return mp.mpf(ratio) ** (k * length) / (1 - mp.mpf(ratio) ** k)

        return cls._with_tail(ratio**ranks, tail_sum, 1).scaled(scale)

    @classmethod
    def from_function(cls, eigenvalue: Callable[[Any], Any], *, head: int = _HEAD) -> Self:
        """λ_r = `eigenvalue(r)` for r ≥ 1, such as `lambda r: 1 / (r * (r + 1))`.

        Past `head` it must be positive, smooth and summable, and accept mpmath numbers: the
        tail's power sums come from the Euler–Maclaurin formula.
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
        """Every eigenvalue times `factor`, which may be negative."""
        tail = self._remainder and (self._remainder[0], abs(factor) * self._remainder[1])
        return replace(self, eigenvalues=self.eigenvalues * factor, _remainder=tail)

    def __repr__(self) -> str:
        size = "infinite" if self.is_infinite else f"rank {self.df[self.eigenvalues != 0].sum():g}"
        return f"<Spectrum: {size}, effective rank {self.effective_rank:.4g}, {self.source}>"

    @property
    def is_infinite(self) -> bool:
        return self._remainder is not None

    @property
    def trace(self) -> float:
        """Σλ."""
        if not self._summable:
            return float(np.copysign(np.inf, self.eigenvalues[0]))
        return float(self.df @ self.eigenvalues)

    @property
    def norm(self) -> float:
        """The paper's a = ‖h‖ = √Σλ²."""
        return self._largest * sqrt(self._power_sum(2))

    @property
    def contraction_norm(self) -> float:
        """‖h ⋆ h‖ = √Σλ⁴."""
        return self._largest * self._largest * sqrt(self._power_sum(4))

    @property
    def effective_rank(self) -> float:
        """r₄ = (Σλ²)² / Σλ⁴."""
        return self._power_sum(2) / self._power_sum(4) * self._power_sum(2)

    def cumulant(self, k: int) -> float:
        """The k-th cumulant of the normalised chaos Q."""
        if checks.count("k", k) == 1:
            return 0.0
        return (
            2 ** (k / 2 - 1) * factorial(k - 1) * self._power_sum(k) / self._power_sum(2) ** (k / 2)
        )

    def tail_error(self, s: ArrayLike) -> Floats:
        """How far the tail's treatment can move log E exp(sΣλZ²), at arguments of size `s`."""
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
