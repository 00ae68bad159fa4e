"""The tests that the rule applies to the end of a curve: one for each row of its table.

A slope's `low` and `high` are certain unless an interval misses. Its `likely_low` and `likely_high`
are about one standard error away. `fine` and `coarse` are the two tolerances of a `Scale`.
"""

from itertools import pairwise
from math import log

from .scales import Scale
from .trends import Slope, Trend

#: A ratio that has grown by less than a fifth refutes nothing: a second-order term can do that.
_LEAST_GROWTH = log(1.2)
#: In coarse tolerances: what no recent or forecast slope of a consistent claim may exceed. It
#: leaves room for noise in slopes that are shorter, and so less certain, than the whole range's.
_CEILING = 2
#: In coarse tolerances: a swing of the slopes beyond which the last two no longer speak for all.
_SWING = 1 / 2
#: A forecast upturn is itself uncertain, by about this share of it.
_UPTURN_DOUBT = 1 / 4
#: How far a slope's drift is carried, in log x. A slope that dies away like x^(−1/2) reaches zero
#: along its tangent after 2, and this is a little further.
_LEAST_REACH = 2.5
#: A missing logarithm's slope, 1/log x, reaches zero along its tangent after log x. The drift is
#: carried at most this share of the way, so that such a slope stays positive.
_REACH_SHARE = 2 / 3
#: An error has stalled if it surely shows less than the first of these shares of the claimed
#: decay, and may show less than the second.
_SURE_STALL, _POSSIBLE_STALL = 1 / 2, 1 / 10
#: How far ahead a flattening error is followed, in log x: one step of the usual grid.
_NEXT_STEP = log(4)
#: Most distances cannot exceed 1, so above this they have no room to grow.
_NEAR_ONE = 0.9


def is_bounded(trend: Trend, scale: Scale) -> bool:
    """Consistent: the ratio's slope is small, and not clearly above zero."""
    fine = scale.fine(trend.end)
    flat = max(trend.stretch.likely_low, trend.last.likely_low) <= fine
    return flat and _stays_small(trend, scale)


def is_levelling_off(trend: Trend, scale: Scale) -> bool:
    """Consistent: the ratio's slope is small, and its drift is about to take it to zero."""
    return trend.ahead(1).likely_high <= scale.fine(trend.end) and _stays_small(trend, scale)


def keeps_rising(trend: Trend, scale: Scale) -> bool:
    """Violated, if it `has_grown`: the ratio surely rises, and its slope is not dying away."""
    fine = scale.fine(trend.end)
    surely = max(slope.low for slope in trend.chords) > fine
    return surely and trend.stretch.likely_low > fine and _persists(trend, scale)


def has_grown(trend: Trend) -> bool:
    return trend.growth() >= _LEAST_GROWTH


def has_stalled(error: Trend, scale: Scale) -> bool:
    """Violated: the error itself is about flat or rising, and shows no sign of starting to fall."""
    slow = _SURE_STALL * scale.claimed
    return (
        error.stretch.low > slow
        and error.stretch.high > _POSSIBLE_STALL * scale.claimed
        and min(s.likely_high for s in (error.before, error.last, error.ahead(1))) > slow
    )


def is_flattening(trend: Trend, scale: Scale) -> bool:
    """Inconclusive: the error fell faster than claimed, but has clearly slowed and may soon lag.

    The distance to a slightly wrong limit does this as it nears its floor, and a weak claim would
    hide it. A true rate slows too as its second-order term dies. Two slopes cannot tell these
    apart, so they count only once the error has fallen behind.
    """
    slowed = trend.last.likely_low > trend.before.likely_high
    telling = len(trend.slopes) > 2 or trend.last.likely_low > 0
    return slowed and telling and _is_losing_its_lead(trend, scale)


def may_soon_lag(trend: Trend, scale: Scale) -> bool:
    """Worth more draws: an error that fell faster than claimed may be behind in one more step."""
    led = scale.vanishes and trend.slopes[0].likely_high < -scale.coarse
    return led and trend.ahead(_NEXT_STEP).likely_high > scale.coarse


def is_saturated(error: Trend, scale: Scale) -> bool:
    """Inconclusive: growth is claimed of an error that has all but reached 1, and stays there."""
    last = error.ratio.value[error.corners[-2:]]
    grows = scale.claimed > 0 and not scale.at_least
    return grows and last.min() >= log(_NEAR_ONE) and last.max() <= 1e-9


def is_too_noisy(trend: Trend, scale: Scale) -> bool:
    """Inconclusive for want of draws, unless the slopes clearly stand on both sides of the rule."""
    fine, slopes = scale.fine(trend.end), [*_recent(trend, scale), trend.ahead(1)]
    some_flat = min(slope.likely_high for slope in slopes) < fine
    some_steep = max(slope.likely_low for slope in slopes) > _CEILING * scale.coarse
    return trend.last.likely_high - trend.last.likely_low > fine and not (some_flat and some_steep)


def _recent(trend: Trend, scale: Scale) -> list[Slope]:
    return trend.slopes if trend.oscillates(_SWING * scale.coarse) else trend.slopes[-2:]


def _is_losing_its_lead(trend: Trend, scale: Scale) -> bool:
    """Slopes whose rise has shrunk to under half are settling on a rate, and not leaving one."""
    led = all(slope.likely_high < -scale.coarse for slope in trend.slopes[:-1])
    rises = [later.value - earlier.value for earlier, later in pairwise(trend.slopes)]
    return led and not 0 < rises[-1] < rises[0] / 2 and may_soon_lag(trend, scale)


def _may_flatten(trend: Trend, scale: Scale) -> bool:
    """A slowing that noise may explain counts too, if there is a shorter range to fall back on."""
    slows = trend.drift > 0 and trend.ahead(_NEXT_STEP).value > -scale.coarse
    unclear = slows and len(trend.slopes) > 2 and _is_losing_its_lead(trend, scale)
    return unclear or is_flattening(trend, scale)


def _stays_small(trend: Trend, scale: Scale) -> bool:
    """Whether the slope is within the coarse tolerance, and neither swings nor drifts far above."""
    last, upturn = trend.last, trend.upturn(scale.fine(trend.end))
    forecast = last.value + upturn + max(last.likely_high - last.value, _UPTURN_DOUBT * upturn)
    highest = max(forecast, *(slope.likely_high for slope in _recent(trend, scale)))
    return (
        min(slope.high for slope in trend.chords) <= scale.coarse
        and last.likely_high <= scale.coarse
        and highest <= _CEILING * scale.coarse
        and not _may_flatten(trend, scale)
    )


def _persists(trend: Trend, scale: Scale) -> bool:
    """Whether the local slopes stay above zero after allowing for their drift and their swings.

    The slope of a ratio that converges dies away like a power of x, commonly x^(−1/2) or faster.
    That of a missing logarithm falls only like 1/log x. The drift is carried far enough ahead to
    take the first to zero, and not the second.
    """
    if trend.collapses(scale.fine(trend.end)):
        return False
    recent = _recent(trend, scale)
    half_range = (max(s.value for s in recent) - min(s.value for s in recent)) / 2
    reach = max(_LEAST_REACH, _REACH_SHARE * scale.log_size(trend.corners[-2]))
    return (
        min(slope.likely_low for slope in recent) > half_range
        and trend.ahead(reach).likely_low > 0
        and trend.last.value > scale.head_start(*trend.corners[-2:])
    )
