"""What both kinds of examination share: checks of their arguments, and a distance's interval."""

from collections.abc import Iterable
from typing import Any

from chaoskit import InputError
from chaoskit.runtime import checks, warn

from .. import distances
from ..distances.arguments import is_law
from ..verdicts import Measurement


def checked_sizes(n: int | Iterable[int], least: int) -> list[int]:
    listed = n if isinstance(n, Iterable) else [n]
    if not (sizes := sorted({checks.count("each n", own, least) for own in listed})):
        raise InputError("n is empty")
    return sizes


def checked_alpha(alpha: float) -> float:
    if (alpha := checks.level(alpha)) > 0.5:
        warn(f"alpha is the tests' level, and is {alpha:g}. Did you mean {1 - alpha:.3g}?")
    return alpha


def distance(kind: str, a: Any, b: Any, risk: float) -> Measurement:
    """The Kolmogorov or Lévy distance between samples or laws.

    These distances peak near the median. There, at a risk like 5%, the DKW band is narrower than
    the band of `Measurement.distance`, which spends some of its risk on the tails.
    """
    value, sizes = getattr(distances, kind)(a, b), [len(x) for x in (a, b) if not is_law(x)]
    if not sizes:
        return Measurement.exact(value)
    floor = distances.noise_floor(*sizes, level=risk)
    return Measurement(value, max(value - floor, 0), min(value + floor, 1), risk)
