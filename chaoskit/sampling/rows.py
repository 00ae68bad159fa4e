"""Draws for any law: the rows of many data sets at a time, in blocks that stay in cache."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..chaos.operators.placement import Coordinate, used_columns
from ..chaos.populations.population import Population
from ..kernels import Kernel, QuadraticForm
from ..kernels.base import blame
from ..kernels.features import FeatureKernel, is_higher
from ..kernels.higher.tuple_sums import Polynomial
from ..kernels.projected import TabulatedFeatures
from ..runtime import checks, memory
from ..runtime.arrays import CACHED_CELLS, Floats, Ints, spans
from ..runtime.errors import InputError
from ..runtime.threads import poll
from ..runtime.transposition import transposed
from .higher_orders import TupleSums, standardised
from .sums import FeatureSums, KnotSums, LinearFeatures, normalised, studentised

_MOST_CELLS = 2**22  # of a block of rows
_ROWS_PER_CALL = 8192  # enough to hide the cost of calling a feature map
_TILE = 256


@dataclass(frozen=True)
class _Reader:
    """The kernel at `place` in its group, and the `rows` of a block that hold its columns."""

    place: int
    coordinate: Coordinate
    rows: Ints


class RowSampler:
    """W for a group of kernels, each divided by its entry of `scales`, or Ŵ with `pairs`."""

    def __init__(
        self, group: Sequence[Coordinate], people: Population, n: int, scales: Floats, pairs: bool
    ) -> None:
        used = used_columns(group)
        self._draw, self._n, self._scales, self._pairs = people.sampler(used), n, scales, pairs
        self._forms: list[int] = []
        self._maps: list[tuple[_Reader, LinearFeatures]] = []
        self._tabulated: list[tuple[_Reader, TabulatedFeatures]] = []
        self._higher: list[tuple[_Reader, Polynomial]] = []
        self._dense: list[_Reader] = []
        probe, forms = self._draw(16, np.random.default_rng(0)), []
        for place, coordinate in enumerate(group):
            kernel, rows = coordinate.kernel, np.searchsorted(used, coordinate.columns)
            reader = _Reader(place, coordinate, rows)
            with blame(coordinate.name):
                if isinstance(kernel, QuadraticForm):
                    values, vectors = kernel.eigensystem
                    self._forms.append(place)
                    forms.append((values / scales[place], vectors.T, rows))
                    continue
                if isinstance(kernel, TabulatedFeatures) and not pairs:
                    self._tabulated.append((reader, kernel))
                    continue
                require_fixed_function(kernel, probe[rows].T)
                if is_higher(kernel):
                    tensor = kernel.tensor_features(probe[rows].T)[1]
                    self._higher.append((reader, standardised(tensor, scales[place], n)))
                elif isinstance(kernel, FeatureKernel):
                    weights = kernel.features(probe[rows].T)[1] / scales[place]
                    own = weights, np.eye(len(weights)), np.arange(len(weights))
                    self._maps.append((reader, LinearFeatures.of([own])))
                else:
                    self._dense.append(reader)
        self._linear = LinearFeatures.of(forms) if forms else None

        widths = [len(features.signs) for _, features in self._maps]
        widths += [len(kernel.weights) for _, kernel in self._tabulated]
        widths += [own.width * len(own.entries) for _, own in self._higher]
        widest = max([len(used), *widths])
        rows_per_block = max(CACHED_CELLS // widest, 2)
        if widths:
            rows_per_block = max(rows_per_block, min(_ROWS_PER_CALL, _MOST_CELLS // widest))
        self._stretch = min(n, max(rows_per_block, _MOST_CELLS // widest) // 2 * 2)
        if self._dense:
            self._stretch = n
            memory.require(24.0 * n * len(used), f"A data set of {n:,} rows", "Lower n.")
        self.block = max(1, min(rows_per_block // n, _MOST_CELLS // (8 * len(group))))
        for _, polynomial in self._higher:  # the power sums of a whole block are held at once
            self.block = max(1, min(self.block, _MOST_CELLS // polynomial.size))
        #: Roughly the nanoseconds that one draw takes.
        self.cost = 5 * n * (len(used) + len(group)) + len(self._dense) * (20_000 + 5 * n * n)
        self.cost += n * sum(own.size for _, own in self._higher) // 2

    def statistics(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """W, and the statistic that was asked for, each as (kernels, count). They may be one."""
        stretches = spans(self._n, self._stretch)
        return self.of_blocks(
            count, (self._draw(count * (s.stop - s.start), rng) for s in stretches)
        )

    def of_blocks(self, count: int, blocks: Iterable[Floats]) -> tuple[Floats, Floats]:
        """The same, from blocks of shape (columns, count · m): the next m rows of each data set."""
        sums = np.zeros((len(self._scales), count))
        squares = np.empty((len(sums), count if self._pairs else 0))
        forms = self._linear and FeatureSums(self._linear, count, self._pairs)
        maps = [FeatureSums(features, count, self._pairs) for _, features in self._maps]
        knots = [KnotSums(own, self._scales[r.place], count) for r, own in self._tabulated]
        higher = [TupleSums(polynomial, count) for _, polynomial in self._higher]
        for values in blocks:
            poll()
            if forms:
                forms.add(values)
            for (reader, _), running in zip(self._maps, maps, strict=True):
                running.add(_features(reader, values))
            for (reader, _), masses in zip(self._tabulated, knots, strict=True):
                masses.add(values[reader.rows[0]])
            for (reader, _), tuples in zip(self._higher, higher, strict=True):
                tuples.add(_features(reader, values))
            for reader in self._dense:
                scale, x = self._scales[reader.place], values[reader.rows].T
                with blame(reader.coordinate.name):
                    own = [
                        _dense_sums(reader.coordinate.kernel, x[s]) for s in spans(len(x), self._n)
                    ]
                sums[reader.place] = [total / scale for total, _ in own]
                if self._pairs:
                    squares[reader.place] = [np.sum((pairs / scale) ** 2) for _, pairs in own]
        if forms:
            sums[self._forms], squares[self._forms] = forms.off_diagonal(), forms.pair_squares
        for (reader, _), running in zip(self._maps, maps, strict=True):
            sums[reader.place], squares[reader.place] = running.off_diagonal(), running.pair_squares
        for (reader, _), masses in zip(self._tabulated, knots, strict=True):
            sums[reader.place] = masses.off_diagonal()
        plain = normalised(sums, self._n)
        for (reader, _), tuples in zip(self._higher, higher, strict=True):
            plain[reader.place] = tuples.statistics()
        if not np.isfinite(plain).all():
            raise InputError("a kernel took a value that is not finite on the simulated data")
        return plain, studentised(plain, squares / (self._n // 2)) if self._pairs else plain


def require_fixed_function(kernel: Kernel, x: Floats) -> None:
    """Raise unless h(x, y) is symmetric, and does not depend on the other rows that it is given."""
    half = x[: len(x) // 2]
    if is_higher(kernel):
        whole = kernel.tensor_features(x)[0]
        gap = np.abs(kernel.tensor_features(half)[0] - whole[: len(half)]).max()
    else:
        whole = checks.finite_array("its value", kernel.matrix(x, x))
        checks.require_mirror("it", whole, whole.T)
        gap = np.abs(kernel.matrix(half, half) - whole[: len(half), : len(half)]).max()
    if gap > 1e-6 * np.abs(whole).max():
        raise InputError(
            "its value at two rows depends on the other rows, as when a function centres or scales "
            "its input. Use the law's own mean and scale"
        )


def _features(reader: _Reader, values: Floats) -> Floats:
    """The kernel's features of a block, as (r, count · m)."""
    kernel, rows = reader.coordinate.kernel, reader.rows
    assert isinstance(kernel, FeatureKernel)
    with blame(reader.coordinate.name):
        own = values[rows[0], :, None] if len(rows) == 1 else values[rows].T
        return transposed(
            (kernel.tensor_features if is_higher(kernel) else kernel.features)(own)[0]
        )


def _dense_sums(kernel: Kernel, x: Floats) -> tuple[float, Floats]:
    """Σ_{i≠k} h(X_i, X_k), and h(X_1, X_2), h(X_3, X_4), ..., from the upper triangle's tiles."""
    total, pairs = 0.0, []
    for rows in spans(len(x), _TILE):
        poll()
        own = x[rows]
        tile = np.asarray(kernel.matrix(own, own), dtype=np.float64)
        total += tile.sum() - tile.trace()
        pairs.append(tile.diagonal(1)[::2].copy())
        for columns in spans(len(x), 2 * _TILE, rows.stop):
            total += 2 * kernel.matrix(own, x[columns]).sum(dtype=np.float64)
    return total, np.concatenate(pairs)
