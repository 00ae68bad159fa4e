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
    """`measured[name][k]` is a `Measurement` at the sample size `n[k]`.

    For each NAME in `limits`, "kolmogorov_NAME" is the statistic's distance from that limit, and
    "size_NAME" is the chance that it lies beyond that limit's critical value. `draws[k]` is the
    number of draws at `n[k]`, or 0 for an exact law.
    """

    n: tuple[int, ...]
    measured: Mapping[str, tuple[Measurement, ...]]
    limits: tuple[str, ...]
    alpha: float
    tail: str
    risk: float
    draws: tuple[int, ...]

    def accurate_from(self, limit: str, tolerance: float | None = None) -> int | None:
        """The least n from which every size's whole interval is within `tolerance` of alpha.

        The tolerance is alpha/2 by default. None if that fails at the largest n.
        """
        return self._accurate_from(f"size_{checks.choice('limit', limit, self.limits)}", tolerance)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each n. The ends of each interval are in the columns `_low` and `_high`."""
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
    """At each n: how far is a statistic from each limit, and what size has the test that uses it?

    Parameters
    ----------
    statistic
        A function of (n, rng), as for `check_rate`. It draws a whole data set under the null, so it
        may use ranks, estimated parameters or dependent rows. It returns one value, an array of
        values from independent data sets, or an exact law.
    limits
        Maps a name to a law with a `.cdf`, a sample, or a function of n that gives either.
    n
        The sample sizes.
    alpha
        The tests' nominal level.
    seed
        It fixes the result.
    draws
        Draws of the statistic at each n. By default 500/alpha, and at least 10,000.
    tail
        Where the test rejects: "upper", "lower" (as for a p-value), or "both", with alpha/2 each.
    risk
        The probability that any one interval misses its target.
    progress
        As for `run_study`.

    Returns
    -------
    A `StatisticExamination`.

    Examples
    --------
    >>> def t(n, rng):
    ...     x = rng.normal(size=(1000, n))
    ...     return np.sqrt(n) * x.mean(axis=1) / x.std(axis=1, ddof=1)
    >>> limits = {"normal": stats.norm(), "student": lambda n: stats.t(n - 1)}
    >>> examine_statistic(t, limits, n=[5, 50]).accurate_from("normal")
    50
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
