"""The interface of a frozen scipy.stats law, built on logarithms of both tails."""

from abc import ABC, abstractmethod
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks
from ..runtime.arrays import Floats
from ..runtime.errors import InputError

Size = int | tuple[int, ...] | None
Need = Literal["probability", "log", "density"]
LOG_HALF = -np.log(2)


def log_complement(log_probability: Floats) -> Floats:
    """log(1 − p) from log p."""
    with np.errstate(divide="ignore", invalid="ignore"):
        near_one = np.log(-np.expm1(log_probability))
        return np.where(log_probability > LOG_HALF, near_one, np.log1p(-np.exp(log_probability)))


class ContinuousLaw(ABC):
    """Methods take a number or an array and return the same shape."""

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The ends of the support."""

    @abstractmethod
    def _logs(self, x: Floats, need: Need) -> Floats:
        """The log of cdf, sf and pdf, as three rows. Only what is in `need` is checked."""

    @abstractmethod
    def _invert(self, log_probability: Floats, upper: bool) -> Floats:
        """Points whose upper or lower tail has this finite log probability, at most log ½."""

    def logcdf(self, x: ArrayLike) -> Any:
        return self._row(x, 0, "log")

    def logsf(self, x: ArrayLike) -> Any:
        return self._row(x, 1, "log")

    def logpdf(self, x: ArrayLike) -> Any:
        return self._row(x, 2, "density")

    def cdf(self, x: ArrayLike) -> Any:
        return np.exp(self._row(x, 0, "probability"))

    def sf(self, x: ArrayLike) -> Any:
        return np.exp(self._row(x, 1, "probability"))

    def pdf(self, x: ArrayLike) -> Any:
        return np.exp(self.logpdf(x))

    def ppf(self, q: ArrayLike) -> Any:
        return self._quantile(q, upper=False)

    def isf(self, q: ArrayLike) -> Any:
        return self._quantile(q, upper=True)

    def median(self) -> float:
        return self.ppf(0.5)

    def rvs(self, size: Size = None, rng: checks.Seed = None) -> Any:
        """Random draws, by inversion unless the law has a faster way."""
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
    _TINY = -40.0  # below e to this power, −log(1 − p) is p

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
