"""The factor form H = Fᵀ diag(s) F, with F of shape (r, n): its sums, and a check of them."""

from collections.abc import Callable
from dataclasses import dataclass
from math import sqrt

import numpy as np

from ..runtime.arrays import Bools, Floats
from ..runtime.compiler import jit
from .dense import Dense
from .questions import TOLERANCE, Answers, Centring, Request

_EPS = float(np.finfo(np.float64).eps)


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
        n = features.shape[1]
        sums = features.sum(axis=1)
        raw_diagonal = pair_scale = None
        if centring is not Centring.UNBIASED:
            raw_diagonal = diagonal(features, signs)
        if centring is Centring.DOUBLE:
            pair_scale = _pair_scale(features, signs)
        means = np.zeros_like(sums) if centring is Centring.HOLLOW else sums / n
        if centring is not Centring.HOLLOW:
            features -= means[:, None]
        moments = features @ features.T
        square = signs @ moments**2 @ signs

        if raw_diagonal is None:
            own = diagonal(features, signs)
            square += own.sum() ** 2 / ((n - 1) * (n - 2)) - n / (n - 2) * (own @ own)
            slope, constant = diagonal_terms(request, own)
            observed = signs @ (features @ request.labels) ** 2 + constant
            observed += slope * ((own - own.mean()) @ request.labels)
            hollow_square = 0.0
        else:
            shift = signs * means
            uncentred = square + 2 * n * (shift @ moments @ shift) + (n * (shift @ means)) ** 2
            hollow_square = uncentred - raw_diagonal @ raw_diagonal
            observed = signs @ sums**2 - raw_diagonal.sum()
            square = hollow_square if centring is Centring.HOLLOW else square

        norm, trace = sqrt(max(square, 0)), moments.trace()
        error = self.residual + 16 * _EPS * (trace + n * (means @ means))
        if error >= TOLERANCE * norm or 16 * _EPS * trace**2 >= TOLERANCE * square:
            return None
        if pair_scale is not None:
            if not (self.support[: n - 1 : 2] & self.support[1::2]).any():
                pair_scale = 0.0
            elif error >= TOLERANCE * n * pair_scale:
                return None
            answers.pair_scale[at] = pair_scale
        answers.unit[at], answers.observed[at], answers.norm[at] = self.unit, observed, norm
        answers.hollow_norm[at] = sqrt(max(hollow_square, 0))
        return Summary(self, moments, means, norm)


@dataclass(frozen=True)
class Summary:
    """A factor after centring: F Fᵀ, the means that were taken out, and the norm of M."""

    factor: Factor
    moments: Floats
    means: Floats
    norm: float


def diagonal_terms(request: Request, own: Floats) -> tuple[float, float]:
    """a and b in εᵀMε = εᵀBε + a·εᵀ(d − mean d) + b, for any relabelling ε.

    M is U-centred, B is double-centred, and d (`own`) is the diagonal of B.
    """
    n, trace = len(own), own.sum()
    first = (n + request.imbalance) / 2
    slope = 2 * request.imbalance / (n - 2)
    return slope, trace * (2 * slope * first / n - 4 * first * (first - 1) / ((n - 1) * (n - 2)))


@jit()
def diagonal(features: Floats, signs: Floats) -> Floats:
    out = np.zeros(features.shape[1])
    for r in range(len(features)):
        row, sign = features[r], signs[r]
        for i in range(len(out)):
            out[i] += sign * row[i] * row[i]
    return out


@jit()
def _pair_scale(features: Floats, signs: Floats) -> float:
    pairs = np.zeros(features.shape[1] // 2)
    for r in range(len(features)):
        row, sign = features[r], signs[r]
        for i in range(len(pairs)):
            pairs[i] += sign * row[2 * i] * row[2 * i + 1]
    total = 0.0
    for value in pairs:
        total += value * value
    return sqrt(total / len(pairs))
