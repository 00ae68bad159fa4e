"""A fitted model whose statistic has an exact law: genotypes in Hardy–Weinberg equilibrium.

A row is Binomial(2, θ), and θ is estimated by half the mean. The feature is 1[x = 0] less its
fitted probability, and the score is x less its mean. So W_n is a function of three counts.
"""

from math import log, sqrt
from typing import Any

import numpy as np

from chaoskit.runtime import Floats

from .maxima import ListedLaw, binomial_window

GENOTYPES = np.arange(3)


def fitted(counts: Floats) -> tuple[Floats, Floats]:
    """The feature and the score of each genotype, for each row of (tables, 3) counts."""
    theta = (counts @ GENOTYPES / (2 * counts.sum(axis=1)))[:, None]
    return (GENOTYPES == 0) - (1 - theta) ** 2, GENOTYPES - 2 * theta


def residuals(features: Floats, scores: Floats, counts: Any = 1) -> Floats:
    """What `nuisance` makes of features, given one score. Rows lie along the last axis."""

    def total(values: Floats) -> Floats:
        return (counts * values).sum(axis=-1, keepdims=True)

    n, information = total(np.ones(scores.shape[-1])), total(scores**2)
    plain = features - scores * (total(features * scores) / information)
    left_out = plain / (1 - scores**2 / information)
    return left_out + (np.sqrt(1 - 1 / n) - 1) * total(left_out) / n


def u_statistics(counts: Floats, projected: bool = True) -> Floats:
    """U for each table, as `max_test` has it with `nuisance`, or else without."""
    (features, scores), n = fitted(counts), counts.sum(axis=1)
    if projected:
        features = residuals(features, scores, counts)
    sums, squares = (counts * features).sum(axis=1), (counts * features**2).sum(axis=1)
    return (sums**2 - squares) / (n * (n - 1))


class GenotypeMaximum(ListedLaw):
    """The law of M_n for p independent such columns. Both alleles must be sure to appear."""

    def __init__(self, n: int, theta: float, p: int, projected: bool = True) -> None:
        zero, depth, tables, logs = (1 - theta) ** 2, log(p) + 23, [], []
        for zeros, first in zip(*binomial_window(n, zero, depth), strict=True):
            twos, second = binomial_window(n - zeros, theta**2 / (1 - zero), depth)
            twos, second = twos[second + first > -depth], second[second + first > -depth]
            tables.append(np.column_stack([np.full(len(twos), zeros), n - zeros - twos, twos]))
            logs.append(first + second)
        explained = (2 * theta * zero) ** 2 / (2 * theta * (1 - theta))
        variance = zero * (1 - zero) - projected * explained
        values = u_statistics(np.vstack(tables), projected) * sqrt(n * (n - 1) / 2) / variance
        rising = np.argsort(values)
        levels = np.cumsum(np.exp(np.concatenate(logs)[rising]))
        self._values, self._levels = values[rising], np.append(0, levels / levels[-1]) ** p
