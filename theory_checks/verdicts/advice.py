"""A ruling in words, and what would decide one that is still open."""

from collections.abc import Sequence
from math import exp, log

import numpy as np

from chaoskit.runtime import Floats

from .measurements import Measurement
from .rule import Finding, Ruling, judge
from .scales import Scale

_MORE_DRAWS = [2, *(4**k for k in range(1, 9))]


def describe(ruling: Ruling, scale: Scale, grid: Floats, variable: str, exponent: float) -> str:
    """The range that was judged, the local slopes at its end, and what they show."""
    assert ruling.trend is not None
    first, last = grid[ruling.trend.places[0]], grid[ruling.trend.places[-1]]
    opening = f"For {variable} from {first:.4g} to {last:.4g}"
    if ruling.finding in (Finding.NO_DECAY, Finding.SATURATED):
        return f"{opening}, {ruling.finding.value}."
    base = f"({variable})" if " " in variable else variable
    whole = np.ptp(ruling.reference - scale.bound) < 1e-9
    reference = "bound" if whole else f"{base}^{exponent:.3g}"
    ratio = f"{reference}/error" if scale.at_least else f"error/{reference}"
    slopes = ", ".join(f"{slope.value:z.2f}" for slope in ruling.trend.slopes)
    axis = f" in log {base}" if scale.logarithmic else ""
    words = f"{opening}, {ratio} ends with local slopes {slopes}{axis}: {ruling.finding.value}."
    grows = exponent == 0 and scale.claimed > 0 and not scale.at_least
    if grows and ruling.finding.verdict == "consistent":
        words += " The bound itself rises there, so this says nothing of decay."
    return words


def advise(
    ruling: Ruling,
    scale: Scale,
    errors: Sequence[Measurement],
    grid: Floats,
    variable: str,
    draws: int = 0,
) -> str:
    """The draws or the grid that should decide. `draws` is the most taken at a point, if known."""
    if ruling.finding is Finding.SATURATED:
        return "Check the target and the exponent's sign, or take points with smaller errors."
    if factor := _more_draws(scale, errors):
        option = f" (draws={factor * draws:_})" if draws else ""
        return f"About {factor} times the draws in every sample should decide it{option}."
    if ruling.trend is None:
        step = abs(log(grid[0] / grid[1]))
        toward = _beyond(grid[::-1], max(step, log(2)))
        noisy = any(error.risk for error in errors)
        if not toward:
            return f"Take {'more draws, or ' * noisy}a model with larger errors."
        more = "more draws, or " * noisy
        return f"Take {more}points with larger errors, such as {variable} = {toward}."
    judged = grid[: ruling.trend.places[-1] + 1]
    step = max(abs(log(grid[-1] / grid[-2])), log(4))
    if ruling.finding is Finding.OSCILLATES:  # long steps divide the swings of the slope
        values = [slope.value for slope in ruling.trend.slopes]
        step = max(step, min(np.ptp(values) * ruling.trend.gap / (4 * scale.coarse), log(100)))
    if ruling.finding is Finding.LOGARITHMS or scale.logarithmic:
        step = max(step, abs(log(grid[-1])) / 2)
    if len(judged) < len(grid):
        return (
            f"The points beyond {variable} = {judged[-1]:.4g} need narrower intervals, "
            "such as those of an exact law."
        )
    further = _beyond(grid, step)
    return f"Extend the grid, to {variable} = {further}." if further else "Extend the grid."


def _beyond(grid: Floats, step: float) -> str:
    """Up to two more points past the grid's end. They are whole numbers if the grid's are."""
    signed = step if grid[-1] > grid[0] else -step
    points = [float(f"{exp(min(log(grid[-1]) + k * signed, 700)):.2g}") for k in (1, 2)]
    if (grid % 1 == 0).all():
        points = sorted({max(np.rint(x), 1) for x in points} - {grid[-1]}, reverse=bool(signed < 0))
    return " and ".join(f"{x:g}" for x in points)


def _more_draws(scale: Scale, errors: Sequence[Measurement]) -> int | None:
    """The least factor that decides the claim if the values stay, and widths fall as its root."""
    if not any(error.risk for error in errors):
        return None
    values = np.array([error.value for error in errors])
    # A value under the floor is mostly noise. Expect the claimed rate from the last clear one.
    for k in range(1, len(errors)):
        if errors[k].low <= 0 < values[k - 1]:
            expected = values[k - 1] * exp(min(scale.leading[k] - scale.leading[k - 1], 0))
            values[k] = min(values[k], expected)
    if not any(error.low > 0 for error in errors):
        return None
    for factor in _MORE_DRAWS:
        narrowed = [
            _narrowed(error, value, factor**-0.5) if error.risk else error
            for error, value in zip(errors, values, strict=True)
        ]
        if judge(scale, narrowed).finding.verdict != "inconclusive":
            return 2 * factor  # the values will move a little
    return None


def _narrowed(error: Measurement, value: float, share: float) -> Measurement:
    width = share * max(error.high - error.value, error.value - error.low)
    return Measurement(value, value - width, value + width)
