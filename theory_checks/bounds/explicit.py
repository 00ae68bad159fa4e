"""Corollary 2.9: explicit Kolmogorov rates for positive kernels."""

from .approximation import _both
from .arguments import Real, _give, _require, _take, _traces, e, log, mp, sqrt
from .concentration import _local_factor


def explicit_finite(
    n: Real,
    p: Real,
    eta: Real,
    *,
    K: Real,
    alpha_h: Real,
    alpha_l: Real,
    M: Real,
    tau_minus: Real,
    tau_plus: Real,
    C: Real = 1,
) -> Real:
    """Corollary 2.9(i): Δ_n^(1/10){τ₋MΛ}^(3/10) + {τ₋MrΛ}^(1/3) + √(τ₋r) + η."""
    Delta, r = _both(n, p, eta, K, alpha_h, alpha_l)
    M, low, high = _traces(M, tau_minus, tau_plus)
    size = low * M * log(e * p * sqrt(high) / min(Delta + r, 1))
    return _give(mp.root(Delta * size**3, 10) + mp.cbrt(size * r) + sqrt(low * r) + eta, C)


def explicit_local(
    n: Real,
    p: Real,
    eta: Real,
    *,
    K: Real,
    alpha_h: Real,
    alpha_l: Real,
    decay: str,
    alpha: Real,
    beta: Real,
    rho: Real,
    C: Real = 1,
    inner: Real = 1,
) -> Real:
    """Corollary 2.9(ii) and (iii): Δ_n^(1/4) B^(3/4) + rB + η, where τ₋ + √2·t ≥ 2ρ."""
    Delta, r = _both(n, p, eta, K, alpha_h, alpha_l)
    B = _local_factor(Delta + r, p, decay, alpha, beta, rho)
    reach = _take(inner=inner)[0] * ((Delta / B) ** 0.25 + r)
    _require(reach <= rho, f"inner * ((Delta_n / B)^(1/4) + r) <= rho; it is {mp.nstr(reach, 3)}")
    return _give(Delta**0.25 * B**0.75 + r * B + eta, C)
