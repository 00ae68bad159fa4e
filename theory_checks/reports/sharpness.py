"""The table of proved against attained exponents: one row for each theorem and variable."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import log
from typing import Any

Findings = Mapping[str, Any]
HEADINGS = ("Result", "Quantity", "In", "Proved", "Attained", "Gap", "Attained by")
_SAME = 0.05  # exponents this close, or within this share of one another, leave no gap


@dataclass(frozen=True)
class _Exponent:
    """What a check attains, with the interval that noise leaves it."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, check: Findings) -> "_Exponent":
        """An exact curve's last local slope is the nearest to its limit. A noisy one has a fit."""
        fit = check["fit"]
        if check["risk"]:
            return cls(fit["slope"], fit["low"], fit["high"])
        before, last = fit["places"][-2:]
        rise = log(check["measured"][last]["value"] / check["measured"][before]["value"])
        slope = rise / log(check["grid"][last] / check["grid"][before])
        return cls(slope, slope, slope)

    def distance_from(self, proved: float) -> float:
        return max(self.low - proved, proved - self.high, 0)

    def __str__(self) -> str:
        interval = f" ({self.low:z.2f} to {self.high:z.2f})" * (self.low < self.high)
        return f"{self.value:z.2f}{interval}".replace("-", "−")


def table(claims: Iterable[Findings]) -> list[list[str]]:
    """A row under `HEADINGS` for the checks that the claims marked with `attained`."""
    groups: dict[tuple[str, str, str], list[Findings]] = {}
    for claim in claims:
        for check in claim["checks"]:
            if (row := check.get("row")) and check["fit"]:
                key = _result(claim["id"], row["part"]), row["quantity"], check["variable"]
                groups.setdefault(key, []).append(check)
    return [[*key, *_comparison(min(group, key=_slack))] for key, group in groups.items()]


def markdown(rows: Iterable[Iterable[str]]) -> str:
    lines = [HEADINGS, ["---"] * len(HEADINGS), *rows]
    escaped = ([cell.replace("|", r"\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in escaped)


def _result(claim_id: str, part: str) -> str:
    """The paper's name for a claim, or for its part: "(i)" is added to it, a name replaces it."""
    name = claim_id.replace("-", " ").capitalize()
    return name + part if part[:1] in ("", "(") else part


def _slack(check: Findings) -> float:
    return abs(_Exponent.of(check).value - check["exponent"])


def _comparison(check: Findings) -> list[str]:
    proved, attained = check["exponent"], _Exponent.of(check)
    fraction = Fraction(proved).limit_denominator(24)
    exponent = str(fraction) if abs(fraction - proved) < 1e-12 else f"{proved:.3f}"
    if check["verdict"] != "consistent":
        gap = check["verdict"]
    elif attained.distance_from(proved) > _SAME * max(abs(proved), 0.5):
        gap = "remains"
    else:
        gap = "none" if attained.high - attained.low <= 4 * _SAME else "none seen"
    stated = exponent.replace("-", "−") + " (≳)" * check["at_least"]
    return [stated, str(attained), gap, check["row"]["model"]]
