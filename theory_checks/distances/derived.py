"""Laws made from another law, and the quantiles of any law."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chaoskit import AccuracyWarning, InputError
from chaoskit.runtime import Floats, checks, warn

from .arguments import declared_atoms
from .grids import evaluate

#: A cdf near 1 is off by 10⁻¹⁶. Up to this power of it, that stays below an exact law's 10⁻¹⁰.
_MOST_COPIES_OF_CDF = 1e6
_HALVINGS = 80
_ROUND_OFF = 4 * np.finfo(float).eps


class DerivedLaw(ABC):
    """It has the `cdf`, `sf`, `ppf` and `isf` of a SciPy law, and the `atoms` of its source."""

    def __init__(self, source: Any) -> None:
        self._source, self.atoms = source, declared_atoms(source)

    @abstractmethod
    def _probability(self, x: Floats, upper: bool) -> Floats:
        """P(X > x) if `upper`, or else P(X ≤ x), for a flat array."""

    def cdf(self, x: ArrayLike) -> Floats:
        return self._probability(np.ravel(x).astype(float), False).reshape(np.shape(x))[()]

    def sf(self, x: ArrayLike) -> Floats:
        return self._probability(np.ravel(x).astype(float), True).reshape(np.shape(x))[()]

    def ppf(self, q: ArrayLike) -> Floats:
        return first_reaching(self.cdf, _levels(q))

    def isf(self, q: ArrayLike) -> Floats:
        return first_reaching(lambda x: -self.sf(x), -_levels(q))


class Maximum(DerivedLaw):
    """The maximum of p independent draws from a law."""

    def __init__(self, source: Any, p: float) -> None:
        super().__init__(source)
        self._p = checks.positive("p", p)
        if self._p > _MOST_COPIES_OF_CDF and _survival(source) is None:
            warn(
                f"the law has no `sf`, so the maximum of {self._p:.3g} copies is known only to "
                f"about {min(self._p * 1e-16, 1):.0e}",
                AccuracyWarning,
            )

    def _probability(self, x: Floats, upper: bool) -> Floats:
        tail = np.clip(probability(self._source, x, upper=True), 0, 1)
        with np.errstate(divide="ignore", over="ignore"):
            logs = np.log1p(-tail)
            if (low := tail > 0.5).any():
                logs[low] = np.log(np.maximum(probability(self._source, x[low]), 0))
            return -np.expm1(self._p * logs) if upper else np.exp(self._p * logs)


class Shifted(DerivedLaw):
    """loc + scale·X."""

    def __init__(self, source: Any, loc: float, scale: float) -> None:
        super().__init__(source)
        self._loc = float(checks.finite_array("loc", loc, 0))
        self._scale = float(checks.finite_array("scale", scale, 0))
        if self._scale == 0:
            raise InputError("scale must not be zero")
        self._step = abs(self._scale) * (self._scale < 0)  # a mirrored atom at 0 changes sides too
        self.atoms = self._loc + self._scale * self.atoms

    def _probability(self, x: Floats, upper: bool) -> Floats:
        with np.errstate(over="ignore"):
            # Round-off must not put x just short of an atom that it lies on.
            margin = _ROUND_OFF * (np.minimum(np.abs(x), 1e300) + abs(self._loc) + self._step)
            own = (x + margin - self._loc) / self._scale
        if self._scale > 0:
            return probability(self._source, own, upper)
        return probability(self._source, own, not upper)


def probability(law: Any, x: Floats, upper: bool = False) -> Floats:
    """P(X ≤ x), or if `upper` P(X > x), to as many digits as the law gives."""
    if upper and (survival := _survival(law)):
        return evaluate(survival, x)
    return 1 - evaluate(law.cdf, x) if upper else evaluate(law.cdf, x)


def first_reaching(rising: Callable[[Floats], Floats], levels: ArrayLike) -> Floats:
    """The least x at which a rising, right-continuous function reaches each level."""
    goals = np.ravel(levels)
    low, high = np.full(len(goals), -1.0), np.ones(len(goals))
    while (short := (rising(high) < goals) & (high < 1e300)).any():
        low[short], high[short] = high[short], 4 * high[short]
    while (beyond := (rising(low) >= goals) & (low > -1e300)).any():
        low[beyond], high[beyond] = 4 * low[beyond], low[beyond]
    for _ in range(_HALVINGS):
        middle = low / 2 + high / 2
        reached = rising(middle) >= goals
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return high.reshape(np.shape(levels))[()]


def _survival(law: Any) -> Any:
    return getattr(law, "sf", None) or getattr(law, "ccdf", None)


def _levels(q: ArrayLike) -> Floats:
    levels = checks.finite_array("q", q)
    if levels.min() <= 0 or levels.max() >= 1:
        raise InputError("q must lie strictly between 0 and 1")
    return levels
