"""What the bounds share: exact arithmetic, and the ranges of the paper's symbols."""

from collections.abc import Callable
from typing import Any, TypeAlias

import mpmath

from chaoskit import InputError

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
    """The arguments of a bound are outside its theorem's hypotheses.

    It is a `chaoskit.InputError`, and its message names the condition.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> try:
    ...     bounds.studentization(s=0.8, largest=3)
    ... except bounds.SideConditionError as error:
    ...     print(error)
    the bound needs s <= 1/2
    """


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


def _small_eta(eta: Real) -> Real:
    (value,) = _take(eta=eta)
    _require(value < HALF, f"eta < 1/2; got {eta}")
    return value


def _traces(M: Real, tau_minus: Real, tau_plus: Real) -> list[Real]:
    M, low, high = values = _take(M=M, tau_minus=tau_minus, tau_plus=tau_plus)
    _require(low <= high <= sqrt(M) * (1 + 1e-9), "tau_minus <= tau_plus <= sqrt(M)")
    return values


def _minimum(function: Callable[[Real], Real], scale: Real) -> Real:
    """Over positive arguments, on a shrinking logarithmic grid. `scale` makes the first term 1."""
    low, high = log(scale) - 20, max(log(scale), 0) + 20
    for points in (200, 20, 20, 20, 20, 20):
        grid = mp.linspace(low, high, points)
        value, best = min((function(mp.exp(t)), k) for k, t in enumerate(grid))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, points - 1)]
    return value
