"""A measured number with its confidence interval."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, isnan, sqrt
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from chaoskit import InputError
from chaoskit.runtime import checks, warn

from .. import distances
from ..distances import bands, transport, variation
from ..distances.arguments import checked_lower, checked_range, is_law, prepare
from ..distances.derived import Maximum

#: The probability that one Monte Carlo interval misses its target.
MISS_RATE = 1e-5
#: The absolute accuracy of chaoskit's exact laws.
EXACT_ERROR = 1e-10
_OPTIONS = {"kolmogorov": "lower", "levy": None, "wasserstein": "within", "total_variation": None}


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
    def mean(cls, sample: ArrayLike, *, risk: float = MISS_RATE) -> Self:
        """With Student's interval, whose level is approximate."""
        from scipy.special import stdtrit

        values, risk = checks.finite_array("the sample", sample, 1), checks.level(risk, "risk")
        size = checks.count("the sample's size", len(values), 2)
        if np.ptp(values) == 0:
            warn(
                "the sample is constant, so its mean's interval has no width. For a rare event, "
                "use Measurement.proportion"
            )
        width = stdtrit(size - 1, 1 - risk / 2) * values.std(ddof=1) / sqrt(size)
        return cls(values.mean(), values.mean() - width, values.mean() + width, risk)

    @classmethod
    def proportion(cls, successes: int, trials: int, *, risk: float = MISS_RATE) -> Self:
        """With Clopper and Pearson's interval, which is exact for independent trials."""
        from scipy.special import betaincinv

        hits, risk = checks.count("successes", successes, 0), checks.level(risk, "risk")
        misses = checks.count("trials", trials, max(hits, 1)) - hits
        low = betaincinv(hits, misses + 1, risk / 2) if hits else 0.0
        high = 1 - betaincinv(misses, hits + 1, risk / 2) if misses else 1.0
        return cls(hits / trials, low, high, risk)

    @classmethod
    def quantile(cls, sample: ArrayLike, level: float, *, risk: float = MISS_RATE) -> Self:
        """With the interval between order statistics, which holds for any law."""
        from scipy.stats import binom

        values, risk = checks.finite_array("the sample", sample, 1), checks.level(risk, "risk")
        low, high = binom.interval(1 - risk, len(values), checks.level(level, "level"))
        padded = np.concatenate([[-inf], np.sort(values), [inf]])
        return cls(np.quantile(values, level), padded[int(low)], padded[int(high) + 1], risk)

    @classmethod
    def distance(
        cls,
        a: Any,
        b: Any,
        kind: str = "kolmogorov",
        *,
        copies: float | tuple[float, float] = 1,
        risk: float = MISS_RATE,
        **options: Any,
    ) -> Self:
        """The distance between the laws behind two samples or laws.

        Parameters
        ----------
        kind
            "kolmogorov", optionally over t ≥ `lower`, or "levy". Or "wasserstein", between the
            laws clipped to `within` = (low, high), which a sample needs since it cannot show how
            far its unseen tails reach. Or "total_variation", for two laws or for a sample and a
            discrete law.
        copies
            `a` is then of one coordinate, and stands for the maximum of this many
            independent ones: its cdf and its band are raised to that power. A pair applies to
            `a` and `b`.
        """
        options, powers = checked_options(kind, options), _checked_copies(copies)
        a, b, risk = prepare("a", a), prepare("b", b), checks.level(risk, "risk")
        (a, b), powers = zip(*map(_raised, (a, b), powers), strict=True)
        sampled, within = 2 - is_law(a) - is_law(b), checked_range(options.get("within"))
        if not sampled:
            if kind == "wasserstein":
                return cls.exact(*transport.wasserstein(a, b, within))
            return cls.exact(getattr(distances, kind)(a, b, **options))
        if kind == "total_variation":
            if powers != (1, 1):
                raise InputError("copies does not apply to the total-variation distance")
            sample, other = (b, a) if is_law(a) else (a, b)
            return cls(*variation.from_sample(sample, other, risk), risk)
        first = bands.band(a, risk / max(sampled, 1), powers[0])
        second = bands.band(b, risk / max(sampled, 1), powers[1])
        if kind == "wasserstein":
            return cls(*transport.wasserstein_interval(first, second, within), risk)
        lower = checked_lower(options.get("lower", -inf))
        return cls(*bands.distance_interval(first, second, kind, lower), risk)

    @classmethod
    def modulus(cls, a: Any, u: float, lower: float = -inf, *, risk: float = MISS_RATE) -> Self:
        """ω(u) = sup P(t < a ≤ t + u) over t ≥ `lower`, for a law or the law behind a sample."""
        if is_law(a):
            return cls.exact(distances.concentration_modulus(a, u, lower=lower))
        u, lower, risk = checks.positive("u", u), checked_lower(lower), checks.level(risk, "risk")
        return cls(*bands.modulus_interval(prepare("a", a), u, lower, risk), risk)

    def distance_from(self, level: float) -> Self:
        """|this quantity − `level`|, such as a test's error of size. The risk is unchanged."""
        level = float(checks.finite_array("level", level, 0))
        under, over = level - self.low, self.high - level
        return type(self)(
            abs(self.value - level), max(-under, -over, 0), max(under, over), self.risk
        )

    @property
    def resolved(self) -> bool:
        """Whether it stands clear of the noise floor: at least twice its own uncertainty."""
        return self.value > 0 and self.low >= self.value / 2 and self.high < inf


def checked_options(kind: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are not None, if this kind of distance takes them."""
    allowed = _OPTIONS[checks.choice("distance", kind, _OPTIONS)]
    given = {name: value for name, value in options.items() if value is not None}
    if unknown := sorted(set(given) - {allowed}):
        raise InputError(f"the {kind} distance does not take {', '.join(unknown)}")
    return given


def _raised(source: Any, copies: float) -> tuple[Any, float]:
    """A law becomes that of its maximum. A sample keeps its `copies`, for its band."""
    return (Maximum(source, copies), 1) if is_law(source) and copies != 1 else (source, copies)


def _checked_copies(copies: Any) -> tuple[float, ...]:
    pair = copies if isinstance(copies, tuple) else (copies, 1)
    powers = tuple(checks.positive("copies", power) for power in pair)
    if len(powers) != 2 or min(powers) < 1:
        raise InputError(f"copies must be a number, at least 1, or a pair of them; got {copies!r}")
    return powers
