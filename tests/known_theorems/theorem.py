"""An entry of the corpus, and laws that several entries use."""

from dataclasses import dataclass, field
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np

import theory_checks as tc

BATCH = 10_000
WRONG = {"true": "violated", "false": "consistent"}


@dataclass(frozen=True)
class Theorem:
    """`true` and `false` are exponents, or pairs of an exponent and a full bound.

    With a `target`, `measure` is a statistic for `check_rate`. Without, it is an error for
    `check_curve`.
    """

    name: str
    measure: Any
    target: Any
    grid: list
    true: Any
    false: Any
    options: dict = field(default_factory=dict)

    def check(self, kind):
        rate = getattr(self, kind)
        exponent, bound = rate if isinstance(rate, tuple) else (rate, None)
        options = {"bound": bound, "name": self.name, **self.options}
        if self.target is None:
            return tc.check_curve(self.measure, self.grid, exponent, **options)
        return tc.check_rate(self.measure, self.target, self.grid, exponent, **options)


def exactly(law):
    """A statistic that returns the exact `law(x)`."""
    law = cache(law)
    return lambda x, _: law(x)


def with_cdf(cdf):
    def quiet(x):
        with np.errstate(all="ignore"):
            return cdf(x)

    return SimpleNamespace(cdf=quiet)


def on_atoms(points, masses):
    order = np.argsort(points)
    points, levels = np.asarray(points)[order], np.append(0, np.cumsum(np.asarray(masses)[order]))
    return with_cdf(lambda x: levels[np.searchsorted(points, x, "right")] / levels[-1])
