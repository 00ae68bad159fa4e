"""How fast the moments of a variable grow, from its `values` ≥ 0 and their `masses`.

sup_q q^(−α) ‖V‖_q is finite exactly when the value that V exceeds with probability e^(−t) grows
no faster than t^α. Nodes and samples reach only some depth t, so the tests here can suggest
that the supremum is infinite, but cannot prove it.
"""

from math import log, log2

import numpy as np

from ...runtime.arrays import Floats

_HIGHEST_MOMENT = 10_000
_DEEPEST = 32.0
_LONG_SAMPLE = 10_000


def supremum(values: Floats, masses: Floats, alpha: float) -> tuple[float, bool]:
    """sup over whole q ≥ 2 of q^(−α) ‖values‖_q, and whether no later q can beat it."""
    top, best = float(values.max()), 0.0
    if alpha == 0:
        return top, True
    shares = values / top
    powers = masses * shares
    for q in range(2, _HIGHEST_MOMENT):
        if top * q**-alpha <= best:
            return best, True
        powers *= shares
        best = max(best, top * float(powers.sum()) ** (1 / q) * q**-alpha)
    return best, False


def outgrows_rule(
    values: Floats, masses: Floats, alpha: float, least_mass: float, is_fine: bool
) -> bool:
    """Whether the outer half of the rule's depth moves the supremum, or grows faster than t^α."""
    quantiles = _upper_quantiles(values, masses, min(_DEEPEST, -log(max(least_mass, 1e-300))))
    clipped = supremum(np.minimum(values, quantiles[1]), masses, alpha)[0] if quantiles[1] else 0
    if supremum(values, masses, alpha)[0] > (1.25 if is_fine and alpha else 1.03) * clipped:
        return True
    return is_fine and _exponent(quantiles) > 1.1 * alpha + 0.15


def outgrows_sample(values: Floats, masses: Floats, alpha: float, rows: int, order: int) -> bool:
    """The same for a function of `order` observations, under a table of `rows`."""
    if alpha == 0:  # a bounded variable crowds against its largest value
        return bool(_upper_quantiles(values, masses, order * log(rows))[1] < 0.85 * values.max())
    if rows < _LONG_SAMPLE:  # too short to show an exponent: does its largest value decide?
        best = supremum(values, masses, alpha)[0]
        low = range(2, max(3, round(order * log(rows))) + 1)
        return best > 1.03 * max((masses @ values**q) ** (1 / q) * q**-alpha for q in low)
    return _exponent(_upper_quantiles(values, masses, order * log(rows / 10))) > alpha + 0.35


def _upper_quantiles(values: Floats, masses: Floats, depth: float) -> Floats:
    """The values exceeded with probability e^(−t), at a quarter, a half and all of `depth`."""
    order = np.argsort(-values)
    places = masses[order].cumsum().searchsorted(np.exp(-depth * np.array([0.25, 0.5, 1])))
    return values[order[np.minimum(places, len(order) - 1)]]


def _exponent(quantiles: Floats) -> float:
    """β, if the quantiles are c + t^β: the smaller of the estimates with and without c."""
    first, second, third = quantiles
    if not 0 < second < third:
        return 0.0
    plain = log2(third / second)
    return min(plain, log2((third - second) / (second - first))) if first < second else plain
