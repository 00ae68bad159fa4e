"""Section 3: the phase transition from the chaos to a Gaussian limit."""

from .arguments import Real, _give, _powers, _take, e, log, mp, sqrt


def gaussianization(r4: Real, p: Real, *, C: Real = 1) -> Real:
    """Bound the distance from the chaos maximum to a Gaussian maximum (Theorem 3.1).

    A chaos Σ λ_r (Z_r² − 1) is nearly normal if its variance is spread over many eigenvalues. Let
    M_Q be the maximum of p chaoses of variance 1, and max Z that of a normal vector with the same
    covariance. For any signs and any dependence, the largest gap between their cdfs is

        d_K(M_Q, max Z) ≲ r₄^(−1/6)·log p.

    So a Gaussian critical value is valid once r₄ is much larger than log⁶p.

    Parameters
    ----------
    r4 : float
        r₄, at least 1: the least effective rank (Σλ²)²/Σλ⁴ among the kernels, for a kernel's
        eigenvalues λ. A kernel with r eigenvalues of equal size has effective rank r.
    p : int or float
        The number of statistics in the maximum, at least 3.
    C : float, default 1
        The unknown constant that ≲ hides. It multiplies the result.

    Returns
    -------
    float
        The bound on d_K(M_Q, max Z).

    Examples
    --------
    >>> from theory_checks import bounds
    >>> [round(bounds.gaussianization(r4, p=100), 3) for r4 in (1e6, 1e12)]
    [0.461, 0.046]
    """
    r4, p = _take(r4=r4, p=p)
    return _give(log(p) / mp.root(r4, 6), C)


def gaussian_modulus(u: Real, r4: Real, p: Real, *, C: Real = 1) -> Real:
    """Bound the mass on a short interval, for kernels of high effective rank (Theorem 3.1).

    ω(u) is the most mass that M_Q, the maximum of the U-statistics' Gaussian chaos limits, puts on
    an interval of length u. It is at most that of a Gaussian maximum, plus twice the distance
    between the two:

        ω(u) ≲ u√(log p) + r₄^(−1/6)·log p.

    Parameters
    ----------
    u : float
        The length of the interval, above 0.
    r4 : float
        r₄, at least 1: the least effective rank (Σλ²)²/Σλ⁴ among the kernels, for a kernel's
        eigenvalues λ. A kernel with r eigenvalues of equal size has effective rank r.
    p : int or float
        The number of statistics in the maximum, at least 3.
    C : float, default 1
        The unknown constant that ≲ hides. It multiplies the result.

    Returns
    -------
    float
        The bound on ω(u).

    Examples
    --------
    The second term remains however short the interval is.

    >>> from theory_checks import bounds
    >>> [round(bounds.gaussian_modulus(u, r4=1e12, p=100), 3) for u in (0.1, 1e-9)]
    [0.261, 0.046]
    """
    u, p = _take(u=u, p=p)
    return _give(u * sqrt(log(p)) + gaussianization(r4, p), C)


def two_stage(
    n: Real, p: Real, r4: Real, *, K: Real, alpha_h: Real, alpha_l: Real, C: Real = 1
) -> Real:
    """Bound the distance from the data's maximum to a Gaussian maximum (Theorem 3.2).

    M_n is the maximum of the p standardised U-statistics, and max Z is that of a normal vector with
    the same covariance. The proof goes from M_n to its chaos limit, and from there to max Z. With
    L = log(np), the largest gap between their cdfs is at most a constant times

        𝒦^(3/4)·{L^((6ϱ + 7)/8)/n^(1/8) + L^((6ϰ + 7)/8)/√n} + L/√n + L^(3/2)/n + G.

    Here G = r₄^(−1/6)·log p, ϱ = max(1, α_l + ½) and ϰ = max(2, α_h + 1, α_l + 3/2).

    Parameters
    ----------
    n, p : int or float
        The sample size, at least 2, and the number of statistics in the maximum, at least 3.
    r4 : float
        r₄, at least 1: the least effective rank (Σλ²)²/Σλ⁴ among the kernels, for a kernel's
        eigenvalues λ. A kernel with r eigenvalues of equal size has effective rank r.
    K : float
        𝒦 = 1 + K_h + K_l, at least 1, as `chaoskit.moment_constants` computes it.
    alpha_h, alpha_l : float
        The exponents of Assumption 2.1, at least 0. The L^q norm of a standardised kernel is at
        most K_h·q^α_h. That of its leverage, which is its root mean square given one observation,
        is at most K_l·q^α_l. Bounded kernels have (0, 0), and products of two normal scores (1, ½).
    C : float, default 1
        The unknown constant that ≲ hides. It multiplies the result.

    Returns
    -------
    float
        The bound on d_K(M_n, max Z).

    Examples
    --------
    No sample size removes the term that comes from the effective rank.

    >>> from theory_checks import bounds
    >>> for n in (1e30, 1e60, 1e90):
    ...     print(round(bounds.two_stage(n, 100, r4=1e12, K=3, alpha_h=0, alpha_l=0), 3))
    0.485
    0.046
    0.046
    """
    n, p, K = _take(n=n, p=p, K=K)
    size = log(n * p)
    first, second = (size ** ((6 * power + 7) / 8) for power in _powers(alpha_h, alpha_l))
    sample = K**0.75 * (first / n**0.125 + second / sqrt(n)) + size / sqrt(n) + size**1.5 / n
    return _give(sample + gaussianization(r4, p), C)


def imai_koike(n: Real, p: Real, r4: Real, *, B_n: Real, C: Real = 1) -> Real:
    """Imai and Koike's Gaussian bound for bounded kernels, as Remark 3.3 quotes it.

    M_n is the maximum of the p standardised U-statistics, and max Z is that of a normal vector with
    the same covariance. This bound compares them directly, and falls faster in n than `two_stage`:

        d_K(M_n, max Z) ≲ r₄^(−1/4)·log^(3/2) p + {B_n⁴·log⁷(enp)/n}^(1/4).

    Parameters
    ----------
    n, p : int or float
        The sample size, at least 2, and the number of statistics in the maximum, at least 3.
    r4 : float
        r₄, at least 1: the least effective rank (Σλ²)²/Σλ⁴ among the kernels, for a kernel's
        eigenvalues λ. A kernel with r eigenvalues of equal size has effective rank r.
    B_n : float
        The largest absolute value of any kernel h, divided by its L² norm ‖h‖. It is at least 1.
    C : float, default 1
        The unknown constant that ≲ hides. It multiplies the result.

    Returns
    -------
    float
        The bound on the largest gap between the two cdfs.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> [round(bounds.imai_koike(n, 100, r4=1e12, B_n=1), 3) for n in (1e15, 1e30)]
    [0.124, 0.01]
    """
    n, p, r4, B_n = _take(n=n, p=p, r4=r4, B_n=B_n)
    return _give(log(p) ** 1.5 / r4**0.25 + B_n * (log(e * n * p) ** 7 / n) ** 0.25, C)
