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
    """Bound the relative error of the kernels' estimated variances (Theorem 4.1).

    Each a² = E h² is estimated by â², the mean of h² over disjoint pairs of observations. With
    probability at least 1 − η, every `|â²/a² − 1|` is at most

        s_n = C·K_h²·{√(L/n) + L^(2α_h + 1)/n}, with L = log(8np/η).

    Parameters
    ----------
    n, p : int or float
        The sample size, at least 2, and the number of statistics in the maximum, at least 3.
    eta : float
        η, in (0, ½): the probability with which the bound may fail.
    K_h, alpha_h : float
        The constant, above 0, and the exponent, at least 0, of Assumption 2.1: the L^q norm of each
        h/a is at most K_h·q^α_h.
    C : float, default 1
        The unknown constant, which depends on α_h. The paper leaves it out of s_n, but
        `studentization` needs it included.

    Returns
    -------
    float
        s_n.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> [round(bounds.s_n(n, 100, 0.05, K_h=1, alpha_h=0), 3) for n in (100, 10_000)]
    [0.521, 0.045]
    """
    n, p, K_h, alpha_h = _take(n=n, p=p, K_h=K_h, alpha_h=alpha_h)
    size = log(8 * n * p / _small_eta(eta))
    return _give(K_h**2 * (sqrt(size / n) + size ** (2 * alpha_h + 1) / n), C)


def studentization(s: Real, largest: Real) -> Real:
    """Bound how far estimating the scales moves the statistics (Theorem 4.1).

    W is a U-statistic divided by its true scale, and Ŵ is the same with the estimated scale. If
    every estimated variance has a relative error of at most s ≤ ½, then

        `max |Ŵ − W| ≤ 2s·max |W|`.

    Parameters
    ----------
    s : float
        The bound on the relative errors, in (0, ½], such as `s_n` with its constant.
    largest : float
        The largest absolute value among the W.

    Returns
    -------
    float
        The bound on the largest change. It has no hidden constant.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> round(bounds.studentization(s=0.05, largest=4), 3)
    0.4
    """
    s, largest = _take(s=s, largest=largest)
    _require(s <= HALF, "s <= 1/2")
    return _give(2 * s * largest)


def _discrepancy(Delta: Real, p: Real) -> Real:
    Delta, p = _take(Delta=Delta, p=p)
    return Delta * log(e * p) ** 2


def bootstrap_smoothing(Delta: Real, p: Real, u: Real, *, C: Real = 1) -> Real:
    """Bound the bootstrap's error after a shift of 2u is allowed (Theorem 4.2).

    M# is the multiplier bootstrap's maximum given the data, and M_Q is the maximum of the
    U-statistics' Gaussian chaos limits. If no kernel has a negative eigenvalue, then at every t,

        P(M_Q ≤ t − 2u) − E ≤ P(M# ≤ t) ≤ P(M_Q ≤ t + 2u) + E,

    where E = C·Δ·log²(ep)/u².

    Parameters
    ----------
    Delta : float
        Δ, above 0: the largest error, in the Hilbert–Schmidt norm, of the normalised sample
        covariance between the features of two kernels. It is not the Δ_n of `delta_n`.
    p : int or float
        The number of statistics in the maximum, at least 3.
    u : float
        Half of the shift, above 0.
    C : float, default 1
        The unknown constant in E.

    Returns
    -------
    float
        The error E.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> [round(bounds.bootstrap_smoothing(1e-6, 100, u), 4) for u in (0.1, 0.01)]
    [0.0031, 0.3142]
    """
    return _give(_discrepancy(Delta, p) / _take(u=u)[0] ** 2, C)


def bootstrap_levy(Delta: Real, p: Real, *, C: Real = 1) -> Real:
    """Bound the Lévy distance from the bootstrap's law to the chaos limit (Theorem 4.2).

    M# is the multiplier bootstrap's maximum given the data, and M_Q is the maximum of the
    U-statistics' Gaussian chaos limits. The Lévy distance d_L compares their cdfs but forgives a
    small shift sideways. If no kernel has a negative eigenvalue,

        d_L(M#, M_Q) ≲ {Δ·log²(ep)}^(1/3).

    Parameters
    ----------
    Delta : float
        Δ, above 0: the largest error, in the Hilbert–Schmidt norm, of the normalised sample
        covariance between the features of two kernels. It is not the Δ_n of `delta_n`.
    p : int or float
        The number of statistics in the maximum, at least 3.
    C : float, default 1
        The unknown constant that ≲ hides. It multiplies the result.

    Returns
    -------
    float
        The bound on d_L(M#, M_Q).

    Examples
    --------
    >>> from theory_checks import bounds
    >>> [round(bounds.bootstrap_levy(Delta, 100), 4) for Delta in (1e-3, 1e-6)]
    [0.3155, 0.0316]
    """
    return _give(mp.cbrt(_discrepancy(Delta, p)), C)


def bootstrap_kolmogorov(
    Delta: Real, p: Real, modulus: Modulus, *, u: Real = None, C: Real = 1
) -> Real:
    """Bound the Kolmogorov distance from the bootstrap's law to the chaos limit (Theorem 4.2).

    M# is the multiplier bootstrap's maximum given the data, and M_Q is the maximum of the
    U-statistics' Gaussian chaos limits. If no kernel has a negative eigenvalue, then for every
    u > 0,

        d_K(M#, M_Q) ≤ C·Δ·log²(ep)/u² + ω(2u).

    Parameters
    ----------
    Delta : float
        Δ, above 0: the largest error, in the Hilbert–Schmidt norm, of the normalised sample
        covariance between the features of two kernels. It is not the Δ_n of `delta_n`.
    p : int or float
        The number of statistics in the maximum, at least 3.
    modulus : callable
        A function of u that gives ω(u), the most mass that M_Q puts on an interval of length u, or
        a bound on it such as `anticoncentration`.
    u : float, optional
        The width of the smoothing, above 0. By default a numerical search finds the u with the
        least bound.
    C : float, default 1
        The unknown constant. It multiplies the first term only.

    Returns
    -------
    float
        The bound on the largest gap between the two cdfs.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> for u in (0.5, None):
    ...     print(round(bounds.bootstrap_kolmogorov(1e-6, 100, lambda length: length, u=u), 3))
    1.0
    0.095
    """
    size = _discrepancy(Delta, p) * _take(C=C)[0]

    def value(width: Real) -> Real:
        return size / width**2 + modulus(_give(2 * width))

    return _give(_minimum(value, sqrt(size)) if u is None else value(*_take(u=u)))


def bootstrap_finite(
    Delta: Real, p: Real, *, M: Real, tau_minus: Real, tau_plus: Real, C: Real = 1
) -> Real:
    """Bound the bootstrap's error for positive kernels of finite rank (Theorem 4.2(i)).

    M# is the multiplier bootstrap's maximum given the data, and M_Q is the maximum of the
    U-statistics' Gaussian chaos limits. No kernel may have a negative eigenvalue. If D = Δ·log²(ep)
    is at most 1/e, then

        d_K(M#, M_Q) ≲ D^(1/7)·(τ₋MΛ)^(2/7), with Λ = log{ep(1 + τ₊M)/D}.

    Parameters
    ----------
    Delta : float
        Δ, above 0: the largest error, in the Hilbert–Schmidt norm, of the normalised sample
        covariance between the features of two kernels. It is not the Δ_n of `delta_n`.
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
        The bound on the largest gap between the two cdfs.

    Raises
    ------
    SideConditionError
        If D is above 1/e.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> for Delta in (1e-6, 1e-13):
    ...     print(round(bounds.bootstrap_finite(Delta, 100, M=1, tau_minus=1, tau_plus=1), 3))
    0.508
    0.062
    """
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
    """Bound the bootstrap's error for decaying spectra (Theorem 4.2(ii) and (iii)).

    M# is the multiplier bootstrap's maximum given the data, and M_Q is the maximum of the
    U-statistics' Gaussian chaos limits. The kernels have infinite rank and no negative eigenvalue.
    At every t with τ₋ + √2·t ≥ 2ρ,

        `|P(M# ≤ t) − P(M_Q ≤ t)|` ≲ D^(1/3)·B^(2/3).

    Here D = Δ·log²(ep), and B = {log(ep)/ρ}^(½ + γ)·log^γ(e / min(D, 1)).

    Parameters
    ----------
    Delta : float
        Δ, above 0: the largest error, in the Hilbert–Schmidt norm, of the normalised sample
        covariance between the features of two kernels. It is not the Δ_n of `delta_n`.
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
    inner : float, default 1
        The unknown constant in the side condition inner·(D/B)^(1/3) ≤ ρ.

    Returns
    -------
    float
        The bound on the gap at any such t.

    Raises
    ------
    SideConditionError
        If the side condition fails.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> spectrum = dict(decay="geometric", alpha=1, beta=1, rho=1)
    >>> [round(bounds.bootstrap_local(Delta, 100, **spectrum), 3) for Delta in (1e-9, 1e-12)]
    [0.123, 0.015]
    """
    size = _discrepancy(Delta, p)
    B = _local_factor(size, p, decay, alpha, beta, rho)
    reach = _take(inner=inner)[0] * mp.cbrt(size / B)
    _require(reach <= rho, f"inner * (Delta log^2(ep) / B)^(1/3) <= rho; it is {mp.nstr(reach, 3)}")
    return _give(mp.cbrt(size * B**2), C)
