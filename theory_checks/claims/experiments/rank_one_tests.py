"""Algorithm 1 and the bootstrap-t for kernels h_j = f_j(x) f_j(y), on many data sets at once.

The features are (data sets, p, n), and the multipliers (data sets, B, n).
"""

import numpy as np

from chaoskit.runtime import Floats

_ROUND_OFF = 1e-14  # a squared scale this small beside ‖H‖² is zero
_TIE = 1e-9


def multipliers(method: str, shape: tuple[int, int, int], rng: np.random.Generator) -> Floats:
    """Normal ones for "gram", and otherwise the counts of resamples."""
    if method == "gram":
        return rng.standard_normal(shape)
    resamples, n = shape[0] * shape[1], shape[2]
    cells = rng.integers(n, size=(resamples, n))
    cells += n * np.arange(resamples)[:, None]
    return np.bincount(cells.ravel(), minlength=cells.size).reshape(shape).astype(float)


def pvalues(method: str, features: Floats, weights: Floats) -> Floats:
    """The p-value of `max_test` for each data set. The draws' common factor 1/√2 is left out."""
    n, columns = features.shape[2], weights.transpose(0, 2, 1)
    sums, squares = _total(features), features * features
    centred, trace = features - sums / n, _total(squares)
    diagonal = centred * centred
    norm, forms = _total(diagonal), (centred @ columns) ** 2
    with np.errstate(divide="ignore", invalid="ignore"):
        if method == "gram":
            scale = n * (n - 1) / (n // 2) * _total(squares[..., : n - 1 : 2] * squares[..., 1::2])
            draws = forms / norm - 1
        else:
            scale, traces = trace**2 - _total(squares * squares), diagonal @ columns
            ordered = np.sort(diagonal)
            event = ordered[..., [-4]] ** 4 / ordered[..., [-1]] ** 3
            draws = (forms - traces) / (traces + event) * (1 + event / norm)
        testable = np.minimum(scale, norm**2) > _ROUND_OFF * trace**2
        statistics = (sums**2 - trace) / np.sqrt(scale)
    largest, maxima = (np.where(testable, own, -np.inf).max(axis=1) for own in (statistics, draws))
    reached = maxima >= largest - _TIE * np.maximum(1, np.abs(largest))
    return (1 + reached.sum(axis=1)) / (1 + weights.shape[1])


def _total(values: Floats) -> Floats:
    return np.einsum("kji->kj", values)[..., None]
