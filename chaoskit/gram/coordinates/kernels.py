"""The coordinates of a test on any kernels, each held in the cheapest accurate form."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...kernels import Energy, Kernel, PairedMMD, Precomputed, QuadraticForm
from ...kernels.features import FeatureKernel
from ...kernels.radial import Radial
from ...runtime import checks
from ...runtime.arrays import Floats, Ints, power_of_two
from ...runtime.errors import InputError
from ..columns import as_rows, balanced_chunk, column_bytes, restrict
from ..forms.clustered import of_units
from ..forms.dense import Dense
from ..forms.factor import Factor
from ..forms.factor_draws import FactorStack, Form
from ..forms.radial.energy import energy_form
from ..forms.radial.form import radial_form
from ..forms.radial.pooled import PooledSample
from ..forms.shared import evaluate_shared
from ..query import GramQuery
from ..summary import Evaluation
from ..units import Units


@dataclass(frozen=True)
class KernelCoordinates:
    """Kernels whose `columns` are positions in `table`, whose rows are in the `units`' order."""

    table: Any
    kernels: Sequence[Kernel]
    names: Sequence[Hashable]
    units: Units | None = None

    @property
    def n(self) -> int:
        return len(self.units) if self.units else self.table.shape[0]

    def __len__(self) -> int:
        return len(self.kernels)

    def chunk_size(self) -> int:
        if all(isinstance(kernel, QuadraticForm) for kernel in self.kernels):
            width = max(len(kernel.coefficients) for kernel in self.kernels)  # type: ignore
            most = min(256, 2**22 // max(width**2, self.table.shape[0]))
            return most if len(self) <= 64 else balanced_chunk(len(self), most, parts=2)
        return (
            48 if len(self) * self.table.shape[0] < 2000 else balanced_chunk(len(self), 48, parts=4)
        )

    def subset(self, index: Ints) -> Self:
        kernels, names = [self.kernels[j] for j in index], [self.names[j] for j in index]
        if len(used := self._columns_read(kernels)) == self.table.shape[1]:
            return replace(self, kernels=kernels, names=names)
        position = {column: k for k, column in enumerate(used.tolist())}.__getitem__
        kernels = [kernel.relabel(position) for kernel in kernels]
        return replace(self, table=restrict(self.table, used), kernels=kernels, names=names)

    def data_size(self, place: slice) -> float:
        return len(self._columns_read(self.kernels[place])) * column_bytes(self.table)

    def _columns_read(self, kernels: Sequence[Kernel]) -> Ints:
        readers = [kernel.columns for kernel in kernels if not isinstance(kernel, Precomputed)]
        if any(columns is None for columns in readers):
            return np.arange(self.table.shape[1])
        return np.array(sorted(set().union(*readers)), dtype=np.intp)

    def evaluate(self, query: GramQuery) -> Evaluation:
        out = Evaluation(len(self), query)
        stack = FactorStack(out)
        groups: dict[Any, list[int]] = defaultdict(list)
        for j, kernel in enumerate(self.kernels):
            groups[() if isinstance(kernel, Precomputed) else kernel.columns].append(j)
        for columns, members in groups.items():
            table = self.table
            rows = as_rows(table if columns is None else restrict(table, np.array(columns, int)))
            forms = {}
            for j in members:
                if isinstance(kernel := self.kernels[j], QuadraticForm):
                    with self._blame(j):
                        kernel.require_width(len(rows))
                    if len(rows) <= self.n:
                        forms[j] = kernel
            others = [j for j in members if j not in forms]
            if forms:
                at = np.array(list(forms))
                scores = self.units.means(rows) if self.units else rows
                others += evaluate_shared(scores, list(forms.values()), out, at).tolist()
            for j in others:
                with self._blame(j):
                    stack.add(of_units(_form(self.kernels[j], rows.T), self.units), j)
        stack.flush()
        return out

    @contextmanager
    def _blame(self, j: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise type(error)(f"kernel {self.names[j]!r}: {error}") from None


def _form(kernel: Kernel, x: Floats) -> Form:
    """The cheapest form for a kernel on its own columns `x`. None if H is zero off its diagonal."""
    if isinstance(kernel, Precomputed):
        return Dense(len(x), lambda rows, columns: kernel.gram[rows, columns])
    if isinstance(kernel, FeatureKernel):
        return _feature_form(*kernel.features(x))
    if isinstance(kernel, PairedMMD):
        sample = PooledSample(np.ascontiguousarray(np.vstack(np.hsplit(x, 2)).T))
        if isinstance(kernel.kernel, Energy):
            return energy_form(sample, paired=True)
        return radial_form(sample, kernel.kernel.bandwidth, kernel.kernel.power, paired=True)
    trusted = isinstance(kernel, Radial | Energy | QuadraticForm)

    def tile(rows: slice, columns: slice) -> Floats:
        values = checks.finite_array("its value", kernel.matrix(x[rows], x[columns]))
        if not trusted:
            checks.require_mirror("it", values, kernel.matrix(x[columns], x[rows]).T)
        return values

    return Dense(len(x), tile)


def _feature_form(values: Floats, weights: Floats) -> Factor | Dense | None:
    values = checks.finite_array("its features", values * np.sqrt(np.abs(weights)))
    support, signs = np.asarray(values.any(axis=1)), np.where(weights < 0, -1.0, 1.0)
    if np.count_nonzero(support) < 2:
        return None
    scale = float(power_of_two(np.abs(values).max()))
    values /= scale
    n, unit = len(values), scale * scale
    dense = Dense(n, lambda rows, columns: (values[rows] * signs) @ values[columns].T, unit)
    if len(signs) > n:
        return dense
    return Factor(as_rows(values), signs, support, lambda: dense, unit=unit)
