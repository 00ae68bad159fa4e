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
    """A measured number with its confidence interval.

    The checks judge measurements, so that they can tell an error from noise. Make one with
    `distance`, `modulus`, `quantile`, `proportion`, `mean` or `exact`, or from your own interval.

    Parameters
    ----------
    value : float
        The estimate. It must be finite and inside the interval.
    low, high : float
        The ends of the interval, which may be infinite.
    risk : float, default 1e-5
        The probability that the interval misses the truth. It is 0 for an exact value.

    Attributes
    ----------
    value : float
        The estimate.
    low : float
        The lower end of the interval.
    high : float
        The upper end of the interval.
    risk : float
        The probability that the interval misses.

    Examples
    --------
    A test rejected 620 of 10,000 null data sets. Its size is off by between 0.007 and 0.017.

    >>> import theory_checks as tc
    >>> error = tc.Measurement.proportion(620, 10_000, risk=0.05).distance_from(0.05)
    >>> round(error.value, 3), round(error.low, 3), round(error.high, 3)
    (0.012, 0.007, 0.017)
    """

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
        """Wrap a value that was computed without simulation.

        Parameters
        ----------
        value : float
            The value.
        error : float, default 1e-10
            A bound on its absolute numerical error.

        Returns
        -------
        Measurement
            The interval `value` ± `error`, with risk 0.
        """
        return cls(value, value - error, value + error, 0.0)

    @classmethod
    def mean(cls, sample: ArrayLike, *, risk: float = MISS_RATE) -> Self:
        """Measure a mean, with Student's interval, whose level is approximate.

        Parameters
        ----------
        sample : array_like
            Two or more independent values. A constant sample gives a warning, since its interval
            has no width. For a rare event, use `proportion`.
        risk : float, default 1e-5
            The probability that the interval misses the truth.

        Returns
        -------
        Measurement
            The sample mean and its interval.
        """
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
        """Measure a probability, with the exact Clopper–Pearson interval.

        Parameters
        ----------
        successes, trials : int
            How often the event happened, and the number of independent trials.
        risk : float, default 1e-5
            The probability that the interval misses the truth.

        Returns
        -------
        Measurement
            The share of successes and its interval.
        """
        from scipy.special import betaincinv

        hits, risk = checks.count("successes", successes, 0), checks.level(risk, "risk")
        misses = checks.count("trials", trials, max(hits, 1)) - hits
        low = betaincinv(hits, misses + 1, risk / 2) if hits else 0.0
        high = 1 - betaincinv(misses, hits + 1, risk / 2) if misses else 1.0
        return cls(hits / trials, low, high, risk)

    @classmethod
    def quantile(cls, sample: ArrayLike, level: float, *, risk: float = MISS_RATE) -> Self:
        """Measure a quantile, with an interval between order statistics.

        The interval holds for any law and any size. If the sample is too small to bound the
        quantile on one side, that end is infinite.

        Parameters
        ----------
        sample : array_like
            Independent values.
        level : float
            The probability below the quantile, in (0, 1).
        risk : float, default 1e-5
            The probability that the interval misses the truth.

        Returns
        -------
        Measurement
            The sample quantile and its interval.
        """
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
        """Measure the distance between two laws, each given exactly or by a sample.

        The interval comes from a confidence band around each sample's cdf, which holds for any law
        and any size. With m draws and the default risk, the band reaches about 2.6/√m each way at
        the median, and narrows in the tails like √(F(1 − F)). So a million draws resolve a
        Kolmogorov distance of 0.005. An exact law on one side halves the floor of two samples. For
        total variation the interval comes from Hoeffding's inequality.

        Parameters
        ----------
        a, b : array_like or law
            Each is a sample of independent draws, a law with a `cdf` method, or a cdf itself.
        kind : {"kolmogorov", "levy", "wasserstein", "total_variation"}, default "kolmogorov"
            The distance, as `theory_checks.distances` defines it. Total variation needs two laws,
            or a sample and a discrete law.
        copies : float or (float, float), default 1
            A number p ≥ 1 makes `a` stand for the maximum of p independent copies of it, by raising
            its cdf and its band to the power p. m draws then act like about m/p draws of the
            maximum. A pair applies to `a` and `b`. A sample's total variation takes no copies.
        risk : float, default 1e-5
            The probability that the interval misses the truth.
        **options
            For the Kolmogorov distance, `lower` compares the cdfs only at t ≥ `lower`. For the
            Wasserstein distance, `within=(low, high)` clips both laws to that range. A sample needs
            `within`, because it cannot show how far its unseen tails reach.

        Returns
        -------
        Measurement
            The distance and its interval. Between two laws it is exact, with risk 0.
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
        """Measure ω(u), the most mass that a law puts on an interval of length u.

        For a sample, the interval comes from the gaps between order statistics and from the
        Dvoretzky–Kiefer–Wolfowitz band. It holds for any law and any size.

        Parameters
        ----------
        a : array_like or law
            A sample of independent draws, or a law with a `cdf` method.
        u : float
            The length of the interval, above 0.
        lower : float, default -inf
            Only intervals that start at or above this count.
        risk : float, default 1e-5
            The probability that the interval misses the truth.

        Returns
        -------
        Measurement
            ω(u) and its interval. For a law it is exact, with risk 0.
        """
        if is_law(a := prepare("a", a)):
            return cls.exact(distances.concentration_modulus(a, u, lower=lower))
        u, lower, risk = checks.positive("u", u), checked_lower(lower), checks.level(risk, "risk")
        return cls(*bands.modulus_interval(a, u, lower, risk), risk)

    def distance_from(self, level: float) -> Self:
        """Measure how far this quantity is from a known number.

        Parameters
        ----------
        level : float
            The number, such as a test's nominal level when this quantity is its size.

        Returns
        -------
        Measurement
            The absolute difference, with the interval that this one implies and the same risk.
        """
        level = float(checks.finite_array("level", level, 0))
        under, over = level - self.low, self.high - level
        return type(self)(
            abs(self.value - level), max(-under, -over, 0), max(under, over), self.risk
        )

    @property
    def resolved(self) -> bool:
        """Whether it is above the noise floor, with a finite interval and `low` ≥ `value`/2 > 0."""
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
