"""The limit laws that users put together: maxima, shifts and scales of any law."""

from typing import Any

from chaoskit import InputError

from ..distances.arguments import is_law, prepare
from ..distances.derived import Maximum, Shifted


def maximum_law(law: Any, p: float) -> Maximum:
    """The law of the maximum of p independent draws from a law.

    Its cdf is that of `law`, raised to the power p.

    Parameters
    ----------
    law : law
        Anything with a `cdf` method, or a cdf itself. Its `sf` is used if it has one, and p may
        then be as large as 10³⁰⁰. Without an `sf`, more than a million copies give a
        `chaoskit.AccuracyWarning`.
    p : float
        The number of draws, above 0.

    Returns
    -------
    law
        An object with the methods `cdf`, `sf`, `ppf` and `isf` of a SciPy law.

    Examples
    --------
    >>> from scipy import stats
    >>> from theory_checks import models
    >>> round(float(models.maximum_law(stats.uniform(), 3).cdf(0.5)), 3)
    0.125
    """
    return Maximum(_checked(law), p)


def shifted_law(law: Any, loc: float = 0.0, scale: float = 1.0) -> Shifted:
    """The law of loc + scale·X.

    Parameters
    ----------
    law : law
        The law of X: anything with a `cdf` method, or a cdf itself.
    loc : float, default 0.0
        The shift.
    scale : float, default 1.0
        The factor, which may be negative but not zero.

    Returns
    -------
    law
        An object with the methods `cdf`, `sf`, `ppf` and `isf` of a SciPy law.

    Examples
    --------
    The maximum of 100 exponentials, less log 100, is nearly Gumbel.

    >>> import numpy as np
    >>> from scipy import stats
    >>> from theory_checks import distances, models
    >>> centred = models.shifted_law(models.maximum_law(stats.expon(), 100), loc=-np.log(100))
    >>> round(distances.kolmogorov(centred, stats.gumbel_r()), 4)
    0.0027
    """
    return Shifted(_checked(law), loc, scale)


def _checked(law: Any) -> Any:
    if not is_law(law) and not callable(law):
        raise InputError(f"law must have a .cdf, like stats.norm(); got a {type(law).__name__}")
    return prepare("law", law)
