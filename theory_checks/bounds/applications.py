"""Section 5: the covariance test and the two-sample test."""

from .arguments import HALF, Real, _give, _require, _small_eta, _take, log, mp, sqrt


def v_n(n: Real, p: Real, eta: Real, *, C: Real = 1) -> Real:
    """Bound the estimation errors in the test of Gaussian covariances (Theorem 5.2).

    The test of a zero covariance between columns j and k uses the score X_j·X_k. With probability
    at least 1 − η, the relative errors of all the scores' estimated variances, and the errors of
    their estimated correlations, are at most

        v_n = C·{√(L/n) + L³/n}, with L = log(8p/η).

    Parameters
    ----------
    n, p : int or float
        The number of centred observations, at least 2, and of covariances tested, at least 3. The
        paper centres by differencing pairs of rows, so its n is half the number of rows.
    eta : float
        η, in (0, ½): the probability with which the bound may fail.
    C : float, default 1
        The unknown constant.

    Returns
    -------
    float
        v_n, which `covariance_bootstrap` takes.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> [round(bounds.v_n(n, 100, 0.05), 3) for n in (1000, 10**6)]
    [1.006, 0.004]
    """
    n, p = _take(n=n, p=p)
    size = log(8 * p / _small_eta(eta))
    return _give(sqrt(size / n) + size**3 / n, C)


def covariance_bootstrap(v: Real, p: Real, *, C: Real = 1) -> Real:
    """Bound the bootstrap's error in the test of Gaussian covariances (Theorem 5.2).

    M# is the multiplier bootstrap's maximum given the data, and M_Q is the maximum of the
    U-statistics' Gaussian chaos limits. These kernels have rank one, which gives a better rate than
    `bootstrap_finite`:

        d_K(M#, M_Q) ≤ C·v^(1/3)·max(1, log(p/v))^(2/3).

    Parameters
    ----------
    v : float
        The bound on the estimation errors that `v_n` gives, in (0, ½].
    p : int or float
        The number of covariances tested, at least 3.
    C : float, default 1
        The unknown constant.

    Returns
    -------
    float
        The bound on the largest gap between the two cdfs.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> for n in (1e6, 1e12):
    ...     print(round(bounds.covariance_bootstrap(bounds.v_n(n, 100, 0.05), 100), 3))
    0.744
    0.098
    """
    v, p = _take(v=v, p=p)
    _require(v <= HALF, "v <= 1/2")
    return _give(mp.cbrt(v * max(1, log(p / v)) ** 2), C)


def rbf_discrepancy(n: Real, p: Real, eta: Real, *, C: Real = 1) -> Real:
    """Bound the bootstrap's covariance error in the two-sample MMD test (Corollary 5.4).

    The test compares p normal columns of two samples, each with a Gaussian RBF kernel. Δ is the
    largest error in the normalised sample covariance between the features of two columns. Under the
    null, with probability at least 1 − η,

        Δ ≲ √(L/n) + L/n, with L = log(8p²/η).

    Parameters
    ----------
    n, p : int or float
        The size of each sample, at least 2, and the number of columns, at least 3.
    eta : float
        η, in (0, ½): the probability with which the bound may fail.
    C : float, default 1
        The unknown constant that ≲ hides. It multiplies the result.

    Returns
    -------
    float
        The bound on Δ, which `bootstrap_levy` and `bootstrap_local` take.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> [round(bounds.rbf_discrepancy(n, 100, 0.05), 3) for n in (100, 10_000)]
    [0.521, 0.039]
    """
    n, p = _take(n=n, p=p)
    size = log(8 * p**2 / _small_eta(eta))
    return _give(sqrt(size / n) + size / n, C)
