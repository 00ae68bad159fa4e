"""Tails and quantiles of many weighted chi-square laws at once, such as one for each gene."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...runtime import checks
from ...runtime.arrays import Bools, Floats, Ints, power_of_two, spans
from ...runtime.errors import AccuracyWarning, InputError, warn
from ...runtime.threads import thread_each
from ..inversion.hyperbola import fill_tails
from ..inversion.quantiles import LOG_CDF, LOG_PDF, Outline, quantiles
from .continuous import DistributionFunctions, Need, log_complement
from .quadratic_law import NEGLIGIBLE_LOG_CDF, QuadraticLaw

#: Σ (df + nc) above which the hyperbola's plain sums lose digits, so the law is evaluated alone.
_LARGEST_COUNT = 1e5


class StackedLaws(DistributionFunctions):
    """Laws whose terms lie end to end in one array, law after law."""

    def __init__(self, weights: Any, df: Any, nc: Any, sigma: ArrayLike, loc: ArrayLike) -> None:
        self._weights, lengths = _rows("weights", weights)
        self._starts = np.append(0, lengths.cumsum())
        self._owners = np.repeat(np.arange(len(lengths)), lengths)
        self._df, self._nc = _per_term("df", df, lengths), _per_term("nc", nc, lengths)
        self._sigma, self._loc = self._per_law("sigma", sigma), self._per_law("loc", loc)
        for name, values in {"weights": self._weights, "df": self._df, "nc": self._nc}.items():
            _refuse(self._owners[~np.isfinite(values)], f"{name} must be finite")
        _refuse(self._owners[self._df <= 0], "df must be positive")
        _refuse(self._owners[self._nc < 0], "nc must not be negative")
        _refuse(np.flatnonzero(self._sigma < 0), "sigma must not be negative")
        self._heaviest = np.zeros((2, len(self)))  # of the negative and of the positive weights
        np.maximum.at(self._heaviest[0], self._owners, -self._weights)
        np.maximum.at(self._heaviest[1], self._owners, self._weights)
        largest = np.maximum(self._heaviest.max(axis=0), self._sigma)
        _refuse(np.flatnonzero(largest == 0), "weights must not be empty or all zero")
        self._scale = power_of_two(largest)
        scaled, counts = self._weights / self._scale[self._owners], self._df + self._nc
        self._terms = np.array([self._df / 2, 2 * scaled, self._nc / 2])
        self._mean = self._sums(counts * scaled)
        variance = 2 * self._sums((counts + self._nc) * scaled**2)
        self._sd = np.sqrt(variance + (self._sigma / self._scale) ** 2)
        self._is_moderate = self._sums(counts) <= _LARGEST_COUNT

    def _sums(self, values: Floats) -> Floats:
        return np.bincount(self._owners, values, len(self))

    def _per_law(self, name: str, value: ArrayLike) -> Floats:
        array = checks.finite_array(name, value)
        if array.shape not in ((), (len(self),)):
            raise InputError(f"{name} must be one number, or one for each of the {len(self)} laws")
        return np.full(len(self), array)

    def __len__(self) -> int:
        return len(self._starts) - 1

    @abstractmethod
    def __getitem__(self, place: int) -> QuadraticLaw:
        """One law by itself. It takes the points at which the hyperbola fails."""

    def support(self) -> tuple[Floats, Floats]:
        unbounded = (self._heaviest > 0) | (self._sigma > 0)
        return np.where(unbounded[0], -np.inf, self._loc), np.where(unbounded[1], np.inf, self._loc)

    def mean(self) -> Floats:
        return self._loc + self._scale * self._mean

    def std(self) -> Floats:
        return self._scale * self._sd

    def var(self) -> Floats:
        return self.std() ** 2

    def _paired(self, given: ArrayLike) -> tuple[Floats, Ints]:
        """The numbers, and the law of each, in one shape."""
        values = np.asarray(given, dtype=np.float64)
        if values.shape[-1:] not in ((), (1,), (len(self),)) and len(self) > 1:
            raise InputError(
                f"there are {len(self)} laws, so the last axis must have that length or 1; got "
                f"shape {values.shape}"
            )
        values, laws = np.broadcast_arrays(values, np.arange(len(self)))
        return values, laws

    def _row(self, x: ArrayLike, row: int, need: Need) -> Any:
        points, laws = self._paired(x)
        logs, doubtful = self._evaluate(points.ravel(), laws.ravel(), need == "density")
        if need == "probability":
            doubtful &= ~(logs[LOG_CDF] < NEGLIGIBLE_LOG_CDF)
        _warn_of_inaccuracy(laws.ravel()[doubtful])
        return logs[row].reshape(points.shape)

    def _evaluate(self, x: Floats, laws: Ints, density: bool = False) -> tuple[Floats, Bools]:
        """The rows log cdf, log sf and log pdf of law `laws[i]` at `x[i]`, and the doubtful x."""
        scale, (low, high) = self._scale[laws], (end[laws] for end in self.support())
        with np.errstate(over="ignore"):
            raw = (x - self._loc[laws]) / scale
        points = np.array([raw, raw - self._mean[laws], self._sigma[laws] / scale])
        near, upper = np.full((2, len(x)), np.nan), points[1] >= 0

        def work(part: slice) -> None:
            places = tried[part]
            block = np.full((2, len(places)), np.nan)
            fill_tails(self._terms, self._starts, laws[places], points.take(places, axis=1), block)
            near[:, places] = block

        near[:, (x < low) | (x > high) | np.isinf(x) | ((x == low) & (not density))] = -np.inf
        tried = np.flatnonzero((low < x) & (x < high) & self._is_moderate[laws])
        thread_each(
            work,
            list(spans(len(tried), 1 + 50_000 * len(self) // (len(self._df) + 50 * len(self)))),
        )
        tail = np.minimum(near[0], 0)
        other = log_complement(tail)
        logs = np.array([np.where(upper, other, tail), np.where(upper, tail, other), near[1]])
        logs[LOG_PDF] -= np.log(scale)
        doubtful, left = np.zeros(len(x), dtype=bool), np.flatnonzero(np.isnan(tail) & ~np.isnan(x))
        left = left[np.argsort(laws[left], kind="stable")]
        for own in np.split(left, np.flatnonzero(np.diff(laws[left])) + 1) if len(left) else ():
            logs[:, own], doubtful[own] = self[laws[own[0]]]._evaluate(x[own], density)
        return logs, doubtful

    def _quantile(self, q: ArrayLike, upper: bool) -> Any:
        levels, laws = self._paired(q)
        out = np.full(levels.shape, np.nan)
        for side, tails, chosen in (
            (upper, levels, levels <= 0.5),
            (not upper, 1 - levels, levels > 0.5),
        ):
            out[tails == 0] = self.support()[side][laws[tails == 0]]
            if (inside := chosen & (tails > 0)).any():
                out[inside] = self._invert(np.log(tails[inside]), laws[inside], side)
        return out

    def _invert(self, log_probability: Floats, laws: Ints, upper: bool) -> Floats:
        fields = self.mean(), self.std(), self.support()[upper], self._heaviest[int(upper)]
        outline = Outline(*(field[laws] for field in (*fields, self._scale)))
        x, doubtful = quantiles(
            lambda x, places: self._evaluate(x, laws[places]), outline, log_probability, upper
        )
        _warn_of_inaccuracy(laws[doubtful])
        return x


def _rows(name: str, table: Any) -> tuple[Floats, Ints]:
    """All the numbers of a table or a list of rows, end to end, and each row's length."""
    rule = f"{name} must be a table of real numbers, or a list with a row of them for each law"
    try:
        if len(getattr(table, "shape", ())) == 2:
            values, lengths = np.asarray(table).ravel(), [table.shape[1]] * table.shape[0]
        else:
            rows = list(table)
            values, lengths = np.concatenate(rows), [len(row) for row in rows]
        if np.iscomplexobj(values) or values.shape != (sum(lengths),) or not lengths:
            raise TypeError
        return values.astype(np.float64), np.array(lengths, dtype=np.intp)
    except (TypeError, ValueError) as error:
        raise InputError(rule) from error


def _per_term(name: str, value: Any, lengths: Ints) -> Floats:
    if np.isscalar(value) or getattr(value, "shape", None) == ():
        return np.full(lengths.sum(), checks.finite_array(name, value))
    values, own = _rows(name, value)
    if not np.array_equal(own, lengths):
        raise InputError(f"{name} must be one number, or have rows as long as those of weights")
    return values


def _refuse(laws: Ints, rule: str) -> None:
    if len(laws):
        raise InputError(f"{rule}: see law {laws[0]}")


def _warn_of_inaccuracy(laws: Ints) -> None:
    if len(laws):
        warn(
            f"{len(np.unique(laws))} of the laws did not reach their accuracy, such as law "
            f"{laws[0]}. `laws[{laws[0]}].precise_tails` can check it",
            AccuracyWarning,
        )
