"""The joint chaos (Q_1, ..., Q_p) of section 2.2, driven by one common Gaussian vector."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...gram.forms.packed import bilinear_forms, pack_if_worthwhile, signed_sums
from ...kernels.base import Kernels
from ...kernels.higher.tensor import Tensor
from ...runtime import checks
from ...runtime.arrays import Floats, Ints, frozen, spans
from ...runtime.errors import InputError
from ..laws.chi_squares import Chaos
from ..laws.hermite import HermiteChaos
from ..laws.samplers import (
    COORDINATES_PER_PIECE,
    Copies,
    Gaussian,
    Sampler,
    independent_gaussians,
    square_root,
)
from ..laws.spectrum import Spectrum
from ..operators.effects import Moves
from ..operators.loadings import GroupLoadings, kernel_loadings
from .alternatives import Part, SharedScores, ShiftedCopies
from .planning import Plannable
from .wick import WickPolynomials

_ROWS_PER_PIECE = 128  # of loadings. Longer ones are multiplied in pieces, and in float32.


class JointChaos(Plannable):
    """Q_j = Σ_r λ_jr (Z_jr² − 1) / (√2 a_j), with scores Z that are shared between coordinates.

    Build one with a `from_` method or `independent`. It has `rvs`, `rvs_max`, `covariance`,
    `effective_ranks`, `marginal`, `gaussian` and `max_law`. These always describe the null. Built
    with an `alternative`, it also has `power`, `sample_size` and `local_limit`.

    For a kernel of order d, Q_j is a Wick polynomial of degree d in the same scores.
    """

    @staticmethod
    def from_matrices(matrices: ArrayLike, *, alternative: ArrayLike | None = None) -> "JointChaos":
        """For h_j(x, y) = xᵀA_j y and scores of identity covariance. `matrices` is (p, d, d).

        `alternative` is the mean of one observation's d scores, which is zero under the null.
        """
        given = checks.finite_array("matrices", matrices, 3)
        stack = np.array(
            [checks.symmetric_matrix(f"matrices[{j}]", a) for j, a in enumerate(given)]
        )
        largest = np.abs(stack).max(axis=(1, 2), keepdims=True)
        if not largest.all():
            raise InputError(f"matrices[{largest.argmin()}] is all zero")
        stack /= largest
        stack /= np.linalg.norm(stack, axis=(1, 2), keepdims=True)
        joint = _Matrices(stack)
        if alternative is not None:
            mean = _score_means(alternative, stack.shape[1])
            part = Part(range(joint.p), joint, sqrt(2) * (stack @ mean))
            joint._alternative = SharedScores([part], part.linear @ mean / 2)
        return joint

    @staticmethod
    def from_blocks(
        blocks: Any, sizes: Sequence[int] | None = None, *, alternative: ArrayLike | None = None
    ) -> "JointChaos":
        """Q_j ∝ ‖G_j‖² − tr C_jj, for Gaussian blocks of covariances C_jk (Assumption 2.7).

        `blocks[j][k]` is C_jk. Or give the whole covariance matrix and the blocks' `sizes`.
        `alternative` is the mean of one observation's scores, block after block.
        """
        if sizes is None:
            try:
                grid = [[np.atleast_2d(block) for block in row] for row in blocks]
                sizes, blocks = [len(row[j]) for j, row in enumerate(grid)], np.block(grid)
            except (TypeError, ValueError, IndexError) as error:
                raise InputError(f"blocks must be a square grid of matrices: {error}") from error
        matrix = checks.symmetric_matrix("the block covariance", blocks)
        ends = np.cumsum([checks.count("each of the sizes", size) for size in sizes])
        if not len(ends) or ends[-1] != len(matrix):
            raise InputError(f"sizes must add up to the covariance's order, {len(matrix)}")
        parts = np.split(square_root("the block covariance", matrix), ends[:-1])
        loadings = [(part, np.ones(len(part))) for part in parts]
        if alternative is None:
            return _Loadings(loadings)
        means = np.split(_score_means(alternative, len(matrix)), ends[:-1])
        linear = np.array([mean @ part for mean, part in zip(means, parts, strict=True)])
        return _Loadings(loadings, Moves(np.array([mean @ mean for mean in means]), linear))

    @staticmethod
    def from_correlation(
        correlation: ArrayLike, *, alternative: ArrayLike | None = None
    ) -> "JointChaos":
        """Rank one: Q_j = (Z_j² − 1)/√2, where Z has the correlation matrix Γ.

        `alternative` is the mean of one observation's p scores, in standard deviations.
        """
        matrix = checks.symmetric_matrix("the correlation matrix", correlation)
        if np.abs(matrix.diagonal() - 1).max() > 1e-6:
            raise InputError("the correlation matrix must have ones on its diagonal")
        return JointChaos.from_blocks(matrix, [1] * len(matrix), alternative=alternative)

    @staticmethod
    def from_kernels(kernels: Kernels, law: Any, *, alternative: Any = None) -> "JointChaos":
        """For canonical kernels under one `law`, given as for `kernel_spectrum`.

        Each kernel keeps its own eigenfunctions. Kernels that read dependent columns are evaluated
        on one quadrature rule, or one table, whose nodes carry the common Gaussian vector.
        `alternative` is another law of the same columns. Without one, the kernels may have any
        orders.
        """
        groups = kernel_loadings(kernels, law, alternative)
        if any(group.tensors for group in groups):
            return _HigherOrders(groups)
        if len(groups) == 1 and not groups[0].is_truncated:
            return _Loadings(groups[0].blocks, groups[0].moves)
        return _Groups(groups)

    @staticmethod
    def independent(
        eigenvalues: ArrayLike | Spectrum | Chaos | HermiteChaos,
        p: float,
        *,
        alternative: ArrayLike | None = None,
    ) -> "JointChaos":
        """`p` independent copies of one chaos. `max_law()` is exact for p up to 1e300.

        Row j of `alternative` holds the means of coordinate j's leading scores, one for each
        eigenvalue in turn. The other scores and coordinates keep the mean zero.
        """
        law = eigenvalues if isinstance(eigenvalues, Chaos | HermiteChaos) else Chaos(eigenvalues)
        joint = _Independent(law, p)
        if alternative is not None:
            if isinstance(law, HermiteChaos):
                raise InputError("power under an alternative is for a Chaos, of order 2")
            means = checks.finite_array("alternative", alternative).copy()
            joint._alternative = ShiftedCopies(law, joint.p, means)
        return joint

    @abstractmethod
    def marginal(self, j: int) -> Any:
        """The exact law of coordinate j: a `Chaos`, or at a higher order a `HermiteChaos`.

        At a higher order only a kernel of rank one has an exact law.
        """

    def contraction_norms(self, j: int) -> Floats:
        """‖h ⊗_s h‖ / ‖h‖² for s = 1, ..., d − 1, where h is the kernel of coordinate j.

        h ⊗_s h is the product of two copies of h, averaged over s arguments that they share. Q_j
        is near normal when all these norms are small.
        """
        law = self.marginal(j)
        order = law.order if isinstance(law, HermiteChaos) else 2
        return np.full(order - 1, law.effective_rank**-0.5)

    @cached_property
    def effective_ranks(self) -> Floats:
        """r₄ of each coordinate. At any order, 1 over the largest squared contraction norm."""
        return frozen([self._effective_rank(j) for j in range(self.p)])

    def _effective_rank(self, j: int) -> float:
        return self.marginal(j).effective_rank

    def gaussian(self) -> Sampler:
        """The matched Gaussian N(0, Σ), with `rvs`, `rvs_max`, `covariance` and `max_law`."""
        return Gaussian(square_root("Σ", self.covariance))

    def __repr__(self) -> str:
        return f"<JointChaos of {self.p:.6g} coordinates>"


def _score_means(alternative: ArrayLike, count: int) -> Floats:
    means = checks.finite_array("alternative", alternative)
    if means.shape != (count,):
        raise InputError(
            f"alternative must list the mean of each of the {count} scores; got shape {means.shape}"
        )
    return means


class _Matrices(JointChaos):
    def __init__(self, matrices: Floats) -> None:
        self._matrices, self.p = matrices, len(matrices)
        self._packed = pack_if_worthwhile(matrices)
        self._traces = np.trace(matrices, axis1=1, axis2=2)[:, None]

    def _pieces(self, count: int, stream: np.random.Generator) -> Iterator[Floats]:
        return self._forms(stream.standard_normal((self._matrices.shape[1], count)))

    def _eigensystem(self, j: int) -> tuple[Floats, Floats]:
        return np.linalg.eigh(self._matrices[j])

    def _forms(self, scores: Floats) -> Iterator[Floats]:
        for part in spans(self.p, COORDINATES_PER_PIECE):
            packed = None if self._packed is None else self._packed[part]
            forms = bilinear_forms(self._matrices[part], packed, scores, scores)
            forms -= self._traces[part]
            forms /= sqrt(2)
            yield forms

    def _covariance(self) -> Floats:
        flat = self._matrices.reshape(self.p, -1)
        return flat @ flat.T

    def marginal(self, j: int) -> Chaos:
        values = np.linalg.eigvalsh(self._matrices[j])
        return Chaos(values[np.abs(values) > 1e-14])

    def gaussian(self) -> Sampler:
        flat = self._matrices.reshape(self.p, -1)
        return Gaussian(flat) if flat.shape[1] < self.p else super().gaussian()


class _Loadings(JointChaos):
    """Coordinate j is Σ_r signs_r (L z)_r² over its own rows of L, centred and scaled."""

    def __init__(self, blocks: Sequence[tuple[Floats, Floats]], moves: Moves | None = None) -> None:
        self.p, self._spectra, rows, norms = len(blocks), [], [], []
        for j, (loadings, signs) in enumerate(blocks):
            if not loadings.any():
                raise InputError(f"coordinate {j} has variance zero")
            loadings = loadings / (largest := np.abs(loadings).max())
            root = _fewer_scores(loadings).T
            values = np.linalg.eigvalsh(root * signs @ root.T)
            norm = np.linalg.norm(values)
            self._spectra.append(values[np.abs(values) > 1e-14 * norm] / norm)
            rows.append(loadings / sqrt(norm))
            norms.append(norm * largest * largest)
        self._rows, self._signs = np.vstack(rows), np.concatenate([signs for _, signs in blocks])
        if moves is None:
            self._rows = _fewer_scores(self._rows)
        else:
            linear = moves.linear / np.array(norms)[:, None] * sqrt(2)
            both = _fewer_scores(np.vstack([self._rows, linear]))
            self._rows, self._linear = both[: -self.p], both[-self.p :]
            self._offsets = moves.means / np.array(norms) / sqrt(2)
            part = Part(range(self.p), self, self._linear)
            self._alternative = SharedScores([part], self._offsets, rows=moves.rows)
        self._starts = np.cumsum([0, *map(len, rows)])
        self._traces = np.array([values.sum() for values in self._spectra])

    def _pieces(self, count: int, stream: np.random.Generator) -> Iterator[Floats]:
        scores = stream.standard_normal((self._rows.shape[1], count))
        return self._forms(scores.astype(np.float32) if len(scores) > _ROWS_PER_PIECE else scores)

    @cached_property
    def _widths(self) -> Ints:
        """Each row's length without its last zeros. Triangular loadings then cost half."""
        return self._rows.shape[1] - (self._rows[:, ::-1] != 0).argmax(axis=1)

    def _eigensystem(self, j: int) -> tuple[Floats, Floats]:
        rows = slice(self._starts[j], self._starts[j + 1])
        basis, triangle = np.linalg.qr(self._rows[rows].T)
        values, vectors = np.linalg.eigh(triangle * self._signs[rows] @ triangle.T)
        return values, basis @ vectors

    def _forms(self, scores: Floats) -> Iterator[Floats]:
        for part in spans(self.p, max(1, _ROWS_PER_PIECE * self.p // len(self._rows))):
            starts = self._starts[part.start : part.stop + 1]
            rows = slice(starts[0], starts[-1])
            width = self._widths[rows].max()
            projections = self._rows[rows, :width].astype(scores.dtype, copy=False) @ scores[:width]
            sums = signed_sums(projections, projections, self._signs[rows], starts - starts[0])
            yield (sums - self._traces[part, None]) / sqrt(2)

    def _covariance(self) -> Floats:
        out = np.empty((self.p, self.p))
        for part in spans(self.p, max(1, min(64, 2**24 * self.p // len(self._rows) ** 2))):
            starts = self._starts[part.start : part.stop + 1]
            rows = slice(starts[0], starts[-1])
            squares = (self._rows[rows] @ self._rows.T) ** 2 * self._signs * self._signs[rows, None]
            by_column = np.add.reduceat(squares, self._starts[:-1], axis=1)
            out[part] = np.add.reduceat(by_column, starts[:-1] - starts[0])
        return (out + out.T) / 2

    def marginal(self, j: int) -> Chaos:
        return Chaos(self._spectra[j])


def _fewer_scores(loadings: Floats) -> Floats:
    """Loadings with the same covariance, and no more columns than rows."""
    if loadings.shape[1] <= len(loadings):
        return loadings
    return np.array(np.linalg.qr(loadings.T, mode="r")).T.copy()


class _Groups(JointChaos):
    """Independent groups of coordinates. A normal term stands for any eigenvalues left out."""

    def __init__(self, groups: Sequence[GroupLoadings]) -> None:
        built = {id(group.blocks): group for group in groups}  # equal groups share their blocks
        parts: dict[int, Any] = {key: self._part(group) for key, group in built.items()}
        self._parts = [(group.places, parts[id(group.blocks)]) for group in groups]
        order = np.argsort([place for group in groups for place in group.places])
        spectra = [values for group in groups for values in group.spectra]
        self._spectra, self.p = [spectra[j] for j in order], len(order)
        self._kept = np.concatenate([group.kept_shares for group in groups])[order, None]
        if moves := groups[0].moves:
            # A part is scaled by the norm of the eigenvalues that it kept, not of them all.
            shares, offsets, shifted = np.sqrt(self._kept), np.empty(self.p), []
            for places, part in self._parts:
                offsets[places] = part._offsets * shares[places, 0]
                shifted.append(Part(places, part, part._linear * shares[places]))
            self._alternative = SharedScores(shifted, offsets, self._kept[:, 0], moves.rows)

    def _part(self, group: GroupLoadings) -> Sampler:
        return _Loadings(group.blocks, group.moves)

    def _pieces(self, count: int, stream: np.random.Generator) -> Iterator[Floats]:
        out = np.empty((self.p, count))
        for places, part in self._parts:
            out[places] = np.vstack(list(part._pieces(count, stream)))
        if (self._kept < 1).any():
            out *= np.sqrt(self._kept)
            out += np.sqrt(1 - self._kept) * stream.standard_normal(out.shape)
        yield out

    def _covariance(self) -> Floats:
        out = np.zeros((self.p, self.p))
        for places, part in self._parts:
            out[np.ix_(places, places)] = part.covariance
        out *= np.sqrt(self._kept * self._kept.T)
        np.fill_diagonal(out, 1)
        return out

    def marginal(self, j: int) -> Chaos:
        return Chaos(self._spectra[j])


class _HigherOrders(_Groups):
    """The same, where some kernels have an order above 2."""

    def __init__(self, groups: Sequence[GroupLoadings]) -> None:
        super().__init__(groups)
        self._higher = {
            group.places[k]: (part, k)
            for group, (_, part) in zip(groups, self._parts, strict=True)
            for k in group.tensors
        }

    def _part(self, group: GroupLoadings) -> Sampler:
        if not group.tensors:
            return super()._part(group)
        rows = _fewer_scores(np.vstack([rows for rows, _ in group.blocks]))
        own = [group.tensors.get(k, Tensor(signs, 2)) for k, (_, signs) in enumerate(group.blocks)]
        return WickPolynomials(rows, own)

    def marginal(self, j: int) -> Any:
        part, k = self._higher.get(range(self.p)[j], (None, 0))
        return part.marginal(k) if part else super().marginal(j)

    def contraction_norms(self, j: int) -> Floats:
        part, k = self._higher.get(range(self.p)[j], (None, 0))
        return part.contraction_norms(k) if part else super().contraction_norms(j)

    def _effective_rank(self, j: int) -> float:
        return self.contraction_norms(j).max() ** -2


class _Independent(Copies, JointChaos):
    def marginal(self, j: int) -> Any:
        return self._maximum.law

    @cached_property
    def effective_ranks(self) -> Floats:
        self._require(1, "A list of effective ranks")
        return np.broadcast_to(self.marginal(0).effective_rank, self.p)

    def gaussian(self) -> Sampler:
        return independent_gaussians(self.p)
