"""The form of a feature map of order d > 2.

The statistic is W = √C(n, d) · U / â, where â² is the mean of h² over all n^d tuples of rows. A
draw depends on what the calibration asks for.

- Normal multipliers ξ: the Wick polynomial of the centred features' sums under ξ, over its standard
  deviation. At order 3 the numerator is Σ B_ikl ξ_i ξ_k ξ_l − 3 Σ B_iil ξ_l, where B is the array
  of h with every index centred.
- Signs: the statistic of the rows with their features' signs flipped.
- Counts: the statistic of that resample of the centred features, with its own â.

The calibrations divide by the constants of order 2. So the summary is that of a matrix H which has
this U and this W, and the draws are on the same scale.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import comb, sqrt
from typing import Any

import numpy as np

from ...kernels.features import FeatureKernel, FeatureMap, is_higher, require_enough_rows
from ...kernels.higher.tensor import Tensor
from ...kernels.higher.tuple_sums import Polynomial, tuple_mean
from ...runtime import memory
from ...runtime.arrays import Floats, power_of_two, spans
from ...runtime.errors import InputError
from ...runtime.threads import poll
from ...runtime.transposition import transposed
from ..query import SHAPE, Centring, GramQuery
from ..units import Units
from ..weights.base import ROWS_PER_STREAM, Weights
from .base import Answers, Form, Task
from .choice import by_columns, forms_for
from .shape import shape_of

_ANSWERED = {"hollow_norm", "pair_scale", *SHAPE}
_CONSTANT = 1e-12  # a feature that centring shrinks by this factor is constant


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
        (width, n), order, query = self.features.shape, self.kernel.order, out.query
        if query.groups or not _ANSWERED.issuperset(query.needs):
            raise InputError(f"this is for kernels of order 2, and this one has order {order}")
        require_enough_rows(self.kernel, n)
        if np.count_nonzero(self.features.any(axis=0)) < order:  # h is zero at every tuple
            return ()
        tensor = self.kernel.tensor(width)
        size, weight = (power_of_two(np.abs(a).max()) for a in (self.features, tensor.entries))
        tensor, features = tensor.over(weight), self.features / size
        observed = n * (n - 1) * tuple_mean(tensor, features)
        scale = tensor.norm(features @ features.T / n) if query.weights or query.needs else 0.0
        hollow_norm = n * (n - 1) * scale / sqrt(2 * comb(n, order))
        centred = features - features.mean(axis=1, keepdims=True)
        centred[np.abs(centred).max(axis=1) <= _CONSTANT * np.abs(features).max(axis=1)] = 0
        draws = None
        if query.weights and scale:
            is_centred = query.centring is Centring.DOUBLE
            draws = _draws(tensor, centred if is_centred else features, query, query.weights)
        if draws is not None:
            out.draws.values[at] = sqrt(2) * hollow_norm * draws
        out.summary.put(
            at,
            unit=weight * size**order,
            observed=observed,
            norm=0.0 if draws is None else hollow_norm,
            hollow_norm=hollow_norm,
            pair_scale=hollow_norm / sqrt(n * (n - 1)),
            **_shape(tensor, centred) if query.needs_shape else {},
        )
        return ()


def _draws(tensor: Tensor, features: Floats, query: GramQuery, weights: Weights) -> Floats | None:
    """On the scale of W. None if the kernel of these features is zero."""
    n, polynomial = features.shape[1], Polynomial.of(tensor)
    if not (scale := tensor.norm(features @ features.T / n)):
        return None
    held = polynomial.size + query.studentised * tensor.width**2
    job = f"Resampling {tensor.width} features at order {tensor.order}"
    memory.require(24.0 * held * (weights.size + ROWS_PER_STREAM), job, "Lower n_resamples.")
    if query.centring is Centring.DOUBLE and not query.studentised:
        scores, covariance = weights.project(features), polynomial.covariances(features)
        return polynomial.wick(scores / sqrt(n), covariance / n).sum(axis=0) / scale
    sums = _weighted_power_sums(polynomial, features, weights, repeats=query.studentised)
    draws = polynomial.totals(sums).sum(axis=0) / sqrt(comb(n, tensor.order))
    if not query.studentised:
        return draws / scale
    moments = np.array([weights.project(features * own) for own in features]) / n
    squares = tensor.squares(np.moveaxis(moments, 2, 0))
    return draws / np.sqrt(np.maximum(squares, (_CONSTANT * scale) ** 2))


def _weighted_power_sums(
    polynomial: Polynomial, features: Floats, weights: Weights, repeats: bool
) -> Floats:
    """Under each weight vector, which `repeats` the rows or else multiplies their features."""
    starts = polynomial.monomials.starts
    sums = np.zeros((len(polynomial.entries), starts[-1], weights.size))
    for rows in spans(weights.n, ROWS_PER_STREAM):
        poll()
        powers = polynomial.powers(features[:, rows])
        factors = tile = weights.tile(rows, np.float64)
        if repeats:
            sums += (powers.reshape(-1, len(tile)) @ tile).reshape(sums.shape)
            continue
        for first, stop in pairwise(starts[1:]):
            sums[:, first:stop] += powers[:, first:stop] @ factors
            factors = factors * tile
    return sums


def _shape(tensor: Tensor, centred: Floats) -> dict[str, float]:
    """The features' own shapes, averaged by their shares of the kernel's variance.

    At a higher order one feature makes the tail, so more of them do not dilute its skewness.
    """
    variances, cubes = np.sum(centred**2, axis=1), np.sum(centred**2 * centred, axis=1)
    shapes = [
        shape_of(own**2, cube * cube * variance, variance * variance)
        for own, variance, cube in zip(centred, variances, cubes, strict=True)
    ]
    shares = tensor.shares(variances / centred.shape[1])
    return dict(zip(SHAPE, shares @ np.array(shapes), strict=True))
