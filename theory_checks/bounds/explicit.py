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
    """Bound the Kolmogorov distance for positive kernels of finite rank (Corollary 2.9(i)).

    M_n is the maximum of the p standardised U-statistics, and M_Q is that of their Gaussian chaos
    limits. This is `kolmogorov` with ω from `anticoncentration_finite`, and with ε chosen to
    balance the terms:

        d_K(M_n, M_Q) ≲ Δ_n^(1/10)·(τ₋MΛ)^(3/10) + (τ₋MrΛ)^(1/3) + √(τ₋r) + η.

    Here Δ_n is `delta_n`, r is `r_np`, and Λ = log(ep√τ₊ / min(Δ_n + r, 1)). No kernel may have a
    negative eigenvalue. Up to logarithms, the rate is n^(−1/20).

    Parameters
    ----------
    n, p : int or float
        The sample size, at least 2, and the number of statistics in the maximum, at least 3.
    eta : float
        η, in (0, 1): the probability of the bad event that the proof sets aside. 1/n is a usual
        choice.
    K : float
        𝒦 = 1 + K_h + K_l, at least 1, as `chaoskit.moment_constants` computes it.
    alpha_h, alpha_l : float
        The exponents of Assumption 2.1, at least 0. The L^q norm of a standardised kernel is at
        most K_h·q^α_h. That of its leverage, which is its root mean square given one observation,
        is at most K_l·q^α_l. Bounded kernels have (0, 0), and products of two normal scores (1, ½).
    M : int
        A bound on each kernel's rank, which is its number of nonzero eigenvalues.
    tau_minus, tau_plus : float
        τ₋ and τ₊: the least and the greatest, over the kernels, of Σλ/√(Σλ²) for a kernel's
        eigenvalues λ. They must satisfy 1 ≤ τ₋ ≤ τ₊ ≤ √M.
    C : float, default 1
        The unknown constant that ≲ hides. It multiplies the result.

    Returns
    -------
    float
        The bound on the largest gap between the two cdfs.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> kernels = dict(K=3, alpha_h=0, alpha_l=0, M=1, tau_minus=1, tau_plus=1)
    >>> [round(bounds.explicit_finite(n, 100, 1 / n, **kernels), 2) for n in (1e20, 1e40, 1e60)]
    [1.24, 0.21, 0.03]
    """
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
    """Bound the gap between the cdfs for decaying spectra (Corollary 2.9(ii) and (iii)).

    M_n is the maximum of the p standardised U-statistics, and M_Q is that of their Gaussian chaos
    limits. The kernels have infinite rank and no negative eigenvalue. At every t with
    τ₋ + √2·t ≥ 2ρ,

        `|P(M_n ≤ t) − P(M_Q ≤ t)|` ≲ Δ_n^(1/4)·B^(3/4) + rB + η.

    Here Δ_n is `delta_n`, r is `r_np`, and B = {log(ep)/ρ}^(½ + γ)·log^γ(e / min(Δ_n + r, 1)).

    Parameters
    ----------
    n, p : int or float
        The sample size, at least 2, and the number of statistics in the maximum, at least 3.
    eta : float
        η, in (0, 1): the probability of the bad event that the proof sets aside. 1/n is a usual
        choice.
    K : float
        𝒦 = 1 + K_h + K_l, at least 1, as `chaoskit.moment_constants` computes it.
    alpha_h, alpha_l : float
        The exponents of Assumption 2.1, at least 0. The L^q norm of a standardised kernel is at
        most K_h·q^α_h. That of its leverage, which is its root mean square given one observation,
        is at most K_l·q^α_l. Bounded kernels have (0, 0), and products of two normal scores (1, ½).
    decay : {"polynomial", "geometric"}
        How each kernel's eigenvalues μ_r fall, once they are scaled so that Σμ² = 1. Polynomial
        decay is c₂r^(−2β) ≤ μ_r ≤ c₁r^(−2α), and has γ = 2β/(2α − 1). Geometric decay is
        c₂e^(−βr) ≤ μ_r ≤ c₁e^(−αr), and has γ = β/α.
    alpha, beta : float
        α and β, with β ≥ α > 0. Polynomial decay needs α > ½.
    rho : float
        ρ, in (0, 1]: the margin kept from −τ₋/√2, the lowest value of M_Q, where its density may be
        infinite. τ₋ is the least Σμ among the kernels.
    C : float, default 1
        The unknown constant that ≲ hides. It multiplies the result.
    inner : float, default 1
        The unknown constant in the side condition inner·{(Δ_n/B)^(1/4) + r} ≤ ρ.

    Returns
    -------
    float
        The bound on the gap at any such t.

    Raises
    ------
    SideConditionError
        If the side condition fails, as it does unless n is very large.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> kernels = dict(K=3, alpha_h=0, alpha_l=0, decay="geometric", alpha=1, beta=1, rho=1)
    >>> [round(bounds.explicit_local(n, 100, 1 / n, **kernels), 3) for n in (1e30, 1e40)]
    [1.233, 0.124]
    """
    Delta, r = _both(n, p, eta, K, alpha_h, alpha_l)
    B = _local_factor(Delta + r, p, decay, alpha, beta, rho)
    reach = _take(inner=inner)[0] * ((Delta / B) ** 0.25 + r)
    _require(reach <= rho, f"inner * ((Delta_n / B)^(1/4) + r) <= rho; it is {mp.nstr(reach, 3)}")
    return _give(Delta**0.25 * B**0.75 + r * B + eta, C)
