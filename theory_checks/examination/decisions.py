"""Whether `max_test` rejects, for "gram" and "signflip", at a small part of its cost.

Only the decision is wanted, so the draws stop once enough of them have reached the statistic.
All kernels of one shape go through one matrix product.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import floor
from typing import Any

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats
from chaoskit.sampling import Setting

METHODS = ("gram", "signflip")
_MOST_CELLS = 2**25  # of the Gram matrices of one data set
_ROUND_OFF, _TIE = 1e-7, 1e-9


@dataclass(frozen=True)
class _Stack:
    """k Gram matrices H: as (k, n, n), or as (k, r, n) features with (k, r) weights."""

    values: Floats
    weights: Floats | None = None

    def forms(self, vectors: Floats) -> Floats:
        """vᵀHv for the columns of (n, m) `vectors`, as (k, m)."""
        k, r, n = self.values.shape
        products = (self.values.reshape(-1, n) @ vectors).reshape(k, r, -1)
        if self.weights is None:
            return np.einsum("kim,im->km", products, vectors)
        return (self.weights[:, None] @ products**2)[:, 0]

    def entries(self, rows: slice, columns: slice) -> Floats:
        """H[rows[i], columns[i]], as (k, i)."""
        if self.weights is None:
            return self.values[:, rows, columns].diagonal(axis1=1, axis2=2)
        products = self.values[:, :, rows] * self.values[:, :, columns]
        return (self.weights[:, None] @ products)[:, 0]

    def row_sums(self) -> Floats:
        totals = self.values.sum(axis=2)
        return (
            totals
            if self.weights is None
            else ((self.weights * totals)[:, None] @ self.values)[:, 0]
        )

    def squares(self) -> Floats:
        """‖H‖², for each matrix."""
        if self.weights is None:
            return np.einsum("kij,kij->k", self.values, self.values)
        moments = self.values @ self.values.transpose(0, 2, 1)
        return np.einsum("kr,krs,ks->k", self.weights, moments**2, self.weights)


class _Tests:
    """Both tests' statistics for a stack, and their draws. An untestable kernel has −∞."""

    def __init__(self, stack: _Stack) -> None:
        self._stack, n = stack, stack.values.shape[2]
        diagonal, sums = stack.entries(slice(None), slice(None)), stack.row_sums()
        squares, total, trace = stack.squares(), sums.sum(axis=1), diagonal.sum(axis=1)
        pairs = stack.entries(slice(0, n - 1, 2), slice(1, n, 2))
        hollow = squares - (diagonal**2).sum(axis=1)
        centred = squares - 2 * (sums**2).sum(axis=1) / n + (total / n) ** 2  # ‖PHP‖²
        paired = n * (n - 1) * np.mean(pairs**2, axis=1)
        hollow, centred, paired = (
            np.sqrt(2 * np.where(own > _ROUND_OFF**2 * squares, own, np.nan))
            for own in (hollow, centred, paired)
        )
        centred[np.isnan(paired)] = np.nan
        paired[np.isnan(centred)] = np.nan
        self._shapes = {"gram": (trace - total / n, centred), "signflip": (trace, hollow)}
        self.statistics = {
            "gram": _largest((total - trace) / paired),
            "signflip": _largest((total - trace) / hollow),
        }

    def draws(self, method: str, multipliers: Floats) -> Floats:
        """The largest draw for each column of the (n, m) `multipliers`."""
        vectors = multipliers - multipliers.mean(axis=0) if method == "gram" else multipliers
        traces, scales = self._shapes[method]
        return _largest((self._stack.forms(vectors) - traces[:, None]) / scales[:, None])


def _largest(values: Floats) -> Any:
    return np.fmax.reduce(values, axis=0, initial=-np.inf)


def rejections(
    kernels: Sequence[Any],
    x: Floats,
    alpha: float,
    n_resamples: int,
    multipliers: Callable[[str], Iterable[Floats]],
) -> list[bool]:
    """A decision for each of `METHODS`. `multipliers(method)` yields (n, m) blocks of them."""
    tests = [_Tests(stack) for stack in _stacks(kernels, x)]
    allowed, decisions = floor(alpha * (n_resamples + 1) + _TIE) - 1, []
    for method in METHODS:
        statistic, reached = max(test.statistics[method] for test in tests), 0
        for block in multipliers(method):
            draws = np.max([test.draws(method, block) for test in tests], axis=0)
            reached += int(np.sum(draws >= statistic - _TIE * max(1, abs(statistic))))
            if reached > allowed:
                break
        decisions.append(bool(reached <= allowed))
    return decisions


def simulate_rejections(
    kernels: Sequence[Any], x: Floats, alpha: float, n_resamples: int, rng: np.random.Generator
) -> list[bool]:
    """The same, with random multipliers."""
    if len(x) ** 2 * sum(not Setting.has_features(kernel) for kernel in kernels) > _MOST_CELLS:
        options: dict[str, Any] = {"n_resamples": n_resamples, "rng": rng, "progress": False}
        return [ck.max_test(x, kernels, method=m, **options).pvalue <= alpha for m in METHODS]

    def multipliers(method: str) -> Iterator[Floats]:
        done = 0
        while (m := min(max(32, done // 2), n_resamples - done)) > 0:
            shape, done = (len(x), m), done + m
            yield rng.standard_normal(shape) if method == "gram" else rng.choice([-1.0, 1.0], shape)

    return rejections(kernels, x, alpha, n_resamples, multipliers)


def _stacks(kernels: Sequence[Any], x: Floats) -> Iterator[_Stack]:
    dense = [kernel for kernel in kernels if not Setting.has_features(kernel)]
    if dense:
        grams = np.empty((len(dense), len(x), len(x)))
        for gram, kernel in zip(grams, dense, strict=True):
            gram[:] = kernel(x)
        yield _Stack(grams)
    by_rank = defaultdict(list)
    for kernel in filter(Setting.has_features, kernels):
        features, weights = kernel.features(kernel.select(x))
        by_rank[len(weights)].append((features.T, weights))
    for members in by_rank.values():
        yield _Stack(np.array([own[0] for own in members]), np.array([own[1] for own in members]))
