"""The interface of a frozen scipy.stats law, built on logarithms of both tails."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ...runtime import checks
from ...runtime.arrays import Floats
from ...runtime.errors import InputError
from ..inversion.quantiles import LOG_CDF, LOG_PDF, LOG_SF
from .expectation import conditional_mean

Size = int | tuple[int, ...] | None
#: What a caller will use: a tail probability, its logarithm however small, or the density.
Need = Literal["probability", "log", "density"]
LOG_HALF = -np.log(2)


def log_complement(log_probability: Floats) -> Floats:
    """log(1 − p) from log p."""
    with np.errstate(divide="ignore", invalid="ignore"):
        near_one = np.log(-np.expm1(log_probability))
        return np.where(log_probability > LOG_HALF, near_one, np.log1p(-np.exp(log_probability)))


def seed_of(rng: checks.Seed, random_state: Any) -> checks.Seed:
    """Whichever of the two was given. A legacy `RandomState` is asked for a seed."""
    if random_state is None:
        return rng
    if rng is not None:
        raise InputError("rng and random_state are two names for one thing: give only one")
    if isinstance(random_state, np.random.RandomState):
        return int.from_bytes(random_state.bytes(16), "little")
    return random_state


class DistributionFunctions(ABC):
    """SciPy's `cdf`, `sf`, `pdf` and their relatives. Each returns the shape that it is given."""

    @abstractmethod
    def _row(self, x: ArrayLike, row: int, need: Need) -> Any:
        """One of the rows LOG_CDF, LOG_SF and LOG_PDF, with the accuracy of `need` checked."""

    @abstractmethod
    def _quantile(self, q: ArrayLike, upper: bool) -> Any: ...

    def logcdf(self, x: ArrayLike) -> Any:
        """Return log P(X ≤ x), even where the probability is too small for a float."""
        return self._row(x, LOG_CDF, "log")

    def logsf(self, x: ArrayLike) -> Any:
        """Return log P(X > x), even where the probability is too small for a float."""
        return self._row(x, LOG_SF, "log")

    def logpdf(self, x: ArrayLike) -> Any:
        """Return the logarithm of the density at `x`."""
        return self._row(x, LOG_PDF, "density")

    def cdf(self, x: ArrayLike) -> Any:
        """Return the lower tail P(X ≤ x)."""
        return np.exp(self._row(x, LOG_CDF, "probability"))

    def sf(self, x: ArrayLike) -> Any:
        """Return the upper tail P(X > x), which keeps its digits where `1 - cdf(x)` would not."""
        return np.exp(self._row(x, LOG_SF, "probability"))

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density at `x`."""
        return np.exp(self.logpdf(x))

    def ppf(self, q: ArrayLike) -> Any:
        """Return the quantile x with P(X ≤ x) = q."""
        return self._quantile(q, upper=False)

    def isf(self, q: ArrayLike) -> Any:
        """Return the x with P(X > x) = q, which is the critical value at level `q`."""
        return self._quantile(q, upper=True)

    def median(self) -> Any:
        """Return the median."""
        return self.ppf(0.5)

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """Return the ends of the interval that has this probability and two equal tails."""
        level = np.asarray(confidence, dtype=np.float64)
        if ((level < 0) | (level > 1)).any():
            raise InputError(f"confidence must lie between 0 and 1; got {confidence!r}")
        return self.ppf((1 - level) / 2), self.isf((1 - level) / 2)


class ContinuousLaw(DistributionFunctions):
    """One law. By default, its moments come by quadrature and its draws by inversion."""

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """Return the lower and the upper end of the support."""

    @abstractmethod
    def _logs(self, x: Floats, need: Need) -> Floats:
        """The rows LOG_CDF, LOG_SF and LOG_PDF, with the accuracy of `need` checked."""

    @abstractmethod
    def _invert(self, log_probability: Floats, upper: bool) -> Floats:
        """Points whose upper or lower tail has this finite log probability, at most log ½."""

    def mean(self) -> float:
        """Return the mean."""
        return self._summary[0]

    def std(self) -> float:
        """Return the standard deviation."""
        return self._summary[1]

    def var(self) -> float:
        """Return the variance."""
        return self.std() ** 2

    def stats(self, moments: str = "mv") -> Any:
        """Return some of the mean, the variance, the skewness and the excess kurtosis.

        Parameters
        ----------
        moments : str, default "mv"
            The letters of those that you want: "m", "v", "s" and "k".

        Returns
        -------
        float or tuple of float
            The values, always in the order above. As in SciPy, a single one is not in a tuple.
        """
        if not isinstance(moments, str) or not moments or set(moments) - set("mvsk"):
            raise InputError(f"moments must be made of the letters m, v, s and k; got {moments!r}")
        values = dict(zip("mvsk", (self.mean(), self.var(), *self._shape()), strict=True))
        chosen = tuple(value for letter, value in values.items() if letter in moments)
        return chosen if len(chosen) > 1 else chosen[0]

    def moment(self, order: float) -> float:
        """Return the raw moment E X^order, for a whole `order` of 0 or more."""
        whole = isinstance(order, float) and order % 1 == 0
        return self._moment(checks.count("order", int(order) if whole else order, 0))

    def expect(
        self,
        func: Callable[[float], float] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
    ) -> float:
        """Return the mean of a function of X, by adaptive quadrature.

        There is an `AccuracyWarning` if the quadrature does not converge.

        Parameters
        ----------
        func : callable, optional
            A function of one number. By default it is the identity.
        lb, ub : float, optional
            The lower and the upper end of the range to integrate over. By default there are none.
        conditional : bool, default False
            Whether to divide by the probability of that range.

        Returns
        -------
        float
            The integral of `func` times the density from `lb` to `ub`, or the conditional mean.
        """
        bounds = np.array([-np.inf if lb is None else lb, np.inf if ub is None else ub], float)
        if not bounds[0] <= bounds[1]:
            raise InputError(f"lb must be a number no greater than ub; got {lb!r} and {ub!r}")
        if not (func is None or callable(func)):
            raise InputError(f"func must be callable; got {func!r}")
        function = np.asarray if func is None else np.vectorize(func, otypes=[float])
        logcdf, logsf, _ = self._logs(bounds, "log")
        mean, log_mass = conditional_mean(function, self._invert, logcdf, logsf)
        if log_mass == -np.inf:
            return np.nan if conditional else 0.0
        return float(mean[0] if conditional else mean[0] * np.exp(log_mass))

    def entropy(self) -> float:
        """Return the differential entropy −E log pdf(X), by adaptive quadrature."""
        return -float(self._means(self.logpdf)[0])

    def _means(self, functions: Callable[[Floats], Floats]) -> Floats:
        """The mean of each row of `functions(X)`."""
        ends = np.array([-np.inf, 0])
        return conditional_mean(functions, self._invert, ends, ends[::-1])[0]

    def _moment(self, order: int) -> float:
        return float(self._means(lambda x: x**order)[0])

    def _shape(self) -> tuple[float, float]:
        """The skewness and the excess kurtosis."""
        return self._summary[2:]

    @cached_property
    def _summary(self) -> tuple[float, float, float, float]:
        """Mean, standard deviation and shape by quadrature, from moments about the median."""
        low, median, high = self.ppf([0.1, 0.5, 0.9]).tolist()
        width, orders = high - low, np.arange(1, 5)[:, None]
        if not width:
            return median, 0.0, np.nan, np.nan
        m1, m2, m3, m4 = self._means(lambda x: ((x - median) / width) ** orders).tolist()
        variance, third = m2 - m1**2, m3 - 3 * m1 * m2 + 2 * m1**3
        fourth = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
        shape = third / variance**1.5, fourth / variance**2 - 3
        return median + width * m1, width * variance**0.5, *shape

    def rvs(self, size: Size = None, rng: checks.Seed = None, *, random_state: Any = None) -> Any:
        """Draw from the law.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. By default it is one number.
        rng : int or numpy.random.Generator, optional
            A seed or a generator, which makes the result reproducible.
        random_state : int, Generator or RandomState, optional
            SciPy's name for `rng`. Give only one of the two.

        Returns
        -------
        float or ndarray
            Independent draws.
        """
        rng = seed_of(rng, random_state)
        shape = size if isinstance(size, tuple) else () if size is None else (size,)
        count = int(np.prod([checks.count("size", length, 0) for length in shape]))
        return self._draw(count, checks.generator(rng)).reshape(shape)[()]

    def _draw(self, count: int, rng: np.random.Generator) -> Floats:
        return self.ppf((rng.integers(2**52, size=count) + 0.5) / 2**52)

    def _row(self, x: ArrayLike, row: int, need: Need) -> Any:
        points = np.asarray(x, dtype=np.float64)
        return self._logs(points.ravel(), need)[row].reshape(points.shape)[()]

    def _quantile(self, q: ArrayLike, upper: bool) -> Any:
        levels = np.asarray(q, dtype=np.float64)
        with np.errstate(divide="ignore", invalid="ignore"):
            tails = np.log(levels.ravel()), np.log1p(-levels.ravel())
        return self._at_tails(*(tails[::-1] if upper else tails)).reshape(levels.shape)[()]

    def _at_tails(self, logcdf: Floats, logsf: Floats) -> Floats:
        """Quantiles, each from its smaller tail. NaN where the level is not in [0, 1]."""
        out = np.full(len(logcdf), np.nan)
        for upper, own, other in ((False, logcdf, logsf), (True, logsf, logcdf)):
            smaller = own < other if upper else own <= other
            out[smaller & (own == -np.inf)] = self.support()[upper]
            if (inside := smaller & (own > -np.inf)).any():
                out[inside] = self._invert(own[inside], upper)
        return out


class StandardNormal(ContinuousLaw):
    def support(self) -> tuple[float, float]:
        return -np.inf, np.inf

    def _logs(self, x: Floats, need: Need) -> Floats:
        from scipy.special import log_ndtr

        return np.array([log_ndtr(x), log_ndtr(-x), -(x**2 + np.log(2 * np.pi)) / 2])

    def _invert(self, log_probability: Floats, upper: bool) -> Floats:
        from scipy.special import ndtri_exp

        return ndtri_exp(log_probability) * (-1 if upper else 1)

    def _draw(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.standard_normal(count)


class Maximum(ContinuousLaw):
    """The maximum of `p` independent copies of `law`. Its cdf is F^p, for p up to 1e300."""

    law: ContinuousLaw
    p: float
    _log_p: float
    _TINY = -40.0  # for a probability u with log u below this, −log(1 − u) rounds to u

    def __init__(self, law: ContinuousLaw, p: float) -> None:
        if isinstance(p, bool) or not isinstance(p, Real) or not 1 <= p <= 1e308 or p != int(p):
            raise InputError(f"p must be a whole number from 1 to 1e308; got {p!r}")
        self.law, self.p = law, p
        self._log_p = np.log(float(p))

    def __repr__(self) -> str:
        return f"{self.law!r}.maximum({self.p:g})"

    def support(self) -> tuple[float, float]:
        return self.law.support()

    def _logs(self, x: Floats, need: Need) -> Floats:
        logcdf, logsf, logpdf = self.law._logs(x, need)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            # rate = log(−log F^p), which keeps its digits even where F rounds to 1
            rate = self._log_p + np.where(logsf < self._TINY, logsf, np.log(-logcdf))
            lower = -np.exp(rate)
            upper = np.where(rate < self._TINY, rate, log_complement(lower))
            others = 0 if self.p == 1 else np.where(lower > -np.inf, lower - logcdf, -np.inf)
            return np.array([lower, upper, self._log_p + others + logpdf])

    def _invert(self, log_probability: Floats, upper: bool) -> Floats:
        lower = log_complement(log_probability) if upper else log_probability
        with np.errstate(divide="ignore"):
            rate = np.log(-lower)
        if upper:
            rate = np.where(log_probability < self._TINY, log_probability, rate)
        rate -= self._log_p
        logcdf = -np.exp(rate)
        return self.law._at_tails(logcdf, np.where(rate < self._TINY, rate, log_complement(logcdf)))
