"""Checks of the arguments that every distance takes."""

from math import inf
from types import SimpleNamespace
from typing import Any

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import Floats, checks


def is_law(given: Any) -> bool:
    return callable(getattr(given, "cdf", None))


def prepare(name: str, given: Any) -> Any:
    """A law as it is, or a sample in sorted order."""
    if is_law(given):
        return _with_flat_steps(given)
    return np.sort(checks.finite_array(name, given, 1))


def _with_flat_steps(law: Any) -> Any:
    """SciPy's laws on the integers, asked only there.

    Between integers `hypergeom` gives NaN, and `yulesimon` and `Binomial` interpolate.
    """
    if not type(law).__module__.startswith("scipy.") or not hasattr(law, "pmf"):
        return law
    if hasattr(law, "icdf"):
        on_integers = law.pmf(law.median()) > 0
        return SimpleNamespace(cdf=lambda x: law.cdf(np.floor(x))) if on_integers else law
    family = getattr(law, "dist", None)
    if family is None or hasattr(family, "xk"):  # its atoms are listed, and may be anywhere
        return law
    shapes, options = law.args[: family.numargs], dict(law.kwds)
    shift = options.pop("loc", sum(law.args[family.numargs :]))
    return SimpleNamespace(cdf=lambda x: family.cdf(np.floor(x - shift), *shapes, **options))


def checked_lower(lower: float) -> float:
    if not lower < inf:
        raise InputError(f"lower must be a number below infinity; got {lower!r}")
    return float(lower)


def checked_range(within: Any) -> tuple[float, float]:
    """The whole line, if `within` is None."""
    if within is None:
        return -inf, inf
    ends = checks.finite_array("within", within, 1)
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"within must be a pair (low, high) with low < high; got {within!r}")
    return float(ends[0]), float(ends[1])


def declared_atoms(*laws: Any) -> Floats:
    """The places at which these laws say that they jump."""
    declared = [getattr(law, "atoms", ()) for law in laws]
    found = [checks.finite_array("a law's atoms", own, 1) for own in declared if np.size(own)]
    return np.concatenate([np.empty(0), *found])
