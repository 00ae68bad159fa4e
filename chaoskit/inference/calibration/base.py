"""What every calibration has, and the list of those that each test offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from math import exp, fsum, inf, lgamma
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ...gram.coordinates.base import GramCoordinates
from ...gram.query import GramQuery
from ...gram.summary import Evaluation
from ...gram.units import Units
from ...gram.weights.base import GivenWeights
from ...runtime import checks
from ...runtime.arrays import Bools, Floats, Ints
from ...runtime.errors import InputError
from ...runtime.progress import Progress
from .. import engine
from ..engine import Evidence, Scores

DEFAULT_RESAMPLES = 1999
_OFFERED: dict[str, dict[str, type["Calibration"]]] = {}


@dataclass(frozen=True)
class Sample:
    """What is resampled: `n` independent units, which are rows unless `units` groups them.

    If several samples were pooled, `labels` has each unit's sample, counted from 0. `symmetric`
    says, of all coordinates or of each, that the null makes its features as likely to be −f as f.
    """

    n: int
    labels: Ints | None = None
    units: Units | None = None
    symmetric: Bools | bool = False
    #: The order of all the kernels, or of each.
    orders: Ints | int = 2

    @cached_property
    def layout(self) -> Units:
        return self.units or Units.of_rows(self.n)

    def distinct_labellings(self) -> float:
        """How many relabellings within strata give different statistics, at most."""
        assert self.labels is not None
        lengths, groups = np.diff(self.layout.strata), int(self.labels.max()) + 1
        cells = np.repeat(np.arange(len(lengths)), lengths) * groups + self.labels
        counts = np.bincount(cells, minlength=len(lengths) * groups).reshape(-1, groups)
        ways = log_factorials(lengths) - log_factorials(counts)
        if ways > 40:
            return inf
        # Exchanging two groups that have the same size in every stratum changes nothing.
        twins = np.unique(counts, axis=1, return_counts=True)[1]
        return round(exp(ways - log_factorials(twins)))


def log_factorials(sizes: Ints) -> float:
    """Σ log(size!)."""
    return fsum(map(lgamma, (sizes[sizes > 1] + 1).tolist()))


@dataclass(frozen=True)
class Resampling:
    """`size` null draws: from the `seed`, or else one for each row of `multipliers`."""

    size: int
    seed: int
    multipliers: Floats | None = None

    @classmethod
    def of(cls, n_resamples: int, rng: checks.Seed, multipliers: ArrayLike | None = None) -> Self:
        """From a test's arguments."""
        size = checks.count("n_resamples", n_resamples)
        seed = int.from_bytes(checks.generator(rng).bytes(16), "little")
        if multipliers is None:
            return cls(size, seed)
        return cls(size, seed, checks.finite_array("multipliers", multipliers, 2))

    def further(self, size: int, stage: int) -> Self:
        """`size` draws that are independent of these, and of every other stage's."""
        words = np.random.SeedSequence([stage, self.seed]).generate_state(4)
        return type(self)(size, int.from_bytes(words.astype("<u4").tobytes(), "little"))

    def given_weights(self, n: int) -> GivenWeights | None:
        matrix = self.multipliers
        if matrix is None:
            return None
        if matrix.shape[1] != n or self.size not in (DEFAULT_RESAMPLES, len(matrix)):
            raise InputError(
                f"multipliers must have shape (n_resamples, n) = ({self.size}, {n}), where n "
                f"counts the observations after pairing, or the clusters or blocks; "
                f"got {matrix.shape}"
            )
        return GivenWeights(matrix)

    def refuse_multipliers(self, method: str) -> None:
        if self.multipliers is not None:
            raise InputError(f'multipliers need a bootstrap or sign flips, not method="{method}"')


class Calibration(ABC):
    """A subclass that sets `method` and `tests` is what those tests run under that name."""

    method: ClassVar[str]
    tests: ClassVar[tuple[str, ...]]
    #: Whether two samples are pooled. Otherwise row i of one is paired with row i of the other.
    pools_samples: ClassVar[bool] = False
    #: How many tails share the level.
    tails: ClassVar[int] = 1

    def __init_subclass__(cls) -> None:
        for test in vars(cls).get("tests", ()):
            _OFFERED.setdefault(test, {})[cls.method] = cls

    def __init__(self, sample: Sample, resampling: Resampling) -> None:
        self.sample = sample

    @property
    def distinct_draws(self) -> float:
        """How many values the null law can take, at most."""
        return inf

    def doubts(self, evidence: Evidence, rejected: Bools, limit: float) -> Mapping[str, Bools]:
        """Warnings that depend on the decisions, or on the critical value `limit`."""
        return {}

    @abstractmethod
    def weigh(
        self, coordinates: Any, two_sided: bool, progress: Progress, executor: Any
    ) -> Evidence:
        """Every coordinate's statistic, and its p-value against the null draws.

        Under `control="fdr"` it is called again with other draws, on a `subset` of the coordinates.
        """


class GramCalibration(Calibration):
    """Draws of wᵀMw − tr M. A subclass says which M and w, and what to divide by."""

    def __init__(self, sample: Sample, resampling: Resampling) -> None:
        super().__init__(sample, resampling)
        # The float32 products are accurate for random weights. The user's may be anything.
        self.query = replace(self.ask(resampling), precise=resampling.multipliers is not None)
        assert self.query.weights
        self.weights = self.query.weights

    @abstractmethod
    def ask(self, resampling: Resampling) -> GramQuery:
        """The centring, the quantities that `standardise` reads, and the weights."""

    @abstractmethod
    def standardise(self, found: Evaluation) -> Scores:
        """A chunk's statistics and draws on one scale, usually through `divided`."""

    def divided(
        self,
        found: Evaluation,
        scale: Floats,
        draw_scale: Floats,
        *,
        to_mean: float | None = None,
        cautions: Mapping[str, Bools] | None = None,
        details: Mapping[str, Floats] | None = None,
    ) -> Scores:
        """The observed sums over `scale`, and the draws over `draw_scale`. Zero is untestable.

        `to_mean` turns an observed sum into the estimate: by default 1 / (n(n − 1)).
        """
        n, summary = self.sample.n, found.summary
        testable = (scale > 0) & (draw_scale > 0)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            return Scores(
                estimates=summary.observed * (to_mean or 1 / (n * (n - 1))) * summary.unit,
                statistics=np.where(testable, summary.observed / scale, np.nan),
                draws=found.draws.values,
                draw_factors=np.where(testable, 1 / draw_scale, np.nan),
                slack=found.draws.slack,
                cautions=cautions or {},
                details=details or {},
            )

    def weigh(
        self, coordinates: Any, two_sided: bool, progress: Progress, executor: Any
    ) -> Evidence:
        return engine.run(coordinates, self, two_sided, progress, executor)

    def score(self, chunk: GramCoordinates) -> Scores:
        return self.standardise(chunk.evaluate(self.query))

    def precisely(self, draws: Ints) -> Self:
        twin = copy(self)
        twin.weights = self.weights.select(draws)
        twin.query = replace(self.query, weights=twin.weights, precise=True)
        return twin


def methods_of(test: str) -> list[str]:
    """The values that `method` may take in the test of this name."""
    return sorted(_OFFERED[test])


def calibration_for(test: str, method: str) -> type[Calibration]:
    return _OFFERED[test][checks.choice("method", method, methods_of(test))]
