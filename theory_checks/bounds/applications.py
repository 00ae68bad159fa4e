"""Section 5: the covariance test and the two-sample test."""

from .arguments import HALF, Real, _give, _require, _small_eta, _take, log, mp, sqrt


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
