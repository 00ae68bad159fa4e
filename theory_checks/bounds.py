"""Every displayed bound of the paper, in the paper's symbols.

`C` is the constant that ≲ hides, and `inner` is the C that the paper writes inside a modulus or
a side condition. Neither is known, so a bound's value proves nothing: its exponents can be
checked. Arguments may be floats, integers of any size or mpmath numbers. The result is a float,
or an mpmath number if no float can hold it. A broken side condition raises `SideConditionError`.

Polynomial decay is c₂r^(−2β) ≤ μ_r ≤ c₁r^(−2α), and geometric is c₂e^(−βr) ≤ μ_r ≤ c₁e^(−αr).
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import mpmath

from chaoskit import InputError

__all__ = [
    "SideConditionError",
    "anticoncentration",
    "anticoncentration_finite",
    "anticoncentration_local",
    "anticoncentration_lower",
    "bootstrap_finite",
    "bootstrap_kolmogorov",
    "bootstrap_levy",
    "bootstrap_local",
    "bootstrap_smoothing",
    "covariance_bootstrap",
    "delta_n",
    "explicit_finite",
    "explicit_local",
    "gaussian_modulus",
    "gaussianization",
    "imai_koike",
    "kolmogorov",
    "levy",
    "levy_expanded",
    "levy_to_kolmogorov",
    "r_np",
    "rbf_discrepancy",
    "s_n",
    "sample_size",
    "studentization",
    "two_stage",
    "v_n",
]

Real: TypeAlias = Any
Modulus: TypeAlias = Callable[[Real], Real]
mp = mpmath.mp.clone()
mp.dps = 30
log, sqrt, e, HALF = mp.log, mp.sqrt, +mp.e, mp.mpf(0.5)

# Each symbol's range: its ends, and whether each is allowed.
_RANGES = {
    "n": "[2, inf)", "p": "[3, inf)", "K": "[1, inf)", "M": "[1, inf)", "r4": "[1, inf)",
    "B_n": "[1, inf)", "tau_minus": "[1, inf)", "tau_plus": "[1, inf)", "alpha_h": "[0, inf)",
    "alpha_l": "[0, inf)", "eta": "(0, 1)", "rho": "(0, 1]", "largest": "[0, inf)",
}  # fmt: skip


class SideConditionError(InputError):
    """The arguments are outside the theorem's hypotheses."""


def _require(holds: bool, condition: str) -> None:
    if not holds:
        raise SideConditionError(f"the bound needs {condition}")


def _take(**arguments: Real) -> list[Real]:
    """The arguments as mpmath numbers, each inside its range: by default, positive."""
    values = []
    for name, given in arguments.items():
        span = _RANGES.get(name, "(0, inf)")
        low, high = map(float, span[1:-1].split(","))
        try:
            value = mp.mpf(given.item() if hasattr(given, "item") else given)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a real number; got {given!r}") from None
        at_end = (value == low and span[0] == "[") or (value == high and span[-1] == "]")
        _require(low < value < high or at_end, f"{name} in {span}; got {given}")
        values.append(value)
    return values


def _give(value: Real, C: Real = 1) -> Real:
    value = value * _take(C=C)[0]
    return float(value) if value == 0 or 1e-300 < value < 1e300 else mpmath.mpf(value)


def _powers(alpha_h: Real, alpha_l: Real) -> tuple[Real, Real]:
    """ϱ and ϰ of Assumption 2.1."""
    alpha_h, alpha_l = _take(alpha_h=alpha_h, alpha_l=alpha_l)
    return max(1, alpha_l + HALF), max(2, alpha_h + 1, alpha_l + 3 * HALF)


def _both(n: Real, p: Real, eta: Real, K: Real, alpha_h: Real, alpha_l: Real) -> list[Real]:
    return _take(Delta=delta_n(n, p, K=K, alpha_h=alpha_h, alpha_l=alpha_l), r=r_np(n, p, eta))


def _small_eta(eta: Real) -> Real:
    _require(_take(eta=eta)[0] < HALF, f"eta < 1/2; got {eta}")
    return mp.mpf(eta)


# Section 2: approximation by the chaos


def delta_n(n: Real, p: Real, *, K: Real, alpha_h: Real, alpha_l: Real) -> Real:
    """Δ_n = 𝒦³ log²p · {log^3ϱ(np)/√n + log^3ϰ(np)/n²}, with K = 𝒦 = 1 + K_h + K_l."""
    n, p, K = _take(n=n, p=p, K=K)
    first, second = (log(n * p) ** (3 * power) for power in _powers(alpha_h, alpha_l))
    return _give(K**3 * log(p) ** 2 * (first / sqrt(n) + second / n**2))


def r_np(n: Real, p: Real, eta: Real) -> Real:
    """r_{n,p}(η) = √(log(p/η)/n) + log(p/η)/n."""
    n, p, eta = _take(n=n, p=p, eta=eta)
    return _give(sqrt(log(p / eta) / n) + log(p / eta) / n)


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


def _minimum(function: Callable[[Real], Real], scale: Real) -> Real:
    """Over positive arguments, on a shrinking logarithmic grid. `scale` makes the first term 1."""
    low, high = log(scale) - 20, max(log(scale), 0) + 20
    for points in (200, 20, 20, 20, 20, 20):
        grid = mp.linspace(low, high, points)
        value, best = min((function(mp.exp(t)), k) for k, t in enumerate(grid))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, points - 1)]
    return value


def anticoncentration(u: Real, p: Real, *, C: Real = 1) -> Real:
    """Proposition 2.6: ω(u) ≲ p√u."""
    u, p = _take(u=u, p=p)
    return _give(p * sqrt(u), C)


def anticoncentration_lower(u: Real, p: Real, *, C: Real = 1) -> Real:
    """Its converse, for independent negative rank-one coordinates and small u: 1 ∧ p√u."""
    return _give(mp.mpf(min(1, anticoncentration(u, p))), C)


def _traces(M: Real, tau_minus: Real, tau_plus: Real) -> list[Real]:
    M, low, high = values = _take(M=M, tau_minus=tau_minus, tau_plus=tau_plus)
    _require(low <= high <= sqrt(M) * (1 + 1e-9), "tau_minus <= tau_plus <= sqrt(M)")
    return values


def anticoncentration_finite(
    u: Real, p: Real, *, M: Real, tau_minus: Real, tau_plus: Real, C: Real = 1
) -> Real:
    """Theorem 2.8(i): ω(u) ≲ {τ₋Mu log(ep√τ₊/(u ∧ 1))}^(1/3) + √(τ₋u), for rank at most M."""
    (u, p), (M, low, high) = _take(u=u, p=p), _traces(M, tau_minus, tau_plus)
    return _give(mp.cbrt(low * M * u * log(e * p * sqrt(high) / min(u, 1))) + sqrt(low * u), C)


def _local_factor(small: Real, p: Real, decay: str, alpha: Real, beta: Real, rho: Real) -> Real:
    """B = ρ^(−1/2−γ) log^(1/2+γ)(ep) log^γ(e/(small ∧ 1))."""
    p, alpha, beta, rho = _take(p=p, alpha=alpha, beta=beta, rho=rho)
    if decay not in ("polynomial", "geometric"):
        raise InputError(f'decay must be "polynomial" or "geometric"; got {decay!r}')
    _require(beta >= alpha, "beta >= alpha")
    _require(decay == "geometric" or alpha > HALF, "alpha > 1/2 for polynomial decay")
    gamma = beta / alpha if decay == "geometric" else 2 * beta / (2 * alpha - 1)
    return (log(e * p) / rho) ** (HALF + gamma) * log(e / min(small, 1)) ** gamma


def anticoncentration_local(
    u: Real, p: Real, *, decay: str, alpha: Real, beta: Real, rho: Real, C: Real = 1
) -> Real:
    """Theorem 2.8(ii) and (iii): u·B, for intervals that start where τ₋ + √2·t ≥ ρ."""
    (u,) = _take(u=u)
    _require(u <= HALF, "u <= 1/2")
    return _give(u * _local_factor(u, p, decay, alpha, beta, rho), C)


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


# Section 3: the phase transition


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


# Section 4: the bootstrap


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


# Section 5: the applications


def v_n(n: Real, p: Real, eta: Real, *, C: Real = 1) -> Real:
    """Theorem 5.2: √(L/n) + L³/n, with L = log(8p/η)."""
    n, p = _take(n=n, p=p)
    size = log(8 * p / _small_eta(eta))
    return _give(sqrt(size / n) + size**3 / n, C)


def covariance_bootstrap(v: Real, p: Real, *, C: Real = 1) -> Real:
    """Theorem 5.2: d_K ≤ C v^(1/3) {1 ∨ log(p/v)}^(2/3), with v = v_n(η)."""
    v, p = _take(v=v, p=p)
    _require(v <= HALF, "v <= 1/2")
    return _give(mp.cbrt(v * max(1, log(p / v)) ** 2), C)


def rbf_discrepancy(n: Real, p: Real, eta: Real, *, C: Real = 1) -> Real:
    """Corollary 5.4: Δ ≲ √(L/n) + L/n, with L = log(8p²/η)."""
    n, p = _take(n=n, p=p)
    size = log(8 * p**2 / _small_eta(eta))
    return _give(sqrt(size / n) + size / n, C)


def sample_size(bound: Callable[[Real], Real], epsilon: Real) -> Real:
    """The n from which `bound(n)` stays at or below `epsilon`, searching up to e^10000.

    An n that breaks a side condition does not count as below.
    """
    (epsilon,) = _take(epsilon=epsilon)

    def below(log_n: Real) -> bool:
        try:
            return bound(_give(max(2, mp.exp(log_n)))) <= epsilon
        except SideConditionError:
            if log_n == top:
                raise
            return False

    high = top = mp.mpf(10_000)
    if not below(top):
        raise InputError(
            f"the bound does not fall below {float(epsilon):g} for any n up to e^10000"
        )
    while below(low := high / 1.1):  # from above, since logarithms make a hump at small n
        if low < log(2):
            return 2.0
        high = low
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if below(middle) else (middle, high)
    return _give(mp.ceil(mp.exp(high)))
