"""Section 2.4: how much mass the chaos's maximum can put on a short interval."""

from chaoskit import InputError

from .arguments import HALF, Real, _give, _require, _take, _traces, e, log, mp, sqrt


def anticoncentration(u: Real, p: Real, *, C: Real = 1) -> Real:
    """Proposition 2.6: ω(u) ≲ p√u."""
    u, p = _take(u=u, p=p)
    return _give(p * sqrt(u), C)


def anticoncentration_lower(u: Real, p: Real, *, C: Real = 1) -> Real:
    """Its converse, for independent negative rank-one coordinates and small u: 1 ∧ p√u."""
    return _give(mp.mpf(min(1, anticoncentration(u, p))), C)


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
