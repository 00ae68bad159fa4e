"""A run in plain text: each verdict as it arrives, the time left, and the summary."""

import sys
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ..claims import Claim

Findings = Mapping[str, Any]
_SECONDS_BETWEEN_ESTIMATES = 30
_SHARE_BEFORE_ESTIMATE = 0.2  # of the work. The first claims also pay for compilation.


class Console:
    """Verdicts go to standard output, and the rest to standard error."""

    def __init__(self, claims: Sequence[Claim], resumed: Sequence[Findings], workers: int) -> None:
        self._total, self._done, self._workers = len(claims), 0, workers
        self._width = max(len(claim.id) for claim in claims)
        finished = {findings["id"] for findings in resumed}
        self._expected = {c.id: c.seconds or 0.0 for c in claims if c.id not in finished}
        self._taken: dict[str, float] = {}
        self._start = self._last_estimate = time.monotonic()
        if resumed:
            print(f"Resuming: {len(resumed)} of {len(claims)} are finished", file=sys.stderr)
        elif len(claims) > 1:
            print(f"Checking {len(claims)} claims, {workers} at a time", file=sys.stderr)
        for findings in resumed:
            self._show(findings)

    def arrived(self, findings: Findings) -> None:
        self._show(findings)
        self._taken[findings["id"]], now = findings["seconds"], time.monotonic()
        left = seconds_left(self._expected, self._taken, self._workers, now - self._start)
        if left and now - self._last_estimate >= _SECONDS_BETWEEN_ESTIMATES:
            self._last_estimate = now
            amount = f"About {left / 60:.0f} minutes" if left >= 90 else "A minute or so"
            print(f"{amount} left", file=sys.stderr, flush=True)

    def _show(self, findings: Findings) -> None:
        self._done += 1
        first, *rest = claim_lines(findings, self._width)
        count = f"  [{self._done}/{self._total}]" * (self._total > 1)
        print(first + count, *rest, sep="\n", flush=True)


def seconds_left(
    expected: Mapping[str, float], taken: Mapping[str, float], workers: int, elapsed: float
) -> float | None:
    """The claims' `expected` times, scaled by what the finished ones took. None if unknown."""
    waiting = [seconds for name, seconds in expected.items() if name not in taken]
    done, total = sum(expected[name] for name in taken), sum(expected.values())
    if not waiting or not all(waiting) or done < _SHARE_BEFORE_ESTIMATE * total:
        return None
    pace = sum(taken.values()) / done
    whole = pace * max(total / workers, *waiting)
    return whole - elapsed if whole > elapsed else None


def claim_lines(claim: Findings, width: int) -> list[str]:
    """The verdict, and under it whatever needs attention."""
    caught = sum(control["verdict"] == "violated" for control in claim["controls"])
    controls = f"{caught} of {len(claim['controls'])} false controls caught"
    notes = [
        f"{label}{check['name']}: {check['verdict']}. {check['reason']}"
        for part, label, wanted in (
            ("checks", "", "consistent"),
            ("controls", "A control was not violated. ", "violated"),
        )
        for check in claim[part]
        if check["verdict"] != wanted
    ]
    notes += claim["errors"] + [f"Warning: {message}" for message in claim["warnings"]]
    head = f"{claim['id']:{width}}  {claim['verdict']:14}"
    head += controls if claim["controls"] else "no control" + " ran" * bool(claim["errors"])
    return [one_line(line) for line in (head, *(f"    {note}" for note in notes))]


def summary(results: Findings) -> str:
    claims = results["claims"]
    counts = Counter(claim["verdict"] for claim in claims)
    counts["with an error"] = sum(bool(claim["errors"]) for claim in claims)
    counts["with a control that was not violated"] = sum(
        any(control["verdict"] != "violated" for control in claim["controls"]) for claim in claims
    )
    parts = ", ".join(f"{count} {name}" for name, count in counts.items() if count)
    return f"{'Passed' if results['passed'] else 'Failed'}: {parts}."


def one_line(text: str) -> str:
    """Users' text, with nothing that a terminal would act on."""
    return "".join(character if character.isprintable() else " " for character in text)
