"""The sampler's sums for one small array, as in a user's own Monte Carlo loop.

On so little data the general route spends its time on bookkeeping. This one declines whatever is
unusual, so that the general route gives every error message and handles every hard case.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..kernels import CovarianceEdge, FeatureMap, Kernel
from ..kernels.higher.tuple_sums import tuple_mean
from ..runtime.arrays import Floats
from ..runtime.errors import InputError
from .sums import FeatureSums, LinearFeatures

_MOST_CELLS = 2**18
_MOST_CANCELLATION = 1e6


def off_diagonal_sums(x: Any, kernels: Sequence[Kernel]) -> Floats | None:
    """Σ_{i≠k} h(X_i, X_k) for feature maps and covariance edges, or None."""
    if type(x) is not np.ndarray or x.dtype.kind not in "fiu" or x.ndim not in (1, 2):
        return None
    if all(type(kernel) is FeatureMap and kernel.order > 2 for kernel in kernels):
        return _higher_orders(x, kernels)
    if len(x) < 2 or max(x.size, len(x) * len(kernels)) > _MOST_CELLS:
        return None
    x = x.astype(np.float64, copy=False).reshape(len(x), -1)
    if not np.isfinite(x).all() or not set(map(type, kernels)) <= {FeatureMap, CovarianceEdge}:
        return None
    if (found := _features(x, kernels)) is None:
        return None
    values, weights, starts = found
    every = np.arange(len(weights) + 1)
    features = LinearFeatures(starts, np.sign(weights), every, every[:-1], np.sqrt(np.abs(weights)))
    running = FeatureSums(features, 1, with_pairs=False)
    with np.errstate(all="ignore"):
        running.add(values)
        sums = running.off_diagonal()[:, 0]
        terms = np.add.reduceat(
            np.abs(weights) * np.einsum("ri,ri->r", values, values), starts[:-1]
        )
        accurate = (terms < _MOST_CANCELLATION * np.abs(sums)) & (terms > 1e-250)
    return sums if accurate.all() and np.isfinite(sums).all() else None


def _higher_orders(x: Floats, kernels: Sequence[Any]) -> Floats | None:
    """n(n − 1) · U. This takes an array of any size, since it also saves several copies."""
    if len(x) < max(kernel.order for kernel in kernels) or not x.size or not np.isfinite(x).all():
        return None
    x, means = x.astype(np.float64, copy=False).reshape(len(x), -1), []
    for kernel in kernels:
        if not _are_positions(kernel.columns, x.shape[1]):
            return None
        try:
            own = x if kernel.columns is None else x.take(kernel.columns, axis=1)
            features, tensor = kernel.tensor_features(own)
            means.append(tuple_mean(tensor, features.T))
        except InputError:
            return None
    in_range = all(1e-200 < abs(mean) < 1e200 for mean in means)
    return len(x) * (len(x) - 1.0) * np.array(means) if in_range else None


def _are_positions(columns: Any, width: int) -> bool:
    for column in columns or ():  # noqa: SIM110  # all() would add a tenth to a small call's time
        if type(column) is not int or not 0 <= column < width:
            return False
    return True


def _features(x: Floats, kernels: Sequence[Any]) -> tuple[Floats, Floats, Floats] | None:
    """All the (features, n) values, their weights, and the first feature of each kernel."""
    (n, width), blocks, starts, weighted = x.shape, [], [0], []
    for kernel in kernels:
        columns = kernel.columns
        if not _are_positions(columns, width):
            return None
        if columns is None:
            own = x.copy()
        else:
            own = x[:, columns[0], None].copy() if len(columns) == 1 else x.take(columns, axis=1)
        is_edge = type(kernel) is CovarianceEdge
        if not is_edge and (kernel.order > 2 or getattr(kernel.weights, "ndim", 1) > 1):
            return None
        block = kernel.features(own)[0] if is_edge else kernel.function(own)
        if type(block) is not np.ndarray or block.ndim not in (1, 2) or len(block) != n:
            return None
        block = block.T if block.ndim == 2 else block[None]
        if not is_edge and kernel.weights is not None:
            if len(kernel.weights) != len(block):
                return None
            weighted.append((starts[-1], kernel.weights))
        blocks.append(block.copy())  # the function may use its array again
        starts.append(starts[-1] + len(block))
    values, weights = np.concatenate(blocks), np.ones(starts[-1])
    if values.dtype.kind not in "fiub" or not all(map(len, blocks)):
        return None
    for first, own in weighted:
        weights[first : first + len(own)] = own
    return np.ascontiguousarray(values, np.float64), weights, np.array(starts, dtype=np.intp)
