"""The limit laws that users put together: maxima, shifts and scales of any law."""

from typing import Any

from chaoskit import InputError

from ..distances.arguments import is_law, prepare
from ..distances.derived import Maximum, Shifted


def maximum_law(law: Any, p: float) -> Maximum:
    """The law of the maximum of p independent draws from `law`.

    Parameters
    ----------
    law
        Anything with a `.cdf`. Its `.sf` is used if it has one, and p may then be as large as
        10³⁰⁰.
    p
        The number of draws.

    Returns
    -------
    A law with `cdf`, `sf`, `ppf` and `isf`.

    Examples
    --------
    >>> float(maximum_law(stats.uniform(), 3).cdf(0.5).round(3))
    0.125
    """
    return Maximum(_checked(law), p)


def shifted_law(law: Any, loc: float = 0.0, scale: float = 1.0) -> Shifted:
    """The law of `loc` + `scale`·X.

    Parameters
    ----------
    law
        The law of X: anything with a `.cdf`.
    loc, scale
        The shift, and the factor, which may be negative.

    Returns
    -------
    A law with `cdf`, `sf`, `ppf` and `isf`.

    Examples
    --------
    >>> near_gumbel = shifted_law(maximum_law(stats.expon(), 100), loc=-np.log(100))
    """
    return Shifted(_checked(law), loc, scale)


def _checked(law: Any) -> Any:
    if not is_law(law) and not callable(law):
        raise InputError(f"law must have a .cdf, like stats.norm(); got a {type(law).__name__}")
    return prepare("law", law)
