"""A normal score times a rare one: bounded moments, and a sample size of order log⁴p."""

from functools import partial
from math import sqrt
from typing import Any

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import checks

from .maxima import CopiesMaximum, LevelSum, binomial_window, log_of
from .radial import mixture_log_tail


class RareProductMaximum(LevelSum):
    """The law of M_n on two levels, as in `TwoLevelMaximum`, with a rare score in the small one.

    The small level's kernel is {u(x)b(y) + b(x)u(y)}/√2, where u is standard normal and b is
    standardised Bernoulli(q), with q = `count`/n. Its weight √q keeps 𝒦 bounded. Given b, its
    statistic is normal with variance {(n − 2)(Σb)² + Σb²}/{n(n − 1)}.
    """

    def __init__(self, n: int, p: Any, count: float) -> None:
        q = checks.positive("count", count) / checks.count("n", n, 2)
        if q > 0.5:
            raise InputError(f"count must be at most n/2; got {count}")
        super().__init__(partial(_product_level, float(n), q), sqrt(q), log_of(p), 0.5)


def _product_level(n: float, q: float, log_p: float) -> CopiesMaximum:
    counts, logs = binomial_window(n, q, log_p + 60)
    counts, logs = counts[logs > -log_p - 60], logs[logs > -log_p - 60]
    squares = (n - 2) * (counts - n * q) ** 2 + counts * (1 - q) ** 2 + (n - counts) * q**2
    scales = np.sqrt(squares / (q * (1 - q) * n * (n - 1)))
    return CopiesMaximum(partial(mixture_log_tail, scales, logs), log_p)
