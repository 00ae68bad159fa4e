"""An examination as two panels."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from chaoskit.display.drawing import InlineFigure, given_axes, plain_label, series_style

from .text import label


def draw(result: Any, ax: Any = None, badge: bool = True) -> Figure:
    figure: Figure
    if ax is None:
        figure = InlineFigure(figsize=(9, 3.6), layout="constrained")
        panels = figure.subplots(1, 2)
    else:
        figure, panels = given_axes(ax, 2)
    sizes = [name for name in result.measured if name.startswith("size_")]
    distances = [name for name in result.measured if name not in sizes]
    _draw_series(panels[-1], result, sizes, f"size at level {result.alpha:g}")
    if badge:
        panels[-1].axhspan(result.alpha / 2, 1.5 * result.alpha, color="0.92", label=" accurate")
    panels[-1].axhline(result.alpha, color="0.4", linewidth=0.8)
    if len(panels) == 2 and "levy" in distances:  # of one limit, so no size shares their colours
        _draw_series(panels[0], result, distances, "distance to the chaos", len(sizes))
    elif len(panels) == 2:
        _draw_series(panels[0], result, distances, "Kolmogorov distance")
    for axes in panels:
        axes.set_ylim(bottom=0)
        if ax is None and axes is panels[1]:
            axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
        else:  # in room of its own, above the curves
            axes.set_ylim(top=1.4 * axes.get_ylim()[1])
            columns = 2 if axes is panels[-1] else 1
            axes.legend(frameon=False, fontsize=8, loc="upper right", ncols=columns)
    return figure


def _draw_series(axes: Any, result: Any, names: list[str], quantity: str, first: int = 0) -> None:
    n = np.array(result.n, dtype=float)
    apart = max(n[-1] / n[0], 2) ** 0.012  # so that the intervals do not hide each other
    for k, name in enumerate(names):
        value, low, high = np.array([(m.value, m.low, m.high) for m in result.measured[name]]).T
        text = " " + plain_label(name.partition("_")[2] or label(name))  # a leading _ would hide it
        x = n * apart ** (k - (len(names) - 1) / 2)
        axes.errorbar(x, value, [value - low, high - value], label=text, **series_style(first + k))
    axes.set(xscale="log", xlabel="n", ylabel=quantity)
    axes.set_xticks(n, [f"{own:,}" if own < 10**6 else f"{own:.2g}" for own in result.n])
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)
