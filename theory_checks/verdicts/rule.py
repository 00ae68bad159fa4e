"""The verdict on a rate: does error/bound stay bounded? The manual works an example.

A verdict needs two things. The measurements' intervals must settle the slope of the ratio, so
noise reverses a verdict only if an interval misses. And the local slopes must have stopped
moving, or be moving further the same way, so that the slope says something about the limit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

from chaoskit.runtime import Floats

from . import shapes
from .fits import FEWEST_POINTS
from .measurements import Measurement
from .results import Verdict
from .scales import Scale
from .trends import Ratio, Trend

#: The bound's other factors are trusted while they add at most this share of the claimed slope.
_TRUSTED_SLACK = 1 / 2
_ROUND_OFF = 1e-9


class Finding(Enum):
    BOUNDED = "it does not grow"
    LEVELS_OFF = "it is levelling off"
    GROWS = "it keeps growing"
    NO_DECAY = "the error does not decay"
    FLOOR = "too few points are above the noise floor"
    NOISE = "the noise leaves its course open"
    DRIFTS = "its local slopes still drift"
    OSCILLATES = "its local slopes oscillate"
    FLATTENS = "the error itself is levelling off, as it would if the limit were slightly wrong"
    SATURATED = "the error is at or near 1, and a distance of 1 tests nothing"
    SHORT = "it rises, but by too little over so short a range"
    LOGARITHMS = "the error is behind that power, and only the bound's other factors cover it"

    @property
    def verdict(self) -> Verdict:
        if self in (Finding.BOUNDED, Finding.LEVELS_OFF):
            return "consistent"
        return "violated" if self in (Finding.GROWS, Finding.NO_DECAY) else "inconclusive"


@dataclass(frozen=True)
class Ruling:
    """A finding on the `trend` of the error over exp(`reference`)."""

    finding: Finding
    reference: Floats
    trend: Trend | None


def judge(scale: Scale, errors: Sequence[Measurement]) -> Ruling:
    """Rule on the longest range that decides the claim, if later points do not contradict it."""
    resolved = [k for k, error in enumerate(errors) if error.resolved]
    undecided = None
    for count in range(len(resolved), FEWEST_POINTS - 1, -1):
        ruling = _judge_range(scale, errors, resolved[:count])
        if ruling.finding.verdict != "inconclusive":
            if not _contradicted(ruling, scale, errors):
                return ruling
            return undecided or Ruling(Finding.DRIFTS, ruling.reference, ruling.trend)
        undecided = undecided or ruling
        if ruling.finding is not Finding.NOISE:
            break
    return undecided or Ruling(Finding.FLOOR, scale.bound, None)


def _judge_range(scale: Scale, errors: Sequence[Measurement], places: Sequence[int]) -> Ruling:
    """Judge the error itself, then its ratio to the leading power, then that to the full bound."""

    def against(reference: Floats) -> Trend:
        return Trend(Ratio.of(scale.position, errors, reference, scale.at_least), places)

    trend, error = against(scale.leading), against(0 * scale.leading)
    if shapes.is_saturated(error, scale):
        return Ruling(Finding.SATURATED, scale.leading, trend)
    stalled = scale.vanishes and shapes.has_stalled(error, scale)
    if stalled and not trend.collapses(scale.fine(trend.end)):
        return Ruling(Finding.NO_DECAY, scale.leading, trend)
    leading = Ruling(_finding(trend, scale), scale.leading, trend)
    slack = scale.slack(trend.corners[-3], trend.end)
    if slack <= _ROUND_OFF:
        return leading
    trend = against(scale.bound)
    full = Ruling(_finding(trend, scale), scale.bound, trend)
    # Logarithms can be so large, at any size in reach, that almost any error stays below them.
    # Staying below them is then no evidence, unless the error grows just as they do.
    follows = not scale.vanishes and abs(trend.stretch.value) <= scale.coarse
    # The slope that a logarithm adds falls. One that rises is a slower power taking over.
    fades = scale.slack(*trend.corners[-2:]) <= scale.slack(*trend.corners[-3:-1]) + _ROUND_OFF
    small = slack <= _TRUSTED_SLACK * abs(scale.claimed) and (fades or slack <= scale.coarse)
    return _choose(leading, full, trusted=small or follows)


def outgrows_bound(ruling: Ruling, scale: Scale, errors: Sequence[Measurement]) -> bool:
    """Whether an error that keeps up with the leading power falls behind the whole bound."""
    if ruling.trend is None or ruling.finding.verdict != "consistent":
        return False
    ratio = Ratio.of(scale.position, errors, scale.bound, scale.at_least)
    return _finding(Trend(ratio, ruling.trend.places), scale) is Finding.GROWS


def _choose(leading: Ruling, full: Ruling, *, trusted: bool) -> Ruling:
    """The ruling that counts. A full bound that is not `trusted` can only refute a claim."""
    by_power, by_bound = leading.finding.verdict, full.finding.verdict
    if by_bound == "violated":
        return full
    if trusted:
        return leading if (by_power, by_bound) == ("consistent", "inconclusive") else full
    return replace(leading, finding=Finding.LOGARITHMS) if by_power == "violated" else leading


def _finding(trend: Trend, scale: Scale) -> Finding:
    """The first row of the rule's table that fits."""
    if shapes.keeps_rising(trend, scale):
        return Finding.GROWS if shapes.has_grown(trend) else Finding.SHORT
    rows = (
        (shapes.is_bounded, Finding.BOUNDED),
        (shapes.is_levelling_off, Finding.LEVELS_OFF),
        (shapes.is_flattening, Finding.FLATTENS),
        (shapes.is_too_noisy, Finding.NOISE),
    )
    unsettled = Finding.OSCILLATES if trend.oscillates(scale.coarse) else Finding.DRIFTS
    return next((finding for fits, finding in rows if fits(trend, scale)), unsettled)


def _contradicted(ruling: Ruling, scale: Scale, errors: Sequence[Measurement]) -> bool:
    """Whether a point beyond the range of a verdict speaks against it."""
    assert ruling.trend is not None
    ratio, corners = ruling.trend.ratio, ruling.trend.corners
    for k in range(corners[-1] + 1, len(errors)):
        for slope in (ratio.slope(j, k) for j in corners[-2:]):
            if ruling.finding.verdict == "consistent":
                if (slope.likely_low if errors[k].resolved else slope.low) > scale.coarse:
                    return True
            elif (slope.value if errors[k].resolved else slope.high) <= scale.fine(k):
                return True
    return False
