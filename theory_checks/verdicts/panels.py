"""The picture of a check."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from chaoskit.display.drawing import InlineFigure, given_axes, plain_label

COLOURS = {"consistent": "#1b7837", "violated": "#b2182b", "inconclusive": "#9a6700"}
MEASURED, BOUND = "#2166ac", "#555555"
_WIDTH, _HEIGHT = 3.9, 3.3  # inches for each panel


def draw_checks(checks: Sequence[Any], controls: Sequence[Any] = ()) -> Figure:
    """A panel for each check, and a shaded one for each negative control."""
    panels = [
        (part, control)
        for control, group in ((False, checks), (True, controls))
        for check in group
        for part in getattr(check, "parts", [check])
    ]
    figure, boxes = _figure(len(panels))
    for axes, (check, control) in zip(boxes, panels, strict=True):
        (_draw_rate if hasattr(check, "fit") else _draw_values)(axes, check)
        _label(axes, "Control: " * control + plain_label(check.name, 120), check.verdict)
        axes.set_facecolor("#f5f1e8" if control else "white")
    return figure


def draw_check(check: Any, ax: Any = None, badge: bool = True) -> Figure:
    """One check. A rate that could be judged also shows the ratio that its verdict rests on."""
    parts, judged = getattr(check, "parts", [check]), bool(getattr(check, "span", None))
    most = 2 if hasattr(check, "fit") else len(parts)
    figure, boxes = _figure(len(parts) + judged) if ax is None else given_axes(ax, most)
    if len(boxes) < len(parts):
        _draw_pairs(boxes[0], check)
        _label(boxes[0], plain_label(check.name, 120), check.verdict * badge)
        return figure
    for axes, part in zip(boxes, parts, strict=False):
        (_draw_rate if hasattr(part, "fit") else _draw_values)(axes, part)
        _label(axes, plain_label(part.name, 120), part.verdict * badge)
    if judged and len(boxes) == 2:
        _draw_ratio(boxes[1], check, badge)
    return figure


def _figure(count: int) -> tuple[Figure, Sequence[Any]]:
    columns = min(3, count)
    rows = -(-count // columns)
    figure, boxes = InlineFigure(figsize=(_WIDTH * columns, _HEIGHT * rows)), []
    for k in range(count):
        row, column = divmod(k, columns)
        box = (column + 0.2) / columns, 1 - (row + 0.84) / rows, 0.75 / columns, 0.62 / rows
        boxes.append(axes := figure.add_axes(box))
        axes.tick_params(labelsize=7.5)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, boxes


def _label(axes: Any, title: str, verdict: str) -> None:
    axes.set_title(fill(title, 46), fontsize=8.5, loc="left", pad=15 if verdict else 6)
    if verdict:
        style = {"color": COLOURS[verdict], "weight": "bold", "size": 8.5}
        axes.annotate(verdict, (0, 1), (0, 4), "axes fraction", "offset points", **style)


def _draw_ratio(axes: Any, check: Any, badge: bool) -> None:
    """error/reference, with the local slopes that were judged."""
    clear = np.array([m.resolved for m in check.measured])
    table = np.array([(m.value, m.low, m.high) for m in check.measured])[clear].T
    x = np.log10(check.grid)[clear]
    y, low, high = np.log10(table / np.array(check.reference)[clear])
    axes.vlines(x, low, high, color=MEASURED, alpha=0.3, lw=4)
    axes.plot(x, y, "o", color=MEASURED, ms=4)
    heights = dict(zip(np.array(check.grid)[clear], y, strict=True))
    for start, stop, slope in check.slopes:
        ends, levels = np.log10([start, stop]), np.array([heights[start], heights[stop]])
        axes.plot(ends, levels, color=COLOURS[check.verdict] if badge else MEASURED, lw=1.2)
        axes.annotate(
            f"{slope:z.2f}", (ends.mean(), levels.mean()), (-4, 7), textcoords="offset points",
            ha="center", size=8,
        )  # fmt: skip
    middle, reach = (low.min() + high.max()) / 2, max(0.6 * (high.max() - low.min()), 0.2)
    axes.set_ylim(middle - reach, middle + reach)
    whole = np.ptp(np.log(check.reference) - np.log(check.bounds)) < 1e-9
    _log_ticks(axes, check.variable, f"error / {'bound' if whole else 'leading power'}")
    title = "The ratio, with its last local slopes"
    axes.set_title(title, fontsize=8.5, loc="left", pad=15 if badge else 6)


def _log_ticks(axes: Any, variable: str, quantity: str = "error") -> None:
    axes.set_xticks(*_ticks(*axes.get_xlim()))
    axes.set_yticks(*_ticks(*axes.get_ylim()))
    axes.set_xlabel(plain_label(variable), fontsize=8.5)
    axes.set_ylabel(quantity, fontsize=8.5)


def _draw_rate(axes: Any, check: Any) -> None:
    # Plain axes of log₁₀ values: they reach 1e300, and draw much faster than log scales.
    x = np.log10(check.grid)
    value, low, high = np.array([(m.value, m.low, m.high) for m in check.measured]).T
    clear = np.array([m.resolved for m in check.measured])
    ceiling = np.log10(np.maximum(np.where(np.isfinite(high), high, value), 1e-300))
    y = np.log10(value[clear])
    axes.fill_between(
        x[clear], np.log10(low[clear]), ceiling[clear], color=MEASURED, alpha=0.2, lw=0
    )
    axes.plot(x[clear], y, "o", color=MEASURED, ms=4)
    if not clear.all():
        axes.plot(
            x[~clear], ceiling[~clear], "v", color="#999999", ms=4, label="at the noise floor"
        )
    if check.fit:
        used = list(check.fit.places)
        line = check.fit.slope * x[used]
        line += np.median(np.log10(value[used]) - line)
        axes.plot(x[used], line, color=MEASURED, label=f"measured: {check.fit.slope:z.3f}")
    if check.constant:
        scaled = np.log10(check.bounds) + np.log10(check.constant)
        label = f"bound × {check.constant:.2g}"
        label += f": {check.exponent:.3g} claimed" if check.exponent else ""
        axes.plot(x, scaled, "--", color=BOUND, lw=1.2, label=label)
    _log_ticks(axes, check.variable)
    axes.legend(fontsize=7, edgecolor="none", framealpha=0.85)


def _draw_pairs(axes: Any, check: Any) -> None:
    """A joint check on one panel: the error in the first variable, at each value of the second."""
    first, second = check.parts
    found = dict(zip(check.pairs, check.measured, strict=True))
    for y in second.grid:
        rows = [(x, m.value, m.low, m.high) for x in first.grid if (m := found[x, y]).resolved]
        x, value, low, high = np.log10(np.reshape(rows, (-1, 4))).T
        label = f" {plain_label(second.variable)} = {y:.4g}" + ": at the noise floor" * (not rows)
        axes.errorbar(x, value, [value - low, high - value], marker="o", ms=4, label=label)
    _log_ticks(axes, first.variable)
    axes.legend(fontsize=7, edgecolor="none", framealpha=0.85)


def _ticks(low: float, high: float) -> tuple[list[float], list[str]]:
    """Round numbers between these powers of ten: their logarithms, and their labels."""
    candidates: Any
    if high - low > 2.2:
        candidates = MaxNLocator(5, integer=True).tick_values(low, high)
    elif high - low > 0.7:
        candidates = np.add.outer(np.arange(4) + np.floor(low), np.log10([1, 2, 5])).ravel()
    else:
        values = np.array(MaxNLocator(4).tick_values(10**low, 10**high))
        candidates = np.log10(values[values > 0])
    places = [power for power in candidates if low <= power <= high]
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    return places, [
        "10" + str(round(power)).translate(raised)
        if high - low > 2.2 and abs(power) > 1
        else f"{10.0**power:.5g}"
        for power in places
    ]


def _draw_values(axes: Any, check: Any) -> None:
    places = np.arange(len(check.labels))
    gaps = np.array([(m.value, m.low, m.high) for m in check.measured]).T - check.expected
    axes.axvline(0, color=BOUND, ls="--", lw=1.2)
    axes.hlines(places, gaps[1], gaps[2], color=MEASURED, alpha=0.4, lw=4)
    axes.plot(gaps[0], places, "o", color=MEASURED, ms=4)
    for place, label in zip(places, check.labels, strict=True):
        axes.text(
            0.01, place - 0.16, plain_label(label), size=7, transform=axes.get_yaxis_transform()
        )
    axes.set(yticks=[], ylim=(len(places) - 0.6, -0.7))
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter("{x:.3g}")
    axes.set_xlabel(f"measured − {'bound' if check.at_most else 'claimed'}", fontsize=8.5)
    axes.set_ylabel("case", fontsize=8.5)
