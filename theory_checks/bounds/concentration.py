"""Section 2.4: how much mass the chaos's maximum can put on a short interval."""

from chaoskit import InputError

from .arguments import HALF, Real, _give, _require, _take, _traces, e, log, mp, sqrt


def anticoncentration(u: Real, p: Real, *, C: Real = 1) -> Real:
    """Bound the mass of any chaos maximum on a short interval (Proposition 2.6).

    ω(u) is the most mass that M_Q, the maximum of the U-statistics' Gaussian chaos limits, puts on
    an interval of length u. Whatever their ranks, signs and dependence,

        ω(u) ≲ p√u.

    Parameters
    ----------
    u : float
        The length of the interval, above 0.
    p : int or float
        The number of statistics in the maximum, at least 3.
    C : float, default 1
        The unknown constant that ≲ hides. It multiplies the result.

    Returns
    -------
    float
        The bound on ω(u). It is not capped at 1.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> round(bounds.anticoncentration(1e-6, p=100), 3)
    0.1
    """
    u, p = _take(u=u, p=p)
    return _give(p * sqrt(u), C)


def anticoncentration_lower(u: Real, p: Real, *, C: Real = 1) -> Real:
    """The lower bound which shows that p√u cannot be improved (Proposition 2.6).

    Take p independent coordinates (1 − Z²)/√2, with Z standard normal. Their maximum piles up just
    below 1/√2. So for all small u, the most mass that it puts on an interval of length u is

        ω(u) ≥ C·min(1, p√u).

    Parameters
    ----------
    u : float
        The length of the interval, above 0. The paper does not say how small it must be, so no
        upper limit is enforced.
    p : int or float
        The number of statistics in the maximum, at least 3.
    C : float, default 1
        The unknown positive constant. It multiplies the result.

    Returns
    -------
    float
        The lower bound on ω(u).

    Examples
    --------
    >>> from theory_checks import bounds
    >>> [round(bounds.anticoncentration_lower(1e-6, p), 3) for p in (10, 100, 10_000)]
    [0.01, 0.1, 1.0]
    """
    return _give(mp.mpf(min(1, anticoncentration(u, p))), C)


def anticoncentration_finite(
    u: Real, p: Real, *, M: Real, tau_minus: Real, tau_plus: Real, C: Real = 1
) -> Real:
    """Bound the mass on a short interval, for positive kernels of finite rank (Theorem 2.8(i)).

    ω(u) is the most mass that M_Q, the maximum of the U-statistics' Gaussian chaos limits, puts on
    an interval of length u. If no kernel has a negative eigenvalue, p enters only through its
    logarithm:

        ω(u) ≲ {τ₋·M·u·log(ep√τ₊ / min(u, 1))}^(1/3) + √(τ₋u).

    Parameters
    ----------
    u : float
        The length of the interval, above 0.
    p : int or float
        The number of statistics in the maximum, at least 3.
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
        The bound on ω(u).

    Examples
    --------
    >>> from theory_checks import bounds
    >>> for p in (100, 10**6):
    ...     print(round(bounds.anticoncentration_finite(1e-6, p, M=1, tau_minus=1, tau_plus=1), 3))
    0.028
    0.032
    """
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
    """Bound the mass on a short interval, for decaying spectra (Theorem 2.8(ii) and (iii)).

    The kernels have infinite rank and no negative eigenvalue. The bound is for M_Q, the maximum of
    the U-statistics' Gaussian chaos limits. At every t with τ₋ + √2·t ≥ ρ,

        P(t < M_Q ≤ t + u) ≲ u·{log(ep)/ρ}^(½ + γ)·log^γ(e/u).

    Parameters
    ----------
    u : float
        The length of the interval, in (0, ½].
    p : int or float
        The number of statistics in the maximum, at least 3.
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

    Returns
    -------
    float
        The bound on the mass of any such interval.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> spectrum = dict(decay="geometric", alpha=1, beta=1)
    >>> [round(bounds.anticoncentration_local(1e-6, 100, rho=r, **spectrum), 4) for r in (1, 0.1)]
    [0.0002, 0.0062]
    """
    (u,) = _take(u=u)
    _require(u <= HALF, "u <= 1/2")
    return _give(u * _local_factor(u, p, decay, alpha, beta, rho), C)
