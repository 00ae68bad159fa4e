"""Where the level depends on τ, the trace of a kernel's operator over its norm.

τ is √r for r equal eigenvalues, and −√r if they are negative.

Neighbouring blocks are correlated, so blocks of L rows miss a share G/(gL) of every feature's
long-run variance (`tables.dependence.block_length`). Those shares add up over the features, while
the statistic's noise grows only like their root. So the standardised statistic is too large by
about

    τ · (G/g) / (√2 L).

The blocks must grow with τ, and where they cannot, or their length was given, a rejection comes
with a warning.

A negative kernel's statistic cannot exceed |τ|/√2, and its critical value lies near that edge. A
bootstrap puts the edge a little too low, which is enough to lose the level. Sign flips keep it.
"""

from dataclasses import replace
from math import ceil, sqrt
from typing import Any

import numpy as np

from ..gram.query import Centring, GramQuery
from ..kernels.features import is_higher
from ..runtime.arrays import Floats, Ints
from ..runtime.errors import listing, warn
from ..tables.dependence import Dependence, ResamplingPlan, Series, arrange
from ..tables.dependence.block_length import longest_blocks, shared_memory
from .result import MaxTestResult

#: In standard deviations. The second raises a size of 0.05 to about 0.07.
_WANTED_SHIFT, _TOLERATED_SHIFT = 0.1, 0.15
_LOW_RANK = 2.5  # up to this τ, the blocks that suit single columns are long enough
_SAMPLED = 6  # kernels
_MOSTLY_NEGATIVE = -0.7  # τ
_LONG_TAIL = 0.5  # the skewness of the null maxima. Positive kernels give 1 or more.


def lengthened(
    plan: ResamplingPlan, coordinates: Any, dependence: Dependence, series: Series, group: Ints
) -> ResamplingPlan:
    """For serial="auto", a plan whose blocks are long enough for a sample of the `coordinates`."""
    if dependence.serial != "auto" or plan.series is None:
        return plan
    sample = np.unique(np.linspace(0, len(coordinates) - 1, _SAMPLED).astype(np.intp))
    if (ratio := np.abs(_trace_ratios(coordinates, sample)).max()) <= _LOW_RANK:
        return plan
    wanted = ceil(ratio * shared_memory(plan.series) / (sqrt(2) * _WANTED_SHIFT))
    if (length := min(wanted, longest_blocks(group))) <= (plan.counts.block_length or 1):
        return plan
    return arrange(replace(dependence, serial=length), series, group)


def caution_on_short_blocks(result: MaxTestResult, coordinates: Any, plan: ResamplingPlan) -> None:
    """Warn if the blocks are too short for the strongest rejected coordinates."""
    length = plan.counts.block_length
    if not length or plan.series is None or not result.rejected.any():
        return
    ratios = np.abs(_trace_ratios(coordinates, strongest := _strongest_rejected(result)))
    if ratios.max() <= _LOW_RANK:
        return
    needed = ratios * shared_memory(plan.series) / (sqrt(2) * _TOLERATED_SHIFT)
    if (short := (ratios > _LOW_RANK) & (needed > length)).any():
        warn(
            f"blocks of {length:,} rows are too short for "
            f"{listing(result.names[j] for j in strongest[short].tolist())}: a kernel with about "
            f"{ratios.max() ** 2:,.0f} independent features adds up the dependence that each "
            "leaves between blocks, so its p-value may be too small. It needs blocks of "
            f"{ceil(needed.max()):,} rows. If the series is too short for that, give each kernel "
            "fewer columns"
        )


def caution_on_negative_kernels(result: MaxTestResult, coordinates: Any) -> None:
    """Warn if a bootstrap rejects a kernel whose eigenvalues are mostly negative."""
    if result.method == "signflip" or result.alternative != "greater" or not result.rejected.any():
        return
    with np.errstate(all="ignore"):  # a long upper tail shows that no edge is near
        centred = result.null_distribution - result.null_distribution.mean()
        if not np.mean(centred**3) < _LONG_TAIL * np.mean(centred**2) ** 1.5:
            return
    strongest = _strongest_rejected(result)
    ratios = np.array([_signed_share(coordinates, j) for j in strongest.tolist()])
    if len(negative := strongest[ratios < _MOSTLY_NEGATIVE].tolist()):
        warn(
            f"the eigenvalues of {listing(result.names[j] for j in negative)} are mostly negative, "
            f'and method="{result.method}" then rejects far more often than alpha. Use '
            'method="signflip". To find a negative mean, use alternative="two-sided"'
        )


def _signed_share(coordinates: Any, j: int) -> float:
    """τ, or at a higher order the same for the weights' diagonal. An odd order has no edge."""
    if not is_higher(kernel := coordinates.kernels[j]):
        return _trace_ratios(coordinates, np.array([j]))[0]
    if kernel.order % 2 or kernel.weights is None:
        return 0.0
    weights = np.asarray(kernel.weights) / np.abs(kernel.weights).max()
    return np.einsum("i" * weights.ndim + "->", weights) / np.linalg.norm(weights)


def _strongest_rejected(result: MaxTestResult) -> Ints:
    return result.ranking[: min(_SAMPLED, np.count_nonzero(result.rejected))]


def _trace_ratios(coordinates: Any, chosen: Ints) -> Floats:
    """τ of the units' features. A centred Wishart matrix B on ν degrees of freedom has

    E tr B = ν tr Σ,        E ‖B‖² − (tr B)²/ν = (ν − 1)(ν + 2) ‖Σ‖².
    """
    query, df = GramQuery(Centring.DOUBLE, ("trace",)), coordinates.n - 1
    summary = coordinates.subset(chosen).evaluate(query).summary
    traces = (df * summary.asked["trace"] - summary.observed) / coordinates.n
    squares = (summary.norm**2 - traces**2 / df) / max((df - 1) * (df + 2), 1)
    return traces / df / np.sqrt(np.where(squares > 0, squares, np.inf))
