"""Planning a study: the limit under an alternative, the test's power, and the n that it needs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...runtime import checks
from ...runtime.arrays import Floats
from ...runtime.errors import AccuracyWarning, InputError, warn
from ..laws.chi_squares import WeightedChi2
from ..laws.samplers import Sampler
from .alternatives import Alternative

_DRAWS = 100_000
_DOUBLINGS, _CUTS = 40, 32  # of the search for n: its first grid, and each later one
_ROWS_PER_OBSERVATION = 20


class Plannable(Sampler):
    """A null limit that may have been given an `alternative` when it was built."""

    _alternative: Alternative | None = None

    def local_limit(self, n: float) -> "LocalLimit":
        """The limit law of (W_1, ..., W_p) for `n` observations from the alternative."""
        alternative = self._given_alternative()
        _warn_of_noise(alternative, checks.positive("n", n))
        return LocalLimit(self, alternative, n)

    def power(
        self, n: ArrayLike, alpha: float = 0.05, *, size: int = _DRAWS, rng: checks.Seed = None
    ) -> Any:
        """The chance that max W_j exceeds the null's upper `alpha` point, in the local limit.

        `n` is one number of observations, or an array of them. The power is exact for one
        coordinate and for `independent` copies. Otherwise it comes from `size` draws, which all
        the n share.
        """
        alternative, sizes = self._given_alternative(), checks.finite_array("n", n)
        if sizes.min() <= 0:
            raise InputError(f"n must be positive; got {sizes.min():g}")
        powers = alternative.powers(sizes.ravel(), *_options(alpha, size, rng))
        _warn_of_noise(alternative, sizes.max())
        return powers.reshape(sizes.shape)[()]

    def sample_size(
        self,
        power: float = 0.8,
        alpha: float = 0.05,
        *,
        size: int = _DRAWS,
        rng: checks.Seed = None,
    ) -> int:
        """The first n that gives this `power`. The other arguments are as for that method."""
        alternative, options = self._given_alternative(), _options(alpha, size, rng)
        if checks.level(power, "power") <= alpha:
            raise InputError(f"power must exceed alpha, {alpha}; got {power}")
        low, grid = 1.0, 2.0 ** np.arange(1, _DOUBLINGS + 1)
        while True:
            powers = alternative.powers(grid, *options)
            if not (powers >= power).any():
                raise InputError(
                    f"no n up to {grid[-1]:.0e} gives power {power}: the most found is "
                    f"{powers.max():.3f}. The test needs an alternative that raises a kernel's mean"
                )
            first = int(np.argmax(powers >= power))
            low, high = grid[first - 1] if first else low, grid[first]
            if high - low <= 1:
                _warn_of_noise(alternative, high)
                return int(high)
            grid = np.unique(np.ceil(np.linspace(low, high, _CUTS + 1)[1:]))

    def _given_alternative(self) -> Alternative:
        if self._alternative is None:
            raise InputError(
                "this JointChaos has no alternative. Give one when you build it, as in "
                "JointChaos.from_kernels(kernels, law, alternative=other_law)"
            )
        return self._alternative


def _options(alpha: float, size: int, rng: checks.Seed) -> tuple[float, int, int]:
    """With one seed in place of `rng`, so that every pass of a search sees the same draws."""
    seed = int.from_bytes(checks.generator(rng).bytes(16), "little")
    return checks.level(alpha), checks.count("size", size), seed


def _warn_of_noise(alternative: Alternative, n: float) -> None:
    if n * _ROWS_PER_OBSERVATION > alternative.rows:
        warn(
            f"a table of {alternative.rows:,} rows stands for a law, and at n = {n:,.0f} its "
            "sampling noise can pass for an effect and overstate the power. Use "
            f"{_ROWS_PER_OBSERVATION} times as many rows as n, unless the alternative is the "
            "null's own rows with the effect added",
            AccuracyWarning,
        )


class LocalLimit(Sampler):
    """(W_1, ..., W_p) with `n` observations from the alternative. It is not centred or scaled.

    It has `rvs`, `rvs_max`, `covariance` and `marginal`.
    """

    def __init__(self, null: Sampler, alternative: Alternative, n: float) -> None:
        self._null, self._alternative, self.n, self.p = null, alternative, n, null.p

    def __repr__(self) -> str:
        return f"<Local limit of {self.p:.6g} coordinates at n = {self.n:g}>"

    def marginal(self, j: int) -> WeightedChi2:
        """The exact law of coordinate j."""
        return self._alternative.marginal(range(self.p)[j], self.n)

    def rvs_max(self, size: int, rng: checks.Seed = None) -> Floats:
        draws = self._alternative.rvs_max(self.n, checks.count("size", size, 0), rng)
        return super().rvs_max(size, rng) if draws is None else draws

    def _pieces(self, count: int, stream: np.random.Generator) -> Iterator[Floats]:
        return self._alternative.pieces(self.n, count, stream)

    def _covariance(self) -> Floats:
        return self._null.covariance + self.n * self._alternative.linear_covariance()
