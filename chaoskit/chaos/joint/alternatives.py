"""The joint chaos under a local alternative, with the power of the test on its maximum.

If kernel j has the mean θ_j and the linear part m_j under the alternative (see `effects`), then
with n observations W_j is close to

    Q_j + √n·L_j + n·c_j,    L_j = √2·G(m_j) / a_j,    c_j = θ_j / (√2·a_j),

where G is the Gaussian process that drives the chaos Q. This is the limit where √n·m_j and n·θ_j
stay fixed as n grows. L is the *linear term* and c the *offset*.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from math import sqrt
from typing import NamedTuple, Protocol

import numpy as np

from ...runtime import checks, memory
from ...runtime.arrays import Floats
from ...runtime.compiler import jit
from ...runtime.errors import InputError
from ...runtime.threads import poll, thread_each
from ..laws.chi_squares import Chaos, WeightedChi2
from ..laws.samplers import Copies, draw_blocks

_FLAT = 1e-8  # a square whose weight is this small beside its linear term is left out


class Alternative(ABC):
    """`rows` is the length of the shortest table that stood for a law: infinite if none did."""

    p: int
    rows: float = np.inf

    @abstractmethod
    def marginal(self, j: int, n: float) -> WeightedChi2: ...

    @abstractmethod
    def pieces(self, n: float, count: int, stream: np.random.Generator) -> Iterator[Floats]:
        """As `Sampler._pieces`."""

    @abstractmethod
    def linear_covariance(self) -> Floats:
        """Of L, which is uncorrelated with Q."""

    @abstractmethod
    def powers(self, n: Floats, alpha: float, size: int, seed: int) -> Floats:
        """For each n, the chance that the maximum exceeds the null's upper `alpha` point."""

    def rvs_max(self, n: float, size: int, rng: checks.Seed) -> Floats | None:
        """Draws of the maximum, where there is a faster way than to draw every coordinate."""
        return None


class Forms(Protocol):
    """Chaoses that are functions of one standard Gaussian vector z."""

    def _forms(self, scores: Floats) -> Iterator[Floats]:
        """Consecutive (coordinates, draws) pieces of Q, for z in the columns of `scores`."""

    def _eigensystem(self, j: int) -> tuple[Floats, Floats]:
        """Coordinate j's eigenvalues, of norm one, and its eigenvectors as columns."""


class Part(NamedTuple):
    """The coordinates at `places`, which are independent of the others. L is `linear` @ z."""

    places: Sequence[int]
    forms: Forms
    linear: Floats


class SharedScores(Alternative):
    """`kept` is each chaos's share of variance in its part. A normal term stands for the rest."""

    def __init__(
        self,
        parts: Sequence[Part],
        offsets: Floats,
        kept: Floats | None = None,
        rows: float = np.inf,
    ) -> None:
        self._parts, self._offsets, self.p = parts, offsets, len(offsets)
        self._kept, self.rows = np.ones(self.p) if kept is None else kept, rows
        if not all(np.isfinite(a).all() for a in (offsets, *(part.linear for part in parts))):
            raise InputError("the alternative is too large beside the null's scale for a float")

    def _terms(self, count: int, stream: np.random.Generator) -> tuple[Floats, Floats]:
        """Draws of Q and of L, each (p, count)."""
        chaos, linear = np.empty((2, self.p, count))
        for part in self._parts:
            poll()
            scores = stream.standard_normal((part.linear.shape[1], count))
            chaos[part.places] = np.vstack(list(part.forms._forms(scores)))
            linear[part.places] = part.linear @ scores
        if (self._kept < 1).any():
            chaos *= np.sqrt(self._kept)[:, None]
            chaos += np.sqrt(1 - self._kept)[:, None] * stream.standard_normal(chaos.shape)
        return chaos, linear

    def pieces(self, n: float, count: int, stream: np.random.Generator) -> Iterator[Floats]:
        chaos, linear = self._terms(count, stream)
        yield chaos + sqrt(n) * linear + n * self._offsets[:, None]

    def linear_covariance(self) -> Floats:
        out = np.zeros((self.p, self.p))
        for places, _, linear in self._parts:
            out[np.ix_(places, places)] = linear @ linear.T
        return out

    def marginal(self, j: int, n: float) -> WeightedChi2:
        return self._marginals(j, [n])[0]

    def _marginals(self, j: int, sizes: Iterable[float]) -> list[WeightedChi2]:
        """Coordinate j's law at each n, from one eigenproblem."""
        part = next(part for part in self._parts if j in part.places)
        own = part.places.index(j)
        values, vectors = part.forms._eigensystem(own)
        weights, linear = values * sqrt(self._kept[j] / 2), part.linear[own]
        inside = linear @ vectors
        outside = float(np.linalg.norm(linear - vectors @ inside))
        outside *= bool(outside > 1e-12 * np.linalg.norm(linear))  # or it is round-off
        return [
            _completed(
                weights,
                sqrt(n) * inside,
                n * outside**2 + (1 - self._kept[j]),
                n * self._offsets[j],
            )
            for n in sizes
        ]

    def powers(self, n: Floats, alpha: float, size: int, seed: int) -> Floats:
        if self.p == 1:
            null, *laws = self._marginals(0, [0, *n])
            critical = null.isf(alpha)
            return np.array([law.sf(critical) for law in laws])
        if min(alpha, 1 - alpha) * size < 10:
            raise InputError(f"size={size} is too few draws for alpha={alpha}")
        memory.require(8.0 * size * (len(n) + 1), "The table of maxima", "Lower size.")
        roots, maxima = np.sqrt(np.append(0, n)), np.empty((len(n) + 1, size))

        def fill(job: tuple[slice, np.random.Generator]) -> None:
            block = np.full((len(roots), job[0].stop - job[0].start), -np.inf)
            _raise_to_maxima(*self._terms(block.shape[1], job[1]), self._offsets, roots, block)
            maxima[:, job[0]] = block

        thread_each(fill, draw_blocks(size, seed))
        # The same draws give the critical value, so that the power is alpha where nothing changes.
        return (maxima[1:] > np.quantile(maxima[0], 1 - alpha)).mean(axis=1)


def _completed(weights: Floats, linear: Floats, variance: float, mean: float) -> WeightedChi2:
    """The law of Σ {w(Z² − 1) + lZ} + N(mean, variance), by wZ² + lZ = w(Z + l/2w)² − l²/4w."""
    curved = np.abs(weights) > np.maximum(_FLAT * np.abs(linear), 1e-14)
    weights, nc = weights[curved], (linear[curved] / (2 * weights[curved])) ** 2
    sigma = sqrt(variance + np.sum(linear[~curved] ** 2))
    return WeightedChi2(weights, nc=nc, sigma=sigma, loc=mean - float(weights @ (1 + nc)))


@jit()
def _raise_to_maxima(
    chaos: Floats, linear: Floats, offsets: Floats, roots: Floats, out: Floats
) -> None:
    """out[k, i] = max_j of draw i, at n = roots[k]²."""
    for j in range(len(offsets)):
        for k in range(len(roots)):
            root, offset = roots[k], roots[k] * roots[k] * offsets[j]
            for i in range(out.shape[1]):
                out[k, i] = max(out[k, i], chaos[j, i] + root * linear[j, i] + offset)


class ShiftedCopies(Alternative):
    """`p` independent copies of `law`. Row j of `means` shifts the leading scores of copy j."""

    def __init__(self, law: Chaos, p: int, means: Floats) -> None:
        self._law, self.p, self._means = law, p, np.atleast_2d(means)
        rank = len(law.spectrum.df)
        if means.ndim > 2 or len(self._means) > p or self._means.shape[1] > rank:
            raise InputError(
                f"alternative must have a row for each shifted coordinate (at most {p:.6g}) and a "
                f"column for each shifted eigenvalue (at most {rank}); got shape {means.shape}"
            )
        self._others = Copies(law, p - len(self._means)) if p > len(self._means) else None
        self._weights = law.spectrum.scaled(1 / (sqrt(2) * law.spectrum.norm))
        self.marginal(0, 1)  # it refuses a shift beyond an infinite spectrum's head

    def marginal(self, j: int, n: float) -> WeightedChi2:
        spectrum, nc = self._weights, n * self._means[j] ** 2 if j < len(self._means) else [0]
        loc = -float(spectrum.df @ spectrum.eigenvalues)
        if spectrum.is_infinite and np.isfinite(spectrum.trace):
            return WeightedChi2(spectrum, nc=nc, loc=loc)
        nc = np.pad(nc, (0, len(spectrum.df) - len(nc)))
        return WeightedChi2(spectrum.eigenvalues, spectrum.df, nc=nc, loc=loc)

    def pieces(self, n: float, count: int, stream: np.random.Generator) -> Iterator[Floats]:
        for j in range(len(self._means)):
            yield self.marginal(j, n).rvs((1, count), stream)
        if self._others:
            yield from self._others._pieces(count, stream)

    def rvs_max(self, n: float, size: int, rng: checks.Seed) -> Floats:
        stream = checks.generator(rng)
        out = self._others.rvs_max(size, stream) if self._others else np.full(size, -np.inf)
        for j in range(len(self._means)):
            np.maximum(out, self.marginal(j, n).rvs(size, stream), out=out)
        return out

    def linear_covariance(self) -> Floats:
        variances = np.zeros(self.p)
        leading = self._weights.eigenvalues[: self._means.shape[1]]
        variances[: len(self._means)] = 4 * self._means**2 @ leading**2
        return np.diag(variances)

    def powers(self, n: Floats, alpha: float, size: int, seed: int) -> Floats:
        critical = self._law.maximum(self.p).isf(alpha)
        logcdf = np.full(len(n), np.log1p(-alpha) * ((self.p - len(self._means)) / self.p))
        _, firsts, counts = np.unique(self._means, axis=0, return_index=True, return_counts=True)
        for j, count in zip(firsts, counts, strict=True):
            above = np.array([self.marginal(j, own).sf(critical) for own in n])
            with np.errstate(divide="ignore"):
                logcdf += count * np.log1p(-above)
        return -np.expm1(logcdf)
