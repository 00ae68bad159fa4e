"""Kernels that were fitted to the rows under test: their scores, and a warning if none is given."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from ..gram.coordinates.kernels import KernelCoordinates
from ..kernels.features import is_higher
from ..runtime.arrays import Floats, Ints
from ..runtime.errors import InputError, listing, warn
from ..runtime.threads import serial_blas
from .calibration import Resampling, Sample
from .calibration.sign_flips import SignFlips
from .result import MaxTestResult

#: The score statistic is 0 at the maximum-likelihood estimate, and about k at the true parameter.
#: This leaves room for an optimiser's tolerance, and for a variance divided by n − 1.
_LARGEST_SCORE_STATISTIC = 0.1
_COLLINEAR = 1e-7
_MIDDLE = -0.3  # a null statistic is above this about half the time, whatever its rank
_FEWEST_KERNELS, _MOST_KERNELS, _DRAWS = 8, 32, 999


def score_bases(nuisance: Any, names: Sequence[Hashable], rows: int, kept: Ints) -> list[Floats]:
    """For each kernel, orthonormal rows that span its scores on the `kept` rows, in that order."""
    if isinstance(nuisance, Mapping):
        if odd := [name for name in (*names, *nuisance) if (name in names) != (name in nuisance)]:
            raise InputError(
                f"nuisance and kernels must have the same names, unlike {listing(odd)}"
            )
        nuisance = [nuisance[name] for name in names]
    elif not isinstance(nuisance, list | tuple) or not any(map(np.ndim, nuisance)):
        return _bases([_scores(nuisance, "nuisance", rows)[kept]], ["nuisance"]) * len(names)
    if len(nuisance) != len(names):
        raise InputError(
            f"a list as nuisance needs one array of scores for each of the {len(names)} kernels; "
            f"got {len(nuisance)}. For scores that all kernels share, pass one (n, k) array"
        )
    labels = [f"the nuisance of kernel {name!r}" for name in names]
    return _bases([_scores(*own, rows)[kept] for own in zip(nuisance, labels, strict=True)], labels)


def _scores(value: Any, label: str, rows: int) -> Floats:
    try:
        if np.iscomplexobj(value):
            raise TypeError("it is complex")
        scores = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{label} must be an array of real numbers: {error}") from error
    if scores.ndim not in (1, 2) or len(scores) != rows or not scores.size:
        raise InputError(
            f"{label} must have a row for each of the {rows} observations, and a column for each "
            f"fitted parameter; got shape {scores.shape}"
        )
    return scores.reshape(rows, -1)


def _bases(scores: list[Floats], labels: list[str]) -> list[Floats]:
    """Those of one shape are checked and factorised together."""
    by_width = defaultdict(list)
    bases: dict[int, Floats] = {}
    for j, own in enumerate(scores):
        by_width[own.shape[1]].append(j)
    for width, members in by_width.items():
        stack = np.array([scores[j] for j in members])

        def require(holds: Any, fault: str, members: list[int] = members) -> None:
            if not np.all(holds):
                raise InputError(f"{labels[members[int(np.argmin(holds))]]} {fault}")

        require(np.isfinite(stack).all(axis=(1, 2)), "must be finite; it contains NaN or infinity")
        require(width + 2 <= stack.shape[1], f"has {width} scores, too many for its rows")
        sizes = np.abs(stack).max(axis=1, keepdims=True)
        vectors, values, _ = np.linalg.svd(stack / np.where(sizes, sizes, 1), full_matrices=False)
        require(
            values[:, -1] > _COLLINEAR * values[:, 0],
            "has collinear scores: one is zero, or a combination of the others. Leave it out",
        )
        require(
            (vectors.sum(axis=1) ** 2).sum(axis=1) < _LARGEST_SCORE_STATISTIC,
            "does not sum to about zero over the rows that are tested. Give each row's derivatives "
            "of its log-likelihood, at the maximum-likelihood estimate from these rows",
        )
        bases |= dict(zip(members, np.ascontiguousarray(vectors.transpose(0, 2, 1)), strict=True))
    return [bases[j] for j in range(len(scores))]


def caution_on_low_statistics(result: MaxTestResult, coordinates: KernelCoordinates) -> None:
    """Warn if far fewer statistics are above their middle than sign flips allow.

    Kernels that depend on each other can all be low at once, which the common flips allow for.
    """
    high, low = (np.count_nonzero(sign * (result.statistics - _MIDDLE) > 0) for sign in (1, -1))
    if high + low < _FEWEST_KERNELS or 3 * high > low:
        return
    if any(map(is_higher, coordinates.kernels)):  # whose statistics have another middle
        return
    testable = np.flatnonzero(~np.isnan(result.statistics))
    chosen = coordinates.subset(testable[:: -(-len(testable) // _MOST_KERNELS)])
    flips = SignFlips(Sample(chosen.n, None, chosen.units, symmetric=True), Resampling(_DRAWS, 0))
    with serial_blas:
        flips.weights.prepare()
        scores = flips.score(chosen)
    seen, drawn = (
        np.sum(scores.statistics > _MIDDLE),
        (scores.standardised_draws() > _MIDDLE).sum(0),
    )
    if 2 * seen < drawn.mean() and np.sum(drawn <= seen) <= 1:
        warn(
            "the statistics are lower than the null allows, as when the kernels were fitted to "
            "these rows, or the columns standardised. The test then has almost no power. Pass the "
            "fitted model's scores as nuisance="
        )
