"""What the weighted chi-square laws share: tails, quantiles, cumulants and draws."""

from abc import abstractmethod
from fractions import Fraction
from functools import cached_property, partial
from math import comb, factorial, fsum, sqrt
from typing import TYPE_CHECKING, Any

import numpy as np

from ...runtime import checks
from ...runtime.arrays import Bools, Floats, power_of_two, spans
from ...runtime.errors import AccuracyWarning, warn
from ...runtime.threads import thread_each
from ..inversion.descent import DENSITY_FAILED, NONE_FAILED
from ..inversion.quantiles import LOG_CDF, LOG_PDF, LOG_SF, Outline, quantiles
from ..inversion.saddle import Terms
from ..inversion.upper_tails import UpperTails, upper_tails
from .continuous import ContinuousLaw, Maximum, Need, log_complement
from .interpolation import MANY_POINTS, Panels, interpolated_logs
from .spectrum import Spectrum

if TYPE_CHECKING:
    import mpmath

_TAIL_TOLERANCE = 1e-7  # relative error allowed from the treatment of an infinite spectrum
_LONG_HEAD = 500  # from this many terms on, an infinite spectrum's tails come from fixed panels
#: A lower tail this deep is zero for every purpose but `logcdf`, so its error needs no warning.
NEGLIGIBLE_LOG_CDF = np.log(1e-100)


class QuadraticLaw(ContinuousLaw):
    """The law of origin + scale · (Σ w χ²(df, nc) + σZ), where the largest of |w| and σ is near 1.

    The weights are distinct and not zero. `_nc` is empty for a central law.
    """

    spectrum: Any  # a Spectrum, or None where there is only a normal term
    _origin: float
    _scale: float
    _nc: Floats = np.empty(0)
    _sigma = 0.0

    def __init__(
        self, spectrum: Spectrum | None, nc: Floats | None = None, sigma: float = 0
    ) -> None:
        self.spectrum = spectrum
        eigenvalues, df = (spectrum.eigenvalues, spectrum.df) if spectrum else np.ones((2, 0))
        values, places = np.unique(eigenvalues, return_inverse=True)
        self._unit = float(power_of_two(np.abs(values).max(initial=sigma)))
        self._weights = values[values != 0] / self._unit
        self._df = np.bincount(places, df)[values != 0]
        if nc is not None and nc.any():
            self._nc = np.bincount(places, nc)[values != 0]
        self._sigma = sigma / self._unit
        self._sd = sqrt(2 * self._counts(2) @ self._weights**2 + self._sigma**2)

    def _counts(self, k: int) -> Floats:
        """df + k·nc: the factor of w^k in the k-th cumulant."""
        return self._df + k * self._nc if len(self._nc) else self._df

    @cached_property
    def _mean(self) -> tuple[float, float]:
        """Σ (df + nc)·w as the sum of two floats: with df = 1e12, one float is too coarse."""
        counts = np.append(self._df, self._nc)
        weights = np.resize(self._weights, len(counts))
        products = counts * weights
        rounding = [
            float(Fraction(counts[r]) * Fraction(weights[r]) - Fraction(products[r]))
            for r in np.flatnonzero(counts > 1000)
        ]
        return two_floats([*products.tolist(), *rounding])

    @abstractmethod
    def _centred(self, x: Floats) -> Floats:
        """x less the mean, over `_scale`."""

    @property
    def _is_infinite(self) -> bool:
        return self.spectrum is not None and self.spectrum.is_infinite

    def support(self) -> tuple[float, float]:
        bounded = not self._sigma and np.isfinite(self.spectrum.trace)
        return (
            self._origin if bounded and self._weights.min() > 0 else -np.inf,
            self._origin if bounded and self._weights.max() < 0 else np.inf,
        )

    def var(self) -> float:
        return self.cumulant(2)

    def std(self) -> float:
        return self._scale * self._sd

    def cumulant(self, k: int) -> float:
        """Return the k-th cumulant, for k ≥ 1. The first two are the mean and the variance."""
        return self.mean() if checks.count("k", k) == 1 else self._cumulant(k, self._scale)

    def _cumulant(self, k: int, scale: float) -> float:
        powers = self._counts(k) @ (scale * self._weights) ** k
        normal = np.square(scale * self._sigma) if k == 2 else 0
        return float(2.0 ** (k - 1) * factorial(k - 1) * powers + normal)

    def _shape(self) -> tuple[float, float]:
        return self._cumulant(3, 1 / self._sd), self._cumulant(4, 1 / self._sd)

    def _moment(self, order: int) -> float:
        """m_n = Σ_k C(n − 1, k − 1) κ_k m_(n−k)."""
        cumulants, moments = [self.cumulant(k + 1) for k in range(order)], [1.0]
        for n in range(order):
            moments.append(sum(comb(n, k) * cumulants[k] * moments[n - k] for k in range(n + 1)))
        return moments[-1]

    def maximum(self, p: float) -> Maximum:
        """Return the exact law of the maximum of `p` independent copies.

        Parameters
        ----------
        p : int or float
            The number of copies: a whole number up to 1e300.

        Returns
        -------
        Maximum
            The law whose distribution function is F^p. Its attributes are `law` and `p`. It has
            the methods `cdf`, `sf`, `pdf`, `logcdf`, `logsf`, `logpdf`, `ppf`, `isf`, `interval`,
            `median`, `support`, `mean`, `var`, `std`, `moment`, `stats`, `expect`, `entropy` and
            `rvs`. Its moments come from adaptive quadrature, which warns if it does not converge.

        Examples
        --------
        >>> import chaoskit as ck
        >>> law = ck.Chaos([1])
        >>> [round(float(law.maximum(p).isf(0.05)), 1) for p in (1, 100, 1e100)]
        [2.0, 7.8, 324.5]
        """
        return Maximum(self, p)

    def precise_tails(self, x: Any, digits: int = 30) -> "tuple[mpmath.mpf, mpmath.mpf]":
        """Compute both tails at one point in arbitrary precision, as a check on `cdf` and `sf`.

        It is slow. It integrates along another contour in mpmath, and shares no code with the fast
        route. An infinite spectrum gives an `AccuracyWarning`, because its tail is approximated.

        Parameters
        ----------
        x : float
            The point.
        digits : int, default 30
            The number of significant digits wanted in each tail.

        Returns
        -------
        cdf, sf : mpmath.mpf
            P(X ≤ x) and P(X > x).
        """
        from ..inversion.precise import tails

        if self._is_infinite:
            warn("an infinite spectrum's tail is matched only to float accuracy", AccuracyWarning)
        nc = self._nc if len(self._nc) else np.zeros(len(self._df))
        terms = zip(self._unit * self._weights, self._df, nc, strict=True)
        return tails(terms, self._unit * self._sigma, self._loc, x, checks.count("digits", digits))

    @property
    @abstractmethod
    def _loc(self) -> float | None:
        """What is added to the weighted sum, or None if that is standardised instead."""

    def _logs(self, x: Floats, need: Need) -> Floats:
        if need != "density" and self._is_infinite and len(self._df) >= _LONG_HEAD:
            logs, doubtful = self._panels.logs(partial(self._at_points, need=need), x)
        else:
            logs, doubtful = self._at_points(x, need)
        if need == "probability":
            doubtful &= ~(logs[LOG_CDF] < NEGLIGIBLE_LOG_CDF)
        self._warn_of_inaccuracy(x[doubtful])
        return logs

    @cached_property
    def _panels(self) -> Panels:
        return Panels(self.mean(), self.std(), self.support())

    def _at_points(self, x: Floats, need: Need) -> tuple[Floats, Bools]:
        evaluate = partial(self._evaluate, density=need == "density")
        if len(x) < MANY_POINTS:
            return evaluate(x)
        return interpolated_logs(evaluate, x, self.mean(), self._origin, need)

    def _warn_of_inaccuracy(self, points: Floats) -> None:
        if len(points):
            remedy = " Build the spectrum with a longer `head`." * self._is_infinite
            warn(
                f"{type(self).__name__} did not reach its accuracy at {len(points)} point(s), such "
                f"as {points[0]:.6g}.{remedy} `precise_tails` can check a finite spectrum",
                AccuracyWarning,
            )

    def _evaluate(self, x: Floats, density: bool) -> tuple[Floats, Floats]:
        with np.errstate(over="ignore"):
            raw, centred = (x - self._origin) / self._scale, self._centred(x)
        logs, doubtful = np.full((3, len(x)), np.nan), np.zeros(len(x), dtype=bool)
        tolerated = NONE_FAILED if density else DENSITY_FAILED
        for sign, side in ((1, centred >= 0), (-1, centred < 0)):
            near, far = (LOG_SF, LOG_CDF) if sign > 0 else (LOG_CDF, LOG_SF)
            logs[:, side & np.isinf(raw)] = -np.inf
            logs[far, side & np.isinf(raw)] = 0
            if not (side := side & np.isfinite(raw)).any():
                continue
            found = self._tails(sign, raw[side], centred[side])
            logs[near, side] = tail = np.minimum(found.log_tail, 0)
            logs[far, side], logs[LOG_PDF, side] = log_complement(tail), found.log_density
            error = self.spectrum.tail_error(found.reach / self._unit) if self._is_infinite else 0
            doubtful[side] = (found.failure > tolerated) | (error > _TAIL_TOLERANCE)
        if (pole := self._density_at_origin()) is not None:
            logs[LOG_PDF, raw == 0], doubtful[raw == 0] = pole, doubtful[raw == 0] & (not density)
        logs[LOG_PDF] -= np.log(self._scale)
        return logs, doubtful

    def _tails(self, sign: int, raw: Floats, centred: Floats) -> UpperTails:
        """Those of the law times `sign`: its lower tails if that is −1."""

        def work(part: slice) -> None:
            places = order[part]
            points = sign * raw[places], sign * centred[places]
            found = upper_tails(terms, sign * self._mean[0], self._sd, *points)
            for field, values in zip(out, found, strict=True):
                field[places] = values

        doubles = 2 * sign * self._weights
        terms = Terms(self._df / 2, doubles, self._nc / 2, self._sigma, doubles.max(initial=0))
        order, out = np.argsort(centred), UpperTails.zeros(len(raw))
        thread_each(work, list(spans(len(raw), 8 + 20_000 // (len(doubles) + 10))))
        return out

    def _density_at_origin(self) -> float | None:
        """Its logarithm, where the origin is a singular point."""
        total, one_sided = self._df.sum(), abs(np.sign(self._weights).sum()) == len(self._df)
        if total > 2 or self._sigma:
            return None
        if total == 2 and one_sided:
            return -self._df / 2 @ np.log(2 * np.abs(self._weights)) - self._nc.sum() / 2
        return np.inf

    def _invert(self, log_probability: Floats, upper: bool) -> Floats:
        heaviest = self._scale * (self._weights if upper else -self._weights).max(initial=0)
        outline = Outline(self.mean(), self.std(), self.support()[upper], heaviest, self._scale)
        x, doubtful = quantiles(
            lambda x, _: self._evaluate(x, density=False), outline, log_probability, upper
        )
        self._warn_of_inaccuracy(x[doubtful])
        return x

    def _draw(self, count: int, rng: np.random.Generator) -> Floats:
        out, parts = np.empty(count), list(spans(count, max(1, 2**18 // (len(self._df) or 1))))

        def fill(job: tuple[slice, np.random.Generator]) -> None:
            part, stream = job
            sums = self._squares(part.stop - part.start, stream) @ self._weights
            if self._sigma:
                sums += self._sigma * stream.standard_normal(len(sums))
            out[part] = self._origin + self._scale * sums

        thread_each(fill, list(zip(parts, checks.streams(rng, len(parts)), strict=True)))
        return out

    def _squares(self, count: int, stream: np.random.Generator) -> Floats:
        """Draws of every χ²(df, nc), as (count, terms)."""
        df, nc, shape = self._df, self._nc, (count, len(self._df))
        if not len(nc):
            return (
                stream.standard_normal(shape) ** 2
                if (df == 1).all()
                else stream.chisquare(df, shape)
            )
        if df.min() < 1:
            return stream.noncentral_chisquare(df, nc, shape)
        shifted = stream.standard_normal(shape) + np.sqrt(nc)
        return shifted**2 + 2 * stream.standard_gamma((df - 1) / 2, shape)


def two_floats(parts: list[float]) -> tuple[float, float]:
    """The sum of the parts, and what rounding it left out."""
    high = fsum(parts)
    return high, fsum([*parts, -high])
