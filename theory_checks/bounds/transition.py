"""Section 3: the phase transition from the chaos to a Gaussian limit."""

from .arguments import Real, _give, _powers, _take, e, log, mp, sqrt


def gaussianization(r4: Real, p: Real, *, C: Real = 1) -> Real:
    """Theorem 3.1: d_K(M_Q, max Z) ≲ r₄^(−1/6) log p, with r₄ the least effective rank."""
    r4, p = _take(r4=r4, p=p)
    return _give(log(p) / mp.root(r4, 6), C)


def gaussian_modulus(u: Real, r4: Real, p: Real, *, C: Real = 1) -> Real:
    """Theorem 3.1: ω(u) ≲ u√log p + r₄^(−1/6) log p."""
    u, p = _take(u=u, p=p)
    return _give(u * sqrt(log(p)) + gaussianization(r4, p), C)


def two_stage(
    n: Real, p: Real, r4: Real, *, K: Real, alpha_h: Real, alpha_l: Real, C: Real = 1
) -> Real:
    """Theorem 3.2: the bound on d_K(M_n, max Z)."""
    n, p, K = _take(n=n, p=p, K=K)
    size = log(n * p)
    first, second = (size ** ((6 * power + 7) / 8) for power in _powers(alpha_h, alpha_l))
    sample = K**0.75 * (first / n**0.125 + second / sqrt(n)) + size / sqrt(n) + size**1.5 / n
    return _give(sample + gaussianization(r4, p), C)


def imai_koike(n: Real, p: Real, r4: Real, *, B_n: Real, C: Real = 1) -> Real:
    """Remark 3.3: r₄^(−1/4) log^(3/2)p + {B_n⁴ log⁷(enp)/n}^(1/4), with B_n = max ‖h/a‖_∞."""
    n, p, r4, B_n = _take(n=n, p=p, r4=r4, B_n=B_n)
    return _give(log(p) ** 1.5 / r4**0.25 + B_n * (log(e * n * p) ** 7 / n) ** 0.25, C)
