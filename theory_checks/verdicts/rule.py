"""The verdict on a rate: does error/bound stay bounded? docs/checking.md works an example.

A verdict needs two things. The measurements' intervals must settle the slope of the ratio, so
noise reverses a verdict only if an interval misses. And the local slopes must have stopped
moving, or be moving further the same way, so that the slope says something about the limit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from math import log

from chaoskit.runtime import Floats

from .fits import FEWEST_POINTS
from .measurements import Measurement
from .results import Verdict
from .scales import Scale
from .trends import Ratio, Trend

_LEAST_GROWTH = log(1.2)  # a ratio that has grown by less refutes nothing


class Finding(Enum):
    BOUNDED = "it does not grow"
    LEVELS_OFF = "it is levelling off"
    GROWS = "it keeps growing"
    NO_DECAY = "the error does not decay"
    FLOOR = "too few points are above the noise floor"
    NOISE = "the noise leaves its course open"
    DRIFTS = "its local slopes still drift"
    OSCILLATES = "its local slopes oscillate"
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
    def against(reference: Floats) -> tuple[Ruling, Trend]:
        trend = Trend(Ratio.of(scale.position, errors, reference, scale.at_least), places)
        return Ruling(_finding(trend, scale), reference, trend), trend

    leading, trend = against(scale.leading)
    stalls = scale.vanishes and _stalls(against(0 * scale.leading)[1], scale)
    if stalls and not trend.collapses(scale.fine(places[-1])):
        return Ruling(Finding.NO_DECAY, scale.leading, trend)
    slack = scale.slack(trend.corners[-3], trend.corners[-1])
    if slack <= 1e-9:
        return leading
    full, trend = against(scale.bound)
    # Logarithms can be so large, at any size in reach, that almost any error stays below them.
    # Then they confirm only an error that follows them, and never one that should vanish.
    follows = not scale.vanishes and abs(trend.stretch.value) <= scale.coarse
    trusted = slack <= abs(scale.claimed) / 2 or follows
    if full.finding.verdict == "violated" or (trusted and full.finding.verdict == "consistent"):
        return full
    if leading.finding.verdict == "violated" and not trusted:
        return Ruling(Finding.LOGARITHMS, leading.reference, leading.trend)
    return full if trusted and leading.finding.verdict != "consistent" else leading


def _finding(trend: Trend, scale: Scale) -> Finding:
    ratio, end = trend.ratio, trend.places[-1]
    fine, coarse = scale.fine(end), scale.coarse
    swings = trend.oscillates(coarse / 2)
    recent = trend.slopes if swings else trend.slopes[-2:]

    rising = trend.stretch.likely_low > fine
    surely = max(ratio.slope(j, end).low for j in trend.places[:-1]) > fine
    if rising and surely and _persists(trend, scale, swings):
        return Finding.GROWS if trend.growth() >= _LEAST_GROWTH else Finding.SHORT

    upturn = trend.upturn(fine)
    margin = max(trend.last.likely_high - trend.last.value, upturn / 4)
    if (
        min(ratio.slope(j, end).high for j in trend.places[:-1]) <= coarse
        and trend.last.likely_high <= coarse
        and trend.last.value + upturn + margin <= 2 * coarse
        and max(slope.likely_high for slope in recent) <= 2 * coarse
    ):
        if not rising and trend.last.likely_low <= fine:
            return Finding.BOUNDED
        if trend.ahead(1).likely_high <= fine:
            return Finding.LEVELS_OFF

    if trend.last.likely_high - trend.last.likely_low > fine:
        # Noise is to blame unless the slopes clearly stand on both sides of the tolerance.
        ahead = [*recent, trend.ahead(1)]
        below, above = min(s.likely_high for s in ahead), max(s.likely_low for s in ahead)
        if not (below < fine and above > 2 * coarse):
            return Finding.NOISE
    return Finding.OSCILLATES if trend.oscillates(coarse) else Finding.DRIFTS


def _persists(trend: Trend, scale: Scale, swings: bool) -> bool:
    """Whether the local slopes stay above zero after allowing for their drift and their swings.

    The slope of a ratio that converges dies away like a power of x, commonly x^(−1/2) or faster.
    That of a missing logarithm falls only like 1/log x. The drift is carried far enough ahead to
    take the first to zero, and not the second.
    """
    reach = max(2.5, scale.log_size(trend.corners[-2]) / 1.5)
    if trend.collapses(scale.fine(trend.corners[-1])):
        return False
    recent = trend.slopes if swings else trend.slopes[-2:]
    values = [slope.value for slope in recent]
    lowest = min(slope.likely_low for slope in recent)
    return (
        lowest > (max(values) - min(values)) / 2
        and trend.ahead(reach).likely_low > 0
        and trend.last.value > scale.head_start(*trend.corners[-2:])
    )


def _stalls(error: Trend, scale: Scale) -> bool:
    """Whether the error itself is about flat or rising, and shows no sign of starting to fall."""
    half = scale.claimed / 2
    return (
        error.stretch.low > half
        and error.stretch.high > scale.claimed / 10
        and min(s.likely_high for s in (error.before, error.last, error.ahead(1))) > half
    )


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
