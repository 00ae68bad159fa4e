"""Section 4: the estimated scales and the multiplier bootstrap."""

from .arguments import (
    HALF,
    Modulus,
    Real,
    _give,
    _minimum,
    _require,
    _small_eta,
    _take,
    _traces,
    e,
    log,
    mp,
    sqrt,
)
from .concentration import _local_factor


def s_n(n: Real, p: Real, eta: Real, *, K_h: Real, alpha_h: Real, C: Real = 1) -> Real:
    """Theorem 4.1: K_h² {√(L/n) + L^(2α_h+1)/n}, with L = log(8np/η)."""
    n, p, K_h, alpha_h = _take(n=n, p=p, K_h=K_h, alpha_h=alpha_h)
    size = log(8 * n * p / _small_eta(eta))
    return _give(K_h**2 * (sqrt(size / n) + size ** (2 * alpha_h + 1) / n), C)


def studentization(s: Real, largest: Real) -> Real:
    """Theorem 4.1: max |Ŵ − W| ≤ 2s · `largest`, which is max |W|."""
    s, largest = _take(s=s, largest=largest)
    _require(s <= HALF, "s <= 1/2")
    return _give(2 * s * largest)


def _discrepancy(Delta: Real, p: Real) -> Real:
    Delta, p = _take(Delta=Delta, p=p)
    return Delta * log(e * p) ** 2


def bootstrap_smoothing(Delta: Real, p: Real, u: Real, *, C: Real = 1) -> Real:
    """Theorem 4.2: Δ log²(ep)/u², the error left after a shift of 2u."""
    return _give(_discrepancy(Delta, p) / _take(u=u)[0] ** 2, C)


def bootstrap_levy(Delta: Real, p: Real, *, C: Real = 1) -> Real:
    """Theorem 4.2: d_L ≲ {Δ log²(ep)}^(1/3)."""
    return _give(mp.cbrt(_discrepancy(Delta, p)), C)


def bootstrap_kolmogorov(
    Delta: Real, p: Real, modulus: Modulus, *, u: Real = None, C: Real = 1
) -> Real:
    """Theorem 4.2: d_K ≤ CΔ log²(ep)/u² + ω(2u). By default, at the best u."""
    size = _discrepancy(Delta, p) * _take(C=C)[0]

    def value(width: Real) -> Real:
        return size / width**2 + modulus(_give(2 * width))

    return _give(_minimum(value, sqrt(size)) if u is None else value(*_take(u=u)))


def bootstrap_finite(
    Delta: Real, p: Real, *, M: Real, tau_minus: Real, tau_plus: Real, C: Real = 1
) -> Real:
    """Theorem 4.2(i): d_K ≲ {Δ log²(ep)}^(1/7) {τ₋MΛ}^(2/7)."""
    size, (M, low, high) = _discrepancy(Delta, p), _traces(M, tau_minus, tau_plus)
    _require(size <= 1 / e, f"Delta log^2(ep) <= 1/e; it is {mp.nstr(size, 3)}")
    return _give(mp.root(size * (low * M * log(e * p * (1 + high * M) / size)) ** 2, 7), C)


def bootstrap_local(
    Delta: Real,
    p: Real,
    *,
    decay: str,
    alpha: Real,
    beta: Real,
    rho: Real,
    C: Real = 1,
    inner: Real = 1,
) -> Real:
    """Theorem 4.2(ii) and (iii): {Δ log²(ep)}^(1/3) B^(2/3), where τ₋ + √2·t ≥ 2ρ."""
    size = _discrepancy(Delta, p)
    B = _local_factor(size, p, decay, alpha, beta, rho)
    reach = _take(inner=inner)[0] * mp.cbrt(size / B)
    _require(reach <= rho, f"inner * (Delta log^2(ep) / B)^(1/3) <= rho; it is {mp.nstr(reach, 3)}")
    return _give(mp.cbrt(size * B**2), C)
