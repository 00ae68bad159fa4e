"""Stationary scores with variance 1 and autocorrelations φ^k, under the kernel h(x, y) = xy.

A sum of L consecutive scores has variance L·g_L, where

    g_L = g − 2φ(1 − φ^L) / (L(1 − φ)²),        g = (1 + φ)/(1 − φ),

and g is the long-run variance. Cut the series into blocks of L, and leave out the pairs within a
block. Twice the sum of h over the other pairs, over n, then tends to g·Z² − g_L.
"""

from dataclasses import dataclass
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, signal, stats

import chaoskit as ck
from chaoskit.runtime import Floats

from .maxima import ListedLaw

_FREQUENCIES = 64  # the rule's error is of order φ^64


def block_variance(phi: float, length: float) -> float:
    """g_L. An infinite length gives g."""
    return (1 + phi) / (1 - phi) - 2 * phi * (1 - phi**length) / (length * (1 - phi) ** 2)


def autoregressive(phi: float, n: int, columns: int, rng: np.random.Generator) -> Floats:
    """Independent Gaussian AR(1) columns, started in their stationary law."""
    noise = rng.standard_normal((n, columns))
    noise[1:] *= sqrt(1 - phi**2)
    return signal.lfilter([1], [1, -phi], noise, axis=0)


@dataclass(frozen=True)
class LimitMaximum:
    """The law of the largest of p independent (`spread`·Z² − `centre`)/√2."""

    spread: float
    centre: float
    p: int

    def cdf(self, x: ArrayLike) -> Floats:
        return stats.chi2.cdf((sqrt(2) * np.asarray(x) + self.centre) / self.spread, 1) ** self.p


def gaussian_law(phi: float, blocks: int, length: int) -> ck.WeightedChi2:
    """The law of Σ_{a≠b} T_a T_b / √(2K(K − 1)) for Gaussian scores, at any size.

    T_a is the sum of the a-th of K blocks, over √L. With L = 1 this is the paper's W_n.
    """
    lags = np.arange(blocks - 1) * length
    between = phi ** (lags + 1.0) * ((1 - phi**length) / (1 - phi)) ** 2 / length
    root = linalg.cholesky(linalg.toeplitz(np.append(block_variance(phi, length), between)))
    weights = linalg.eigvalsh(root @ (1 - np.eye(blocks)) @ root.T)
    return ck.WeightedChi2(weights / sqrt(2 * blocks * (blocks - 1)))


def circular_law(phi: float, n: int) -> ck.WeightedChi2:
    """The law of W_n for a Gaussian AR(1) series whose last row is followed by its first.

    Its eigenvalues are the spectral density at n frequencies, and the first belongs to the mean. A
    sum over those is a trapezoidal rule, which `_FREQUENCIES` of them give as well.
    """
    count = min(n, _FREQUENCIES)
    density = (1 - phi**2) / (1 + phi**2 - 2 * phi * np.cos(2 * np.pi * np.arange(count) / count))
    weights, df = np.append((n - 1) * density[0], -density), np.append(1, np.full(count, n / count))
    df[1] -= 1
    return ck.WeightedChi2(weights[df > 0] / sqrt(2 * n * (n - 1)), df[df > 0])


class ChainMaximum(ListedLaw):
    """The law of M_n for p independent Markov chains on two states, at any n.

    A chain spends the share q of its time in its rarer state. The standardised indicator of that
    state is the score, so W_n is a function of the number of visits.
    """

    def __init__(self, phi: float, q: float, n: int, p: int) -> None:
        enter, stay = q * (1 - phi), q + phi * (1 - q)
        # E z^visits is a product of n transition matrices. It is inverted at the roots of unity.
        z = np.exp(-2j * np.pi * np.fft.rfftfreq(n + 1))
        steps = np.array([[1 - enter, enter], [1 - stay, stay]]) * np.stack([z**0, z], 1)[:, None]
        masses = np.fft.irfft(np.linalg.matrix_power(steps, n).sum(axis=2) @ [1 - q, q], n + 1)
        visits = np.arange(n + 1)
        sums = (visits - n * q) ** 2 - visits * (1 - q) ** 2 - (n - visits) * q**2
        values = sums / (q * (1 - q) * sqrt(2 * n * (n - 1)))
        order = np.argsort(values, kind="stable")
        self._values = values[order]
        self._levels = np.append(0, np.clip(np.cumsum(masses[order].clip(0)), 0, 1) ** p)
