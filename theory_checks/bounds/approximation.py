"""Section 2.3: the distance from the maximum of the statistics to that of their chaos."""

from .arguments import Modulus, Real, _give, _minimum, _powers, _take, log, mp, sqrt


def delta_n(n: Real, p: Real, *, K: Real, alpha_h: Real, alpha_l: Real) -> Real:
    """Δ_n = 𝒦³ log²p · {log^3ϱ(np)/√n + log^3ϰ(np)/n²}, with K = 𝒦 = 1 + K_h + K_l."""
    n, p, K = _take(n=n, p=p, K=K)
    first, second = (log(n * p) ** (3 * power) for power in _powers(alpha_h, alpha_l))
    return _give(K**3 * log(p) ** 2 * (first / sqrt(n) + second / n**2))


def r_np(n: Real, p: Real, eta: Real) -> Real:
    """r_{n,p}(η) = √(log(p/η)/n) + log(p/η)/n."""
    n, p, eta = _take(n=n, p=p, eta=eta)
    return _give(sqrt(log(p / eta) / n) + log(p / eta) / n)


def _both(n: Real, p: Real, eta: Real, K: Real, alpha_h: Real, alpha_l: Real) -> list[Real]:
    return _take(Delta=delta_n(n, p, K=K, alpha_h=alpha_h, alpha_l=alpha_l), r=r_np(n, p, eta))


def levy(
    n: Real, p: Real, eta: Real, *, K: Real, alpha_h: Real, alpha_l: Real, C: Real = 1
) -> Real:
    """Proposition 2.3: d_L(M_n, M_Q) ≲ Δ_n^(1/4) + r_{n,p}(η) + η."""
    Delta, r = _both(n, p, eta, K, alpha_h, alpha_l)
    return _give(Delta**0.25 + r + eta, C)


def levy_expanded(
    n: Real, p: Real, eta: Real, *, K: Real, alpha_h: Real, alpha_l: Real, C: Real = 1
) -> Real:
    """The explicit form after Proposition 2.3, with its leading term of order n^(−1/8)."""
    n, p, K = _take(n=n, p=p, K=K)
    first, second = (log(n * p) ** ((3 * power + 2) / 4) for power in _powers(alpha_h, alpha_l))
    return _give(K**0.75 * (first / n**0.125 + second / sqrt(n)) + r_np(n, p, eta) + eta, C)


def levy_to_kolmogorov(delta: Real, modulus: Modulus) -> Real:
    """Proposition 2.4: d_K ≤ δ + ω(2δ), for any δ above the Lévy distance."""
    (delta,) = _take(delta=delta)
    return _give(delta + modulus(_give(2 * delta)))


def kolmogorov(
    n: Real,
    p: Real,
    eta: Real,
    modulus: Modulus,
    *,
    K: Real,
    alpha_h: Real,
    alpha_l: Real,
    epsilon: Real = None,
    C: Real = 1,
    inner: Real = 1,
) -> Real:
    """Theorem 2.5: d_K ≲ Δ_n ε⁻³ + ω(inner·{ε + r_{n,p}}) + η. By default, at the best ε."""
    Delta, r = _both(n, p, eta, K, alpha_h, alpha_l)
    (inner,) = _take(inner=inner)

    def value(eps: Real) -> Real:
        return Delta / eps**3 + modulus(_give(inner * (eps + r)))

    best = _minimum(value, mp.cbrt(Delta)) if epsilon is None else value(*_take(epsilon=epsilon))
    return _give(best + eta, C)
