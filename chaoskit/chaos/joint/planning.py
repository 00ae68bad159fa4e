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
        """Return the limit of the statistics (W_1, ..., W_p) under the alternative.

        Under the alternative, kernel j has a mean θ_j and a linear part m_j(x) = E h_j(x, Y). With
        its scale a_j = ‖h_j‖ and the Gaussian process G that drives the null's Q_j, the limit is

            Q_j + (2√n · G(m_j) + n·θ_j) / (√2 · a_j)

        Both θ_j and m_j are computed from the kernel itself, so the alternative need not lie in the
        span of the null's eigenfunctions. The limit is for small effects and large n, because it
        keeps the null's variances.

        Parameters
        ----------
        n : float
            The number of observations.

        Returns
        -------
        LocalLimit
            It has `n`, `p`, `covariance`, `rvs` and `rvs_max`. Its `marginal(j)` is the exact law
            of coordinate j, as a `WeightedChi2`.

        Examples
        --------
        >>> import chaoskit as ck
        >>> joint = ck.JointChaos.independent([1], 10, alternative=[0.3])
        >>> print(f"{joint.local_limit(100).marginal(0).mean():.2f}")  # 100 · 0.3² / √2
        6.36
        """
        alternative = self._given_alternative()
        _warn_of_noise(alternative, checks.positive("n", n))
        return LocalLimit(self, alternative, n)

    def power(
        self, n: ArrayLike, alpha: float = 0.05, *, size: int = _DRAWS, rng: checks.Seed = None
    ) -> Any:
        """Compute the chance that the test rejects under the alternative.

        The test rejects when the largest statistic exceeds the upper `alpha` point of its null
        limit. The chaos must have been built with an `alternative`.

        Parameters
        ----------
        n : float or array_like
            The number of observations, or several such numbers. They all share the same draws.
        alpha : float, default 0.05
            The level of the test.
        size : int, default 100000
            The number of draws. None are needed for one coordinate or for `independent` copies,
            where the power of the limit is computed exactly.
        rng : int or numpy.random.Generator, optional
            A seed or a generator, which makes the result reproducible.

        Returns
        -------
        float or ndarray
            The power, in the shape of `n`. If it comes from the default number of draws, its
            standard error is about 0.003 at level 0.05.

        Notes
        -----
        The power is that of `local_limit`, which is for small effects and known scales. An
        alternative that also widens the statistic has less power than this. A test that estimates
        its scales or resamples can differ too, as can an MMD on all pairs of rows.

        A table is taken to be the law itself, so its sampling noise counts as an effect. There is
        an `AccuracyWarning` when `n` exceeds a twentieth of its rows.

        Examples
        --------
        One of 20,000 means moves by 0.3 standard deviations.

        >>> import chaoskit as ck
        >>> screen = ck.JointChaos.independent([1], 20_000, alternative=[0.3])
        >>> screen.power([100, 338, 500]).round(2).tolist()
        [0.09, 0.8, 0.98]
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
        """Find the first number of observations at which the test reaches a given power.

        The chaos must have been built with an `alternative`. The answer rests on the approximation
        that the method `power` describes. So treat a small answer as a lower bound, and check it by
        simulation.

        Parameters
        ----------
        power : float, default 0.8
            The chance of rejecting that you want. It must exceed `alpha`.
        alpha : float, default 0.05
            The level of the test.
        size : int, default 100000
            The number of draws. None are needed for one coordinate or for `independent` copies,
            where the power of the limit is computed exactly.
        rng : int or numpy.random.Generator, optional
            A seed or a generator, which makes the result reproducible.

        Returns
        -------
        int
            The number of observations. If none up to 2⁴⁰ is enough, an `InputError` is raised.

        Examples
        --------
        One of 20,000 means moves by 0.3 standard deviations.

        >>> import chaoskit as ck
        >>> ck.JointChaos.independent([1], 20_000, alternative=[0.3]).sample_size(0.8)
        338
        """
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
