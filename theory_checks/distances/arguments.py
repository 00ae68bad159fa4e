"""Checks of the arguments that every distance takes."""

from math import inf
from types import SimpleNamespace
from typing import Any

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import Floats, checks

_METHODS = {"cdf", "ccdf", "sf", "pdf", "pmf", "logcdf", "ppf", "icdf", "isf", "rvs", "sample"}


def is_law(given: Any) -> bool:
    return callable(getattr(given, "cdf", None))


def prepare(name: str, given: Any) -> Any:
    """A law, or a sample in sorted order. A bare function is taken for a cdf."""
    given = law_behind(name, given)
    if getattr(given, "numargs", 0) and is_law(given):
        raise InputError(f"{name} is SciPy's family {given.name}: call it with its parameters")
    if is_law(given):
        return _with_flat_steps(given)
    if callable(given):
        return _law_with_cdf(name, given)
    if isinstance(given, str) or np.isscalar(given):
        raise InputError(f"{name} must be a sample, or a law like stats.norm(); got {given!r}")
    return np.sort(checks.finite_array(name, given, 1))


def law_behind(name: str, given: Any) -> Any:
    """The law of which `given` is the method `cdf`. Anything else is returned as it is."""
    owner, method = getattr(given, "__self__", None), getattr(given, "__name__", "")
    if not is_law(owner) or method not in _METHODS:
        return given
    if method != "cdf":
        raise InputError(f"{name} is a law's {method}: pass the law itself")
    return owner


def _law_with_cdf(name: str, function: Any) -> Any:
    reach = np.logspace(-2, 100, 52)
    points = np.concatenate([-reach[::-1], reach])
    problem = f"{name} gives numbers, so it must be a cdf, which maps an array to probabilities"
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(points), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{problem}. On an array it failed: {error}") from error
    rises = values.shape == points.shape and (np.diff(values) > -1e-9).all()
    if not rises or abs(values[0]) > 1e-3 or abs(values[-1] - 1) > 1e-3:
        raise InputError(f"{problem} that rise from 0 to 1")
    return SimpleNamespace(cdf=function)


def _with_flat_steps(law: Any) -> Any:
    """SciPy's laws on the integers, asked only there.

    Between integers `hypergeom` gives NaN, and `yulesimon` and `Binomial` interpolate.
    """
    if not type(law).__module__.startswith("scipy.") or not hasattr(law, "pmf"):
        return law
    if hasattr(law, "icdf"):
        if law.pmf(law.median()) == 0:
            return law
        return SimpleNamespace(
            cdf=lambda x: law.cdf(np.floor(x)), sf=lambda x: law.ccdf(np.floor(x))
        )
    family = getattr(law, "dist", None)
    if family is None or hasattr(family, "xk"):  # its atoms are listed, and may be anywhere
        return law
    shapes, options = law.args[: family.numargs], dict(law.kwds)
    shift = options.pop("loc", sum(law.args[family.numargs :]))
    return SimpleNamespace(
        cdf=lambda x: family.cdf(np.floor(x - shift), *shapes, **options),
        sf=lambda x: family.sf(np.floor(x - shift), *shapes, **options),
    )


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
