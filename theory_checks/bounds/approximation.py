"""Section 2.3: the distance from the maximum of the statistics to that of their chaos."""

from .arguments import Modulus, Real, _give, _minimum, _powers, _take, log, mp, sqrt


def delta_n(n: Real, p: Real, *, K: Real, alpha_h: Real, alpha_l: Real) -> Real:
    """Δ_n, the cost of replacing the data by Gaussian variables.

    It enters every bound on the distance from the maximum of the U-statistics to its limit:

        Δ_n = 𝒦³ log²p · {log^(3ϱ)(np)/√n + log^(3ϰ)(np)/n²},

    where ϱ = max(1, α_l + ½) and ϰ = max(2, α_h + 1, α_l + 3/2).

    Parameters
    ----------
    n, p : int or float
        The sample size, at least 2, and the number of statistics in the maximum, at least 3.
    K : float
        𝒦 = 1 + K_h + K_l, at least 1, as `chaoskit.moment_constants` computes it.
    alpha_h, alpha_l : float
        The exponents of Assumption 2.1, at least 0. The L^q norm of a standardised kernel is at
        most K_h·q^α_h. That of its leverage, which is its root mean square given one observation,
        is at most K_l·q^α_l. Bounded kernels have (0, 0), and products of two normal scores (1, ½).

    Returns
    -------
    float
        Δ_n. The bounds say nothing unless it is below 1.

    Examples
    --------
    Even for bounded kernels, it is far above 1 at any usual sample size.

    >>> from theory_checks import bounds
    >>> for n in (500, 10**16):
    ...     print(f"{bounds.delta_n(n, 100, K=3, alpha_h=0, alpha_l=0):.5g}")
    36111
    0.40768
    """
    n, p, K = _take(n=n, p=p, K=K)
    first, second = (log(n * p) ** (3 * power) for power in _powers(alpha_h, alpha_l))
    return _give(K**3 * log(p) ** 2 * (first / sqrt(n) + second / n**2))


def r_np(n: Real, p: Real, eta: Real) -> Real:
    """The remainder r that the approximation theorems add to their main term.

    It has the form of Bernstein's bound on the largest of p sample means:

        r = √(log(p/η)/n) + log(p/η)/n.

    Parameters
    ----------
    n, p : int or float
        The sample size, at least 2, and the number of statistics in the maximum, at least 3.
    eta : float
        η, in (0, 1): the probability of the bad event that the proof sets aside. 1/n is a usual
        choice.

    Returns
    -------
    float
        r, which the paper writes as `r_{n,p}(η)`.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> [round(bounds.r_np(n, 100, eta=0.01), 3) for n in (100, 10_000)]
    [0.396, 0.031]
    """
    n, p, eta = _take(n=n, p=p, eta=eta)
    return _give(sqrt(log(p / eta) / n) + log(p / eta) / n)


def _both(n: Real, p: Real, eta: Real, K: Real, alpha_h: Real, alpha_l: Real) -> list[Real]:
    return _take(Delta=delta_n(n, p, K=K, alpha_h=alpha_h, alpha_l=alpha_l), r=r_np(n, p, eta))


def levy(
    n: Real, p: Real, eta: Real, *, K: Real, alpha_h: Real, alpha_l: Real, C: Real = 1
) -> Real:
    """Bound the Lévy distance from the maximum to its chaos limit (Proposition 2.3).

    M_n is the maximum of the p standardised U-statistics, and M_Q is that of their Gaussian chaos
    limits. For kernels of any rank, with eigenvalues of any signs,

        d_L(M_n, M_Q) ≲ Δ_n^(1/4) + r + η,

    where Δ_n is `delta_n` and r is `r_np`. The Lévy distance d_L compares two cdfs but forgives a
    small shift sideways, so the bound needs no condition on the density of M_Q.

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
    C : float, default 1
        The unknown constant that ≲ hides. It multiplies the result.

    Returns
    -------
    float
        The bound on d_L(M_n, M_Q).

    Examples
    --------
    >>> from theory_checks import bounds
    >>> for n in (10**8, 10**16, 10**24):
    ...     print(round(bounds.levy(n, 100, 1 / n, K=3, alpha_h=0, alpha_l=0), 3))
    5.142
    0.799
    0.105
    """
    Delta, r = _both(n, p, eta, K, alpha_h, alpha_l)
    return _give(Delta**0.25 + r + eta, C)


def levy_expanded(
    n: Real, p: Real, eta: Real, *, K: Real, alpha_h: Real, alpha_l: Real, C: Real = 1
) -> Real:
    """The bound of `levy`, written out in powers of n (after Proposition 2.3).

    M_n is the maximum of the p standardised U-statistics, and M_Q is that of their Gaussian chaos
    limits. Their Lévy distance satisfies

        d_L ≲ 𝒦^(3/4) {L^((3ϱ + 2)/4)/n^(1/8) + L^((3ϰ + 2)/4)/√n} + r + η,

    where L = log(np), r is `r_np`, ϱ = max(1, α_l + ½) and ϰ = max(2, α_h + 1, α_l + 3/2). For
    bounded kernels it vanishes if log p is of smaller order than n^(1/10).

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
    C : float, default 1
        The unknown constant that ≲ hides. It multiplies the result.

    Returns
    -------
    float
        The bound on d_L(M_n, M_Q). It is never less than that of `levy`.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> for bound in (bounds.levy, bounds.levy_expanded):
    ...     print(round(bound(10**24, 100, 1e-24, K=3, alpha_h=0, alpha_l=0), 3))
    0.105
    0.38
    """
    n, p, K = _take(n=n, p=p, K=K)
    first, second = (log(n * p) ** ((3 * power + 2) / 4) for power in _powers(alpha_h, alpha_l))
    return _give(K**0.75 * (first / n**0.125 + second / sqrt(n)) + r_np(n, p, eta) + eta, C)


def levy_to_kolmogorov(delta: Real, modulus: Modulus) -> Real:
    """Turn a Lévy distance into a bound on the Kolmogorov distance (Proposition 2.4).

    The Lévy distance forgives a small shift sideways. Such a shift changes a cdf little if the law
    has little mass on every short interval. For any two laws, and with no hidden constant,

        d_K ≤ δ + ω(2δ).

    Parameters
    ----------
    delta : float
        δ: any number above the Lévy distance between the two laws.
    modulus : callable
        A function of u that gives ω(u), the most mass that one of the two laws puts on an interval
        of length u, or a bound on it.

    Returns
    -------
    float
        The bound on the largest gap between the two cdfs.

    Examples
    --------
    The normal density is at most 0.4, so a normal law has ω(u) ≤ 0.4u.

    >>> from theory_checks import bounds
    >>> round(bounds.levy_to_kolmogorov(0.01, lambda u: 0.4 * u), 3)
    0.018
    """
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
    """Bound the Kolmogorov distance from the maximum to its chaos limit (Theorem 2.5).

    M_n is the maximum of the p standardised U-statistics, and M_Q is that of their Gaussian chaos
    limits. For every ε > 0, the largest gap between their cdfs satisfies

        d_K(M_n, M_Q) ≲ Δ_n/ε³ + ω(inner·(ε + r)) + η,

    where Δ_n is `delta_n` and r is `r_np`. The proof smooths the cdfs over a width ε. A larger
    width lowers the first term and raises the second.

    Parameters
    ----------
    n, p : int or float
        The sample size, at least 2, and the number of statistics in the maximum, at least 3.
    eta : float
        η, in (0, 1): the probability of the bad event that the proof sets aside. 1/n is a usual
        choice.
    modulus : callable
        A function of u that gives ω(u), the most mass that M_Q puts on an interval of length u, or
        a bound on it such as `anticoncentration`.
    K : float
        𝒦 = 1 + K_h + K_l, at least 1, as `chaoskit.moment_constants` computes it.
    alpha_h, alpha_l : float
        The exponents of Assumption 2.1, at least 0. The L^q norm of a standardised kernel is at
        most K_h·q^α_h. That of its leverage, which is its root mean square given one observation,
        is at most K_l·q^α_l. Bounded kernels have (0, 0), and products of two normal scores (1, ½).
    epsilon : float, optional
        ε, above 0. By default a numerical search finds the ε with the least bound.
    C : float, default 1
        The unknown constant that ≲ hides. It multiplies the result.
    inner : float, default 1
        The unknown constant inside ω.

    Returns
    -------
    float
        The bound on d_K(M_n, M_Q).

    Examples
    --------
    >>> from theory_checks import bounds
    >>> options = dict(modulus=lambda u: u, K=3, alpha_h=0, alpha_l=0)
    >>> for epsilon in (0.5, None):
    ...     print(round(bounds.kolmogorov(10**24, 100, 1e-24, epsilon=epsilon, **options), 3))
    0.501
    0.185
    """
    Delta, r = _both(n, p, eta, K, alpha_h, alpha_l)
    (inner,) = _take(inner=inner)

    def value(eps: Real) -> Real:
        return Delta / eps**3 + modulus(_give(inner * (eps + r)))

    best = _minimum(value, mp.cbrt(Delta)) if epsilon is None else value(*_take(epsilon=epsilon))
    return _give(best + eta, C)
