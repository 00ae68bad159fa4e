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
    """The seed and the profile of a run, which each claim's `checks` and `controls` are given.

    Every experiment has a name, and its random numbers depend on that name and the seed alone. So
    adding an experiment changes no other. Pass `seed=lab.seed` to any check that you call yourself.

    Parameters
    ----------
    seed
        A whole number, from 0.
    profile
        "quick", or "full" for ten times the draws.

    Examples
    --------
    >>> tc.Lab(seed=0, profile="full").size(1000)
    10000
    """

    seed: int = 0
    profile: str = "quick"

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", checks.count("seed", self.seed, 0))
        checks.choice("profile", self.profile, PROFILES)

    def size(self, quick: int) -> int:
        """The number of draws for this profile, from that for the quick one."""
        return quick * PROFILES[self.profile]

    def choose(self, quick: _Setting, full: _Setting) -> _Setting:
        """The setting for this profile."""
        return full if self.profile == "full" else quick

    def grid(self, quick: Sequence[float], further: Sequence[float]) -> list[Any]:
        """The full profile's lower noise floor lets it go `further`."""
        return [*quick, *(further if self.profile == "full" else ())]

    def rng(self, name: str, x: float = 0) -> np.random.Generator:
        """A new generator for the experiment `name` at the grid point `x`."""
        return stream(digest([name, x]), 0, self.seed)

    def draws(self, name: str, statistic: Statistic, x: Any, draws: int) -> Floats:
        """At least `size(draws)` values of `statistic(x, rng)`."""
        return simulate(statistic, x, self.size(draws), self.seed, name)

    def rows(self, name: str, function: Statistic, x: Any, count: int) -> Floats:
        """A row for each of `size(count)` calls of `function(x, rng)`."""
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
        """`check_rate` under this seed. The profile scales `draws` or `budget`, if one is given."""
        sizes = {"draws": draws, "budget": budget}
        options |= {key: self.size(size) for key, size in sizes.items() if size is not None}
        return check_rate(statistic, target, grid, exponent, name=name, seed=self.seed, **options)
