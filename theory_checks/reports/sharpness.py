"""The table of proved against attained exponents: one row for each theorem and variable."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import log
from typing import Any

Findings = Mapping[str, Any]
HEADINGS = ("Result", "In", "Quantity", "Proved", "Attained", "Gap", "Attained by")
_CONJECTURE_HEADINGS = ("Conjecture", *HEADINGS[1:3], "Conjectured", *HEADINGS[4:])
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
    """A row under `HEADINGS` for each result and variable, from the checks marked `attained`.

    If a result bounds several quantities, a cell has a line for each, unless they all agree.
    """
    marked: dict[tuple[str, str], dict[str, list[Findings]]] = {}
    for claim in claims:
        for check in claim["checks"]:
            if (row := check.get("row")) and check["fit"]:
                result, quantity = _names(claim["id"], row["part"], row["quantity"])
                quantities = marked.setdefault((result, check["variable"]), {})
                quantities.setdefault(quantity, []).append(check)
    rows = []
    for key, quantities in marked.items():
        lines = [[name, *_comparison(min(own, key=_slack))] for name, own in quantities.items()]
        columns = zip(*lines, strict=True)
        rows.append([*key, *("\n".join(own) if len(set(own)) > 1 else own[0] for own in columns)])
    return rows


def tables(claims: Sequence[Findings]) -> dict[tuple[str, ...], list[list[str]]]:
    """The theorems' rows, then the conjectures' if they have any, each under its headings."""
    proved, guessed = (table(c for c in claims if c["conjecture"] is own) for own in (False, True))
    return {HEADINGS: proved} | ({_CONJECTURE_HEADINGS: guessed} if guessed else {})


def markdown(rows: Iterable[Iterable[str]], headings: Sequence[str] = HEADINGS) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(map(_as_text, line))} |\n" for line in lines)


def _as_text(cell: str) -> str:
    """An underscore within a word, as in d_K, means nothing to Markdown."""
    escaped = re.sub(r"[\\|<>\[\]*`&~$]|\b_|_\b", r"\\\g<0>", cell)
    return "<br>".join(escaped.splitlines())


def _names(claim_id: str, part: str, quantity: str) -> tuple[str, str]:
    """The result's name and the quantity's. A remark is a result of its own."""
    if part.startswith("Remark"):
        return part, quantity
    label = part if part[:1] in ("", "(") else f"({part})"
    return claim_id.replace("-", " ").capitalize(), f"{label} {quantity}".strip()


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
