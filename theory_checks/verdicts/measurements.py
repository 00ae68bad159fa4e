"""A measured number with its confidence interval."""

from dataclasses import dataclass
from math import inf, isnan, sqrt
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from chaoskit import InputError
from chaoskit.runtime import checks

from .. import distances

#: The probability that one Monte Carlo interval misses its target.
MISS_RATE = 1e-5
#: The absolute accuracy of chaoskit's exact laws.
EXACT_ERROR = 1e-10


@dataclass(frozen=True)
class Measurement:
    """The truth lies in [`low`, `high`], except with probability `risk`: zero if it is exact."""

    value: float
    low: float
    high: float
    risk: float = MISS_RATE

    def __post_init__(self) -> None:
        for name in ("value", "low", "high"):
            object.__setattr__(self, name, float(getattr(self, name)))
        if isnan(self.value) or abs(self.value) == inf or not self.low <= self.value <= self.high:
            raise InputError(f"a measurement must be finite and inside its interval; got {self}")

    @classmethod
    def exact(cls, value: float, error: float = EXACT_ERROR) -> Self:
        return cls(value, value - error, value + error, 0.0)

    @classmethod
    def mean(cls, sample: ArrayLike) -> Self:
        """With Student's interval, whose level is approximate."""
        from scipy.special import stdtrit

        values = checks.finite_array("the sample", sample, 1)
        size = checks.count("the sample's size", len(values), 2)
        width = stdtrit(size - 1, 1 - MISS_RATE / 2) * values.std(ddof=1) / sqrt(size)
        return cls(values.mean(), values.mean() - width, values.mean() + width)

    @classmethod
    def quantile(cls, sample: ArrayLike, level: float) -> Self:
        """With the interval between order statistics, which holds for any law."""
        from scipy.stats import binom

        values = np.sort(checks.finite_array("the sample", sample, 1))
        low, high = binom.interval(1 - MISS_RATE, len(values), checks.level(level, "level"))
        padded = np.concatenate([[-inf], values, [inf]])
        return cls(np.quantile(values, level), padded[int(low)], padded[int(high) + 1])

    @classmethod
    def distance(cls, a: Any, b: Any, kind: str = "kolmogorov", **options: float) -> Self:
        """The "kolmogorov" or "levy" distance between the laws behind two samples or laws."""
        checks.choice("distance", kind, ("kolmogorov", "levy"))
        return cls._banded(getattr(distances, kind)(a, b, **options), [a, b], 1)

    @classmethod
    def modulus(cls, a: Any, u: float, lower: float = -inf) -> Self:
        return cls._banded(distances.concentration_modulus(a, u, lower=lower), [a], 2)

    @classmethod
    def _banded(cls, value: float, sources: list[Any], bands: int) -> Self:
        sizes = [len(source) for source in sources if not distances.is_law(source)]
        if not sizes:
            return cls.exact(value)
        width = bands * distances.noise_floor(*sizes, level=MISS_RATE)
        return cls(value, value - width, value + width)

    @property
    def resolved(self) -> bool:
        """Whether it stands clear of the noise floor: at least twice its own uncertainty."""
        return self.value > 0 and self.low >= self.value / 2 and self.high < inf
