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
    """The joint null limit of p standardised U-statistics, which is called a Gaussian chaos.

    A canonical kernel is one with E h(x, X) = 0 for every x. If kernel j is canonical and has the
    eigenvalues λ_jr, its `w_statistic` tends to

        Q_j = Σ_r λ_jr (Z_jr² − 1) / √(2 Σ_r λ_jr²)

    The Z_jr are standard normal. They are the limits of the standardised sums of the kernel's
    eigenfunctions, which are called *scores*. One Gaussian vector drives all p coordinates, which
    keeps the dependence between the kernels. Singular covariances are allowed.

    Do not call the class itself. Build it with `from_kernels`, `from_matrices`, `from_blocks`,
    `from_correlation` or `independent`. If you give one of them an `alternative`, then `power`,
    `sample_size` and `local_limit` can plan a study. All other methods still describe the null.

    Attributes
    ----------
    p : int
        The number of coordinates.

    See Also
    --------
    oracle_critical_value : The critical value of the largest coordinate.
    sample_maxima : Draws of the largest statistic at a finite sample size.

    Notes
    -----
    For a kernel of order d above 2, Q_j is a *Wick polynomial* of a normal vector that has the
    features' covariance. That is the kernel's own polynomial, less all that lower degrees explain.
    For example, Z³ becomes Z³ − 3Z.

    Examples
    --------
    >>> import chaoskit as ck
    >>> joint = ck.JointChaos.from_correlation([[1, 0.5], [0.5, 1]])
    >>> joint.covariance.round(3).tolist()  # the scores' correlations, squared
    [[1.0, 0.25], [0.25, 1.0]]
    >>> joint.rvs(1000, rng=0).shape
    (1000, 2)
    """

    @staticmethod
    def from_matrices(matrices: ArrayLike, *, alternative: ArrayLike | None = None) -> "JointChaos":
        """Build the limit for quadratic forms h_j(x, y) = xᵀA_j y in shared scores.

        Under the null, the d scores x of an observation have mean zero and identity covariance.

        Parameters
        ----------
        matrices : array_like of shape (p, d, d)
            The symmetric matrices A_j. None of them may be zero.
        alternative : array_like of shape (d,), optional
            The mean of one observation's scores under an alternative.

        Returns
        -------
        JointChaos
            The limit, with a coordinate for each matrix.

        Examples
        --------
        >>> import chaoskit as ck
        >>> joint = ck.JointChaos.from_matrices([[[1, 0], [0, 0]], [[1, 0], [0, -1]]])
        >>> joint.effective_ranks.round(3).tolist()
        [1.0, 2.0]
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
        """Build the limit from the covariances of blocks of scores.

        Kernel j is the inner product of block j of two observations' scores, which have mean zero
        under the null. If the normal vectors G_j have the blocks' covariances C_jk, then Q_j is
        ‖G_j‖² − tr C_jj, scaled to variance one. This is Cai and Hu's Assumption 2.7.

        Parameters
        ----------
        blocks : nested list of array_like, or array_like
            A square grid in which `blocks[j][k]` is C_jk. With `sizes`, it is the whole covariance
            matrix instead. That matrix must be positive semidefinite.
        sizes : list of int, optional
            The number of scores in each block.
        alternative : array_like, optional
            The mean of one observation's scores under an alternative, block after block.

        Returns
        -------
        JointChaos
            The limit, with a coordinate for each block.

        Examples
        --------
        >>> import numpy as np
        >>> import chaoskit as ck
        >>> ck.JointChaos.from_blocks(np.eye(5), sizes=[2, 3]).effective_ranks.round(3).tolist()
        [2.0, 3.0]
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
        """Build the limit for kernels that have one score each: Q_j = (Z_j² − 1)/√2.

        Parameters
        ----------
        correlation : array_like of shape (p, p)
            The correlation matrix of the scores, and so of Z.
        alternative : array_like of shape (p,), optional
            The mean of one observation's scores under an alternative, in standard deviations.

        Returns
        -------
        JointChaos
            The limit, with a coordinate for each score.
        """
        matrix = checks.symmetric_matrix("the correlation matrix", correlation)
        if np.abs(matrix.diagonal() - 1).max() > 1e-6:
            raise InputError("the correlation matrix must have ones on its diagonal")
        return JointChaos.from_blocks(matrix, [1] * len(matrix), alternative=alternative)

    @staticmethod
    def from_kernels(kernels: Kernels, law: Any, *, alternative: Any = None) -> "JointChaos":
        """Build the limit for your own kernels, under the law of the data.

        Parameters
        ----------
        kernels : Kernel, list of Kernel or mapping
            One kernel, a list of them, or a mapping from name to kernel. They may have any orders.
            One that is not canonical under `law` is refused: apply `hoeffding_projection` first.
            If the law is a table or a function, the kernels are projected for you.
        law : distribution, list, DiscreteLaw, table or callable
            The law of one row under the null: a SciPy law, a list of them for independent columns,
            a `DiscreteLaw`, a table of data, or a function that draws rows. `kernel_spectrum` has
            the details.
        alternative : distribution, list, DiscreteLaw, table or callable, optional
            The law of the same columns under an alternative. It needs kernels of order 2.

        Returns
        -------
        JointChaos
            The limit, with a coordinate for each kernel.

        Notes
        -----
        Independent groups of columns are solved apart, so there may be any number of them. For many
        dependent columns, give the law as a function or a table.

        In both cases, a spectrum of more than 32 eigenvalues is cut for sampling, and a normal term
        of the same variance stands for the rest. That term has at most 1e-4 of the variance. It has
        at most 1e-6 for dependent kernels under quadrature or on up to 2,000 rows. A covariance can
        err by about the square root of that share. `marginal` keeps the whole spectrum.

        Examples
        --------
        >>> from scipy import stats
        >>> import chaoskit as ck
        >>> kernels = [ck.QuadraticForm([[1]], columns=0), ck.QuadraticForm([[1, 0], [0, 1]])]
        >>> joint = ck.JointChaos.from_kernels(kernels, [stats.norm(), stats.uniform(-3, 6)])
        >>> joint.covariance.round(3).tolist()
        [[1.0, 0.316], [0.316, 1.0]]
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
        """Build `p` independent copies of one limit, whose maximum has an exact law.

        Parameters
        ----------
        eigenvalues : array_like, Spectrum, Chaos or HermiteChaos
            The law of each coordinate, or its eigenvalues.
        p : int or float
            The number of copies: a whole number up to 1e300.
        alternative : array_like, optional
            A row for each coordinate that an alternative shifts. Row j holds the means of
            coordinate j's leading scores, one for each eigenvalue in turn. For an eigenvalue with a
            multiplicity, give the length of its scores' mean vector. All other means stay zero.
            A `HermiteChaos` takes no alternative.

        Returns
        -------
        JointChaos
            The limit. Its `max_law()` is the exact law of the largest coordinate.

        Examples
        --------
        >>> import chaoskit as ck
        >>> joint = ck.JointChaos.independent([1, 0.5], p=10**6)
        >>> print(f"{joint.max_law().isf(0.05):.1f}")
        18.3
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
        """Return the exact law of one coordinate.

        Parameters
        ----------
        j : int
            The coordinate's position, counted from 0.

        Returns
        -------
        Chaos or HermiteChaos
            A `Chaos` for a kernel of order 2. At a higher order only a kernel of rank one has an
            exact law, which is a `HermiteChaos`. Any other raises an `InputError`.
        """

    def contraction_norms(self, j: int) -> Floats:
        """Measure how far one coordinate is from normal, by its kernel's contractions.

        The *contraction* h ⊗_s h is the product of two copies of h, averaged over s arguments that
        they share. A kernel of order d has d − 1 of them. Its limit is near normal when all are
        small, and one alone does not decide it.

        Parameters
        ----------
        j : int
            The coordinate's position, counted from 0.

        Returns
        -------
        ndarray of shape (d − 1,)
            The ratios ‖h ⊗_s h‖ / ‖h‖², for s = 1, ..., d − 1.
        """
        law = self.marginal(j)
        order = law.order if isinstance(law, HermiteChaos) else 2
        return np.full(order - 1, law.effective_rank**-0.5)

    @cached_property
    def effective_ranks(self) -> Floats:
        """Each coordinate's `effective_rank`, or 1 over its largest squared contraction norm."""
        return frozen([self._effective_rank(j) for j in range(self.p)])

    def _effective_rank(self, j: int) -> float:
        return self.marginal(j).effective_rank

    def gaussian(self) -> Sampler:
        """Return the normal vector that has mean zero and this covariance.

        Returns
        -------
        Sampler
            It has `p`, `covariance`, `rvs`, `rvs_max` and `max_law`, which work as they do here.
        """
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
