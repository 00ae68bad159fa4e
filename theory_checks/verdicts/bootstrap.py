"""The rate at which a bootstrap's p-values become uniform."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import Floats, checks, warn

from .experiments import check_rate
from .outputs import require_arguments, require_fresh_draws
from .rates import checked_grid
from .results import RateCheck

_UNIFORM = SimpleNamespace(cdf=lambda x: np.clip(x, 0, 1))
_FEWEST_DRAWS = 9  # with fewer, no p-value is below 0.1
_TIE = 1e-11  # values this close, relative to the range of the draws, differ by round-off


def check_bootstrap(
    experiment: Callable[[Any, np.random.Generator], tuple[Any, Any]],
    grid: Iterable[float],
    exponent: float,
    *,
    draws: int | None = None,
    budget: int | None = None,
    seed: int = 0,
    bound: Callable[[Any], float] | None = None,
    variable: str = "n",
    limit: str = "infinity",
    tolerance: float | None = None,
    name: str = "bootstrap",
) -> RateCheck:
    """Judge the claim sup over α of |P(p-value ≤ α) − α| ≲ n^`exponent`.

    With B bootstrap draws, the p-value is (draws above the statistic + U·(ties + 1)) / (B + 1), for
    a uniform U. That is exactly uniform for a perfect bootstrap, so B puts no floor under the
    error. It is the error of the test with B draws, at the levels 1/(B + 1), 2/(B + 1), ...

    Parameters
    ----------
    experiment
        A function of (n, rng). It draws one data set under the null, and returns a pair: the
        statistic, and its B bootstrap draws. For k data sets at once, which is much faster, it
        returns arrays of shapes (k,) and (k, B).
    grid, exponent
        The sample sizes, and the claimed power of n.
    draws, budget
        The number of data sets at each point, or a limit on it, as in `check_rate`.
    seed, bound, variable, limit, tolerance, name
        As in `check_rate`.

    Returns
    -------
    A `RateCheck`.

    Examples
    --------
    >>> def mean(n, rng):
    ...     x = rng.exponential(size=(1000, n)) - 1
    ...     centred = x - x.mean(axis=1, keepdims=True)
    ...     return x.sum(axis=1), np.einsum("ki,kib->kb", centred, rng.normal(size=(1000, n, 19)))
    >>> check_bootstrap(mean, [4, 16, 64], -1).verdict
    'violated'
    """
    require_arguments(experiment, 2, "experiment must be a function of (n, rng)")
    pvalues, points = _Pvalues(experiment), checked_grid(grid)
    pvalues.require_bootstrap(points[len(points) // 2], checks.count("seed", seed, 0))
    return check_rate(
        pvalues,
        _UNIFORM,
        points,
        exponent,
        draws=draws,
        budget=budget,
        seed=seed,
        bound=bound,
        variable=variable,
        limit=limit,
        tolerance=tolerance,
        name=name,
    )


@dataclass(frozen=True)
class _Pvalues:
    """The statistic of (x, rng) that gives an experiment's randomised p-values."""

    experiment: Callable[[Any, np.random.Generator], tuple[Any, Any]]

    def __call__(self, x: Any, rng: np.random.Generator) -> Floats:
        observed, resampled = self.run(x, rng)
        tie = _TIE * np.ptp(resampled, axis=1, keepdims=True)
        above = np.count_nonzero(resampled > observed + tie, axis=1)
        ties = np.count_nonzero(resampled >= observed - tie, axis=1) - above
        return (above + rng.random(len(above)) * (ties + 1)) / (resampled.shape[1] + 1)

    def run(self, x: Any, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The statistics as (k, 1), and their draws as (k, B)."""
        pair = self.experiment(x, rng)
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError("experiment must return a pair: the statistic, and its draws")
        observed = checks.finite_array("the statistic", pair[0])
        resampled = checks.finite_array("the bootstrap's draws", pair[1])
        k = observed.size
        if observed.shape not in ((), (k,), (k, 1)) or np.atleast_2d(resampled).shape[:-1] != (k,):
            raise InputError(
                "experiment must return a number and its B draws, or arrays of shapes (k,) and "
                f"(k, B) for k data sets; got shapes {observed.shape} and {resampled.shape}"
            )
        return observed.reshape(k, 1), resampled.reshape(k, -1)

    def require_bootstrap(self, x: Any, seed: int) -> None:
        """Look at the experiment itself, since the uniform U would hide these faults."""
        require_fresh_draws(lambda rng: self.run(x, rng)[0].ravel(), seed, "experiment")
        rng = np.random.default_rng(seed)
        observed, resampled = (own.copy() for own in self.run(x, rng))
        if (count := resampled.shape[1]) < _FEWEST_DRAWS:
            warn(f"with {count} bootstrap draw(s), the error at small levels cannot be seen")
        if count > 1 and not any(np.ptp(self.run(x, rng)[1], axis=1).any() for _ in range(100)):
            raise InputError("the bootstrap's draws are all equal: is anything resampled?")
        if all((self.run(x, rng)[0] == observed).all() for _ in range(100)):
            raise InputError(
                "the statistic never changes: draw a new data set from `rng` each time"
            )
