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
    """Judge the claim that a bootstrap's p-value becomes uniform at a given rate.

    A bootstrap test is valid if its p-value is uniform under the null. The claim is that, for some
    constant C and at every level α,

        `|P(p-value ≤ α) − α|` ≤ C·x^exponent,

    where x is usually the sample size n.

    Parameters
    ----------
    experiment : callable
        A function of (x, rng). It draws one data set under the null, and returns a pair: the
        statistic, and its B bootstrap draws. For k data sets at once, which is much faster, it
        returns arrays of shapes (k,) and (k, B). Large values of the statistic reject.
    grid : iterable of float
        The values of x, all positive and different. Take four or more, each about four times the
        last. Three is the least.
    exponent : float
        The claimed power of x, such as -0.5 for 1/√n. A rate with no power, such as 1/log n, has
        exponent 0 and is given as `bound`.
    draws : int, optional
        A fixed number of data sets at each point. By default they start at 10,000, and are
        quadrupled as needed. An error e takes about (5/e)² data sets to resolve.
    budget : int, optional
        The most data sets at a point. By default it is 10,240,000, or those of 160,000 calls if
        that is fewer. Give `draws` or `budget`, not both.
    seed : int, default 0
        The seed. Together with `name`, it fixes the draws.
    bound : callable, optional
        The whole bound as a function of x, if it has more factors than x^exponent, such as
        `lambda n: np.sqrt(np.log(n) / n)`. Its leading power must be `exponent`.
    variable : str, default "n"
        The name of x in messages, tables and figures.
    limit : {"infinity", "zero"}, default "infinity"
        Where x goes in the claim.
    tolerance : float, optional
        The largest slope of error/bound, on log-log axes, that counts as flat. By default a slope
        of 0.02 is flat, and noise may leave a slope of up to 0.1 possible. A number replaces both
        limits. The notes of `check_curve` say when they are lowered.
    name : str, default "bootstrap"
        The check's name in messages, tables and figures.

    Returns
    -------
    RateCheck
        The `verdict`, which is "consistent", "violated" or "inconclusive", with its `reason` and
        the measurements. It is true only if it is consistent.

    Notes
    -----
    1. For each data set, count the bootstrap draws above the statistic, and those tied with it.
    2. With an independent uniform U, form the p-value (above + U·(ties + 1))/(B + 1). For a perfect
       bootstrap this is exactly uniform, so a small B puts no floor under the error.
    3. Measure the Kolmogorov distance of these p-values from the uniform law.
    4. Judge its rate as `check_rate` does, adding data sets until there is a verdict.

    What is measured is the test with your B, at the levels 1/(B + 1), 2/(B + 1) and so on. A larger
    B can show a larger error, above all far in the tail or where the statistic lies on a lattice.
    To study the level 0.01, take B = 99 or more. Below B = 9 there is a warning.

    Examples
    --------
    On skewed data, the error of the Gaussian multiplier bootstrap does not fall like 1/n.

    >>> import numpy as np
    >>> import theory_checks as tc
    >>> def experiment(n, rng):
    ...     x = rng.exponential(size=(1000, n)) - 1
    ...     centred = x - x.mean(axis=1, keepdims=True)
    ...     return x.sum(axis=1), np.einsum("ki,kib->kb", centred, rng.normal(size=(1000, n, 19)))
    >>> tc.check_bootstrap(experiment, [4, 16, 64], exponent=-1).verdict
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
