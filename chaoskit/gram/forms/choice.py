"""Which form holds which kernel. Each form's own file registers the kernels that it is for."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import partial, singledispatch
from typing import Any

import numpy as np

from ...kernels import Energy, Kernel, Precomputed, QuadraticForm
from ...kernels.radial import Radial
from ...runtime import checks
from ...runtime.arrays import Floats
from ..columns import as_rows, restrict
from .base import Form, Task
from .dense import Dense


def tasks_of(kernels: Iterable[Kernel], table: Any) -> Iterator[Task]:
    """A task for every kernel, whose `columns` are positions in the `table`."""
    classes: dict[type, dict[int, Kernel]] = defaultdict(dict)
    for j, kernel in enumerate(kernels):
        classes[type(kernel)][j] = kernel
    for kind, members in classes.items():
        yield from forms_for.dispatch(kind)(members, table)


@singledispatch
def forms_for(kernels: Any, table: Any) -> Iterator[Task]:
    """Tasks for kernels of one class, given by position. By default each has its `form_of`.

    A form that holds many kernels at once registers here, for their class.
    """
    return one_by_one(kernels, table)


def one_by_one(kernels: Mapping[int, Kernel], table: Any) -> Iterator[Task]:
    for rows, members in by_columns(kernels, table):
        for j in members:
            yield j, partial(form_of, kernels[j], rows.T)


@singledispatch
def form_of(kernel: Kernel, x: Floats) -> Form:
    """The cheapest form for one kernel on its own columns `x`. By default, dense tiles."""
    trusted = isinstance(kernel, Radial | Energy | QuadraticForm)

    def tile(rows: slice, columns: slice) -> Floats:
        values = checks.finite_array("its value", kernel.matrix(x[rows], x[columns]))
        if not trusted:
            checks.require_mirror("it", values, kernel.matrix(x[columns], x[rows]).T)
        return values

    return Dense(len(x), tile)


@forms_for.register(Precomputed)
def _precomputed(kernels: Mapping[int, Precomputed], table: Any) -> Iterator[Task]:
    for j, kernel in kernels.items():
        yield j, partial(Dense.of_matrix, kernel.gram)


def by_columns(kernels: Mapping[int, Kernel], table: Any) -> Iterator[tuple[Floats, list[int]]]:
    """Each set of columns that is read, as the rows of an array, with the kernels that read it."""
    readers: dict[Any, list[int]] = defaultdict(list)
    for j, kernel in kernels.items():
        readers[kernel.columns].append(j)
    for columns, members in readers.items():
        yield as_rows(table if columns is None else restrict(table, np.array(columns))), members
