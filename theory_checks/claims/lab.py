"""The seed and the profile that a claim's experiments run under."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from chaoskit.runtime import Floats, checks

from ..runner.study import digest, stream
from ..verdicts import (
    RateCheck,
    Statistic,
    check_rate,
    replicate,
    simulate,
)

#: How many times the quick profile's draws each profile takes.
PROFILES = {"quick": 1, "full": 10}
_Setting = TypeVar("_Setting")


@dataclass(frozen=True)
class Lab:
    """The seed and the profile of a run, which a claim's experiments are given.

    Every experiment has a name, and its random numbers depend on that name and the seed. So adding
    an experiment changes no other. For a check that has no method here, pass `seed=lab.seed` and
    `draws=lab.size(...)` yourself.

    Parameters
    ----------
    seed : int, default 0
        The run's seed, from 0.
    profile : {"quick", "full"}, default "quick"
        The run's effort. "full" multiplies the numbers of draws that you give by ten.

    Attributes
    ----------
    seed : int
        The run's seed.
    profile : str
        The run's profile.

    Examples
    --------
    >>> import theory_checks as tc
    >>> for lab in (tc.Lab(), tc.Lab(profile="full")):
    ...     print(lab.size(1000), lab.grid([4, 16, 64], further=[256]))
    1000 [4, 16, 64]
    10000 [4, 16, 64, 256]
    """

    seed: int = 0
    profile: str = "quick"

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", checks.count("seed", self.seed, 0))
        checks.choice("profile", self.profile, PROFILES)

    def size(self, quick: int) -> int:
        """Return the number of draws `quick`, or ten times that in the full profile."""
        return quick * PROFILES[self.profile]

    def choose(self, quick: _Setting, full: _Setting) -> _Setting:
        """Return the setting `quick` in the quick profile, and `full` in the full one."""
        return full if self.profile == "full" else quick

    def grid(self, quick: Sequence[float], further: Sequence[float]) -> list[Any]:
        """Return a grid that goes further in the full profile, whose noise floor is lower.

        Parameters
        ----------
        quick : sequence of float
            The points for both profiles.
        further : sequence of float
            The points that the full profile adds.

        Returns
        -------
        list
            The grid for this profile.
        """
        return [*quick, *(further if self.profile == "full" else ())]

    def rng(self, name: str, x: float = 0) -> np.random.Generator:
        """Return a generator for one experiment at one grid point.

        Parameters
        ----------
        name : str
            The experiment's name.
        x : float, default 0
            The grid point.

        Returns
        -------
        numpy.random.Generator
            A new generator. The same seed, name and point always give the same numbers.
        """
        return stream(digest([name, x]), 0, self.seed)

    def draws(self, name: str, statistic: Statistic, x: Any, draws: int) -> Floats:
        """Draw a sample of a statistic.

        Parameters
        ----------
        name : str
            The experiment's name, which keys its random numbers.
        statistic : callable
            A function of (x, rng) that returns one draw, or an array of independent draws.
        x : float
            The grid point, such as the sample size.
        draws : int
            The least number of draws in the quick profile. The full profile takes ten times as
            many.

        Returns
        -------
        ndarray
            The draws of a whole number of calls, in one dimension. If the statistic returns an
            exact law, that law is returned.
        """
        return simulate(statistic, x, self.size(draws), self.seed, name)

    def rows(self, name: str, function: Statistic, x: Any, count: int) -> Floats:
        """Call a function many times, and keep each call's values together as a row.

        Parameters
        ----------
        name : str
            The experiment's name, which keys its random numbers.
        function : callable
            A function of (x, rng) that returns a number, or equally many numbers at each call. The
            numbers of one call may be dependent. A call that fails raises `RuntimeError`.
        x : float
            The grid point, such as the sample size.
        count : int
            The number of calls in the quick profile. The full profile makes ten times as many.

        Returns
        -------
        ndarray
            A table with a row for each call.
        """
        return replicate(function, x, self.size(count), self.seed, name)

    def rate(
        self,
        name: str,
        statistic: Statistic,
        target: Any,
        grid: Iterable[float],
        exponent: float,
        *,
        draws: int | None = None,
        budget: int | None = None,
        **options: Any,
    ) -> RateCheck:
        """Run `check_rate` under this lab's seed and profile.

        Parameters
        ----------
        name : str
            The check's name, which also keys its random numbers.
        statistic : callable
            A function of (x, rng). It returns one draw, an array of independent draws, or an exact
            law with a `cdf` method.
        target : law, array_like or callable
            The limit: a law, a cdf, a sample, or a function of x that returns one of these.
        grid : iterable of float
            The values of x, all positive and different. Take four or more, each about four times
            the last. Three is the least.
        exponent : float
            The claimed power of x, such as -0.5 for 1/√n.
        draws, budget : int, optional
            A fixed number of draws at each point, or a limit on them. The full profile multiplies
            the one that you give by ten. With neither, both profiles add draws up to the default
            budget of `check_rate`.
        **options
            Any of `distance`, `bound`, `variable`, `limit`, `lower`, `within`, `copies` and
            `tolerance`, which are passed to `check_rate`.

        Returns
        -------
        RateCheck
            The `verdict`, which is "consistent", "violated" or "inconclusive", with its `reason`
            and the measurements. It is true only if it is consistent.
        """
        sizes = {"draws": draws, "budget": budget}
        options |= {key: self.size(size) for key, size in sizes.items() if size is not None}
        return check_rate(statistic, target, grid, exponent, name=name, seed=self.seed, **options)
