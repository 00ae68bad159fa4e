"""The groups' distributions in a column, from the bins that a result of `compare` keeps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.lines import Line2D

from .drawing import plain_label
from .findings import Findings, Profile

_FIRST_COLOURS = ("#5b7c99", "#c0392b", "#e69f00", "#009e73", "#7b3294", "#222222")
_MOST_BARS, _MOST_IN_LEGEND = 12, 12


def draw_profiles(result: Findings, profiles: Sequence[Profile], figure: Any, panels: Any) -> None:
    """Each profile on one of the `panels`, and the groups' legend above them."""
    assert result.groups and result.changes and result.descriptions and result.standouts is not None
    colours = _colours(len(result.groups))
    for axes, (j, points, counts) in zip(panels, profiles, strict=True):
        table, named = np.array(counts), not points or isinstance(points[0], str)
        (_draw_bars if named else _draw_curves)(axes, points, table, colours)
        group = plain_label(result.groups[result.standouts[j]], 14)
        how = f"{group}: {plain_label(result.descriptions[j], 28)}"
        how = how if result.rejected[j] else "not rejected"
        axes.set_title(f"{plain_label(result.label(j))}\n{how}", fontsize=8.5)
    shown = result.groups[:_MOST_IN_LEGEND]
    handles = [Line2D([], [], color=colour, linewidth=3) for colour in colours[: len(shown)]]
    labels = [" " + plain_label(label, 24) for label in shown]  # a leading _ would hide it
    figure.legend(handles, labels, loc="outside upper center", ncols=6, frameon=False, fontsize=9)


def _colours(count: int) -> list[Any]:
    if count <= len(_FIRST_COLOURS):
        return list(_FIRST_COLOURS[:count])
    return list(colormaps["turbo"](np.linspace(0.03, 0.97, count)))


def _draw_curves(axes: Any, points: Any, counts: np.ndarray, colours: Sequence[Any]) -> None:
    """Distribution functions. Blanks lie beyond the right end, so a curve then stops short of 1."""
    x = np.array(points)
    x[np.abs(x) > 1e300] = np.nan
    shares = counts.cumsum(axis=1)[:, :-1] / counts.sum(axis=1, keepdims=True)
    # Few values are all known, and make steps. Between quantiles a line is the better guess.
    style = "steps-post" if len(x) < 40 else "default"
    for own, colour in zip(shares, colours, strict=True):
        axes.plot(x, own, color=colour, linewidth=1.3, drawstyle=style)
    if len(finite := x[np.isfinite(x)]) > 20:  # the extreme value would squeeze the rest
        reach = finite[-3] - finite[2]
        low, high = max(finite[0], finite[2] - reach / 4), min(finite[-1], finite[-3] + reach / 4)
        if low < high:
            axes.set_xlim(low, high)
    blanks = counts[:, -1] / counts.sum(axis=1)
    note = f"blank: {', '.join(f'{share:.0%}' for share in blanks[:6])}" if blanks.any() else ""
    axes.set_ylim(0, 1.02)
    axes.set_xlabel(f"value ({note})" if note else "value", fontsize=7.5)
    axes.set_ylabel("share at or below", fontsize=7.5)
    axes.locator_params(nbins=4)


def _draw_bars(axes: Any, points: Any, counts: np.ndarray, colours: Sequence[Any]) -> None:
    """Of many categories, those whose shares differ most."""
    shares, names = counts / counts.sum(axis=1, keepdims=True), [*points, "(blank)"]
    present = np.flatnonzero(counts.any(axis=0))
    shown = np.sort(present[np.argsort(-np.ptp(shares[:, present], axis=0))[:_MOST_BARS]])
    places, width = np.arange(len(shown)), 0.8 / len(counts)
    for g, colour in enumerate(colours):
        axes.bar(places - 0.4 + (g + 0.5) * width, shares[g, shown], width, color=colour)
    labels = [plain_label(names[b], 12) for b in shown]
    slanted = {"rotation": 40, "ha": "right"} if sum(map(len, labels)) > 24 else {}
    axes.set_xticks(places, labels, **slanted)
    part = f" ({len(shown)} of {len(present)})" * (len(shown) < len(present))
    axes.set_xlabel(f"category{part}", fontsize=7.5)
    axes.set_ylabel("share", fontsize=7.5)
    axes.locator_params(axis="y", nbins=4)


def grid(figure: Any, count: int, columns: int = 4) -> list[Any]:
    """`count` small panels."""
    cells = figure.add_gridspec(-(-count // columns), columns)
    panels = [figure.add_subplot(cells[k]) for k in range(count)]
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=7.5)
    return panels
