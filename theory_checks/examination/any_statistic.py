"""Any statistic of a whole data set, against candidate limits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import ceil, inf
from typing import TYPE_CHECKING, Any

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import Progress, checks

from ..distances.arguments import is_law, prepare
from ..distances.derived import first_reaching, probability
from ..verdicts import Measurement, Statistic
from ..verdicts.draws import first_outputs, pooled
from ..verdicts.experiments import target_at
from .base import SizesByN
from .shared import checked_alpha, checked_sizes, distance

if TYPE_CHECKING:
    import pandas as pd

#: The shares of the level that go to the lower and the upper tail.
_TAILS = {"upper": (0, 1), "lower": (1, 0), "both": (0.5, 0.5)}
_TIE = 1e-13  # a value this near a critical value, relatively, differs from it by round-off


@dataclass(frozen=True, eq=False, repr=False)
class StatisticExamination(SizesByN):
    """A statistic's distance from each candidate limit, and the sizes of the tests that use them.

    `examine_statistic` returns it. Printing it gives a table, in which each size is "accurate from"
    some n, "too large", "too small", or "undecided" if more data sets would be needed.

    Attributes
    ----------
    n : tuple of int
        The sample sizes, in rising order.
    measured : mapping of str to tuple of Measurement
        `measured[name][k]` is a quantity at `n[k]`. For each NAME in `limits`, "kolmogorov_NAME" is
        the statistic's Kolmogorov distance from that limit, and "size_NAME" is the chance that it
        lies beyond that limit's critical value.
    limits : tuple of str
        The names of the limits.
    alpha : float
        The tests' nominal level.
    tail : {"upper", "lower", "both"}
        Where the tests reject.
    risk : float
        The probability that any one interval misses.
    draws : tuple of int
        The number of draws at each n, or 0 for an exact law.

    Examples
    --------
    >>> from scipy import stats
    >>> import theory_checks as tc
    >>> result = tc.examine_statistic(lambda n, rng: stats.t(n), {"normal": stats.norm()}, [3, 30])
    >>> [round(size.value, 3) for size in result.measured["size_normal"]]
    [0.099, 0.055]
    """

    n: tuple[int, ...]
    measured: Mapping[str, tuple[Measurement, ...]]
    limits: tuple[str, ...]
    alpha: float
    tail: str
    risk: float
    draws: tuple[int, ...]

    def accurate_from(self, limit: str, tolerance: float | None = None) -> int | None:
        """Find the least n from which a test's size is close to its level.

        At that n and at every larger one that was examined, the size's whole interval is within
        `tolerance` of `alpha`. The answer is too small with probability at most `risk`. It says
        nothing of sample sizes that were not examined.

        Parameters
        ----------
        limit : str
            The name of the limit that gives the critical value.
        tolerance : float, optional
            The largest error of size to accept. By default it is `alpha`/2.

        Returns
        -------
        int or None
            The sample size, or None if the condition fails at the largest n.
        """
        return self._accurate_from(f"size_{checks.choice('limit', limit, self.limits)}", tolerance)

    def to_frame(self) -> "pd.DataFrame":
        """Return the distances and the sizes as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each n, and a column for each name in `measured`. The ends of each interval
            are in columns such as `size_normal_low` and `size_normal_high`.
        """
        import pandas as pd

        columns: dict[str, Any] = {"n": self.n}
        columns |= {name: [m.value for m in row] for name, row in self.measured.items()}
        for name, row in self.measured.items():
            columns |= {f"{name}_{end}": [getattr(m, end) for m in row] for end in ("low", "high")}
        return pd.DataFrame(columns)

    def _title(self) -> str:
        tails = "both tails" if self.tail == "both" else f"the {self.tail} tail"
        return f"Tests that reject in {tails}, at level {self.alpha:g}"

    def _notes(self) -> list[str]:
        return [self._conventions()]


def examine_statistic(
    statistic: Statistic,
    limits: Mapping[str, Any],
    n: int | Iterable[int],
    *,
    alpha: float = 0.05,
    seed: int = 0,
    draws: int | None = None,
    tail: str = "upper",
    risk: float = 0.05,
    progress: Progress = None,
) -> StatisticExamination:
    """Measure how well each candidate limit describes a statistic at given sample sizes.

    For each limit it finds the statistic's distance from it, and the true size of the test that
    takes its critical value from it. You simulate whole data sets, so the statistic may use ranks,
    estimated parameters or dependent rows, which `examine` cannot handle.

    Parameters
    ----------
    statistic : callable
        A function of (n, rng) that draws a data set under the null. It returns the statistic, or an
        array of them from independent data sets, which is much faster. If it returns an exact law
        with a `cdf` method, nothing is simulated.
    limits : mapping of str to law, array_like or callable
        Each limit by its name: a law with a `cdf` method, a sample, or a function of n that gives
        either.
    n : int or iterable of int
        The sample sizes.
    alpha : float, default 0.05
        The tests' nominal level.
    seed : int, default 0
        The seed, which fixes the result.
    draws : int, optional
        The draws of the statistic at each n: by default 10,000, or 500/`alpha` if that is more.
        10,000 give a distance to ±0.014, and a size of 0.05 to ±0.004.
    tail : {"upper", "lower", "both"}, default "upper"
        Where the test rejects. Take "lower" for a p-value. "both" gives each tail `alpha`/2.
    risk : float, default 0.05
        The probability that any one interval misses.
    progress : bool or callable, optional
        True shows a progress bar, and False shows none. A function is called with (done, total). By
        default a bar appears on a terminal or in a notebook once the work proves long.

    Returns
    -------
    StatisticExamination
        The distances and the sizes at each n, with their intervals.

    Notes
    -----
    1. The statistic is drawn at each n. Slips such as dependent draws are refused, as in
       `check_rate`.
    2. Its Kolmogorov distance from each limit, the largest gap between the two cdfs, gets the
       interval of the Dvoretzky–Kiefer–Wolfowitz inequality.
    3. The share of draws strictly beyond the limit's critical value gets a Clopper–Pearson
       interval.

    If a limit is a sample, both intervals count its error too.

    Examples
    --------
    On five normal observations, Student's statistic needs Student's law. On fifty it does not.

    >>> from scipy import stats
    >>> import theory_checks as tc
    >>> def t(n, rng):
    ...     x = rng.normal(size=(1000, n))
    ...     return n**0.5 * x.mean(axis=1) / x.std(axis=1, ddof=1)
    >>> limits = {"normal": stats.norm(), "student": lambda n: stats.t(n - 1)}
    >>> result = tc.examine_statistic(t, limits, n=[5, 50])
    >>> result.accurate_from("normal"), result.accurate_from("student")
    (50, 5)
    """
    sizes, alpha, risk = checked_sizes(n, 1), checked_alpha(alpha), checks.level(risk, "risk")
    levels = [alpha * share for share in _TAILS[checks.choice("tail", tail, _TAILS)]]
    draws = max(10_000, ceil(500 / alpha)) if draws is None else checks.count("draws", draws)
    goals = {name: [at(own) for own in sizes] for name, at in _checked_limits(limits).items()}
    found: dict[str, list[Measurement]] = {
        f"{kind}_{name}": [] for kind in ("kolmogorov", "size") for name in goals
    }
    counts = []
    for k, (size, source) in enumerate(first_outputs(statistic, sizes, seed).items()):
        if not is_law(source):
            calls = ceil(draws / source.size)
            source = pooled(statistic, size, source, calls, seed, "examine", progress)
        source = prepare("the statistic", source)
        counts.append(0 if is_law(source) else len(source))
        for name, laws in goals.items():
            found[f"kolmogorov_{name}"].append(distance("kolmogorov", source, laws[k], risk))
            found[f"size_{name}"].append(_size(source, laws[k], levels, risk))
    measured = {name: tuple(row) for name, row in found.items()}
    return StatisticExamination(
        tuple(sizes), measured, tuple(goals), alpha, tail, risk, tuple(counts)
    )


def _checked_limits(limits: Any) -> dict[str, Any]:
    if not isinstance(limits, Mapping) or not limits or not all(type(k) is str for k in limits):
        raise InputError('limits must map names to laws, like {"normal": stats.norm()}')
    for name in limits:
        if not name or {f"{name}_low", f"{name}_high"} & set(limits):
            raise InputError(f"rename the limit {name!r}: the table's columns would be ambiguous")
    return {name: target_at(limit, f"the limit {name!r}") for name, limit in limits.items()}


def _size(source: Any, limit: Any, levels: list[float], risk: float) -> Measurement:
    """The chance of falling beyond the limit's critical values, with the errors of both sides."""
    shared = 0 if is_law(limit) else risk / 5  # the part of the risk for a simulated limit
    lower = _quantile(limit, levels[0], shared / 2) if levels[0] else (-inf,) * 3
    upper = _quantile(limit, 1 - levels[1], shared / 2) if levels[1] else (inf,) * 3
    least, centre, most = (
        _outside(source, *cuts, risk - shared) for cuts in zip(lower, upper[::-1], strict=True)
    )
    return Measurement(centre.value, least.low, most.high, risk if shared else centre.risk)


def _quantile(limit: Any, level: float, risk: float) -> tuple[float, float, float]:
    """The least possible, the estimated and the greatest possible quantile."""
    if is_law(limit):
        return (float(first_reaching(lambda x: probability(limit, x), level)),) * 3
    found = Measurement.quantile(limit, level, risk=risk)
    return found.low, found.value, found.high


def _outside(source: Any, low: float, high: float, risk: float) -> Measurement:
    """P(X < low or X > high), for a law or a sample."""
    margin = _TIE * max(abs(x) for x in (low, high, 1e-7) if abs(x) < inf)
    low, high = low - margin, high + margin
    if not is_law(source):
        count = np.count_nonzero((source < low) | (source > high))
        return Measurement.proportion(int(count), len(source), risk=risk)
    ends = ((low, False), (high, True))
    parts = (probability(source, np.array([x]), upper)[0] for x, upper in ends if abs(x) < inf)
    return Measurement.exact(sum(parts))
