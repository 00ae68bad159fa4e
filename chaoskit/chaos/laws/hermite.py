"""The chaos of one score at any order: a Hermite polynomial of a standard normal.

The polynomial is monotone between its turning points. On each such branch it crosses a level x at
most once, so either tail is a sum of normal probabilities of intervals, and nothing cancels.
"""

from functools import cached_property
from math import comb, exp, factorial, lgamma, sqrt
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.polynomial import hermite_e

from ...runtime import checks
from ...runtime.arrays import Floats
from ...runtime.compiler import jit
from ...runtime.errors import InputError
from ..inversion.quantiles import LOG_CDF, LOG_SF
from .continuous import ContinuousLaw, Maximum, Need, log_complement

if TYPE_CHECKING:
    import mpmath

_HIGHEST_ORDER = 20
_HALVINGS = 80  # of the range of the turning values, which leaves 1e-20 of it or less


class HermiteChaos(ContinuousLaw):
    """The null limit of a standardised U-statistic of any order, for a kernel with one feature.

    For the kernel f(x_1) ··· f(x_d) of order d, where f has mean zero, `w_statistic` tends to

        He_d(Z) / √(d!)

    Here Z is standard normal and He_d is the Hermite polynomial of degree d, such as Z³ − 3Z. The
    law has mean zero and variance one. Order 2 is `Chaos([1])`, and the methods are those of
    `Chaos`.

    Parameters
    ----------
    order : int
        The degree d, from 1 to 20.
    sign : {1, -1}, default 1
        With −1 it is the law of the negative, as for a feature with a negative weight.

    Attributes
    ----------
    order : int
        The degree d.
    sign : int
        The sign, 1 or −1.
    effective_rank : float
        It is always 1, because there is one feature.

    Notes
    -----
    Each tail is a sum of normal probabilities of intervals, so both have relative accuracy. The
    density is infinite at each value where the polynomial turns. A statistic can be slow to reach
    this limit, above all near those values.

    Examples
    --------
    >>> import chaoskit as ck
    >>> law = ck.HermiteChaos(3)
    >>> law.isf([0.05, 0.001]).round(3).tolist()  # a normal law has 1.645 and 3.09
    [0.813, 8.263]
    """

    effective_rank = 1.0

    def __init__(self, order: int, sign: int = 1) -> None:
        self.order = checks.count("order", order)
        if self.order > _HIGHEST_ORDER:
            raise InputError(f"order must be at most {_HIGHEST_ORDER}; got {order}")
        if np.ndim(sign) or sign not in (1, -1):
            raise InputError(f"sign must be 1 or -1; got {sign!r}")
        self.sign = int(sign)
        self._roots, self._turns = _roots(self.order), _roots(self.order - 1)
        self._turning_values = self._polynomial(self._turns)

    def __repr__(self) -> str:
        return f"HermiteChaos({self.order}{', sign=-1' * (self.sign < 0)})"

    def support(self) -> tuple[float, float]:
        if self.order % 2:
            return -np.inf, np.inf
        least = float(self._turning_values.min())
        return (least, np.inf) if self.sign > 0 else (-np.inf, -least)

    def mean(self) -> float:
        return 0.0

    def std(self) -> float:
        return 1.0

    def cumulant(self, k: int) -> float:
        """Return the k-th cumulant, for k ≥ 1. The first two are the mean and the variance."""
        moments, found = [self._moment(j) for j in range(checks.count("k", k) + 1)], [0.0]
        for n in range(1, k + 1):
            lower = sum(comb(n - 1, j - 1) * found[j] * moments[n - j] for j in range(1, n))
            found.append(moments[n] - lower)
        return found[k]

    def _moment(self, order: int) -> float:
        """The constant term of the power, as a series of Hermite polynomials."""
        series = [0] * self.order + [self.sign / sqrt(factorial(self.order))]
        return float(hermite_e.hermepow(series, order, maxpower=order)[0])

    def _shape(self) -> tuple[float, float]:
        return self.cumulant(3), self.cumulant(4)

    def entropy(self) -> float:
        # A quantile can round to a pole of the density, which has no mass.
        return -float(self._means(lambda x: np.nan_to_num(self.logpdf(x), posinf=0))[0])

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
        """
        return Maximum(self, p)

    def precise_tails(self, x: Any, digits: int = 30) -> "tuple[mpmath.mpf, mpmath.mpf]":
        """Compute both tails at one point in arbitrary precision, as a check on `cdf` and `sf`.

        It is slow, because it uses mpmath.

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
        from ..inversion.precise import hermite_tails

        return hermite_tails(self.order, self.sign, x, checks.count("digits", digits))

    def _polynomial(self, z: Floats) -> Floats:
        return _values(self._roots, _unit(self.order), z)

    def _draw(self, count: int, rng: np.random.Generator) -> Floats:
        return self.sign * self._polynomial(rng.standard_normal(count))

    def _logs(self, x: Floats, need: Need) -> Floats:
        logs = self._positive_logs(self.sign * x)
        return logs if self.sign > 0 else logs[[LOG_SF, LOG_CDF, -1]]

    def _positive_logs(self, x: Floats) -> Floats:
        """The rows LOG_CDF, LOG_SF and LOG_PDF for the sign +1."""
        ends = np.concatenate([[-np.inf], self._turns, [np.inf]])
        below, above, density = np.full((3, len(x)), -np.inf)
        for branch in range(self.order):
            rises = (self.order - branch) % 2 == 1
            bottom, top = ends[branch : branch + 2][:: 1 if rises else -1]
            z, log_density = _crossings(self._roots, _unit(self.order), bottom, top, x)
            with np.errstate(invalid="ignore"):
                below = np.logaddexp(below, _log_mass(bottom, z))
                above = np.logaddexp(above, _log_mass(z, top))
                density = np.logaddexp(density, log_density)
        logcdf = np.where(below <= above, below, log_complement(above))
        logsf = np.where(below <= above, log_complement(below), above)
        return np.where(np.isnan(x), np.nan, [logcdf, logsf, density])

    def _invert(self, log_probability: Floats, upper: bool) -> Floats:
        from scipy.special import ndtri_exp

        upper, is_odd = upper == (self.sign > 0), self.order % 2 == 1
        if is_odd:  # the law is symmetric
            side, upper, log_tail = self.sign * (1 if upper else -1), True, log_probability
        else:
            side = self.sign
            log_tail = (log_probability if upper else log_complement(log_probability)) - np.log(2)
        # Above every turning value, the tail is that of Z or |Z|.
        x = self._polynomial(-ndtri_exp(log_tail))
        inner = log_tail > self._log_outer_tail
        if inner.any():
            x[inner] = self._bisect(log_probability[inner], upper)
        return side * x

    @cached_property
    def _log_outer_tail(self) -> float:
        """log P(Z > z), where the last branch passes the highest turning value at z."""
        if self.order <= 2:
            return 0.0
        highest = self._turning_values.max(keepdims=True)
        z, _ = _crossings(self._roots, _unit(self.order), self._turns[-1], np.inf, highest)
        return float(_log_mass(z, np.inf)[0])

    def _bisect(self, log_probability: Floats, upper: bool) -> Floats:
        low = np.full(len(log_probability), self._turning_values.min())
        high = np.full(len(low), self._turning_values.max())
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            logs = self._positive_logs(middle)
            short = logs[LOG_SF] > log_probability if upper else logs[LOG_CDF] < log_probability
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return high


def _roots(order: int) -> Floats:
    return hermite_e.hermegauss(order)[0] if order else np.empty(0)


def _unit(order: int) -> float:
    """The c for which He_d(z)/√d! is the product of c·(z − root) over the roots."""
    return exp(-lgamma(order + 1) / (2 * order))


def _log_mass(one: Any, other: Any) -> Floats:
    """log P(Z lies between the two), from the nearer tail."""
    from scipy.special import log_ndtr

    side = np.where(np.maximum(one, other) > -np.minimum(one, other), -1, 1)
    ends = log_ndtr(side * one), log_ndtr(side * other)
    low, high = np.minimum(*ends), np.maximum(*ends)
    with np.errstate(invalid="ignore"):
        return np.where(low < high, high + log_complement(low - high), -np.inf)


@jit()
def _value_and_slope(roots: Floats, unit: float, z: float) -> tuple[float, float]:
    value, slope = 1.0, 0.0
    for root in roots:
        factor = unit * (z - root)
        value, slope = value * factor, slope * factor + value * unit
    return value, slope


@jit()
def _values(roots: Floats, unit: float, z: Floats) -> Floats:
    out = np.empty(len(z))
    for i in range(len(z)):
        out[i] = _value_and_slope(roots, unit, z[i])[0]
    return out


@jit()
def _crossings(
    roots: Floats, unit: float, bottom: float, top: float, x: Floats
) -> tuple[Floats, Floats]:
    """Where the branch that rises from z = `bottom` to `top` crosses each x.

    Where it does not, its nearer end. Also the logarithm of the branch's share of the density at x.
    """
    z, log_density = np.empty(len(x)), np.full(len(x), -np.inf)
    least, most = _value_and_slope(roots, unit, bottom)[0], _value_and_slope(roots, unit, top)[0]
    for i in range(len(x)):
        if not least < x[i] < most:
            z[i] = bottom if x[i] <= least else top
            if np.isfinite(x[i]) and (x[i] == least or x[i] == most):
                log_density[i] = np.inf
            continue
        # Beyond the largest root r the polynomial is at least (unit·(z − r))^d.
        reach = roots[-1] + abs(x[i]) ** (1 / len(roots)) / unit * (1 + 1e-12)
        low, high = min(max(bottom, -reach), reach), min(max(top, -reach), reach)
        here, slope = (low + high) / 2, 1.0
        for _ in range(200):  # Newton's method, kept inside its bracket by bisection
            value, slope = _value_and_slope(roots, unit, here)
            low, high = (here, high) if value < x[i] else (low, here)
            after = here - (value - x[i]) / slope
            if not (abs(after - here) <= 4e-16 * abs(here) or (after - low) * (after - high) < 0):
                after = (low + high) / 2
            step, here = abs(after - here), after
            if step <= 4e-16 * abs(here):
                break
        z[i], log_density[i] = here, -here * here / 2 - np.log(sqrt(2 * np.pi) * abs(slope))
    return z, log_density
