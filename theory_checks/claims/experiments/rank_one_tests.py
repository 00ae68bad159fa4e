"""The calibrations of `max_test` for kernels h_j = f_j(x) f_j(y), on many data sets at once.

The features are (data sets, p, n), and the multipliers (data sets, B, n).
"""

from collections.abc import Callable

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks.claims import Lab
from theory_checks.verdicts import Check, Measurement, check_values

from .sizes import RESAMPLES

#: The features of so many data sets, each with so many rows.
Features = Callable[[int, int, np.random.Generator], Floats]
ROWS_PER_CALL = 4096
_ROUND_OFF = 1e-14  # a squared scale this small beside ‖H‖² is zero
_TIE = 1e-9


def multipliers(method: str, shape: tuple[int, int, int], rng: np.random.Generator) -> Floats:
    """Normal ones for "gram", signs for "signflip", and otherwise the counts of resamples."""
    if method == "gram":
        return rng.standard_normal(shape)
    if method == "signflip":
        return 2.0 * rng.integers(2, size=shape, dtype=bool) - 1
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
    norm, forms = _total(diagonal), ((features if method == "signflip" else centred) @ columns) ** 2
    with np.errstate(divide="ignore", invalid="ignore"):
        if method == "gram":
            scale = n * (n - 1) / (n // 2) * _total(squares[..., : n - 1 : 2] * squares[..., 1::2])
            draws = forms / norm - 1
        elif method == "signflip":
            scale = trace**2 - _total(squares * squares)
            draws = (forms - trace) / np.sqrt(scale)
        else:
            scale, traces = trace**2 - _total(squares * squares), diagonal @ columns
            ordered = np.sort(diagonal)
            event = ordered[..., [-4]] ** 4 / ordered[..., [-1]] ** 3
            draws = (forms - traces) / (traces + event) * (1 + event / norm)
        testable = np.minimum(scale, norm**2) > _ROUND_OFF * trace**2
        statistics = (sums**2 - trace) / np.sqrt(scale)
    return largest_pvalues(*(np.where(testable, own, -np.inf) for own in (statistics, draws)))


def largest_pvalues(statistics: Floats, draws: Floats) -> Floats:
    """From (data sets, p, 1) statistics and (data sets, p, B) draws."""
    largest, maxima = statistics.max(axis=1), draws.max(axis=1)
    reached = maxima >= largest - _TIE * np.maximum(1, np.abs(largest))
    return (1 + reached.sum(axis=1)) / (1 + draws.shape[2])


def flipped(lab: Lab, name: str, draw: Features, n: int, data_sets: int) -> Floats:
    """P-values by sign flips. Those are exact for symmetric features, so any error is `draw`'s."""

    def some(n: int, rng: np.random.Generator) -> Floats:
        count = -(-ROWS_PER_CALL // n)
        signs = multipliers("signflip", (count, RESAMPLES, n), rng)
        return pvalues("signflip", draw(count, n, rng), signs)

    return lab.draws(name, some, n, data_sets)


def flips_are_those_of_max_test(lab: Lab, draw: Features, n: int) -> Check:
    rng = lab.rng("the p-values of max_test")
    features, signs = draw(20, n, rng), multipliers("signflip", (20, RESAMPLES, n), rng)
    kernels = [ck.FeatureMap(np.positive, columns=j) for j in range(features.shape[1])]
    public = [
        ck.max_test(x.T, kernels, method="signflip", multipliers=w, serial=False).pvalue
        for x, w in zip(features, signs, strict=True)
    ]
    return agree({f"n = {n}": pvalues("signflip", features, signs) - public})


def agree(gaps: dict[str, Floats]) -> Check:
    """`gaps` holds the differences between these p-values and those of `max_test`."""
    cases = {label: (Measurement.exact(np.abs(own).max()), 0.0) for label, own in gaps.items()}
    return check_values(cases, resolution=1e-9, name="Exact: the p-values are those of max_test")


def _total(values: Floats) -> Floats:
    return np.einsum("kji->kj", values)[..., None]
