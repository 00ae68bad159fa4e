"""The seed and the profile that a claim's experiments run under."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from chaoskit.runtime import Floats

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
    """Random streams are keyed by the seed and an experiment's name."""

    seed: int
    profile: str

    def size(self, quick: int) -> int:
        return quick * PROFILES[self.profile]

    def choose(self, quick: _Setting, full: _Setting) -> _Setting:
        """The setting for this profile."""
        return full if self.profile == "full" else quick

    def grid(self, quick: Sequence[float], further: Sequence[float]) -> list[Any]:
        """The full profile's lower noise floor lets it go `further`."""
        return [*quick, *(further if self.profile == "full" else ())]

    def rng(self, name: str, x: float = 0) -> np.random.Generator:
        return stream(digest([name, x]), 0, self.seed)

    def draws(self, name: str, statistic: Statistic, x: Any, draws: int) -> Floats:
        return simulate(statistic, x, self.size(draws), self.seed, name)

    def rows(self, name: str, function: Statistic, x: Any, count: int) -> Floats:
        return replicate(function, x, self.size(count), self.seed, name)

    def rate(
        self,
        name: str,
        statistic: Statistic,
        target: Any,
        grid: Iterable[float],
        exponent: float,
        *,
        draws: int,
        **options: Any,
    ) -> RateCheck:
        size = self.size(draws)
        return check_rate(
            statistic, target, grid, exponent, name=name, draws=size, seed=self.seed, **options
        )
