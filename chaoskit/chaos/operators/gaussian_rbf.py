"""The spectrum of the centred RBF kernel under a Gaussian law."""

from math import ceil, log, sqrt

import numpy as np

from ...runtime.errors import InputError
from ..laws.spectrum import Spectrum

_DEPTH = 92  # eigenvalues are listed down to e^−92, or 1e-40, of the first
_MOST = 20_000


def centred_spectrum(bandwidth: float, sd: float) -> Spectrum:
    """Eigenvalues of the covariance operator of φ(X), for X normal with standard deviation `sd`.

    The Mercer eigenvalues of the kernel itself are λ_k = (1 − q) q^k for k ≥ 0. The odd
    eigenfunctions have mean zero and survive centring. The even ones have squared means
    m_2k ∝ binom(2k, k) (q/2)^2k, and give way to the roots μ of Σ m_2k / (λ_2k − μ) = 0, one
    between each two neighbours.
    """
    from scipy.optimize import brentq

    spread = (sd / bandwidth) ** 2
    ratio = 2 * spread / (1 + 2 * spread + sqrt(1 + 4 * spread))
    if not 1e-30 < ratio < np.exp(-_DEPTH / _MOST):
        raise InputError("the bandwidth must lie between 0.005 and 1e15 standard deviations")
    pairs = ceil(-_DEPTH / log(ratio) / 2)
    k = np.arange(pairs + ceil(pairs / 2) + 1)
    even = ratio ** (2.0 * k)
    means = np.cumprod(np.append(1, (2 * k[1:] - 1) / (2 * k[1:]))) * even

    def secular(log_value: float) -> float:
        return float(np.sum(means / (even - np.exp(log_value))))

    step = 2 * log(ratio)
    roots = [
        brentq(secular, (j + 1) * step + 1e-12, j * step - 1e-12, xtol=1e-15) for j in range(pairs)
    ]
    values = np.column_stack([ratio * even[:pairs], np.exp(roots)]).ravel() * (1 - ratio)
    return Spectrum(values, _remainder=(1, ratio ** (2 * pairs)))
