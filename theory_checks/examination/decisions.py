"""Whether `max_test` rejects, at a small part of its cost.

Only the decision is wanted, so the draws stop once enough of them have reached the statistic.
Large products are taken in float32, and again in float64 for a draw that lands near the statistic.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import floor
from typing import Any

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats
from chaoskit.sampling import Setting

from .stacks import Stack, stacks

_MOST_CELLS = 2**25  # of the Gram matrices of one data set
_ROUND_OFF, _TIE = 1e-7, 1e-9
_LEAST_FLOOR, _LEAST_SQUARE = 1e-9, 1e-24  # of the bootstrap-t's θ, and of its squared scale


class _Test(ABC):
    """A calibration on one stack. The `statistics` and draws of an untestable kernel are NaN."""

    statistics: Floats

    def __init__(self, stack: Stack) -> None:
        self._stack, self._observed = stack, stack.sums.total - stack.sums.trace

    @staticmethod
    @abstractmethod
    def multipliers(n: int, m: int, rng: np.random.Generator) -> Floats:
        """m random columns."""

    @abstractmethod
    def _terms(self, multipliers: Floats) -> tuple[Floats, Floats, Floats]:
        """The vectors v, and c and s such that the (k, m) draws are (vᵀHv − c) / s."""

    def reaches(self, limit: float, multipliers: Floats) -> Any:
        """For each column of the (n, m) `multipliers`, whether some draw is at least `limit`."""
        stack, (vectors, centres, scales) = self._stack, self._terms(multipliers)
        needed = centres + limit * scales
        margins, errors = stack.forms(vectors, rough=True) - needed, stack.errors[:, None]
        reached = np.asarray((margins >= errors).any(axis=0))
        if (near := (margins >= -errors).any(axis=0) & ~reached).any():
            needed = np.broadcast_to(needed, margins.shape)[:, near]
            reached[near] = (stack.forms(vectors[:, near], rough=False) >= needed).any(axis=0)
        return reached

    def _scale(self, squares: Floats) -> Floats:
        """√(2 · squares), or NaN where they are round-off."""
        real = squares > _ROUND_OFF**2 * self._stack.sums.squares
        return np.sqrt(2 * np.where(real, squares, np.nan))

    def _hollow_scale(self) -> Floats:
        return self._scale(self._stack.sums.squares - self._stack.sums.diagonal_squares)


class _Gram(_Test):
    def __init__(self, stack: Stack) -> None:
        super().__init__(stack)
        n, sums = stack.n, stack.sums
        paired = self._scale(n * (n - 1) / (n // 2) * sums.pair_squares)
        centred = self._scale(sums.squares - 2 * sums.row_sum_squares / n + (sums.total / n) ** 2)
        self.statistics = np.where(np.isnan(centred), np.nan, self._observed / paired)
        self._traces = (sums.trace - sums.total / n)[:, None]
        self._scales = np.where(np.isnan(paired), np.nan, centred)[:, None]

    @staticmethod
    def multipliers(n: int, m: int, rng: np.random.Generator) -> Floats:
        return rng.standard_normal((n, m))

    def _terms(self, multipliers: Floats) -> tuple[Floats, Floats, Floats]:
        return multipliers - multipliers.mean(axis=0), self._traces, self._scales


class _SignFlips(_Test):
    def __init__(self, stack: Stack) -> None:
        super().__init__(stack)
        self._scales = self._hollow_scale()
        self.statistics = self._observed / self._scales

    @staticmethod
    def multipliers(n: int, m: int, rng: np.random.Generator) -> Floats:
        return np.array([-1.0, 1.0]).take(rng.integers(2, size=(n, m)))

    def _terms(self, multipliers: Floats) -> tuple[Floats, Floats, Floats]:
        return multipliers, self._stack.sums.trace[:, None], self._scales[:, None]


class _BootstrapT(_Test):
    """`chaoskit.gram.forms.studentised` has the formula, with its g, d, e, θ and ρ."""

    def __init__(self, stack: Stack) -> None:
        super().__init__(stack)
        self._diagonal, squares = stack.centred_rows()
        squares, hollow = np.maximum(squares, 0), self._hollow_scale()
        centred = np.where(np.isnan(hollow), np.nan, self._scale(squares.sum(axis=1)))
        self.statistics = np.where(np.isnan(centred), np.nan, self._observed / hollow)
        self._scales, total = centred[:, None], centred[:, None] ** 2 / 2
        self._shares = shares = squares / total
        fourth = np.partition(shares, -4, axis=1)[:, -4, None]
        self._event = fourth * (fourth / shares.max(axis=1, keepdims=True)) ** 3
        theta = (self._diagonal**2 / total - shares**2).sum(axis=1, keepdims=True)
        self._theta = np.where(theta > _LEAST_FLOOR, theta, 0)

    @staticmethod
    def multipliers(n: int, m: int, rng: np.random.Generator) -> Floats:
        cells = m * rng.integers(n, size=(n, m)) + np.arange(m)
        return np.bincount(cells.ravel(), minlength=n * m).reshape(n, m).astype(float)

    def _terms(self, multipliers: Floats) -> tuple[Floats, Floats, Floats]:
        rho = (self._shares @ multipliers + self._event) / (1 + self._event)
        ratios = np.sqrt((1 - self._theta) * rho**2 + self._theta + _LEAST_SQUARE)
        return multipliers - 1, self._diagonal @ multipliers, self._scales * ratios  # Pw = w − 1


METHODS: dict[str, type[_Test]] = {
    "gram": _Gram,
    "signflip": _SignFlips,
    "bootstrap-t": _BootstrapT,
}


def rejections(
    kernels: Sequence[Any],
    x: Floats,
    alpha: float,
    n_resamples: int,
    multipliers: Mapping[str, Iterable[Floats]],
) -> list[bool]:
    """A decision for each method in `multipliers`, which has its (n, m) blocks of them."""
    held, decisions = list(stacks(kernels, x)), []
    allowed = floor(alpha * (n_resamples + 1) + _TIE) - 1
    for method, blocks in multipliers.items():
        tests, reached = [METHODS[method](stack) for stack in held], 0
        statistic = max(np.fmax.reduce(test.statistics, initial=-np.inf) for test in tests)
        limit = statistic - _TIE * max(1, abs(statistic))
        for block in blocks:
            own = np.logical_or.reduce([test.reaches(limit, block) for test in tests])
            reached += len(own) if statistic == -np.inf else int(np.count_nonzero(own))
            if reached > allowed:
                break
        decisions.append(bool(reached <= allowed))
    return decisions


def simulate_rejections(
    kernels: Sequence[Any],
    x: Floats,
    alpha: float,
    n_resamples: int,
    streams: Mapping[str, np.random.Generator],
) -> list[bool]:
    """The same, with random multipliers from each method's generator."""
    cells = len(x) ** 2 * sum(not Setting.has_features(kernel) for kernel in kernels)
    if cells > _MOST_CELLS or max(map(Setting.order, kernels)) > 2:
        options: dict[str, Any] = {"n_resamples": n_resamples, "progress": False}
        return [
            ck.max_test(x, kernels, method=method, rng=rng, **options).pvalue <= alpha
            for method, rng in streams.items()
        ]

    def blocks(method: str) -> Iterator[Floats]:
        done = 0
        while (m := min(max(32, done // 2), n_resamples - done)) > 0:
            done += m
            yield METHODS[method].multipliers(len(x), m, streams[method])

    return rejections(kernels, x, alpha, n_resamples, {name: blocks(name) for name in streams})
