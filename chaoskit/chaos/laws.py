"""Weighted chi-square laws, and the paper's normalised chaos."""

from fractions import Fraction
from functools import cached_property
from math import factorial, fsum, sqrt
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks
from ..runtime.arrays import Floats, power_of_two, spans
from ..runtime.errors import AccuracyWarning, InputError, warn
from ..runtime.threads import thread_each
from .continuous import ContinuousLaw, Maximum, Need, log_complement
from .inversion import upper_tails
from .spectrum import Spectrum

if TYPE_CHECKING:
    import mpmath

_TAIL_TOLERANCE = 1e-7  # relative error allowed from the treatment of an infinite spectrum


class _QuadraticLaw(ContinuousLaw):
    """The law of origin + scale · Σ w χ²(df), where the largest |w| is near 1."""

    _origin: float
    _scale: float

    def __init__(self, name: str, weights: ArrayLike | Spectrum, df: ArrayLike) -> None:
        self.spectrum = Spectrum.of(weights, df, name)
        values, places = np.unique(self.spectrum.eigenvalues, return_inverse=True)
        self._unit = float(power_of_two(np.abs(values).max()))
        self._weights = values[values != 0] / self._unit
        self._df = np.bincount(places, self.spectrum.df)[values != 0]
        self._sd = sqrt(2 * self._df @ self._weights**2)

    @cached_property
    def _mean(self) -> tuple[float, float]:
        """Σ df·w as the sum of two floats: with df = 1e12, one float is too coarse."""
        products = self._df * self._weights
        rounding = [
            float(Fraction(self._df[r]) * Fraction(self._weights[r]) - Fraction(products[r]))
            for r in np.flatnonzero(self._df > 1000)
        ]
        high = fsum([*products, *rounding])
        return high, fsum([*products, *rounding, -high])

    def _centred(self, x: Floats) -> Floats:
        """Σ w χ² less its mean, at the point x."""
        return (x / self._scale - self._mean[0]) - self._mean[1]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.spectrum!r})"

    def support(self) -> tuple[float, float]:
        bounded = np.isfinite(self.spectrum.trace)
        return (
            self._origin if bounded and self._weights.min() > 0 else -np.inf,
            self._origin if bounded and self._weights.max() < 0 else np.inf,
        )

    def mean(self) -> float:
        return self._origin + self._scale * self._mean[0]

    def var(self) -> float:
        return self.cumulant(2)

    def std(self) -> float:
        return self._scale * self._sd

    def cumulant(self, k: int) -> float:
        """κ_k = 2^(k−1) (k−1)! Σ df·w^k, for k ≥ 2. κ_1 is the mean."""
        if checks.count("k", k) == 1:
            return self.mean()
        powers = self._df @ (self._scale * self._weights) ** k
        return float(2.0 ** (k - 1) * factorial(k - 1) * powers)

    def maximum(self, p: float) -> Maximum:
        """The exact law of the maximum of `p` independent copies, for p up to 1e300."""
        return Maximum(self, p)

    def precise_tails(self, x: Any, digits: int = 30) -> "tuple[mpmath.mpf, mpmath.mpf]":
        """cdf and sf at one point, each to `digits` relative digits. Slow: it uses mpmath."""
        from .precise import tails

        spectrum, standardised = self.spectrum, isinstance(self, Chaos)
        if spectrum.is_infinite:
            warn("an infinite spectrum's tail is matched only to float accuracy", AccuracyWarning)
        return tails(
            spectrum.eigenvalues, spectrum.df, x, checks.count("digits", digits), standardised
        )

    def _logs(self, x: Floats, need: Need) -> Floats:
        logs, doubtful = self._evaluate(x, need == "density")
        if need == "probability":  # so deep a lower tail is zero for every purpose but `logcdf`
            doubtful &= ~(logs[0] < np.log(1e-100))
        self._confess(x[doubtful])
        return logs

    def _confess(self, points: Floats) -> None:
        if len(points):
            remedy = " Build the spectrum with a longer `head`." * self.spectrum.is_infinite
            warn(
                f"{type(self).__name__} did not reach its accuracy at {len(points)} point(s), such "
                f"as {points[0]:.6g}.{remedy} `precise_tails` can check a finite spectrum",
                AccuracyWarning,
            )

    def _evaluate(self, x: Floats, density: bool) -> tuple[Floats, Floats]:
        with np.errstate(over="ignore"):
            raw, centred = (x - self._origin) / self._scale, self._centred(x)
        logs, doubtful = np.full((3, len(x)), np.nan), np.zeros(len(x), dtype=bool)
        for sign, side in ((1, centred >= 0), (-1, centred < 0)):
            logs[:, side & np.isinf(raw)] = -np.inf
            logs[int(sign < 0), side & np.isinf(raw)] = 0
            if not (side := side & np.isfinite(raw)).any():
                continue
            near, logs[2, side], reach, failure = self._tails(sign, raw[side], centred[side])
            near = np.minimum(near, 0)
            logs[:2, side] = [log_complement(near), near][::sign]
            error = self.spectrum.tail_error(reach / self._unit)
            doubtful[side] = (failure > (0 if density else 1)) | (error > _TAIL_TOLERANCE)
        if (pole := self._density_at_origin()) is not None:
            logs[2, raw == 0], doubtful[raw == 0] = pole, doubtful[raw == 0] & (not density)
        logs[2] -= np.log(self._scale)
        return logs, doubtful

    def _tails(self, sign: int, raw: Floats, centred: Floats) -> Floats:
        def work(part: slice) -> None:
            places, block = order[part], np.empty((4, part.stop - part.start))
            upper_tails(halves, doubles, mean, sign * raw[places], sign * centred[places], block)
            out[:, places] = block

        halves, doubles, mean = self._df / 2, 2 * sign * self._weights, sign * self._mean[0]
        order, out = np.argsort(centred), np.empty((4, len(raw)))
        thread_each(work, list(spans(len(raw), 8 + 20_000 // (len(halves) + 10))))
        return out

    def _density_at_origin(self) -> float | None:
        """Its logarithm, where the origin is a singular point."""
        total, one_sided = self._df.sum(), abs(np.sign(self._weights).sum()) == len(self._df)
        if total > 2:
            return None
        if total == 2 and one_sided:
            return -self._df / 2 @ np.log(2 * np.abs(self._weights))
        return np.inf

    def _invert(self, log_probability: Floats, upper: bool) -> Floats:
        """Newton's method on the log tail, inside a bracket that bisection falls back on."""
        sign, edge, mean, sd = 1 if upper else -1, self.support()[upper], self.mean(), self.std()
        depth = 1 - log_probability
        heaviest = self._scale * max((sign * self._weights).max(), 0)
        # Cantelli's inequality bounds the median, and Laurent and Massart's the tail.
        inner = np.full(len(depth), mean - sign * 1.01 * sd)
        outer = mean + sign * (sd * np.sqrt(2 * depth) + 2 * heaviest * depth)
        x = mean + sign * (sd * np.sqrt(depth - 1.5) + heaviest * (depth - 1.5))
        if np.isfinite(edge):
            nearest = np.nextafter(edge - sign * 1e-290 * self._scale, mean)
            outer = np.where(sign * outer < sign * nearest, outer, nearest)
            x = np.where(sign * x < sign * outer, x, (mean + edge) / 2)
        active, doubtful = np.arange(len(x)), np.zeros(len(x), dtype=bool)
        for step in range(300):
            here = x[active]
            logs, doubtful[active] = self._evaluate(here, density=False)
            miss = logs[int(upper)] - log_probability[active]
            inner[active] = near = np.where(miss > 0, here, inner[active])
            outer[active] = far = np.where(miss > 0, outer[active], here)
            with np.errstate(all="ignore"):
                move = sign * miss * np.exp(logs[int(upper)] - logs[2])
                newton, middle = here + move, near / 2 + far / 2
                if np.isfinite(edge):  # the tail is a power of the distance to the edge
                    power = move / (here - edge)
                    newton = np.where(
                        abs(power) < 1e-3, newton, edge + (here - edge) * np.exp(power)
                    )
                    geometric = edge - sign * np.sqrt(abs(near - edge)) * np.sqrt(abs(far - edge))
                    middle = np.where(4 * abs(far - edge) < abs(near - edge), geometric, middle)
            inside = (sign * newton > sign * near) & (sign * newton < sign * far)
            done = abs(miss) < 1e-11 + 1e-15 * depth[active]
            done |= (newton == here) & (move != 0) | (middle == near) | (middle == far)
            x[active] = np.where(done, here, np.where(inside & (step < 40), newton, middle))
            if not len(active := active[~done]):
                break
        doubtful[active] = True
        self._confess(x[doubtful])
        return np.where(abs(x - edge) < 2e-290 * self._scale, edge, x)

    def _draw(self, count: int, rng: np.random.Generator) -> Floats:
        out, parts = np.empty(count), list(spans(count, max(1, 2**18 // len(self._df))))
        unit_df = (self._df == 1).all()

        def fill(job: tuple[slice, np.random.Generator]) -> None:
            part, stream = job
            shape = part.stop - part.start, len(self._df)
            squares = (
                stream.standard_normal(shape) ** 2 if unit_df else stream.chisquare(self._df, shape)
            )
            out[part] = self._origin + self._scale * (squares @ self._weights)

        thread_each(fill, list(zip(parts, checks.streams(rng, len(parts)), strict=True)))
        return out


class WeightedChi2(_QuadraticLaw):
    """The law of Σ w_r χ²(df_r), for `weights` of any signs or a `Spectrum`.

    `df` is one positive number or one per weight, up to 1e12. Both tails have relative accuracy,
    and an `AccuracyWarning` is raised where that is not reached. The methods are those of a
    frozen scipy.stats law, with `cumulant`, `maximum` and `precise_tails`.
    """

    def __init__(self, weights: ArrayLike | Spectrum, df: ArrayLike = 1) -> None:
        super().__init__("weights", weights, df)
        if not np.isfinite(self.spectrum.trace):
            raise InputError("the weights have an infinite sum: only the centred Chaos exists")
        self._origin, self._scale = 0.0, self._unit


class Chaos(_QuadraticLaw):
    """The paper's Q = Σ λ_r (Z_r² − 1) / (√2 ‖λ‖): centred, with variance one.

    `df` is each eigenvalue's multiplicity. Otherwise it is like `WeightedChi2`.
    """

    def __init__(self, eigenvalues: ArrayLike | Spectrum, df: ArrayLike = 1) -> None:
        super().__init__("eigenvalues", eigenvalues, df)
        self._scale = 1 / self._sd
        self._origin = -self._scale * self._mean[0]

    def _centred(self, x: Floats) -> Floats:
        return x * self._sd

    @property
    def effective_rank(self) -> float:
        """r₄ = (Σλ²)² / Σλ⁴. The fourth cumulant is 12 / r₄."""
        return self.spectrum.effective_rank
