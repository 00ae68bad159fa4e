"""The factor form H = Fᵀ diag(s) F, with F of shape (r, n): its sums, and a check of them."""

from collections.abc import Callable
from dataclasses import dataclass
from math import sqrt

import numpy as np

from ...runtime.arrays import Bools, Floats
from ...runtime.compiler import jit
from ..summary import EPS, TOLERANCE, Answers, Centring, Request
from .dense import Dense

_BLOCK = 512  # observations per pass, so that a block of F stays in cache
_BLAS_RANK = 64  # BLAS is slow on thinner products
_NO_LABELS = np.empty(0)


@dataclass(frozen=True)
class Factor:
    """H = unit · Fᵀ diag(signs) F, up to a PSD remainder whose trace is `residual`.

    F is zero outside the rows in `support`. `refine` builds a more exact form of the same H.
    """

    features: Floats
    signs: Floats
    support: Bools
    refine: "Callable[[], Factor | Dense]"
    residual: float = 0.0
    unit: float = 1.0

    def summarise(self, request: Request, answers: Answers, at: int) -> "Summary | None":
        """Fill in everything but the draws, centring F in place. None if not accurate enough."""
        features, signs, centring = self.features, self.signs, request.centring
        rank, n = features.shape
        labels = _NO_LABELS if request.labels is None else request.labels
        centre = centring is not Centring.HOLLOW
        moments = np.empty((rank, rank) if rank <= _BLAS_RANK else (0, 0))
        means, own, observed, pair_scale = _sums(features, signs, centre, labels, moments)
        moments = moments if len(moments) else features @ features.T
        square, cross, mean_value, trace, mean_size = _norms(moments, signs, means * centre)
        own_sum, own_square, own_labelled = own

        hollow_square = 0.0
        if centring is Centring.UNBIASED:
            square += own_sum**2 / ((n - 1) * (n - 2)) - n / (n - 2) * own_square
            slope, constant = diagonal_terms(request.imbalance, n, own_sum)
            observed += slope * (own_labelled - own_sum * request.imbalance / n) + constant
        else:
            hollow_square = square + 2 * n * cross + (n * mean_value) ** 2 - own_square
            observed -= own_sum
            square = square if centre else hollow_square

        norm = sqrt(max(square, 0))
        error = self.residual + 16 * EPS * (trace + n * mean_size)
        if error >= TOLERANCE * norm or 16 * EPS * trace**2 >= TOLERANCE * square:
            return None
        if centring is Centring.DOUBLE:
            if error >= TOLERANCE * n * pair_scale:
                if (self.support[: n - 1 : 2] & self.support[1::2]).any():
                    return None
                pair_scale = 0.0
            answers.pair_scale[at] = pair_scale
        answers.unit[at], answers.observed[at], answers.norm[at] = self.unit, observed, norm
        answers.hollow_norm[at] = sqrt(max(hollow_square, 0))
        if request.fourth_power:
            answers.fourth_power[at] = np.linalg.matrix_power(moments * signs, 4).trace()
        return Summary(self, moments, trace, norm)


@dataclass(frozen=True)
class Summary:
    """A factor after centring, with F Fᵀ, its trace, and the norm of M."""

    factor: Factor
    moments: Floats
    trace: float
    norm: float


def diagonal_terms(imbalance: float, n: int, trace: float) -> tuple[float, float]:
    """a and b in εᵀMε = εᵀBε + a·εᵀ(d − mean d) + b, for any relabelling ε.

    M is U-centred, B is double-centred, and d is the diagonal of B, which sums to `trace`.
    """
    first, slope = (n + imbalance) / 2, 2 * imbalance / (n - 2)
    return slope, trace * (2 * slope * first / n - 4 * first * (first - 1) / ((n - 1) * (n - 2)))


@jit(reorder=True)
def _sums(
    features: Floats, signs: Floats, centre: bool, labels: Floats, moments: Floats
) -> tuple[Floats, tuple[float, float, float], float, float]:
    """Means; the diagonal's sum, sum of squares and labelled sum; vᵀHv; the pair scale.

    With labels, these are of the centred matrix and v is the labels. Without, they are of H
    itself and v is all ones. F Fᵀ, after any centring, fills `moments` unless that has no rows.
    """
    rank, n = features.shape
    means, totals = np.empty(rank), np.empty(rank)
    moments[:] = 0.0
    for r in range(rank):
        row, total = features[r], 0.0
        for i in range(n):
            total += row[i]
        means[r], totals[r] = total / n, 0.0 if len(labels) else total
    own_sum = own_square = own_labelled = pair_square = observed = 0.0
    for start in range(0, n, _BLOCK):
        size, marks = min(_BLOCK, n - start), labels[start : start + _BLOCK]
        own, pairs = np.zeros(size), np.zeros(size // 2 if centre and not len(labels) else 0)
        for r in range(rank):
            row, sign, shift = features[r, start:], signs[r], means[r] if centre else 0.0
            if len(labels):
                total = 0.0
                for i in range(size):
                    row[i] = value = row[i] - shift
                    own[i] += sign * value * value
                    total += value * marks[i]
                totals[r] += total
            else:
                for i in range(len(pairs)):
                    pairs[i] += sign * row[2 * i] * row[2 * i + 1]
                for i in range(size):
                    own[i] += sign * row[i] * row[i]
                    row[i] -= shift
        for i in range(size):
            own_sum += own[i]
            own_square += own[i] * own[i]
        for i in range(len(marks)):
            own_labelled += own[i] * marks[i]
        for i in range(len(pairs)):
            pair_square += pairs[i] * pairs[i]
        _add_moments(features, start, start + size, moments)
    for r in range(rank):
        observed += signs[r] * totals[r] * totals[r]
    return means, (own_sum, own_square, own_labelled), observed, sqrt(pair_square / (n // 2))


@jit(reorder=True)
def _add_moments(features: Floats, start: int, stop: int, moments: Floats) -> None:
    """For these columns, by three rows against three. Rows past the last repeat it."""
    last = len(moments) - 1
    for j in range(0, len(moments), 3):
        a, b = features[j, start:stop], features[min(j + 1, last), start:stop]
        c = features[min(j + 2, last), start:stop]
        for k in range(0, j + 1, 3):
            x, y = features[k, start:stop], features[min(k + 1, last), start:stop]
            z = features[min(k + 2, last), start:stop]
            ax = ay = az = bx = by = bz = cx = cy = cz = 0.0
            for i in range(len(a)):
                ax, ay, az = ax + a[i] * x[i], ay + a[i] * y[i], az + a[i] * z[i]
                bx, by, bz = bx + b[i] * x[i], by + b[i] * y[i], bz + b[i] * z[i]
                cx, cy, cz = cx + c[i] * x[i], cy + c[i] * y[i], cz + c[i] * z[i]
            sums = (ax, ay, az, bx, by, bz, cx, cy, cz)
            for place in range(9):
                row, column = j + place // 3, k + place % 3
                if column <= row <= last:
                    moments[row, column] = moments[column, row] = moments[row, column] + sums[place]


@jit(reorder=True, brief=True)
def _norms(moments: Floats, signs: Floats, means: Floats) -> tuple[float, ...]:
    """With S the signs, C the moments and m the means: tr (SC)², mᵀSCSm, mᵀSm, tr C and mᵀm."""
    square = cross = mean_value = trace = mean_size = 0.0
    for j in range(len(signs)):
        for k in range(len(signs)):
            signed = signs[j] * signs[k] * moments[j, k]
            square += signed * moments[j, k]
            cross += signed * means[j] * means[k]
        mean_value += signs[j] * means[j] ** 2
        mean_size += means[j] ** 2
        trace += moments[j, j]
    return square, cross, mean_value, trace, mean_size
