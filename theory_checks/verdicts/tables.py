"""A check's measurements as columns of numbers, and as rows of text."""

from math import nan
from typing import Any

from chaoskit.display.tabular import number, rounded_like

from .measurements import EXACT_ERROR

_EXACT_DIGITS = 4


def columns(check: Any) -> dict[str, Any]:
    """For `to_frame`: where each measurement was taken, its interval, and what was claimed."""
    name = _quantity(check)
    ends = {name: "value", f"{name}_low": "low", f"{name}_high": "high"}
    found = {key: [getattr(m, end) for m in check.measured] for key, end in ends.items()}
    found |= _claimed(check)
    if name == "error":
        found["resolved"] = [m.resolved for m in check.measured]
    if getattr(check, "draws", ()):
        found["draws"] = check.draws
    places = _places(check).items()
    return {f"{key}_" if key in found else key: values for key, values in places} | found


def cells(check: Any) -> list[list[str]]:
    """The same for print. An exact value has no interval."""
    table = [
        [key, *(x if isinstance(x, str) else number(x, _EXACT_DIGITS) for x in values)]
        for key, values in _places(check).items()
    ]
    texts = [_texts(m) for m in check.measured]
    table.append([_quantity(check), *(value for value, _ in texts)])
    if any(interval for _, interval in texts):
        table.append(["interval", *(interval for _, interval in texts)])
    headings = {"ratio": "error/bound", "expected": "at most" if _at_most(check) else "expected"}
    for key, values in _claimed(check).items():
        digits = _EXACT_DIGITS if key == "expected" else 3
        table.append([headings.get(key, key), *(number(value, digits) for value in values)])
    return [list(row) for row in zip(*table, strict=True)]


def _at_most(check: Any) -> bool:
    return getattr(check, "at_most", False)


def _quantity(check: Any) -> str:
    return "error" if hasattr(check, "grid") or hasattr(check, "pairs") else "measured"


def _places(check: Any) -> dict[str, Any]:
    if hasattr(check, "labels"):
        return {"case": [str(label) for label in check.labels]}
    if hasattr(check, "grid"):
        grids = {check.variable: check.grid}
    elif hasattr(check, "pairs"):
        grids = {p.variable: [pair[k] for pair in check.pairs] for k, p in enumerate(check.parts)}
    else:
        return {}
    return {
        key: [int(x) for x in grid] if all(x % 1 == 0 and x <= 2**53 for x in grid) else grid
        for key, grid in grids.items()
    }


def _claimed(check: Any) -> dict[str, Any]:
    """A value at the noise floor is mostly noise, so it gets no ratio."""
    if hasattr(check, "expected"):
        return {"expected": check.expected}
    if not hasattr(check, "bounds"):
        return {}
    pairs = zip(check.measured, check.bounds, strict=True)
    return {"bound": check.bounds, "ratio": [m.value / b if m.resolved else nan for m, b in pairs]}


def _texts(measured: Any) -> tuple[str, str]:
    value, low, high = measured.value, measured.low, measured.high
    width = (high - low) / 2
    if not measured.risk and width <= max(abs(value) * 10**-_EXACT_DIGITS, 2 * EXACT_ERROR):
        return number(value, _EXACT_DIGITS), ""
    return rounded_like(value, width), f"({rounded_like(low, width)}, {rounded_like(high, width)})"
