"""Random vectors that are drawn in blocks, on threads, and the Gaussian ones among them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ...runtime import checks, memory
from ...runtime.arrays import Floats, spans
from ...runtime.errors import InputError
from ...runtime.threads import poll, thread_each
from .continuous import ContinuousLaw, Maximum, StandardNormal, seed_of

COORDINATES_PER_PIECE = 1024
_DRAWS_PER_BLOCK = 512
_DIRECT_COPIES = 2000  # beyond this, inverting the maximum's law beats drawing every copy


class Sampler(ABC):
    """A random vector of `p` coordinates."""

    p: int

    @abstractmethod
    def _pieces(self, count: int, stream: np.random.Generator) -> Iterator[Floats]:
        """`count` draws, as consecutive (coordinates, count) pieces."""

    @abstractmethod
    def _covariance(self) -> Floats: ...

    @cached_property
    def covariance(self) -> Floats:
        """The (p, p) covariance matrix of the coordinates, which may be singular."""
        self._require(self.p, "Its covariance matrix")
        matrix = self._covariance()
        matrix.flags.writeable = False
        return matrix

    def rvs(self, size: int, rng: checks.Seed = None, *, random_state: Any = None) -> Floats:
        """Draw the whole vector.

        Parameters
        ----------
        size : int
            The number of draws.
        rng : int or numpy.random.Generator, optional
            A seed or a generator, which makes the result reproducible.
        random_state : int, Generator or RandomState, optional
            SciPy's name for `rng`. Give only one of the two.

        Returns
        -------
        ndarray of shape (size, p)
            One draw in each row.
        """
        rng = seed_of(rng, random_state)
        self._require(checks.count("size", size, 0), f"A table of {size:,} draws")
        out = np.empty((size, self.p))

        def fill(job: tuple[slice, np.random.Generator]) -> None:
            draws, first = job[0], 0
            for piece in self._pieces(draws.stop - draws.start, job[1]):
                out[draws, first : first + len(piece)] = piece.T
                first += len(piece)

        thread_each(fill, draw_blocks(size, rng))
        return out

    def rvs_max(self, size: int, rng: checks.Seed = None) -> Floats:
        """Draw the largest coordinate.

        Only a block of vectors is held at a time, so this needs far less memory than `rvs`.

        Parameters
        ----------
        size : int
            The number of draws.
        rng : int or numpy.random.Generator, optional
            A seed or a generator, which makes the result reproducible.

        Returns
        -------
        ndarray of shape (size,)
            Independent draws of the maximum.
        """
        out = np.full(checks.count("size", size, 0), -np.inf)

        def fill(job: tuple[slice, np.random.Generator]) -> None:
            best = out[job[0]]
            for piece in self._pieces(len(best), job[1]):
                poll()
                np.maximum(best, piece.max(axis=0), out=best)

        thread_each(fill, draw_blocks(size, rng))
        return out

    def max_law(self) -> Maximum | None:
        """Return the exact law of the largest coordinate, if it is known.

        Returns
        -------
        Maximum or None
            For a vector that was built as independent copies, the law that `Chaos.maximum`
            describes. Otherwise None.
        """
        return None

    def _require(self, rows: float, what: str) -> None:
        memory.require(8.0 * rows * self.p, f"{what} for p = {self.p:.6g}", "Use rvs_max.")


def draw_blocks(size: int, rng: checks.Seed) -> list[tuple[slice, np.random.Generator]]:
    parts = list(spans(size, _DRAWS_PER_BLOCK))
    return list(zip(parts, checks.streams(rng, len(parts)), strict=True))


class Copies(Sampler):
    """Independent copies of one law."""

    def __init__(self, law: ContinuousLaw, p: float) -> None:
        self._maximum = Maximum(law, p)
        self.p = int(p)

    def _pieces(self, count: int, stream: np.random.Generator) -> Iterator[Floats]:
        for part in spans(self.p, COORDINATES_PER_PIECE):
            yield self._maximum.law.rvs((part.stop - part.start, count), stream)

    def _covariance(self) -> Floats:
        return np.eye(self.p)

    def rvs_max(self, size: int, rng: checks.Seed = None) -> Floats:
        if self.p <= _DIRECT_COPIES:
            return super().rvs_max(size, rng)
        return self._maximum.rvs(checks.count("size", size, 0), rng)

    def max_law(self) -> Maximum:
        return self._maximum


def independent_gaussians(p: float) -> Sampler:
    return Copies(StandardNormal(), p)


class Gaussian(Sampler):
    """N(0, L Lᵀ), for the loadings L."""

    def __init__(self, loadings: Floats) -> None:
        self._loadings, self.p = loadings, len(loadings)

    def _pieces(self, count: int, stream: np.random.Generator) -> Iterator[Floats]:
        scores = stream.standard_normal((self._loadings.shape[1], count))
        for part in spans(self.p, COORDINATES_PER_PIECE):
            yield self._loadings[part] @ scores

    def _covariance(self) -> Floats:
        return self._loadings @ self._loadings.T


def square_root(name: str, covariance: Floats) -> Floats:
    """L with L Lᵀ equal to a symmetric PSD matrix, and no more columns than its rank needs."""
    try:
        return np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        variances = covariance.diagonal()
        scales = np.sqrt(np.where(variances == 0, 1, np.abs(variances)))
        values, vectors = np.linalg.eigh(covariance / scales / scales[:, None])
    if values[0] < -1e-8 * values[-1]:
        raise InputError(
            f"{name} is not positive semidefinite: scaled to a unit diagonal, it has the "
            f"eigenvalue {values[0]:.3g}"
        )
    kept = values > 1e-14 * values[-1]
    return scales[:, None] * vectors[:, kept] * np.sqrt(values[kept])
