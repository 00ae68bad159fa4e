"""The form of a feature map of order d > 2."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...kernels.features import FeatureKernel, FeatureMap, is_higher, require_enough_rows
from ...kernels.higher.tuple_sums import tuple_mean
from ...runtime.arrays import Floats, power_of_two, transposed
from ...runtime.errors import InputError
from ..units import Units
from .base import Answers, Form, Task
from .choice import by_columns, forms_for


@forms_for.register(FeatureMap)
def _(kernels: Mapping[int, FeatureMap], table: Any) -> Iterator[Task]:
    higher = {j: kernel for j, kernel in kernels.items() if is_higher(kernel)}
    if others := {j: kernel for j, kernel in kernels.items() if j not in higher}:
        yield from forms_for.dispatch(FeatureKernel)(others, table)
    for rows, members in by_columns(higher, table):
        for j in members:
            yield j, partial(HigherOrder.of, higher[j], rows.T)


@dataclass(frozen=True)
class HigherOrder(Form):
    """The kernel's `features`, as (r, n)."""

    kernel: FeatureMap
    features: Floats

    @classmethod
    def of(cls, kernel: FeatureMap, x: Floats) -> "HigherOrder":
        return cls(kernel, transposed(kernel.tensor_features(x)[0]))

    def of_clusters(self, units: Units) -> Form:
        return HigherOrder(self.kernel, units.means(self.features))

    def answer(self, out: Answers, at: Any) -> Iterable[Task]:
        (width, n), order = self.features.shape, self.kernel.order
        if out.query.weights or out.query.needs:
            raise InputError(f"this is for kernels of order 2, and this one has order {order}")
        require_enough_rows(self.kernel, n)
        tensor = self.kernel.tensor(width)
        size, weight = (power_of_two(np.abs(a).max()) for a in (self.features, tensor.entries))
        mean = tuple_mean(tensor.over(weight), self.features / size)
        out.summary.put(at, unit=weight * size**order, observed=n * (n - 1) * mean, norm=np.nan)
        return ()
