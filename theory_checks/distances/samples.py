"""Distances between sorted samples, each in one linear sweep."""

import numpy as np

from chaoskit.runtime import Floats, jit


@jit()
def kolmogorov(a: Floats, b: Floats, lower: float) -> float:
    i = k = 0
    t, widest = lower, 0.0
    while t < np.inf:
        while i < len(a) and a[i] <= t:
            i += 1
        while k < len(b) and b[k] <= t:
            k += 1
        widest = max(widest, abs(i / len(a) - k / len(b)))
        t = min(a[i] if i < len(a) else np.inf, b[k] if k < len(b) else np.inf)
    return widest


@jit()
def lead(a: Floats, b: Floats) -> float:
    """The least u ≥ 0 with F_a(t) ≤ F_b(t + u) + u for all t.

    Reaching k points of b from a[i] takes u ≥ b[k−1] − a[i] and u ≥ (i+1)/n − k/m. One rises
    with k and the other falls, and where they cross moves only forwards with i.
    """
    worst, k = 0.0, 0
    for i in range(len(a)):
        level = (i + 1) / len(a)
        while k < len(b) and b[k] - a[i] < level - k / len(b):
            k += 1
        across = b[k - 1] - a[i] if k else 0.0
        worst = max(worst, across, level - k / len(b))
    return worst


@jit()
def fullest_window(a: Floats, u: float) -> int:
    most = first = 0
    for i in range(len(a)):
        while a[i] - a[first] >= u:
            first += 1
        most = max(most, i - first + 1)
    return most
