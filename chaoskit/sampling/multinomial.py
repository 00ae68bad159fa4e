"""Many multinomial draws at once, as a chain of binomials, each for a whole block of draws.

A binomial with a mean of 10 or more comes from Hörmann's transformed rejection with
decomposition, whose common case is a few operations that vectorise. A smaller one comes from
inversion. Both are exact. The uniforms are NumPy's SFC64, stepped in place.
"""

from math import exp, lgamma, log, log1p, pi, sqrt

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.compiler import jit

_LEAST_MEAN = 10.0
_LOG_FACTORIALS = np.array([lgamma(k + 1) for k in range(4096)])
_STIRLING_ERRORS = np.array(
    [lgamma(k + 1) - (k + 0.5) * log(k + 1) + k + 1 - log(2 * pi) / 2 for k in range(32)]
)


def generator_state(rng: np.random.Generator) -> Floats:
    """Four words that `multinomial_counts` can step, seeded from `rng`."""
    return np.array(np.random.SFC64(rng.integers(2**63, size=4)).state["state"]["state"])


@jit()
def multinomial_counts(state: Floats, n: float, masses: Floats, count: int) -> Floats:
    """`count` draws as (atoms, count) floats. The positive `masses` must be in rising order."""
    atoms = len(masses)
    out, uniforms, left = np.empty((atoms, count)), np.empty(count), masses[::-1].cumsum()[::-1]
    trials, slow = out[atoms - 1], np.empty(count + 1, np.uint32)
    trials[:] = n
    for atom in range(atoms - 1):
        p, own = masses[atom] / left[atom], out[atom]  # the order keeps p at most ½
        for i in range(count):
            uniforms[i] = _uniform(state)
        for i in range(count):
            own[i] = _quick(trials[i], p, uniforms[i])
        found = 0
        for i in range(count):
            slow[found] = i
            found += own[i] < 0
        odds, log_q = p / (1 - p), log1p(-p)
        log_odds = log(odds)
        for i in slow[:found]:
            if trials[i] * p < _LEAST_MEAN:
                own[i] = _by_inversion(trials[i], odds, log_q, uniforms[i])
            else:
                own[i] = _by_rejection(state, trials[i], p, log_odds, uniforms[i])
        for i in range(count):
            trials[i] -= own[i]
    return out


@jit(inline=True)
def _uniform(state: Floats) -> float:
    a, b, c, counter = state[0], state[1], state[2], state[3]
    word = a + b + counter
    state[0], state[1] = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3))
    state[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
    state[3] = counter + np.uint64(1)
    return np.int64(word >> np.uint64(11)) * 2.0**-53


@jit(inline=True)
def _hat(n: float, p: float) -> tuple[float, float, float]:
    """a, b and v_r: the proposal is floor((2a/(½ − |u|) + b)·u + np + ½), for u in (−½, ½)."""
    b = 1.15 + 2.53 * sqrt(n * p * (1 - p))
    return -0.0873 + 0.0248 * b + 0.01 * p, b, 0.92 - 4.2 / b


@jit(inline=True)
def _quick(n: float, p: float, v: float) -> float:
    """The draw, if `v` falls in the rectangle that lies wholly under the law. Otherwise −1."""
    a, b, height = _hat(n, p)
    u = v / height - 0.43
    k = np.floor((2 * a / (0.5 - abs(u)) + b) * u + (n * p + 0.5))
    return k if (v <= 0.86 * height) & (n * p >= _LEAST_MEAN) else -1.0


@jit(inline=True)
def _by_rejection(state: Floats, n: float, p: float, log_odds: float, v: float) -> float:
    a, b, height = _hat(n, p)
    top, mode = (2.83 + 5.1 / b) * sqrt(n * p * (1 - p)), np.floor((n + 1) * p)
    while True:
        if v <= 0.86 * height:
            return _quick(n, p, v)
        if v >= height:
            u = _uniform(state) - 0.5
        else:
            u = v / height - 0.93
            u, v = np.copysign(0.5, u) - u, _uniform(state) * height
        margin = 0.5 - abs(u)
        k = np.floor((2 * a / margin + b) * u + (n * p + 0.5))
        level = v * top / (a / (margin * margin) + b)
        if 0 <= k <= n and log(level) <= _log_ratio(n, k, mode, log_odds):
            return k
        v = _uniform(state)


@jit(inline=True)
def _log_ratio(n: float, k: float, mode: float, log_odds: float) -> float:
    """log P(k)/P(mode). For a large n, by Stirling's formula in a form in which nothing cancels."""
    step, table = k - mode, _LOG_FACTORIALS
    if n < len(table):
        gap = table[int(mode)] + table[int(n - mode)] - table[int(k)] - table[int(n - k)]
        return gap + step * log_odds
    below, above = mode + 1, n - mode + 1
    errors = _stirling(mode) + _stirling(n - mode) - _stirling(k) - _stirling(n - k)
    bends = (k + 0.5) * log1p(step / below) + (n - k + 0.5) * log1p(-step / above)
    return step * (log_odds + log(above / below)) - bends + errors


@jit(inline=True)
def _stirling(k: float) -> float:
    """log k! less (k + ½) log(k + 1) − (k + 1) + ½ log 2π."""
    if k < len(_STIRLING_ERRORS):
        return _STIRLING_ERRORS[int(k)]
    x = 1 / (k + 1)
    return x * (1 / 12 - x * x * (1 / 360 - x * x * (1 / 1260)))


@jit(inline=True)
def _by_inversion(n: float, odds: float, log_q: float, v: float) -> float:
    k, mass = 0.0, exp(n * log_q)
    while v >= mass > 1e-18 and k < n:
        v -= mass
        mass *= odds * (n - k) / (k + 1)
        k += 1
    return k
