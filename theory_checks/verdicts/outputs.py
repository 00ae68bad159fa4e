"""What a user's statistic returns, and the slips that would make its draws count for too much."""

import inspect
from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any

import numpy as np
from scipy.special import chdtrc

from chaoskit import InputError
from chaoskit.runtime import Floats, checks, warn

from ..distances.arguments import is_law, law_behind, prepare
from ..distances.grids import Grid
from .measurements import Measurement

Call = Callable[[np.random.Generator], Any]
#: The chance, about, that one of these tests refuses independent draws.
_FALSE_ALARM = 1e-10
#: A sign of dependence this rare is worth `_FURTHER_CALLS`, to settle it.
_SUSPICIOUS, _FURTHER_CALLS = 1e-3, 60
_LEAST_INFLATION = 1.5  # of the variance. Intervals have room for less.
_LAW_TRIALS = 12  # a random law with few possible values may repeat itself a few times
_MOST_COMPARED = 100_000  # draws of one call


def first_output(statistic: Any, x: Any, seed: int) -> Any:
    """The exact law that `statistic(x, rng)` returns, or the draws of one call."""
    require_arguments(statistic, 2, "the statistic must be a function of (n, rng)")
    rng = np.random.default_rng(checks.count("seed", seed, 0))
    before, first = _state(rng), law_behind("the statistic's output", statistic(x, rng))
    if is_law(first):
        trials = 1 if _state(rng) == before else _LAW_TRIALS
        require_fixed_law(first, lambda: statistic(x, rng), "the statistic", trials)
        return first
    if hasattr(first, "pvalue"):
        raise InputError("the statistic returned a test's whole result: return its `.statistic`")
    if isinstance(first, tuple):
        warn(f"the statistic returned a tuple, whose {len(first)} parts count as draws of one law")
    first = checks.finite_array("the statistic", first).copy()
    if np.squeeze(first).ndim > 1:
        warn(
            f"the statistic returned shape {first.shape}, and all {first.size:,} values count as "
            "independent draws. Is a .max(axis=1) or .sum(axis=1) missing? If not, .ravel() them"
        )
    require_fresh_draws(lambda own: statistic(x, own), seed, "the statistic")
    return first


def require_arguments(function: Any, count: int, message: str) -> None:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError as error:
        raise InputError(f"{message}: {error}") from None
    except ValueError:  # a built-in function may have no signature
        pass


def require_fixed_law(first: Any, again: Callable[[], Any], name: str, trials: int = 1) -> None:
    """Refuse a law that changes from call to call, since it would be taken as exact."""
    for _ in range(trials):
        if (other := again()) is first:
            continue
        values = Grid([prepare(name, law).cdf for law in (first, other)]).values
        if np.abs(values[0] - values[1]).max() > 1e-9:
            raise InputError(
                f"{name} returns a different law at each call, so its distance is random and not "
                "exact. For a bootstrap's law use check_bootstrap. Or compute many distances, and "
                "give their Measurement.quantile to check_curve"
            )


def require_repeatable(first: Measurement, again: Callable[[], Measurement]) -> None:
    """Refuse an error that is said to be exact, and comes out differently a second time."""
    other = first if first.risk else again()
    if abs(other.value - first.value) > max(first.high - first.low, 1e-9 * abs(first.value)):
        raise InputError(
            f"the error is given as exact, but was {first.value:.6g} and then {other.value:.6g} at "
            "one point. A simulated error needs its interval: use Measurement.distance or .mean"
        )


def require_fresh_draws(call: Call, seed: int, name: str) -> None:
    """Refuse a function whose calls repeat each other, or whose values in one call are dependent.

    Sorted or stratified draws are let through: they give the law no less exactly.
    """
    rng = np.random.default_rng([seed, 1])
    before = _state(rng)
    calls = (checks.finite_array(name, call(rng)).copy() for _ in range(_FURTHER_CALLS))
    first, second = islice(calls, 2)
    if first.shape != second.shape:
        raise InputError(
            f"{name} must return equally many draws at each call; got shapes {first.shape} and "
            f"{second.shape}"
        )
    own_seed = (
        f"{name} repeats its values from call to call, so they are not new draws. Take all random "
        "numbers from the `rng` that it is given, and seed no generator of your own"
    )
    if np.array_equal(first, second):
        # A rare event repeats itself too, and so does a constant.
        plausible = _state(rng) != before or (first.size > 1 and np.ptp(first) == 0)
        if (not plausible or len(np.unique(first)) > 20) and all((first == o).all() for o in calls):
            raise InputError(own_seed)
        return
    if np.squeeze(first).ndim != 1:
        return
    pair = np.array([own.ravel()[:_MOST_COMPARED] for own in (first, second)])
    neighbours, twins = _agreements(pair)
    if neighbours < _SUSPICIOUS or _dispersion(pair)[0] < _SUSPICIOUS:
        further = [own.ravel()[:_MOST_COMPARED].copy() for own in calls]
        require_independent(np.array([*pair, *further]), name)
    elif twins < _FALSE_ALARM:
        raise InputError(own_seed)


def require_independent(table: Floats, name: str) -> None:
    """Refuse a row for each call, if the calls differ by more than independent draws would."""
    chance, inflation = _dispersion(table)
    if chance < _FALSE_ALARM and inflation > _LEAST_INFLATION:
        raise InputError(
            f"the values that {name} returns in one call are not independent: "
            f"calls differ with {inflation:,.1f} times the variance that they should. Each value "
            "needs a data set of its own. For the bootstrap draws of one data set, use "
            "check_bootstrap"
        )


def warn_of_raw_data(sizes: Mapping[Any, int]) -> None:
    """`sizes` has the number of values that one call returns, at each point of a grid."""
    if len(sizes) > 1 and all(x == size for x, size in sizes.items()):
        warn(
            "at every n the statistic returned n values, and each counts as a draw. Is it the "
            "data, or a sum along the wrong axis?"
        )


def _state(rng: Any) -> tuple[Any, int]:
    return rng.bit_generator.state, rng.bit_generator.seed_seq.n_children_spawned


def _dispersion(table: Floats) -> tuple[float, float]:
    """Pearson's test that all rows have one law: its p-value, and its statistic over its df.

    It is run on the events of lying below each quartile, and between two. The least p-value counts.
    """
    calls, size = table.shape
    found = [(1.0, 1.0)]
    if calls > 1 and size > 1:
        low, middle, high = np.quantile(table[:, : max(1, 20_000 // calls)], [0.25, 0.5, 0.75])
        below = [np.count_nonzero(table <= cut, axis=1) for cut in (low, middle, high)]
        for counts in (*below, below[2] - below[0]):
            share = counts.mean() / size
            if size * share * (1 - share) > 0.7:  # rarer events are far from the chi-square law
                ratio = counts.var(ddof=1) / (size * share * (1 - share))
                found.append((float(chdtrc(calls - 1, (calls - 1) * ratio)), float(ratio)))
    return min(found)


def _agreements(pair: Floats) -> tuple[float, float]:
    """Bounds on the p-values of two likenesses: of neighbours, and of one place in both calls."""
    above = (pair > np.median(pair)).astype(float)
    gaps = above[0] - above[1]
    steps = np.diff(above)[:, ::2]
    return _sign_test(gaps[1:] * gaps[:-1]), _sign_test(steps[0] * steps[1])


def _sign_test(signs: Floats) -> float:
    """Hoeffding's bound on the chance of so large a sum of independent fair signs, and zeros."""
    return float(np.exp(-(max(signs.sum(), 0) ** 2) / (2 * max(float(signs @ signs), 1))))
